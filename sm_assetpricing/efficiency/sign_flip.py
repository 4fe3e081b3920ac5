"""The sign-flip tests, which are exact if the errors are symmetric."""

from __future__ import annotations

from .._messages import counted
from .._options import whole_number
from ..core.study import Study, ZeroBetaStudy
from ..inference import sign_flip
from ..inference.restriction import ZeroLoadings
from ..inference.sign_flip import MOST_GROUPS, RateScan
from ..report.hypothesis_tests import SignFlipTest
from ..report.results import ConfidenceSet

# With fewer groups the smallest p-value exceeds 5%.
_USEFUL_GROUPS = 6


def count_groups(study: Study, n_groups: int | None) -> int:
    """The number of groups, once it is known that the sample can fill them."""
    nobs, n_factors = study.sample.nobs, len(study.sample.factors)
    if n_groups is None:
        count = min(20, max(8, nobs // (n_factors + 4)))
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
            f"Too few periods for the sign-flip test: with "
            f"{counted(n_factors, 'factor')}, {count} groups need at least "
            f"{count * (n_factors + 1)}, and there are {nobs}. Use {fewer}more periods "
            "or fewer factors."
        )
    return count


def flip_signs(
    null: ZeroLoadings, n_groups: int, words: str, name: str = "Sign-flip test"
) -> SignFlipTest:
    """The sign-flip test of a hypothesis, which ``words`` describes."""
    found = sign_flip.sign_flip(null, sign_flip.assign_groups(null, n_groups))
    return SignFlipTest(*found, None, "sign flips", name, words, n_groups)


def zero_alphas(study: Study, *, n_groups: int | None = None) -> SignFlipTest:
    """The sign-flip test that every alpha is zero."""
    design, count = study.sample.design, count_groups(study, n_groups)
    null = ZeroLoadings(study.sample.returns, design[:, :1], design[:, 1:])
    return flip_signs(null, count, study.null)


def zero_beta(study: ZeroBetaStudy, *, n_groups: int | None = None) -> SignFlipTest:
    """The sign-flip test at the zero-beta rate that it rejects least."""
    scan, name = _scan(study, n_groups), "Sign-flip zero-beta test"
    rate, found = scan.least_rejected()
    count = len(scan.groups)
    return SignFlipTest(*found, None, "sign flips", name, study.null, count, rate)


def rate_set(
    study: ZeroBetaStudy, *, alpha: float, n_groups: int | None = None
) -> ConfidenceSet:
    """The zero-beta rates that the test does not reject."""
    return ConfidenceSet(_scan(study, n_groups).not_rejected(alpha), 1 - alpha)


def _scan(study: ZeroBetaStudy, n_groups: int | None) -> RateScan:
    if study.nontraded:
        raise ValueError(
            "The sign-flip test is not available with non-traded factors, whose premia "
            "it would have to scan too. Use test_efficiency('bootstrap'), or "
            "gmm_test(), which gives gamma with a robust standard error."
        )
    count = count_groups(study, n_groups)
    return RateScan(study.sample.values, study.joint, study.pricing, count)
