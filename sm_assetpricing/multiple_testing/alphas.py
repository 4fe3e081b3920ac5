"""Tests of each alpha that allow for their number, and false discovery rates.

The shares of zero, positive and negative alphas.

Saved answers name their class by this module's path, so it must not change.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd
from statsmodels.stats import multitest

from .._compat import public
from .._messages import SingularError, check_choice, listing, warn
from .._options import fraction, whole_number
from .._typing import Array
from ..core.market_fit import MarketFit
from ..core.study import Study
from ..core.unbalanced import PanelStudy, short
from ..data.columns import label_index
from ..inference.multiple_testing import (
    DateBootstrap,
    fewest_dates,
    stepdown_counts,
    stepdown_pvalues,
    tail_shares,
    zero_share,
)
from ..inference.simulation import Plan
from ..inference.statistic import upper_tail
from ..report.results import Facts, SmallResult
from ..report.table import Table, reader_table
from ..report.units import Units

# With fewer periods, resampled t-statistics are too wild.
_LONG_HISTORY = 60
# With fewer, robust t-statistics are far from normal in the tail that multiple tests use.
_ASYMPTOTIC_HISTORY = 240
# For each alternative, what makes the evidence against the null large.
FOLDS: dict[str, Callable[[Array], Array]] = {
    "two-sided": np.abs,
    "greater": np.positive,
    "less": np.negative,
}

_CAUTION = (
    "Small alphas pass for zero ones, so the other two shares tend to be too low. "
    "Correlated residuals make all three noisy, and these are estimates, not tests."
)

_CLAIMS = {"two-sided": "differ from", "greater": "are above", "less": "are below"}


@dataclass(frozen=True, eq=False)
class Alphas:
    """One entry an asset. Each selection comes with the notes on what it leaves out."""

    study: Study
    estimates: Array
    tvalues: Array
    nobs: Array
    cov_type: str
    use_t: bool

    @classmethod
    def of(cls, fit: MarketFit) -> Alphas:
        """The alphas of a least-squares fit."""
        alphas, nobs = fit.alphas, np.broadcast_to(fit.nobs, fit.coef.shape[1])
        return cls(
            fit.study, alphas.values, alphas.ratios, nobs, fit.rule.kind, fit.use_t
        )

    def pvalues(self, alternative: str) -> Array:
        """Those of each alpha on its own."""
        df = self.nobs - self.study.sample.n_regressors if self.use_t else None
        tail = upper_tail(FOLDS[alternative](self.tvalues), df)
        return 2 * tail if alternative == "two-sided" else tail

    def for_pvalues(self, min_periods: int | None) -> tuple[Array, list[str]]:
        """The assets whose own p-values are used."""
        given = 1 if min_periods is None else min_periods
        kept, notes = self._select(whole_number("min_periods", given, minimum=1))
        few = np.count_nonzero(self.nobs[kept] < _ASYMPTOTIC_HISTORY)
        if few and not (self.cov_type == "nonrobust" and self.use_t):
            notes.append(
                f"{few} of the assets have {short(_ASYMPTOTIC_HISTORY)}, where the "
                f"asymptotic p-values of this fit ({self.cov_type}) can be far too "
                "small, and find alphas that are not there. Use fit() with its "
                "defaults, or test_alphas('romano-wolf') for changing volatility."
            )
            warn(notes[-1])
        return kept, notes

    def for_bootstrap(
        self, min_periods: int | None
    ) -> tuple[DateBootstrap, Array, list[str]]:
        """The bootstrap of dates, and the assets in it."""
        sample, longest = self.study.sample, int(self.nobs.max())
        fewest = fewest_dates(sample.n_regressors)
        if longest < 2 * fewest:  # a draw holds about 63% of the dates
            raise ValueError(
                f"Too few periods to resample: the longest history has {longest}, and "
                f"the bootstrap needs {2 * fewest}. Use test_alphas('holm')."
            )
        given = min(_LONG_HISTORY, longest) if min_periods is None else min_periods
        kept, notes = self._select(
            whole_number("min_periods", given, minimum=fewest),
            " Short histories would cost the bootstrap much of its power, but leaving "
            "them out favours the survivors. min_periods sets the limit.",
        )
        if few := np.count_nonzero(self.nobs[kept] < _LONG_HISTORY):
            notes.append(
                f"{few} of the assets have {short(_LONG_HISTORY)}, which costs the "
                "bootstrap power."
            )
        if self.cov_type != "nonrobust":
            notes.append(
                f"The t-statistics are those of OLS, not {self.cov_type}. Resampling dates "
                "allows for changing volatility, but not for serial correlation."
            )
        returns = sample.returns if kept.all() else sample.returns[:, kept]
        return DateBootstrap.of(sample.design, returns), kept, notes

    def _select(self, min_periods: int, advice: str = "") -> tuple[Array, list[str]]:
        study, kept = self.study, self.nobs >= min_periods
        if not kept.any():
            raise ValueError(
                f"Every asset has {short(min_periods)}: the longest has "
                f"{self.nobs.max()}. Lower min_periods."
            )
        notes = study.exclusion_notes if isinstance(study, PanelStudy) else []
        if not kept.all():
            notes.append(
                f"Left out with {short(min_periods)}, {np.sum(~kept)} of {len(kept)} "
                f"assets: {listing(compress(study.sample.assets, ~kept))}.{advice}"
            )
        if study.sample.raw:
            notes.append(f"The null is that {study.null}.")
        return kept, notes


def draws_note(usable: int, plan: Plan) -> str:
    """What was drawn. Too many empty draws would leave a selected few."""
    empty = plan.n_resamples - usable
    if empty > usable:
        raise SingularError(
            f"In {empty} of {plan.n_resamples} draws of dates no asset could be "
            "refitted. Factors that are rarely other than zero do this. Remove them, "
            "or use test_alphas('holm')."
        )
    more = f"; in {empty:,} more no asset could be refitted" if empty else ""
    return (
        f"From {usable:,} draws of dates with every alpha set to zero{more}. The "
        f"smallest possible p-value is {1 / (1 + usable):.2g}."
    )


@public
@dataclass(frozen=True, repr=False)
class FalseDiscoveries(SmallResult):
    """How many of the assets have a true alpha, after allowing for luck.

    Attributes
    ----------
    share_zero : float
        The share with no alpha. It estimates an upper bound, because an alpha that is
        too small to detect counts as zero.
    share_positive, share_negative : float
        The shares with a true alpha of each sign. The three are estimated apart, and
        need not add up to one.
    fdr_positive, fdr_negative : float
        Among the alphas that are significant at level ``alpha`` in each tail, the
        share that luck explains; NaN if there are none.
    n_assets : int
    cutoff, alpha : float
        As given to ``false_discoveries``.
    notes : tuple of str
        What was left out.

    Examples
    --------
    >>> from sm_assetpricing import MarketModel, datasets
    >>> data = datasets.load_french()
    >>> assets = data.loc[:, "NoDur":"S5M5"]
    >>> results = MarketModel(assets, data["MktRF"], risk_free=data["RF"]).fit()
    >>> results.false_discoveries().n_assets
    30
    """

    share_zero: float
    share_positive: float
    share_negative: float
    fdr_positive: float
    fdr_negative: float
    n_assets: int
    cutoff: float
    alpha: float
    notes: tuple[str, ...]

    def _title(self) -> str:
        return "False discoveries among the alphas"

    def _facts(self) -> Facts:
        rates = [
            f"no {sign} ones" if math.isnan(rate) else f"{rate:.1%} of the {sign} ones"
            for sign, rate in [
                ("positive", self.fdr_positive),
                ("negative", self.fdr_negative),
            ]
        ]
        zero = f"{self.share_zero:.1%}, an upper bound, from p above {self.cutoff:g}"
        luck = f"of the alphas with p under {self.alpha:g}, {' and '.join(rates)}"
        return [
            ("Assets", self.n_assets),
            ("Zero alpha", zero),
            ("Positive alpha", f"{self.share_positive:.1%}"),
            ("Negative alpha", f"{self.share_negative:.1%}"),
            ("Due to luck", luck),
            *(("Note", note) for note in (_CAUTION, *self.notes)),
        ]

    def _row(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "notes"}


def adjusted_tests(
    alphas: Alphas,
    method: str,
    level: float,
    alternative: str,
    min_periods: int | None,
    plan: Plan,
    units: Units,
) -> Table:
    """One row an asset. Those that are left out have no adjusted p-value."""
    code, level = _method_code(method), fraction("alpha", level)
    check_choice("alternative", alternative, FOLDS)
    adjusted = np.full(len(alphas.nobs), np.nan)
    reject = np.zeros(len(adjusted), bool)
    if code == "romano-wolf":
        bootstrap, kept, notes = alphas.for_bootstrap(min_periods)
        adjusted[kept], note = _romano_wolf(bootstrap, alternative, plan)
        reject, notes = adjusted <= level, [note, *notes]
        # The table shows the t-statistics that were tested, and none of another kind.
        ratios = np.where(alphas.cov_type == "nonrobust", alphas.tvalues, np.nan)
        ratios[kept] = bootstrap.actual
        alphas = replace(alphas, tvalues=ratios, use_t=True)
    else:
        kept, notes = alphas.for_pvalues(min_periods)
        with np.errstate(divide="ignore"):  # some methods divide by 1 - p
            reject[kept], adjusted[kept], *_ = multitest.multipletests(
                alphas.pvalues(alternative)[kept], level, code
            )
    columns = {
        "alpha": alphas.estimates,
        "tvalue": alphas.tvalues,
        "pvalue": alphas.pvalues(alternative),
        "adjusted_pvalue": adjusted,
        "reject": reject,
    }
    rate = "false discovery rate" if "fdr" in code else "familywise level"
    verdict = (
        f"At a {rate} of {100 * level:g}%, {reject.sum()} of the {kept.sum()} alphas "
        f"tested {_CLAIMS[alternative]} zero."
    )
    frame = pd.DataFrame(columns, label_index(alphas.study.sample.assets))
    name = multitest.multitest_methods_names.get(code, "Romano-Wolf")
    title = f"Tests of the alphas: {name}"
    return reader_table(frame, title, [verdict, *notes], units=units)


def _method_code(method: str) -> str:
    """Statsmodels' own name for any spelling of one of its methods."""
    codes = {"romano-wolf": "romano-wolf", **multitest.multitest_alias}
    if str(method).lower() not in codes:
        spelt_out = {codes[name]: name for name in sorted(codes, key=len)}
        names = [code if "fdr" in code else name for code, name in spelt_out.items()]
        check_choice("method", method, names)
    return str(codes[method.lower()])


def _romano_wolf(
    bootstrap: DateBootstrap, alternative: str, plan: Plan
) -> tuple[Array, str]:
    actual, fold = bootstrap.actual, FOLDS[alternative]
    plan.check_memory(len(actual) // bootstrap.batch_size + 1)
    count = partial(stepdown_counts, actual=actual, fold=fold)
    counts = np.asarray(sum(bootstrap.run(count, plan)))
    return stepdown_pvalues(counts, actual, fold), draws_note(int(counts[-1]), plan)


def false_discoveries(
    alphas: Alphas, cutoff: float, level: float, min_periods: int | None
) -> FalseDiscoveries:
    """The shares of zero, positive and negative alphas."""
    cutoff, level = fraction("cutoff", cutoff), fraction("alpha", level)
    kept, notes = alphas.for_pvalues(min_periods)
    pvalues, ratios = alphas.pvalues("two-sided")[kept], alphas.tvalues[kept]
    zero, significant = zero_share(pvalues, cutoff), pvalues < level
    positive, fdr_positive = tail_shares(significant & (ratios > 0), zero, level)
    negative, fdr_negative = tail_shares(significant & (ratios < 0), zero, level)
    return FalseDiscoveries(
        share_zero=zero,
        share_positive=positive,
        share_negative=negative,
        fdr_positive=fdr_positive,
        fdr_negative=fdr_negative,
        n_assets=len(pvalues),
        cutoff=cutoff,
        alpha=level,
        notes=tuple(notes),
    )
