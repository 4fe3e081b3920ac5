"""Where a file does not prove its meaning, a message names the option to use."""

import io
import re

import numpy as np
import pandas as pd
import pytest

from sm_assetpricing import DataWarning, align, compound, read_returns, to_wide

MONTHS = pd.period_range("2021-01", periods=6, freq="M", name="date")
RETURNS = [0.021, -0.033, 0.012, -0.007, 0.04, -0.015]


def double_sort(counts):
    keys = pd.MultiIndex.from_product(
        [[2020, 2021], range(1, 13), [1, 2, 3], [1, 2, 3, 4, 5]],
        names=["year", "month", "rank_ME", "rank_BM"],
    )
    rng = np.random.default_rng(0)
    columns = {"nstocks": rng.integers(20, 20 + counts, 360)}
    columns["ret_vw"] = rng.normal(1, 5, 360).round(2)
    return pd.DataFrame(columns, keys).reset_index()


def advised(message):
    options = re.findall(r"\b(entity|values|time|names)=(\['[^\]]*\]|'[^']*')", message)
    return {name: eval(value) for name, value in options}


@pytest.mark.parametrize("counts", [1, 10, 60, 1000])
@pytest.mark.parametrize("start", [{}, {"entity": "rank_ME"}, {"entity": "rank_BM"}])
def test_the_advice_for_a_double_sort_leads_to_all_portfolios(read, counts, start):
    long, options = double_sort(counts), dict(start)
    for _ in range(3):
        try:
            result = read(long.to_csv(index=False), **options)
        except ValueError as error:
            assert "repeated=" not in str(error)
            options |= advised(str(error))
    expected = long.pivot(
        index=["year", "month"], columns=options["entity"], values="ret_vw"
    )
    assert result.shape == (24, 15)
    for ranks, column in expected.items():
        np.testing.assert_allclose(result["{}_{}".format(*ranks)], column / 100)


@pytest.mark.parametrize("time", [["year", "m"], ["m", "year"]])
def test_lists_mean_the_same_as_in_to_wide(read, time):
    long = double_sort(60).rename(columns={"month": "m"})
    options = {"entity": ["rank_ME", "rank_BM"], "values": "ret_vw", "time": time}
    result = read(long.to_csv(index=False), units="decimal", **options)
    assert result.equals(to_wide(long, **options))


@pytest.mark.parametrize(
    ("part", "freq"), [("fqtr", "Q"), ("week", "W"), ("miesiac", "M")]
)
def test_time_lists_parts_under_any_name(read, part, freq):
    frame = pd.DataFrame({"rok": 2018, part: [1, 2, 3, 4], "A": RETURNS[:4]})
    result = read(frame.to_csv(index=False), time=["rok", part], units="decimal")
    assert result.index.equals(pd.period_range("2018-01-01", periods=4, freq=freq))
    assert result.to_dict("list") == {"A": RETURNS[:4]}


@pytest.mark.parametrize("labels", [["small", "big"], [1, 2], [0.25, 0.75]])
@pytest.mark.parametrize("entity", [None, "fund"])
def test_dropping_rows_that_a_column_tells_apart_is_not_silent(read, labels, entity):
    keys = pd.MultiIndex.from_product([MONTHS, ["A", "B"], labels])
    long = pd.Series(np.linspace(-0.02, 0.03, 24), keys, name="r")
    text = long.rename_axis(["date", "fund", "size"]).to_csv()
    options = {"entity": entity, "values": "r"} if entity else {"columns": "r"}
    with pytest.warns(DataWarning, match="loses data") as caught:
        read(text.replace("fund", "kind", not entity), repeated="last", **options)
    assert advised(str(caught[0].message))["entity"] == [entity or "kind", "size"]
    assert read(text, entity=["fund", "size"]).count().sum() == 24


def test_one_split_period_of_a_long_table_names_its_column(read):
    rows = [
        f"{month},{fund},1,{r}"
        for month, r in zip(MONTHS, RETURNS, strict=True)
        for fund in "AB"
    ]
    text = "\n".join(["date,fund,share,ret", *rows, "2021-06,B,2,0.05"])
    with pytest.raises(ValueError, match=r"pass entity=\['fund', 'share'\]\.$"):
        read(text, entity="fund", values="ret")
    one = [line for line in text.splitlines() if ",A," not in line]
    with pytest.raises(ValueError, match=r"pass entity=\['share'\]\.$"):
        read("\n".join(one), columns="ret")


def test_a_column_that_is_never_negative_is_not_suggested(read, samples):
    text = (samples / "suggests_sd.csv").read_text()
    with pytest.raises(ValueError, match="Mean, ret_Port_Sd.*values='ret_Port_Mean'"):
        read(text)
    with pytest.raises(ValueError, match=r"values=\.\.\."):
        read(text.replace(",-", ","))


@pytest.mark.parametrize("size", [0.5, 2, 8])
def test_only_a_value_under_minus_one_proves_percent(read, size):
    values = pd.Series([size, -0.6, size, size, -0.9, size], MONTHS)
    with pytest.warns(DataWarning, match="no value is under -1.*units='decimal'"):
        read(values.to_csv())
    assert read(values.to_csv(), units="decimal")["0"].equals(values)
    assert read(values.to_csv(), units="percent")["0"].equals(values / 100)
    values.iloc[1] = -1.01
    assert read(values.to_csv())["0"].equals(values / 100)


def quotes(seed, count, freq, volatility):
    rng = np.random.default_rng(seed)
    close = (50 * np.exp(rng.normal(0, volatility, count).cumsum())).round(2)
    volume = np.exp(rng.normal(14, 0.4, count)).round()
    days = pd.date_range("2001-01-01", periods=count, freq=freq, name="Data")
    return pd.DataFrame({"Kurs": close, "Obrót": volume}, days)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize(
    ("count", "freq", "volatility"), [(250, "B", 0.02), (60, "MS", 0.08)]
)
def test_volumes_are_told_by_their_numbers(read, seed, count, freq, volatility):
    frame = quotes(seed, count, freq, volatility)
    with pytest.warns(DataWarning, match=r"left out: Obrót.*columns=\['Kurs'\]"):
        result = read(frame.to_csv(), units="prices")
    assert result.equals(read(frame.to_csv(), units="prices", columns="Kurs"))
    np.testing.assert_allclose(result["Kurs"], frame["Kurs"].pct_change()[1:])
    frame["Obrót"] /= 1e6  # in millions, they are no whole numbers
    with pytest.warns(DataWarning, match="Obrót were read as prices, but"):
        read(frame.to_csv(), units="prices")


@pytest.mark.parametrize("seed", range(5))
def test_whole_or_volatile_prices_are_no_volumes(read, seed):
    won = (1000 * quotes(seed, 250, "B", 0.03)["Kurs"]).round(-2)
    frame = pd.DataFrame(
        {
            "a": won,
            "b": won[::-1].to_numpy(),
            "coin": 100 * quotes(seed, 250, "B", 0.06)["Kurs"] + 0.5,
        }
    )
    assert list(read(frame.to_csv(), units="prices")) == ["a", "b", "coin"]


@pytest.mark.parametrize(
    ("header", "names"),
    [
        (
            ",Elm,,Ash,,\nDate,Last,Bid,Last,Bid,RF",
            "Elm Last,Elm Bid,Ash Last,Ash Bid,RF",
        ),
        (",,,Real,,\nDate,Price,CPI,Price,Rate,CAPE", "Price,CPI,Real Price,Rate,CAPE"),
        (",,,Real,,\nDate,P,D,P,D,CPI", "P,D,Real P,Real D,CPI"),
        ("Date,Net,,,,\n,A,B,C,D,E", "Net A,B,C,D,E"),
        (",VW,,,EW,\nDate,Lo,Mid,Hi,Lo,Hi", "VW Lo,VW Mid,VW Hi,EW Lo,EW Hi"),
        (",US,,EU,,\nDate,Mkt,SMB,Mom,SMB,Mkt", "US Mkt,US SMB,EU Mom,EU SMB,EU Mkt"),
    ],
)
def test_an_upper_word_reaches_only_as_far_as_the_layout_shows(read, header, names):
    text = header + "\n2021-01,0.01,0.02,0.03,0.04,-0.05\n"
    with pytest.warns(DataWarning, match="how far its words reach") as caught:
        assert list(read(text)) == names.split(",")
    assert list(read(text, **advised(str(caught[0].message)))) == names.split(",")


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize(
    ("count", "freq", "level"),
    [(250, "B", 2), (250, "B", 300), (36, "MS", 2), (8, "MS", 2e6)],
)
def test_persistent_volumes_of_any_size_give_a_warning(read, seed, count, freq, level):
    frame = quotes(seed, count, freq, 0.02)
    shocks = pd.Series(np.random.default_rng(seed).normal(0, 0.8, count), frame.index)
    frame["Obrót"] = (level * np.exp(shocks.ewm(alpha=0.4).mean())).round(2)
    with pytest.warns(DataWarning, match="Obrót were read as prices, but"):
        read(frame.to_csv(), units="prices")


@pytest.mark.parametrize("seed", range(5))
def test_large_whole_prices_beside_small_ones_give_no_warning(read, seed):
    frame = quotes(seed, 120, "MS", 0.01)[["Kurs"]]
    frame["won"] = (1000 * quotes(seed + 5, 120, "MS", 0.09)["Kurs"]).round(-1)
    assert list(read(frame.to_csv(), units="prices")) == ["Kurs", "won"]


def test_a_count_of_stocks_is_not_taken_for_the_assets(read):
    long = double_sort(1)
    long["nstocks"] = np.arange(360) * 7 % 101  # no two are alike within a month
    with pytest.raises(ValueError, match=r"entity=\['rank_ME', 'rank_BM'\]"):
        read(long.to_csv(index=False), values="ret_vw")


def test_ranks_that_were_saved_as_floats(read):
    long, options = (
        double_sort(9),
        {"entity": ["rank_ME", "rank_BM"], "values": "ret_vw"},
    )
    floats = long.astype(float).to_csv(index=False, float_format="%.4f")
    assert read(floats, **options).equals(read(long.to_csv(index=False), **options))


def test_the_last_instant_of_a_month_stays_in_it(tmp_path):
    pytest.importorskip("openpyxl")
    expected = pd.DataFrame({"A": RETURNS}, MONTHS)
    expected.to_timestamp(how="end").to_excel(tmp_path / "ends.xlsx")
    assert read_returns(tmp_path / "ends.xlsx").equals(expected)


def test_a_month_end_rate_that_was_filled_forward():
    rate = pd.Series(np.linspace(0.002, 0.003, 6), MONTHS)
    daily = rate.set_axis(MONTHS.asfreq("D").to_timestamp()).resample("D").ffill()
    for rows in (daily, daily[daily.index.day_of_week < 5]):
        with pytest.warns(DataWarning, match="holds one value"):
            compound(rows, incomplete="keep")
    with pytest.raises(ValueError, match="do not compound it") as caught:
        align(rate, daily)
    advice = re.search(r"once: (.*)\. Otherwise", str(caught.value))[1]
    assert eval(advice, {"align": align, "finer": daily}).equals(rate)


@pytest.mark.parametrize("form", ["{}.0000", "{}.00", "{:.18e}", "{:.7E}"])
@pytest.mark.parametrize("spelling", ["%Y%m", "%Y%m28"])
def test_dates_that_were_saved_as_floats(read, form, spelling):
    labels = [form.format(int(label)) for label in MONTHS.strftime(spelling)]
    result = read(pd.Series(RETURNS, labels).to_csv())
    assert result["0"].equals(pd.Series(RETURNS, MONTHS))


def test_a_year_and_a_month_that_were_saved_as_floats(read):
    frame = pd.DataFrame({"year": 2021.0, "month": np.arange(1.0, 7), "A": RETURNS})
    result = read(frame.to_csv(index=False, float_format="%.4f"))
    assert result.equals(frame[["A"]].set_axis(MONTHS))


@pytest.mark.parametrize("spelling", ["%Y-%m-%d", "%Y%m%d", "%m/%d/%Y", "%Y%m"])
@pytest.mark.parametrize("place", [1, 2, 3])
@pytest.mark.parametrize("time", [None, "date", "dateff"])
def test_a_second_date_in_the_same_period_is_left_out(read, spelling, place, time):
    expected = pd.DataFrame({"A": RETURNS, "B": RETURNS[::-1]}, MONTHS)
    frame = expected.to_timestamp().reset_index()
    frame.insert(place, "dateff", MONTHS.asfreq("D", "end").strftime(spelling))
    assert read(frame.to_csv(index=False), time=time).equals(expected)


def test_a_second_date_in_another_period_asks_for_time(read):
    frame = pd.DataFrame({"date": MONTHS, "A": RETURNS, "paid": MONTHS + 1})
    with pytest.warns(DataWarning, match="time='date' or time='paid'"):
        read(frame.to_csv(index=False))
    for time in ("date", "paid"):
        result = read(frame.to_csv(index=False), time=time)
        assert result.equals(frame.set_index(time)[["A"]])
    with pytest.warns(DataWarning, match="text or dates, and were left out: paid"):
        assert list(read(frame.assign(paid="1999-03-04").to_csv(index=False))) == ["A"]


@pytest.mark.parametrize(
    ("tz", "shift"), [("Europe/Berlin", 0), ("UTC", 0), ("Asia/Tokyo", 1)]
)
def test_tz_settles_the_month_of_times_in_utc(samples, tz, shift):
    path = samples / "month_end_1500_utc.csv"
    frame = pd.read_csv(path, index_col=0, parse_dates=True)
    with pytest.warns(DataWarning, match="tz='Asia/Tokyo'"):
        assert read_returns(path).index.equals(MONTHS)
    with pytest.warns(DataWarning, match="tz='Asia/Tokyo'"):
        assert align(frame)[0].index.equals(MONTHS)
    assert read_returns(path, tz=tz).index.equals(MONTHS + shift)
    assert align(frame, tz=tz)[0].index.equals(MONTHS + shift)


def test_a_monthly_rate_on_every_day_is_not_led_to_compound(read):
    days = pd.bdate_range("2021-01-01", "2021-06-30")
    rates = pd.Series(np.linspace(0.002, 0.003, 6), MONTHS, name="RF")
    daily = read(rates[days.to_period("M")].set_axis(days).to_csv(), units="decimal")
    fund = pd.Series(RETURNS, MONTHS)
    with pytest.raises(ValueError, match="one value in RF.*do not compound") as caught:
        align(fund, daily)
    code = re.search(r"once: (.*\.last\(\))", str(caught.value))[1]
    monthly = eval(code, {"align": align, "finer": daily})
    np.testing.assert_allclose(align(fund, monthly)[1]["RF"], rates)
    returns = pd.Series(np.linspace(-0.01, 0.01, len(days)), days)
    with pytest.raises(ValueError, match=r"\. Compound the finer returns first"):
        align(fund, returns)
    assert len(align(fund, compound(returns, "M"))[1]) == 6


def test_a_sas_file_that_declares_no_encoding(read, samples):
    content = bytearray((samples / "funds.sas7bdat").read_bytes())
    expected = read(bytes(content))
    for code in (0, 250):  # pandas 3 knows the first, and no version the second
        content[70] = code
        assert read(bytes(content)).equals(expected)


@pytest.mark.parametrize("kind", ["float64", "float32", "Float32", "float32[pyarrow]"])
def test_typed_numbers_are_those_of_their_text(read, kind):
    pytest.importorskip("pyarrow")
    rng = np.random.default_rng(0)
    values = rng.normal(0, 1, (2000, 3)) * 10.0 ** rng.integers(-8, 1, (2000, 3))
    values[::7], values[::11, 1] = values[::7].round(4), np.nan
    frame = pd.DataFrame(values, pd.bdate_range("2001", periods=2000), list("abc"))
    text = frame.astype(kind[:7].lower()).to_csv()
    expected = np.genfromtxt(io.StringIO(text), delimiter=",", skip_header=1)[:, 1:]
    result = read(frame.astype(kind).to_parquet(), units="decimal")
    np.testing.assert_array_equal(result, expected)


def test_a_lone_volume_is_not_read_as_prices_in_silence(read, samples):
    frame = pd.read_csv(samples / "polish_volume.csv").drop(columns="Zamkniecie")
    with pytest.warns(DataWarning, match="Wolumen were read as prices, but"):
        read(frame.to_csv(index=False), units="prices")


@pytest.mark.parametrize("stored", ["UTC", "Asia/Tokyo", "America/New_York"])
def test_tz_finds_the_days_of_typed_times_in_any_zone(read, stored):
    pytest.importorskip("pyarrow")
    expected = pd.DataFrame({"A": RETURNS}, MONTHS)
    saved = expected.to_timestamp().tz_localize("Asia/Tokyo").tz_convert(stored)
    assert read(saved.to_parquet(), tz="Asia/Tokyo").equals(expected)


@pytest.mark.parametrize("dtype", ["float64", "Float64"])
def test_zeros_between_month_end_returns_compound(dtype):
    ends = pd.Series(RETURNS, MONTHS.asfreq("D").to_timestamp(), dtype)
    daily = ends.reindex(pd.date_range("2021-01-01", "2021-06-30"), fill_value=0)
    np.testing.assert_allclose(compound(daily), RETURNS)
    with pytest.raises(ValueError, match="Compound the finer returns first"):
        align(ends, daily)
    with pytest.raises(ValueError, match="Compound the finer returns first"):
        align(ends, daily.mask(daily.index.day == 9).to_frame().assign(note=None))
