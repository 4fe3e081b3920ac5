"""The study and the fit of assets that start and stop, each on its own periods."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from itertools import compress
from typing import Any, NoReturn

import numpy as np
import pandas as pd

from .._messages import SingularError, listing
from .._options import whole_number
from .._typing import Array
from ..data.columns import label_index, labelled_series
from ..data.dates.calendar import timeline
from ..data.sample import Sample
from ..inference import unbalanced
from ..inference.covariance import CovarianceRule, default_maxlags
from ..inference.regression import (
    Regression,
    column_squares,
    first_dependence,
    is_regular,
)
from ..report.grid import Column
from ..report.table import Table, reader_table
from .fit import covariance_rule
from .market_fit import MarketFit
from .study import Study

NEEDS_BALANCE = (
    "This needs a balanced panel, and UnbalancedMarketModel fits each asset on its own "
    "periods. To test the alphas together, use test_alphas() or luck_table(); for one "
    "asset, equation(asset). Or fit MarketModel on assets and dates without gaps."
)
Exclusion = tuple[Hashable, int, str]  # an asset, its periods and the reason


@dataclass(frozen=True, eq=False, kw_only=True)
class PanelStudy(Study):
    """The assets that can be fitted on their own periods, with their R factors."""

    triangle: Array = field(kw_only=False)
    nobs: Array
    excluded: tuple[Exclusion, ...]
    min_periods: int

    @classmethod
    def of(cls, sample: Sample, min_periods: int | None) -> PanelStudy:
        """Factorise a sample with gaps, and set aside what cannot be fitted."""
        split = sample.n_regressors
        Study(sample).check_length(sample.nobs)
        Study(_with_assets(sample, np.zeros(len(sample.assets), bool))).check()
        needed = split + 1
        if min_periods is not None:
            needed = whole_number("min_periods", min_periods, minimum=needed)
        nobs = sample.nobs - np.count_nonzero(np.isnan(sample.returns), axis=0)
        long = nobs >= needed
        triangles = unbalanced.own_triangles(sample.design, sample.returns, long)
        kept = long & is_regular(triangles)
        excluded = tuple(
            (
                sample.assets[each],
                int(nobs[each]),
                _singularity(triangles[each], sample) if long[each] else short(needed),
            )
            for each in np.flatnonzero(~kept)
        )
        if not kept.any():
            raise SingularError(
                f"No asset can be fitted: {in_words(excluded)}. The longest has "
                f"{nobs.max()} periods. Lower min_periods, or check the data."
            )
        sample = _with_assets(sample, kept) if excluded else sample
        return cls(
            sample,
            triangles[kept],
            nobs=nobs[kept],
            excluded=excluded,
            min_periods=needed,
        )

    def check(self) -> None:
        """Do nothing, since ``of`` has left the singular assets out."""

    def sample_size_error(self, nobs: Any) -> str:
        """Why there is no joint test."""
        return NEEDS_BALANCE

    @property
    def regression(self) -> Regression:
        """The assets share no factorisation."""
        needs_balance()

    @property
    def volatilities(self) -> Array:
        """Each asset's standard deviation on its own periods."""
        return np.sqrt(column_squares(self.triangle[:, 1:, -1].T) / self.nobs)

    @property
    def exclusion_notes(self) -> list[str]:
        """The sentence on the assets that were not fitted, if there are any."""
        if not self.excluded:
            return []
        total = len(self.excluded) + len(self.nobs)
        return [
            f"Left out of the fit, {len(self.excluded)} of {total} assets: "
            f"{in_words(self.excluded)}. They are listed in .excluded."
        ]

    def exclusion_table(self) -> Table:
        """The assets that were not fitted."""
        names = label_index([each[0] for each in self.excluded]).rename("asset")
        rows = [each[1:] for each in self.excluded]
        frame = pd.DataFrame(rows, names, ["nobs", "reason"]).astype({"nobs": int})
        columns: dict[Hashable, Column] = {"reason": Column("Reason")}
        return reader_table(frame, "Assets left out", columns=columns)


def calendar_positions(sample: Sample) -> Array:
    """Each row's place in the calendar, from 0, counting absent and dropped periods."""
    steps = np.ones(sample.nobs - 1, dtype=int)
    if sample.input_rows is not None:  # dropped rows show even where dates do not
        moves = np.diff(sample.input_rows)
        if (moves > 0).all() or (moves < 0).all():
            steps = np.abs(moves)
    with suppress(ValueError):  # the labels have no order, or no regular distance
        line = timeline(sample.index.to_flat_index().to_series())
        if (np.diff(line.codes) == 1).all():
            steps = np.maximum(steps, np.diff(line.positions()))
    return np.cumsum(np.append(0, steps))


def needs_balance(*args: Any, **options: Any) -> NoReturn:
    """Raise ValueError in place of whatever needs the covariance between assets."""
    raise ValueError(NEEDS_BALANCE)


def short(min_periods: int) -> str:
    """The reason for leaving out a short history."""
    return f"fewer than {min_periods} periods"


def in_words(excluded: tuple[Exclusion, ...]) -> str:
    """Some assets that were left out, grouped by the reason."""
    groups: dict[str, list[Hashable]] = {}
    for name, _, reason in excluded:
        groups.setdefault(reason, []).append(name)
    return "; ".join(f"{listing(names)} ({why})" for why, names in groups.items())


def _with_assets(sample: Sample, kept: Array) -> Sample:
    values = sample.values[:, np.append(np.ones(sample.n_regressors, bool), kept)]
    values.flags.writeable = False
    return replace(sample, stored=values, assets=tuple(compress(sample.assets, kept)))


def _singularity(triangle: Array, sample: Sample) -> str:
    column, mixed = first_dependence(triangle) or (0, [])
    partners = listing(sample.factors[each - 1] for each in mixed if each)
    what = f"a linear combination of {partners}" if partners else "constant"
    if column == sample.n_regressors:
        return f"singular: its return is {what}"
    return f"singular: on its periods {sample.factors[column - 1]} is {what}"


class OwnLags(CovarianceRule):
    """HAC with the default lags, which each asset takes from its own length."""

    def __str__(self) -> str:
        return "HAC, with lags by each asset's length"


def error_rule(
    study: PanelStudy, cov_type: str, cov_kwds: Mapping[str, Any] | None
) -> CovarianceRule:
    """The rule that the options of ``fit`` describe."""
    rule = covariance_rule(cov_type, cov_kwds, study.sample.nobs)
    own = rule.kind == "HAC" and (cov_kwds or {}).get("maxlags") in (None, "auto")
    return OwnLags(**asdict(rule)) if own else rule


@dataclass(frozen=True, eq=False)
class PanelFit(MarketFit):
    """Coefficients with no covariance between the assets."""

    study: PanelStudy

    cov_root = check_rank = needs_balance

    @cached_property
    def coef(self) -> Array:
        """The alphas in the first row, and the betas below."""
        return unbalanced.coefficients(self.study.triangle)

    @property
    def nobs(self) -> Array:
        """Each asset's periods."""
        return self.study.nobs

    @property
    def rsquared(self) -> Array:
        """Each asset's R-squared."""
        unexplained = self.study.triangle[:, -1, -1] / self.study.volatilities
        return np.asarray(1 - unexplained**2 / self.nobs)

    def means(self) -> tuple[pd.Series, Array]:
        """Each asset's mean on its own periods, and what the null predicts for them."""
        first_row = self.study.triangle[:, 0]
        means = first_row[:, -1] / first_row[:, 0]
        labelled = labelled_series(means, self.study.sample.assets, "mean")
        return labelled, means - self.coef[0]

    def rule_for(self, nobs: int) -> CovarianceRule:
        """The rule for an asset, whose length sets the lags if the user did not."""
        own = isinstance(self.rule, OwnLags)
        return replace(self.rule, maxlags=default_maxlags(nobs)) if own else self.rule

    @cached_property
    def bse(self) -> Array:
        """The standard errors, each as OLS gives it on the asset's periods."""
        if self.rule.robust:
            return _robust_bse(self)
        return unbalanced.classical_bse(self.study.triangle, self.nobs)


def _robust_bse(fit: PanelFit) -> Array:
    study, coef, rule = fit.study, fit.coef, fit.rule
    sample, errors = study.sample, np.empty(coef.shape)
    if not isinstance(rule, OwnLags) and (few := study.nobs <= rule.maxlags).any():
        raise ValueError(
            f"maxlags={rule.maxlags} must be less than each asset's periods, but is "
            f"not for {listing(compress(sample.assets, few))}. Use fewer lags, or give "
            f"the model min_periods={rule.maxlags + 1} or more."
        )
    for nobs in np.unique(study.nobs).tolist():
        alike = np.flatnonzero(study.nobs == nobs)
        for block in unbalanced.blocks(len(alike), sample.nobs):
            assets = alike[block]
            errors[:, assets] = unbalanced.robust_bse(
                sample.design,
                sample.returns[:, assets] - sample.design @ coef[:, assets],
                study.triangle[assets],
                fit.rule_for(nobs),
            )
    if (undefined := np.isnan(errors[0])).any():
        names = listing(compress(sample.assets, undefined))
        raise ValueError(
            f"{rule.kind} is not defined for {names}: the factors fit one of their "
            "periods exactly. Use HC0 or HC1, or leave those assets out, as a higher "
            "min_periods may."
        )
    return errors
