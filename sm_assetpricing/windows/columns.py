"""The numbers of a table of windows: from stacked arrays, or one window at a time."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from .._messages import SingularError, listing, warn
from .._typing import Array
from ..core.study import Study, TangencyStudy, ZeroBetaStudy
from ..core.suite import Columns
from ..data.columns import as_columns, label_index, positions_of
from ..data.sample import Sample
from ..inference.pricing import restricted_coef, solve
from ..inference.regression import Regression, is_regular, transpose
from ..inference.simulation import run_tasks, spawn_seeds
from ..inference.tangency import regress_ones
from .rows import WindowRows

# The most values of data that one stack of windows spans.
_STACK_VALUES = 2**18
# The most windows in a stack when each needs an integral or a simulation of its own.
_SLOW_STACK = 16


@dataclass(frozen=True, eq=False)
class Windows:
    """Runs of consecutive periods of a study."""

    whole: Study
    rows: WindowRows

    @classmethod
    def of(cls, whole: Study, window: Any, step: Any) -> Windows:
        """The windows that the options of ``fit_windows`` describe."""
        rows = WindowRows.of(whole.sample, window, step)
        try:
            whole.check_length(int(rows.lengths.max()))
        except ValueError as error:
            raise ValueError(f"window={rows.window!r} is too short. {error}") from None
        return cls(whole, rows)

    def __len__(self) -> int:
        return len(self.rows.starts)

    def study(self, position: int) -> Study:
        """The study of one window."""
        start, stop = self.rows.starts[position], self.rows.stops[position]
        return self.whole.on(_subsample(self.whole.sample, slice(start, stop)))

    @property
    def ends(self) -> pd.Index:
        """The last period of each window."""
        return self.whole.sample.index[self.rows.stops - 1]

    @property
    def remainder(self) -> pd.Index:
        """The periods after the last window."""
        return self.whole.sample.index[self.rows.stops[-1] :]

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
        """Those of some windows that are not singular, and their factorisations."""
        split = self.whole.sample.n_regressors
        fits = Regression.of(self.values(positions, length), split)
        regular = is_regular(fits.triangle)
        if regular.all():
            return positions, fits
        return positions[regular], replace(fits, triangle=fits.triangle[regular])

    def stacked(
        self,
        columns: Callable[[Study, Regression], Columns],
        *,
        n_jobs: int | None,
        progress: bool | None,
    ) -> pd.DataFrame:
        """The columns of a test that works on many factorisations at once."""
        if shortage := self.whole.sample_size_error(int(self.rows.lengths.max())):
            raise ValueError(f"window={self.rows.window!r} is too short. {shortage}")
        slow = self.whole.pricing.n_free > 0
        shortest = self.whole.sample.values.shape[1]
        stacks = self.stacks(shortest, _SLOW_STACK if slow else len(self))
        parts = run_tasks(
            partial(self._stack_columns, columns),
            stacks,
            len(stacks),
            n_jobs=n_jobs if slow else None,  # workers would only slow the others down
            progress=progress,
        )
        parts = [part for part in parts if part] or [{"position": np.empty(0, int)}]
        joined = {
            name: np.concatenate([part[name] for part in parts]) for name in parts[0]
        }
        positions = joined.pop("position")
        return self._with_notes(pd.DataFrame(joined, positions))

    def _stack_columns(
        self, columns: Callable[..., Columns], positions: Array, length: int
    ) -> Columns:
        regular, fits = self.regular_fits(positions, length)
        return {"position": regular} | columns(self.whole, fits) if regular.size else {}

    def _with_notes(self, frame: pd.DataFrame) -> pd.DataFrame:
        notes = np.full(len(self), "", dtype=object)
        if "note" in frame:
            notes[frame.index] = frame["note"]
        if len(frame) < len(self):
            for position in np.setdiff1d(np.arange(len(self)), frame.index):
                notes[position] = _why_unusable(self.study(position))
        return frame.reindex(range(len(self))).assign(note=notes.tolist())

    def one_by_one(
        self, test: Callable[..., Any], options: Mapping[str, Any], **run: Any
    ) -> pd.DataFrame:
        """The result of a test in each window, each with a seed of its own."""
        each = [dict(options) for _ in range(len(self))]
        if options.get("rng") is not None:
            seeds = spawn_seeds(options["rng"], len(self))
            each = [{**options, "rng": seed} for seed in seeds]
        rows, lengths = self.rows, self.rows.lengths
        tasks = zip(
            map(slice, rows.starts, rows.stops),
            each,
            lengths < lengths.max(),
            strict=True,
        )
        return on_subsamples(self.whole, test, tasks, len(self), **run)


def on_subsamples(
    whole: Study,
    test: Callable[..., Any],
    tasks: Iterable[tuple[Array | slice, Mapping[str, Any], bool]],
    count: int,
    **run: Any,
) -> pd.DataFrame:
    """The results of a test on subsamples, with one row for each.

    A task holds the subsample's rows, the test's options, and whether the subsample
    may be too short for them, which gives a note in place of a ValueError.
    """
    arguments = (
        (
            whole.on(_subsample(whole.sample, rows)),
            _with_own_instruments(whole.sample, rows, options),
            short,
        )
        for rows, options, short in tasks
    )
    return pd.DataFrame(run_tasks(partial(_row, test), arguments, count, **run))


def _subsample(sample: Sample, rows: Array | slice) -> Sample:
    places = np.arange(sample.nobs) if sample.input_rows is None else sample.input_rows
    return replace(
        sample,
        stored=sample.values[rows],
        index=sample.index[rows],
        input_rows=places[rows],
        n_dropped=0,
    )


def _with_own_instruments(
    sample: Sample, rows: Array | slice, options: Mapping[str, Any]
) -> Mapping[str, Any]:
    if (given := options.get("instruments")) is None:
        return options
    count = len(as_columns(given, "instruments", "z").values)
    if count not in (sample.nobs, sample.n_input):
        raise ValueError(
            f"There are {sample.nobs} periods in the sample but {count} rows in "
            "the instruments. Give one row for each period of the whole sample, "
            "from which each window takes its own."
        )
    if count != sample.n_input:  # they cover only the periods that were kept
        sample = replace(sample, n_input=count, input_rows=None)
    part = _subsample(sample, rows)
    values, names = part.match(given, "instruments")
    return {
        **options,
        "instruments": pd.DataFrame(values, part.index, label_index(names)),
    }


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
    answer: Callable[..., Any], study: Study, options: Mapping[str, Any], short: bool
) -> Columns:
    # A bad option fails in the longest windows too, so it is never just a note.
    excused = ValueError if short else SingularError
    try:
        study.check()
        return {"note": ""} | answer(study, **options)._row()
    except excused as error:
        return {"note": str(error)}


@dataclass(frozen=True, eq=False)
class WindowEstimates:
    """Coefficients by window, regressor and asset; NaN where a window has none."""

    windows: Windows
    coef: Array

    @classmethod
    def of(cls, windows: Windows) -> WindowEstimates:
        """Estimate each window as the model's own ``fit`` would."""
        sample = windows.whole.sample
        shape = (len(windows), sample.n_regressors, len(sample.assets))
        joint = isinstance(windows.whole, TangencyStudy | ZeroBetaStudy)
        estimate = _joint_estimates if joint else _least_squares
        shortest = sample.n_regressors + (len(sample.assets) if joint else 1)
        coef = np.full(shape, np.nan)
        for stack in windows.stacks(shortest, len(windows)):
            regular, found = estimate(windows, *stack)
            coef[regular] = np.reshape(found, (len(regular), *shape[1:]))
        if (empty := np.isnan(coef[:, 0, 0])).any():
            warn(
                f"The windows that end in {listing(windows.ends[empty])} are singular "
                "or too short, so their estimates are NaN. The note column of "
                "test_efficiency() says why."
            )
        return cls(windows, coef)

    def params(self) -> pd.DataFrame:
        """All coefficients, with a column for each asset and regressor."""
        study = self.windows.whole
        if isinstance(study, TangencyStudy):
            return self._by_asset(0)
        return self._by_pair(self.coef, ("alpha", *study.sample.factors))

    def alpha(self) -> pd.DataFrame:
        """The intercepts, with a column an asset."""
        self._check_factor_model()
        return self._by_asset(0)

    def beta(self) -> pd.DataFrame:
        """The loadings, with a column for each asset and factor."""
        self._check_factor_model()
        return self._by_pair(self.coef[:, 1:], self.windows.whole.sample.factors)

    def loadings_on(self, factor: Any, assets: Any) -> tuple[Hashable, pd.DataFrame]:
        """One factor, by default the first, and some assets' loadings on it."""
        self._check_factor_model()
        sample = self.windows.whole.sample
        if not sample.factors:
            raise ValueError("This model has no factors, so it has no betas.")
        factor = sample.factors[0] if factor is None else factor
        if not isinstance(factor, Hashable):
            raise TypeError(
                f"factor must be one name; got {factor!r}. For several, call "
                "plot_betas once for each, with its own ax."
            )
        [row] = positions_of([factor], sample.factors, option="factor", kind="factors")
        frame = self._by_asset(1 + row)
        chosen = positions_of(assets, sample.assets, option="assets", kind="assets")
        return factor, frame.iloc[:, chosen] if chosen else frame

    def _check_factor_model(self) -> None:
        if isinstance(self.windows.whole, TangencyStudy):
            raise AttributeError(
                "The tangency regression has no alphas or betas. Its coefficients, "
                "which are proportional to the weights, are in params."
            )

    def _by_asset(self, regressor: int) -> pd.DataFrame:
        assets = label_index(self.windows.whole.sample.assets).rename("asset")
        ends = self.windows.ends
        return pd.DataFrame(self.coef[:, regressor], ends, assets, copy=True)

    def _by_pair(self, coef: Array, regressors: Sequence[Hashable]) -> pd.DataFrame:
        levels = [
            label_index(self.windows.whole.sample.assets),
            label_index(regressors),
        ]
        # Levels in the user's order keep the codes sorted, as pandas' look-ups want.
        codes = np.indices([len(level) for level in levels]).reshape(2, -1)
        columns = pd.MultiIndex(levels, codes, names=["asset", "regressor"])
        values = transpose(coef).reshape(len(coef), len(columns))
        return pd.DataFrame(values, self.windows.ends, columns, copy=True)


def _least_squares(
    windows: Windows, positions: Array, length: int
) -> tuple[Array, Any]:
    """Only the factors are factorised, so the assets may be many or redundant."""
    values, split = windows.values(positions, length), windows.whole.sample.n_regressors
    basis, root = np.linalg.qr(values[..., :split])
    regular = is_regular(root)
    projection = transpose(basis) @ values[..., split:]
    return positions[regular], np.linalg.solve(root[regular], projection[regular])


def _joint_estimates(
    windows: Windows, positions: Array, length: int
) -> tuple[Array, Any]:
    regular, fits = windows.regular_fits(positions, length)
    each_fit = [replace(fits, triangle=triangle) for triangle in fits.triangle]
    if isinstance(windows.whole, TangencyStudy):
        return regular, [regress_ones(fit).coef for fit in each_fit]
    pricing = windows.whole.pricing
    return regular, [
        restricted_coef(fit, pricing, solve(fit, pricing).vector) for fit in each_fit
    ]
