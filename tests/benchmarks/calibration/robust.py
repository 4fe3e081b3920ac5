"""Tests of efficiency on returns that are built from French's, with no alphas."""

from copy import deepcopy
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from scipy import signal

from sm_assetpricing import MarketModel, TangencyRegression, TwoPassModel, ZeroBetaModel
from tests.benchmarks.calibration import Cell
from tests.helpers import support

PORTFOLIOS = [*support.SIZE_VALUE, *(n.replace("V", "M") for n in support.SIZE_VALUE)]
GAMMA = 0.003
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

    @cached_property
    def covered_call(self):
        """What the factors leave of min(market, 1%), in each month."""
        factors = self.fit.model.exog[:, 1:]
        return MarketModel(np.minimum(factors[:, :1], 0.01), factors).fit().resid

    def draw(self, rng, design, n_assets=None):
        """Factors and errors. With `n_assets`, the errors are uncorrelated."""
        real = self.fit.model.exog[:, 1:]
        block = 12 if design == "real years" else 1
        starts = rng.integers(len(real), size=(self.nobs // block, 1))
        rows = (starts + np.arange(block)).ravel() % len(real)
        if design.startswith("real"):
            return real[rows], self.fit.resid[rows]
        market = (real[rows, :1] - real[:, 0].mean()) / real[:, 0].std()
        noise = NOISE[design](rng, (self.nobs, n_assets or len(self.assets)), market)
        errors = 0.03 * noise if n_assets else noise @ self.root.T
        if design == "covered calls":  # every fourth asset, with a quarter of its noise
            errors[:, ::4] = self.covered_call[rows] + errors[:, ::4] / 4
        return real[rows], errors

    def sample(self, rng, design, power):
        """Returns and factors, under the alternative if `power`."""
        factors, errors = self.draw(rng, design)
        return power * self.alphas + factors @ self.fit.params[1:] + errors, factors


@dataclass(frozen=True)
class WideMarket(Market):
    """Many made-up assets on the real factors, with betas that differ."""

    n_assets: int

    @cached_property
    def betas(self):
        size = len(self.factors), self.n_assets
        return np.random.default_rng(0).normal(np.eye(size[0], 1), 0.4, size)

    def sample(self, rng, design, power):
        factors, errors = self.draw(rng, design, self.n_assets)
        alphas = 0.0018 * np.sqrt(60 / self.nobs) * (-1.0) ** np.arange(self.n_assets)
        return power * alphas + factors @ self.betas + errors, factors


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
    "autocorrelated": lambda rng, size, market: signal.lfilter(
        [np.sqrt(1 - 0.2**2)], [1, -0.2], rng.standard_normal(size), axis=0
    ),
    "covered calls": lambda rng, size, market: rng.standard_normal(size),
}
BASIC = ["normal", "heteroskedastic", "GARCH", "skewed", "real months", "real years"]
DESIGNS = [*BASIC, "autocorrelated", "covered calls"]
MARKETS = [
    Market("12 industries, 1 factor", support.INDUSTRIES, ["MktRF"], 60),
    Market("18 portfolios, 3 factors", PORTFOLIOS, support.FF3, 120),
    Market("18 portfolios, 4 factors", PORTFOLIOS, [*support.FF3, "Mom"], 600),
]
ONE_ASSET = Market("1 asset, 1 factor", ["NoDur"], ["MktRF"], 600)
WIDE = [
    WideMarket("200 assets, 1 factor", support.INDUSTRIES, ["MktRF"], 60, 200),
    WideMarket("180 assets, 3 factors", support.INDUSTRIES, support.FF3, 360, 180),
]


def resampling(rng):
    """Bootstrap options that leave the next samples as they would be without them."""
    return {"n_resamples": 199, "rng": deepcopy(rng)}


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


def one_asset_tests(rng, market, design, power):
    results = MarketModel(*market.sample(rng, design, power)).fit()
    methods = {"exact": {}, "sign-flip": {}, "bootstrap": resampling(rng)}
    for method, options in methods.items():
        yield f"Market: {method}", results.test_efficiency(method, **options).pvalue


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
    methods = {"exact": {}, "gmm": {}, "sign-flip": {}, "bootstrap": resampling(rng)}
    for method, options in methods.items():
        tests = results.test_spanning(method, **options)
        yield f"Spanning: {method}", tests.joint.pvalue
        if not power:
            yield f"Second step down: {method}", tests.gmv.pvalue


def zero_beta_tests(rng, market, design, power):
    returns, factors = market.sample(rng, design, power)
    results = ZeroBetaModel(returns + GAMMA, factors + GAMMA).fit()
    for method in ("gmm", "sign-flip"):
        yield f"Zero-beta: {method}", results.test_efficiency(method).pvalue
    for method in () if power else ("exact", "sign-flip"):
        covers = GAMMA in results.gamma_conf_set(method=method)
        yield f"95% set misses gamma ({method})", covers


def free_price_tests(rng, market, design, power):
    """The models with free prices of risk. Only the market is fully invested."""
    returns, factors = market.sample(rng, design, power)
    (nobs, n_assets), options = returns.shape, resampling(rng)
    others = [f"x{each}" for each in range(2, factors.shape[1] + 1)]
    raw = returns + GAMMA, factors + GAMMA * np.eye(1, factors.shape[1])
    models = {
        "Two-pass": TwoPassModel(raw[0], factors),
        "Two-pass, no intercept": TwoPassModel(returns, factors, intercept=False),
    }
    if nobs > n_assets:
        models["Zero-beta"] = ZeroBetaModel(*raw, zero_cost=others)
        if others:
            roles = {"zero_cost": others[:-1], "nontraded": others[-1:]}
            models["Zero-beta, non-traded"] = ZeroBetaModel(*raw, **roles)
    for name, model in models.items():
        results = model.fit()
        test = results.test_efficiency("bootstrap", **options)
        yield f"{name}: bootstrap", test.pvalue
        method = {"Two-pass": "csrt", "Zero-beta": "exact"}.get(name)
        if method and nobs > n_assets:
            yield f"{name}: {method}", results.test_efficiency(method).pvalue


def useless_factor_tests(rng, market, design, power):
    """The second factor is noise, so it can absorb any pricing errors."""
    returns, factors = market.sample(rng, design, power)
    factors = np.hstack([factors, rng.normal(0, 0.04, (market.nobs, 1))])
    results = TwoPassModel(returns + GAMMA, factors).fit()
    test = results.test_efficiency("bootstrap", **resampling(rng))
    yield "Two-pass, useless factor: bootstrap", test.pvalue
    yield "Two-pass, useless factor: no note of weak power", bool(test.note)


def simulated_tests(rng, market, design, power):
    returns, factors = market.sample(rng, design, power)
    results, draws = (
        MarketModel(returns, factors).fit(),
        {"n_resamples": 79, "rng": rng},
    )
    distributions = {
        "mc": {"dist": "t", "df": 8},
        "mmc": {"dfs": (3, 5, 8, 15, np.inf)},
    }
    for method, options in (distributions | {"gungor-luger": {}}).items():
        test = results.test_efficiency(method, **options, **draws)
        yield f"Market: {method}", test.pvalue


def wide_tests(rng, market, design, power):
    results = MarketModel(*market.sample(rng, design, power)).fit()
    name, options = f"{market.n_assets} assets", resampling(rng)
    methods = {"sign-flip": {}, "bootstrap": options}
    if market.nobs > market.n_assets:
        methods["exact"] = {}
        test = results.test_efficiency("bootstrap", many_assets=False, **options)
        yield f"{name}: standard form, forced", test.pvalue
    else:
        methods["pesaran-yamagata"] = {}
        methods["gungor-luger"] = {"n_resamples": 39, "rng": rng}
    for method, own in methods.items():
        yield f"{name}: {method}", results.test_efficiency(method, **own).pvalue
    # Two rows, as for spanning: the alphas and the market betas.
    rows, target = np.eye(2, len(results.params)), np.outer([0, 1], market.betas[0])
    test = results.test_restriction(rows, None, target, method="bootstrap", **options)
    yield f"{name}, restriction: bootstrap", test.pvalue


def cells(tests, market, designs=DESIGNS, n_samples=2000):
    return [
        Cell(
            f"{market.title}: {design}",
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
    cells(one_asset_tests, ONE_ASSET, ["covered calls"], 1000)[0],
    *cells(spanning_tests, MARKETS[1], n_samples=1000),
    *cells(zero_beta_tests, MARKETS[0], BASIC, 500),
    *cells(simulated_tests, MARKETS[0], BASIC, 1000),
    *cells(wide_tests, WIDE[0], list(NOISE), 1000),
    *cells(wide_tests, WIDE[1], list(NOISE), 500),
    *cells(free_price_tests, MARKETS[0], n_samples=1000),
    *cells(free_price_tests, MARKETS[1], n_samples=500),
    *cells(free_price_tests, MARKETS[2], n_samples=500),
    *cells(useless_factor_tests, MARKETS[0], BASIC[:2], 500),
    *cells(free_price_tests, WIDE[0], list(NOISE), 500),
    *cells(free_price_tests, WIDE[1], list(NOISE), 200),
]
