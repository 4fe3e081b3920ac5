"""The sign-flip test and the bootstrap."""

from functools import partial

from sm_assetpricing import MarketModel, TangencyRegression, TwoPassModel, ZeroBetaModel
from tests.benchmarks.speed import sample
from tests.benchmarks.speed.papers import FEW, j_test, market, process

MODELS = {
    "Market": MarketModel,
    "Zero-beta": ZeroBetaModel,
    "Two-pass": TwoPassModel,
    "Tangency": lambda returns, factors: TangencyRegression(returns),
}


def fit_and_test(model, method, data, **options):
    return MODELS[model](*data).fit().test_efficiency(method, **options)


def against_linearmodels(model, method, shape, theirs=None):
    ours = partial(fit_and_test, model, method, sample(*shape))
    return ours, j_test(*sample(*(theirs or shape)))


def restriction(method, data, **options):
    first_beta = [0, 1] + [0] * (data[1].shape[1] - 1)
    return market(data).test_restriction(first_beta, method=method, **options)


def ratio(model, method, shape, aim, theirs=None):
    name = "{} {}, T={}, N={}, K={}".format(model, method, *shape)
    against = "TradedFactorModel" + " at T=720" * bool(theirs)
    return (
        name,
        against,
        aim,
        partial(against_linearmodels, model, method, shape, theirs),
    )


RATIOS = [
    *(ratio(model, "bootstrap", (720, 25, 3), 1 / 4) for model in MODELS),
    ratio("Market", "sign-flip", (720, 25, 3), 1 / 2),
    # Those fits take about 10 ms and 2 ms, so each of these aims is about a second.
    ratio("Market", "bootstrap", (60, 5000, 3), 1 / 100, (720, 25, 3)),
    ratio("Two-pass", "bootstrap", (60, 5000, 3), 1 / 100, (720, 25, 3)),
    ratio("Zero-beta", "sign-flip", (60, 12, 1), 1 / 500),
]
METHODS = {
    **{
        f"{model.lower()} bootstrap": partial(fit_and_test, model, "bootstrap", **FEW)
        for model in MODELS
    },
    "many-assets bootstrap": partial(
        fit_and_test, "Market", "bootstrap", many_assets=True, **FEW
    ),
    "bootstrap restriction": partial(restriction, "bootstrap", **FEW),
    "bootstrap spanning": lambda data: market(data).test_spanning("bootstrap", **FEW),
    "sign-flip": partial(fit_and_test, "Market", "sign-flip"),
    "tangency sign-flip": partial(fit_and_test, "Tangency", "sign-flip"),
    "zero-beta sign-flip": partial(fit_and_test, "Zero-beta", "sign-flip", n_groups=12),
    "sign-flip restriction": partial(restriction, "sign-flip"),
    "sign-flip spanning": lambda data: market(data).test_spanning("sign-flip"),
}
# At T=60 and N=5000, the bootstrap aims at under 150 MB of arrays.
MEMORY = {
    f"T={nobs}, N={n_assets}: {method}": process(
        (nobs, n_assets, 3), f"results.test_efficiency({method!r})"
    )
    for nobs, n_assets, method in [
        (60, 5000, "bootstrap"),
        (60, 5000, "sign-flip"),
        (26000, 25, "bootstrap"),
    ]
}
