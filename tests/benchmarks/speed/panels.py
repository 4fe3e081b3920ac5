"""Assets that start and stop, and which alphas are real."""

import numpy as np
from statsmodels.regression.linear_model import OLS

from sm_assetpricing import UnbalancedMarketModel
from tests.helpers import funds, support


def database(n_funds):
    return support.as_frames(*funds.simulate(np.random.default_rng(0), 360, n_funds))


def fit_against_ols(labelled):
    returns, factors = database(2000)
    design = factors.assign(const=1.0)

    def on_frames():
        return [OLS(returns[n], design, missing="drop").fit().tvalues for n in returns]

    def on_arrays():
        rows = design.to_numpy()
        return [
            OLS(y, rows, missing="drop").fit().tvalues for y in returns.to_numpy().T
        ]

    return (
        lambda: UnbalancedMarketModel(returns, factors).fit().tvalues,
        on_frames if labelled else on_arrays,
    )


def luck_against_refits():
    returns, factors = database(300)
    results = UnbalancedMarketModel(returns, factors, min_periods=60).fit()
    kept = returns[results.alpha.index].to_numpy()

    def refits():
        draws = np.random.default_rng(0).integers(360, size=(199, 360))
        ratios = funds.refitted_ratios(kept, factors.to_numpy(), draws)
        return np.nanpercentile(ratios, [5, 50, 95], axis=1)

    return lambda: results.luck_table(n_resamples=199), refits


FIT = "Unbalanced fit, T=360, 2,000 funds"
RATIOS = [
    (FIT, "OLS loop, frames", 30, lambda: fit_against_ols(True)),
    (FIT, "OLS loop, arrays", 30, lambda: fit_against_ols(False)),
    ("luck_table, 300 funds, 199 draws", "lstsq refits", 20, luck_against_refits),
]


def with_gaps(data, *options):
    returns, factors = data
    ages = np.arange(len(returns))[:, None] / len(returns)
    late = ages < np.linspace(0, 0.6, returns.shape[1])
    return UnbalancedMarketModel(returns.mask(late), factors).fit(*options)


METHODS = {
    "unbalanced fit and summary": lambda data: str(with_gaps(data).summary()),
    "unbalanced HAC errors": lambda data: with_gaps(data, "HAC").bse,
    "test_alphas": lambda data: with_gaps(data).test_alphas("fdr_bh"),
    "Romano-Wolf": lambda data: with_gaps(data).test_alphas(
        "romano-wolf", n_resamples=99
    ),
    "test_alphas, autocorrelated": lambda data: with_gaps(data).test_alphas(
        autocorrelated=True
    ),
    "luck_table": lambda data: with_gaps(data).luck_table(n_resamples=99),
    "false_discoveries": lambda data: with_gaps(data).false_discoveries(),
}

STOCKS = (
    "import numpy as np; from tests.helpers import funds, support; "
    "from sm_assetpricing import UnbalancedMarketModel; "
    "data = support.as_frames(*funds.simulate(np.random.default_rng(0), 720, 30000)); "
    "model = UnbalancedMarketModel(*data, min_periods=24); "
)
MEMORY = {
    "T=720, 30,000 stocks: HAC fit and summary": (
        STOCKS + "print(model.fit('HAC').summary())"
    ),
    "The same: luck_table and Romano-Wolf, 199 draws": (
        STOCKS + "model.fit().luck_table(n_resamples=199); "
        "model.fit().test_alphas('romano-wolf', n_resamples=199)"
    ),
}
