"""One model fitted on consecutive or rolling windows."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from functools import cached_property
from numbers import Integral
from typing import TYPE_CHECKING, Any

import pandas as pd

from .._compat import public
from .._options import explains_keywords, fraction
from ..core.saved import SaveAndLoad, State
from ..report.summary import Summary
from ..report.table import Table
from . import plots
from .columns import WindowEstimates, Windows
from .tables import WindowTables

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@public
class WindowResults(SaveAndLoad, Sequence[Any]):
    """A model fitted on windows of its sample, as ``fit_windows`` returns it.

    ``results[i]`` is the full results of window i, and ``len(results)`` counts them.
    In every table, a window whose data are singular has an empty row, and its
    ``note`` says why. The note also counts the absent periods that a window spans.

    Attributes
    ----------
    model
        The model of the whole sample.
    window, step : int or str
        The length of each window, and the distance from one start to the next.
    remainder : pandas.Index
        The periods after the last window, which are too few for another.

    Examples
    --------
    >>> from sm_assetpricing import MarketModel, datasets
    >>> data = datasets.load_french().loc["1957":"2016"]
    >>> model = MarketModel.from_formula("Enrgy + Utils ~ MktRF", data, risk_free="RF")
    >>> windows = model.fit_windows("20Y")
    >>> windows.beta["Utils", "MktRF"].round(2).tolist()
    [0.73, 0.53, 0.37]
    >>> windows.gmm_test("wald")["pvalue"].round(2).tolist()
    [0.64, 0.64, 0.24]
    >>> figure = windows.plot_betas()
    """

    def __init__(
        self,
        model: Any,
        window: int | str,
        step: int | str | None,
        fit_options: Mapping[str, Any],
    ) -> None:
        self.model = model
        self._fit_options = {
            name: dict(value) if isinstance(value, Mapping) else value
            for name, value in fit_options.items()
        }
        self._windows = Windows.of(model._study, window, step)
        self._tables = WindowTables(self._windows, model._suite)
        self.window, self.step = self._windows.rows.window, self._windows.rows.step
        self.remainder = self._windows.remainder

    def __len__(self) -> int:
        return len(self._windows)

    def __getitem__(self, position: Any) -> Any:
        if isinstance(position, slice):
            return [self[each] for each in range(len(self))[position]]
        if not isinstance(position, Integral):
            raise TypeError(
                f"Windows are numbered from 0; got {position!r}. The start and end "
                "columns of test_efficiency() say which dates each covers."
            )
        position = int(position)
        if not -len(self) <= position < len(self):
            raise IndexError(f"There is no window {position}; there are {len(self)}.")
        study = self._windows.study(position)
        study.check()
        return type(self.model)._of(study).fit(**self._fit_options)

    def __repr__(self) -> str:
        left = (
            f", {len(self.remainder)} periods left over" if len(self.remainder) else ""
        )
        return (
            f"<WindowResults: {len(self)} windows of {self._windows.rows.size}{left}>"
        )

    def __getstate__(self) -> State:
        return {"arguments": (self.model, self.window, self.step, self._fit_options)}

    def __setstate__(self, state: State) -> None:
        type(self).__init__(self, *state["arguments"])

    @cached_property
    def _estimates(self) -> WindowEstimates:
        return WindowEstimates.of(self._windows)

    @property
    def nobs(self) -> pd.Series:
        """The number of periods in each window, labelled by its end."""
        return pd.Series(self._windows.rows.lengths, self._windows.ends, name="nobs")

    @property
    def params(self) -> pd.DataFrame:
        """A row a window, labelled by its end, with columns (asset, regressor).

        For the tangency regression, the columns are the assets.
        """
        return self._estimates.params()

    @property
    def alpha(self) -> pd.DataFrame:
        """The intercepts: a row a window, labelled by its end; a column an asset."""
        return self._estimates.alpha()

    @property
    def beta(self) -> pd.DataFrame:
        """The loadings: ``params`` without the alphas."""
        return self._estimates.beta()

    def test_efficiency(
        self,
        method: str | None = None,
        *,
        n_jobs: int | None = None,
        progress: bool | None = None,
        percent: bool = False,
        annualize: bool | float = False,
        **options: Any,
    ) -> Table:
        """Test each window.

        Parameters
        ----------
        method : str, optional
            Any method of the model's own ``test_efficiency``, with the same default.
        n_jobs : int, optional
            The number of joblib workers, which share out the windows.
        progress : bool, optional
            Whether to show progress. By default a run of over two seconds shows it
            in a terminal or a notebook.
        percent, annualize
            As for ``MarketResults.summary``. They change the zero-beta rates.
        **options
            The method's options. Each window gets its own seed from ``rng``. For
            ``"gmm"``, ``gmm_method`` is the ``method`` of ``gmm_test``.

        Returns
        -------
        Table
            One row a window: ``start``, ``end``, ``statistic``, ``pvalue``, what else
            the method gives, and ``note``. The zero-beta model adds ``gamma``,
            ``omega`` and the bounds of its exact test. With non-traded factors,
            ``omega`` is the smallest of several.
        """
        run = {"n_jobs": n_jobs, "progress": progress}
        units = {"percent": percent, "annualize": annualize}
        return self._tables.test(method, options | run | units)

    def gmm_test(self, method: str | None = None, **options: Any) -> Table:
        """The model's own ``gmm_test`` on each window.

        Parameters
        ----------
        method : {"analytic", "optimal", "wald"}, optional
            Those that the model's ``gmm_test`` takes, with the same default.
        **options
            Its options, and ``n_jobs``, ``progress``, ``percent`` and ``annualize``.
            ``instruments`` cover the whole sample, and each window takes its own rows.

        Returns
        -------
        Table
            As from ``test_efficiency``.
        """
        chosen = {} if method is None else {"method": method}
        return self._tables.test("gmm", chosen | options)

    def bounds(
        self, *, n_jobs: int | None = None, progress: bool | None = None, **options: Any
    ) -> Table:
        """The bounds of each window, with the decision at 5%.

        The arguments are those of the model's own ``bounds``, and ``n_jobs``,
        ``progress``, ``percent`` and ``annualize`` as for ``test_efficiency``.

        Returns
        -------
        Table
            The columns of the exact test, with ``lower`` and ``upper``. With
            ``dist="t"`` its ``pvalue`` and ``shanken``, which assume normal errors, are
            left out.
        """
        return self._tables.bounds(options | {"n_jobs": n_jobs, "progress": progress})

    def overall_pvalue(self, method: str | None = None, **options: Any) -> float:
        """One p-value for all the windows, by the aggregation of Shanken (1985).

        It needs independent windows, so it refuses overlapping ones. The arguments are
        those of ``test_efficiency``.
        """
        return self._tables.overall_pvalue(method, options)

    def summary(
        self, method: str | None = None, *, max_rows: int | None = 50, **options: Any
    ) -> Summary:
        """The table of ``test_efficiency``, with the sample and the overall p-value.

        Parameters
        ----------
        method, **options
            As for ``test_efficiency``.
        max_rows : int or None
            The most windows to print, or None for all.
        """
        return self._tables.summary(method, options, max_rows)

    def plot(
        self,
        method: str | None = None,
        ax: Axes | None = None,
        *,
        alpha: float = 0.05,
        **options: Any,
    ) -> Figure:
        """Plot the p-values over time, and return the figure.

        ``alpha`` is the level that is marked. The other arguments are those of
        ``test_efficiency``.
        """
        level = fraction("alpha", alpha)
        table = self._tables.to_plot(method, options)
        labels: dict[str, Any] = {"title": "Efficiency by window", "xlabel": plots.END}
        return plots.pvalues_over_time(table, self._windows.ends, level, ax, **labels)

    @explains_keywords
    def plot_betas(
        self, factor: Hashable = None, ax: Axes | None = None, *, assets: Any = None
    ) -> Figure:
        """Plot the betas on one factor over time, and return the figure.

        Parameters
        ----------
        factor : label, optional
            By default, the first.
        ax : matplotlib.axes.Axes, optional
        assets : label or list, optional
            By default, all. More than 20 are drawn in grey, with their median.
        """
        name, betas = self._estimates.loadings_on(factor, assets)
        return plots.betas_over_time(betas, name, ax)
