"""The wild block bootstrap test of every model, and its lines in a summary."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._messages import SingularError, counted, warn
from .._options import whole_number
from .._typing import Array, Seed
from ..core.study import Study
from ..data.sample import Sample
from ..inference.pricing import solve
from ..inference.restriction import ZeroLoadings
from ..inference.simulation import Plan, monte_carlo_pvalue
from ..inference.wild_bootstrap import (
    effective_blocks,
    estimate_prices,
    has_many_assets,
    wild_bootstrap,
)
from ..inference.zero_beta import IDENTIFICATION_LEVEL, upper_bound
from ..report.cells import probability
from ..report.grid import Advice
from ..report.hypothesis_tests import BootstrapTest, HypothesisTest
from ..report.results import Facts

_FEWEST_BLOCKS = 4
# With fewer blocks, over 5% of the draws give them all one sign, as the data do.
_USEFUL_BLOCKS = 6
_LEVEL = 0.05

_REPORT_BOTH = Advice(
    "Report the classical test and the bootstrap. The first assumes independent normal "
    "errors; the second allows for fat tails, heteroskedasticity and autocorrelation. "
    "Neither depends on the covariance type."
)
_NO_POWER = (
    "The bootstrap has little or no power: by a rank test, a factor may be useless or "
    "the betas hardly differ."
)
_CONCENTRATED = (
    "The bootstrap has little or no power: the tested regressors vary mostly within a "
    "few blocks. If the errors are not autocorrelated, use block_size=1."
)
_OVERSIZED = "With this many assets the standard form rejects too often."


@dataclass(frozen=True)
class Bootstrap:
    """The options of a bootstrap test, once they have been checked."""

    block_size: int
    many_assets: bool
    plan: Plan
    note: str = ""

    @classmethod
    def of(
        cls,
        sample: Sample,
        plan: Plan,
        block_size: int | None,
        many_assets: bool | None,
        n_portfolios: int | None = None,
    ) -> Bootstrap:
        """Choose the blocks and the form, for the assets or for portfolios of them."""
        nobs, n_factors = sample.nobs, len(sample.factors)
        n_assets = n_portfolios or len(sample.assets)
        if n_assets == nobs - n_factors and not n_portfolios:
            # A tested portfolio of the assets makes one of them redundant.
            n_assets = int(np.linalg.matrix_rank(sample.values[:, 1:])) - n_factors
        many = has_many_assets(nobs, n_assets, n_factors)
        if not isinstance(many_assets, bool | np.bool_ | None):
            raise TypeError(
                f"many_assets must be True, False or None; got {many_assets!r}."
            )
        chosen = many if many_assets is None else bool(many_assets)
        if not chosen and n_assets > nobs - n_factors:
            raise ValueError(
                f"Too many assets for many_assets=False: {nobs} periods and "
                f"{counted(n_factors, 'factor')} allow at most {nobs - n_factors}, and "
                f"there are {n_assets}. Leave many_assets out."
            )
        note = _OVERSIZED if many and not chosen else ""
        return cls(_block_size(nobs, block_size), chosen, plan, note)

    def test(
        self,
        null: ZeroLoadings,
        words: str,
        name: str = "Wild block bootstrap test",
        fitted: Array | None = None,
        note: str = "",
    ) -> BootstrapTest:
        """Test a hypothesis, which ``words`` describes."""
        size, plan, many = self.block_size, self.plan, self.many_assets
        value, draws = wild_bootstrap(null, size, plan, many_assets=many, fitted=fitted)
        fewest = min(_USEFUL_BLOCKS, len(null.returns) / size / 2)
        if not note and size > 1 and effective_blocks(null, size) < fewest:
            note = _CONCENTRATED
        return BootstrapTest(
            value,
            monte_carlo_pvalue(draws, value),
            None,
            "bootstrap",
            name,
            words,
            plan.n_resamples,
            draws,
            size,
            many_assets=many,
            note=f"{note} {self.note}".strip(),
        )


def bootstrap(
    study: Study,
    *,
    many_assets: bool | None = None,
    block_size: int | None = None,
    n_resamples: int = 9999,
    rng: Seed = 0,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> BootstrapTest:
    """The bootstrap test of a study's pricing restriction."""
    design, returns = study.sample.design, study.sample.returns
    plan = Plan(n_resamples, rng, n_jobs, progress)
    options = Bootstrap.of(study.sample, plan, block_size, many_assets)
    if not study.pricing.n_free:
        null = ZeroLoadings(returns, design[:, :1], design[:, 1:])
        return options.test(null, study.null)
    null, fitted, _ = estimate_prices(
        design, returns, study.pricing, many_assets=options.many_assets
    )
    note = "" if _is_identified(study, options.block_size) else _NO_POWER
    return options.test(null, study.null, fitted=fitted, note=note)


def _is_identified(study: Study, block_size: int) -> bool:
    """Whether a rank test finds that the betas identify all the free prices of risk."""
    fit, sample = study.regression, study.sample
    exposures = study.pricing.part(np.arange(study.pricing.n_free) + 1)
    if not exposures.selector.any():  # a common intercept is always identified
        return True
    if fit.allows_joint_test:
        test = upper_bound(solve(fit, exposures).root, fit, exposures.n_free)
        return bool(test.pvalue <= IDENTIFICATION_LEVEL)
    # Deficient rank is a pricing restriction too. Few blocks cannot reach 1%.
    null, fitted, _ = estimate_prices(
        sample.design, sample.returns, exposures, many_assets=True
    )
    options = Bootstrap(block_size, True, Plan(999, 0, progress=False))
    return options.test(null, "", fitted=fitted).pvalue <= _LEVEL


def _default_block_size(nobs: int) -> int:
    return round(float(np.sqrt(nobs)))


def _block_size(nobs: int, given: int | None) -> int:
    size = _default_block_size(nobs)
    if given is not None:
        size = whole_number("block_size", given, minimum=1)
    if nobs < _FEWEST_BLOCKS * size:
        raise ValueError(
            f"Too few periods for the bootstrap: it needs {_FEWEST_BLOCKS} blocks of "
            f"block_size={size}, and there are {nobs} periods. Use more periods or a "
            "smaller block_size."
        )
    if nobs < _USEFUL_BLOCKS * size:
        warn(
            f"The bootstrap can hardly reject at 5%: {nobs} periods hold only "
            f"{nobs // size} blocks of {size}. Use more periods or a smaller "
            "block_size."
        )
    return size


def default_bootstrap(study: Study) -> BootstrapTest | None:
    """The test that summaries and tables show, with the default seed and no warning.

    It is None if the data were removed, or the sample is singular or too short to
    reject at 5%.
    """
    nobs = study.sample.nobs
    if study.sample.stored is None or nobs < _USEFUL_BLOCKS * _default_block_size(nobs):
        return None
    try:
        return bootstrap(study, progress=False)
    except SingularError:
        return None


def disagreement(classical: float, robust: float, where: str = "") -> list[str]:
    """One line if just one of two p-values rejects at 5%. NaN gives no line."""
    if not (classical <= _LEVEL < robust or robust <= _LEVEL < classical):
        return []
    subject = f" for {where}" if where else ""
    return [f"The classical test and the bootstrap disagree at 5%{subject}."]


def bootstrap_lines(
    classical: HypothesisTest | None, study: Study
) -> tuple[Facts, list[str]]:
    """The facts that a summary puts under its classical test, and the notes."""
    test = default_bootstrap(study)
    if test is None:
        return [], []
    remarks = ["many-assets form"] * test.many_assets
    remarks += ["the smallest possible"] * (test.pvalue <= 1 / (test.n_resamples + 1))
    shown = f"{probability(test.pvalue)} ({'; '.join(remarks)})"
    notes = [test.note] if test.note else []
    if classical is not None:
        notes += [*disagreement(classical.pvalue, test.pvalue), _REPORT_BOTH]
    return [("Bootstrap p-value", shown if remarks else test.pvalue)], notes
