"""The regressions of a long panel's periods, and their average."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from .._messages import SingularError, listing, warn_of
from .._typing import Array
from ..core.fit import Fit
from ..core.summary import units_of
from ..data.long_panel import LongPanel, PanelLabels
from ..inference.covariance import CovarianceRule, long_run_root
from ..inference.fama_macbeth import regress_by_period, spans_constant
from ..report.units import Units

INTERCEPTS = ("Intercept", "const")


@dataclass(frozen=True, eq=False, kw_only=True)
class Slopes(PanelLabels):
    """Each period's regression. The arrays have a row for skipped periods too."""

    values: Array
    rsquared: Array
    reasons: tuple[str, ...]  # why the period was skipped, or ""
    volatility: float  # of the outcome
    centred: bool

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


def regress(panel: LongPanel) -> Slopes:
    """Fit every period that has full rank, and warn of any other that has rows."""
    labels, values, weights = panel
    names, sizes = labels.names, labels.sizes
    centred = spans_constant(values[:, :-1], sizes)
    fits = regress_by_period(values, weights, sizes, centred=centred)
    reasons = tuple(
        _reason(size, names, fits.dependence.get(period))
        for period, size in enumerate(sizes.tolist())
    )
    lost = [each for each in np.flatnonzero(sizes) if reasons[each]]
    first = lost and f"In {listing([labels.periods[lost[0]]])}, {reasons[lost[0]]}."
    if (count := reasons.count("")) < 2:
        raise SingularError(
            f"Fama-MacBeth needs at least 2 periods with a regression, and has {count} "
            f"of {len(reasons)}. {first or 'Check the column given as time=.'}"
        )
    messages = list(labels.warnings)
    if lost:
        messages.append(
            f"Skipped {len(lost)} of {len(reasons)} periods, whose regressors lack "
            f"full rank. {first} The results' skipped lists them all."
        )
    warn_of(messages)
    return Slopes(
        **vars(labels) | {"warnings": tuple(messages)},
        values=fits.slopes,
        rsquared=fits.rsquared,
        reasons=reasons,
        volatility=float(values[:, -1].std()),
        centred=centred,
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
