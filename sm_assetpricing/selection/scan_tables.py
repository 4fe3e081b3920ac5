"""The tables and the summary of a scan."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .._options import whole_number
from ..core.market_fit import MarketFit
from ..core.summary import input_facts
from ..data.columns import label_index
from ..inference.covariance import CovarianceRule
from ..report.cells import number
from ..report.grid import Advice, Column, Grid
from ..report.results import Facts
from ..report.summary import Summary
from ..report.table import Table, reader_table
from ..report.units import Units
from .scan_posterior import COMMON, DEFAULT_MULTIPLE, Prior, Scan

_MULTIPLES = (1.25, 1.5, 2.0, 3.0)
_SCALE_MULTIPLES = (0.25, 0.5, 1.0, 2.0, 4.0)
_COLUMNS: dict[Hashable, Column] = {
    "rank": Column("Rank"),
    "factors": Column("Factors"),
    "log_bayes_factor": Column("Log Bayes factor", "ratio"),
    "prior_probability": Column("Prior", "probability"),
    "sharpe_multiple": Column("Sharpe multiple"),
    "scale": Column("Prior scale"),
    "common_factors": Column("Best with a common scale"),
    "common_probability": Column("Probability", "probability"),
    "by_size_factors": Column("Best with scales by size"),
    "by_size_probability": Column("Probability", "probability"),
}
# For each rule for the scale, the prefix of its columns and its description.
_RULES = {
    COMMON: ("common", "one common scale for all models"),
    None: ("by_size", "a scale by each model's own size"),
}
_ASSUMED = (
    "The probabilities assume independent normal returns, and that one of these "
    "models is true."
)
_ASSUMPTIONS = Advice(
    f"{_ASSUMED} They depend on the prior: see sensitivity().", on_paper=_ASSUMED
)
_NARROW = Advice(
    "The prior expects alphas smaller than their standard errors, so the data can "
    "hardly tell the models apart. If the base earned unusually little in this sample, "
    "set the prior with a number as scale=."
)


def model_name(scan: Scan, model: int) -> str:
    """A model's candidates, as text."""
    return _joined(scan.candidates_in(model)) or "(none)"


def _joined(names: Iterable[Hashable], word: str = " + ") -> str:
    return word.join(map(str, names))


def _base_notes(scan: Scan) -> list[str]:
    base = scan.study.sample.factors
    return [f"Every model also holds {_joined(base, ', ')}."] if base else []


def _prior_notes(scan: Scan) -> list[str]:
    variance = math.log(scan.study.regression.alpha_variance_ratio)
    return [_NARROW] if scan.log_scales[1] < variance else []


def top_table(scan: Scan, count: int) -> Table:
    """The most probable models, best first."""
    rows = [
        (model_name(scan, model), scan.probability(model), scan.log_factors[model])
        for model in scan.best(count)
    ]
    frame = pd.DataFrame(
        rows,
        pd.RangeIndex(1, len(rows) + 1, name="rank"),
        ["factors", "probability", "log_bayes_factor"],
    )
    against = "the base alone" if scan.study.sample.factors else "no factors"
    notes = [*_base_notes(scan), f"Bayes factors are against {against}."]
    notes += _prior_notes(scan)
    return reader_table(frame, "The most probable models", notes, columns=_COLUMNS)


def sensitivity_table(scan: Scan, sharpe_multiples: Any, scales: Any) -> Table:
    """The best model and the inclusion probabilities, one row a prior."""
    option, priors = _priors(scan, sharpe_multiples, scales)
    names, rows = scan.study.sample.assets, []
    for prior in priors:
        found = scan if prior == scan.prior else replace(scan, prior=prior)
        rows.append([*_best(found), *found.inclusion])
        if option == "sharpe_multiple":
            found = replace(scan, prior=prior.other)
            rows[-1] += _best(found)
    labels = ["factors", "probability", *names]
    notes = [
        "Each row has the best model and its probability, and then the probability "
        "that each candidate is in the model.",
        *_base_notes(scan),
    ]
    columns = _COLUMNS | {name: Column(str(name), "probability") for name in names}
    if option == "sharpe_multiple":
        prefix, rule = _RULES[priors[0].other.scale]
        labels += [f"{prefix}_factors", f"{prefix}_probability"]
        notes.append(f"The last two columns have the best model with {rule}.")
    index = pd.Index([getattr(prior, option) for prior in priors], name=option)
    frame = pd.DataFrame(rows, index, label_index(labels))
    return reader_table(frame, "The scan under other priors", notes, columns=columns)


def _best(scan: Scan) -> tuple[str, float]:
    best = scan.best(1)[0]
    return model_name(scan, best), scan.probability(best)


def _priors(scan: Scan, multiples: Any, scales: Any) -> tuple[str, list[Any]]:
    """The option that varies, and the priors."""
    study, own = scan.study, scan.prior
    if multiples is not None and scales is not None:
        raise ValueError("sharpe_multiples and scales both set the prior. Give one.")
    if multiples is None and scales is None:
        if own.sharpe_multiple is None:
            scales = [own.scale * each for each in _SCALE_MULTIPLES]
        else:
            multiples = sorted({*_MULTIPLES, own.sharpe_multiple})
    values = np.array(multiples if scales is None else scales, object).ravel().tolist()
    if not values:
        raise ValueError("There is no prior to try. Give at least one value.")
    if scales is None:
        rule = COMMON if own.scale == COMMON else None
        return "sharpe_multiple", [Prior.of(study, each, rule) for each in values]
    multiple = own.sharpe_multiple or DEFAULT_MULTIPLE
    return "scale", [
        Prior.of(study, multiple if each == COMMON else None, each) for each in values
    ]


def _dependence_notes(scan: Scan) -> list[str]:
    """The line that says if the other rule for the scale gives another winner."""
    prior = scan.prior.other
    if prior is None:
        return []
    name, probability = _best(replace(scan, prior=prior))
    if name == _best(scan)[0]:
        return []
    note = (
        f"The best model depends on the prior: with {_RULES[prior.scale][1]} it is "
        f"{name}, with probability {probability:.3f}"
    )
    return [Advice(f"{note} (scale={prior.scale!r}).", on_paper=f"{note}.")]


def _candidate_table(scan: Scan, units: Units) -> Table:
    alphas = MarketFit(scan.study, CovarianceRule(), True).alphas
    columns = {
        "alpha": alphas.values,
        "tvalue": alphas.ratios,
        "prior_probability": scan.prior_inclusion,
        "probability": scan.inclusion,
    }
    index = label_index(scan.study.sample.assets).rename("factor")
    return reader_table(pd.DataFrame(columns, index), units=units, columns=_COLUMNS)


def _base_in_words(scan: Scan, units: Units) -> str:
    if not scan.study.sample.factors:
        return "none"
    sharpe = math.sqrt(scan.study.regression.factor_sharpe_squared)
    return (
        f"{_joined(scan.study.sample.factors, ', ')}: used as given, as excess "
        f"returns, with a Sharpe ratio of {number(sharpe * units.scale('sharpe'))} "
        f"{units.words('sharpe')}"
    )


def _prior_in_words(prior: Prior, units: Units) -> str:
    if prior.sharpe_multiple is not None:
        ratio = f"Sharpe ratio is about {prior.sharpe_multiple:g} times the base's"
        if prior.scale == COMMON:
            return f"the largest model's {ratio}, with one common scale for all models"
        return f"a true model's {ratio}"
    gain = f"{number(prior.scale * units.scale('sharpe2'))} {units.words('sharpe2')}"
    return f"a true factor adds about {gain} to the squared Sharpe ratio"


def _facts(scan: Scan, units: Units) -> Facts:
    sample = scan.study.sample
    treatment = (
        "used as given, as excess returns"
        if sample.risk_free is None
        else f"less the risk-free rate ({sample.risk_free})"
    )
    groups = [_joined((sample.assets[i] for i in each), " or ") for each in scan.groups]
    return [
        ("Base", _base_in_words(scan, units)),
        ("Candidates", f"{len(sample.assets)}, {treatment}"),
        *([("Alternatives", "; ".join(groups))] if groups else []),
        ("Models", f"{scan.n_models}, equally likely before the data"),
        ("Prior", _prior_in_words(scan.prior, units)),
    ]


def scan_summary(scan: Scan, max_rows: int, units: Units) -> Summary:
    """The inputs, the best models, and each candidate's probability."""
    dependence = _dependence_notes(
        scan
    )  # first, so that one scan is in memory at a time
    top = top_table(scan, whole_number("max_rows", max_rows, minimum=1))
    candidates = _candidate_table(scan, units)
    footer = (
        f"These {len(top)} of {scan.n_models} models hold "
        f"{top['probability'].sum():.1%} of the probability."
    )
    grids = [
        Grid.of_facts(input_facts(scan.study)[:1] + _facts(scan, units)),
        replace(Grid.of_frame(top, top._title), footer=footer),
        Grid.of_frame(candidates, "Alphas on the base, and inclusion probabilities"),
    ]
    notes = [*map(Advice, scan.study.sample.notes), *dependence, *candidates._notes]
    notes += [*top._notes, _ASSUMPTIONS]
    return Summary("Factor Scan Results", grids, notes, candidates)
