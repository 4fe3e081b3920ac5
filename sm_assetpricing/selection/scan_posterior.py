"""The posterior probability of every subset of some candidate factors."""

from __future__ import annotations

import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from .._messages import check_choice, listing
from .._options import positive
from .._typing import Array
from ..core.study import Study
from ..data.columns import as_columns, positions_of
from ..data.inputs import Inputs, as_rate, without_constant
from ..data.sample import Sample
from ..inference import scan
from ..inference.regression import Regression, column_squares, first_dependence

# Time and memory double with each candidate; these take about 500 MB.
MOST_CANDIDATES = 24
Groups = tuple[tuple[int, ...], ...]

DEFAULT_MULTIPLE = 1.5
COMMON = "common"


def _inputs(candidates: Any, base: Any, risk_free: Any, missing: str) -> Inputs:
    """The candidates in the place of assets, and the base in that of factors."""
    if isinstance(candidates, Inputs):
        return candidates
    table = as_columns(candidates, "candidates", "f")
    listed = base if isinstance(base, list | tuple | pd.Index) else [base]
    if base is None or all(isinstance(each, str) for each in listed):
        chosen = positions_of(base, table.names, option="base", kind="columns")
        others = [each for each in range(len(table.names)) if each not in chosen]
        table, fixed = table.take(others), table.take(chosen, "base factors")
    else:
        fixed = without_constant(as_columns(base, "base factors", "x"))
    return Inputs(table, fixed, as_rate(risk_free), missing)


def scan_study(
    candidates: Any, base: Any, risk_free: Any, missing: str
) -> tuple[Study, list[str]]:
    """The regression of the candidates on the base, and the warnings about it."""
    inputs = _inputs(candidates, base, risk_free, missing)
    _check_names(inputs.assets.names, inputs.factors.names)
    sample, messages = inputs.to_sample()
    n_columns = sample.values.shape[1]
    if sample.nobs < n_columns:
        raise ValueError(
            f"Too few periods: {sample.nobs}. A scan of {n_columns - 1} factors, with "
            f"the base, needs at least {n_columns}. Use more periods or fewer factors."
        )
    fit = Regression.of(sample.values, sample.n_regressors)
    if first_dependence(fit.triangle):  # as the factors of one study, they say why
        names = (*sample.factors, *sample.assets)
        Study(replace(sample, factors=names, assets=())).check()
    messages += _demeaned(fit, sample)
    return Study(sample, fit.triangle), messages


def _check_names(candidates: Sequence[Hashable], base: Sequence[Hashable]) -> None:
    count = len(candidates)
    if not count:
        raise ValueError("There are no candidates. Give factors that are not the base.")
    if count > MOST_CANDIDATES:
        raise ValueError(
            f"{count} candidates make 2^{count} models, and a scan takes at most "
            f"{MOST_CANDIDATES} candidates. Move those that you are sure of to base=, "
            "or leave some out."
        )
    if both := [name for name in candidates if name in base]:
        raise ValueError(
            "These factors are both in the base and among the candidates: "
            f"{listing(both)}. The base is in every model, so take them out of the "
            "candidates, or give base= as their names."
        )


def _demeaned(fit: Regression, sample: Sample) -> list[str]:
    """The warning about demeaned candidates. The base was checked as factors are."""
    centred = np.abs(fit.means) < 1e-12 * np.sqrt(column_squares(fit.centred_root))
    names = [sample.assets[each] for each in np.flatnonzero(centred[fit.n_factors :])]
    if not names:
        return []
    return [
        f"These candidates have a mean of exactly zero: {listing(names)}. A demeaned "
        "series, such as a PCA score, is not a return, and a scan judges factors by "
        "their mean returns. Use portfolio returns (returns @ loadings)."
    ]


def groups_of(alternatives: Any, candidates: Sequence[Hashable]) -> Groups:
    """The positions in each group of alternatives. A flat list is one group."""
    if alternatives is None:
        return ()
    if isinstance(alternatives, Mapping):
        raise TypeError(
            "alternatives must be a list of groups, such as [['HML', 'HMLm']]; got a "
            "mapping. If its values are the groups, pass list(mapping.values())."
        )
    is_list = pd.api.types.is_list_like
    groups = list(alternatives) if is_list(alternatives) else [alternatives]
    if groups and not any(map(is_list, groups)):
        groups = [groups]
    found = []
    for group in groups:
        chosen = positions_of(
            group, candidates, option="alternatives", kind="candidates"
        )
        if len(chosen) < 2:
            raise ValueError(
                "A group of alternatives needs two candidates or more, of which a "
                f"model holds at most one, as in [['HML', 'HMLm']]; got {group!r}."
            )
        found.append(tuple(sorted(chosen)))
    return tuple(found)


@dataclass(frozen=True)
class Prior:
    """How much a factor is expected to add: a Sharpe multiple, or a numeric scale.

    Beside a multiple, the scale is COMMON, or None for a scale by each model's size.
    """

    sharpe_multiple: float | None
    scale: Any

    @classmethod
    def of(cls, study: Study, sharpe_multiple: Any, scale: Any) -> Prior:
        """Check the user's options."""
        if isinstance(scale, str):
            check_choice("scale", scale, [COMMON])
        elif scale is not None:
            if sharpe_multiple not in (None, DEFAULT_MULTIPLE):
                raise ValueError(
                    "scale and sharpe_multiple both set the prior. Give only one."
                )
            return cls(None, positive("scale", scale))
        if study.regression.factor_sharpe_squared < 1e-20:
            cause = "a base with a Sharpe ratio" if study.sample.factors else "a base"
            raise ValueError(
                f"Without {cause}, sharpe_multiple has nothing to multiply. Pass a "
                "number as scale=, the squared Sharpe ratio per period that you expect "
                "a true factor to add: scale=0.02 is about 0.5 a year, unsquared, in "
                "monthly data. Or pass the market as base=."
            )
        multiple = positive("sharpe_multiple", sharpe_multiple)
        if multiple <= 1:
            raise ValueError(
                "sharpe_multiple is the Sharpe ratio that you expect of a true model "
                f"over that of the base, so it must exceed 1; got {sharpe_multiple!r}."
            )
        return cls(multiple, scale)

    @property
    def other(self) -> Prior | None:
        """The same Sharpe multiple under the other rule for the scale."""
        if self.sharpe_multiple is None:
            return None
        return Prior(self.sharpe_multiple, None if self.scale else COMMON)


@dataclass(frozen=True, eq=False)
class Scan:
    """Candidates regressed on a base, with a prior. Models are numbered by bits."""

    study: Study
    prior: Prior
    groups: Groups

    @property
    def _allowed(self) -> Array:
        return scan.allowed_models(len(self.study.sample.assets), self.groups)

    @cached_property
    def log_scales(self) -> Array:
        """The log of the prior scale for the models of 0, 1, ..., K candidates."""
        fit, multiple = self.study.regression, self.prior.sharpe_multiple
        counts = np.maximum(np.arange(fit.n_assets + 1), 1)
        if multiple is None:
            return np.log(np.full(len(counts), self.prior.scale))
        if self.prior.scale == COMMON:
            counts[:] = scan.model_sizes(fit.n_assets)[self._allowed].max()
        # So many candidates share the gain (c^2 - 1) theta^2 equally.
        log_gain = math.log(multiple - 1) + math.log(multiple + 1)
        return np.asarray(np.log(fit.factor_sharpe_squared / counts) + log_gain)

    @cached_property
    def log_factors(self) -> Array:
        """Each model's log Bayes factor against the base; -inf if it is ruled out."""
        logs = scan.log_bayes_factors(self.study.regression, self.log_scales)
        logs[~self._allowed] = -np.inf
        return logs

    @cached_property
    def _totals(self) -> tuple[float, Array]:
        peak = self.log_factors.max()
        with np.errstate(under="ignore"):
            weights = np.exp(self.log_factors - peak)
        return peak + math.log(weights.sum()), scan.inclusion(weights)

    @property
    def inclusion(self) -> Array:
        """Each candidate's posterior probability of being in the model."""
        return self._totals[1]

    @property
    def prior_inclusion(self) -> Array:
        """The same before the data, when every allowed model is equally likely."""
        return scan.inclusion(self._allowed.astype(float))

    @property
    def n_models(self) -> int:
        """The number of models that the alternatives allow."""
        return int(np.count_nonzero(self._allowed))

    def probability(self, model: int) -> float:
        """A model's posterior probability."""
        return min(math.exp(self.log_factors[model] - self._totals[0]), 1.0)

    def best(self, count: int) -> list[int]:
        """The most probable models, best first."""
        return scan.best_models(self.log_factors, count)

    def candidates_in(self, model: int) -> list[Hashable]:
        """The names of a model's candidates."""
        return [
            name for n, name in enumerate(self.study.sample.assets) if model >> n & 1
        ]
