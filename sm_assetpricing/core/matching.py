"""Labelled arguments and new data, put in the order of a model's own names.

A label that does not match raises an error. The 0, 1, 2, ... that pandas supplies by
default are not labels: like an array, such an argument goes by position.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Hashable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._messages import listing, suggestion, warn
from .._typing import Array
from ..data.columns import UnknownNameError, as_columns, check_unique
from ..data.formula.terms import select
from ..data.formula.wide import caller_scope
from ..data.frames import as_frame, as_pandas
from ..data.sample import Sample

Names = Sequence[Hashable]


def spelling(name: Hashable) -> str:
    """A name as text, in which (asset, regressor) is asset_regressor."""
    return "_".join(map(str, name)) if isinstance(name, tuple) else str(name)


def is_numbered(labels: pd.Index) -> bool:
    """Whether these are pandas' default labels."""
    return labels.dtype.kind in "iu" and np.array_equal(labels, range(len(labels)))


def places(labels: Collection[Hashable], names: Names, option: str) -> list[int]:
    """Where each label, or its spelling, stands among the names."""
    texts = [spelling(name) for name in names]
    counts = Counter(texts)
    if (
        isinstance(labels, pd.Index)
        and is_numbered(labels)
        and len(labels) == len(names)
        and not any(str(label) in counts for label in labels)
    ):
        return list(labels)
    exact = {name: place for place, name in enumerate(names)}
    spelt = {text: place for place, text in enumerate(texts) if counts[text] == 1}
    found = []
    for label in labels:
        place = exact.get(label, spelt.get(spelling(label)))
        if place is None:
            count = "more than one" if spelling(label) in counts else "none"
            hint = "" if spelling(label) in counts else suggestion(label, texts)
            raise UnknownNameError(
                f"{option} names {label!r}, which is {count} of: "
                f"{listing(texts, limit=12)}.{hint} Use these labels, or pass an "
                "array to go by position."
            )
        found.append(place)
    check_unique([names[place] for place in found], f"labels of {option}")
    return found


def order_of(labels: pd.Index, names: Names, option: str) -> Array:
    """The position of each name among labels that must hold them all."""
    if labels.tolist() == list(names):
        return np.arange(len(names))
    check_unique(names, f"labels that {option} must match")
    found = places(labels, names, option)
    if absent := sorted(set(range(len(names))) - set(found)):
        raise ValueError(
            f"{option} has no value for {listing(spelling(names[n]) for n in absent)}. "
            "Give one for each."
        )
    return np.argsort(found)


def in_order(
    values: Any, names: Names, option: str, *, columns: Names | None = None
) -> Any:
    """A Series or frame as an array with one row per name; anything else as it is."""
    values = as_pandas(values)
    if not isinstance(values, pd.Series | pd.DataFrame):
        return values
    symmetric = columns is names and values.shape == (len(names), len(names))
    if symmetric and is_numbered(values.index):
        values = values.set_axis(values.columns)
    ordered = values.to_numpy()[order_of(values.index, names, option)]
    if columns is None or isinstance(values, pd.Series):
        return ordered
    return ordered[:, order_of(values.columns, columns, option)]


def in_row_order(
    values: Any, matrix: Any, rows: Array, names: Names, option: str
) -> Any:
    """A Series or frame with one row for each row of a hypothesis' matrix.

    ``rows`` are the numbers of ``matrix``, with one column per name. Unlabelled rows
    that each involve one name go by that name.
    """
    if not isinstance(values, pd.Series | pd.DataFrame):
        return values
    is_frame = isinstance(matrix, pd.DataFrame)
    own = matrix.index if is_frame else pd.RangeIndex(len(rows))
    labels = own.tolist()
    if is_numbered(own) and not set(values.index) <= set(labels):
        if len(rows) == len(values) == 1:
            return values
        if (np.count_nonzero(rows, axis=1) == 1).all():
            labels = [names[place] for place in np.nonzero(rows)[1].tolist()]
    return values.iloc[order_of(values.index, labels, option)]


def by_period(values: Any, sample: Sample, option: str) -> Any:
    """Values of any type, one per period, on the sample's rows."""
    if values is None or np.ndim(values) == 0:
        return values
    rows: Any = np.arange(len(values))
    if isinstance(values, pd.Series | pd.DataFrame) and (
        not is_numbered(values.index) or sample.index.dtype.kind in "iu"
    ):
        rows = pd.Series(rows, values.index)
    return np.asarray(values)[sample.match(rows, option)[0][:, 0].astype(int)]


def regressors_from(
    data: Any, names: Names, sample: Sample, transform: bool
) -> tuple[Array, pd.Index | None]:
    """New values of a model's right-hand side, matched by name if it has names."""
    data = _as_table(data, names, sample)
    terms = sample.terms if transform else None
    if isinstance(data, pd.DataFrame):
        named = set(names) <= set(data.columns)
        if terms is not None and not named:
            found = terms.evaluate(data, "factors", caller_scope(None))
            data = pd.DataFrame(found.values, data.index, list(found.names))
        if sample.labelled or named:
            return select(data, names, "factors", option="The model").values, data.index
        if len(names) > 1 and not is_numbered(data.columns):
            warn(
                "The model was fitted on arrays, so it has no names to match, and "
                f"takes {listing(data.columns)} by position. Fit it on a DataFrame, "
                "or pass an array."
            )
    elif terms is not None and terms.training != {}:
        warn(
            "Values without names skip the formula's expressions, and are taken as "
            f"{listing(names)}. Pass a DataFrame of the formula's variables, or "
            "transform=False."
        )
    return _by_position(data, names)


def _as_table(data: Any, names: Names, sample: Sample) -> Any:
    """A frame, if the data have names for their columns."""
    if isinstance(data, Mapping):
        columns = {
            name: each if isinstance(each, pd.Series) else np.atleast_1d(each)
            for name, each in data.items()
        }
        data = pd.DataFrame(columns)
    if isinstance(data, list) and data and all(isinstance(r, pd.Series) for r in data):
        return pd.DataFrame(data)
    data = as_frame(data)
    if not isinstance(data, pd.Series):
        return data
    if _is_one_period(data, names, sample):
        return data.to_frame().T.infer_objects()
    return data if data.name is None else data.to_frame()


def _is_one_period(series: pd.Series, names: Names, sample: Sample) -> bool:
    """Whether a Series runs across the variables rather than over time."""
    variables = set((sample.terms and sample.terms.training) or ())
    if [series.name] == list(names) or series.name in variables:
        return False
    labels = series.index
    if set(names) <= set(labels) or variables & set(labels):
        return True
    if is_numbered(labels):
        return False
    return (
        len(names) > 1 or "string" == labels.inferred_type != sample.index.inferred_type
    )


def _by_position(data: Any, names: Names) -> tuple[Array, pd.Index | None]:
    columns = as_columns(data, "factors", "x")
    values = (
        columns.values.T if np.ndim(data) == 1 and len(names) > 1 else columns.values
    )
    if values.shape[1] == len(names) + 1 and (values[:, 0] == 1).all():
        values = values[:, 1:]
    if values.shape[1] != len(names):
        raise ValueError(
            f"predict needs {len(names)} columns, for {listing(names)}; "
            f"got {values.shape[1]}."
        )
    return values, columns.index if len(values) == len(columns.values) else None
