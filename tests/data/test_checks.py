from pathlib import Path

import numpy as np
import pytest

from sm_assetpricing import (
    DataWarning,
    MarketModel,
    TangencyRegression,
    ZeroBetaModel,
    align,
    read_returns,
)
from tests.helpers import support
from tests.helpers.support import FF3, INDUSTRIES, RAW_FF3, market_model

SHARED = Path(__file__).parents[3] / "shared" / "data"


@pytest.mark.parametrize(
    ("unit", "code"),
    [(100, -99.99), (100, -999), (1, -0.9999), (1, -9.99), (1, -99.99)],
)
@pytest.mark.parametrize("column", ["S1V3", "SMB", "RF"])
def test_missing_value_codes(unit, code, column, data):
    data = unit * data
    data.loc["1990-06", column] = code
    name = "the risk-free rate" if column == "RF" else column
    with pytest.warns(DataWarning, match=f"{name} is {code} at 1990-06") as caught:
        results = market_model(data=data).fit()
    assert [each.filename for each in caught] == [support.__file__]
    assert "Missing-value codes" in str(results.summary())


@pytest.mark.parametrize("unit", [1, 100])
def test_codes_from_which_the_risk_free_rate_was_taken(unit, data):
    data.loc["1990-06":"1990-08", "Hlth"] = -0.9999
    with pytest.warns(DataWarning, match="Missing-value codes.*Hlth"):
        TangencyRegression(unit * data[INDUSTRIES].sub(data["RF"], axis=0))


def test_real_losses_are_not_codes(data):
    calm = 100 * data[-60:]
    calm.loc["2015-08", "S5V1"] = -9.99
    data.loc["1990-06", "S1V1"] = -1.0
    assert market_model(data=calm).fit().nobs == 60
    assert market_model(data=data).fit().nobs == 819


@pytest.mark.parametrize(
    ("last", "unit", "rate_unit", "message"),
    [
        *((last, 1, 100, "too high") for last in (60, 120, None)),
        *((last, 100, 1, "too low") for last in (60, 120, None)),
        *(
            (last, unit, 12 * unit, "annualised")
            for last in (120, None)
            for unit in (1, 100)
        ),
    ],
)
def test_a_risk_free_rate_on_another_scale(last, unit, rate_unit, message):
    data = support.french(last)
    with pytest.warns(DataWarning, match=message):
        MarketModel(
            unit * data[INDUSTRIES],
            unit * data["MktRF"],
            risk_free=rate_unit * data["RF"],
        )


@pytest.mark.parametrize("rate", [0.3, 0.05])
def test_a_number_on_another_scale_without_dates(rate, data):
    with pytest.warns(DataWarning, match="too high"):
        TangencyRegression(data[INDUSTRIES].to_numpy(), risk_free=rate)


@pytest.mark.parametrize(
    ("columns", "factor"), [(FF3, 100), (["SMB"], 0.01), (["S1V1"], 100)]
)
def test_different_units(columns, factor, data):
    data[columns] *= factor
    with pytest.warns(DataWarning, match=f"different units.*{columns[0]}"):
        market_model(data=data)


def test_prices_and_gross_returns(data):
    with pytest.warns(DataWarning, match="like prices.*NoDur"):
        MarketModel((1 + data[INDUSTRIES][-60:]).cumprod(), data["MktRF"][-60:])
    with pytest.warns(DataWarning, match="like prices.*Mkt"):
        ZeroBetaModel(data[INDUSTRIES], 100 * (1 + data["Mkt"]).cumprod())
    with pytest.warns(DataWarning, match="gross returns"):
        TangencyRegression(1 + data[INDUSTRIES])
    assert ZeroBetaModel(1 + data[INDUSTRIES], 1 + data["Mkt"]).fit().gamma > 1


def test_the_roles_of_well_known_factors(data):
    with pytest.warns(DataWarning, match=r"zero_cost=\['HML', 'Mom'\]"):
        ZeroBetaModel(data[INDUSTRIES], data[[*RAW_FF3, "Mom"]], zero_cost=["SMB"])
    with pytest.warns(DataWarning, match="MktRF is usually an excess return"):
        ZeroBetaModel(data[INDUSTRIES], data["MktRF"])


def test_a_nontraded_factor_may_have_any_scale(data):
    factors = data[["Mkt"]].assign(index=5000 + 1e4 * data["HML"])
    assert (
        ZeroBetaModel(data[INDUSTRIES], factors, nontraded=["index"]).fit().nobs == 819
    )


def test_losing_much_of_the_sample(data):
    data.loc[:"1969-12", "Hlth"] = data.loc[:"1949-03", "Utils"] = np.nan
    with pytest.warns(DataWarning, match=r"252 of 819.*Hlth \(252\), Utils \(3\)"):
        MarketModel.from_formula("Utils + Hlth ~ MktRF", data)


def assert_no_warning_in_any_window(returns, factors, rate, lengths):
    """Warnings are errors, so building the models is the check."""
    count = 0
    for length in lengths:
        for start in range(
            0, len(returns) - length + 1, max(length // 3, len(returns) // 40)
        ):
            for unit in (1, 100):
                y, x, r = (
                    unit * each.iloc[start : start + length]
                    for each in (returns, factors, rate)
                )
                count += bool(MarketModel(y, x, risk_free=r))
                count += bool(
                    MarketModel(y.to_numpy(), x.to_numpy(), risk_free=r.to_numpy())
                )
    assert count >= 4 * len(lengths)


def test_clean_monthly_and_annual_data(data):
    assets = data.loc[:, "NoDur":"S5M5"]
    assert_no_warning_in_any_window(
        assets, data[[*FF3, "Mom"]], data["RF"], [24, 60, 240, 819]
    )
    annual = (1 + data[:"2016"]).groupby(data[:"2016"].index.asfreq("Y")).prod() - 1
    assert_no_warning_in_any_window(
        annual[INDUSTRIES], annual[FF3], annual["RF"], [30, 68]
    )


@pytest.mark.skipif(not SHARED.exists(), reason="the real files are not here")
@pytest.mark.slow
def test_clean_downloads():
    daily = read_returns(SHARED / "F-F_Research_Data_Factors_daily_CSV.zip")
    assets = daily[["SMB", "HML"]].add(daily["Mkt-RF"] + daily["RF"], axis=0)
    assets.columns = ["small", "value"]
    assert_no_warning_in_any_window(
        assets, daily["Mkt-RF"], daily["RF"], [250, 2500, len(daily)]
    )
    portfolios, factors = align(
        read_returns(SHARED / "25_Portfolios_5x5_CSV.zip"),
        read_returns(SHARED / "F-F_Research_Data_Factors_CSV.zip"),
    )
    assert_no_warning_in_any_window(
        portfolios, factors.drop(columns="RF"), factors["RF"], [60, 1194]
    )


@pytest.mark.parametrize("formula", ["Hlth ~ MktRF + RF", "Hlth + Utils + RF ~ MktRF"])
def test_the_risk_free_rate_left_among_the_columns(formula, data):
    with pytest.warns(DataWarning, match="RF looks like the risk-free rate") as caught:
        MarketModel.from_formula(formula, data)
    assert len(caught) == 1
    stocks = data.assign(RF=data["Money"])
    assert (
        MarketModel.from_formula(formula, stocks, risk_free=data["RF"].rename("bill"))
        .fit()
        .nobs
        == 819
    )


@pytest.mark.parametrize("asset", ["SMB", "I(Utils-RF)"])
def test_the_risk_free_rate_taken_from_an_excess_return(asset, data):
    with pytest.warns(DataWarning, match="long-short returns already"):
        MarketModel.from_formula(f"Hlth + {asset} ~ MktRF", data, risk_free="RF")


@pytest.mark.parametrize("dated", [True, False])
def test_an_annual_rate_as_a_number(dated, data):
    returns = data[support.SIZE_VALUE]
    with pytest.warns(DataWarning, match="annualised"):
        TangencyRegression(returns if dated else returns.to_numpy(), risk_free=0.02)
