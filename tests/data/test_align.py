import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sm_assetpricing._messages import DataWarning
from sm_assetpricing.data.align import align
from sm_assetpricing.data.long import to_wide

MONTHS = pd.period_range("2020-01", periods=6, freq="M")


def series(index, name=None):
    return pd.Series(np.arange(len(index), dtype=float), index, name=name)


def test_every_way_to_name_a_month_joins_without_a_warning():
    indexes = [
        MONTHS,
        MONTHS.to_timestamp(),
        MONTHS.to_timestamp(how="end").normalize(),
        MONTHS.to_timestamp().tz_localize("Asia/Tokyo"),
        MONTHS.to_timestamp(how="end").floor("s").tz_localize("America/New_York"),
        MONTHS.year * 100 + MONTHS.month,
        MONTHS.astype(str),
    ]
    results = align(*map(series, indexes))
    assert len(results) == len(indexes)
    for index, result in zip(indexes, results, strict=True):
        pd.testing.assert_series_equal(result, series(MONTHS))
        was_timestamps = result.attrs.pop("was_timestamps", False)
        assert was_timestamps == isinstance(index, pd.DatetimeIndex)
        assert result.attrs == {"n_dropped": 0, "dropped": []}


def test_dropped_periods_are_reported_once_and_in_attrs():
    assets = series(MONTHS, "A").to_frame()
    assets.attrs["units"] = "percent"
    with pytest.warns(DataWarning, match=r"3 from frame 1 \(A\): 2020-01 to") as caught:
        first, second = align(assets, series(MONTHS[[5, 2, 3]]))
    assert [warning.filename for warning in caught] == [__file__]
    assert (first["A"].tolist(), second.tolist()) == ([2, 3, 5], [1, 2, 0])
    dropped = ["2020-01 to 2020-02", "2020-05"]
    assert first.attrs == {"units": "percent", "n_dropped": 3, "dropped": dropped}
    assert second.attrs["n_dropped"] == 0


def test_attrs_stay_small():
    days = pd.period_range("2000-01-01", periods=1000, freq="D")
    with pytest.warns(DataWarning):
        full, _ = align(series(days), series(days[::2]))
    assert (full.attrs["n_dropped"], len(full.attrs["dropped"])) == (500, 50)


def test_input_is_unchanged_and_dtypes_and_missing_values_are_kept():
    stamps = MONTHS[:2].to_timestamp()
    frame = pd.DataFrame({"a": pd.array([1, None], "Int64"), 2: [0.5, 1.0]}, stamps)
    before = frame.copy()
    (result,) = align(frame)
    pd.testing.assert_frame_equal(result, before.set_axis(MONTHS[:2]))
    result[2] = result.iloc[0, 0] = 9
    pd.testing.assert_frame_equal(frame, before)
    assert frame.attrs == {}


@settings(derandomize=True, max_examples=40, deadline=None, database=None)
@given(st.lists(st.lists(st.integers(1, 9), unique=True), min_size=1, max_size=3))
def test_values_stay_with_their_periods(draws):
    draws = [[*months, 10] for months in draws]
    frames = [
        pd.Series(m, pd.PeriodIndex([f"2020-{n}" for n in m], freq="M")) for m in draws
    ]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DataWarning)
        results = align(*frames)
    common = sorted(set.intersection(*map(set, draws)))
    for result, months in zip(results, draws, strict=True):
        assert result.tolist() == list(result.index.month) == common
        assert result.attrs["n_dropped"] == len(months) - len(common)


def test_dates_in_the_index_leave_the_columns_alone():
    for index in (MONTHS[:2], pd.Index([2020, 2021])):
        frame = pd.DataFrame({"date": index.astype(str), "a": [0.1, 0.2]}, index)
        assert list(align(frame)[0]) == ["date", "a"]


@pytest.mark.parametrize(
    ("other", "message"),
    [
        (MONTHS + 12, "no period in common.*2020-01 to 2020-06.*2021-01 to 2021-06"),
        (pd.Index([202003, 202006, 202009]), "quarterly"),
        (MONTHS[[0, 1, 1]], "frame 2 is monthly but has several rows for 2020-02"),
        (pd.RangeIndex(6), "frame 2: '0' is not a date.*set_index"),
        (pd.Index(["01/02/2020", "01/03/2020"]), "dayfirst=True"),
    ],
)
def test_errors(other, message):
    with pytest.raises(ValueError, match=message):
        align(series(MONTHS), series(other))


@pytest.mark.parametrize("frames", [(), ([series(MONTHS)],), (np.ones(3),)])
def test_only_frames_are_taken(frames):
    with pytest.raises(TypeError, match=r"align\(assets, factors\)"):
        align(*frames)


def test_a_long_frame_raises_and_the_advice_works():
    frame = pd.DataFrame({"fund": list("abab"), "ret": 0.01}, MONTHS[[0, 0, 1, 1]])
    with pytest.raises(ValueError, match=r"to_wide\(frame\)"):
        align(frame)
    assert align(to_wide(frame))[0].shape == (2, 2)
