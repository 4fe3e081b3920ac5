"""Fama-MacBeth regressions on a long panel."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, cast

import numpy as np
import pandas as pd
from statsmodels.base.model import Model

from .._compat import public
from .._messages import import_optional, listing, warn
from .._options import explains_keywords
from ..base.results import VectorResults
from ..base.wrappers import VectorData, VectorResultsWrapper
from ..core import saved
from ..core.fit import covariance_rule
from ..core.matching import in_order
from ..data.columns import as_columns, label_index, positions_of
from ..data.formula.long import LongFormula
from ..data.formula.terms import select
from ..data.formula.wide import caller_scope
from ..data.frames import as_pandas
from ..data.long_panel import (
    PanelOptions,
    long_table,
    panel_of_arrays,
    panel_of_formula,
)
from ..data.rows import as_times, span
from ..report.cells import number
from ..report.grid import Advice, Grid
from ..report.results import Facts
from ..report.summary import Summary
from ..report.table import Table
from .fama_macbeth_fit import INTERCEPTS, MeanSlopes, Slopes, regress, thin_warnings

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_ARRAYS = ("sizes", "values", "rsquared", "n_effects")
_MOST_MARKERS = 60
_LIMITS = (
    "The standard errors allow for any correlation within a period, but not for a "
    "firm effect, even with lags, nor for the sampling error of estimated betas."
)


@public
@explains_keywords
class FamaMacBeth(Model):
    """Fama-MacBeth regressions: one cross-section per period, and the mean slopes.

    The regressors are the assets' characteristics or betas. For factor returns, use
    TwoPassModel. A period whose regressors lack full rank is skipped, with a warning.

    Parameters
    ----------
    endog : Series or array_like
        The outcome, with one row for each asset and period, in any order.
    exog : DataFrame or array_like
        The regressors on those rows, apart from any columns that the options below
        name. ``from_formula`` also takes categorical regressors.
    time : label, list of labels, Series or array_like
        Each row's period: a level of the index, a column of ``exog``, several such as
        ``["year", "month"]``, or the values themselves.
    entity : label, list of labels, Series or array_like, optional
        Each row's asset, given in the same way. Two rows for one asset and period
        raise ValueError.
    lag : int
        Take the regressors, the weights and the absorbed categories from the same
        asset's row this many calendar periods earlier. Rows that have no such row are
        left out. It needs ``entity``.
    weights : label, Series or array_like, optional
        Positive weights for least squares within each period, such as market values.
    winsorize : float, optional
        Clip each regressor at this quantile and at one minus it, among each period's
        complete rows. The outcome, the weights and dummies are never clipped.
    absorb : label, list of labels, Series or array_like, optional
        One or more sets of fixed effects, such as industries, to take out within each
        period. They absorb the intercept.
    min_assets : int
        Skip the periods that have fewer complete rows than this.
    missing : {"raise", "drop"}
        What to do about rows with missing values.
    intercept : bool
        Whether to add a column of ones, ``const``, if ``exog`` has none.

    References
    ----------
    Fama and MacBeth (1973), Risk, return, and equilibrium: empirical tests.

    Examples
    --------
    >>> from sm_assetpricing import FamaMacBeth, datasets
    >>> panel, _ = datasets.make_stock_panel()
    >>> model = FamaMacBeth.from_formula(
    ...     "ret ~ size + profit", panel, time="date", entity="permno", lag=1,
    ...     winsorize=0.01, absorb="industry",
    ... )
    >>> model.fit("HAC", {"maxlags": "auto"}).tvalues.round(1).to_dict()
    {'size': -1.1, 'profit': 13.2}
    """

    def __init__(
        self,
        endog: Any,
        exog: Any,
        *,
        time: Any,
        entity: Any = None,
        lag: int = 0,
        weights: Any = None,
        winsorize: float | None = None,
        absorb: Any = None,
        min_assets: int = 1,
        missing: str = "raise",
        intercept: bool = True,
    ) -> None:
        options = PanelOptions(time, entity, lag, weights, winsorize, absorb, missing)
        panel = panel_of_arrays(endog, exog, intercept, options)
        self._attach(regress(panel, min_assets))

    @classmethod
    def from_formula(
        cls,
        formula: str,
        data: Any,
        subset: Any = None,
        *,
        time: Any,
        entity: Any = None,
        lag: int = 0,
        weights: Any = None,
        winsorize: float | None = None,
        absorb: Any = None,
        min_assets: int = 1,
        missing: str = "drop",
        eval_env: int | Mapping[str, Any] | None = None,
    ) -> FamaMacBeth:
        """Create the model from a formula and a long table.

        Parameters
        ----------
        formula : str
            Such as ``"ret ~ beta + np.log(size) + C(industry)"``, in patsy's language.
            Text columns are categorical, and index levels count as columns.
        data : DataFrame
            One row for each asset and period.
        subset : array_like, optional
            The rows to use, as ``data.loc`` takes them. With ``lag`` it picks the rows
            of the outcome, whose regressors may come from outside it.
        time, entity, weights, absorb : label, Series or array_like
            As for the constructor. A label is a column or an index level of ``data``.
        lag, winsorize, min_assets
            As for the constructor. Variables are winsorized before they are multiplied
            in interactions.
        missing : {"drop", "raise"}
            What to do about rows with missing values.
        eval_env : int or mapping, optional
            Where expressions find other names: so many frames above the caller, or
            in a mapping.

        Returns
        -------
        FamaMacBeth
        """
        options = PanelOptions(time, entity, lag, weights, winsorize, absorb, missing)
        model, parsed = cls.__new__(cls), LongFormula(formula, caller_scope(eval_env))
        panel = panel_of_formula(parsed, data, subset, options)
        model._attach(regress(panel, min_assets), parsed)
        return model

    def _attach(self, slopes: Slopes, formula: LongFormula | None = None) -> None:
        self._study, self._formula = slopes, formula
        Model.__init__(self, None)

    def _handle_data(self, *args: Any, **kwargs: Any) -> VectorData:
        slopes = self._study
        constant = slopes.centred and not slopes.absorbed
        return VectorData(slopes.outcome, slopes.names, constant, slopes.labelled)

    def __getstate__(self) -> saved.State:
        slopes = self._study
        return {
            **vars(slopes),
            **{name: saved.pack_array(getattr(slopes, name)) for name in _ARRAYS},
            "periods": saved.pack_index(slopes.periods),
            "format": saved.FORMAT,
        }

    def __setstate__(self, state: saved.State) -> None:
        saved.check_format(state)
        fields = state | {name: saved.unpack_array(state.get(name)) for name in _ARRAYS}
        fields["periods"] = saved.unpack_index(state["periods"])
        if fields.pop("format") < 3:
            fields["warnings"] = fields.pop("doubts", ())
        self._attach(Slopes(**fields))

    def fit(
        self,
        cov_type: str = "nonrobust",
        cov_kwds: Mapping[str, Any] | None = None,
        *,
        use_t: bool | None = None,
    ) -> FamaMacBethResults:
        """Average the periods' slopes.

        Parameters
        ----------
        cov_type : {"nonrobust", "HAC"}
            The plain standard errors of a mean, or Newey and West's.
        cov_kwds : mapping, optional
            For ``"HAC"``: ``maxlags``, a number or ``"auto"``, the default, which is
            floor(4 (T/100)^(2/9)); and ``use_correction=False`` for the divisor T in
            place of T - 1.
        use_t : bool, optional
            Whether to use t(T - 1), the default, rather than the normal distribution.

        Returns
        -------
        FamaMacBethResults
        """
        slopes, types = self._study, ("nonrobust", "HAC")
        rule = covariance_rule(cov_type, cov_kwds, int(slopes.kept.sum()), types)
        if rule.maxlags and not slopes.in_order:
            raise ValueError(
                f"Lags need the order of the periods. {_unordered(slopes)}"
            )
        if (cov_kwds or {}).get("use_correction") is None:
            rule = replace(rule, use_correction=True)
        results = FamaMacBethResults(self, rule, use_t is None or bool(use_t))
        return cast(FamaMacBethResults, VectorResultsWrapper(results))

    def predict(self, params: Any, exog: Any) -> Any:
        """The outcome that given slopes imply.

        Parameters
        ----------
        params : Series or array_like
            One slope for each regressor.
        exog : DataFrame or array_like
            As for ``FamaMacBethResults.predict``.

        Returns
        -------
        Series or ndarray
        """
        names, exog = self._study.names, as_pandas(exog)
        params = np.asarray(in_order(params, names, "params"), dtype=float)
        if isinstance(exog, pd.Series):
            exog = exog.to_frame() if exog.name in names else exog.to_frame().T
        if not isinstance(exog, pd.DataFrame):
            values = as_columns(exog, "regressors", "x").values
            if values.shape[1] == len(params) - 1 and names[0] in INTERCEPTS:
                values = np.column_stack([np.ones(len(values)), values])
            if values.shape[1] != len(params):
                raise ValueError(f"predict needs a column each for {listing(names)}.")
            return values @ params
        table = long_table(exog)
        if self._formula is not None:
            return pd.Series(
                self._formula.regressors(table, names) @ params, exog.index
            )
        table = table.assign(**{name: 1.0 for name in INTERCEPTS if name not in table})
        if absent := [name for name in names if name not in table]:
            raise ValueError(
                f"predict needs columns named {listing(absent)}. Saved results do not "
                "keep their formula: to have its terms evaluated, fit the model again."
            )
        return pd.Series(select(table, names, "regressors").values @ params, exog.index)


@public
@explains_keywords
class FamaMacBethResults(VectorResults):
    """The results of FamaMacBeth. ``params`` are the means of the periods' slopes.

    Examples
    --------
    >>> from sm_assetpricing import FamaMacBeth
    >>> size = [0, 1, 2, 3, 4] * 2
    >>> ret = [0, 2, 4, 6, 8, 1, 4, 7, 10, 13]
    >>> results = FamaMacBeth(ret, size, time=[2001] * 5 + [2002] * 5).fit()
    >>> results.slopes["x1"].round(6).tolist()
    [2.0, 3.0]
    """

    _fit: MeanSlopes
    _fit_type = MeanSlopes

    def __repr__(self) -> str:
        size = f"{self.n_periods} periods, {self.nobs} rows"
        return f"<FamaMacBethResults: {size}; see .summary()>"

    @property
    def _terms(self) -> Mapping[Hashable, Sequence[int]]:
        return self._fit.study.terms

    @property
    def slopes(self) -> pd.DataFrame:
        """The coefficients, with a row for each period that was not skipped."""
        study = self._fit.study
        frame = pd.DataFrame(study.values, study.periods, label_index(study.names))
        return frame[study.kept]

    @property
    def skipped(self) -> pd.Series:
        """The reason for each period that has no regression."""
        study = self._fit.study
        return pd.Series(study.reasons, study.periods, name="reason")[~study.kept]

    @property
    def period_rsquared(self) -> pd.Series:
        """Each period's R-squared, or NaN if its outcome does not vary."""
        return self._fit.study.by_period(self._fit.study.rsquared, "rsquared")

    @property
    def period_nobs(self) -> pd.Series:
        """Each period's number of rows."""
        return self._fit.study.by_period(self._fit.study.sizes, "nobs")

    @property
    def rsquared(self) -> float:
        """The mean of the periods' R-squared, which includes any absorbed effects.

        It is uncentred if there is no constant.
        """
        return float(self.period_rsquared.mean())

    @property
    def rsquared_adj(self) -> float:
        """The mean of the periods' adjusted R-squared, counting absorbed effects."""
        study = self._fit.study
        df = np.where(study.df_resid > 0, study.df_resid, np.nan)
        adjusted = 1 - (1 - study.rsquared) * (study.sizes - study.centred) / df
        return float(study.by_period(adjusted, "rsquared_adj").mean())

    @property
    def absorbed(self) -> tuple[str, ...]:
        """The names of the absorbed fixed effects."""
        return self._fit.study.absorbed

    @property
    def cov_description(self) -> str:
        """The type of standard errors in words, with the number of lags."""
        rule = self._fit.rule
        return f"Newey-West, {rule.maxlags} lags" if rule.robust else "Fama-MacBeth"

    @property
    def nobs(self) -> int:
        """The number of rows in the periods used."""
        return int(self._fit.study.sizes[self._fit.study.kept].sum())

    @property
    def n_periods(self) -> int:
        """The number of periods used, T."""
        return int(self._fit.study.kept.sum())

    @property
    def mean_nobs(self) -> float:
        """The mean number of rows in a period."""
        return self.nobs / self.n_periods

    @property
    def df_model(self) -> int:
        """The number of coefficients, less the constant."""
        return len(self.params) - (self._fit.study.centred and not self.absorbed)

    @property
    def df_resid(self) -> int:
        """The degrees of freedom of the t-statistics, T - 1."""
        return self._fit.df_resid

    def predict(self, exog: Any) -> Any:
        """The outcome that the mean slopes predict for the rows of a table.

        The regressors are neither lagged nor winsorized. With ``absorb`` there is no
        intercept, so only differences within a category have a meaning.

        Parameters
        ----------
        exog : DataFrame or array_like
            The regressors, which are matched by name and go through the formula.
            Results that were loaded from a file no longer have the formula, and need
            a column for each coefficient.

        Returns
        -------
        Series or ndarray
        """
        return self.model.predict(self.params, exog)

    def summary(
        self,
        alpha: float = 0.05,
        *,
        max_rows: int | None = 10,
        percent: bool = False,
        annualize: bool | float = False,
    ) -> Summary:
        """Summarize the panel, the mean slopes and the skipped periods.

        Parameters
        ----------
        alpha : float
            The significance level of the confidence intervals.
        max_rows : int or None
            The most skipped periods to print, or None for all.
        percent : bool
            Show the outcome, and so every slope, in percent.
        annualize : bool or float
            Multiply them by the periods in a year, which True takes from the dates.

        Returns
        -------
        Summary
        """
        study = self._fit.study
        units = study.units(percent, annualize)
        table = self._fit.coefficients.table(study.names, alpha, units, kind="slope")
        reasons = Table(self.skipped.rename_axis(None), headers={"reason": "Reason"})
        grids = [
            Grid.of_facts(self._facts()),
            Grid.of_frame(table, "Mean slopes"),
            Grid.of_frame(reasons, "Skipped periods").ends(max_rows),
        ]
        messages = [*study.warnings, *thin_warnings(study)]  # older files lack these
        notes = [*units.notes("slope"), *map(Advice, messages), _LIMITS]
        return Summary("Fama-MacBeth Regression Results", grids, notes, table)

    def _facts(self) -> Facts:
        study, sizes = self._fit.study, self.period_nobs
        spread = f"{sizes.mean():.1f} a period, from {sizes.min()} to {sizes.max()}"
        uncentred = "" if study.centred else ", uncentred"
        facts: Facts = [
            ("Outcome", study.outcome),
            ("Periods", f"{len(sizes)}, {span(sizes.index)}"),
            ("Rows", f"{sizes.sum()}; {spread}"),
            ("Incomplete rows", f"{study.n_dropped} dropped for missing values"),
        ]
        if lag := study.lag:
            unmatched = f"{study.n_unmatched} rows have no earlier row"
            facts.append(("Lag", f"{lag} period{'s' * (lag > 1)}; {unmatched}"))
        if share := 100 * study.winsorize:
            facts.append(("Winsorized", f"at {share:g}% and {100 - share:g}%"))
        if study.absorbed:
            facts.append(("Fixed effects", ", ".join(study.absorbed)))
        fit = f"{number(self.rsquared)} (adjusted {number(self.rsquared_adj)})"
        return [
            *facts,
            ("Weights", study.weight_name or "none"),
            ("Covariance", self.cov_description),
            ("Mean R-squared", fit + uncentred),
        ]

    def plot_slopes(
        self,
        regressors: Any = None,
        ax: Axes | None = None,
        *,
        percent: bool = False,
        annualize: bool | float = False,
    ) -> Figure:
        """Plot the slopes over time, with their means.

        Parameters
        ----------
        regressors : label or list, optional
            By default, all but the intercept and the dummies.
        ax : matplotlib.axes.Axes, optional
            One set of axes for all. By default each has a panel of a new figure.
        percent, annualize
            As for ``summary``.

        Returns
        -------
        matplotlib.figure.Figure
        """
        study, names = self._fit.study, self._fit.study.names
        units = study.units(percent, annualize)
        shown = positions_of(regressors, names, option="plot_slopes", kind="regressors")
        if not shown:
            own = [n for n, name in enumerate(names) if name not in INTERCEPTS]
            shown = [n for n in own if names[n] in study.terms] or own or [0]
        if not study.in_order:
            warn(f"The plot sorts the periods as text. {_unordered(study)}")
        times = as_times(study.periods)
        slopes = pd.DataFrame(study.values, study.periods if times is None else times)
        slopes = slopes.set_axis(label_index(names), axis=1)
        slopes = slopes.iloc[study.kept.argmax() :, shown] * units.scale("slope")
        return _plot_over_time(slopes, units.label("Slope"), ax)

    def remove_data(self) -> None:
        """Nothing to do: these results hold the periods' slopes, and not the panel."""


def _unordered(slopes: Slopes) -> str:
    return (
        f"{listing(slopes.periods, limit=3)} are not dates or numbers: convert them, "
        "or make them an ordered Categorical."
    )


def _plot_over_time(slopes: pd.DataFrame, ylabel: str, ax: Axes | None) -> Figure:
    from ..report.plots.axes import GUIDE, axes_for, finish, plain_name

    index, count = slopes.index, slopes.shape[1]
    times = index.to_timestamp() if isinstance(index, pd.PeriodIndex) else index
    first = axes_for(ax, height=1.4 + 1.7 * count)
    figure, panels = cast("Figure", first.figure), [first] * count
    if ax is None:
        first.remove()
        panels = list(figure.subplots(count, sharex=True, squeeze=False)[:, 0])
    style = ".-" if len(slopes) <= _MOST_MARKERS else "-"
    for position, (panel, name) in enumerate(zip(panels, slopes, strict=True)):
        values, color = slopes.iloc[:, position], f"C{position}"
        label = f"{plain_name(name)} (mean {values.mean():.3g})"
        panel.axhline(0, **GUIDE)
        panel.plot(times, values.to_numpy(), style, color=color, lw=0.7, label=label)
        panel.axhline(values.mean(), color="k" if ax is None else color, ls="--", lw=1)
        finish(panel, "", "", ylabel)
    if isinstance(times, pd.DatetimeIndex):  # whole dates would overlap
        dates = import_optional("matplotlib.dates", extra="plot", purpose="Plotting")
        axis = panels[-1].xaxis
        axis.set_major_formatter(dates.ConciseDateFormatter(axis.get_major_locator()))
    panels[0].set_title("Slopes by period")
    panels[-1].set_xlabel("Period")
    return figure
