import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal, stats

from sm_assetpricing import (
    DataWarning,
    MarketModel,
    TangencyRegression,
    TwoPassModel,
    ZeroBetaModel,
)
from tests.helpers import literal_robust as literal
from tests.helpers import support
from tests.helpers.support import FF3, INDUSTRIES, RAW_FF3, SIZE_VALUE


def words(printed):
    return " ".join(str(printed).split())


def assert_pvalue(test, expected):
    error = np.sqrt(expected * (1 - expected) / test.n_resamples)
    assert abs(test.pvalue - expected) < 3.3 * error + 1 / test.n_resamples


@pytest.mark.parametrize(
    ("last", "assets", "factors", "expected"),
    [(120, SIZE_VALUE, FF3, 0.2899), (819, INDUSTRIES, ["MktRF"], 0.0386)],
)
def test_reference_values(last, assets, factors, expected):
    results = support.market_model(last, assets, factors).fit()
    test = results.test_efficiency("bootstrap", n_resamples=200_000)
    # Both sides are means of 200,000 draws.
    error = np.sqrt(2 * expected * (1 - expected) / 200_000)
    assert abs(test.pvalue - expected) < 3.3 * error


@pytest.mark.filterwarnings("ignore::sm_assetpricing.DataWarning")
@pytest.mark.parametrize("dummy", [False, True])
def test_the_draws_follow_the_literal_distribution(dummy, rng):
    returns, factors = support.simulate(rng, 33, 4, 2, errors="heteroskedastic")
    if dummy:  # a factor that one block holds entirely
        factors[2:, 1] = 0
    test = MarketModel(returns, factors).fit().test_efficiency("bootstrap")
    statistic, values = literal.bootstrap_distribution(returns, factors, 6)
    assert (test.block_size, test.n_resamples) == (6, 9999)
    assert_allclose(test.statistic, statistic)
    nearest = np.abs(test.null_distribution[:, None] / values - 1).min(axis=1)
    assert nearest.max() < 1e-9
    assert stats.ks_2samp(test.null_distribution, values).pvalue > 0.01


@pytest.mark.filterwarnings("ignore::sm_assetpricing.DataWarning")
def test_it_allows_for_autocorrelation_where_grs_does_not(rng):
    bootstrap, grs = [], []
    for _ in range(300):
        factors = rng.normal(0.005, 0.04, (150, 1))
        errors = signal.lfilter([1], [1, -0.3], rng.normal(0, 0.02, (150, 5)), axis=0)
        results = MarketModel(factors + errors, factors).fit()
        test = results.test_efficiency("bootstrap", n_resamples=99, rng=rng)
        bootstrap.append(test.pvalue <= 0.05)
        grs.append(results.test_efficiency().pvalue <= 0.05)
    support.assert_rate(bootstrap, 0.05)
    assert np.mean(grs) > 0.2


@pytest.mark.parametrize(
    ("last", "factors", "expected"),
    [
        (36, ["MktRF"], [0.735, 0.758]),
        (120, FF3, [0.239, 0.234]),
        (819, ["MktRF"], [0.0387, 0.01]),
    ],
)
def test_a_seed_gives_the_pvalue_of_version_0_1_0(last, factors, expected):
    results = support.market_model(last, INDUSTRIES, factors).fit()
    options = [{}, {"rng": 7, "n_resamples": 499, "block_size": 3}]
    found = [results.test_efficiency("bootstrap", **each).pvalue for each in options]
    assert found == expected


@pytest.mark.parametrize(
    ("last", "factors", "statistic", "pvalue"),
    [
        (120, ["Mkt"], 9.094136269731504, 0.3455),
        (360, RAW_FF3, 27.3911482371107, 0.0072),
    ],
)
def test_zero_beta_reference_values(last, factors, statistic, pvalue):
    data = support.french(last)
    model = ZeroBetaModel(data[INDUSTRIES], data[factors], zero_cost=factors[1:])
    test = model.fit().test_efficiency("bootstrap")
    assert_allclose(test.statistic, statistic, rtol=1e-10)
    assert_pvalue(test, pvalue)
    assert not test.note


def test_a_nontraded_factor_follows_the_literal_steps():
    data = support.french(240)
    model = ZeroBetaModel(data[SIZE_VALUE], data[["Mkt", "HML"]], nontraded=["HML"])
    returns, design = support.arrays(model)
    expected = literal.statistic_with_nontraded(returns, *design.T[1:])
    assert_allclose(model.fit().test_efficiency("bootstrap").statistic, expected)


def test_with_no_traded_factor_it_is_the_two_pass_test():
    data = support.french(600)
    excess = data[SIZE_VALUE].sub(data["RF"], axis=0)
    for model in (
        ZeroBetaModel(excess, data[FF3], nontraded=FF3),
        TwoPassModel(excess, data[FF3]),
    ):
        test = model.fit().test_efficiency("bootstrap")
        assert_allclose(test.statistic, 25.771286407935577, rtol=1e-10)
        assert_pvalue(test, 0.0015)


def test_spanning_reference_value_and_its_restrictions():
    data, funds = support.french(240), ["S1V1", "S1V5", "S5V1", "S5V5"]
    results = MarketModel(data[INDUSTRIES[:3]], data[funds]).fit()
    tests = results.test_spanning("bootstrap")
    assert_allclose(tests.joint.statistic, 76.56556152310266, rtol=1e-10)
    assert_pvalue(tests.joint, 0.0006)
    rows, target = [[1, 0, 0, 0, 0], [0, 1, 1, 1, 1]], [[0, 0, 0], [1, 1, 1]]
    joint = results.test_restriction(rows, None, target, method="bootstrap")
    alphas = results.test_restriction(rows[0], method="bootstrap")
    assert joint.pvalue == tests.joint.pvalue
    assert alphas.pvalue == tests.tangency.pvalue
    assert alphas.pvalue == results.test_efficiency("bootstrap").pvalue


def test_a_restriction_on_portfolios_is_the_test_of_those_portfolios(rng):
    returns, factors = support.simulate(rng, 40, 60)
    results = MarketModel(returns, factors).fit()
    for count in (3, 50):
        mixes = rng.standard_normal((60, count))
        test = results.test_restriction([1, 0], mixes, method="bootstrap")
        alone = MarketModel(returns @ mixes, factors).fit().test_efficiency("bootstrap")
        assert (test.pvalue, test.many_assets) == (alone.pvalue, count == 50)


def test_without_nuisance_regressors_equal_signs_tie_with_the_data(rng):
    returns, factors = support.simulate(rng, 36, 3)
    results = MarketModel(returns + 0.2, factors).fit()
    # Only the two draws of equal signs among 2^6 reach so large a statistic.
    assert_pvalue(results.test_restriction(np.eye(2), method="bootstrap"), 1 / 32)


def test_it_says_when_a_tested_regressor_lies_within_a_few_blocks(rng):
    returns, market = support.simulate(rng, 120, 5)
    crisis = market * (np.arange(120) < 20)[:, None]
    results = MarketModel(returns + crisis, np.hstack([market, crisis])).fit()
    blind, advised = (
        results.test_restriction([0, 0, 1], method="bootstrap", block_size=size)
        for size in (None, 1)
    )
    assert "block_size=1" in blind.note
    assert advised.pvalue < 0.05 < blind.pvalue
    assert not results.test_restriction([0, 1, 0], method="bootstrap").note


def test_many_assets_reference_value():
    assets = support.french().loc[:, "NoDur":"S5M5"].columns
    results = support.market_model(60, assets, ["MktRF"]).fit()
    test = results.test_efficiency("bootstrap", many_assets=True, n_resamples=100_000)
    assert_pvalue(test, 0.439062)
    assert "many-assets form" in words(test)


@pytest.mark.filterwarnings("ignore::sm_assetpricing.DataWarning")
@pytest.mark.parametrize("n_tested", [1, 2])
def test_the_many_assets_form_follows_the_literal_steps(n_tested, rng):
    returns, factors = support.simulate(rng, 21, 30, 3, errors="heteroskedastic")
    returns -= support.mean_returns(factors, 30)
    factors[3:, 2] = 0  # so that it is zero throughout some halves
    design = np.column_stack([np.ones(21), factors])
    results = MarketModel(returns, factors).fit()
    test = results.test_restriction(np.eye(n_tested, 4), method="bootstrap")
    parts = np.hsplit(design, [n_tested])
    assert_pvalue(test, literal.halves_pvalue(returns, *parts, 5))


@pytest.mark.parametrize(
    ("nobs", "n_assets", "many"),
    [
        (36, 34, False),
        (36, 35, True),
        (60, 50, False),
        (360, 63, False),
        (360, 64, True),
    ],
)
def test_the_form_follows_the_shape_unless_it_is_chosen(nobs, n_assets, many, rng):
    results = MarketModel(*support.simulate(rng, nobs, n_assets)).fit()
    test, forced = (
        results.test_efficiency("bootstrap", n_resamples=19, many_assets=choice)
        for choice in (None, not many)
    )
    assert (test.many_assets, forced.many_assets) == (many, not many)
    assert ("rejects too often" in words(forced)) == many


@pytest.mark.parametrize("many", [False, True])
@pytest.mark.parametrize("kind", [MarketModel, ZeroBetaModel, TwoPassModel])
def test_units_and_the_order_of_the_assets_do_not_matter(kind, many, rng):
    returns, factors = support.simulate(rng, 80, 12, 2)
    one, other = (
        kind(*data)
        .fit()
        .test_efficiency("bootstrap", many_assets=many, n_resamples=499)
        for data in [(returns, factors), (100 * returns[:, ::-1], 100 * factors)]
    )
    assert_allclose(one.null_distribution, other.null_distribution, rtol=1e-6)
    assert one.pvalue == other.pvalue


@pytest.mark.slow
def test_it_keeps_its_size_for_180_heteroskedastic_assets(rng):
    hits = {None: [], False: []}
    for _ in range(120):
        data = support.simulate(rng, 360, 180, errors="heteroskedastic")
        test = MarketModel(*data).fit().test_efficiency
        for choice, found in hits.items():
            options = {"many_assets": choice, "n_resamples": 39, "rng": rng}
            found.append(test("bootstrap", **options).pvalue <= 0.05)
    support.assert_rate(hits[None], 0.05)
    assert np.mean(hits[False]) > 0.12


@pytest.mark.filterwarnings("ignore::sm_assetpricing.DataWarning")
def test_the_result_says_when_it_has_no_power(rng):
    market, useless = rng.normal(0.005, 0.04, (2, 120, 1))
    both = np.hstack([market, useless])

    def returns(n_assets, spread=0.5):
        betas = np.linspace(1 - spread, 1 + spread, n_assets)
        return market * betas + rng.normal(0, 0.02, (120, n_assets))

    for model, is_weak in [
        (ZeroBetaModel(returns(10), market), False),
        (ZeroBetaModel(returns(10, 0), market), True),
        (ZeroBetaModel(returns(10, 0), market, zero_cost=["x1"]), False),
        (ZeroBetaModel(returns(10), both, nontraded=["x2"]), True),
        (TwoPassModel(returns(10), both), True),
        (TwoPassModel(returns(200), both), True),
        (TwoPassModel(returns(200), market), False),
    ]:
        results = model.fit()
        test = results.test_efficiency("bootstrap", n_resamples=19)
        assert ("no power" in words(test)) == is_weak
        assert ("no power" in words(results.summary())) == is_weak


@pytest.mark.filterwarnings("ignore::sm_assetpricing.DataWarning")
@pytest.mark.parametrize("model", [support.zero_beta_model, support.nontraded_model])
def test_zero_beta_windows(model):
    windows = model(180).fit_windows(60)
    tests = [each.test_efficiency("bootstrap") for each in windows]
    table = windows.test_efficiency("bootstrap")
    assert table["pvalue"].tolist() == [each.pvalue for each in tests]


@pytest.mark.filterwarnings("ignore:The coefficients have a negative sum")
@pytest.mark.parametrize(
    "model", [support.market_model, support.zero_beta_model, support.tangency_model]
)
def test_summaries_show_it_and_say_when_the_tests_disagree(model):
    seen = set()
    for last in (100, 140, 180, 240, 400, 560, 700, 819):
        results = model(last).fit()
        exact, robust = (
            results.test_efficiency(m).pvalue for m in ("exact", "bootstrap")
        )
        text, differ = words(results.summary()), (exact <= 0.05) != (robust <= 0.05)
        assert f"Bootstrap p-value: {robust:.4f}" in text or robust < 1e-3
        assert ("disagree at 5%" in text) == differ
        assert "sign-flip" not in text.lower()
        seen.add(differ)
    assert seen == {True, False}
    results.remove_data()
    for without in (results, model(24).fit()):
        text = words(without.summary())
        assert "P-value" in text
        assert "Bootstrap p-value" not in text


@pytest.mark.slow
def test_the_seed_alone_decides_the_draws():
    results = support.market_model().fit()
    default, parallel, other = (
        results.test_efficiency("bootstrap", **options).null_distribution
        for options in ({}, {"rng": 0, "n_jobs": 2}, {"rng": 1})
    )
    assert_array_equal(default, parallel)
    assert (default != other).any()


def test_a_tested_portfolio_is_the_factor():
    excess = support.french(120)[INDUSTRIES]
    results = TangencyRegression(excess).fit()
    test = results.test_efficiency("bootstrap", portfolio="Hlth", block_size=5)
    market = MarketModel(excess.drop(columns="Hlth"), excess["Hlth"]).fit()
    assert test.pvalue == market.test_efficiency("bootstrap", block_size=5).pvalue


@pytest.mark.filterwarnings("ignore::sm_assetpricing.DataWarning")
def test_the_shortest_sample_of_the_tangency_regression():
    results = TangencyRegression(support.french(17).loc[:, "NoDur":"S3V1"]).fit()
    assert results.test_efficiency("bootstrap").pvalue == 0.7469  # as in 0.1.0


def test_too_few_blocks_for_any_power_are_pointed_out():
    results = support.market_model().fit()
    results.test_efficiency("bootstrap", block_size=20)
    with pytest.warns(DataWarning, match="hardly reject.*only 5 blocks"):
        results.test_efficiency("bootstrap", block_size=21)


def test_the_result_says_when_it_is_at_its_floor():
    results = support.market_model(None).fit()
    assert "smallest possible" in str(
        results.test_efficiency("bootstrap", n_resamples=19)
    )


@pytest.mark.parametrize(
    ("last", "options", "message"),
    [
        (11, {"many_assets": False}, "at most 8, and there are 9"),
        (120, {"block_size": 31}, "4 blocks of block_size=31"),
        (120, {"block_size": 0}, "block_size must be a whole number"),
    ],
)
def test_invalid_options(last, options, message):
    with pytest.raises(ValueError, match=message):
        support.market_model(last).fit().test_efficiency("bootstrap", **options)
