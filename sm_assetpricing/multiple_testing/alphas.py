"""Which alphas are real: multiple tests, the luck table and false discovery rates."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd
from statsmodels.stats import multitest

from .._messages import SingularError, check_choice, listing, warn
from .._options import explains_keywords, flag, fraction, real_number, whole_number
from .._typing import Array, Seed
from ..core.market_fit import MarketFit
from ..core.summary import study_units
from ..core.unbalanced import PanelStudy, calendar_positions, short
from ..data.columns import label_index
from ..inference import multiple_testing
from ..inference.covariance import CovarianceRule
from ..inference.simulation import Plan, monte_carlo_pvalue
from ..inference.statistic import upper_tail
from ..report.grid import Advice, Column
from ..report.table import Table, reader_table
from .results import BAND, FalseDiscoveries, LuckTable

# With fewer periods, resampled t-statistics are too dispersed.
_LONG_HISTORY = 60
# With fewer, robust t-statistics are far from normal in the tail that matters here.
_ASYMPTOTIC_HISTORY = 240
# Most balanced panels of portfolios have a mean autocorrelation below this.
_MILD_AUTOCORRELATION = 0.15
# For each alternative, what makes the evidence against the null large.
_FOLDS: dict[str, Callable[[Array], Array]] = {
    "two-sided": np.abs,
    "greater": np.positive,
    "less": np.negative,
}
_CLAIMS = {"two-sided": "differ from", "greater": "are above", "less": "are below"}
_PERCENTILES = (0, 1, 2, 3, 4, 5, *range(10, 91, 10), 95, 96, 97, 98, 99, 100)
_TAILS = {
    "outward": "at least as extreme as the actual value, in the tail shown",
    "greater": "at least as high as the actual value",
    "less": "at least as low as the actual value",
}
_TWO_ADJUSTMENTS = (
    "The adjusted p-values come from resampling the OLS t-statistics. Those shown, and "
    "their own p-values, are adjusted for each asset's first autocorrelation."
)
_CHOOSE = Advice("Each row is a test of its own: choose yours before you look.")
_LUCK_COLUMNS: dict[Hashable, Column] = {
    "percentile": Column("Percentile"),
    "actual": Column("Actual", "ratio"),
    "simulated": Column("Simulated", "ratio"),
}


@explains_keywords
class RealAlphas:
    """A mixin for results whose first row of ``params`` holds least-squares alphas."""

    _fit: MarketFit

    def test_alphas(
        self,
        method: str = "holm",
        *,
        alpha: float = 0.05,
        alternative: str = "two-sided",
        autocorrelated: bool = False,
        min_periods: int | None = None,
        percent: bool = False,
        annualize: bool | float = False,
        n_resamples: int = 9999,
        rng: Seed = 0,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> Table:
        """Test each alpha, allowing for how many there are.

        Parameters
        ----------
        method : str
            Any method of statsmodels' ``multipletests``, applied to this fit's
            p-values: ``"holm"`` limits the chance of any false rejection, and
            ``"fdr_bh"`` the expected share of false ones. ``"romano-wolf"`` does the
            first with the bootstrap of ``luck_table``, and so allows for correlated
            assets and changing volatility. It uses OLS t-statistics for any
            ``cov_type``.
        alpha : float
            The familywise error rate or the false discovery rate.
        alternative : {"two-sided", "greater", "less"}
            The alternative to each zero alpha.
        autocorrelated : bool
            Whether to allow for autocorrelated residuals, as of hedge funds' smoothed
            returns. Each OLS t-statistic is divided by sqrt((1 + rho) / (1 - rho)),
            where rho is the first autocorrelation of the asset's residuals, and keeps
            a third of its degrees of freedom. ``"romano-wolf"`` draws blocks of dates
            instead. Neither depends on ``cov_type``.
        min_periods : int, optional
            Assets with fewer periods keep their row, but are not tested. The default
            tests all, except that ``"romano-wolf"`` has the default of ``luck_table``.
        percent, annualize
            The units of the alphas, as for ``summary``.
        n_resamples, rng, n_jobs, progress
            As for ``luck_table``. Only ``"romano-wolf"`` draws anything.

        Returns
        -------
        Table
            ``alpha``, ``tvalue``, ``pvalue``, ``adjusted_pvalue`` and ``reject``.

        Warns
        -----
        DataWarning
            If the residuals are autocorrelated and ``autocorrelated`` is False.

        Examples
        --------
        >>> from sm_assetpricing import MarketModel, datasets
        >>> data = datasets.load_french()
        >>> assets = data.loc[:, "S1V1":"S5V5"]
        >>> results = MarketModel(assets, data["MktRF"], risk_free=data["RF"]).fit()
        >>> table = results.test_alphas("holm")
        >>> table.index[table["reject"]].tolist()
        ['S1V1', 'S1V5', 'S3V5']
        """
        code, level = _method_code(method), fraction("alpha", alpha)
        check_choice("alternative", alternative, _FOLDS)
        units = study_units(self._fit.study, percent, annualize)
        plan = Plan(n_resamples, rng, n_jobs, progress)
        select = _Alphas.for_bootstrap if code == "romano-wolf" else _Alphas.for_pvalues
        alphas = select(self._fit, min_periods, autocorrelated)
        (tvalues, pvalues), kept = alphas.tests(alternative), alphas.kept
        adjusted, reject = np.full(len(kept), np.nan), np.zeros(len(kept), bool)
        if code == "romano-wolf":
            adjusted[kept], usable = alphas.bootstrap.romano_wolf(
                _FOLDS[alternative], plan
            )
            reject = adjusted <= level
            alphas.notes.insert(0, alphas.draws_note(usable, plan))
            if autocorrelated:
                alphas.notes.insert(1, _TWO_ADJUSTMENTS)
        else:
            with np.errstate(divide="ignore"):  # some methods divide by 1 - p
                found = multitest.multipletests(pvalues[kept], level, code)
            reject[kept], adjusted[kept] = found[:2]
        columns = {"alpha": self._fit.coef[0], "tvalue": tvalues, "pvalue": pvalues}
        frame = pd.DataFrame(columns, label_index(self._fit.study.sample.assets))
        rate = "false discovery rate" if "fdr" in code else "familywise error rate"
        verdict = (
            f"At a {rate} of {100 * level:g}%, {reject.sum()} of the {kept.sum()} "
            f"alphas tested {_CLAIMS[alternative]} zero."
        )
        name = multitest.multitest_methods_names.get(code, "Romano-Wolf")
        return reader_table(
            frame.assign(adjusted_pvalue=adjusted, reject=reject),
            f"Tests of the alphas: {name}",
            [verdict, *alphas.notes],
            units=units,
        )

    def luck_table(
        self,
        *,
        percentiles: Any = None,
        alternative: str = "outward",
        autocorrelated: bool = False,
        min_periods: int | None = None,
        n_resamples: int = 9999,
        rng: Seed = 0,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> LuckTable:
        """Compare the alphas' t-statistics with those that luck alone would give.

        This is the bootstrap of Fama and French (2010). Every alpha is set to zero,
        dates are drawn with replacement, the same for all assets and the factors, and
        each asset is refitted on those that it has, if at least 8 are distinct. The
        t-statistics are those of OLS for any ``cov_type``.

        Parameters
        ----------
        percentiles : sequence of float, optional
            From 0, the worst asset, to 100, the best. The default has the deciles, and
            steps of one in the last five of each tail.
        alternative : {"outward", "greater", "less"}
            The side of each p-value. The default asks whether a percentile under 50 is
            lower than luck explains, and whether any other is higher.
        autocorrelated : bool
            Whether to allow for autocorrelated residuals, by drawing circular blocks
            of about sqrt(T) dates.
        min_periods : int, optional
            Assets with fewer periods are left out, and counted in the notes. The
            default is 60, or the longest history if that is less.
        n_resamples : int
            The number of draws.
        rng : int or numpy.random.Generator, optional
            The seed.
        n_jobs : int, optional
            The number of joblib's workers. The result does not depend on it.
        progress : bool, optional
            Whether to show progress. By default a run of over two seconds shows it in a
            terminal or a notebook.

        Returns
        -------
        LuckTable
            ``actual``, ``simulated`` and ``pvalue``, for each percentile. Its ``plot``
            draws the first against the second.

        Warns
        -----
        DataWarning
            If the residuals are autocorrelated and ``autocorrelated`` is False.

        Examples
        --------
        >>> from sm_assetpricing import MarketModel, datasets
        >>> data = datasets.load_french()
        >>> assets = data.loc[:, "NoDur":"S5M5"]
        >>> results = MarketModel(assets, data["MktRF"], risk_free=data["RF"]).fit()
        >>> table = results.luck_table(n_resamples=199)
        >>> float(table.loc[95, "pvalue"])
        0.005
        """
        plan = Plan(n_resamples, rng, n_jobs, progress)
        percents = _percents(_PERCENTILES if percentiles is None else percentiles)
        check_choice("alternative", alternative, _TAILS)
        plan.check_memory(2 * len(percents))
        alphas = _Alphas.for_bootstrap(self._fit, min_periods, autocorrelated)
        bootstrap = alphas.bootstrap
        summarise = partial(multiple_testing.row_percentiles, percents=percents)
        draws = np.concatenate(bootstrap.run(summarise, plan))
        note = (
            f"The t-statistics of {alphas.kept.sum()} alphas. Simulated is a "
            "percentile's mean over the draws, and its p-value is the share of draws "
            f"{_TAILS[alternative]}."
        )
        notes = [note, _CHOOSE, alphas.draws_note(len(draws), plan), *alphas.notes]
        actual = summarise(bootstrap.actual[None])[0]
        upper = percents >= {"outward": 50, "greater": 0, "less": np.inf}[alternative]
        signs = np.where(upper, 1, -1)
        pvalues = list(map(monte_carlo_pvalue, (signs * draws).T, signs * actual))
        whole = (percents == percents.round()).all()
        frame = pd.DataFrame(
            {"actual": actual, "simulated": draws.mean(axis=0), "pvalue": pvalues},
            pd.Index(percents.astype(int) if whole else percents, name="percentile"),
        )
        title = "The alphas' t-statistics against luck"
        plain = reader_table(frame, columns=_LUCK_COLUMNS)
        table = LuckTable(plain, title=title, notes=notes)
        band = np.percentile(draws, BAND, axis=0).T.tolist()
        table._band = dict(zip(frame.index.tolist(), band, strict=True))
        table._changes_side = alternative == "outward"
        return table

    def false_discoveries(
        self,
        *,
        cutoff: float = 0.5,
        alpha: float = 0.4,
        autocorrelated: bool = False,
        min_periods: int | None = None,
    ) -> FalseDiscoveries:
        """Estimate the shares of assets with zero, positive and negative alphas.

        These are the shares of Barras, Scaillet and Wermers (2010), from this fit's
        two-sided p-values. The zero share is an upper bound.

        Parameters
        ----------
        cutoff : float
            Lambda: p-values above it are taken to come from zero alphas.
        alpha : float
            Gamma: the significance level at which each tail's alphas are counted. It is
            high by default, so that few true alphas are missed.
        autocorrelated : bool
            Whether to adjust the p-values for autocorrelated residuals, as
            ``test_alphas`` does.
        min_periods : int, optional
            Assets with fewer periods are left out. The default keeps all.

        Returns
        -------
        FalseDiscoveries
            The three shares, and the false discovery rate in each tail.

        Warns
        -----
        DataWarning
            If the residuals are autocorrelated and ``autocorrelated`` is False.

        Examples
        --------
        >>> from sm_assetpricing import MarketModel, datasets
        >>> data = datasets.load_french()
        >>> assets = data.loc[:, "NoDur":"S5M5"]
        >>> results = MarketModel(assets, data["MktRF"], risk_free=data["RF"]).fit()
        >>> round(results.false_discoveries().share_zero, 2)
        0.47
        """
        cutoff, level = fraction("cutoff", cutoff), fraction("alpha", alpha)
        alphas = _Alphas.for_pvalues(self._fit, min_periods, autocorrelated)
        tvalues, pvalues = (each[alphas.kept] for each in alphas.tests("two-sided"))
        shares = multiple_testing.alpha_shares(tvalues, pvalues, cutoff, level)
        return FalseDiscoveries(
            *shares, len(pvalues), cutoff, level, tuple(alphas.notes)
        )


@dataclass(frozen=True, eq=False)
class _Alphas:
    """The alphas that a method uses, and the notes on how they were chosen."""

    fit: MarketFit
    kept: Array
    notes: list[str]
    autocorrelated: bool

    @classmethod
    def of(
        cls, fit: MarketFit, min_periods: int, autocorrelated: bool, advice: str = ""
    ) -> _Alphas:
        """Select the assets with enough periods, and check their residuals."""
        flag("autocorrelated", autocorrelated)
        study, nobs = fit.study, np.broadcast_to(fit.nobs, fit.coef.shape[1])
        kept = nobs >= min_periods
        if not kept.any():
            raise ValueError(
                f"Every asset has {short(min_periods)}: the longest has "
                f"{nobs.max()}. Lower min_periods."
            )
        notes = study.exclusion_notes if isinstance(study, PanelStudy) else []
        if not kept.all():
            note = (
                f"Left out with {short(min_periods)}, {np.sum(~kept)} of {len(kept)} "
                f"assets: {listing(compress(study.sample.assets, ~kept))}."
            )
            notes.append(Advice(note + advice, note))
        if study.sample.raw:
            notes.append(f"The null is that {study.null}.")
        alphas = cls(fit, kept, notes, bool(autocorrelated))
        if not autocorrelated and study.sample.stored is not None:
            alphas._check_autocorrelation()
        return alphas

    @classmethod
    def for_pvalues(
        cls, fit: MarketFit, min_periods: int | None, autocorrelated: bool
    ) -> _Alphas:
        """Select the assets whose own p-values are used."""
        given = 1 if min_periods is None else min_periods
        given = whole_number("min_periods", given, minimum=1)
        fit = _as_ols(fit) if autocorrelated else fit
        alphas = cls.of(fit, given, autocorrelated)
        few = np.count_nonzero(alphas.kept & (fit.nobs < _ASYMPTOTIC_HISTORY))
        if few and (fit.rule.robust or not fit.use_t):
            alphas.warn(
                f"{few} of the assets have {short(_ASYMPTOTIC_HISTORY)}, where the "
                f"asymptotic p-values of this fit ({fit.rule.kind}) can be far too "
                "small, and find alphas that are not there. Use fit() with its "
                "defaults, or test_alphas('romano-wolf') for changing volatility."
            )
        if autocorrelated:
            alphas.notes.append(
                "Each OLS t-statistic is adjusted for the first autocorrelation of the "
                f"asset's residuals, whose mean is {alphas.mean_autocorrelation:.2f}, "
                "and has a third of the usual degrees of freedom."
            )
        return alphas

    @classmethod
    def for_bootstrap(
        cls, fit: MarketFit, min_periods: int | None, autocorrelated: bool
    ) -> _Alphas:
        """Select the assets that are resampled, and take their OLS t-statistics."""
        longest = int(np.max(fit.nobs))
        fewest = multiple_testing.fewest_dates(fit.study.sample.n_regressors)
        if longest < 2 * fewest:  # a draw holds about 63% of the dates
            raise ValueError(
                f"Too few periods to resample: the longest history has {longest}, and "
                f"the bootstrap needs {2 * fewest}. Use test_alphas('holm')."
            )
        given = min(_LONG_HISTORY, longest) if min_periods is None else min_periods
        alphas = cls.of(
            _as_ols(fit),
            whole_number("min_periods", given, minimum=fewest),
            autocorrelated,
            " Short histories would cost the bootstrap much of its power, but leaving "
            "them out favours the survivors. min_periods sets the limit.",
        )
        if few := np.count_nonzero(alphas.kept & (fit.nobs < _LONG_HISTORY)):
            alphas.notes.append(
                f"{few} of the assets have {short(_LONG_HISTORY)}, which costs the "
                "bootstrap power."
            )
        if fit.rule.robust:
            note = f"The t-statistics are those of OLS, not {fit.rule.kind}."
            alphas.notes.append(note)
        return alphas

    @cached_property
    def autocorrelations(self) -> Array:
        """The first autocorrelation of every asset's residuals."""
        sample = self.fit.study.sample
        adjacent = np.diff(calendar_positions(sample)) == 1
        return multiple_testing.autocorrelations(
            sample.design, sample.returns, self.fit.coef, adjacent
        )

    @property
    def mean_autocorrelation(self) -> float:
        """The mean autocorrelation of the selected assets."""
        return float(self.autocorrelations[self.kept].mean())

    def _check_autocorrelation(self) -> None:
        sample, mean = self.fit.study.sample, self.mean_autocorrelation
        if mean > _MILD_AUTOCORRELATION and mean > 2 * (
            multiple_testing.mean_autocorrelation_se(
                sample.design, sample.returns, self.fit.coef, np.flatnonzero(self.kept)
            )
        ):
            self.warn(
                f"The residuals have a mean autocorrelation of {mean:.2f}, as smoothed "
                "returns do, so this method will find alphas that are not there. Pass "
                "autocorrelated=True."
            )

    def warn(self, message: str) -> None:
        """Issue a warning, and keep it as a note."""
        warn(message)
        self.notes.append(Advice(message))

    def tests(self, alternative: str) -> tuple[Array, Array]:
        """Every asset's t-statistic, and its p-value before any adjustment."""
        tvalues, df = self.fit.alphas.ratios, self.fit.df
        if self.autocorrelated:
            rho = self.autocorrelations
            tvalues, df = tvalues * np.sqrt((1 - rho) / (1 + rho)), df / 3
        tail = upper_tail(_FOLDS[alternative](tvalues), df)
        return tvalues, 2 * tail if alternative == "two-sided" else tail

    @cached_property
    def bootstrap(self) -> multiple_testing.DateBootstrap:
        """The bootstrap of dates for the selected assets."""
        sample = self.fit.study.sample
        returns = sample.returns if self.kept.all() else sample.returns[:, self.kept]
        return multiple_testing.DateBootstrap.of(
            sample.design, returns, self.autocorrelated
        )

    def draws_note(self, usable: int, plan: Plan) -> str:
        """Describe the draws. Too many empty ones would leave a biased few."""
        empty = plan.n_resamples - usable
        if empty > usable:
            raise SingularError(
                f"In {empty} of {plan.n_resamples} draws of dates no asset could be "
                "refitted. Factors that are rarely other than zero do this. Remove "
                "them, or use test_alphas('holm')."
            )
        more = f"; in {empty:,} more no asset could be refitted" if empty else ""
        size = self.bootstrap.block_size
        drawn = f"blocks of {size} dates" if size > 1 else "dates"
        return (
            f"From {usable:,} draws of {drawn} with every alpha set to zero{more}. The "
            f"smallest possible p-value is {1 / (1 + usable):.2g}."
        )


def _as_ols(fit: MarketFit) -> MarketFit:
    return replace(fit, rule=CovarianceRule(), use_t=True)


def _method_code(method: str) -> str:
    """Return statsmodels' own name for any spelling of one of its methods."""
    codes = {"romano-wolf": "romano-wolf", **multitest.multitest_alias}
    if str(method).lower() not in codes:
        spelt_out = {codes[name]: name for name in sorted(codes, key=len)}
        names = [code if "fdr" in code else name for code, name in spelt_out.items()]
        check_choice("method", method, names)
    return str(codes[method.lower()])


def _percents(percentiles: Any) -> Array:
    given = percentiles if pd.api.types.is_list_like(percentiles) else [percentiles]
    percents = np.array([real_number("Each percentile", each) for each in given])
    inside = (percents >= 0) & (percents <= 100)
    if not percents.size or not inside.all() or len(set(percents)) < len(percents):
        raise ValueError(
            "percentiles must be different numbers from 0 to 100, such as [5, 50, 95]; "
            f"got {percentiles!r}."
        )
    if percents.max() <= 1 and (percents % 1).any():
        warn(
            f"Percentiles run from 0 to 100, so {percentiles!r} are all in the far "
            "lower tail. For the 95th, write 95."
        )
    return percents
