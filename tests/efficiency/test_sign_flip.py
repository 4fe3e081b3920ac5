import itertools
import pickle
import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from sm_assetpricing import MarketModel, TangencyRegression, ZeroBetaModel
from sm_assetpricing.inference.restriction import ZeroLoadings
from sm_assetpricing.inference.sign_flip import assign_groups
from tests.helpers import literal_robust as literal
from tests.helpers import support
from tests.helpers.support import FF3, INDUSTRIES, SIZE_VALUE

ALL_30 = [*INDUSTRIES, *SIZE_VALUE, *(name.replace("V", "M") for name in SIZE_VALUE)]


def pvalue(returns, factors, **options):
    results = MarketModel(returns, factors).fit()
    return results.test_efficiency("sign-flip", **options).pvalue


def group_of_each_period(tested, nuisance, n_groups):
    periods = assign_groups(ZeroLoadings(None, tested, nuisance), n_groups)
    return np.array([np.argwhere(periods == t)[0, 0] for t in range(len(tested))])


@pytest.mark.parametrize(
    ("last", "assets", "factors", "n_groups", "first_groups", "expected"),
    [
        (60, INDUSTRIES, ["MktRF"], 12, [9, 0, 6, 0, 5, 2, 11, 1], 0.79638671875),
        (120, SIZE_VALUE, FF3, 17, [11, 0, 5, 2, 12, 14, 6, 15], 0.133056640625),
        (819, INDUSTRIES, ["MktRF"], 20, [12, 11, 12, 2, 9], 0.0015277862548828125),
        (60, ["Hlth"], ["MktRF"], 12, [9, 0, 6, 0, 5, 2, 11, 1], 0.5615234375),
        (24, ALL_30, ["MktRF"], 8, [1, 6, 5, 7, 0, 4, 2, 4], 0.921875),
    ],
)
def test_reference_values(last, assets, factors, n_groups, first_groups, expected):
    model = support.market_model(last, assets, factors)
    test = model.fit().test_efficiency("sign-flip")
    assert (test.pvalue, test.n_groups) == (expected, n_groups)
    groups = group_of_each_period(*np.hsplit(model.exog, [1]), n_groups)
    assert groups[: len(first_groups)].tolist() == first_groups


def every_flip(errors, groups):
    """The errors, with every choice of signs for all groups but the first."""
    for signs in itertools.product([1, -1], repeat=groups.max()):
        yield errors * np.array([1, *signs])[groups, None]


def assert_each_rank_once(pvalues):
    assert sorted(pvalues) == [
        (rank + 1) / len(pvalues) for rank in range(len(pvalues))
    ]


def wild_sample(rng, n_assets, n_factors, nobs=37):
    """Factors, and errors that are skewed, fat-tailed and tied to the factors."""
    factors = 0.005 + 0.04 * rng.standard_normal((nobs, n_factors))
    errors = 0.005 * rng.lognormal(size=(nobs, n_assets))
    return factors, errors * np.exp(-10 * factors.sum(axis=1, keepdims=True))


@pytest.mark.filterwarnings("ignore::sm_assetpricing.DataWarning")
@pytest.mark.slow
class TestExactness:
    """Whatever the errors, their flips give each possible p-value exactly once."""

    @pytest.mark.parametrize(
        ("n_assets", "n_factors"), [(1, 1), (5, 3), (80, 2), (3, 0)]
    )
    def test_market_model(self, n_assets, n_factors, rng):
        factors, errors = wild_sample(rng, n_assets, n_factors)
        fitted = factors @ rng.normal(1, 0.5, (n_factors, n_assets))
        groups = group_of_each_period(np.ones((37, 1)), factors, 7)
        assert_each_rank_once(
            [
                pvalue(fitted + e, factors, n_groups=7)
                for e in every_flip(errors, groups)
            ]
        )

    def test_a_factor_that_is_zero_in_most_groups(self, rng):
        factors, errors = wild_sample(rng, 4, 2)
        factors[2:, 1] = 0
        groups = group_of_each_period(np.ones((37, 1)), factors, 6)
        fitted = support.mean_returns(factors, 4)
        assert_each_rank_once(
            [
                pvalue(fitted + e, factors, n_groups=6)
                for e in every_flip(errors, groups)
            ]
        )

    @pytest.mark.parametrize("n_factors", [1, 3])
    @pytest.mark.parametrize("step", ["joint", "tangency", "gmv"])
    def test_spanning(self, step, n_factors, rng):
        factors, errors = wild_sample(rng, 4, n_factors)
        ones, first, spreads = np.ones((37, 1)), factors[:, :1], factors[:, 1:]
        regressors = {
            "joint": (np.hstack([ones, first]), spreads - first),
            "tangency": (ones, factors),
            "gmv": (first, spreads - first),
        }
        fitted = factors @ rng.dirichlet(np.ones(n_factors), 4).T
        tests = [
            MarketModel(fitted + e, factors)
            .fit()
            .test_spanning("sign-flip", n_groups=6)
            for e in every_flip(errors, group_of_each_period(*regressors[step], 6))
        ]
        assert_each_rank_once([getattr(each, step).pvalue for each in tests])

    def test_tangency_regression(self, rng):
        market, errors = wild_sample(rng, 4, 1)
        weights = np.array([0.1, 0.2, 0.3, 0.4])
        errors -= (errors @ weights)[:, None]  # the portfolio itself has no error
        groups = group_of_each_period(np.ones((37, 1)), market, 6)
        options = {"portfolio": weights, "n_groups": 6}
        fits = [
            TangencyRegression(market + e).fit() for e in every_flip(errors, groups)
        ]
        assert_each_rank_once(
            [each.test_efficiency("sign-flip", **options).pvalue for each in fits]
        )

    def test_the_set_for_the_rate_misses_it_as_often_as_stated(self, rng):
        factors, errors = wild_sample(rng, 4, 1)
        fitted = 0.003 + support.mean_returns(factors - 0.003, 4)
        groups = group_of_each_period(np.ones((37, 1)), factors - factors.mean(), 5)
        fits = [
            ZeroBetaModel(fitted + e, factors).fit() for e in every_flip(errors, groups)
        ]
        sets = [
            each.gamma_conf_set(0.25, method="sign-flip", n_groups=5) for each in fits
        ]
        assert sum(0.003 not in each for each in sets) == 4


@pytest.mark.filterwarnings("ignore::sm_assetpricing.DataWarning")
@given(st.integers(0, 2**32), st.sampled_from([1, 2, 6, 50]), st.integers(1, 3))
def test_literal_version_and_invariance(seed, n_assets, n_factors):
    rng = np.random.default_rng(seed)
    returns, factors = support.simulate(rng, 43, n_assets, n_factors, errors=4)
    test = MarketModel(returns, factors).fit().test_efficiency("sign-flip")
    groups = literal.assign_groups(factors, 8)
    assert test.pvalue == literal.sign_flip(returns, factors, groups)
    mix = np.linalg.qr(rng.standard_normal((n_factors, n_factors)))[0] * 2
    levered = rng.permutation(returns * rng.uniform(0.5, 2, n_assets), axis=1)
    assert pvalue(levered, factors @ mix) == test.pvalue


@pytest.mark.parametrize("zero_cost", [[], ["SMB"], ["Mkt", "SMB", "S5V5"]])
def test_zero_beta_against_a_literal_scan(zero_cost):
    data, names = support.french(48), ["SMB" if zero_cost else "S1V1", "Mkt", "S5V5"]
    returns, factors = data[INDUSTRIES[:6]], data[names]
    results = ZeroBetaModel(returns, factors, zero_cost=zero_cost).fit()
    costs = ~factors.columns.isin(zero_cost)
    groups = literal.assign_groups((factors - factors.mean()).to_numpy(), 8)

    def at(rate):
        shifted = returns.to_numpy() - rate, factors.to_numpy() - rate * costs
        return literal.sign_flip(*shifted, groups)

    test = results.test_efficiency("sign-flip")
    kept = results.gamma_conf_set(0.2, method="sign-flip")
    assert test.pvalue == at(test.max_gamma)
    rates = [-10, *np.linspace(-0.05, 0.05, 81), 10]
    pvalues = np.array([at(rate) for rate in rates])
    assert test.pvalue >= pvalues.max()
    assert [rate in kept for rate in rates] == (pvalues > 0.2).tolist()


def test_the_set_is_empty_exactly_when_the_test_rejects():
    results = support.zero_beta_model(90).fit()
    largest = results.test_efficiency("sign-flip").pvalue
    assert not results.gamma_conf_set(largest, method="sign-flip").intervals
    assert results.gamma_conf_set(largest - 1e-9, method="sign-flip").intervals


def test_a_tested_portfolio_is_the_factor_whatever_the_order():
    excess = support.french(120)[INDUSTRIES]
    forward, backward = (
        TangencyRegression(each).fit() for each in (excess, excess.iloc[:, ::-1])
    )
    held = ["NoDur", "Hlth"]
    test = forward.test_efficiency("sign-flip", portfolio=held)
    assert test.pvalue == pvalue(excess.drop(columns=held), excess[held])
    one, other = (each.test_efficiency("sign-flip") for each in (forward, backward))
    assert one.pvalue == other.pvalue
    assert_allclose(one.statistic, other.statistic)


def test_spanning_does_not_depend_on_the_order_of_the_factors():
    data, names = support.french(90), ["S1V1", "S5V1", "S5V5"]
    one, other = (
        MarketModel(data[INDUSTRIES[:3]], data[each]).fit().test_spanning("sign-flip")
        for each in (names, names[::-1])
    )
    assert_allclose(one.summary().as_frame(), other.summary().as_frame())


@pytest.mark.filterwarnings("ignore:The coefficients have a negative sum")
@pytest.mark.parametrize(
    "model", [support.market_model, support.zero_beta_model, support.tangency_model]
)
def test_windows(model):
    windows = model(120).fit_windows(60)
    expected = [each.test_efficiency("sign-flip").pvalue for each in windows]
    assert windows.test_efficiency("sign-flip")["pvalue"].tolist() == expected


def words(printed):
    return " ".join(str(printed).split())


def test_the_result_names_its_assumption_and_its_floor(rng):
    returns, factors = support.simulate(rng, 120, 4)
    results = MarketModel(returns + [0.02, -0.02, 0, 0], factors).fit()
    test = results.test_efficiency("sign-flip", n_groups=8)
    assert test.pvalue == test.min_pvalue == 1 / 128
    assert "smallest possible with 8 groups" in words(test)
    assert "symmetric" in words(test)
    assert "smallest" not in words(
        support.market_model().fit().test_efficiency("sign-flip")
    )
    assert "cannot reject at 5%" in words(
        results.test_efficiency("sign-flip", n_groups=5)
    )
    assert pickle.loads(pickle.dumps(test)) == test


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        (support.market_model(31), {}, "need at least 32.*Use n_groups=7"),
        (support.market_model(20), {}, "Use more periods"),
        (support.market_model(None), {"n_groups": 27}, "too large.*at most 26"),
        (support.market_model(), {"n_groups": 1}, "at least 2"),
        (support.nontraded_model(), {}, "non-traded.*gmm_test"),
    ],
)
def test_invalid_options(model, options, message):
    with pytest.raises(ValueError, match=message):
        model.fit().test_efficiency("sign-flip", **options)


def test_invalid_options_of_the_set():
    with pytest.raises(ValueError, match="non-traded"):
        support.nontraded_model().fit().gamma_conf_set(method="sign-flip")
    with pytest.raises(TypeError, match="no option 'n_groups'"):
        support.zero_beta_model().fit().gamma_conf_set(n_groups=8)


def test_five_thousand_assets_need_little_memory(rng):
    returns, factors = support.simulate(rng, 60, 5000, 3)
    tracemalloc.start()
    pvalue(returns, factors)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 150e6
