"""Confidence sets for Sharpe ratios, and the results of tests that compare them."""

from __future__ import annotations

import math
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

from .._compat import public
from .._messages import listing
from .._options import fraction, real_number, whole_number
from ..core.study import Study
from ..inference import sharpe as _sharpe
from ..report.cells import number, probability
from ..report.grid import Grid
from ..report.hypothesis_tests import HypothesisTest
from ..report.results import ConfidenceSet, Facts
from ..report.units import PER_PERIOD, Units


@public
@dataclass(frozen=True, repr=False)
class IntervalEstimate(ConfidenceSet):
    """A ConfidenceSet of one interval, with an estimate that is adjusted for bias.

    Attributes
    ----------
    estimate : float
        NaN if there are too few periods for the adjustment.

    Examples
    --------
    >>> from sm_assetpricing import TangencyRegression, datasets
    >>> factors = datasets.load_french()[["MktRF", "SMB", "HML"]]
    >>> found = TangencyRegression(factors).fit().sharpe_conf_set()
    >>> found
    95% confidence set: [0.1506, 0.2913]; adjusted estimate 0.2182
    >>> found.estimate in found
    True
    """

    estimate: float

    def __repr__(self) -> str:
        return f"{super().__repr__()}; adjusted estimate {number(self.estimate)}"


@public
@dataclass(frozen=True, repr=False)
class BestModelTest(HypothesisTest):
    """The HypothesisTest that no rival has a higher squared Sharpe ratio.

    With both parts, ``pvalue`` is twice the smaller of their p-values, and
    ``statistic`` belongs to that part. With neither, they are 1 and 0.

    Attributes
    ----------
    nested : HypothesisTest or None
        The F test against the rivals that contain the model.
    non_nested : HypothesisTest or None
        The likelihood-ratio test against the others.
    dropped : tuple
        The rivals that need no test, since the model or another rival contains them.

    Examples
    --------
    >>> from sm_assetpricing import MarketModel, compare_models, datasets
    >>> data = datasets.load_french()
    >>> fits = {
    ...     factors: MarketModel.from_formula(f"Mom ~ {factors}", data).fit()
    ...     for factors in ["MktRF", "MktRF + SMB", "MktRF + HML"]
    ... }
    >>> test = compare_models(fits).test_best("MktRF + SMB")
    >>> test.dropped, test.nested, test.non_nested.pvalue < 0.05
    (('MktRF',), None, True)
    """

    nested: HypothesisTest | None
    non_nested: HypothesisTest | None
    dropped: tuple[Hashable, ...]

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        # Version 0.1.0 did not say that the ratios are squared.
        for test in filter(None, (self, self.nested, self.non_nested)):
            vars(test)["null"] = test.null.replace("higher Sh", "higher squared Sh")

    def _distribution_text(self) -> str:
        both = self.nested and self.non_nested
        return super()._distribution_text() + (
            "; p-value doubled for two tests" if both else ""
        )

    def _facts(self) -> Facts:
        facts = super()._facts()
        if self.nested and self.non_nested:
            facts += [
                (name, f"{part.null} (p-value {probability(part.pvalue)})")
                for name, part in (
                    ("Nested", self.nested),
                    ("Non-nested", self.non_nested),
                )
            ]
        if self.dropped:
            names = listing(self.dropped, limit=12)
            facts.append(("Need no test", f"{names}: within another model"))
        return facts


@public
@dataclass(frozen=True, repr=False)
class SharpeRatioTest(HypothesisTest):
    """The HypothesisTest that ``compare_sharpe_ratios`` returns.

    Attributes
    ----------
    sharpe_ratios : (float, float)
        The Sharpe ratios of the two strategies, per period.
    std_err : float
        The standard error of ``difference``.
    maxlags, nobs : int
        The numbers of Newey-West lags and of periods.
    """

    sharpe_ratios: tuple[float, float]
    std_err: float
    maxlags: int
    nobs: int

    @property
    def difference(self) -> float:
        """The first Sharpe ratio less the second, per period."""
        return self.sharpe_ratios[0] - self.sharpe_ratios[1]

    def _facts(self) -> Facts:
        ratios = " and ".join(map(number, self.sharpe_ratios))
        error = f"{number(self.std_err)} (Newey-West, {self.maxlags} lags)"
        return [
            *super()._facts(),
            ("Sharpe ratios", f"{ratios} per period, over {self.nobs} periods"),
            ("Difference", self.difference),
            ("Standard error", error),
        ]

    def _row(self) -> dict[str, float]:
        return super()._row() | {"difference": self.difference, "std_err": self.std_err}


def inefficiency_conf_set(study: Study, alpha: float) -> IntervalEstimate:
    """The set that ``MarketResults.inefficiency_conf_set`` describes."""
    alpha = fraction("alpha", alpha)
    interval = _sharpe.gain_interval(study.joint, alpha)
    return IntervalEstimate((interval,), 1 - alpha, _sharpe.unbiased_gain(study.joint))


def sharpe_conf_set(study: Study, alpha: float) -> IntervalEstimate:
    """The set that ``TangencyResults.sharpe_conf_set`` describes."""
    squared = inefficiency_conf_set(study, alpha)
    low, high = map(math.sqrt, squared.intervals[0])
    return IntervalEstimate(((low, high),), squared.level, _adjusted_sharpe(study))


def expected_sharpe_out_of_sample(
    study: Study, sharpe: float | None = None, nobs: int | None = None
) -> float:
    """The value that ``TangencyResults.expected_sharpe_out_of_sample`` describes."""
    fit = study.joint
    nobs = whole_number(
        "nobs", fit.nobs if nobs is None else nobs, minimum=fit.n_assets + 1
    )
    if sharpe is None:
        sharpe = _adjusted_sharpe(study)
        if math.isnan(sharpe):
            raise ValueError(
                f"{_too_short(study)} Use more periods or fewer assets, or state the "
                "true ratio as sharpe=."
            )
    elif not 0 <= real_number("sharpe", sharpe) < math.inf:
        raise ValueError(
            "sharpe is the largest Sharpe ratio per period, so it must be finite and "
            f"not negative; got {sharpe!r}."
        )
    return _sharpe.expected_out_of_sample(sharpe, nobs, fit.n_assets)


def sharpe_grid(study: Study, units: Units = PER_PERIOD) -> Grid:
    """For a summary: the sample's ratio, the adjusted one and the expected one."""
    scale, adjusted = units.scale("sharpe"), _adjusted_sharpe(study)
    sample = scale * math.sqrt(_sharpe.sample_gain(study.joint))
    title = f"Sharpe ratio {units.words('sharpe')}"
    if math.isnan(adjusted):
        facts = [("In the sample", number(sample)), ("Adjusted", _too_short(study))]
        return Grid.of_facts(facts, title)
    expected = expected_sharpe_out_of_sample(study)
    header = ("", "In the sample", "Adjusted for bias", "Expected out of sample")
    row = ("Tangency", sample, scale * adjusted, scale * expected)
    return Grid(title, header, [row])


def _adjusted_sharpe(study: Study) -> float:
    square = _sharpe.unbiased_gain(study.joint)
    return 0.0 if square < 0 else math.sqrt(square)


def _too_short(study: Study) -> str:
    count = len(study.sample.assets)
    return (
        f"Too few periods to adjust the Sharpe ratio: {count} assets need at least "
        f"{count + 3}, and there are {study.sample.nobs}."
    )
