import re
import subprocess
import sys
from pathlib import Path

import mpmath
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.base.model import LikelihoodModel, LikelihoodModelResults
from statsmodels.multivariate.manova import MANOVA
from statsmodels.regression.linear_model import OLS
from statsmodels.tools.numdiff import approx_fprime
from statsmodels.tools.tools import add_constant

from sm_assetpricing import (
    MarketModel,
    TangencyRegression,
    UnbalancedMarketModel,
    ZeroBetaModel,
)
from tests.helpers import literal, reference, support
from tests.helpers.support import FF3, SIZE_VALUE, market_model

COVARIANCES = [
    ("nonrobust", None),
    *((f"HC{number}", None) for number in range(4)),
    ("HAC", {"maxlags": 5}),
    ("HAC", {"maxlags": 2, "use_correction": True}),
]


@pytest.mark.parametrize("method", ["exact", "wald", "lr", "lm", "bartlett"])
def test_reference_values(method):
    test = market_model().fit().test_efficiency(method)
    expected = reference.MARKET[method]
    assert_allclose([test.statistic, test.pvalue], list(expected.values()), rtol=1e-9)
    assert (test.df, test.distribution) == (
        ((9, 108), "F") if method == "exact" else (9, "chi2")
    )


@pytest.mark.parametrize("factors", [["MktRF"], FF3])
def test_grs_is_the_intercept_row_of_manova(factors):
    model = market_model(factors=factors)
    hypothesis = [("alpha", np.eye(1, len(factors) + 1))]
    table = MANOVA(*support.arrays(model)).mv_test(hypothesis)["alpha"]["stat"]
    results = model.fit()
    test = results.test_efficiency("grs")
    assert_allclose(test.statistic, table["F Value"].iloc[0], rtol=1e-9)
    assert_allclose(test.pvalue, table["Pr > F"].iloc[0], rtol=1e-9)
    assert results.bounds().lower == results.bounds().upper == test.pvalue


@pytest.mark.parametrize(("cov_type", "cov_kwds"), COVARIANCES)
def test_each_asset_matches_ols(cov_type, cov_kwds):
    data = support.french(120)
    results = market_model().fit(cov_type, cov_kwds)
    for asset in ["S1V1", "S5V3"]:
        model = OLS(data[asset] - data["RF"], add_constant(data[FF3]))
        expected = model.fit(cov_type=cov_type, cov_kwds=cov_kwds)
        for name in ["params", "bse", "tvalues", "pvalues", "resid", "fittedvalues"]:
            assert_allclose(
                getattr(results, name)[asset], getattr(expected, name), rtol=1e-8
            )
            assert_allclose(
                getattr(results.equation(asset), name),
                getattr(expected, name),
                rtol=1e-8,
            )
        assert_allclose(
            results.conf_int(0.1).loc[asset], expected.conf_int(0.1), rtol=1e-8
        )
        assert_allclose(
            results.cov_params().loc[asset, asset], expected.cov_params(), rtol=1e-8
        )
        assert_allclose(results.rsquared[asset], expected.rsquared)
        ours, theirs = (
            results.t_test(f"{asset}_MktRF = 1"),
            expected.t_test("MktRF = 1"),
        )
        assert_allclose(ours.pvalue, theirs.pvalue, rtol=1e-8)
        ours = results.f_test(f"{asset}_alpha = 0, y{asset}_HML = 0")
        assert_allclose(
            ours.pvalue, expected.f_test("const = 0, HML = 0").pvalue, rtol=1e-8
        )


def test_covariance_across_equations():
    returns, design = support.arrays(market_model())
    resid, bread = literal.ols(returns, design)[1], np.linalg.inv(design.T @ design)
    assert_allclose(
        market_model().fit().cov_params(),
        np.kron(resid.T @ resid / 116, bread),
        rtol=1e-8,
    )
    scores = np.array(
        [np.kron(e, bread @ x) for e, x in zip(resid, design, strict=True)]
    )
    results = market_model().fit("HAC")
    assert results.cov_kwds["maxlags"] == 4
    expected = 120 * literal.long_run(scores, 4)
    assert_allclose(results.cov_params(), expected, rtol=1e-7)
    rows = np.arange(72.0).reshape(2, 36)
    assert_allclose(results.cov_params(r_matrix=rows), rows @ expected @ rows.T)
    assert_allclose(results.cov_params(column=[0, 5]), expected[np.ix_([0, 5], [0, 5])])


def test_one_asset_keeps_two_dimensions_and_equals_ols(data):
    results = MarketModel(data["Hlth"], data["MktRF"]).fit()
    expected = OLS(data["Hlth"], add_constant(data["MktRF"])).fit()
    assert results.params.shape == (2, 1)
    assert results.resid.shape == (819, 1)
    assert_allclose(results.test_efficiency().pvalue, expected.pvalues["const"])
    assert_allclose(
        [results.llf, results.aic, results.bic],
        [expected.llf, expected.aic, expected.bic],
    )


def test_likelihood_and_score():
    model = market_model()
    results = model.fit()
    assert_allclose(results.sigma, np.cov(results.resid.T, ddof=0))
    assert_allclose(
        results.llf,
        stats.multivariate_normal(cov=results.sigma).logpdf(results.resid).sum(),
    )
    moved = results.params.to_numpy().ravel(order="F") + 0.002
    assert_allclose(
        model.score(moved),
        approx_fprime(moved, model.loglike, centered=True),
        rtol=1e-4,
        atol=1e-3,
    )


def test_the_f_test_of_all_alphas_is_grs():
    results = market_model().fit()
    grs = results.test_efficiency()
    for test in (
        results.f_test([f"{asset}_alpha = 0" for asset in SIZE_VALUE]),
        results.wald_test(np.kron(np.eye(9), np.eye(1, 4))),
        results.alpha_results().f_test(np.eye(9)),
    ):
        assert_allclose([test.statistic, test.pvalue], [grs.statistic, grs.pvalue])
    assert_allclose(results.wald_test_terms().table.loc["alpha", "pvalue"], grs.pvalue)
    chi2 = results.wald_test(np.kron(np.eye(9), np.eye(1, 4)), use_f=False)
    assert_allclose(
        chi2.statistic, results.test_efficiency("wald").statistic * 116 / 120
    )


def test_a_given_covariance_replaces_the_fitted_one():
    plain, robust = market_model().fit(), market_model().fit("HC0")
    hypothesis = "S1V1_alpha = S5V5_alpha, S1V3_SMB = 1"
    ours = plain.wald_test(hypothesis, robust.cov_params(), use_f=False)
    assert_allclose(ours.statistic, robust.wald_test(hypothesis).statistic)


def test_the_classes_are_statsmodels_own():
    assert issubclass(MarketModel, LikelihoodModel)
    assert issubclass(ZeroBetaModel, LikelihoodModel)
    assert issubclass(TangencyRegression, OLS)
    results = market_model().fit()
    assert isinstance(results._results, LikelihoodModelResults)
    assert results.params.index.tolist() == ["alpha", *FF3]
    assert results.beta.index.tolist() == results.model.endog_names == SIZE_VALUE
    assert (results.nobs, results.df_model, results.df_resid) == (120, 3, 116)


def test_arrays_give_arrays_and_a_constant_is_recognised(data):
    returns, factors = data[SIZE_VALUE].sub(data["RF"], axis=0), data[FF3]
    expected = MarketModel(returns, factors).fit().params
    for exog in (factors.to_numpy(), add_constant(factors.to_numpy(), prepend=False)):
        results = MarketModel(returns.to_numpy(), exog).fit()
        assert isinstance(results.params, np.ndarray)
        assert_allclose(results.params, expected)
        assert results.beta.columns.tolist() == ["x1", "x2", "x3"]
    pd.testing.assert_frame_equal(
        MarketModel(returns, add_constant(factors)).fit().params, expected
    )


def test_no_factors_is_hotellings_test_of_the_means(data):
    returns = data[["SMB", "HML"]]
    test = MarketModel.from_formula("SMB + HML ~ 1", data).fit().test_efficiency()
    t_squared = 819 * returns.mean() @ np.linalg.solve(returns.cov(), returns.mean())
    assert_allclose(test.statistic, t_squared * 817 / (2 * 818))


def test_predict_matches_by_name(data):
    results = market_model().fit()
    expected = results.fittedvalues.iloc[-3:]
    new = data.iloc[-3:]
    for exog in (
        new,
        new[FF3[::-1]],
        new[FF3].to_numpy(),
        add_constant(new[FF3].to_numpy()),
    ):
        assert_allclose(results.predict(exog), expected)
    assert results.predict(new).index.equals(new.index)
    assert_allclose(results.predict(new.iloc[-1]), expected.iloc[-1:])
    assert_allclose(results.model.predict(results.params, new), expected)
    assert_allclose(results.predict(), results.fittedvalues)
    with pytest.raises(KeyError, match="HML"):
        results.predict(new[["MktRF", "SMB"]])


def test_more_assets_than_periods_still_fits(rng):
    returns, factors = support.simulate(rng, 30, 80, 2)
    results = MarketModel(returns, factors).fit()
    expected = OLS(returns[:, 70], add_constant(factors)).fit()
    assert_allclose(results.bse[:, 70], expected.bse)
    assert "Too few periods" in str(results.summary())
    for call in (
        results.test_efficiency,
        results.gmm_test,
        results.posterior,
        lambda: results.llf,
    ):
        with pytest.raises(ValueError, match="fewer portfolios.*bootstrap"):
            call()


@pytest.mark.parametrize("correlation", [0.999, 0.9999, 1 - 1e-7])
def test_eight_digits_with_nearly_identical_assets(correlation, rng):
    factors = 0.005 + 0.04 * rng.standard_normal((80, 1))
    common = factors + 0.03 * rng.standard_normal((80, 1))
    returns = common + 0.05 * np.sqrt(1 - correlation) * rng.standard_normal((80, 6))
    with mpmath.workdps(50):
        y, x = mpmath.matrix(returns), mpmath.matrix(add_constant(factors))
        bread = (x.T * x) ** -1
        coef = bread * x.T * y
        resid = y - x * coef
        precision, ones = (resid.T * resid) ** -1, mpmath.ones(80, 1)
        grs = (coef[0, :] * precision * coef[0, :].T)[0] / bread[0, 0] * 73 / 6
        errors = coef - mpmath.matrix([[0] * 6, [1] * 6])
        root = min(
            map(mpmath.re, mpmath.eig(x.T * x * errors * precision * errors.T)[0])
        )
        weights = mpmath.lu_solve(y.T * y, y.T * ones)
    assert_allclose(
        MarketModel(returns, factors).fit().test_efficiency().statistic,
        float(grs),
        rtol=1e-8,
    )
    statistic = ZeroBetaModel(returns, factors).fit().test_efficiency().statistic
    assert_allclose(statistic, float(root / (1 + root)), rtol=1e-8)
    ours = TangencyRegression(returns * np.sign(float(sum(weights)))).fit().weights
    assert_allclose(ours, [float(each / sum(weights)) for each in weights], rtol=1e-8)


@pytest.mark.parametrize("kind", [MarketModel, ZeroBetaModel])
def test_apt_takes_the_risk_free_rate_from_every_column(kind, data):
    references, others = ["S1V1", "S5V5"], SIZE_VALUE[1:-1]
    excess = data[SIZE_VALUE].sub(data["RF"], axis=0)
    expected = kind(excess[others], excess[references]).fit().test_efficiency().pvalue
    for returns, rate in (
        (data[SIZE_VALUE], data["RF"]),
        (data[[*SIZE_VALUE, "RF"]], "RF"),
    ):
        results = kind.from_apt(returns, reference=references, risk_free=rate).fit()
        assert_allclose(results.test_efficiency().pvalue, expected)
        assert "reference assets, less" in " ".join(str(results.summary()).split())


def test_adjusted_rsquared_is_that_of_each_regression(data):
    balanced = market_model().fit()
    gaps = data[SIZE_VALUE].mask(np.tril(np.ones((819, 9), bool), -811))
    unbalanced = UnbalancedMarketModel(gaps, data[FF3], risk_free=data["RF"]).fit()
    for results in (balanced, unbalanced):
        expected = [results.equation(name).rsquared_adj for name in SIZE_VALUE]
        assert_allclose(results.rsquared_adj[SIZE_VALUE], expected)


@pytest.mark.parametrize("model", [market_model, support.tangency_model])
def test_the_summary_shows_the_bootstrap_where_there_is_one(model):
    results = model(120).fit()
    text, pvalue = str(results.summary()), results.test_efficiency("bootstrap").pvalue
    assert f"Bootstrap p-value:  {pvalue:.4f}" in text
    assert "sign-flip" not in text.lower()
    results.remove_data()
    for other in (results, model(20).fit()):
        text = str(other.summary())
        assert f"{other.test_efficiency().pvalue:.4f}" in text
        assert "Bootstrap" not in text


@pytest.mark.parametrize("model", [market_model, support.tangency_model])
def test_leaving_out_the_first_year_gives_the_test_of_the_rest(model):
    row = model(120).fit().leave_one_out(by=12).iloc[0]
    assert_allclose(row["pvalue"], model(108).fit().test_efficiency().pvalue)


def test_the_error_for_a_spread_among_the_assets_leads_to_its_alpha(data):
    sides = data[["S1V1", "S1V5"]].sub(data["RF"], axis=0)
    spread = (sides["S1V5"] - sides["S1V1"]).rename("value")
    advice = r"spreads=\{'value': \('S1V5', 'S1V1'\)\}.*fit it alone"
    with pytest.raises(ValueError, match=advice):
        MarketModel(sides.join(spread), data["MktRF"])
    alone, both = (MarketModel(y, data["MktRF"]).fit() for y in (spread, sides))
    assert_allclose(alone.alpha["value"], both.alpha["S1V5"] - both.alpha["S1V1"])


def test_importing_the_model_loads_no_reader_export_or_plot():
    code = "import sys; from sm_assetpricing import MarketModel; print(*sys.modules)"
    root = Path(__file__).parents[2]
    loaded = subprocess.check_output([sys.executable, "-c", code], cwd=root, text=True)
    ours = [name for name in loaded.split() if name.startswith("sm_assetpricing.")]
    assert "sm_assetpricing.market.model" in ours
    unneeded = r"\.(files|export|\w*plots|tables|selection|sorts|cross_section)\b"
    assert not [name for name in ours if re.search(unneeded, name)]


def test_too_few_periods_advises_only_what_keeps_its_size(rng):
    returns, factor = rng.standard_normal((60, 70)), rng.standard_normal(60)
    results = MarketModel(returns, factor).fit()
    with pytest.raises(ValueError, match="70 assets and 1 factor need") as caught:
        results.test_efficiency()
    assert "test_efficiency('bootstrap')" in str(caught.value)
    assert "sign-flip" not in str(caught.value)
    assert results.test_efficiency("bootstrap", n_resamples=99).many_assets


def test_every_public_method_explains_a_misspelt_keyword(rng):
    results = MarketModel(rng.standard_normal((60, 3)), rng.standard_normal(60)).fit()
    with pytest.raises(TypeError, match="Did you mean 'transform'"):
        results.predict(transfrom=False)
    with pytest.raises(TypeError, match="Did you mean 'risk_free'"):
        MarketModel.from_results([], riskfree=0)
