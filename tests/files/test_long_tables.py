"""Long tables that do not look it at first, and wide ones that do."""

import pandas as pd
import pytest

from sm_assetpricing._messages import DataWarning

MONTHS = pd.period_range("2020-01", periods=8, freq="M", name="date")
WIDE = pd.DataFrame(
    {
        name: [(-1) ** n * (n + k) / 100 for n in range(8)]
        for k, name in enumerate("XYZ")
    },
    MONTHS,
)
LONG = WIDE.melt(ignore_index=False, var_name="Ticker", value_name="RET").reset_index()


def csv(frame):
    return frame.to_csv(index=False)


def test_files_of_one_asset_each_that_were_joined(read):
    text = "".join(csv(rows) for _, rows in LONG.groupby("Ticker"))
    assert read(text, entity="Ticker").equals(WIDE)
    with pytest.warns(DataWarning, match="line 11.*entity= joins them"):
        assert read(text, columns="RET")["RET"].equals(WIDE["X"])
    assert read(text, table=2, columns="RET")["RET"].equals(WIDE["Z"])


@pytest.mark.parametrize("page", [4, 5, 7, 10])
@pytest.mark.parametrize("order", ["date", "Ticker"])
def test_a_header_on_every_page(read, page, order):
    rows = LONG.sort_values(order, kind="stable")
    text = "".join(csv(rows[n : n + page]) for n in range(0, len(rows), page))
    assert read(text, entity="Ticker").equals(WIDE)


def test_pages_with_numbered_titles_are_not_lost_in_silence(read):
    text = f"Page 1\n{csv(LONG[:12])}\nPage 2\n{csv(LONG[12:])}"
    with pytest.warns(DataWarning, match="the dates go on"):
        read(text, entity="Ticker")


def test_downloads_that_overlap_are_not_cut_in_silence(read):
    with pytest.warns(DataWarning, match="the dates go on"):
        read(WIDE[:5].to_csv() + WIDE[4:].to_csv())
    assert read(WIDE.to_csv() + (2 * WIDE).to_csv()).equals(WIDE)


def test_long_downloads_that_overlap(read):
    text = csv(LONG[LONG["date"] < MONTHS[6]]) + csv(LONG)
    assert read(text, entity="Ticker").equals(WIDE)
    assert read(text, table=1).equals(WIDE)
    assert read(csv(pd.concat([LONG, LONG])), repeated="last").equals(WIDE)


def test_numbered_tables_with_a_count_are_no_pages(read):
    text = "\n".join(f"Decile {n}\n{(n * WIDE).assign(N=40).to_csv()}" for n in (1, 2))
    assert read(text, columns=list(WIDE)).equals(WIDE)


def test_assets_that_share_few_dates(read):
    rows = pd.concat([LONG[:8], LONG[14:16]])
    expected = WIDE[["X"]].assign(Y=WIDE["Y"][-2:])
    assert read(csv(rows)).equals(expected)
    with pytest.warns(DataWarning) as caught:
        read(csv(rows), columns="RET", repeated="last")
    assert ["'Ticker'" in str(each.message) for each in caught] == [True, True]


def test_assets_that_share_no_date_are_not_spliced_in_silence(read):
    rows = pd.concat([LONG[:4], LONG[12:16]])
    with pytest.warns(DataWarning, match="one series.*entity='Ticker'"):
        read(csv(rows), columns="RET")
    assert read(csv(rows), entity="Ticker").count().tolist() == [4, 4]
    # The same stock under a new ticker.
    assert read(csv(rows.assign(PERMNO=10001)), columns="RET").shape == (8, 1)


def test_assets_whose_days_have_different_offsets(read):
    rows = [
        f"2020-01-0{day} 00:00:00{offset},{asset},{day * size}"
        for asset, offset, size in (("SAP", "+01:00", 1), ("IBM", "-05:00", 2))
        for day in (6, 7, 8)
    ]
    result = read("\n".join(["Date,Ticker,Close", *rows]), units="prices")
    assert result["SAP"].tolist() == result["IBM"].tolist() == [7 / 6 - 1, 8 / 7 - 1]


def test_whole_returns_of_a_fund_are_no_assets(read):
    rows = pd.concat([WIDE, WIDE[-1:]]).assign(Fund=[1, -2, 1] * 3)
    assert read(rows.to_csv(), units="decimal", repeated="last").shape == (8, 4)


def test_times_of_day_are_no_assets(read):
    rows = [f"2020-01-0{d},{t}:00,{d * t}" for d in (6, 7) for t in (10, 16)]
    text = "\n".join(["Date,Time,Close", *rows])
    result = read(text, units="prices", columns="Close", repeated="last")
    assert result["Close"].tolist() == [112 / 96 - 1]


@pytest.mark.parametrize("numbered", [False, True])
def test_spaces_may_part_the_asset_from_the_date(read, numbered):
    rows = LONG[["Ticker", "date", "RET"]].astype({"RET": object})
    rows.loc[9, "RET"] = "C"
    expected = WIDE.copy()
    expected.iloc[1, 1] = None
    assert read(rows.to_string(index=numbered)).equals(expected)


@pytest.mark.parametrize(
    ("names", "units", "guess"),
    [
        ("a,trt1m,b,cshom", "auto", "trt1m"),
        ("a,b,OBS_VALUE,UNIT_MULT", "auto", "OBS_VALUE"),
        ("close,adjusted,b,volume", "prices", "adjusted"),
    ],
)
def test_the_likeliest_column_is_suggested(read, names, units, guess):
    cells = {"trt1m": "-1.5,-2.5,3.5,0", "OBS_VALUE": "1.5,2.5,-3.5,0"}
    values = cells.get(guess, "1.5,2.5,3.5,0")
    rows = [f"{a},20200{n},{values}" for a in "XY" for n in (1, 2, 3)]
    with pytest.raises(ValueError, match=f"values='{guess}'"):
        read("\n".join([f"id,date,{names}", *rows]), units=units)
