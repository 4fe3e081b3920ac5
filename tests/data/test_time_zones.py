import warnings

import numpy as np
import pandas as pd
import pytest

from sm_assetpricing._messages import DataWarning
from sm_assetpricing.data.dates.periods import to_periods

ZONES = ["Europe/London", "Europe/Berlin", "Asia/Kolkata", "Asia/Tokyo"]
ZONES += ["Australia/Sydney", "Pacific/Auckland", "America/New_York"]


def periods_and_warnings(labels):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        return list(to_periods(labels)), [str(each.message) for each in caught]


@pytest.mark.parametrize("zone", ZONES)
@pytest.mark.parametrize("freq", ["D", "B", "W-MON", "W-FRI", "MS", "BMS", "QS"])
def test_local_midnights_saved_as_utc(zone, freq):
    days = pd.date_range("2021-01-01", periods=120, freq=freq)
    saved, expected = days.tz_localize(zone).tz_convert("UTC"), list(to_periods(days))
    for labels in (saved, saved.astype(str)):
        assert list(to_periods(labels, zone)) == expected
        # Only summer time proves midnights. Tokyo's is also Frankfurt's close.
        periods, messages = periods_and_warnings(labels)
        assert ["tz=" in each for each in messages] == [True] * zone.startswith("Asia")
        assert periods == expected or (zone == "Asia/Tokyo" and freq in ("MS", "QS"))


@pytest.mark.parametrize("zone", [*ZONES, "America/Los_Angeles"])
@pytest.mark.parametrize("hour", [0.5, 9, 16, 23])
@pytest.mark.parametrize("stored_in", ["UTC", "Asia/Kathmandu", "America/St_Johns"])
def test_tz_gives_the_local_day_of_any_time(zone, hour, stored_in):
    days = pd.date_range("2021-01-01", periods=12, freq="MS")
    stamps = (days + pd.Timedelta(hours=hour)).tz_localize(zone).tz_convert(stored_in)
    for labels in (stamps, stamps.astype(str)):
        assert to_periods(labels, zone).equals(days.to_period("M"))


@pytest.mark.parametrize("zone", ["Asia/Tokyo", "America/New_York"])
def test_tz_moves_neither_dates_nor_local_times(zone):
    days = pd.bdate_range("2021-01-04", periods=4)
    for labels in (days, days.tz_localize("UTC"), days + pd.Timedelta(hours=15)):
        assert to_periods(labels, zone).equals(days.to_period("D"))


@pytest.mark.parametrize("seed", range(40))
def test_no_day_moves_in_silence_without_summer_time(seed):
    rng = np.random.default_rng(seed)
    freq = rng.choice(["D", "B", "W-SUN", "W-THU", "MS"])
    days = pd.date_range("2021-01-01", periods=30, freq=freq)
    days -= pd.Timedelta(days=rng.integers(2))
    stamps = days.tz_localize("UTC") + pd.Timedelta(hours=rng.integers(20, 48) / 2)
    periods, messages = periods_and_warnings(stamps)
    assert periods == list(to_periods(days)) or "as midnights" in messages[0]
    assert to_periods(stamps, "UTC").equals(to_periods(days))


@pytest.mark.parametrize("freq", ["D", "W-WED"])
@pytest.mark.parametrize("time", ["10:00", "14:30", "16:00", "22:00", "23:00"])
def test_other_times_that_nothing_tells_keep_their_day_and_warn(freq, time):
    stamps = pd.date_range(f"2021-01-01 {time}", periods=30, freq=freq, tz="UTC")
    with pytest.warns(DataWarning, match="taken as closing times"):
        assert to_periods(stamps).equals(stamps.tz_localize(None).to_period(freq))


@pytest.mark.parametrize(
    ("zone", "hour"),
    [
        ("UTC", 12),
        ("UTC", 20),
        ("UTC", 21),
        ("Europe/London", 12),
        ("Europe/Paris", 17.5),
        ("America/New_York", 17),
    ],
)
def test_month_ends_at_usual_times_stay_in_their_month(zone, hour):
    months = pd.period_range("2021-01", periods=12, freq="M")
    times = months.to_timestamp(how="end").normalize() + pd.Timedelta(hours=hour)
    with pytest.warns(DataWarning, match="taken as closing times"):
        assert to_periods(times.tz_localize(zone).tz_convert("UTC")).equals(months)


def test_european_midnights_that_lost_their_zone():
    days = pd.date_range("2021-01-01", periods=12, freq="MS")
    saved = days.tz_localize("Europe/Paris").tz_convert(None)
    assert to_periods(saved).equals(to_periods(days))


@pytest.mark.parametrize("zone", ZONES)
@pytest.mark.parametrize("freq", ["B", "W-FRI", pd.offsets.BMonthEnd()])
def test_closing_times_stay_on_their_day(zone, freq):
    days = pd.date_range("2021-01-01", periods=30, freq=freq)
    closes = (days + pd.Timedelta(hours=16)).tz_localize(zone).tz_convert("UTC")
    assert to_periods(closes).equals(to_periods(days))


@pytest.mark.parametrize(
    ("zone", "hours", "taken"),
    [("America/New_York", -8, "closing times"), ("Asia/Shanghai", 0, "midnights")],
)
def test_times_that_can_be_either_are_reported(zone, hours, taken):
    local = pd.date_range("2021-01-01", periods=12, freq="MS") + pd.Timedelta(
        hours, "h"
    )
    with pytest.warns(DataWarning, match=f"taken as {taken}"):
        periods = to_periods(local.tz_localize(zone).tz_convert("UTC"))
    assert periods.equals(local.to_period("M"))
    assert to_periods(local.normalize()).equals(periods)


MARKETS = ["America/New_York", "Europe/Paris", "Asia/Tokyo"]


def in_utc(times, zones):
    return pd.DatetimeIndex([t.tz_localize(z) for z in zones for t in times], tz="UTC")


@pytest.mark.parametrize("zones", [MARKETS[:2], MARKETS[1:], MARKETS])
@pytest.mark.parametrize("freq", ["B", "W-MON"])
def test_midnights_of_several_zones_in_one_column(zones, freq):
    days = pd.date_range("2021-01-01", periods=30, freq=freq)
    saved = in_utc(days, zones)
    for labels in (saved, saved.astype(str)):
        assert periods_and_warnings(labels)[0] == list(to_periods(days)) * len(zones)


@pytest.mark.parametrize("freq", ["B", "W-FRI", pd.offsets.BMonthEnd()])
def test_closing_times_of_several_zones_stay(freq):
    days = pd.date_range("2021-01-01", periods=30, freq=freq)
    closes = in_utc(days + pd.Timedelta(hours=16), MARKETS)
    assert list(to_periods(closes)) == list(to_periods(days)) * 3


@pytest.mark.parametrize("live", ["2022-01-12 15:35:12", "2022-01-12 16:30"])
@pytest.mark.parametrize("zone", ["UTC", None])
def test_a_live_quote_does_not_hide_the_midnights_before_it(live, zone):
    months = pd.period_range("2021-01", periods=13, freq="M")
    saved = in_utc(months[:-1].to_timestamp(), ["Europe/Paris"])
    saved = saved.append(pd.DatetimeIndex([live], tz="UTC")).tz_convert(zone)
    assert to_periods(saved).equals(months)


@pytest.mark.parametrize("minutes", [15, 60, 180, 240, 720, 37])
@pytest.mark.parametrize("closes_on_weekends", [False, True])
def test_bars_within_the_day_keep_their_day(minutes, closes_on_weekends):
    bars = pd.date_range("2021-01-04", "2021-02-04", freq=f"{minutes}min", tz="UTC")
    if closes_on_weekends:  # currencies trade from Sunday evening to Friday evening
        bars = bars[(bars + pd.Timedelta(hours=3)).day_of_week < 5]
    assert to_periods(bars).equals(bars.tz_localize(None).to_period("D"))


def test_a_few_times_among_others_do_not_move_in_silence():
    hours = pd.to_timedelta([9, 11, 12, 9, 9], "h")
    stamps = pd.bdate_range("2021-01-04", periods=5, tz="UTC") + hours
    with pytest.warns(DataWarning, match="taken as closing times"):
        assert to_periods(stamps).equals(stamps.tz_localize(None).to_period("D"))


@pytest.mark.parametrize(
    "zones",
    [["Asia/Hong_Kong", "America/New_York"], ["Asia/Tokyo", "America/Sao_Paulo"]],
)
def test_zones_twelve_hours_apart_are_no_bars(zones):
    days = pd.bdate_range("2024-04-01", "2024-09-30")
    with pytest.warns(DataWarning, match="taken as midnights"):
        assert list(to_periods(in_utc(days, zones))) == list(to_periods(days)) * 2


@pytest.mark.parametrize("zone", ["Europe/Helsinki", "Asia/Kolkata", "Asia/Tokyo"])
@pytest.mark.parametrize("freq", ["B", "W-MON", "MS"])
def test_eastern_midnights_that_lost_their_zone_give_a_warning(zone, freq):
    saved = in_utc(pd.date_range("2021-01-01", periods=120, freq=freq), [zone])
    with pytest.warns(DataWarning, match="taken as closing times"):
        to_periods(saved.tz_localize(None))
    expected = to_periods(saved.tz_convert(zone))
    assert to_periods(saved.tz_localize(None), zone).equals(expected)


@pytest.mark.parametrize("freq", ["D", "B", "W-FRI", pd.offsets.BMonthEnd()])
@pytest.mark.parametrize("hour", [12, 15, 16, 17.5])
def test_closing_times_without_a_zone_pass(freq, hour):
    days = pd.date_range("2021-01-01", periods=30, freq=freq)
    assert to_periods(days + pd.Timedelta(hours=hour)).equals(to_periods(days))


@pytest.mark.parametrize("zones", [["Australia/Sydney"], MARKETS[:2]])
def test_summer_time_shows_midnights_that_lost_their_zone(zones):
    days = pd.date_range("2021-01-01", periods=12, freq="MS")
    saved = in_utc(days, zones).tz_localize(None)
    assert list(to_periods(saved)) == list(to_periods(days)) * len(zones)


@pytest.mark.parametrize(
    ("zone", "hour"),
    [("Europe/Paris", 15), ("America/Chicago", 17)],
)
def test_times_that_share_two_hours_with_a_midnight_give_a_warning(zone, hour):
    days = pd.date_range("2021-01-01", periods=60, freq="W-WED")
    with pytest.warns(DataWarning, match="taken as closing times"):
        found = to_periods(in_utc(days + pd.Timedelta(hours=hour), [zone]))
    assert found.equals(days.to_period("W-WED"))


def test_midnight_in_moscow_is_not_taken_for_the_close_in_new_york():
    days = pd.date_range("2021-01-01", periods=30, freq="W-WED")
    with pytest.warns(DataWarning, match="can be closing times"):
        to_periods(in_utc(days, ["Europe/Moscow"]))


@pytest.mark.parametrize(
    ("zone", "hour"), [("Asia/Riyadh", 15), ("Africa/Cairo", 14.5)]
)
def test_closes_from_sunday_to_thursday_keep_their_day(zone, hour):
    days = pd.bdate_range("2021-01-04", periods=30) - pd.Timedelta(days=1)
    with pytest.warns(DataWarning, match="taken as closing times"):
        found = to_periods(in_utc(days + pd.Timedelta(hours=hour), [zone]))
    assert found.equals(days.to_period("D"))


def test_month_starts_in_helsinki_keep_their_months():
    days = pd.date_range("2021-01-01", periods=24, freq="MS")
    with pytest.warns(DataWarning, match="taken as midnights"):
        assert to_periods(in_utc(days, ["Europe/Helsinki"])).equals(to_periods(days))
