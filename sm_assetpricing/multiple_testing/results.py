"""Which alphas are real: what the balanced and the unbalanced market results share."""

from __future__ import annotations

from typing import Any

from .._options import explains_keywords
from .._typing import Seed
from ..core.market_fit import MarketFit
from ..core.summary import study_units
from ..inference.simulation import Plan
from ..report.table import Table
from .alphas import Alphas, FalseDiscoveries, adjusted_tests, false_discoveries
from .luck import LuckTable, luck_table


class RealAlphas:
    """A mixin for results whose first row of ``params`` holds least-squares alphas."""

    _fit: MarketFit

    @explains_keywords
    def test_alphas(
        self,
        method: str = "holm",
        *,
        alpha: float = 0.05,
        alternative: str = "two-sided",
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
            assets and changing volatility. It uses OLS t-statistics for any ``cov_type``.
        alpha : float
            That chance or that share.
        alternative : {"two-sided", "greater", "less"}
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
        alphas = Alphas.of(self._fit)
        units = study_units(alphas.study, percent, annualize)
        plan = Plan(n_resamples, rng, n_jobs, progress)
        return adjusted_tests(
            alphas, method, alpha, alternative, min_periods, plan, units
        )

    @explains_keywords
    def luck_table(
        self,
        *,
        percentiles: Any = None,
        alternative: str = "outward",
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
        min_periods : int, optional
            Assets with fewer periods are left out, and counted in the notes. The
            default is 60, or the longest history if that is less.
        n_resamples : int
            The number of draws.
        rng : int or numpy.random.Generator, optional
            The seed.
        n_jobs : int, optional
            The number of joblib's workers. The answer does not depend on it.
        progress : bool, optional
            Whether to show progress. By default a run of over two seconds shows it in a
            terminal or a notebook.

        Returns
        -------
        LuckTable
            ``actual``, ``simulated`` and ``pvalue``, one row a percentile. Its ``plot``
            draws the first against the second.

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
        return luck_table(
            Alphas.of(self._fit), percentiles, alternative, min_periods, plan
        )

    @explains_keywords
    def false_discoveries(
        self, *, cutoff: float = 0.5, alpha: float = 0.4, min_periods: int | None = None
    ) -> FalseDiscoveries:
        """Estimate the shares of assets with zero, positive and negative alphas.

        These are the shares of Barras, Scaillet and Wermers (2010), from this fit's
        two-sided p-values. The zero share is an upper bound.

        Parameters
        ----------
        cutoff : float
            Lambda: p-values above it are taken to come from zero alphas.
        alpha : float
            Gamma: the level at which each tail's significant alphas are counted. It is
            high by default, so that few true alphas are missed.
        min_periods : int, optional
            Assets with fewer periods are left out. The default keeps all.

        Returns
        -------
        FalseDiscoveries

        Examples
        --------
        >>> from sm_assetpricing import MarketModel, datasets
        >>> data = datasets.load_french()
        >>> assets = data.loc[:, "NoDur":"S5M5"]
        >>> results = MarketModel(assets, data["MktRF"], risk_free=data["RF"]).fit()
        >>> round(results.false_discoveries().share_zero, 2)
        0.47
        """
        return false_discoveries(Alphas.of(self._fit), cutoff, alpha, min_periods)
