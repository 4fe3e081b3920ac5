"""The sign-flip tests, which are exact if the errors are symmetric."""

from __future__ import annotations

from .._options import whole_number
from .._typing import Array
from ..core.study import Study, ZeroBetaStudy
from ..inference import sign_flip
from ..inference.sign_flip import MOST_GROUPS, Flips, Groups, RateScan
from ..report.hypothesis_tests import SignFlipTest
from ..report.results import ConfidenceSet

# With fewer groups the smallest p-value exceeds 5%.
_USEFUL_GROUPS = 6


def count_groups(study: Study, n_groups: int | None) -> int:
    """The number of groups, once it is known that the sample can fill them."""
    nobs, n_factors = study.sample.nobs, len(study.sample.factors)
    if n_groups is None:
        count = sign_flip.default_groups(nobs, n_factors)
    else:
        count = whole_number("n_groups", n_groups, minimum=2)
    if count > MOST_GROUPS:
        raise ValueError(
            f"n_groups={count} is too large: the test enumerates 2^{count - 1} sign "
            f"vectors. Use at most {MOST_GROUPS}. The default, of up to 20, already "
            "gives p-values down to 2e-6."
        )
    if (most := nobs // (n_factors + 1)) < count:
        fewer = f"n_groups={most}, " if most >= _USEFUL_GROUPS else ""
        raise ValueError(
            f"Too few periods for the sign-flip test: with {n_factors} factors, "
            f"{count} groups need at least {count * (n_factors + 1)}, and there are "
            f"{nobs}. Use {fewer}more periods or fewer factors."
        )
    return count


def flip(returns: Array, tested: Array, nuisance: Array, n_groups: int) -> Flips:
    """Deal the groups, and test that the returns do not load on ``tested``."""
    groups = Groups.deal(tested, nuisance, n_groups)
    return sign_flip.sign_flip(returns, tested, nuisance, groups)


def labelled(
    found: Flips, method: str, null: str, n_groups: int, rate: float | None = None
) -> SignFlipTest:
    """The answer of a sign-flip test."""
    return SignFlipTest(*found, None, "sign flips", method, null, n_groups, rate)


def zero_alphas(study: Study, *, n_groups: int | None = None) -> SignFlipTest:
    """The test with a known risk-free rate."""
    sample, count = study.sample, count_groups(study, n_groups)
    found = flip(sample.returns, sample.design[:, :1], sample.design[:, 1:], count)
    return labelled(found, "Sign-flip test", study.null, count)


def zero_beta(study: ZeroBetaStudy, *, n_groups: int | None = None) -> SignFlipTest:
    """The test at the zero-beta rate that it rejects least."""
    scan, count = _scan(study, n_groups)
    rate, found = scan.least_rejected()
    return labelled(found, "Sign-flip zero-beta test", study.null, count, rate)


def rate_set(
    study: ZeroBetaStudy, *, alpha: float, n_groups: int | None = None
) -> ConfidenceSet:
    """The zero-beta rates that the test does not reject."""
    return ConfidenceSet(_scan(study, n_groups)[0].not_rejected(alpha), 1 - alpha)


def _scan(study: ZeroBetaStudy, n_groups: int | None) -> tuple[RateScan, int]:
    if study.nontraded:
        raise ValueError(
            "The sign-flip test is not available with non-traded factors, whose premia "
            "it would have to scan too. Use gmm_test(), which allows for changing "
            "volatility and gives gamma with a standard error."
        )
    count = count_groups(study, n_groups)
    values, vector = study.sample.values, study.solution.vector
    return RateScan(values, study.joint, study.pricing, vector, count), count
