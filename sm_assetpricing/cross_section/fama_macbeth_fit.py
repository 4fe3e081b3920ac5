"""The regressions of a long panel's periods, and their average."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, cast

import numpy as np
import pandas as pd

from .._messages import SingularError, import_optional, listing, warn_of
from .._typing import Array
from ..core.fit import Fit, covariance_rule
from ..core.summary import units_of
from ..data.columns import as_columns, label_index, positions_of
from ..data.formula.long import LongFormula
from ..data.formula.terms import select
from ..data.frames import as_pandas
from ..data.long_panel import LongPanel, long_table
from ..data.rows import as_times, span
from ..inference.covariance import CovarianceRule, long_run_root
from ..inference.fama_macbeth import regress_by_period, spans_constant
from ..report.cells import number
from ..report.grid import Grid
from ..report.plots.axes import GUIDE, axes_for, finish, plain_name
from ..report.results import Facts
from ..report.summary import Summary
from ..report.table import Table
from ..report.units import Units

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

INTERCEPTS = ("Intercept", "const")

_FIRM_EFFECT = (
    "The errors allow for any correlation within a period, but not for an effect that "
    "stays with an asset, and lags do not cure one. Nor do they allow for the error "
    "in estimated betas, as those of TwoPassModel do."
)

_MOST_MARKERS = 60
_TITLE = "Slopes by period"


@dataclass(frozen=True, eq=False)
class Slopes:
    """Each period's regression, which is all that is kept of a panel."""

    # A row a period, skipped ones too.
    periods: pd.Index
    sizes: Array
    values: Array
    rsquared: Array
    reasons: tuple[str, ...]  # why it was skipped, or ""
    # The panel.
    names: tuple[Hashable, ...]
    terms: dict[Hashable, tuple[int, ...]]
    outcome: str
    weight_name: str | None
    n_dropped: int
    volatility: float
    centred: bool
    in_order: bool
    labelled: bool
    doubts: tuple[str, ...] = ()

    @property
    def kept(self) -> Array:
        """Whether each period has slopes."""
        return ~np.isnan(self.values[:, 0])

    @property
    def skipped(self) -> pd.Series:
        """The reason for each period that has none."""
        return pd.Series(self.reasons, self.periods, name="reason")[~self.kept]

    @property
    def mean_rsquared(self) -> float:
        """The mean over the periods that have one."""
        return float(self.by_period(self.rsquared, "rsquared").mean())

    def by_period(self, values: Array, name: str) -> pd.Series:
        """One value a period, less those of the skipped ones."""
        return pd.Series(values, self.periods, name=name)[self.kept]

    def units(self, percent: Any, annualize: Any) -> Units:
        """The units asked for, for the outcome."""
        return units_of(self.periods, percent, annualize, self.volatility)


@dataclass(frozen=True, eq=False)
class MeanSlopes(Fit):
    """The fit, which is the mean of the periods' slopes."""

    study: Slopes
    rule: CovarianceRule

    @cached_property
    def coef(self) -> Array:
        """The means."""
        return np.asarray(self.study.values[self.study.kept].mean(axis=0))

    @property
    def df_resid(self) -> int:
        """T - 1."""
        return int(self.study.kept.sum()) - 1

    @cached_property
    def covariance(self) -> Array:
        """That of the means."""
        slopes, rule = self.study.values[self.study.kept], self.rule
        root, count = long_run_root(slopes - self.coef, rule.maxlags), len(slopes)
        return root.T @ root / count / (count - rule.use_correction)

    def is_hotelling(self, contrasts: Array) -> bool:
        """Without lags, every test is one of a mean vector."""
        return not self.rule.robust


def regress(panel: LongPanel) -> Slopes:
    """Fit every period that has full rank, and warn of any other that has rows."""
    values, names, terms = panel.design
    centred = spans_constant(values[:, :-1], panel.sizes)
    fits = regress_by_period(values, panel.weights, panel.sizes, centred=centred)
    reasons = tuple(
        _reason(size, names, fits.dependence.get(period))
        for period, size in enumerate(panel.sizes.tolist())
    )
    lost = [each for each in np.flatnonzero(panel.sizes) if reasons[each]]
    first = lost and f"In {listing([panel.periods[lost[0]]])}, {reasons[lost[0]]}."
    if (count := reasons.count("")) < 2:
        raise SingularError(
            f"Fama-MacBeth needs at least 2 periods with a regression, and has {count} "
            f"of {len(reasons)}. {first or 'Check the column given as time=.'}"
        )
    doubts = list(panel.doubts)
    if lost:
        doubts.append(
            f"Skipped {len(lost)} of {len(reasons)} periods, whose regressors lack "
            f"full rank. {first} The results' skipped lists them all."
        )
    warn_of(doubts)
    return Slopes(
        panel.periods,
        panel.sizes,
        fits.slopes,
        fits.rsquared,
        reasons,
        names,
        terms,
        panel.outcome,
        panel.weight_name,
        panel.n_dropped,
        float(values[:, -1].std()),
        centred,
        panel.in_order,
        panel.labelled,
        tuple(doubts),
    )


def _reason(
    size: int, names: tuple[Hashable, ...], dependence: tuple[int, list[int]] | None
) -> str:
    if not size:
        return "no row is complete"
    if size < len(names):
        return f"the rows ({size}) are fewer than the {len(names)} coefficients"
    if dependence is None:
        return ""
    name, mixed = names[dependence[0]], [names[each] for each in dependence[1]]
    if not mixed:
        return f"{name} is zero throughout"
    if len(mixed) == 1 and mixed[0] in INTERCEPTS:
        return f"{name} does not vary"
    return f"{name} is a combination of {listing(mixed)}"


def error_rule(
    slopes: Slopes, cov_type: str, cov_kwds: Mapping[str, Any] | None
) -> CovarianceRule:
    """The rule that the options of ``fit`` describe, by default with divisor T - 1."""
    count = int(slopes.kept.sum())
    rule = covariance_rule(cov_type, cov_kwds, count, ("nonrobust", "HAC"))
    if rule.maxlags and not slopes.in_order:
        raise ValueError(
            "Lags need the order of the periods, but "
            f"{listing(slopes.periods, limit=3)} are not dates or numbers. Convert "
            "them, or make them an ordered Categorical."
        )
    corrected = rule.use_correction or (cov_kwds or {}).get("use_correction") is None
    return CovarianceRule(rule.kind, rule.maxlags, corrected)


def predict(slopes: Slopes, formula: LongFormula | None, params: Any, exog: Any) -> Any:
    """The outcome that some slopes imply, labelled if ``exog`` is."""
    exog = as_pandas(exog)
    if isinstance(exog, pd.Series):
        exog = exog.to_frame() if exog.name in slopes.names else exog.to_frame().T
    if not isinstance(exog, pd.DataFrame):
        values = as_columns(exog, "regressors", "x").values
        if values.shape[1] == len(params) - 1 and slopes.names[0] in INTERCEPTS:
            values = np.column_stack([np.ones(len(values)), values])
        if values.shape[1] != len(params):
            raise ValueError(
                f"predict needs a column each for {listing(slopes.names)}."
            )
        return values @ params
    table = long_table(exog)
    if formula is not None:
        return pd.Series(formula.regressors(table) @ params, exog.index)
    table = table.assign(**{name: 1.0 for name in INTERCEPTS if name not in table})
    if absent := [name for name in slopes.names if name not in table]:
        raise ValueError(
            f"predict needs columns named {listing(absent)}. Saved results do not keep "
            "their formula: to have its terms evaluated, fit the model again."
        )
    values = select(table, slopes.names, "regressors").values
    return pd.Series(values @ params, exog.index)


def summary(
    fit: MeanSlopes, alpha: float, max_rows: int | None, units: Units
) -> Summary:
    """The summary of a FamaMacBeth fit."""
    slopes, rule = fit.study, fit.rule
    sizes, periods = slopes.sizes[slopes.kept], slopes.periods[slopes.kept]
    spread = f"{sizes.mean():.1f} a period, from {sizes.min()} to {sizes.max()}"
    facts: Facts = [
        ("Outcome", slopes.outcome),
        ("Periods", f"{len(periods)}, {span(periods)}"),
        ("Rows", f"{sizes.sum()}; {spread}"),
        ("Incomplete rows", f"{slopes.n_dropped} dropped for missing values"),
        ("Weights", slopes.weight_name or "none"),
        ("Covariance", str(rule)),
        (
            "Mean R-squared",
            number(slopes.mean_rsquared) + ", uncentred" * (not slopes.centred),
        ),
    ]
    table = fit.coefficients.table(slopes.names, alpha, units, kind="slope")
    reasons = Table(slopes.skipped.rename_axis(None), headers={"reason": "Reason"})
    skipped = Grid.of_frame(reasons, "Skipped periods")
    grids = [
        Grid.of_facts(facts),
        Grid.of_frame(table, "Mean slopes"),
        skipped.ends(max_rows),
    ]
    notes = [*units.notes("slope"), *slopes.doubts, _FIRM_EFFECT]
    return Summary("Fama-MacBeth Regression Results", grids, notes, table)


def plot_slopes(slopes: Slopes, wanted: Any, units: Units, ax: Axes | None) -> Figure:
    """Some regressors' slopes over time; by default, those of the numeric terms."""
    names = slopes.names
    chosen = positions_of(wanted, names, option="plot_slopes", kind="regressors")
    if not chosen:
        own = [n for n, name in enumerate(names) if name not in INTERCEPTS]
        chosen = [n for n in own if names[n] in slopes.terms] or own or [0]
    times, first = as_times(slopes.periods), slopes.kept.argmax()
    frame = pd.DataFrame(
        slopes.values[:, chosen] * units.scale("slope"),
        slopes.periods if times is None else times,
        label_index([names[each] for each in chosen]),
    )
    return slopes_over_time(frame.iloc[first:], units.label("Slope"), ax)


def slopes_over_time(slopes: pd.DataFrame, ylabel: str, ax: Axes | None) -> Figure:
    """Each column with its mean, in a panel of its own, or all of them on ``ax``."""
    index, count = slopes.index, slopes.shape[1]
    times = index.to_timestamp() if isinstance(index, pd.PeriodIndex) else index
    if ax is None:
        pyplot = import_optional("matplotlib.pyplot", extra="plot", purpose="Plotting")
        size = (6.8, 1.4 + 1.7 * count)
        figure = pyplot.figure(figsize=size, layout="constrained")
        panels = figure.subplots(count, sharex=True, squeeze=False)[:, 0]
    else:
        panels = [axes_for(ax)] * count
    style = ".-" if len(slopes) <= _MOST_MARKERS else "-"
    for position, (panel, name) in enumerate(zip(panels, slopes, strict=True)):
        values, color = slopes.iloc[:, position], f"C{position}"
        label = f"{plain_name(name)} (mean {values.mean():.3g})"
        panel.axhline(0, **GUIDE)
        panel.plot(times, values.to_numpy(), style, color=color, lw=0.7, label=label)
        panel.axhline(values.mean(), color="k" if ax is None else color, ls="--", lw=1)
        finish(panel, "", "", ylabel)
    if isinstance(times, pd.DatetimeIndex):  # whole dates would run into each other
        dates = import_optional("matplotlib.dates", extra="plot", purpose="Plotting")
        axis = panels[-1].xaxis
        axis.set_major_formatter(dates.ConciseDateFormatter(axis.get_major_locator()))
    panels[0].set_title(_TITLE)
    panels[-1].set_xlabel("Period")
    return cast("Figure", panels[0].figure)
