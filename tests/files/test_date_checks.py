"""Dates that can be read, but may not mean the periods that they seem to."""

import pandas as pd
import pytest

from sm_assetpricing._messages import DataWarning

MONTHS = pd.period_range("2020-01", periods=24, freq="M", name="date")
ENDS = MONTHS.to_timestamp(how="end").normalize()
RETURNS = [(-1) ** n * (n + 1) / 1000 for n in range(24)]
EXPECTED = pd.Series(RETURNS, MONTHS)


def table(**dates):
    return pd.DataFrame(dates | {"A": RETURNS})


def earlier(months):
    return (MONTHS - months).to_timestamp(how="end").normalize()


@pytest.mark.parametrize(
    ("other", "own"),
    [
        ("start_date", "end_date"),
        ("datadate", "mdate"),
        ("datadate", "date"),
        ("a", "b"),
    ],
)
def test_a_rival_column_of_dates_is_named(read, other, own):
    text = table(**{other: earlier(1), own: ENDS}).to_csv(index=False)
    with pytest.warns(DataWarning, match=f"time='{other}' or time='{own}'"):
        read(text, columns="A")
    assert read(text, columns="A", time=own)["A"].equals(EXPECTED)
    assert read(text, columns="A", time=other).index.equals(MONTHS - 1)


@pytest.mark.parametrize(
    "dates",
    [
        {"start_date": MONTHS.to_timestamp(), "end_date": ENDS},
        {"trade_date": ENDS, "ipo_date": earlier(100)},
        {"trade_date": ENDS, "date": "2022-01-05"},
        {"date": ENDS, "datadate": earlier(6)},
        {"month_end": ENDS, "quarter": MONTHS.asfreq("Q")},
        {"month_end": ENDS, "updated": ENDS.strftime("%Y-%m-01 22:00+00:00")},
        {"mthprevdt": earlier(1), "mthcaldt": ENDS},
    ],
)
def test_dates_that_are_not_ambiguous(read, dates):
    assert read(table(**dates).to_csv(index=False), columns="A")["A"].equals(EXPECTED)


def test_a_finer_column_is_offered_for_repeated_years(read):
    text = table(year=MONTHS.year, mdate=ENDS).to_csv(index=False)
    with pytest.raises(ValueError, match="annual.*pass time='mdate'"):
        read(text, columns="A")
    assert read(text, columns="A", time="mdate")["A"].equals(EXPECTED)


def test_a_panel_sorted_by_date_is_dated_by_its_date(read):
    rows = [
        f"{day.date()},{firm},{RETURNS[n]},{ENDS[firm % 24].date()}"
        for n, day in enumerate(ENDS[:3])
        for firm in range(600)
    ]
    text = "\n".join(["date,id,x,ipo_date", *rows])
    assert read(text, entity="id", values="x")["7"].equals(EXPECTED[:3])


def test_time_keeps_to_the_chosen_table_and_takes_given_names(read):
    first = table(month=earlier(30)).to_csv(index=False)
    second = table(start=earlier(1), end=ENDS)[["end", "A", "start"]]
    second.loc[0, "end"] = None
    text = f"First\n{first}\nSecond\n{second.to_csv(index=False)}"
    assert read(text, table=1, time="start", columns="A").index.equals(MONTHS - 1)
    with pytest.raises(KeyError, match="named 'start'. Its columns are month, A"):
        read(text, time="start")
    bare = table(s=earlier(1), e=ENDS).to_csv(index=False, header=False)
    named = read(bare, names=["s", "e", "A"], time="e", columns="A")
    assert named["A"].equals(EXPECTED)


def test_a_delisting_is_no_other_calendar(read):
    rows = ["A,20181231", "A,20191231", "A,20201231", "B,20181231", "B,20190628"]
    text = "\n".join(["id,date,x", *(f"{row},-0.1" for row in [*rows, "C,20180430"])])
    assert read(text, entity="id", units="decimal").count().tolist() == [3, 2, 1]


def test_time_names_serial_dates_too_and_nothing_else(read):
    serials = (ENDS - pd.Timestamp("1899-12-30")).days
    text = table(datadate=earlier(6), day=serials).to_csv(index=False)
    assert read(text, columns="A", time="day", date_origin=1900)["A"].equals(EXPECTED)
    for name in ("A", "Day"):
        with pytest.raises(KeyError, match=f"no column of dates named '{name}'"):
            read(text, time=name)


@pytest.mark.parametrize(("step", "freq"), [(3, "Q"), (12, "Y")])
def test_first_days_of_last_months_give_a_warning(read, step, freq):
    months = pd.period_range("2010-12", periods=24 * step, freq="M")[::step]
    with pytest.warns(DataWarning, match="If the period ends in 2010-12, write"):
        read(table(date=months.to_timestamp()).to_csv(index=False))
    found = read(table(date=months).to_csv(index=False), units="decimal")
    assert found.index.equals(months.asfreq(freq))


@pytest.mark.parametrize(
    ("own", "other"),
    [
        (pd.offsets.YearEnd(month=6), "Y"),
        ("Q-JAN", "Q"),
        ("W-WED", "W-FRI"),
        ("M", "Q"),
        ("D", "W-FRI"),
    ],
)
def test_assets_on_another_calendar_are_named(read, own, other):
    def rows(asset, freq, count):
        days = pd.period_range("1990-01-03", periods=count, freq=freq).asfreq("D")
        return pd.DataFrame({"id": asset, "date": days, "x": RETURNS[:count]})

    def long(freq):
        return pd.concat([rows("Elm", own, 24), rows("Ash", freq, 4)]).to_csv(
            index=False
        )

    with pytest.warns(DataWarning, match="end on other days: Ash"):
        read(long(other), entity="id", units="decimal")
    assert read(long(own), entity="id", units="decimal").count().tolist() == [24, 4]


def test_weeks_before_days_give_a_warning(read):
    weeks = pd.date_range("2020-01-03", periods=4, freq="W-FRI")
    days = weeks.append(pd.bdate_range("2020-01-27", periods=20))
    with pytest.warns(DataWarning, match="line 2.*a week or more apart"):
        read(table(date=days).to_csv(index=False))
