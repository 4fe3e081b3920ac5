"""Posterior odds of efficiency."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._messages import check_choice, listing, warn
from .._options import fraction, positive
from ..core.study import Study
from ..data.rows import shared_periods, span
from ..inference import posterior
from ..inference.regression import Regression, column_squares
from ..report.grid import Column
from ..report.results import PosteriorOdds
from ..report.table import Table, reader_table

_SCALED = {"cauchy": posterior.cauchy_log_factor, "normal": posterior.normal_log_factor}
_SCALE_MULTIPLES = (0.25, 0.5, 1.0, 2.0, 4.0)
_EFFICIENCIES = (0.5, 0.6, 0.7, 0.8, 0.9)


def posterior_odds(
    study: Study,
    *,
    prior: str = "cauchy",
    scale: float | None = None,
    prior_odds: float = 1.0,
    prior_results: Any = None,
    efficiency: float | None = None,
    sharpe: float | None = None,
) -> PosteriorOdds:
    """The odds that ``results.posterior_odds`` describes."""
    check_choice("prior", prior, (*_SCALED, "savage"))
    prior_odds = positive("prior_odds", prior_odds)
    if prior == "savage":
        _check_unused(prior, scale=scale)
        fit = _prior_fit(study, prior_results)
        return _savage(study, fit, efficiency, sharpe, prior_odds)
    _check_unused(
        prior, prior_results=prior_results, efficiency=efficiency, sharpe=sharpe
    )
    scale = _default_scale(study) if scale is None else positive("scale", scale)
    log_odds = _SCALED[prior](study.joint, scale) + math.log(prior_odds)
    return PosteriorOdds(log_odds, prior, prior_odds, scale, None, study.null)


def odds_table(
    study: Study,
    *,
    scales: Sequence[float] | None,
    prior_results: Any,
    efficiencies: Sequence[float] | None,
    sharpe: float | None,
    prior_odds: float,
) -> Table:
    """The table that ``results.posterior_odds_table`` describes."""
    prior_odds, rows = positive("prior_odds", prior_odds), {}
    if prior_results is None:
        _check_unused("cauchy", efficiencies=efficiencies, sharpe=sharpe)
        names = ["prior", "scale"]
        if scales is None:
            scales = [_default_scale(study) * each for each in _SCALE_MULTIPLES]
        for prior, k in itertools.product(_SCALED, np.ravel(scales).tolist()):
            rows[prior, k] = posterior_odds(
                study, prior=prior, scale=k, prior_odds=prior_odds
            )
    else:
        _check_unused("savage", scales=scales)
        names = ["prior sample", "efficiency"]
        levels = np.ravel(_EFFICIENCIES if efficiencies is None else efficiencies)
        fits = _labelled_fits(study, prior_results)
        for label, rho in itertools.product(fits, levels.tolist()):
            rows[label, rho] = _savage(study, fits[label], rho, sharpe, prior_odds)
    index = pd.MultiIndex.from_tuples(list(rows), names=names)
    return reader_table(
        pd.DataFrame([odds._row() for odds in rows.values()], index),
        columns={name: Column(name.capitalize()) for name in names},
        title="Posterior odds in favour of efficiency",
        notes=[f"Null: {study.null}. Prior odds: {prior_odds:g}."],
    )


def _labelled_fits(study: Study, given: Any) -> dict[str, Regression]:
    """The regression of each prior sample, under its span of dates."""
    priors = list(given) if isinstance(given, Sequence) else [given]
    fits = [_prior_fit(study, each) for each in priors]
    labels = [span(each.model._study.sample.index) for each in priors]
    if len(set(labels)) < len(labels):  # as with arrays of one length
        labels = [f"{n}: {label}" for n, label in enumerate(labels, start=1)]
    return dict(zip(labels, fits, strict=True))


def factor_sharpe(study: Study, sharpe: float | None) -> float:
    """A stated Sharpe ratio of the factors, or by default the sample's."""
    if sharpe is not None:
        return positive("sharpe", sharpe)
    square = float(study.regression.factor_sharpe_squared)
    if square < 1e-20:
        raise ValueError(
            "The factors' sample Sharpe ratio is zero, so it gives no default here. "
            "State the scale or the Sharpe ratio per period."
        )
    return math.sqrt(square)


def _default_scale(study: Study) -> float:
    return posterior.default_scale(factor_sharpe(study, None), len(study.sample.assets))


def _check_unused(prior: str, **options: Any) -> None:
    given = [name for name, value in options.items() if value is not None]
    if given:
        raise ValueError(
            f"{', '.join(given)} has no effect with the {prior} prior. The Cauchy and "
            "normal priors take a scale; prior='savage' takes prior_results, an "
            "efficiency and a Sharpe ratio."
        )


def _savage(
    study: Study, prior: Regression, rho: Any, sharpe: float | None, prior_odds: float
) -> PosteriorOdds:
    inefficiency = None
    if rho is not None:
        rho = fraction("efficiency", rho)
        inefficiency = posterior.inefficiency_at(rho, factor_sharpe(study, sharpe))
    elif sharpe is not None:
        raise ValueError("sharpe only scales the prior to an efficiency. Give both.")
    log_factor = posterior.savage_log_factor(study.joint, prior, inefficiency)
    log_odds = log_factor + math.log(prior_odds)
    return PosteriorOdds(log_odds, "savage", prior_odds, None, rho, study.null)


def _prior_fit(study: Study, results: Any) -> Regression:
    """The prior sample's regression, with its columns in the data's order."""
    prior = getattr(getattr(results, "model", None), "_study", None)
    if type(prior) is not Study:
        error = ValueError if results is None else TypeError
        raise error(
            "The Savage prior needs prior_results: a fitted MarketModel of the same "
            f"assets and factors on other dates; got {type(results).__name__}."
        )
    order = [0]
    for kind in ("factors", "assets"):
        own, other = getattr(study.sample, kind), getattr(prior.sample, kind)
        if set(own) != set(other):
            raise ValueError(
                f"The prior sample has other {kind} than the data. Only one of them "
                f"has {listing(sorted(set(own) ^ set(other), key=str))}. Fit both on "
                f"the same {kind}."
            )
        start = len(order)
        order += [start + other.index(name) for name in own]
    if reason := prior.sample_size_error(prior.sample.nobs):
        raise ValueError(f"The prior sample is too short. {reason.partition('. ')[0]}.")
    reordering = np.eye(len(order))[:, order]
    fit = prior.joint.recombined(reordering, study.sample.n_regressors)
    _warn_about(prior, fit, study)
    return fit


def _warn_about(prior: Study, fit: Regression, study: Study) -> None:
    shared = shared_periods(study.sample.index, prior.sample.index)
    has_data = prior.sample.stored is not None and study.sample.stored is not None
    if has_data and not len(shared):
        # Rows without dates can still be recognised by their values.
        own, other = (each.sample.returns for each in (study, prior))
        seen = {np.sort(row).tobytes() for row in other if row.any()}
        shared = study.sample.index[[np.sort(row).tobytes() in seen for row in own]]
    if len(shared):
        warn(
            f"The prior sample overlaps the data in {len(shared)} periods, "
            f"{span(shared)}. They count twice, so the odds are not valid. Fit the two "
            "on separate dates."
        )
    if (study.sample.risk_free is None) != (prior.sample.risk_free is None):
        warn(
            "Only one of the prior sample and the data was fitted with risk_free. "
            "Both must be excess returns. Pass risk_free=0 for one that holds them "
            "already."
        )
    ratios = column_squares(fit.centred_root) / column_squares(study.joint.centred_root)
    if np.abs(np.log(ratios)).max() > 2 * math.log(20):
        warn(
            "The prior sample and the data seem to be in different units, such as "
            "percent and decimals. Put them on one scale."
        )
