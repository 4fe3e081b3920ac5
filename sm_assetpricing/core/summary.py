"""The parts that many summaries share: the inputs, a test and the units."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._messages import listing, warn
from .._options import flag, positive
from ..data.dates.frequency import periods_of_returns
from ..data.rows import span
from ..data.sample import Sample
from ..report.grid import Grid
from ..report.hypothesis_tests import HypothesisTest
from ..report.results import Facts
from ..report.units import PER_PERIOD, Units
from .study import Study, TangencyStudy, ZeroBetaStudy

# Few decimal returns vary by so much in a period, and few percentages by less.
_PERCENT_VOLATILITY = 0.75


def input_facts(study: Study) -> Facts:
    """The sample, and how each input was treated."""
    sample = study.sample
    if sample.risk_free is not None:
        treatment = f"less the risk-free rate ({sample.risk_free})"
    elif sample.raw:
        treatment = "used as given, as raw returns"
    else:
        treatment = "used as given, as excess returns (no risk-free rate)"
    facts: Facts = [
        ("Sample", periods_in_words(sample, sample.nobs)),
        ("Assets", f"{len(sample.assets)}, {treatment}"),
    ]
    return facts if isinstance(study, TangencyStudy) else facts + _factor_facts(study)


def periods_in_words(sample: Sample, count: object) -> str:
    """The number of periods, with the sample's dates and what it dropped."""
    dates = f", {span(sample.index)}" if sample.labelled else ""
    dropped = (
        f"; {sample.n_dropped} dropped for missing values" if sample.n_dropped else ""
    )
    return f"{count} periods{dates}{dropped}"


def _factor_facts(study: Study) -> Facts:
    sample = study.sample
    if sample.excess_factors:
        treatment = f"reference assets, less the risk-free rate ({sample.risk_free})"
    else:
        treatment = f"used as given, as {'raw' if sample.raw else 'excess'} returns"
    roles = [(sample.factors, treatment if study.traded_factors else "used as given")]
    if isinstance(study, ZeroBetaStudy):
        roles = [
            (study.unit_cost, f"fully invested, {treatment}"),
            (study.zero_cost, "zero-cost, used as given"),
            (study.nontraded, "non-traded, used as given"),
        ]
    texts = [f"{listing(names, limit=12)}: {role}" for names, role in roles if names]
    return [("Factors", "; ".join(texts) or "none")]


def grid_of_test(test: HypothesisTest, more: Sequence[tuple[str, Any]] = ()) -> Grid:
    """The facts of a test, and more below them."""
    return Grid.of_facts([*test._facts(), *more], test.method)


def units_of(
    index: pd.Index | None, percent: Any, annualize: Any, volatilities: Any = 0.0
) -> Units:
    """The units asked for, for returns with these dates and standard deviations."""
    flag("percent", percent)
    if percent and (typical := np.nanmedian(volatilities)) > _PERCENT_VOLATILITY:
        warn(
            "percent=True multiplies by 100, but these returns seem to be in percent "
            f"already: their typical standard deviation is {typical:.3g}. Leave it "
            "out, or fit the model on decimal returns."
        )
    if not isinstance(annualize, bool | np.bool_):
        periods = positive("annualize, unless it is True or False,", annualize)
        return Units(bool(percent), True, periods)
    if not (percent or annualize):
        return PER_PERIOD
    per_year = periods_of_returns(index)
    if annualize and per_year is None:
        raise ValueError(
            "annualize=True needs the periods in a year, and the index does not tell "
            "them. Give the number, such as annualize=12 for months or annualize=252 "
            "for trading days, or fit the model on data with dates."
        )
    return Units(bool(percent), bool(annualize), per_year)


def study_units(study: Study, percent: Any, annualize: Any) -> Units:
    """The units asked for, for the assets of a study."""
    return units_of(study.sample.index, percent, annualize, study.volatilities)
