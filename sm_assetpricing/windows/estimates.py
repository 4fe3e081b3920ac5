"""A model's coefficients in each window, which all kinds of window results share."""

from __future__ import annotations

import warnings
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._messages import DataWarning, listing, warn
from .._options import explains_keywords
from .._typing import Array
from ..core.saved import SaveAndLoad, State
from ..core.study import TangencyStudy, ZeroBetaStudy
from ..data.columns import label_index, positions_of
from ..inference.pricing import restricted_coef, solve
from ..inference.regression import is_regular, transpose
from ..inference.tangency import regress_ones
from .rows import WindowRows, warn_of_gaps
from .subsamples import Windows

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@explains_keywords
class WindowEstimates(SaveAndLoad, Sequence[Any]):
    """The windows of a model as a sequence of fits, with their coefficients."""

    def __init__(
        self,
        model: Any,
        window: int | str,
        step: int | str | None,
        fit_options: Mapping[str, Any],
        **row_options: bool,
    ) -> None:
        self.model = model
        self._fit_options = {
            name: dict(value) if isinstance(value, Mapping) else value
            for name, value in fit_options.items()
        }
        sample = model._study.sample
        rows = WindowRows.of(sample, window, step, **row_options)
        try:
            model._study.check_length(int(rows.lengths.max()))
        except ValueError as error:
            raise ValueError(f"window={rows.window!r} is too short. {error}") from None
        self._windows = Windows(model._study, rows)
        self.window, self.step = rows.window, rows.step
        self.remainder = sample.index[rows.stops[-1] :]
        warn_of_gaps(sample, rows)

    def __len__(self) -> int:
        return len(self._windows)

    def __getitem__(self, position: Any) -> Any:
        if isinstance(position, slice):
            return [self[each] for each in range(len(self))[position]]
        if not isinstance(position, Integral):
            raise TypeError(
                f"Windows are numbered from 0; got {position!r}. The index of params "
                "has the last period of each."
            )
        position = int(position)
        if not -len(self) <= position < len(self):
            raise IndexError(f"There is no window {position}; there are {len(self)}.")
        return self._results(self._windows.study(position))

    def _results(self, study: Any) -> Any:
        study.check()
        return type(self.model)._of(study).fit(**self._fit_options)

    def __repr__(self) -> str:
        count, size = len(self.remainder), self._windows.rows.size
        left = f", {count} periods left over" if count else ""
        return f"<{type(self).__name__}: {len(self)} windows of {size}{left}>"

    def __getstate__(self) -> State:
        return {"arguments": (self.model, self.window, self.step, self._fit_options)}

    def __setstate__(self, state: State) -> None:
        with warnings.catch_warnings():  # they were given when the windows were fitted
            warnings.simplefilter("ignore", DataWarning)
            type(self).__init__(self, *state["arguments"])

    @property
    def params(self) -> pd.DataFrame:
        """The coefficients by the end of the window, with columns (asset, regressor).

        For the tangency regression, the columns are the assets.
        """
        if isinstance(self.model._study, TangencyStudy):
            return self._by_asset(self._coef[:, 0])
        return self._by_pair(self._coef, ("alpha", *self.model._study.sample.factors))

    @property
    def alpha(self) -> pd.DataFrame:
        """The intercepts by the end of the window, with a column for each asset."""
        self._factors()
        return self._by_asset(self._coef[:, 0])

    @property
    def beta(self) -> pd.DataFrame:
        """The betas by the end of the window, with columns (asset, factor)."""
        factors = self._factors()
        return self._by_pair(self._coef[:, 1:], factors)

    def plot_betas(
        self, factor: Hashable = None, ax: Axes | None = None, *, assets: Any = None
    ) -> Figure:
        """Plot the betas on one factor over time.

        Parameters
        ----------
        factor : label, optional
            The factor. The default is the first.
        ax : matplotlib.axes.Axes, optional
            The axes to draw on. The default is those of a new figure.
        assets : label or list, optional
            The default is all. More than 20 are drawn in grey, with their median.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from . import plots

        if not (factors := self._factors()):
            raise ValueError("This model has no factors, so it has no betas.")
        factor = factors[0] if factor is None else factor
        if not isinstance(factor, Hashable):
            raise TypeError(
                f"factor must be one name; got {factor!r}. For several, call "
                "plot_betas once for each, with its own ax."
            )
        [row] = positions_of([factor], factors, option="factor", kind="factors")
        betas = self._by_asset(self._coef[:, 1 + row])
        if chosen := positions_of(assets, list(betas), option="assets", kind="assets"):
            betas = betas.iloc[:, chosen]
        return plots.betas_over_time(betas, factor, ax)

    @cached_property
    def _coef(self) -> Array:
        """Windows x regressors x assets, as the model's own ``fit`` estimates them."""
        windows, sample = self._windows, self.model._study.sample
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
        return coef

    def _factors(self) -> tuple[Hashable, ...]:
        if isinstance(self.model._study, TangencyStudy):
            raise AttributeError(
                "The tangency regression has no alphas or betas. Its coefficients, "
                "which are proportional to the weights, are in params."
            )
        return tuple(self.model._study.sample.factors)

    def _by_asset(self, values: Array) -> pd.DataFrame:
        assets = label_index(self.model._study.sample.assets).rename("asset")
        return pd.DataFrame(values, self._windows.ends, assets, copy=True)

    def _by_pair(self, coef: Array, regressors: Sequence[Hashable]) -> pd.DataFrame:
        levels = [label_index(self.model._study.sample.assets), label_index(regressors)]
        # Levels in the user's order keep the codes sorted, as pandas' look-ups want.
        codes = np.indices([len(level) for level in levels]).reshape(2, -1)
        columns = pd.MultiIndex(levels, codes, names=["asset", "regressor"])
        values = transpose(coef).reshape(len(coef), len(columns))
        return pd.DataFrame(values, self._windows.ends, columns, copy=True)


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
        return regular, [regress_ones(fit)[0] for fit in each_fit]
    pricing = windows.whole.pricing
    return regular, [
        restricted_coef(fit, pricing, solve(fit, pricing).vector) for fit in each_fit
    ]
