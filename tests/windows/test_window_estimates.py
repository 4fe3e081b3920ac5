import pickle

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from statsmodels.regression.rolling import RollingOLS

from sm_assetpricing import DataWarning, MarketModel, ZeroBetaModel
from sm_assetpricing.inference.statistic import aggregate_pvalues
from tests.helpers import support
from tests.helpers.support import FF3, INDUSTRIES, market_model, zero_beta_model

pytestmark = pytest.mark.filterwarnings("ignore:The coefficients have a negative sum")


@pytest.mark.parametrize("window", [8, "5Y"])  # eight months are fewer than the assets
def test_the_estimates_are_those_of_rolling_ols(data, window):
    model = MarketModel(data[INDUSTRIES], data[FF3], risk_free=data["RF"])
    windows = model.fit_windows(window, 1)
    design = sm.add_constant(data[FF3]).rename(columns={"const": "alpha"})
    for asset in ("NoDur", "Utils"):
        rolling = RollingOLS(data[asset] - data["RF"], design, windows.nobs.iloc[0])
        expected = rolling.fit(params_only=True, reset=1).params.dropna()
        pd.testing.assert_frame_equal(
            windows.params[asset], expected, check_names=False, rtol=1e-8, atol=1e-11
        )
        assert windows.beta[asset].equals(windows.params[asset][FF3])
        assert windows.alpha[asset].equals(windows.params[asset, "alpha"])
    assert windows.alpha.columns.tolist() == INDUSTRIES


@pytest.mark.parametrize("model", support.ALL_MODELS)
def test_each_row_is_that_windows_own_estimate_and_gmm_test(model):
    windows = model(300).fit_windows(120, step=77)
    method = "optimal" if isinstance(windows.model, ZeroBetaModel) else "wald"
    table = windows.gmm_test(method, cov_type="nonrobust")
    for position, results in enumerate(windows):
        assert_allclose(windows.params.iloc[position], np.ravel(results.params, "F"))
        test = results.gmm_test(method, cov_type="nonrobust")
        assert_allclose(table["pvalue"][position], test.pvalue)
    assert windows.gmm_test().equals(windows.test_efficiency("gmm"))
    assert f"method={method}" in str(table)


def test_the_tangency_regression_has_no_betas():
    windows = support.tangency_model().fit_windows(400)
    assert windows.params.columns.equals(windows[0].params.index)
    with pytest.raises(AttributeError, match="no alphas or betas"):
        windows.plot_betas()
    assert not hasattr(windows, "alpha")


@pytest.mark.parametrize("kind", [MarketModel, ZeroBetaModel])
def test_a_singular_window_has_no_estimates(kind, data):
    factors = data[["Mkt", "Enrgy"]].iloc[:180].copy()
    factors.loc["1954":"1958", "Enrgy"] = factors["Mkt"]
    windows = kind(data[["NoDur", "Hlth", "Utils"]][:180], factors).fit_windows(60)
    with pytest.warns(DataWarning, match="end in 1958-12 are singular"):
        assert windows.alpha["Hlth"].isna().tolist() == [False, True, False]


def test_what_the_user_changes_later_does_not_reach_the_windows():
    keywords = {"maxlags": 1}
    windows = market_model().fit_windows(60, cov_type="HAC", cov_kwds=keywords)
    keywords["maxlags"] = 9
    assert windows[0].cov_kwds["maxlags"] == 1
    assert pickle.loads(pickle.dumps(windows))[0].cov_kwds["maxlags"] == 1
    for read in (lambda: windows.alpha, lambda: windows.beta, windows.test_efficiency):
        changed = read()
        column = changed.select_dtypes("floating").columns[0]
        changed.loc[:, column] = 7.0
        assert (read()[column] != 7).all()


@pytest.mark.parametrize("labelled", [True, False])
def test_instruments_cover_the_whole_sample(data, labelled):
    data = data.iloc[:243].copy()
    data.loc["1950-03", "Hlth"] = data.loc["1969-03", "Mom"] = np.nan
    model = MarketModel(data[["Hlth", "Utils"]], data["Mkt"], missing="drop")
    with pytest.warns(DataWarning, match="absent periods"):
        windows = model.fit_windows(120)
    kept = data["Mom"].drop(pd.Period("1950-03"))
    form = (lambda series: series[::-1]) if labelled else np.asarray
    expected = [
        windows[i].gmm_test(instruments=kept[120 * i : 120 * i + 120]).pvalue
        for i in range(2)
    ]
    for whole in (data["Mom"], kept):
        assert_allclose(windows.gmm_test(instruments=form(whole))["pvalue"], expected)
    with pytest.raises(ValueError, match="242 periods in the sample but 120 rows"):
        windows.gmm_test(instruments=form(kept[:120]))


def test_the_plot_of_betas(data, rng):
    def axes(windows, *factor, **options):
        return windows.plot_betas(*factor, ax=Figure().subplots(), **options).axes[0]

    def legend(ax):
        return [text.get_text() for text in ax.get_legend().get_texts()]

    returns = data[["Hlth", "Utils", "Money"]].rename(columns={"Utils": "_US$"})
    windows = MarketModel(returns, data[FF3], risk_free=0.003).fit_windows(60)
    ax = axes(windows, "SMB", assets=["_US$", "Hlth"])
    assert_allclose(ax.lines[1].get_ydata(), windows.beta["Hlth", "SMB"])
    assert legend(ax) == [r"_US\$", "Hlth"]
    many = MarketModel(*support.simulate(rng, 60, 30, 1)).fit_windows(20)
    assert legend(axes(many)) == ["Each of 30 assets", "Median"]
    with pytest.raises(ValueError, match="Did you mean 'SMB'"):
        axes(windows, "smb")
    assert len(axes(zero_beta_model().fit_windows(60)).lines) == 12


def test_every_view_of_the_windows_takes_the_gmm_method(data):
    model = MarketModel(data[INDUSTRIES[:3]], data["MktRF"], risk_free=data["RF"])
    windows, wald = model.fit_windows(240), {"gmm_method": "wald"}
    expected = [each.gmm_test("wald").pvalue for each in windows]
    assert_allclose(windows.test_efficiency("gmm", **wald)["pvalue"], expected)
    summary = windows.summary("gmm", **wald)
    assert_allclose(summary.as_frame()["pvalue"], expected)
    assert "method=wald" in str(summary)
    overall = windows.overall_pvalue("gmm", **wald)
    assert overall == pytest.approx(
        float(aggregate_pvalues(np.array(expected), 999).pvalue)
    )
    ax = Figure().subplots()
    windows.plot("gmm", ax, **wald)
    assert any(np.array_equal(line.get_ydata(), expected) for line in ax.lines)
    with pytest.raises(TypeError, match="goes with the method 'gmm'"):
        windows.summary(**wald)
