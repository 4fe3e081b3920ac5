"""The wild block bootstrap test, for errors and betas that persist."""

from __future__ import annotations

from collections.abc import Callable

from .._messages import warn
from .._options import whole_number
from .._typing import Seed
from ..core.study import Study
from ..inference.simulation import Plan, monte_carlo_pvalue
from ..inference.wild_bootstrap import wild_bootstrap
from ..report.cells import probability
from ..report.hypothesis_tests import BootstrapTest, HypothesisTest, SignFlipTest
from ..report.results import Facts

_FEWEST_RUNS = 4
# With fewer runs, over 5% of the draws give them all one sign, as the data do.
_USEFUL_RUNS = 6

_LEVEL = 0.05
_REPORT_SIGN_FLIP = (
    "Report the sign-flip p-value: it is exact if the errors are symmetric, whatever "
    "their tails and however volatility moves. Report "
    "test_efficiency('bootstrap') too, which allows for errors and betas that persist, "
    "as real ones do. No test here depends on the covariance type."
)
_DISAGREEMENT = (
    "The tests disagree at 5%: the F test assumes independent normal errors of "
    "constant volatility, the sign-flip test only symmetric ones."
)
_F_ALONE = (
    "The F test is exact for independent normal errors, whatever the covariance type. "
    "It rejects too often when volatility moves with the factors; "
    "test_efficiency('sign-flip') does not."
)
_LAMBDA_2 = (
    "The test above is exact for independent normal errors, whatever the covariance "
    "type. It rejects too often when volatility moves with the factors, as it does "
    "for stocks, so report "
)


def bootstrap(
    study: Study,
    *,
    block_size: int | None = None,
    n_resamples: int = 9999,
    rng: Seed = 0,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> BootstrapTest:
    """The test that every alpha is zero."""
    sample = study.sample
    if not study.regression.allows_joint_test:
        raise ValueError(
            f"Too many assets for the bootstrap: {sample.nobs} periods and "
            f"{len(sample.factors)} factors carry at most {study.regression.df_resid}, "
            f"and there are {len(sample.assets)}. It would reject far too often. Use "
            "test_efficiency('sign-flip'), which takes any number of assets."
        )
    return of_checked_study(study, block_size, Plan(n_resamples, rng, n_jobs, progress))


def of_checked_study(study: Study, block_size: int | None, plan: Plan) -> BootstrapTest:
    """The same test, where it is known that the periods outnumber the assets."""
    sample = study.sample
    length = _run_length(sample.nobs, block_size)
    value, draws = wild_bootstrap(sample.returns, sample.design[:, 1:], length, plan)
    return BootstrapTest(
        value,
        monte_carlo_pvalue(draws, value),
        None,
        "bootstrap",
        "Wild block bootstrap test",
        study.null,
        plan.n_resamples,
        draws,
        length,
    )


def _run_length(nobs: int, block_size: int | None) -> int:
    length = round(nobs**0.5)
    if block_size is not None:
        length = whole_number("block_size", block_size, minimum=1)
    if nobs < _FEWEST_RUNS * length:
        raise ValueError(
            f"Too few periods for the bootstrap: it needs {_FEWEST_RUNS} blocks of "
            f"block_size={length}, and there are {nobs} periods. Use more periods or a "
            "smaller block_size."
        )
    if nobs < _USEFUL_RUNS * length:
        warn(
            f"The bootstrap can hardly reject at 5%: {nobs} periods hold only "
            f"{nobs // length} blocks of {length}. Use a smaller block_size, more "
            "periods, or test_efficiency('sign-flip')."
        )
    return length


def second_opinion(
    exact: HypothesisTest | None, sign_flip: Callable[[], SignFlipTest]
) -> tuple[Facts, list[str]]:
    """What a summary adds to its F test, if it has one: facts, and notes."""
    try:
        test = sign_flip()
    except ValueError as reason:  # too few periods, or the data were removed
        notes = [_F_ALONE] if exact else []
        return [("Sign-flip test", f"not available. {reason}")], notes
    shown: float | str = test.pvalue
    if test.pvalue <= test.min_pvalue:
        shown = f"{probability(test.pvalue)} (the smallest possible)"
    differ = exact and (exact.pvalue <= _LEVEL) != (test.pvalue <= _LEVEL)
    notes = [_DISAGREEMENT, _REPORT_SIGN_FLIP] if differ else [_REPORT_SIGN_FLIP]
    return [("Sign-flip p-value", shown)], notes


def zero_beta_advice(has_nontraded: bool) -> str:
    """The note under a zero-beta summary, which is too slow to hold the scan itself."""
    if has_nontraded:
        return f"{_LAMBDA_2}gmm_test() too."
    return (
        f"{_LAMBDA_2}test_efficiency('sign-flip'), which keeps its level for any "
        "symmetric errors, and gmm_test()."
    )
