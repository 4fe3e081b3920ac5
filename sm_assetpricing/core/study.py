"""A sample with its hypothesis: everything that a test needs, and no more.

Models, windows and the tangency regression all hand their tests a Study.
"""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, TypeVar

import numpy as np

from .._messages import SingularError, counted, listing, warn_of
from .._typing import Array
from ..data.checks.returns import find_spreads, spread_message
from ..data.sample import Sample
from ..inference.pricing import Pricing, Solution, solve
from ..inference.regression import (
    SINGULAR_LIMIT,
    Regression,
    column_squares,
    first_dependence,
)
from ..inference.tangency import Frontier

AnyStudy = TypeVar("AnyStudy", bound="Study")


@dataclass(frozen=True, eq=False)
class Study:
    """A regression of assets on factors, under the null that every alpha is zero."""

    sample: Sample
    triangle: Array | None = None  # the factorisation, where it is known already
    hypothesis: str | None = None  # the null in words, where the usual ones will not do

    # Whether the estimates themselves need a nonsingular residual covariance.
    estimates_jointly: ClassVar[bool] = False
    has_many_asset_tests: ClassVar[bool] = True

    def on(self: AnyStudy, sample: Sample) -> AnyStudy:
        """The same hypothesis on another sample."""
        return replace(self, sample=sample, triangle=None)

    def without_data(self: AnyStudy) -> AnyStudy:
        """The labels and the factorisation alone."""
        return self._with(self.sample.without_data())

    def checked(self: AnyStudy, messages: Sequence[str]) -> AnyStudy:
        """Raise for a singular sample; then issue warnings, and keep them as notes."""
        self.check()
        warn_of(messages)
        notes = (*self.sample.notes, *messages)
        return self._with(replace(self.sample, notes=notes)) if messages else self

    def _with(self: AnyStudy, sample: Sample) -> AnyStudy:
        """The same numbers with other notes or no data, factorised only once."""
        triangle = self.regression.triangle if self.triangle is None else self.triangle
        return replace(self, sample=sample, triangle=triangle)

    @cached_property
    def pricing(self) -> Pricing:
        """The null, as a restriction on the coefficients."""
        return Pricing.zero_alphas(len(self.sample.factors))

    @property
    def null(self) -> str:
        """The null, in words."""
        if self.sample.raw:  # the unrestricted fit of a zero-beta model
            return (
                "every alpha of the raw returns is zero, which needs a zero-beta "
                "rate of zero; this is not the zero-beta model's test"
            )
        return self.hypothesis or f"every alpha is zero, so {self._efficient()}"

    def _efficient(self) -> str:
        factors = self.sample.factors
        if not factors:
            return "no asset earns a premium"
        tested = factors[0] if len(factors) == 1 else "some portfolio of the factors"
        return f"{tested} is mean-variance efficient"

    @cached_property
    def regression(self) -> Regression:
        """The factorisation, checked for collinear factors and assets."""
        sample = self.sample
        if self.triangle is not None:
            return Regression(self.triangle, sample.nobs, sample.n_regressors)
        self.check_length(sample.nobs)
        fit = Regression.of(sample.values, sample.n_regressors)
        _check_independence(fit, sample)
        return fit

    @property
    def volatilities(self) -> Array:
        """Each asset's standard deviation."""
        fit = self.regression
        return np.sqrt(column_squares(fit.centred_root[:, fit.n_factors :]))

    @property
    def traded_factors(self) -> list[int]:
        """The positions of the factors that are returns."""
        return list(range(len(self.sample.factors)))

    @property
    def frontier(self) -> Frontier:
        """The moments and the costs of the factors and then the assets."""
        fit = self.joint
        return Frontier(fit.means, fit.centred_root, np.ones(len(fit.means)))

    def check(self) -> None:
        """Raise ValueError if the sample is too short or singular."""
        self.regression  # noqa: B018

    def check_length(self, nobs: int) -> None:
        """Raise ValueError if there are too few periods to fit the model."""
        if self.estimates_jointly and (message := self.sample_size_error(nobs)):
            raise ValueError(message)
        needed = self.sample.n_regressors + 1
        if nobs < needed:
            raise ValueError(
                f"Too few periods: {nobs}. A regression on "
                f"{counted(needed - 2, 'factor')} needs at least {needed}. Use more "
                "periods or fewer factors."
            )

    def sample_size_error(self, nobs: int) -> str | None:
        """The error message if ``nobs`` periods are too few for the joint test."""
        n_assets, n_factors = len(self.sample.assets), len(self.sample.factors)
        if nobs > n_assets + n_factors:
            return None
        advice = "Use more periods, or group the assets into fewer portfolios."
        if self.has_many_asset_tests:
            advice += " test_efficiency('bootstrap') works for any number of assets."
        return (
            f"Too few periods for the joint test: {counted(n_assets, 'asset')} and "
            f"{counted(n_factors, 'factor')} need at least {n_assets + n_factors + 1} "
            f"periods, and there are {nobs}. {advice}"
        )

    @property
    def joint(self) -> Regression:
        """The factorisation, if the sample allows a nonsingular residual covariance."""
        if message := self.sample_size_error(self.sample.nobs):
            raise ValueError(message)
        return self.regression


@dataclass(frozen=True, eq=False)
class TangencyStudy(Study):
    """Excess returns with no factors. A hypothesis on weights makes it a Study."""

    estimates_jointly = True
    has_many_asset_tests = False


@dataclass(frozen=True, eq=False)
class ZeroBetaStudy(Study):
    """A regression under the null that one unknown zero-beta rate prices the assets."""

    zero_cost: tuple[Hashable, ...] = ()
    nontraded: tuple[Hashable, ...] = ()

    estimates_jointly = True
    has_many_asset_tests = False

    @property
    def unit_cost(self) -> tuple[Hashable, ...]:
        """The factors that are fully invested portfolios."""
        others = {*self.zero_cost, *self.nontraded}
        return tuple(name for name in self.sample.factors if name not in others)

    @cached_property
    def pricing(self) -> Pricing:
        """The null, as a restriction on the coefficients."""
        factors, unit_cost = self.sample.factors, self.unit_cost
        return Pricing.zero_beta(
            [name in unit_cost for name in factors],
            [name in self.nontraded for name in factors],
        )

    @property
    def null(self) -> str:
        """The null, in words."""
        if self.nontraded:
            return "one zero-beta rate and the factors' premia price every asset"
        if not self.unit_cost:
            return "every alpha equals one common zero-beta rate"
        return f"one zero-beta rate prices every asset, so {self._efficient()}"

    @property
    def traded_factors(self) -> list[int]:
        """The positions of the factors that are returns."""
        names = enumerate(self.sample.factors)
        return [position for position, name in names if name not in self.nontraded]

    @property
    def frontier(self) -> Frontier:
        """The moments and the costs of the factors and then the assets."""
        costs = np.append(
            self.pricing.selector[1:, 1], np.ones(len(self.sample.assets))
        )
        return replace(super().frontier, costs=costs)

    @cached_property
    def solution(self) -> Solution:
        """The maximum-likelihood solution."""
        return solve(self.regression, self.pricing)

    @property
    def omegas(self) -> Array:
        """The ML estimates of the nuisance parameters, smallest first."""
        return self.sample.nobs * self.solution.roots[1:]


def _check_independence(fit: Regression, sample: Sample) -> None:
    split = fit.n_regressors
    if fit.allows_joint_test:
        found = first_dependence(fit.triangle)
    elif (found := first_dependence(fit.design_root)) is None:
        # So many assets always depend on each other; each must still have a residual.
        lengths = column_squares(fit.triangle[:, split:])
        exact = column_squares(fit.resid_root) <= SINGULAR_LIMIT**2 * lengths
        if exact.any():
            column = split + int(exact.argmax())
            only = np.eye(len(exact), 1, split - column)
            alone = first_dependence(fit.of_portfolios(only).triangle)
            found = column, alone[1] if alone else []
    if found:
        raise SingularError(_dependence_message(sample, *found))


def _dependence_message(sample: Sample, column: int, mixed: list[int]) -> str:
    names = (None, *sample.factors, *sample.assets)
    kind = "factor" if column < sample.n_regressors else "asset"
    subject = f"The {kind} {names[column]!r}"
    partners = listing(names[each] for each in mixed if each)
    if not partners:
        return (
            f"{subject} is constant ({sample.values[0, column]:g} throughout), so the "
            f"covariance is singular. Remove it. A risk-free rate goes in risk_free=, "
            "and an intercept is never needed."
        )
    if kind == "factor":
        return (
            f"The factors are collinear: {names[column]!r} is a linear combination of "
            f"{partners}. Remove one of them."
        )
    if max(mixed) < sample.n_regressors:
        return (
            f"{subject} is an exact combination of the factors {partners}, so its "
            "residuals are zero and the covariance is singular. A factor cannot also "
            "be a test asset: remove it from the assets."
        )
    advice, returns = "Remove one of them.", sample.returns
    if spreads := find_spreads(returns - returns.mean(axis=0), sample.assets):
        subtracted = sample.risk_free not in (None, "0")
        has_alphas = bool(sample.factors) and not sample.raw
        advice = spread_message(spreads, subtracted, has_alphas)
    return (
        f"{subject} is redundant: it is a linear combination of {partners}, so the "
        f"covariance is singular. {advice}"
    )
