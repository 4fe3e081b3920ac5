"""The regressions of a long panel's periods, and their average."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from .._messages import SingularError, listing, warn_of
from .._options import whole_number
from .._typing import Array
from ..core.fit import Fit
from ..core.summary import units_of
from ..data.formula.syntax import names_in
from ..data.long_panel import LongPanel, PanelLabels
from ..inference.covariance import CovarianceRule, long_run_root
from ..inference.fama_macbeth import absorb, regress_by_period, spans_constant
from ..report.units import Units

Dependence = tuple[int, list[int]]  # a regressor, and those that it combines
INTERCEPTS = ("Intercept", "const")
# A period is thin if it has at most so many residual degrees of freedom; or fewer than
# the second number, and under a quarter of the usual period's.
_THIN_DF, _AMPLE_DF = 2, 10


@dataclass(frozen=True, eq=False, kw_only=True)
class Slopes(PanelLabels):
    """Each period's regression. The arrays have a row for skipped periods too."""

    values: Array
    rsquared: Array
    reasons: tuple[str, ...]  # why the period was skipped, or ""
    volatility: float  # of the outcome
    centred: bool
    n_effects: Array | None = None  # the rank of each period's absorbed dummies

    @property
    def df_resid(self) -> Array:
        """Each period's number of rows less its number of coefficients."""
        absorbed = 0 if self.n_effects is None else self.n_effects
        return self.sizes - len(self.names) - absorbed

    @property
    def kept(self) -> Array:
        """Whether each period has slopes."""
        return ~np.isnan(self.values[:, 0])

    def by_period(self, values: Array, name: str) -> pd.Series:
        """Label one value for each period, and leave out the skipped periods."""
        return pd.Series(values, self.periods, name=name)[self.kept]

    def units(self, percent: Any, annualize: Any) -> Units:
        """The units in which to show the outcome and the slopes."""
        return units_of(self.periods, percent, annualize, self.volatility)


@dataclass(frozen=True, eq=False)
class MeanSlopes(Fit):
    """The fit, which is the mean of the periods' slopes."""

    study: Slopes
    rule: CovarianceRule

    @cached_property
    def coef(self) -> Array:
        """The mean slopes."""
        return np.asarray(self.study.values[self.study.kept].mean(axis=0))

    @property
    def df_resid(self) -> int:
        """The degrees of freedom of t-tests, T - 1."""
        return int(self.study.kept.sum()) - 1

    @cached_property
    def covariance(self) -> Array:
        """The covariance of the mean slopes."""
        slopes, rule = self.study.values[self.study.kept], self.rule
        root, count = long_run_root(slopes - self.coef, rule.maxlags), len(slopes)
        return root.T @ root / count / (count - rule.use_correction)

    def is_hotelling(self, contrasts: Array) -> bool:
        """Without lags, every test is one of a mean vector."""
        return not self.rule.robust


def regress(panel: LongPanel, min_assets: Any) -> Slopes:
    """Fit every period that has enough rows and full rank, and warn of the others."""
    labels, values, weights, effects = panel
    fewest = whole_number("min_assets", min_assets or 1, minimum=1)
    sizes, volatility = labels.sizes, float(values[:, -1].std())
    centred = effects is not None or spans_constant(values[:, :-1], sizes)
    n_effects = None
    if effects is not None:
        values, n_effects, left = absorb(values, weights, sizes, effects)
    fits = regress_by_period(values, weights, sizes, centred=centred)
    fits.slopes[sizes < fewest] = np.nan
    slopes = Slopes(
        **vars(labels),
        values=fits.slopes,
        rsquared=fits.rsquared if effects is None else 1 - (1 - fits.rsquared) * left,
        reasons=(),
        volatility=volatility,
        centred=centred,
        n_effects=n_effects,
    )
    reasons = tuple(
        _reason(slopes, size, df, fewest, fits.dependence.get(period))
        for period, (size, df) in enumerate(zip(sizes, slopes.df_resid, strict=True))
    )
    lost = np.flatnonzero(~slopes.kept & (sizes >= fewest))
    cause = "Check time= and min_assets=."
    if lost.size:
        cause = f"In {listing(labels.periods[lost[:1]])}, {reasons[lost[0]]}."
        cause += _absorb_advice(labels, values, fits.dependence.get(lost[0]))
    if (count := slopes.kept.sum()) < 2:
        raise SingularError(
            f"Fama-MacBeth needs at least 2 periods with a regression, and has {count} "
            f"of {len(reasons)}. {cause} {' '.join(labels.warnings)}".strip()
        )
    messages = list(labels.warnings)
    if lost.size:
        messages.append(
            f"Skipped {len(lost)} of {len(reasons)} periods, whose regressors lack "
            f"full rank. {cause} The results' skipped lists them all."
        )
    warn_of(messages + thin_warnings(slopes))
    return replace(slopes, reasons=reasons, warnings=tuple(messages))


def _reason(
    slopes: Slopes, size: int, df: int, fewest: int, dependence: Dependence | None
) -> str:
    """Why a period has no regression, or nothing."""
    if not size:
        return "no row is complete" + " after the lag" * bool(slopes.lag)
    if size < fewest:
        return f"the rows ({size}) are fewer than min_assets={fewest}"
    effects = " and absorbed effects" * bool(slopes.absorbed)
    if df < 0:
        return f"the rows ({size}) are fewer than the {size - df} coefficients{effects}"
    if dependence is None:
        return ""
    name = slopes.names[dependence[0]]
    mixed = [slopes.names[each] for each in dependence[1]]
    if not mixed and effects:
        return f"{name} is absorbed by {listing(slopes.absorbed)}"
    if not mixed:
        return f"{name} is zero throughout"
    if len(mixed) == 1 and mixed[0] in INTERCEPTS:
        return f"{name} does not vary"
    return f"{name} is a combination of {listing(mixed)}{effects}"


def _absorb_advice(
    labels: PanelLabels, values: Array, dependence: Dependence | None
) -> str:
    """How to keep a period that lacks a category, if a dummy is at fault."""
    if dependence is None:  # the rows are too few
        dummies = np.isin(values[:, :-1], (0, 1)).all(axis=0).sum()
        return " Pass any fixed effects as absorb=." * bool(dummies > 1)
    column = dependence[0]
    term = next(term for term in labels.terms if column in labels.terms[term])
    if term != labels.names[column] and len(used := names_in([str(term)])) == 1:
        return (
            f" To keep periods that lack a category, take {term} out of the formula "
            f"and pass absorb={used[0]!r}."
        )
    if labels.absorbed or not np.isin(values[:, column], (0, 1)).all():
        return ""
    return " To keep periods that lack a category, pass its column as absorb=."


def thin_warnings(slopes: Slopes) -> list[str]:
    """The warning, if any, of periods with hardly more assets than coefficients."""
    df, sizes = slopes.df_resid[slopes.kept], slopes.sizes[slopes.kept]
    thin = (df <= _THIN_DF) | (df < min(_AMPLE_DF, np.median(df) / 4))
    if not thin.any():
        return []
    worst, enough = df.argmin(), sizes[thin].max() + 1
    advice = f"Pass min_assets={enough} or more to skip them."
    if np.count_nonzero(sizes >= enough) < 2:
        advice = "min_assets would skip them all: use more assets or fewer regressors."
    return [
        f"{thin.sum()} of {len(df)} periods have hardly more assets than coefficients, "
        f"such as {listing(slopes.periods[slopes.kept][[worst]])} with {sizes[worst]} "
        f"assets for {sizes[worst] - df[worst]} coefficients. Their slopes are very "
        f"noisy, and count in the mean as much as any other. {advice}"
    ]
