import io
import pickle
import pickletools

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib import pyplot
from numpy.testing import assert_allclose
from statsmodels.regression.linear_model import OLS

from sm_assetpricing import (
    DataWarning,
    MarketModel,
    UnbalancedMarketModel,
    UnbalancedMarketResults,
    alpha_table,
    to_wide,
)
from tests.helpers import funds, support

COVARIANCES = [
    *((kind, None) for kind in ("nonrobust", "HC0", "HC1", "HC2", "HC3")),
    ("HAC", {"maxlags": 3}),
    ("HAC", {"maxlags": 2, "use_correction": True}),
]


@pytest.fixture
def panel(rng):
    returns, factors = support.as_frames(*funds.simulate(rng, 120, 10))
    returns.iloc[50:55, :3] = np.nan
    returns["twin"] = returns["a0"] + rng.normal(0, 0.01, 120)  # of the same length
    return returns, factors


def ols(returns, factors, cov_type="nonrobust", cov_kwds=None):
    design = np.column_stack([np.ones(len(factors)), factors])
    model = OLS(np.asarray(returns), design, missing="drop")
    return model.fit(cov_type=cov_type, cov_kwds=cov_kwds)


@pytest.mark.parametrize(("cov_type", "cov_kwds"), COVARIANCES)
def test_each_asset_is_its_own_ols(panel, cov_type, cov_kwds):
    returns, factors = panel
    results = UnbalancedMarketModel(returns, factors).fit(cov_type, cov_kwds)
    intervals = results.conf_int(0.1)
    for name in returns:
        expected = ols(returns[name], factors, cov_type, cov_kwds)
        for kind in ("params", "bse", "tvalues", "pvalues", "nobs", "df_resid"):
            assert_allclose(getattr(results, kind)[name], getattr(expected, kind), 1e-9)
        assert_allclose(results.rsquared[name], expected.rsquared)
        assert_allclose(intervals.loc[name], expected.conf_int(0.1))
        assert_allclose(results.resid[name].dropna(), expected.resid, atol=1e-14)
        assert_allclose(results.equation(name).pvalues, expected.pvalues)
    assert results.fittedvalues.isna().equals(returns.isna())
    assert results.predict().notna().all(axis=None)


def test_default_lags_are_those_of_the_asset_alone(panel):
    returns, factors = panel
    results = UnbalancedMarketModel(returns, factors).fit("HAC")
    lags = set()
    for name in returns:
        own = returns[name].dropna()
        alone = MarketModel(own, factors.loc[own.index]).fit("HAC")
        assert_allclose(results.bse[name], alone.bse[name])
        assert_allclose(results.equation(name).bse, alone.bse[name])
        lags.add(alone.cov_kwds["maxlags"])
    assert len(lags) > 1
    assert results.cov_kwds["maxlags"] is None


@pytest.mark.parametrize("cov_type", ["nonrobust", "HC3"])
def test_more_assets_than_one_block_without_gaps_equal_the_market_model(rng, cov_type):
    sample = support.simulate(rng, 2100, 150, 2)
    results = UnbalancedMarketModel(*sample).fit(cov_type)
    expected = MarketModel(*sample).fit(cov_type)
    assert isinstance(results.params, np.ndarray)
    assert_allclose(results.tvalues, expected.tvalues, rtol=1e-8)


@given(st.integers(0, 10**6), st.integers(0, 3), st.floats(0, 0.8), st.integers(-6, 3))
def test_any_pattern_of_gaps_in_any_units(seed, n_factors, share, exponent):
    rng, scale = np.random.default_rng(seed), 10.0**exponent
    factors = rng.normal(0.005, 0.04, (30, n_factors))
    returns = rng.normal(0, 0.05, (30, 6))
    returns[:, 1:][rng.random((30, 5)) < share] = np.nan
    model = UnbalancedMarketModel(scale * returns, scale * factors, min_periods=8)
    kept = np.sum(~np.isnan(returns), axis=0) >= 8
    expected = [ols(each, factors).tvalues for each in returns.T[kept]]
    assert_allclose(model.fit().tvalues.T, expected, rtol=1e-7, atol=1e-9)
    assert len(model.fit().excluded) == np.sum(~kept)


def test_a_close_tracker_keeps_its_digits(panel):
    returns, factors = panel
    expected = UnbalancedMarketModel(returns, factors).fit().tvalues.loc["alpha"]
    trackers = (1e-4 * returns).add(factors["f0"], axis=0)
    found = UnbalancedMarketModel(trackers, factors).fit().tvalues.loc["alpha"]
    assert_allclose(found, expected, rtol=1e-8)


def test_from_a_long_table_and_a_formula(panel):
    returns, factors = panel
    raw = (returns + 0.002).rename_axis(index="date", columns="fund")
    long = raw.stack().dropna().rename("ret").reset_index()
    long = long.join(factors.assign(RF=0.002), on="date")
    with pytest.raises(ValueError, match="to_wide"):
        UnbalancedMarketModel.from_formula("ret ~ f0 + f1", long)
    wide = to_wide(long, values="ret", entity="fund", keep=["f0", "f1", "RF"])
    options = {"risk_free": "RF", "min_periods": 36}
    results = UnbalancedMarketModel.from_formula(". ~ f0 + f1", wide, **options).fit()
    assert sorted(results.excluded.index) == ["a8", "a9"]
    for name, alpha in results.alpha.items():
        assert_allclose(alpha, ols(returns[name], factors[["f0", "f1"]]).params[0])


def test_what_cannot_be_fitted_is_listed_with_its_reason(panel):
    returns, factors = panel
    late = np.arange(120) >= 60
    factors["new"] = np.where(late, factors["f0"] ** 2 * 10, 0.0)
    whole = factors["f0"] + np.sin(np.arange(120) ** 2) / 50
    returns = pd.DataFrame({"good": whole, "empty": np.nan, "brief": whole.iloc[-6:]})
    returns = returns.assign(
        early=whole.mask(late),
        cash=np.where(late, 0.0, np.nan),
        index=2 * factors["f1"],
    )
    with pytest.warns(DataWarning, match="5 of 6 assets: empty, brief"):
        results = UnbalancedMarketModel(returns, factors).fit()
    assert results.excluded.as_frame().T.to_dict("list") == {
        "empty": [0, "fewer than 7 periods"],
        "brief": [6, "fewer than 7 periods"],
        "early": [60, "singular: on its periods new is constant"],
        "cash": [60, "singular: its return is constant"],
        "index": [120, "singular: its return is a linear combination of f1"],
    }
    assert list(results.params) == ["good"]
    assert "its return is constant" in str(results.summary())
    assert "Left out of the fit" in results.test_alphas("fdr_bh").as_text()
    with pytest.raises(ValueError, match="'cash' was left out.*constant"):
        results.equation("cash")
    with pytest.warns(DataWarning, match="singular"):
        UnbalancedMarketModel(returns, factors, min_periods=12)


def test_missing_governs_the_factors_alone(panel):
    returns, factors = panel
    factors.iloc[60, 1] = np.nan
    with pytest.raises(ValueError, match="missing values.*f1"):
        UnbalancedMarketModel(returns, factors)
    results = UnbalancedMarketModel(returns, factors, missing="drop").fit()
    assert results.nobs.tolist() == returns.drop(returns.index[60]).count().tolist()


def test_bad_input_raises(panel):
    returns, factors = panel
    model = UnbalancedMarketModel(returns, factors)
    with pytest.raises(ValueError, match="min_periods must be .* at least 6"):
        UnbalancedMarketModel(returns, factors, min_periods=5)
    with pytest.raises(ValueError, match="No asset can be fitted"):
        UnbalancedMarketModel(returns, factors, min_periods=121)
    with pytest.raises(ValueError, match="factors are collinear"):
        UnbalancedMarketModel(returns, factors.assign(copy=factors["f0"]))
    with pytest.raises(ValueError, match="infinite"):
        UnbalancedMarketModel(returns.fillna({"a9": np.inf}), factors)
    with pytest.raises(TypeError, match="Did you mean 'min_periods'"):
        UnbalancedMarketModel(returns, factors, min_period=12)
    with pytest.raises(ValueError, match="a8, a9.*min_periods=36"):
        model.fit("HAC", {"maxlags": 35})
    dummy = factors.assign(dummy=0.2 * (factors.index == returns["a1"].idxmax()))
    with pytest.raises(ValueError, match="HC3 is not defined for a1"):
        UnbalancedMarketModel(returns["a1"], dummy).fit("HC3")


def test_joint_tests_name_what_to_use(panel):
    results = UnbalancedMarketModel(*panel).fit()
    plain = "test_efficiency gmm_test bounds test_spanning posterior_odds cov_params"
    plain += " test_normality alpha_results wald_test_terms sigma llf"
    calls = [(name, ()) for name in plain.split()]
    calls += [(name, ("a0_alpha = 0",)) for name in ("t_test", "f_test", "wald_test")]
    for name, arguments in calls:
        with pytest.raises(ValueError, match="balanced panel.*luck_table.*MarketModel"):
            getattr(results, name)(*arguments)
    with pytest.raises(ValueError, match="balanced panel"):
        results.model.fit_windows(60).test_efficiency()
    assert not hasattr(results, "gamma")


def test_summary_table_and_plot_in_readers_units(panel):
    returns, factors = panel
    returns = returns.rename(columns={"a0": "S&P <5%>"})
    results = UnbalancedMarketModel(returns, factors).fit()
    units = {"percent": True, "annualize": True}
    summary = results.summary(**units)
    frame = summary.as_frame()
    assert_allclose(frame["alpha"], 1200 * results.alpha)
    assert_allclose(frame[["f0", "nobs"]].T, [results.beta["f0"], returns.count()])
    assert "percent per year" in summary.as_text()
    assert r"S\&P" in summary.as_latex()
    assert "&lt;5%&gt;" in summary.as_html()
    assert f"{frame['alpha'].iloc[0]:.2f}" in alpha_table(results, **units).as_text()
    axes = results.plot_alphas(**units).axes[0]
    ends = [segment[:, 0] for segment in axes.collections[0].get_segments()]
    assert_allclose(ends, frame[["[0.025", "0.975]"]])
    pyplot.close("all")


@pytest.mark.parametrize("remove_data", [False, True])
@pytest.mark.parametrize("cov_type", ["nonrobust", "HAC"])
def test_saving(panel, cov_type, remove_data):
    returns, factors = panel
    returns.columns = np.arange(10001, 10012)
    model = UnbalancedMarketModel(returns, factors, min_periods=60)
    expected, stream = model.fit(cov_type), io.BytesIO()
    model.fit(cov_type).save(stream, remove_data=remove_data)
    texts = [each for _, each, _ in pickletools.genops(stream.getvalue())]
    assert not [each for each in texts if str(each).startswith(("numpy", "pandas"))]
    stream.seek(0)
    loaded = UnbalancedMarketResults.load(stream)
    assert str(loaded.summary(percent=True)) == str(expected.summary(percent=True))
    assert loaded.excluded.equals(expected.excluded)
    if cov_type == "nonrobust":
        assert loaded.false_discoveries() == expected.false_discoveries()
    assert_allclose(pickle.loads(pickle.dumps(loaded)).bse, expected.bse, rtol=1e-12)
    if remove_data:
        assert loaded.resid is None
        with pytest.raises(ValueError, match="remove_data"):
            loaded.luck_table()
    else:
        tables = (each.luck_table(n_resamples=9) for each in (loaded, expected))
        assert_allclose(*tables, rtol=1e-10)


def test_plot_fit_uses_each_assets_own_periods(panel):
    returns, factors = panel
    results = UnbalancedMarketModel(returns, factors).fit()
    expected = [
        (results.beta.loc[name] @ factors[fund.notna()].mean(), fund.mean())
        for name, fund in returns.items()
    ]
    results.remove_data()
    dots = results.plot_fit(percent=True).axes[0].lines[-1]
    assert_allclose(dots.get_xydata(), 100 * np.array(expected))
    pyplot.close("all")
