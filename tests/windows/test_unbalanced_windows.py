import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from statsmodels.regression.linear_model import OLS
from statsmodels.regression.rolling import RollingOLS

from sm_assetpricing import (
    DataWarning,
    MarketModel,
    UnbalancedMarketModel,
    align,
    datasets,
    to_wide,
)
from tests.helpers import funds, support


@pytest.fixture
def ragged(rng):
    returns, factors = support.as_frames(*funds.simulate(rng, 400, 5))
    return returns.mask(rng.random(returns.shape) < 0.1), factors


def design_of(factors):
    return np.column_stack([np.ones(len(factors)), factors])


@pytest.mark.parametrize("expanding", [False, True])
def test_each_asset_agrees_with_rolling_ols(ragged, expanding):
    returns, factors = ragged
    returns = returns.assign(whole=factors["f0"] + np.sin(np.arange(400) ** 2) / 50)
    model = UnbalancedMarketModel(returns, factors)
    windows = model.fit_windows(60, step=1, min_periods=24, expanding=expanding)
    assert windows.alpha.index.equals(returns.index[0 if expanding else 59 :])
    for name, asset in returns.items():
        options = {"min_nobs": 24, "expanding": expanding}
        rolling = RollingOLS(asset.to_numpy(), design_of(factors), 60, **options).fit()
        rows = slice(-len(windows), None)
        assert_allclose(windows.params[name], rolling.params[rows], 1e-7, 1e-12)
        assert_allclose(windows.resid_volatility[name] ** 2, rolling.mse_resid[rows])
        counts = asset.notna().rolling(60, min_periods=1).sum()
        assert windows.nobs[name].tolist() == counts.iloc[rows].tolist()


@pytest.mark.parametrize("lengths", [(60, 1), (60, None), ("5Y", "Q"), (25, "1Y")])
def test_a_balanced_panel_gives_the_market_models_frames(data, lengths):
    sample = data[support.INDUSTRIES], data[support.FF3]
    ours, theirs = (
        kind(*sample, risk_free=data["RF"]).fit_windows(*lengths)
        for kind in (UnbalancedMarketModel, MarketModel)
    )
    for name in ("alpha", "beta", "params"):
        frames = getattr(ours, name), getattr(theirs, name)
        pd.testing.assert_frame_equal(*frames, rtol=1e-9, atol=1e-13)


@given(
    st.sets(st.integers(1, 78), max_size=40),
    st.integers(8, 40),
    st.integers(1, 12),
    st.sampled_from(["periods", "dates", "numbers", "dropped", "length"]),
)
def test_windows_count_calendar_periods(absent, window, step, spelling):
    returns, factors = support.simulate(np.random.default_rng(0), 80, 2, 1)
    returns[:30, 1] = np.nan
    present = np.setdiff1d(np.arange(80), list(absent))
    months = pd.period_range("1990-01", periods=80, freq="M")
    index = {"dates": months.to_timestamp(), "numbers": pd.RangeIndex(80)}
    index = index.get(spelling, months)
    wide, market = pd.DataFrame(returns, index), pd.Series(factors[:, 0], index)
    if spelling == "dropped":
        market = np.where(np.isin(np.arange(80), present), market, np.nan)
        model = UnbalancedMarketModel(returns, market, missing="drop")
        index = pd.RangeIndex(80)
    else:
        model = UnbalancedMarketModel(wide.iloc[present], market.iloc[present])
    expected = {}
    for stop in range(window, 81, step):
        rows = present[(present >= stop - window) & (present < stop)]
        if len(rows):
            own = rows[rows >= 30]
            beta = np.nan
            if len(own) >= 3:
                beta = np.polyfit(factors[own, 0], returns[own, 1], 1)[0]
            expected.setdefault(index[rows[-1]], beta)
    length = f"{window}M" if spelling == "length" else window
    found = model.fit_windows(length, step).beta.iloc[:, 1]
    assert found.index.tolist() == list(expected)
    assert_allclose(found, list(expected.values()), 1e-8)


@pytest.mark.filterwarnings("ignore::sm_assetpricing.DataWarning")
def test_no_digits_are_lost_over_26000_days(rng):
    # After returns a million times too large, running sums keep about four digits.
    days = pd.bdate_range("1926-07-01", periods=26_000)
    market = rng.normal(0, 0.01, 26_000)
    market[100] = 1e4
    noise = rng.normal(0, [0.02, 0.02, 1e-7], (26_000, 3))
    returns = 1.2 * market[:, None] + noise + [0, 1, 0]  # gross, and an index fund
    returns[200, 0], returns[100, 2] = 1e4, np.nan
    returns[rng.random(returns.shape) < 0.1] = np.nan
    model = UnbalancedMarketModel(pd.DataFrame(returns, days), pd.Series(market, days))
    windows = model.fit_windows(252, step=1, min_periods=100)
    params, volatility = windows.params, windows.resid_volatility
    for stop in (460, 13_000, 26_000):
        rows = slice(stop - 252, stop)
        for asset in range(3):
            ols = OLS(returns[rows, asset], design_of(market[rows]), "drop").fit()
            day = days[stop - 1]
            assert_allclose(params.loc[day, asset], ols.params, 1e-11, 1e-15)
            assert_allclose(volatility.loc[day, asset], ols.scale**0.5, 1e-9)


def test_stale_prices_have_a_beta_of_zero_and_a_constant_factor_has_none(rng):
    returns, factors = support.as_frames(*support.simulate(rng, 90, 2, 1))
    returns.iloc[:30, 0], factors.iloc[60:] = 0.0, 0.01
    with pytest.warns(DataWarning, match="2 estimates are NaN.*a0, a1, at 1957-06"):
        windows = UnbalancedMarketModel(returns, factors).fit_windows(30)
    assert windows.params.iloc[0]["a0"].tolist() == [0, 0]
    assert windows.alpha.isna().sum(axis=1).tolist() == [0, 0, 2]


def test_an_index_fund_keeps_its_digits_in_windows_of_unequal_length(rng):
    market = rng.normal(0, 0.04, 50)
    fund = market + rng.normal(0, 1e-6, 50)
    fund[[3, 20]] = np.nan
    model = UnbalancedMarketModel(fund, market)
    found = model.fit_windows(30, 1, min_periods=5, expanding=True).resid_volatility
    for stop in (6, 17, 30, 50):
        rows = slice(max(stop - 30, 0), stop)
        ols = OLS(fund[rows], design_of(market[rows]), "drop").fit()
        assert_allclose(found.iloc[stop - 1, 0], ols.scale**0.5, 1e-9)


def test_min_periods(ragged):
    model = UnbalancedMarketModel(*ragged, min_periods=48)
    for each in (model, pickle.loads(pickle.dumps(model))):
        windows = each.fit_windows(60, step=1)
        assert windows.alpha.notna().equals(windows.nobs >= 48)
    assert model.fit_windows(36).min_periods == 36
    with pytest.warns(DataWarning, match="left out 1 assets.*a4.*survivors"):
        model.fit_windows(60, min_periods=6)
    with pytest.raises(ValueError, match="more than the 60 periods"):
        model.fit_windows(60, min_periods=61)
    with pytest.raises(ValueError, match="at least 6"):
        model.fit_windows(60, min_periods=5)


def test_a_saved_window_is_the_fit_of_its_rows(ragged):
    returns, factors = ragged
    model = UnbalancedMarketModel(returns, factors)
    windows = model.fit_windows(200, 50, min_periods=24, cov_type="HC1", expanding=True)
    loaded = pickle.loads(pickle.dumps(windows))
    pd.testing.assert_frame_equal(loaded.to_long(), windows.to_long())
    last = UnbalancedMarketModel(returns[200:], factors[200:], min_periods=24)
    pd.testing.assert_frame_equal(loaded[-1].bse, last.fit("HC1").bse)
    assert_allclose(loaded[-1].alpha, windows.alpha.iloc[-1].dropna())
    means = loaded.summary().as_frame().loc["mean"]
    assert_allclose(means["alpha"], np.nanmean(windows.alpha))


@pytest.fixture(scope="module")
def stocks():
    return datasets.make_stock_panel(n_stocks=8, n_months=60)


def rolling(wide, market):
    return UnbalancedMarketModel(wide, market).fit_windows(24, step=1, min_periods=12)


IDS = {
    "integers": lambda ids: ids,
    "text": lambda ids: "S" + ids.astype(str),
    "floats": lambda ids: ids.astype(float),
    "categories": lambda ids: ids.astype("category"),
    "nullable": lambda ids: ids.astype("Int32"),
}
DATES = {
    "timestamps": lambda dates: dates,
    "zoned": lambda dates: dates.dt.tz_localize("Asia/Tokyo"),
    "periods": lambda dates: dates.dt.to_period("M"),
    "text": lambda dates: dates.astype(str),
    "yyyymm": lambda dates: 100 * dates.dt.year + dates.dt.month,
    "objects": lambda dates: dates.dt.date,
}


@pytest.mark.parametrize(
    ("ids", "dates"),
    [*((each, "timestamps") for each in IDS), *(("text", each) for each in DATES)],
)
def test_the_long_rows_merge_into_the_panel(stocks, ids, dates):
    panel, factors = stocks
    roles = {"entity": "permno", "time": "date"}
    plain = rolling(to_wide(panel, values="excess", **roles), factors["Mkt-RF"])
    assert list(plain.to_long()) == ["asset", "date", "nobs", "alpha", "Mkt-RF"]
    betas = plain.beta.xs("Mkt-RF", axis=1, level=1).reindex(factors.index)
    expected = [betas.at[date, id] for id, date in panel[["permno", "date"]].to_numpy()]

    panel = panel.assign(market=panel["date"].map(factors["Mkt-RF"]))
    panel = panel.assign(permno=IDS[ids](panel.permno), date=DATES[dates](panel.date))
    wide = to_wide(panel, values="excess", keep="market", **roles)
    market = wide.pop("market").rename("beta")
    converted = panel if dates == "objects" else None  # to_wide made them timestamps
    for long in (
        rolling(wide, market).to_long(converted, **roles),
        rolling(*align(wide, market)).to_long(panel, **roles),
    ):
        merged = panel.merge(long, "left", ["permno", "date"], validate="1:1")
        assert_allclose(merged["beta"], expected)
    assert long.dtypes.iloc[:2].equals(panel.dtypes.iloc[:2])


def test_a_merge_that_would_match_nothing_gives_a_warning(stocks):
    panel, factors = stocks
    roles, market = {"entity": "permno", "time": "date"}, factors["Mkt-RF"]
    wide = to_wide(panel, values="excess", **roles)
    expected = panel.merge(rolling(wide, market).to_long(**roles), "left")["Mkt-RF"]
    aligned = pickle.loads(pickle.dumps(rolling(*align(wide, market.to_period("M")))))
    with pytest.warns(DataWarning, match=r"all NaN.*to_long\(panel"):
        aligned.to_long(**roles)
    merged = panel.merge(aligned.to_long(panel, **roles), "left")
    assert_allclose(merged["Mkt-RF"], expected)
    with pytest.warns(DataWarning, match="already has columns named Mkt-RF"):
        aligned.to_long(panel.join(market, on="date"), **roles)
    periods = rolling(*align(wide.to_period("M"), market))
    assert len(periods.to_long()) >= expected.count()  # and no warning


def test_a_panel_with_years_and_months_and_bad_keys(stocks):
    panel, factors = stocks
    panel = panel.assign(year=panel["date"].dt.year, month=panel["date"].dt.month)
    roles = {"entity": "permno", "time": ["year", "month"]}
    wide = to_wide(panel, values="excess", **roles)
    windows = rolling(*align(wide, factors["Mkt-RF"]))
    last = windows.to_long(panel, **roles, resid_volatility=True).iloc[-1]
    month = f"{last['year']:.0f}-{last['month']:02.0f}"
    assert (
        last["resid_volatility"] == windows.resid_volatility.loc[month, last["permno"]]
    )
    with pytest.raises(ValueError, match="matches none of the model's"):
        windows.to_long(panel, entity="industry", time="date")
    with pytest.raises(ValueError, match="Names are repeated.*alpha"):
        windows.to_long(entity="alpha")
    with pytest.raises(TypeError, match="Pass the panel too"):
        windows.to_long(**roles)
