"""Publishers' own files, which may not be redistributed and so lie outside."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from sm_assetpricing import list_tables, read_returns
from sm_assetpricing._messages import DataWarning

DATA = Path(__file__).resolve().parents[3] / "shared" / "data"
FACTORS = "F-F_Research_Data_Factors"
pytestmark = pytest.mark.skipif(not DATA.is_dir(), reason="the real files are absent")


@pytest.mark.parametrize(
    ("name", "shape", "first", "last"),
    [
        (f"{FACTORS}.csv", (1194, 4), "1926-07", "2025-12"),
        (f"{FACTORS}_CSV.zip", (1194, 4), "1926-07", "2025-12"),
        (f"{FACTORS}.txt", (1190, 4), "1926-07", "2025-08"),
        (f"{FACTORS}_no_preamble.csv", (1194, 4), "1926-07", "2025-12"),
        (f"{FACTORS}_daily_CSV.zip", (26233, 4), "1926-07-01", "2026-04-30"),
        ("F-F_Research_Data_5_Factors_2x3.csv", (754, 6), "1963-07", "2026-04"),
        ("F-F_Momentum_Factor.csv", (1192, 1), "1927-01", "2026-04"),
        ("12_Industry_Portfolios.CSV", (1182, 12), "1926-07", "2024-12"),
        ("25_Portfolios_5x5_CSV.zip", (1194, 25), "1926-07", "2025-12"),
        ("49_Industry_Portfolios.csv", (1196, 49), "1926-07", "2026-02"),
        ("Portfolios_Formed_on_ME.csv", (1196, 19), "1926-07", "2026-02"),
        ("Developed_3_Factors.csv", (351, 4), "1990-07", "2019-09"),
        ("Europe_3_Factors_semicolon.csv", (263, 4), "2000-02", "2021-12"),
        ("AQR_BAB_USA_percent_signs.csv", (1123, 1), "1930-12", "2024-06"),
        ("q5_factors_monthly_2024.csv", (696, 6), "1967-01", "2024-12"),
    ],
)
def test_files_in_percent(name, shape, first, last):
    result = read_returns(DATA / name)
    assert result.shape == shape
    assert (str(result.index[0]), str(result.index[-1])) == (first, last)
    assert result.attrs["units"] == "percent"
    assert 0.005 < result.std().max() < 0.2


def test_industries_match_pandas_told_where_to_look():
    path = DATA / "49_Industry_Portfolios.csv"
    raw = pd.read_csv(path, skiprows=11, nrows=1196, index_col=0)
    result = read_returns(path)
    assert list(result) == [name.strip() for name in raw]
    assert result.isna().sum().sum() == 2868
    np.testing.assert_array_equal(result, raw.mask(raw == -99.99) / 100)


@pytest.mark.parametrize(
    ("name", "count"),
    [("12_Industry_Portfolios.CSV", 8), ("25_Portfolios_5x5_CSV.zip", 10)],
)
def test_only_the_four_tables_of_returns_are_scaled(name, count):
    assert len(list_tables(DATA / name)) == count
    units = [read_returns(DATA / name, table=n).attrs["units"] for n in range(count)]
    assert units == ["percent"] * 4 + ["not returns"] * (count - 4)


@pytest.mark.slow
def test_aqr_workbook():
    pytest.importorskip("openpyxl")
    path = DATA / "AQR_equity_factors_monthly.xlsx"
    market = read_returns(path, sheet="MKT")
    raw = pd.read_excel(path, "MKT", header=18, index_col=0, engine="openpyxl")
    raw = raw.dropna(how="all")
    assert (market.shape, str(market.index[-1])) == ((1172, 29), "2024-02")
    np.testing.assert_allclose(market, raw, rtol=0, atol=1e-15)
    assert read_returns(path, sheet="RF").attrs["units"] == "decimal"
    assert read_returns(path, sheet="ME(t-1)").attrs["units"] == "not returns"


def test_predictors_are_not_scaled():
    path = DATA / "PredictorData2024.csv"
    with pytest.warns(DataWarning, match="Index, D12, E12"):
        result = read_returns(path)
    raw = pd.read_csv(path, index_col=0, thousands=",")
    np.testing.assert_allclose(result, raw, rtol=1e-14)
    assert read_returns(path, columns=["tbl", "CRSP_SPvw"]).attrs["units"] == "decimal"


def test_yahoo_prices():
    path = DATA / "yahoo_VTI_monthly.csv"
    with pytest.raises(ValueError, match="several rows for 2021-06"):
        read_returns(path)
    with pytest.warns(DataWarning, match="units='prices'"):
        read_returns(path, repeated="last")
    result = read_returns(path, repeated="first", units="prices", columns="Adj Close")
    expected = pd.read_csv(path)["Adj Close"].pct_change().iloc[1:-1]
    np.testing.assert_allclose(result["Adj Close"], expected, rtol=1e-14)


def test_interrupted_download():
    with pytest.raises(ValueError, match="truncated_daily_CSV.zip.*cut short"):
        read_returns(DATA / "truncated_daily_CSV.zip")
