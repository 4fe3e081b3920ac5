import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from sm_assetpricing import DataWarning, MarketModel, ZeroBetaModel
from tests.helpers import support
from tests.helpers.support import ALL_MODELS, INDUSTRIES, market_model, zero_beta_model

pytestmark = pytest.mark.filterwarnings("ignore:The coefficients have a negative sum")


@pytest.mark.parametrize("model", ALL_MODELS)
@pytest.mark.parametrize("method", ["exact", "gmm"])
def test_each_row_is_that_windows_own_test(model, method):
    windows = model(300).fit_windows(120, step=77)
    table, bounds = windows.test_efficiency(method), windows.bounds()
    assert isinstance(table, pd.DataFrame)
    assert len(table) == len(windows) == 3
    for position, results in enumerate(windows):
        row, test = table.iloc[position], results.test_efficiency(method)
        assert_allclose(
            [row["statistic"], row["pvalue"]], [test.statistic, test.pvalue], rtol=1e-8
        )
        assert (row["start"], row["end"]) == (
            results.resid.index[0],
            results.resid.index[-1],
        )
        own, row = results.bounds(), bounds.iloc[position]
        assert_allclose([row["lower"], row["upper"]], [own.lower, own.upper], rtol=1e-8)
        assert row["decision"] == own.decision()


def test_a_window_is_the_fit_of_its_rows(data):
    windows = zero_beta_model(None).fit_windows(60, cov_type="HC1")
    rows = data.iloc[720:780]
    expected = ZeroBetaModel(rows[INDUSTRIES], rows["Mkt"]).fit("HC1")
    pd.testing.assert_frame_equal(windows[-1].bse, expected.bse)
    last = windows.test_efficiency("lr").iloc[-1]
    found = last[["gamma", "omega", "shanken", "pvalue"]].astype(float)
    assert_allclose(
        found,
        [
            expected.gamma,
            expected.omega,
            expected.bounds().shanken,
            expected.test_efficiency("lr").pvalue,
        ],
    )
    assert len(windows[1:3]) == 2
    with pytest.raises(IndexError, match="there are 13"):
        windows[13]


def test_rolling_across_several_stacks_and_with_options(data):
    windows = market_model(None).fit_windows(60, step=1)
    table = windows.test_efficiency("bartlett")
    assert len(table) == 760
    for position in (0, 335, 336, 759):
        assert_allclose(
            table["pvalue"][position],
            windows[position].test_efficiency("bartlett").pvalue,
        )
    assert_allclose(
        windows.model.fit_windows(400).test_efficiency("gmm", instruments=data["Mom"])[
            "pvalue"
        ][1],
        market_model(data=data[400:800])
        .fit()
        .gmm_test(instruments=data["Mom"][400:800])
        .pvalue,
    )
    windows = support.tangency_model().fit_windows(400)
    expected = windows[1].test_efficiency(portfolio="Hlth").pvalue
    assert_allclose(windows.bounds(portfolio="Hlth")["upper"][1], expected)
    assert "Hlth is mean-variance efficient" in str(windows.summary(portfolio="Hlth"))


def test_the_overall_pvalue_is_shankens():
    windows = market_model(None).fit_windows(120)
    scores = stats.norm.isf(windows.test_efficiency()["pvalue"])
    assert_allclose(windows.overall_pvalue(), stats.norm.sf(scores.sum() / np.sqrt(6)))
    rolling = market_model(None).fit_windows(120, step=60)
    with pytest.raises(ValueError, match="overlap"):
        rolling.overall_pvalue()
    assert "windows overlap" in str(rolling.summary())
    with pytest.raises(ValueError, match="no p-value"):
        windows.overall_pvalue("bayes")


def test_a_short_last_window_is_reported():
    windows = market_model(None).fit_windows(120)
    assert len(windows.remainder) == 99
    for text in (
        windows.summary(),
        windows.test_efficiency(),
        windows.bounds().as_latex(),
    ):
        assert "the last 99 periods, 2009-01 to 2017-03" in str(text)


def test_simulated_methods_have_a_seed_a_window_for_any_workers(capsys):
    import joblib

    windows = zero_beta_model(180).fit_windows(60)
    options = {"dfs": [5, 20, np.inf], "n_resamples": 99, "rng": 1}
    table = windows.test_efficiency("mmc", progress=True, **options)
    assert "3/3" in capsys.readouterr().err
    with joblib.parallel_config(backend="threading"):
        pd.testing.assert_frame_equal(
            windows.test_efficiency("mmc", n_jobs=2, **options), table
        )
    bounds = windows.bounds(dist="t", **options)
    assert_allclose(bounds["upper"], table["max_pvalue"])
    assert "pvalue" not in bounds


@pytest.mark.parametrize("method", ["exact", "gmm"])
@pytest.mark.parametrize("kind", [MarketModel, ZeroBetaModel])
def test_a_singular_window_does_not_lose_the_others(kind, method, data):
    data = data.iloc[:180].copy()
    data.loc["1954":"1958", "Hlth"] = data["Utils"]
    windows = kind(data[INDUSTRIES], data["Mkt"]).fit_windows(60)
    table = windows.test_efficiency(method)
    assert table["pvalue"].isna().tolist() == [False, True, False]
    assert "'Hlth' is redundant" in table["note"][1]
    assert windows.bounds()["upper"].isna().tolist() == [False, True, False]
    assert max(map(len, str(windows.summary(method)).splitlines())) <= 80
    with pytest.raises(ValueError, match="redundant"):
        windows[1]
    with pytest.warns(DataWarning, match="leaves out windows 1"):
        overall = windows.overall_pvalue(method)
    scores = stats.norm.isf(table["pvalue"].dropna())
    assert_allclose(overall, stats.norm.sf(scores.sum() / np.sqrt(2)))


def test_windows_that_cannot_work():
    with pytest.raises(ValueError, match="longer than the sample"):
        market_model().fit_windows(121)
    with pytest.raises(ValueError, match="window=12 is too short.*at least 14"):
        zero_beta_model().fit_windows(12)
    with pytest.raises(ValueError, match="step must be"):
        market_model().fit_windows(60, step=0)
    short = market_model().fit_windows(12)
    with pytest.raises(ValueError, match="window=12 is too short.*at least 13"):
        short.test_efficiency()
    assert short.test_efficiency("pesaran-yamagata")["pvalue"].notna().all()
    with pytest.raises(TypeError, match="no option 'seed'"):
        short.test_efficiency("gungor-luger", seed=0)


def test_a_simulated_pvalue_of_one_does_not_outvote_the_rest():
    windows = market_model(None, ["NoDur"], ["MktRF"]).fit_windows(24)
    options = {"n_resamples": 19, "rng": 0}
    pvalues = windows.test_efficiency("mc", **options)["pvalue"]
    assert pvalues.max() == 1
    scores = stats.norm.isf(pvalues.replace(1, 0.975))
    assert_allclose(
        windows.overall_pvalue("mc", **options), stats.norm.sf(scores.sum() / 34**0.5)
    )


def test_a_table_shows_the_options_behind_it():
    table = zero_beta_model(None).fit_windows(240).test_efficiency(omega=3)
    assert (table["omega"] == 3).all()
    assert "(omega=3)" in str(table)


def test_a_weakly_identified_premium_is_noted(data, rng):
    factors = data[["Mkt"]].assign(noise=rng.standard_normal(819))
    windows = ZeroBetaModel(data[INDUSTRIES], factors, nontraded="noise").fit_windows(
        400
    )
    assert windows.test_efficiency("lr")["note"].str.contains("weakly identified").all()


@pytest.mark.filterwarnings("ignore:The returns seem to be in different units")
def test_when_every_window_is_singular(data):
    crash = data[["Mkt"]].assign(crash=0.1 * (data.index == "2017-03"))
    for kind in (MarketModel, ZeroBetaModel):
        windows = kind(data[INDUSTRIES], crash).fit_windows(400)
        for table in (
            windows.test_efficiency(),
            windows.test_efficiency("gmm"),
            windows.bounds(),
        ):
            assert table["pvalue"].isna().all()
            assert table["note"].str.contains("'crash' is constant").all()
        with pytest.raises(ValueError, match="No window has a p-value"):
            windows.overall_pvalue()
