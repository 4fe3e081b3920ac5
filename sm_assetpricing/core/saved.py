"""The saved form of a study, in Python's own types.

Pickles of numpy, pandas and patsy objects often fail on another version of those
libraries, so none is saved. Results are computed again from this state on loading.

Every format that was ever released must stay readable: to change the state, raise
FORMAT, convert older states in `unpack_study`, and add fixtures to tests/saved.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np
import pandas as pd
from statsmodels.iolib.smpickle import load_pickle, save_pickle

from .._typing import Array
from ..data.dates.spellings import MONTH_CODES
from ..data.formula.terms import Terms
from ..data.sample import Sample
from .study import AnyStudy, Study, ZeroBetaStudy

FORMAT = 3
State = dict[str, Any]


class SaveAndLoad:
    """statsmodels' two methods, for results that have none of its base classes."""

    def save(self, fname: Any) -> None:
        """Save these results to a file, as statsmodels' ``save`` does.

        Parameters
        ----------
        fname : str, path or file
            Where to write the pickle.
        """
        save_pickle(self, fname)

    @classmethod
    def load(cls, fname: Any) -> Any:
        """Open saved results. A pickle can run code: open only files that you trust.

        Parameters
        ----------
        fname : str, path or file
            The pickle that ``save`` wrote.

        Returns
        -------
        results
            The results that were saved.
        """
        return load_pickle(fname)


def pack_array(array: Array | None) -> tuple[str, tuple[int, ...], bytes] | None:
    """The type, the shape and the bytes."""
    return None if array is None else (array.dtype.str, array.shape, array.tobytes())


def unpack_array(packed: Any) -> Any:
    """The array that ``pack_array`` packed; it is read-only."""
    return packed and np.frombuffer(packed[2], packed[0]).reshape(packed[1])


def pack_labels(labels: Iterable[Hashable]) -> tuple[Hashable, ...]:
    """The labels, with numpy's numbers as Python's."""
    return tuple(x.item() if isinstance(x, np.generic) else x for x in labels)


def pack_index(index: pd.Index) -> State:
    """The state of an index of any kind."""
    state: State = {"names": pack_labels(index.names)}
    if isinstance(index, pd.RangeIndex):
        return state | {"range": (index.start, index.stop, index.step)}
    if isinstance(index, pd.PeriodIndex):
        return state | {"ordinals": pack_array(index.asi8), "freq": index.freqstr}
    if isinstance(index, pd.DatetimeIndex):
        # A named zone is saved by its name, and a fixed offset as it is.
        zone = getattr(index.tz, "key", None) or getattr(index.tz, "zone", index.tz)
        times = pack_array((index.tz_convert(None) if zone else index).to_numpy())
        return state | {"times": times, "zone": zone, "regular": bool(index.freq)}
    return state | {"labels": pack_labels(index.tolist())}


def _period_dtype(freq: str) -> pd.PeriodDtype:
    """The type of periods, by their name before or after pandas 2.2 renamed some."""
    kind, _, month = freq.partition("-")
    if kind in ("A", "Y"):
        return pd.PeriodDtype(pd.offsets.YearEnd(month=MONTH_CODES.index(month) + 1))
    return pd.PeriodDtype({"H": "h", "T": "min", "S": "s"}.get(freq, freq))


def unpack_index(state: State) -> pd.Index:
    """The index that ``pack_index`` packed."""
    if "range" in state:
        index = pd.RangeIndex(*state["range"])
    elif "ordinals" in state:
        ordinals = unpack_array(state["ordinals"]).copy()
        dtype = _period_dtype(state["freq"])
        index = pd.PeriodIndex(pd.arrays.PeriodArray(ordinals, dtype=dtype))
    elif "times" in state:
        index = pd.DatetimeIndex(unpack_array(state["times"]).copy())
        if state["zone"]:
            index = index.tz_localize("UTC").tz_convert(state["zone"])
        if state["regular"]:
            index = pd.DatetimeIndex(index, freq="infer")
    else:
        index = pd.Index(list(state["labels"]), tupleize_cols=len(state["names"]) > 1)
    return index.set_names(list(state["names"]))


def _pack_terms(terms: Terms) -> State:
    training = {name: pack_array(x) for name, x in (terms.training or {}).items()}
    # Functions cannot be saved, and are looked up where predict is called.
    constants = {
        name: pack_labels([value])[0]
        for name, value in terms.namespace.items()
        if isinstance(value, int | float | np.number)
    }
    packed = None if terms.training is None else training
    return {"texts": terms.texts, "training": packed, "constants": constants}


def _unpack_terms(state: State) -> Terms:
    training = state["training"] and {
        name: unpack_array(column) for name, column in state["training"].items()
    }
    return Terms(state["texts"], training, state["constants"])


_PLAIN_FIELDS = (
    "labelled",
    "n_input",
    "n_dropped",
    "risk_free",
    "excess_factors",
    "raw",
    "notes",
)


def pack_study(study: Study) -> State:
    """The state of a study."""
    sample, labels = study.sample, study.sample.row_labels
    roles = ("zero_cost", "nontraded") if isinstance(study, ZeroBetaStudy) else ()
    return {
        "format": FORMAT,
        "values": pack_array(sample.stored),
        "triangle": pack_array(study.triangle if sample.stored is None else None),
        "assets": pack_labels(sample.assets),
        "factors": pack_labels(sample.factors),
        "index": pack_index(sample.index),
        "input_rows": pack_array(sample.input_rows),
        "row_labels": None if labels is None else pack_index(labels),
        "keeps_row_labels": sample.keeps_row_labels,
        "terms": sample.terms and _pack_terms(sample.terms),
        "roles": {role: pack_labels(getattr(study, role)) for role in roles},
        **{name: getattr(sample, name) for name in _PLAIN_FIELDS},
    }


def check_format(state: State) -> None:
    """Raise ValueError for a state that a later version saved."""
    if state["format"] > FORMAT:
        raise ValueError(
            f"These results were saved in format {state['format']}, by a newer "
            f"sm_assetpricing. This version reads formats up to {FORMAT}: upgrade it."
        )


def unpack_study(kind: type[AnyStudy], state: State, **fields: Any) -> AnyStudy:
    """The study that ``pack_study`` packed, in any format so far.

    ``fields`` are those of ``kind`` that its model saved beside that state.
    """
    check_format(state)
    labels = state.get("row_labels")  # format 1 has none
    sample = Sample(
        stored=unpack_array(state["values"]),
        assets=state["assets"],
        factors=state["factors"],
        index=unpack_index(state["index"]),
        input_rows=unpack_array(state["input_rows"]),
        row_labels=labels and unpack_index(labels),
        keeps_row_labels=state.get("keeps_row_labels", False),
        terms=state["terms"] and _unpack_terms(state["terms"]),
        **{name: state[name] for name in _PLAIN_FIELDS},
    )
    return kind(sample, unpack_array(state["triangle"]), **state["roles"], **fields)
