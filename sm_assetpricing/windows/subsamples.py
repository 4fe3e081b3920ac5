"""Tests on parts of a sample: on stacks of windows, or on one subsample at a time."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from .._messages import SingularError
from .._typing import Array
from ..core.study import Study
from ..core.suite import Columns
from ..data.columns import as_columns, label_index
from ..data.sample import Sample
from ..inference.regression import Regression, is_regular, transpose
from ..inference.simulation import run_tasks, spawn_seeds
from ..report.grid import Column
from .rows import WindowRows

Options = Mapping[str, Any]

# The most values of data that one stack of windows spans.
_STACK_VALUES = 2**18
# The most windows in a stack when each needs an integral or a simulation of its own.
_SLOW_STACK = 16
TEST_COLUMNS: dict[Hashable, Column] = {
    "window": Column("No."),
    "gamma": Column("Zero-beta rate", "return"),
    "gamma_se": Column("Std. error", "return"),
    "max_gamma": Column("Rate at largest p", "return"),
    "omega": Column("\N{GREEK SMALL LETTER OMEGA}"),
    "lower": Column("Lower bound", "probability"),
    "upper": Column("Upper bound", "probability"),
    "shanken": Column("Shanken bound", "probability"),
    "max_pvalue": Column("Largest p-value", "probability"),
    "max_df": Column("At d.f."),
    "df_set": Column("Set for the d.f."),
}


@dataclass(frozen=True, eq=False)
class Windows:
    """Windows of consecutive periods of a study."""

    whole: Study
    rows: WindowRows

    def __len__(self) -> int:
        return len(self.rows.starts)

    def study(self, position: int) -> Study:
        """The study of one window."""
        start, stop = self.rows.starts[position], self.rows.stops[position]
        return self.whole.on(_on_rows(self.whole.sample, slice(start, stop)))

    @property
    def ends(self) -> pd.Index:
        """The last period of each window."""
        return self.whole.sample.index[self.rows.stops - 1]

    def dates(self) -> pd.DataFrame:
        """Each window's first and last period, and their number if that varies."""
        index, rows = self.whole.sample.index.to_flat_index(), self.rows
        dates = pd.DataFrame(
            {"start": index[rows.starts], "end": index[rows.stops - 1]}
        )
        return dates.assign(nobs=rows.lengths) if np.ptp(rows.lengths) else dates

    def stacks(self, shortest: int, most: int) -> list[tuple[Array, int]]:
        """The positions and the length of groups of equally long windows."""
        lengths, groups = self.rows.lengths, []
        for length in np.unique(lengths[lengths >= shortest]).tolist():
            positions = np.flatnonzero(lengths == length)
            fitting = _STACK_VALUES // (length * self.whole.sample.values.shape[1])
            size = min(max(fitting, 1), most)
            firsts = range(0, len(positions), size)
            groups += [(positions[first : first + size], length) for first in firsts]
        return groups

    def values(self, positions: Array, length: int) -> Array:
        """The data of equally long windows, one on top of the other."""
        every = transpose(sliding_window_view(self.whole.sample.values, length, axis=0))
        starts = self.rows.starts[positions]
        steps = np.unique(np.diff(starts))
        if len(steps) == 1:  # a view saves a third of a rolling test's time
            return every[starts[0] : starts[-1] + 1 : steps[0]]
        return every[starts]

    def regular_fits(self, positions: Array, length: int) -> tuple[Array, Regression]:
        """The windows among some that are not singular, and their factorisations."""
        split = self.whole.sample.n_regressors
        fits = Regression.of(self.values(positions, length), split)
        regular = is_regular(fits.triangle)
        if regular.all():
            return positions, fits
        return positions[regular], replace(fits, triangle=fits.triangle[regular])

    def stacked(self, columns: Callable[..., Columns], run: Options) -> pd.DataFrame:
        """The columns of a test that works on many factorisations at once."""
        if problem := self.whole.sample_size_error(int(self.rows.lengths.max())):
            raise ValueError(f"window={self.rows.window!r} is too short. {problem}")
        slow = self.whole.pricing.n_free > 0
        shortest = self.whole.sample.values.shape[1]
        stacks = self.stacks(shortest, _SLOW_STACK if slow else len(self))
        run = run if slow else {**run, "n_jobs": None}  # workers would only cost time
        task = partial(self._stack_columns, columns)
        parts = run_tasks(task, stacks, len(stacks), **run)
        parts = [part for part in parts if part] or [{"position": np.empty(0, int)}]
        joined = {key: np.concatenate([p[key] for p in parts]) for key in parts[0]}
        frame = pd.DataFrame(joined).set_index("position").reindex(range(len(self)))
        notes = frame["note"].tolist() if "note" in frame else [""] * len(self)
        for position in np.setdiff1d(frame.index, joined["position"]):
            notes[position] = _why_unusable(self.study(position))
        return frame.assign(note=notes)

    def _stack_columns(
        self, columns: Callable[..., Columns], positions: Array, length: int
    ) -> Columns:
        regular, fits = self.regular_fits(positions, length)
        return {"position": regular} | columns(self.whole, fits) if regular.size else {}

    def one_by_one(
        self, test: Callable[..., Any], options: Options, run: Options
    ) -> pd.DataFrame:
        """The result of a test in each window, each with a seed of its own."""
        each = [options] * len(self)
        if options.get("rng") is not None:
            seeds = spawn_seeds(options["rng"], len(self))
            each = [{**options, "rng": seed} for seed in seeds]
        rows = map(slice, self.rows.starts, self.rows.stops)
        short = self.rows.lengths < self.rows.lengths.max()
        tasks = zip(rows, each, short, strict=True)
        return on_subsamples(self.whole, test, tasks, len(self), run)


def on_subsamples(
    whole: Study,
    test: Callable[..., Any],
    tasks: Iterable[tuple[Array | slice, Options, bool]],
    count: int,
    run: Options,
) -> pd.DataFrame:
    """The results of a test on subsamples, with one row for each.

    A task holds the subsample's rows, the test's options, and whether the subsample
    may be too short for them, which gives a note in place of a ValueError.
    """
    arguments = ((*_subsample(whole, rows, own), short) for rows, own, short in tasks)
    return pd.DataFrame(run_tasks(partial(_row, test), arguments, count, **run))


def _on_rows(sample: Sample, rows: Array | slice) -> Sample:
    places = np.arange(sample.nobs) if sample.input_rows is None else sample.input_rows
    parts = {"stored": sample.values, "index": sample.index, "input_rows": places}
    return replace(sample, n_dropped=0, **{key: parts[key][rows] for key in parts})


def _subsample(
    whole: Study, rows: Array | slice, options: Options
) -> tuple[Study, Options]:
    """The study of some rows, and the options with those rows of the instruments."""
    sample, study = whole.sample, whole.on(_on_rows(whole.sample, rows))
    if (given := options.get("instruments")) is None:
        return study, options
    count = len(as_columns(given, "instruments", "z").values)
    if count not in (sample.nobs, sample.n_input):
        raise ValueError(
            f"There are {sample.nobs} periods in the sample but {count} rows in "
            "the instruments. Give one row for each period of the whole sample, "
            "from which each window takes its own."
        )
    if count != sample.n_input:  # they cover only the periods that were kept
        sample = replace(sample, n_input=count, input_rows=None)
    values, names = _on_rows(sample, rows).match(given, "instruments")
    instruments = pd.DataFrame(values, study.sample.index, label_index(names))
    return study, {**options, "instruments": instruments}


def _why_unusable(study: Study) -> str:
    """Why a window has no place in a stack."""
    try:
        study.check()
    except ValueError as error:
        return str(error)
    return (
        study.sample_size_error(study.sample.nobs)
        or "The covariance in this window is all but singular."
    )


def _row(
    test: Callable[..., Any], study: Study, options: Options, short: bool
) -> Columns:
    # A bad option fails in the longest windows too, so it is never just a note.
    excused = ValueError if short else SingularError
    try:
        study.check()
        return {"note": ""} | test(study, **options)._row()
    except excused as error:
        return {"note": str(error)}


def with_gmm_method(method: str, options: Options) -> dict[str, Any]:
    """The options with ``gmm_method`` under the name that the GMM test gives it."""
    own = dict(options)
    if (chosen := own.pop("gmm_method", None)) is None:
        return own
    if method != "gmm" or "method" in own:
        raise TypeError(
            "gmm_method goes with the method 'gmm' alone, as in summary('gmm', "
            "gmm_method='wald')."
        )
    return {"method": chosen, **own}


def options_in_words(options: Options) -> str:
    """The options of a test, for the title of its table."""
    words = [
        f"{key}={value}" if isinstance(value, str | Real) else f"given {key}"
        for key, value in options.items()
    ]
    return f" ({', '.join(words)})" if words else ""
