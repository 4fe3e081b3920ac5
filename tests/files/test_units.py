import numpy as np
import pandas as pd
import pytest

from sm_assetpricing._messages import DataWarning

SCALES = {"D": 0.01, "W": 0.022, "M": 0.045, "Q": 0.08, "Y": 0.18}


def decimals(freq="M", length=60):
    rng = np.random.default_rng(0)
    scale = SCALES[freq]
    frame = pd.DataFrame(
        rng.normal(scale**2 * 3, scale, (length, 3)) * [1, 0.4, 2],
        pd.period_range("1950-01-02", periods=length, freq=freq).to_timestamp(),
        ["Stocks", "Bonds", "Small"],
    )
    return frame.assign(RF=rng.uniform(1, 2, length) * scale**2).round(6)


@pytest.mark.parametrize("freq", SCALES)
@pytest.mark.parametrize(("units", "factor"), [("decimal", 1), ("percent", 100)])
def test_ordinary_returns_need_no_hint(read, freq, units, factor):
    text = (decimals(freq) * factor).to_csv()
    result = read(text)
    assert result.attrs["units"] == units
    np.testing.assert_allclose(result, decimals(freq), rtol=1e-12)
    np.testing.assert_array_equal(read(text, columns="RF")["RF"], result["RF"])


def test_a_rate_that_is_small_for_decades_is_in_decimals(read):
    assert read(decimals(length=240)["RF"].to_csv()).attrs["units"] == "decimal"


def test_a_few_huge_decimals_do_not_make_percent(read):
    frame = decimals()
    frame.iloc[:3, 0] = [2.5, -1.2, 1.4]
    with pytest.warns(DataWarning, match="more than can be lost.*units='decimal'"):
        np.testing.assert_array_equal(read(frame.to_csv()), frame)
    np.testing.assert_array_equal(read(frame.to_csv(), units="decimal"), frame)


@pytest.mark.parametrize(
    "values",
    [
        decimals()["RF"] * 100,
        decimals()["RF"],
        decimals()["Stocks"] + 1,
        decimals()["Stocks"] * 4,
        decimals()["Stocks"] * 8,
        (decimals()["Stocks"] * 30).clip(lower=-1),
    ],
    ids=["rate", "rate near zero", "gross", "volatile", "in between", "options"],
)
def test_unknown_units_are_reported_and_nothing_is_scaled(read, values):
    with pytest.warns(DataWarning, match="cannot tell"):
        result = read(values.to_csv())
    assert result.attrs["units"] == "unknown"
    np.testing.assert_allclose(result.iloc[:, 0], values, rtol=1e-12)
    for units, factor in (("percent", 100), ("decimal", 1)):
        given = read(values.to_csv(), units=units)
        np.testing.assert_allclose(given.iloc[:, 0] * factor, values, rtol=1e-12)


@pytest.mark.parametrize(
    "text",
    [
        "Rates in percent\nDate,RF\n{}",
        "Date,RF\n{}\nNote: returns in %",
        "Date,RF (%)\n{}",
        "Date,rf_pct\n{}",
        "Date,RF\n,percent\n{}",
        "This file was created using the 202001 CRSP database.\n\n,RF\n{}",
    ],
)
def test_a_file_that_says_percent_is_believed(read, text):
    result = read(text.format("202001,0.25\n202002,0.26\n"))
    assert result.iloc[:, 0].tolist() == [0.0025, 0.0026]
    assert result.attrs["units"] == "percent"


@pytest.mark.parametrize("name", ["Lo 30%", "pct_change", "Top percentile"])
def test_names_that_only_seem_to_say_percent(read, name):
    assert read(f"Date,{name}\n202001,-0.02\n").iloc[0, 0] == -0.02


def test_a_title_that_only_seems_to_deny_returns(read):
    text = "Value-weighted average of our funds\n" + (decimals() * 100).to_csv()
    np.testing.assert_allclose(read(text), decimals(), rtol=1e-12)


@pytest.mark.parametrize("claim", ["In percent\n,Stocks", ",Stocks (%)"])
def test_a_claim_of_percent_over_decimals_gives_a_warning(read, claim):
    with pytest.warns(DataWarning, match="Stocks"):
        read(decimals().to_csv().replace(",Stocks", claim))


@pytest.mark.parametrize("name", ["Bonds", "RF"])
@pytest.mark.parametrize(("table", "odd"), [(1, 100), (100, 1)])
def test_a_column_in_other_units_is_named(read, name, table, odd):
    frame = (decimals() * table).assign(**{name: decimals()[name] * odd})
    with pytest.warns(DataWarning) as caught:
        read(frame.to_csv())
    assert f"other units: {name}." in str(caught[0].message)
    others = read(frame.to_csv(), columns=["Stocks"])
    np.testing.assert_allclose(others, decimals()[["Stocks"]], rtol=1e-12)


@pytest.mark.parametrize("factor", [1, 100])
def test_levels_beside_returns_are_not_scaled(read, factor):
    frame = (decimals() * factor).assign(Index=np.arange(60) + 500.5)
    with pytest.warns(DataWarning, match="not scaled: Index"):
        result = read(frame.to_csv())
    assert result["Index"].iloc[0] == 500.5
    np.testing.assert_allclose(result["Stocks"], decimals()["Stocks"], rtol=1e-12)


def test_basis_points_are_not_taken_for_percent(read):
    with pytest.warns(DataWarning, match="basis points"):
        assert read("Returns in bps\nd,A\n202001,-12\n").iloc[0, 0] == -12


def test_a_sign_scales_a_cell_once_whatever_the_units(read):
    text = "d,A\n202001,1.5%\n202002,-2.5\n"
    with pytest.raises(ValueError, match="line 3, column 'A'.*no % sign"):
        read(text)
    assert read(text, units="percent")["A"].tolist() == [0.015, -0.025]
    assert read(text, units="decimal")["A"].tolist() == [0.015, -2.5]


def test_signs_in_one_column_say_nothing_of_another(read):
    assert read("d,A,B\n202001,1.5%,-0.02\n").iloc[0].tolist() == [0.015, -0.02]


def test_another_missing_code_is_noticed(read):
    frame = decimals(length=12)[["Stocks"]]
    frame.iloc[2, 0] = -98
    with pytest.warns(DataWarning, match="line 4, column 'Stocks'.*na_values"):
        assert read(frame.to_csv()).attrs["units"] == "decimal"
    np.testing.assert_array_equal(
        read(frame.to_csv(), na_values=-98), frame[frame > -1]
    )


QUOTES = (
    "Date,Close,Volume\n2020-01-01,10,900\n2020-02-01,12,0\n2020-03-01,9,800\n"
    "2020-04-01,18,700\n"
)


@pytest.mark.parametrize("text", [QUOTES, "d,X\n202001,4.1\n202002,4.3\n202003,4.2\n"])
def test_prices_are_never_taken_for_percent(read, text):
    with pytest.warns(DataWarning, match="units='prices'"):
        assert read(text).iloc[0, 0] in (10, 4.1)


def test_returns_from_prices(read):
    with pytest.warns(DataWarning, match="left out: Volume"):
        result = read(QUOTES, units="prices")
    assert str(result.index[0]) == "2020-02"
    assert result["Close"].tolist() == pytest.approx([0.2, -0.25, 1])
    pd.testing.assert_frame_equal(result, read(QUOTES, units="prices", columns="Close"))


def test_no_return_spans_an_absent_row_or_a_missing_price(read):
    options = {"units": "prices", "columns": "Close"}
    with pytest.warns(DataWarning, match="no rows between 2020-01 and 2020-03"):
        absent = read(QUOTES.replace("2020-02-01,12,0\n", ""), **options)
    with pytest.warns(DataWarning, match="in no return: Close before 2020-03"):
        missing = read(QUOTES.replace(",12,", ",null,"), **options)
    np.testing.assert_array_equal(absent["Close"], [np.nan, 1])
    np.testing.assert_array_equal(missing["Close"], [np.nan, np.nan, 1])


@pytest.mark.parametrize("cell", ["0", "-1.5", "2%"])
def test_returns_are_not_prices(read, cell):
    with pytest.raises(ValueError, match="line 3, column 'Close'.*not a price"):
        read(QUOTES.replace(",12,", f",{cell},"), units="prices", columns="Close")


@pytest.mark.parametrize("code", ["-99.98999786376953", "-99.989998", "-999.98999"])
def test_a_code_that_was_held_in_single_precision(read, code):
    result = read(f"d,A\n202001,1.5\n202002,{code}\n202003,-2.5\n")
    assert result["A"].isna().tolist() == [False, True, False]


@pytest.mark.parametrize(
    ("scale", "code"), [(100, -99.9), (100, -99.999), (1, -0.9999)]
)
def test_one_loss_of_nines_is_kept_with_a_warning(read, scale, code):
    text = f"d,A\n202001,{0.015 * scale}\n202002,{code}\n202003,{-0.025 * scale}\n"
    with pytest.warns(DataWarning, match="line 3.*9% is not likely.*na_values"):
        assert read(text).iloc[1, 0] == code / scale
    assert read(text, na_values=code)["A"].isna().tolist() == [False, True, False]
