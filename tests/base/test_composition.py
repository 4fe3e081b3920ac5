import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from stargazer.stargazer import Stargazer
from statsmodels.iolib.summary2 import summary_col
from statsmodels.multivariate.pca import PCA
from statsmodels.regression.linear_model import OLS, WLS
from statsmodels.stats.diagnostic import het_breuschpagan
from statsmodels.stats.multitest import multipletests
from statsmodels.tools.tools import add_constant

from sm_assetpricing import (
    DataWarning,
    MarketModel,
    UnbalancedMarketModel,
    ZeroBetaModel,
)
from tests.helpers import support
from tests.helpers.support import FF3, INDUSTRIES, SIZE_VALUE, market_model


def columns():
    market, zero_beta = market_model().fit("HC1"), support.nontraded_model().fit()
    return [market.equation("S1V1"), market.alpha_results(), zero_beta.alpha_results()]


def test_summary_col():
    results = market_model().fit("HC1")
    table = summary_col(columns(), info_dict={"N": lambda each: each.nobs}).tables[0]
    assert table.loc["S1V5"].iloc[1] == f"{results.alpha['S1V5']:.4f}"
    assert table.loc["SMB"].iloc[0] == f"{results.beta.loc['S1V1', 'SMB']:.4f}"


@pytest.mark.parametrize("model", [MarketModel, ZeroBetaModel, UnbalancedMarketModel])
@pytest.mark.parametrize("kind", [pd.DataFrame, np.asarray])
def test_summary_col_of_many_equations_says_what_to_give_it(model, kind, rng):
    results = model(*map(kind, support.as_frames(*support.simulate(rng, 60, 3)))).fit()
    with pytest.raises(ValueError, match=r"equation\(asset\).*alpha_results\(\)"):
        summary_col([results])


def test_stargazer():
    table = Stargazer(columns())
    table.significant_digits(5)
    assert (
        f"({market_model().fit('HC1').bse.loc['alpha', 'S3V3']:.5f})"
        in table.render_latex()
    )
    assert "S5V5" in table.render_html()


def test_maketables():
    maketables = pytest.importorskip("maketables")
    text = maketables.ETable(columns(), coef_fmt="b:.5f").make(type="tex")
    assert f"{market_model().fit().alpha['S1V5']:.5f}" in text


def test_alpha_results_carry_the_covariance_across_assets():
    results = market_model().fit("HAC")
    alphas = results.alpha_results()
    block = results.cov_params().xs("alpha", level=1).xs("alpha", level=1, axis=1)
    pd.testing.assert_frame_equal(alphas.cov_params(), block)
    assert_allclose(alphas.conf_int(), results.conf_int().xs("alpha", level=1))
    assert_allclose(
        alphas.t_test("S1V1 = S5V5").pvalue,
        results.t_test("S1V1_alpha = S5V5_alpha").pvalue,
    )
    assert_allclose(
        alphas.wald_test(np.eye(9)).statistic,
        results.gmm_test("wald", cov_type="HAC").statistic,
    )
    assert "S5V5" in str(alphas.summary())


def test_diagnostics_and_multiple_tests(data):
    results = market_model(None).fit()
    plain = OLS(data["S1V1"] - data["RF"], add_constant(data[FF3])).fit()
    ours = results.equation("S1V1")
    assert_allclose(
        het_breuschpagan(ours.resid, ours.model.exog),
        het_breuschpagan(plain.resid, plain.model.exog),
    )
    assert_allclose(
        ours.get_influence().cooks_distance[0], plain.get_influence().cooks_distance[0]
    )
    pvalues = results.alpha_results().pvalues
    assert_allclose(
        multipletests(pvalues, method="bonferroni")[1], np.minimum(9 * pvalues, 1)
    )


def test_pca_factors(data):
    excess = data[SIZE_VALUE].sub(data["RF"], axis=0)
    components = PCA(excess, ncomp=2, standardize=False)
    results = MarketModel(
        data[INDUSTRIES], excess @ components.loadings, risk_free=data["RF"]
    ).fit()
    # The scores span the same variation but have lost their means.
    with pytest.warns(DataWarning, match="mean of exactly zero"):
        scores = MarketModel(
            data[INDUSTRIES], components.factors, risk_free=data["RF"]
        ).fit()
    assert_allclose(results.rsquared, scores.rsquared)
    assert_allclose(scores.alpha, data[INDUSTRIES].mean() - data["RF"].mean())


def test_from_results(data):
    data[SIZE_VALUE] = data[SIZE_VALUE].sub(data["RF"], axis=0)
    expected = MarketModel(data[SIZE_VALUE], data[FF3]).fit()
    formulas = [
        OLS.from_formula(f"{asset} ~ MktRF + SMB + HML", data).fit()
        for asset in SIZE_VALUE
    ]
    formulas[3] = OLS(data["S3V1"], add_constant(data[FF3[::-1]], prepend=False)).fit()
    pd.testing.assert_frame_equal(
        MarketModel.from_results(formulas).fit().params, expected.params
    )
    design = add_constant(data[FF3].to_numpy())
    plain = [OLS(data[asset].to_numpy(), design).fit() for asset in SIZE_VALUE]
    assert_allclose(MarketModel.from_results(plain).fit().params, expected.params)


def test_from_results_raises_for_what_is_not_one_system(data):
    first = OLS.from_formula("Hlth ~ MktRF", data).fit()
    others = {
        "different factors": OLS.from_formula("Utils ~ SMB", data),
        "dates differ": OLS.from_formula("Utils ~ MktRF", data[1:]),
        "other values": OLS.from_formula("Utils ~ MktRF", 100 * data),
        "no constant": OLS.from_formula("Utils ~ MktRF - 1", data),
        "results of OLS": WLS.from_formula("Utils ~ MktRF", data),
        "repeated": OLS.from_formula("Hlth ~ MktRF", data),
    }
    for message, other in others.items():
        with pytest.raises((ValueError, TypeError), match=message):
            MarketModel.from_results([first, other.fit()])
