"""Files that released versions saved, which every later version must open.

Never change or remove one. For a new format or kind, add its files with
`python -m tests.saved`, which writes only those that are missing.
"""

import numpy as np
from scipy import stats

from sm_assetpricing import (
    FamaMacBeth,
    MarketModel,
    TangencyRegression,
    TwoPassModel,
    UnbalancedMarketModel,
    ZeroBetaModel,
    compare_models,
    compare_sharpe_ratios,
    datasets,
    scan_factors,
    sort_portfolios,
)
from tests.helpers import support

DRAWS = {"n_resamples": 99, "rng": 0}


def sample():
    """Made-up returns that do not depend on a random number generator."""
    waves = np.sin(np.arange(1.0, 289.0) ** 1.5).reshape(48, 6)
    factors = 0.01 + 0.05 * waves[:, :2]
    returns = 0.002 + support.mean_returns(factors, 4) + 0.02 * waves[:, 2:]
    return support.as_frames(returns, factors)


def table():
    returns, factors = sample()
    return returns.join(factors)


def market():
    formula = ". ~ f0 + I(f0 - center(f1))"
    return MarketModel.from_formula(formula, table(), risk_free=0.001)


def zero_beta():
    return ZeroBetaModel(*sample(), zero_cost=["f1"])


def tangency():
    return TangencyRegression(sample()[0].to_timestamp())


def two_pass():
    returns, factors = sample()
    return TwoPassModel(returns, factors["f0"], weights="gls")


def without_data(results):
    results.remove_data()
    return results


def date_column():
    """A fit on rows that are numbered backwards, and dated by a column."""
    rows = table().to_timestamp().rename_axis("date").reset_index()[::-1]
    return MarketModel.from_formula(". ~ f0 + f1", rows, risk_free=0.001).fit()


def unbalanced():
    returns, factors = sample()
    returns.iloc[:8, 0] = returns.iloc[-5:, 2] = np.nan
    return UnbalancedMarketModel(returns, factors, risk_free=0.001).fit("HAC")


def fama_macbeth():
    returns = sample()[0].rename_axis("date")
    long = returns.melt(value_name="ret", ignore_index=False).reset_index()
    long["x"] = np.cos(np.arange(len(long)) ** 1.5)
    model = FamaMacBeth.from_formula("ret ~ x", long, time="date")
    return model.fit("HAC", {"maxlags": 2})


def fama_macbeth_options():
    panel = datasets.make_stock_panel(40, 12)[0]
    options = {"lag": 1, "winsorize": 0.05, "absorb": "industry", "min_assets": 10}
    keys = {"time": "date", "entity": "permno"}
    return FamaMacBeth.from_formula("ret ~ bm", panel, **keys, **options).fit()


def sort():
    """Twenty stocks, of which the last leaves, in a 2 x 2 sort."""
    stock, month = np.indices((20, 30)).reshape(2, -1)[:, :-5]
    ret, x, y = np.sin(np.arange(1.0, 1786.0) ** 1.5).reshape(3, -1)
    dates = 200001 + 100 * (month // 12) + month % 12
    panel = {"id": stock, "date": dates, "ret": ret / 10, "x": x, "y": y}
    keys = {"returns": "ret", "entity": "id", "time": "date"}
    return sort_portfolios(panel, by=["x", "y"], groups=2, dependent=True, **keys)


def answers():
    results = zero_beta().fit()
    return [
        results.test_efficiency(),
        results.bounds(),
        results.gmm_test(),
        results.gamma_conf_set(),
        market().fit().posterior_odds(),
    ]


def market_answers():
    results = market().fit()
    return [
        results.test_efficiency(),
        results.gmm_test(cov_type="HAC", maxlags=2),
        results.test_restriction([[0, 0, 1]]),
        results.bounds(),
    ]


def later_answers():
    returns, factors = sample()
    results, passes = market().fit(), two_pass().fit()
    rivals = {name: MarketModel(returns, factors[name]).fit() for name in factors}
    return [
        results.test_efficiency("sign-flip"),
        zero_beta().fit().test_efficiency("sign-flip"),
        passes.hj_distance(),
        *passes.premia_conf_set(),
        compare_models(rivals).test_best("f0"),
        results.inefficiency_conf_set(),
        tangency().fit().sharpe_conf_set(),
        results.false_discoveries(),
    ]


def simulated_answers():
    results = market().fit()
    return [
        zero_beta().fit().test_efficiency("mc", **DRAWS),
        results.test_efficiency("bootstrap", **DRAWS),
        results.test_efficiency("mmc", dfs=[8, 30, np.inf], **DRAWS),
        results.test_efficiency("gungor-luger", **DRAWS),
        results.test_normality(**DRAWS),
    ]


# What builds a fresh object of each kind that has a saved file.
SINCE_FORMAT_1 = {
    "market": lambda: market().fit("HAC", {"maxlags": 2}),
    "zero_beta": lambda: zero_beta().fit(),
    "nontraded": lambda: ZeroBetaModel(*sample(), nontraded=["f1"]).fit(),
    "tangency": lambda: tangency().fit("HC0"),
    "clustered": lambda: (
        tangency().fit().get_robustcov_results("cluster", groups=np.arange(48) // 4)
    ),
    "without_data": lambda: without_data(ZeroBetaModel(*sample()).fit("HC1")),
    "tangency_without_data": lambda: without_data(tangency().fit("HC0")),
    "alphas": lambda: market().fit("HC1").alpha_results(),
    "windows": lambda: zero_beta().fit_windows(24),
    "posterior": lambda: (
        market().fit().posterior(stats.norm(0, 0.01), n_resamples=160, rng=0)
    ),
    "diffuse_posterior": lambda: market().fit().posterior(),
    "answers": answers,
    "market_answers": market_answers,
    "df_set": lambda: market().fit().df_conf_set(dfs=[8, 30, np.inf], **DRAWS),
}
KINDS = SINCE_FORMAT_1 | {
    "date_column": date_column,
    "calendar_windows": lambda: market().fit_windows("2Y", step="1Y"),
    "two_pass": lambda: two_pass().fit("shanken"),
    "two_pass_without_data": lambda: without_data(two_pass().fit()),
    "two_pass_windows": lambda: two_pass().fit_windows(24),
    "fama_macbeth": fama_macbeth,
    "fama_macbeth_options": fama_macbeth_options,
    "unbalanced": unbalanced,
    "unbalanced_windows": lambda: unbalanced().model.fit_windows(24, 6, min_periods=18),
    "scan": lambda: scan_factors(sample()[0], base=sample()[1]["f0"]),
    "sort": sort,
    "monotonicity": lambda: sort().test_monotonicity("x", **DRAWS),
    "common_scan": lambda: scan_factors(sample()[0], sample()[1]["f0"], scale="common"),
    "sharpe_test": lambda: [compare_sharpe_ratios(*sample()[1].to_numpy().T)],
    "later_answers": later_answers,
    "simulated_answers": simulated_answers,
}
