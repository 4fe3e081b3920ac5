import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib import pyplot
from numpy.testing import assert_allclose
from scipy import optimize, stats
from stargazer.stargazer import Stargazer
from statsmodels.iolib.summary2 import summary_col
from statsmodels.regression.linear_model import OLS, WLS

from sm_assetpricing import (
    DataWarning,
    MarketModel,
    TwoPassModel,
    ZeroBetaModel,
    compare_models,
)
from tests.helpers import support
from tests.helpers.cross_section import ALL30, FF4, excess, two_pass
from tests.helpers.support import FF3, INDUSTRIES

weak_is_fine = pytest.mark.filterwarnings("ignore:The premium of")


def test_formulas_frames_and_arrays_agree(data):
    frames = two_pass("ind12", weights="wls", intercept=False).fit()
    formula = TwoPassModel.from_formula(
        ". ~ MktRF + SMB + HML",
        data[[*INDUSTRIES, *FF3, "RF"]],
        risk_free="RF",
        weights="WLS",
        intercept=False,
    ).fit()
    arrays = TwoPassModel(
        excess(data).to_numpy(), data[FF3].to_numpy(), weights="wls", intercept=False
    ).fit()
    pd.testing.assert_frame_equal(formula.cov_params(), frames.cov_params())
    assert list(frames.params.index) == FF3
    assert isinstance(arrays.params, np.ndarray)
    assert_allclose(arrays.conf_int(), frames.conf_int())


@weak_is_fine
@given(st.integers(0, 1000), st.sampled_from(["ols", "wls", "gls"]), st.booleans())
def test_order_and_units_change_no_inference(seed, weights, intercept):
    rng = np.random.default_rng(seed)
    returns, factors = support.simulate(rng, 80, 7, 2)
    moved = 100 * returns[:, rng.permutation(7)], factors * [1e-4, 50] + [1, -30]

    def inference(*data):
        results = TwoPassModel(*data, weights=weights, intercept=intercept).fit()
        tests = [
            *(results.test_efficiency(each) for each in ("csrt", "gmm")),
            *(results.test_rsquared(each) for each in (0, 0.5, 1)),
            results.test_rank(),
            results.hj_distance(),
        ]
        ratios = results.premia_table(covariance_prices=True).iloc[:, 1:]
        return [*results.tvalues, *np.ravel(ratios), *(each.pvalue for each in tests)]

    assert_allclose(inference(*moved), inference(returns, factors), 1e-6, 1e-12)


@given(st.randoms(use_true_random=False))
def test_labels_count_wherever_they_stand(random):
    def mixed(frame):
        frame = frame.iloc[random.sample(range(len(frame)), len(frame))]
        if frame.ndim == 1:
            return frame
        return frame[random.sample(list(frame), frame.shape[1])]

    data = support.french(400)
    matrix = excess(data).cov()
    results = two_pass("ind12", data=data, weights=matrix.to_numpy()).fit()
    labelled = two_pass("ind12", data=data, weights=mixed(matrix)).fit()
    assert_allclose(labelled.bse, results.bse)
    diagonal = two_pass("ind12", data=data, weights=mixed(matrix["Utils"])).fit()
    whole = two_pass("ind12", data=data, weights=np.diag(matrix["Utils"])).fit()
    assert_allclose(diagonal.bse, whole.bse)
    predicted = results.predict(mixed(results.beta))[INDUSTRIES]
    assert_allclose(predicted, excess(data).mean() - results.pricing_errors)
    assert_allclose(results.model.predict(mixed(results.params)), predicted)
    contrast = pd.DataFrame({"SMB": [1.0], "HML": -1.0})
    test = results.t_test(mixed(contrast), cov_p=mixed(results.cov_params()))
    assert_allclose(test.pvalue, results.t_test([0, 0, 1, -1]).pvalue)


def test_bounds_with_a_free_rate_are_the_zero_beta_models(data):
    theirs = ZeroBetaModel(
        data[INDUSTRIES], data[FF3], risk_free=data["RF"], nontraded=FF3
    ).fit()
    ours = two_pass("ind12", weights="wls").fit()
    assert ours.bounds(n_resamples=999) == theirs.bounds(n_resamples=999)


def test_bounds_without_one_are_those_of_the_best_grs_test(data):
    returns, market = excess(data), data["MktRF"] - data["MktRF"].mean()

    def statistic(premium):
        model = MarketModel(returns, market + premium, risk_free=0)
        return model.fit().test_efficiency().statistic

    least = optimize.minimize_scalar(statistic, bracket=(0.005, 0.008)).fun
    bounds = two_pass("ind12_capm", intercept=False).fit().bounds()
    assert_allclose(bounds.shanken, stats.f.sf(least, 12, 806), 1e-7)
    assert_allclose(
        bounds.upper, stats.f.sf(least * 12 / 806 * 807 / 11, 11, 807), 1e-7
    )
    assert bounds.lower < bounds.upper


@pytest.mark.parametrize("intercept", [True, False])
def test_a_useless_factor_is_named(data, rng, intercept):
    data["noise"] = rng.standard_normal(len(data))
    model = two_pass("ind12", ["MktRF", "noise", "HML"], data, intercept=intercept)
    with pytest.warns(DataWarning, match="The premium of noise is weakly"):
        results = model.fit()
    assert "noise is weakly" in " ".join(str(results.summary()).split())
    assert "too weak" in repr(results.premia_conf_set()["noise"])


def test_factors_that_the_assets_cannot_tell_apart_are_both_named(data, rng):
    # Their difference is noise, which moves the assets through neither alone.
    noise = 0.04 * rng.standard_normal(len(data))
    data = data.assign(up=data["HML"] + noise, down=data["HML"] - noise)
    with pytest.warns(DataWarning, match="The premium of up, down is weakly"):
        two_pass("ind12", ["MktRF", "up", "down"], data).fit()


@weak_is_fine
def test_the_default_sets_are_the_exact_ones_widened(data):
    for sample in ("ind12", "sv9"):
        results = two_pass(sample).fit()
        exact = results.premia_conf_set(0.05, ex_post=True)
        for name, wide in results.premia_conf_set(0.1).items():
            margin = stats.t.isf(0.025, 818) * stats.sem(data[name])
            for point in np.linspace(-0.2, 0.05, 501):
                pieces = exact[name].intervals
                near = any(a - margin <= point <= b + margin for a, b in pieces)
                assert (point in wide) == near
    assert "rejected" in repr(two_pass().fit().premia_conf_set()["SMB"])


def test_lags_reach_the_tests():
    plain, lagged = (two_pass("ind12").fit(cov_kwds={"maxlags": n}) for n in (0, 3))
    assert lagged.gmm_test() == plain.gmm_test(cov_type="HAC", maxlags=3)
    assert lagged.gmm_test(cov_type="HC0") == plain.test_efficiency("gmm")
    assert lagged.gmm_test(maxlags=0) == plain.gmm_test()
    gls = two_pass("ind12", weights="gls", intercept=False).fit(cov_kwds={"maxlags": 3})
    assert_allclose(lagged.hj_distance().pvalue, gls.gmm_test().pvalue)
    test = plain.test_rsquared(0.25)
    assert_allclose(test.statistic, (plain.rsquared - 0.25) / plain.rsquared_se)


@pytest.mark.filterwarnings("ignore:1 of the 2 windows")
def test_gross_returns_get_their_own_risk_free_rate_back(data):
    data.loc[data.index[5], "Utils"] = np.nan
    model = two_pass("ind12", data=data[::-1], missing="drop")
    raw = TwoPassModel(data.dropna()[INDUSTRIES], data.dropna()[FF3])
    for ours, theirs in [
        (model.fit(), raw.fit()),
        (model.fit_windows(400)[1], raw.fit_windows(400)[1]),
    ]:
        found, expected = (each.hj_distance(gross=True) for each in (ours, theirs))
        assert_allclose(found.distance, expected.distance)
    with pytest.raises(ValueError, match="net returns in decimals"):
        two_pass("ind12", data=100 * data.dropna()).fit().hj_distance(gross=True)


def test_the_test_of_gross_returns_is_hansens_j(data):
    gross = 1 + data[INDUSTRIES].to_numpy()
    design = np.column_stack([np.ones(819), data[FF3]])
    found = two_pass("ind12").fit().hj_distance(gross=True)
    moments = gross * (design @ found.params.to_numpy())[:, None] - 1
    root = np.linalg.cholesky(moments.T @ moments / 819)
    prices, ones = (
        np.linalg.solve(root, x) for x in (gross.T @ design / 819, np.ones(12))
    )
    least = np.linalg.lstsq(prices, ones, rcond=None)[1][0]
    assert_allclose(found.statistic, 819 * least, 1e-6)
    assert found.df == 8


def test_more_assets_than_periods(data):
    short = data.iloc[-24:]
    results = two_pass(data=short, weights="wls").fit()
    returns = excess(short, ALL30)
    first = [OLS(returns[n], short[FF4].assign(const=1.0)).fit() for n in ALL30]
    design = np.array([[1, *each.params[FF4]] for each in first])
    weights = [1 / each.ssr for each in first]
    slopes = [WLS(row, design, weights).fit().params for row in returns.to_numpy()]
    assert_allclose(results.params, np.mean(slopes, axis=0))
    assert_allclose(results.model.fit("fama-macbeth").bse, stats.sem(slopes, ddof=0))
    assert "cannot be tested" in str(results.summary())
    for call in (
        "test_efficiency",
        "test_rank",
        "bounds",
        "premia_conf_set",
        "hj_distance",
    ):
        with pytest.raises(ValueError, match="Too few periods"):
            getattr(results, call)()
    with pytest.raises(ValueError, match="Too few periods for weights='gls'"):
        two_pass(data=short, weights="gls")


@pytest.mark.parametrize(
    ("second", "message"),
    [
        (np.zeros(6), "'x2' are all zero"),
        (np.ones(6), "'x2' are the same for every asset"),
        (2 * np.arange(6.0), "'x2' are a combination of those on x1, so"),
        (1 + np.arange(6.0), "on x1 and a constant"),
    ],
)
def test_collinear_betas(rng, second, message):
    design = np.column_stack([np.ones(50), rng.normal(0, 0.05, (50, 2))])
    noise = rng.normal(0, 0.05, (50, 6))
    noise -= design @ np.linalg.lstsq(design, noise, rcond=None)[0]
    with pytest.raises(ValueError, match=message):
        TwoPassModel(design[:, 1:] @ [np.arange(6.0), second] + noise, design[:, 1:])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (
            lambda d: TwoPassModel(d[INDUSTRIES[:4]], d[FF3]),
            "Too few assets: 4.*at least 5",
        ),
        (lambda d: TwoPassModel(d[INDUSTRIES], d[[]]), "at least one factor"),
        (lambda d: TwoPassModel(excess(d) - excess(d).mean(), d[FF3]), "same mean"),
        (lambda d: two_pass(weights="gsl"), "Did you mean 'gls'"),
        (lambda d: two_pass(weights=np.eye(3)), "30 x 30 matrix"),
        (lambda d: two_pass(weights=np.ones((30, 30))), "not positive definite"),
        (lambda d: two_pass(weights=np.tri(30)), "not symmetric"),
        (lambda d: two_pass(weights=np.zeros(30)), "must be positive"),
        (lambda d: two_pass(weights=d[ALL30[1:]].cov()), "no value for NoDur"),
        (lambda d: two_pass().fit("HAC"), "'fama-macbeth' with lags"),
        (lambda d: two_pass().fit("shanken", {"maxlags": 2}), "take no lags"),
        (lambda d: two_pass().fit(cov_kwds={"lags": 2}), "Did you mean 'maxlags'"),
        (lambda d: two_pass().fit(cov_kwds={"kan_factor": True}), "weights='gls'"),
        (lambda d: two_pass().fit_windows(60, cov_type="HC0"), "Unknown cov_type"),
        (lambda d: two_pass().fit().predict(d[[*FF3, "Mom"]]), "takes betas"),
        (lambda d: two_pass().fit().test_rsquared(50), "from 0 to 1"),
        (lambda d: two_pass().fit().gmm_test(cov_type="nonrobust"), "csrt"),
    ],
)
def test_bad_input(data, call, message):
    with pytest.raises(ValueError, match=message):
        call(data)


def test_windows_are_fits_of_their_own_periods(data):
    model = two_pass("ind12", weights="gls")
    windows = pickle.loads(
        pickle.dumps(model.fit_windows(400, cov_kwds={"maxlags": 2}))
    )
    alone = two_pass("ind12", data=data.iloc[400:800], weights="gls")
    alone, end = alone.fit(cov_kwds={"maxlags": 2}), data.index[799]
    assert_allclose(windows[1].bse, alone.bse)
    assert_allclose(windows.params.loc[end], alone.params)
    assert_allclose(windows.alpha.loc[end], alone.pricing_errors)
    assert_allclose(windows.beta.loc[end, "Utils"], alone.beta.loc["Utils"])
    assert_allclose(
        windows.test_efficiency()["pvalue"][1], alone.test_efficiency().pvalue
    )
    assert_allclose(windows.gmm_test()["pvalue"][1], alone.gmm_test().pvalue)
    bounds = windows.bounds(n_resamples=99)
    assert_allclose(bounds["upper"][1], alone.bounds(n_resamples=99).upper)
    assert f"{windows.overall_pvalue():.4f}" in str(windows.summary())


def test_windows_say_where_they_fail(data):
    data.loc[data.index[:60], "SMB"] = 0.0
    with pytest.warns(DataWarning) as caught:
        premia = two_pass("ind12", data=data).fit_windows(60).params
    failed, weak = (str(each.message) for each in caught)
    assert "end in 1953-12 have no estimates. The factor 'SMB' is constant" in failed
    assert "weakly identified in" in weak
    assert premia.isna().any(axis=1).tolist() == [True] + [False] * 12


@pytest.mark.parametrize("weights", ["gls", np.arange(1.0, 13)])
@pytest.mark.parametrize("remove_data", [False, True])
def test_saving(tmp_path, weights, remove_data):
    results = two_pass("ind12", weights=weights).fit("jagannathan-wang", {"maxlags": 2})
    summary, distance = str(results.summary()), results.hj_distance(gross=True)
    results.save(tmp_path / "results", remove_data=remove_data)
    saved = (tmp_path / "results").read_bytes()
    assert not any(name in saved for name in (b"numpy", b"pandas"))
    assert (len(saved) < 20_000) == remove_data
    loaded = pickle.loads(saved)
    assert ("Bootstrap p-value" in str(loaded.summary())) != remove_data
    # The bootstrap needs the data, and stands in the first test's table.
    assert str(loaded.summary()).startswith(summary.partition("(CSRT)")[0])
    if remove_data:
        with pytest.raises(ValueError, match="remove_data"):
            loaded.hj_distance(gross=True)
    else:
        assert str(loaded.summary()) == summary
        assert str(loaded.hj_distance(gross=True)) == str(
            pickle.loads(pickle.dumps(distance))
        )


def test_table_makers():
    columns = [two_pass("ind12").fit(), two_pass("ind12_capm").fit("shanken")]
    table = summary_col(columns).tables[0]
    assert table.loc["MktRF"].iloc[1] == f"{columns[1].params['MktRF']:.4f}"
    assert f"({columns[0].bse['HML']:.3f})" in Stargazer(columns).render_latex()
    maketables = pytest.importorskip("maketables")
    text = maketables.ETable(columns, coef_fmt="b:.5f").make(type="tex")
    assert f"{columns[0].params['SMB']:.5f}" in text


def test_units_in_tables_and_plots():
    results, units = two_pass("ind12").fit(), {"percent": True, "annualize": True}
    table, summary = results.premia_table(**units), results.summary(**units)
    assert_allclose(table["premium"], 1200 * results.params)
    assert_allclose(table["robust"], results.tvalues)
    assert_allclose(summary.as_frame()["std err"], 1200 * results.bse)
    ((low, high),) = results.premia_conf_set()["SMB"].intervals
    assert f"[{1200 * low:.4g}, {1200 * high:.4g}]" in summary.as_text()
    prices = results.premia_table(covariance_prices=True, **units)
    assert_allclose(prices["price"], results.covariance_prices[FF3])
    points = results.plot_premia(**units).axes[0].lines[-1].get_xdata()
    assert_allclose(points, 1200 * results.params)
    points = results.plot_fit(**units).axes[0].lines[-1].get_xdata()
    assert_allclose(points, 1200 * results.predict())
    pyplot.close("all")


def test_a_forgotten_rate_draws_a_warning_unless_the_intercept_absorbs_it(data):
    raw, factors = data[ALL30], data[FF3]
    with pytest.warns(DataWarning, match="risk-free rate may have been forgotten"):
        TwoPassModel(raw, factors, intercept=False)
    with pytest.warns(DataWarning, match="Too much may have been subtracted"):
        TwoPassModel(
            raw.sub(data["RF"], axis=0), factors, risk_free=data["RF"], intercept=False
        )
    TwoPassModel(raw, factors)
    TwoPassModel(raw, factors - factors.mean(), risk_free=data["RF"], intercept=False)
    TwoPassModel(raw, factors.add_prefix("shock "), intercept=False)


def test_only_factors_that_are_known_as_returns_must_share_the_units(data):
    with pytest.warns(DataWarning, match="different units.*from the rest: MktRF"):
        TwoPassModel(excess(data), 100 * data[FF3])
    TwoPassModel(excess(data), data[["MktRF"]].assign(news=100 * data["HML"]))


@pytest.mark.parametrize("model", [TwoPassModel, MarketModel])
def test_a_comparison_with_a_missing_value_draws_a_warning(model, data):
    gappy = data.assign(signal=data["HML"].mask(np.arange(len(data)) < 7))
    formula = "NoDur + Durbl + Manuf + Enrgy + Hlth ~ MktRF + I(MktRF * (signal > 0))"
    with pytest.warns(DataWarning, match="a value in 7 rows that lack signal"):
        model.from_formula(formula, gappy, risk_free="RF")
    model.from_formula(f"{formula} + signal", gappy, risk_free="RF")


@pytest.mark.parametrize(
    ("sample", "factors", "nobs", "statistic", "pvalue"),
    [
        ("ind12", ["MktRF"], 120, 7.223463464640296, 0.5204),
        ("sv9", FF3, 600, 25.771286407935577, 0.0015),
    ],
)
def test_the_bootstrap_matches_an_independent_program(
    data, sample, factors, nobs, statistic, pvalue
):
    results = two_pass(sample, factors, data.iloc[-nobs:]).fit()
    test = results.test_efficiency("bootstrap")
    assert_allclose(test.statistic, statistic, 1e-9)
    assert abs(test.pvalue - pvalue) < 4 * np.sqrt(pvalue * (1 - pvalue) / 9999)
    assert f"Bootstrap p-value: {test.pvalue:.4f}" in words(results.summary())
    assert results.test_efficiency("bootstrap", many_assets=True).many_assets


def words(shown):
    return " ".join(str(shown).split())


@weak_is_fine
def test_the_summary_says_when_the_two_tests_disagree(data):
    disagreed = []
    for results in two_pass("all30", FF3, data).fit_windows(120)[-3:]:
        tests = [results.test_efficiency(each) for each in ("csrt", "bootstrap")]
        disagreed.append((tests[0].pvalue <= 0.05) != (tests[1].pvalue <= 0.05))
        assert ("disagree at 5%" in words(results.summary())) == disagreed[-1]
    assert 0 < sum(disagreed) < len(disagreed)


@weak_is_fine
@pytest.mark.parametrize("intercept", [True, False])
def test_the_bootstrap_says_when_it_has_no_power(data, rng, intercept):
    data["noise"] = rng.standard_normal(len(data))
    for factors, useless in ((["MktRF", "noise"], True), (["MktRF"], False)):
        results = two_pass("ind12", factors, data, intercept=intercept).fit()
        for shown in (results.test_efficiency("bootstrap"), results.summary()):
            assert ("no power" in words(shown)) == useless


def test_windows_have_the_bootstrap():
    windows = two_pass("ind12", intercept=False).fit_windows(400)
    table = windows.test_efficiency("bootstrap")
    alone = [each.test_efficiency("bootstrap") for each in windows]
    assert_allclose(table["statistic"], [each.statistic for each in alone])
    assert_allclose(table["pvalue"], [each.pvalue for each in alone], atol=0.02)


def test_adjusted_rsquared_and_automatic_lags(data):
    for intercept in (True, False):
        results = two_pass("ind12", intercept=intercept).fit()
        second = OLS(results.model.endog, results.model.exog).fit()
        assert_allclose(results.rsquared_adj, second.rsquared_adj)
    assert f"{results.rsquared_adj:.4f}" in str(summary_col([results]))
    auto, six = (results.model.fit(cov_kwds={"maxlags": n}) for n in ("auto", 6))
    assert str(auto.summary()) == str(six.summary())
    assert results.gmm_test(maxlags="auto") == six.gmm_test()


@pytest.mark.parametrize("disguised", [False, True])
def test_factors_among_the_assets_make_the_csrt_the_grs_test(data, rng, disguised):
    assets = excess(data).join(data[FF3])
    if disguised:  # no asset is a factor, but together they span them
        assets = assets @ rng.dirichlet(np.ones(15), 15).T
    results = TwoPassModel(assets, data[FF3], weights="gls", intercept=False).fit()
    assert_allclose(results.params, data[FF3].mean())
    assert_allclose(results.bse, data[FF3].sem(ddof=0))
    grs = MarketModel(excess(data), data[FF3]).fit().test_efficiency()
    csrt = results.test_efficiency()
    assert_allclose([csrt.statistic, *csrt.df], [grs.statistic, *grs.df], 1e-8)
    assert results.test_rank().statistic == np.inf


@pytest.mark.parametrize("weights", ["ols", "gls"])
@pytest.mark.parametrize("spanned", [["HML"], FF3])
def test_a_factor_among_the_assets_is_the_limit_of_a_close_copy(
    data, rng, weights, spanned
):
    def numbers(noise):
        copies = data[spanned] + rng.normal(0, noise, (len(data), len(spanned)))
        results = TwoPassModel(excess(data).join(copies), data[FF3], weights=weights)
        results = results.fit()
        tests = [results.test_efficiency(), results.test_rank(), results.gmm_test()]
        tests += [results.hj_distance(), results.test_rsquared(1)]
        table = np.ravel(results.premia_table())
        return [*table, results.rsquared_se, *(each.statistic for each in tests)]

    assert_allclose(numbers(0), numbers(2e-7), 1e-3)


def test_what_has_no_meaning_with_a_factor_among_the_assets_says_so(data):
    table = excess(data).join(data["MktRF"])
    results = TwoPassModel.from_formula(". + MktRF ~ MktRF", table).fit()
    for call in (
        lambda: results.test_efficiency("bootstrap"),
        results.bounds,
        results.premia_conf_set,
    ):
        with pytest.raises(ValueError, match="no meaning.*for MktRF.*ZeroBetaModel"):
            call()
    advised = ZeroBetaModel(excess(data), data["MktRF"], risk_free=0).fit()
    assert_allclose(results.test_efficiency().pvalue, advised.bounds().upper, atol=0.01)
    assert "have no meaning" in words(pickle.loads(pickle.dumps(results)).summary())
    assert_allclose(results.model.fit_windows(819).params.iloc[0], results.params)
    with pytest.raises(ValueError, match="give MktRF infinite weight"):
        TwoPassModel(table, data["MktRF"], weights="wls")
    with pytest.raises(ValueError, match="'copy' is redundant.*of Utils, so"):
        TwoPassModel(table.assign(copy=table["Utils"]), data["MktRF"])
    with pytest.raises(ValueError, match="The factors are collinear"):
        TwoPassModel(table, data[["MktRF"]].assign(twice=2 * data["MktRF"]))


def test_models_are_compared_with_their_factors_among_the_assets(data):
    assets = excess(data).join(data[FF3])
    fits = {n: TwoPassModel(assets, data[FF3[:n]], weights="gls").fit() for n in (1, 3)}
    pairs = compare_models(fits).pairwise
    assert_allclose(pairs["difference"], fits[1].rsquared - fits[3].rsquared)


def test_a_factor_among_the_assets_must_not_lose_the_risk_free_rate(data):
    factor = data["HML"].rename("value")
    assets = data[INDUSTRIES].join(factor)
    with pytest.warns(DataWarning, match="value is also a test asset, and risk_free"):
        TwoPassModel(assets, factor, risk_free=data["RF"])


def test_the_advised_zero_beta_model_has_the_null_of_long_short_test_assets(data):
    results = TwoPassModel(excess(data).join(data[FF3]), data[FF3]).fit()
    with pytest.raises(ValueError, match="with risk_free=0 and no zero_cost"):
        results.test_efficiency("bootstrap")
    with pytest.warns(DataWarning, match="long-short"):
        advised = ZeroBetaModel(excess(data), data[FF3], risk_free=0).fit()
    assert_allclose(results.test_efficiency().pvalue, advised.bounds().upper, rtol=0.05)
