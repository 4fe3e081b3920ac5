import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.regression.linear_model import OLS, OLSResults

from sm_assetpricing import DataWarning, MarketModel, TangencyRegression
from tests.helpers import reference, support
from tests.helpers.support import INDUSTRIES, assert_rate, tangency_model


@pytest.fixture
def excess(data):
    return data[INDUSTRIES].sub(data["RF"], axis=0)


def test_reference_values(excess):
    results, expected = tangency_model().fit(), reference.TANGENCY
    assert_allclose(results.weights, expected["weights"], rtol=1e-9)
    assert results.weights.index.tolist() == INDUSTRIES
    assert_allclose(results.tvalues, expected["tvalues"], rtol=1e-9)
    assert_allclose(results.weights_se, results.weights / results.tvalues)
    test = results.test_efficiency()
    assert_allclose(
        [test.statistic, test.pvalue],
        list(expected["equal_weight"].values()),
        rtol=1e-9,
    )
    assert results.bounds().lower == results.bounds().upper == test.pvalue
    portfolio = excess @ results.weights
    assert_allclose(results.sharpe_ratio, portfolio.mean() / portfolio.std(ddof=0))


@pytest.mark.parametrize(
    ("cov_type", "cov_kwds"),
    [("nonrobust", None), ("HC3", None), ("HAC", {"maxlags": 3})],
)
def test_it_is_ols_of_ones_on_returns(cov_type, cov_kwds, excess):
    results = tangency_model().fit(cov_type, cov_kwds)
    expected = OLS(np.ones(819), excess).fit(cov_type=cov_type, cov_kwds=cov_kwds)
    assert isinstance(results._results, OLSResults)
    for name in [
        "params",
        "bse",
        "pvalues",
        "resid",
        "rsquared",
        "llf",
        "condition_number",
        "HC1_se",
    ]:
        assert_allclose(getattr(results, name), getattr(expected, name), rtol=1e-8)
    rows = np.eye(12)[[3, 0]] - [[0.1], [0]] - np.eye(12)[[1, 1]] * [[0], [2]]
    for hypothesis in (
        "Enrgy = 0.1, NoDur = 2 * Durbl",
        ["Enrgy = 0.1", "NoDur - 2 * Durbl"],
        (rows + [[0.1], [0]], [0.1, 0]),
        (pd.DataFrame({"Durbl": [0, -2], "Enrgy": [1, 0], "NoDur": [0, 1]}), [0.1, 0]),
    ):
        theirs = expected.wald_test(rows, scalar=True)
        ours = results.test_weights(hypothesis)
        assert_allclose(
            [ours.statistic, ours.pvalue], [theirs.statistic, theirs.pvalue]
        )
    for end in results.weights_conf_set("Enrgy", alpha=0.1).intervals[0]:
        assert_allclose(results.test_weights({"Enrgy": end}).pvalue, 0.1)


def test_each_way_to_name_a_portfolio_is_a_grs_test(excess):
    results = tangency_model().fit()
    mix = (0.3 * excess["Hlth"] + 0.7 * excess["Utils"]).rename("mix")
    cases = [
        ("Hlth", excess["Hlth"], ["Hlth"]),
        (["Hlth", "Utils"], excess[["Hlth", "Utils"]], ["Hlth", "Utils"]),
        ({"Hlth": 0.3, "Utils": 0.7}, mix, ["Hlth"]),
        (pd.Series({"Utils": 70, "Hlth": 30}), mix, ["Hlth"]),
        ([0.0] * 7 + [0.7, 0, 0.3, 0, 0], mix, ["Hlth"]),
    ]
    for portfolio, factors, dropped in cases:
        market = MarketModel(excess.drop(columns=dropped), factors).fit()
        ours, expected = (
            results.test_efficiency(portfolio=portfolio),
            market.test_efficiency(),
        )
        assert_allclose(ours.pvalue, expected.pvalue)
        assert ours.df == expected.df
        assert_allclose(
            results.test_efficiency("gmm", portfolio=portfolio).pvalue,
            market.gmm_test().pvalue,
        )


def test_fixing_every_weight_is_the_test_of_that_portfolio():
    results = tangency_model().fit()
    test = results.test_weights((np.eye(12), np.full(12, 1 / 12)))
    assert test.df == (11, 807)
    assert_allclose(test.pvalue, results.test_efficiency().pvalue)


def test_integer_labels_name_assets(excess):
    results = TangencyRegression(excess.set_axis(range(10, 22), axis=1)).fit()
    expected = tangency_model().fit()
    assert results.test_efficiency(portfolio=[10, 11]).pvalue == pytest.approx(
        expected.test_efficiency(portfolio=["NoDur", "Durbl"]).pvalue
    )
    assert results.test_efficiency(portfolio=[1] * 12).pvalue == pytest.approx(
        expected.test_efficiency().pvalue
    )
    assert results.test_weights({13: 0.1}).pvalue == pytest.approx(
        expected.test_weights("Enrgy = 0.1").pvalue
    )
    with pytest.raises(ValueError, match="ambiguous"):
        results.test_weights("13 = 0.1")


@pytest.mark.parametrize(("cov_type", "maxlags"), [("HC0", None), ("HAC", 4)])
def test_the_wald_method_is_the_robust_wald_test_of_ols(cov_type, maxlags, excess):
    expected = OLS(np.ones(819), excess).fit(
        cov_type=cov_type, cov_kwds=maxlags and {"maxlags": maxlags}
    )
    theirs = expected.wald_test((np.eye(12) - 1 / 12)[1:], scalar=True)
    ours = tangency_model().fit().gmm_test("wald", cov_type=cov_type, maxlags=maxlags)
    assert_allclose([ours.statistic, ours.pvalue], [theirs.statistic, theirs.pvalue])


def test_the_default_is_the_wald_test_with_residuals_under_the_null(excess):
    free = OLS(np.ones(819), excess).fit()
    resid = OLS(np.ones(819), excess.mean(axis=1)).fit().resid.to_numpy()
    scores = excess.to_numpy() * resid[:, None] @ free.normalized_cov_params.to_numpy()
    rows = (np.eye(12) - 1 / 12)[1:]
    expected = free.wald_test(rows, scores.T @ scores, use_f=False, scalar=True)
    assert_allclose(tangency_model().fit().gmm_test().statistic, expected.statistic)


@pytest.mark.filterwarnings("ignore:The coefficients have a negative sum")
def test_the_confidence_set_covers_even_when_it_is_unbounded(rng):
    covariance = 0.04**2 * (0.5 + 0.5 * np.eye(3))
    mean = 4 * covariance @ [0.6, 0.3, 0.1]
    sets = [
        TangencyRegression(rng.multivariate_normal(mean, covariance, 40))
        .fit()
        .weights_conf_set("x1", alpha=0.2)
        for _ in range(600)
    ]
    assert_rate([0.6 in each for each in sets], 0.8)
    assert {len(each.intervals) for each in sets} == {1, 2}


def test_a_negative_sum_warns(excess):
    with pytest.warns(DataWarning, match="inefficient half"):
        results = TangencyRegression(-excess).fit()
    assert (results.weights_se > 0).all()
    assert "inefficient half" in " ".join(str(results.summary()).split())


def test_statsmodels_can_clone_it(excess):
    model = tangency_model()
    results, plain = model.fit(), OLS(np.ones(819), excess)
    clone = type(model)(model.endog, model.exog, **model._get_init_kwds())
    assert_allclose(clone.fit().params, results.params)
    assert_allclose(
        results.get_influence().cooks_distance[0],
        plain.fit().get_influence().cooks_distance[0],
    )
    assert_allclose(
        model.fit_regularized(alpha=1e-3).params,
        plain.fit_regularized(alpha=1e-3).params,
    )
    assert_allclose(
        results.get_robustcov_results("HC1").weights_se, model.fit("HC1").weights_se
    )


def test_predict_matches_by_name(excess):
    results = tangency_model().fit()
    assert_allclose(results.predict(excess[INDUSTRIES[::-1]]), results.fittedvalues)
    shuffled = results.get_prediction(excess[INDUSTRIES[::-1]])
    assert_allclose(shuffled.predicted_mean, results.fittedvalues)
    assert results.predict().index.equals(support.french().index)


def test_a_vector_is_one_equation_and_the_null_spells_it_out():
    results = tangency_model().fit()
    assert results.test_weights([1, -2] + [0] * 10).null.endswith(
        "1 NoDur -2 Durbl = 0"
    )
    with pytest.warns(DataWarning, match="portfolio="):
        results.test_weights(results.weights.to_numpy())


@pytest.mark.parametrize("many_assets", [False, True])
def test_the_bootstrap_is_that_of_the_market_model(excess, many_assets):
    options = {"many_assets": many_assets, "n_resamples": 199, "rng": 3}
    results = TangencyRegression(excess).fit()
    ours = results.test_efficiency("bootstrap", portfolio="Hlth", **options)
    market = MarketModel(excess.drop(columns="Hlth"), excess["Hlth"]).fit()
    assert ours.pvalue == market.test_efficiency("bootstrap", **options).pvalue
    assert ours.many_assets == many_assets
    with pytest.raises(TypeError, match="Did you mean 'block_size'"):
        results.test_efficiency("bootstrap", blocksize=3)
