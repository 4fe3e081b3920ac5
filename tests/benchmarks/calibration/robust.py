"""Tests of efficiency on returns that are built from French's, with no alphas."""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from sm_assetpricing import MarketModel, TangencyRegression, ZeroBetaModel
from tests.benchmarks.calibration import Cell
from tests.helpers import support

PORTFOLIOS = [*support.SIZE_VALUE, *(n.replace("V", "M") for n in support.SIZE_VALUE)]
GAMMA, MANY_ASSETS = 0.003, 200
# Under the alternative, T alpha' inv(Sigma) alpha.
NONCENTRALITY = 20


@dataclass(frozen=True)
class Market:
    """The factors, betas and residuals of some real assets since July 1969."""

    title: str
    assets: list
    factors: list
    nobs: int

    @cached_property
    def fit(self):
        data = support.french().loc["1969-07":]
        returns = data[self.assets].sub(data["RF"], axis=0).to_numpy()
        return MarketModel(returns, data[self.factors].to_numpy()).fit()

    @cached_property
    def root(self):
        return np.linalg.cholesky(self.fit.sigma)

    @cached_property
    def alphas(self):
        """The real alphas, scaled to the alternative."""
        length = np.linalg.norm(np.linalg.solve(self.root, self.fit.params[0]))
        return self.fit.params[0] / length * np.sqrt(NONCENTRALITY / self.nobs)

    def draw(self, rng, design, n_assets=None):
        """Factors and errors. With `n_assets`, the errors are uncorrelated."""
        real = self.fit.model.exog[:, 1:]
        run = 12 if design == "real years" else 1
        starts = rng.integers(len(real), size=(self.nobs // run, 1))
        rows = (starts + np.arange(run)).ravel() % len(real)
        if design.startswith("real"):
            return real[rows], self.fit.resid[rows]
        market = (real[rows, :1] - real[:, 0].mean()) / real[:, 0].std()
        noise = NOISE[design](rng, (self.nobs, n_assets or len(self.assets)), market)
        return real[rows], 0.03 * noise if n_assets else noise @ self.root.T

    def sample(self, rng, design, power):
        """Returns and factors, under the alternative if `power`."""
        factors, errors = self.draw(rng, design)
        return power * self.alphas + factors @ self.fit.params[1:] + errors, factors


def garch(rng, size, market):
    """Each asset's own GARCH(1, 1), of persistence 0.95, with t(8) shocks."""
    shocks = rng.standard_t(8, (size[0] + 50, size[1])) * np.sqrt(6 / 8)
    variance = np.ones(size[1])
    for row in shocks:
        row *= np.sqrt(variance)
        variance = 0.05 + 0.15 * row**2 + 0.8 * variance
    return shocks[50:]


NOISE = {
    "normal": lambda rng, size, market: rng.standard_normal(size),
    "heteroskedastic": lambda rng, size, market: (
        rng.standard_normal(size) * np.exp(-0.35 * market - 0.35**2)
    ),
    "GARCH": garch,
    # Centred exponential shocks, of skewness -2.
    "skewed": lambda rng, size, market: 1 - rng.standard_exponential(size),
    "omitted factor": lambda rng, size, market: (
        rng.standard_normal(size) + 0.4 * rng.standard_normal((size[0], 1))
    ),
}
DESIGNS = ["normal", "heteroskedastic", "GARCH", "skewed", "real months", "real years"]
MARKETS = [
    Market("12 industries, 1 factor", support.INDUSTRIES, ["MktRF"], 60),
    Market("18 portfolios, 3 factors", PORTFOLIOS, support.FF3, 120),
    Market("18 portfolios, 4 factors", PORTFOLIOS, [*support.FF3, "Mom"], 600),
]


def market_tests(rng, market, design, power):
    returns, factors = market.sample(rng, design, power)
    results, draws = (
        MarketModel(returns, factors).fit(),
        {"n_resamples": 199, "rng": rng},
    )
    for method in ("exact", "gmm", "sign-flip", "pesaran-yamagata", "wald"):
        yield f"Market: {method}", results.test_efficiency(method).pvalue
    yield "Market: gmm, HAC", results.gmm_test(cov_type="HAC").pvalue
    yield "Market: bootstrap", results.test_efficiency("bootstrap", **draws).pvalue


def tangency_tests(rng, market, design, power):
    """The industries' equal-weighted portfolio is made to be the factor."""
    others, factors = market.sample(rng, design, power)
    last = (len(market.assets) + 1) * factors - others.sum(axis=1, keepdims=True)
    results = TangencyRegression(np.hstack([others, last])).fit()
    draws = {"n_resamples": 199, "rng": rng}
    for method in ("exact", "gmm", "sign-flip"):
        yield f"Tangency: {method}", results.test_efficiency(method).pvalue
    yield "Tangency: bootstrap", results.test_efficiency("bootstrap", **draws).pvalue


def spanning_tests(rng, market, design, power):
    """The market and the market plus SMB span; the alternative adds alphas."""
    factors, errors = market.draw(rng, design)
    funds = np.column_stack([factors[:, 0], factors[:, :2].sum(axis=1)])
    shares = market.fit.params[2]
    returns = power * market.alphas + funds @ [1 - shares, shares] + errors
    results = MarketModel(returns, funds).fit()
    for method in ("exact", "gmm", "sign-flip"):
        tests = results.test_spanning(method)
        yield f"Spanning: {method}", tests.joint.pvalue
        if not power:
            yield f"Second step down: {method}", tests.gmv.pvalue


def zero_beta_tests(rng, market, design, power):
    returns, factors = market.sample(rng, design, power)
    results = ZeroBetaModel(returns + GAMMA, factors + GAMMA).fit()
    for method in ("exact", "gmm", "sign-flip"):
        yield f"Zero-beta: {method}", results.test_efficiency(method).pvalue
    for method in () if power else ("exact", "sign-flip"):
        covers = GAMMA in results.gamma_conf_set(method=method)
        yield f"95% set misses gamma ({method})", covers


def simulated_tests(rng, market, design, power):
    returns, factors = market.sample(rng, design, power)
    results, draws = (
        MarketModel(returns, factors).fit(),
        {"n_resamples": 79, "rng": rng},
    )
    laws = {"mc": {"dist": "t", "df": 8}, "mmc": {"dfs": (3, 5, 8, 15, np.inf)}}
    for method, options in (laws | {"gungor-luger": {}}).items():
        test = results.test_efficiency(method, **options, **draws)
        yield f"Market: {method}", test.pvalue


def wide_tests(rng, market, design, power):
    factors, errors = market.draw(rng, design, MANY_ASSETS)
    alphas = power * 0.0018 * (-1.0) ** np.arange(MANY_ASSETS)
    results = MarketModel(alphas + factors + errors, factors).fit()
    options = {"gungor-luger": {"n_resamples": 39, "rng": rng}}
    for method in ("pesaran-yamagata", "gungor-luger", "sign-flip"):
        test = results.test_efficiency(method, **options.get(method, {}))
        yield f"200 assets: {method}", test.pvalue


def cells(tests, market, designs=DESIGNS, n_samples=2000, title=None):
    return [
        Cell(
            f"{title or market.title}: {design}",
            market.nobs,
            "power" if power else "size",
            partial(tests, market=market, design=design, power=power),
            n_samples,
        )
        for design, power in [*((each, False) for each in designs), ("normal", True)]
    ]


def short_sample_tests(rng, **design):
    for tests in (market_tests, tangency_tests):
        yield from tests(rng, **design)


CELLS = [
    *cells(short_sample_tests, MARKETS[0]),
    *cells(market_tests, MARKETS[1]),
    *cells(market_tests, MARKETS[2]),
    *cells(spanning_tests, MARKETS[1], n_samples=1000),
    *cells(zero_beta_tests, MARKETS[0], n_samples=500),
    *cells(simulated_tests, MARKETS[0], n_samples=1000),
    *cells(wide_tests, MARKETS[0], list(NOISE), 1000, "200 assets, 1 factor"),
]
