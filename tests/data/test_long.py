import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal

from sm_assetpricing._messages import DataWarning
from sm_assetpricing.data.long import to_wide
from tests.helpers import support

DATA = support.french(24)
WIDE = DATA[["Utils", "Hlth", "Enrgy"]].rename_axis(columns="firm")
LONG = WIDE.melt(value_name="ret", ignore_index=False).join(DATA[["MktRF", "RF"]])
LONG = LONG.reset_index()
KEYS = {"values": "ret", "entity": "firm", "time": "date"}


@given(st.integers(0, 2**32 - 1))
def test_any_order_gaps_and_exact_repeats_agree_with_pivot(seed):
    rng = np.random.default_rng(seed)
    long = LONG.assign(ret=LONG["ret"].mask(rng.random(len(LONG)) < 0.1))
    long = long.sample(len(long), replace=True, random_state=rng)
    expected = long.drop_duplicates().pivot(index="date", columns="firm", values="ret")
    assert_frame_equal(to_wide(long, **KEYS), expected[long["firm"].unique()])


@pytest.mark.parametrize("keys", [[], ["date"], ["firm"], ["firm", "date"]])
def test_keys_as_columns_or_levels_named_or_found(keys):
    long = LONG.set_index(keys) if keys else LONG
    assert_frame_equal(to_wide(long, **KEYS), WIDE)
    assert_frame_equal(to_wide(long, values="ret"), WIDE)


def test_a_series_with_unnamed_levels():
    series = LONG.set_index(["date", "firm"])["ret"].rename_axis([None, None])
    assert_frame_equal(to_wide(series.rename(None)), WIDE, check_names=False)


@pytest.mark.parametrize("spelling", ["%b %Y", "%Y%m", "%m/28/%Y"])
def test_dates_as_text_are_sorted_as_dates(spelling):
    long = LONG.assign(date=LONG["date"].dt.strftime(spelling))[::-1]
    assert (to_wide(long, **KEYS)[WIDE.columns].to_numpy() == WIDE.to_numpy()).all()


def test_other_dtypes():
    long = LONG.astype({"firm": "category", "ret": "Float64"})
    assert_frame_equal(to_wide(long, **KEYS), WIDE)


def test_shared_columns_are_kept():
    long = LONG.copy()
    long.loc[0, "RF"] = np.nan
    wide = to_wide(long, keep=["MktRF", "RF"])
    assert_frame_equal(wide, DATA[[*WIDE, "MktRF", "RF"]])


@pytest.mark.parametrize("value", [0.5, np.nan])
def test_the_first_conflict_is_named(value):
    long = pd.concat([LONG, LONG.iloc[[4, 9]].assign(ret=value)])
    firm, date, ret = LONG.loc[4, ["firm", "date", "ret"]]
    with pytest.raises(ValueError, match=f"firm {firm} at {date}: {ret} and {value}"):
        to_wide(long, **KEYS)


@pytest.mark.parametrize(
    ("long", "options", "message"),
    [
        (LONG, {}, "values= with one of: ret, MktRF, RF"),
        (LONG.assign(code=1), {"values": "ret"}, "entity= with one of: firm, code"),
        (LONG, {"values": "rte"}, "Did you mean 'ret'"),
        (LONG, {"values": ["ret", "RF"]}, "must name one column"),
        (LONG, {**KEYS, "entity": "date"}, "repeated among the time, entity"),
        (LONG, {"values": "RF", "keep": "ret"}, "'ret', which differs.*2015-04"),
        (LONG.assign(firm=LONG["firm"].shift()), KEYS, "Row 0 has no 'firm'"),
        (LONG.replace("Hlth", "RF"), {**KEYS, "keep": "RF"}, "kept columns: RF"),
        (LONG.to_numpy(), KEYS, "got ndarray"),
    ],
)
def test_bad_input(long, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        to_wide(long, **options)


@pytest.mark.parametrize("kind", [str, "datetime64[ns]"])
def test_one_month_dated_by_different_days_is_reported(kind):
    dates = ["2020-01-31", "2020-02-28", "2020-03-31", "2020-04-30", "2020-02-29"]
    long = pd.DataFrame({"date": dates, "fund": list("aaaab"), "ret": 0.01})
    with pytest.warns(DataWarning, match="2020-02-28.*2020-02-29.*to_period.'M'"):
        to_wide(long.astype({"date": kind}))
    months = pd.to_datetime(long["date"]).dt.to_period("M")
    assert to_wide(long.assign(date=months)).shape == (4, 2)


def test_text_dates_at_no_known_frequency_are_sorted():
    dates = ["2020-01-31", "2020-01-03", "2020-01-17", "2020-01-31", "2020-02-14"]
    long = pd.DataFrame({"fund": list("abbbb"), "date": dates, "ret": 0.01})
    assert to_wide(long).index.tolist() == sorted(set(dates))


def test_labels_of_unknown_order_keep_the_tables_order_with_a_warning():
    long = pd.DataFrame(
        {"firm": "a", "date": ["pre", "crisis", "post"], "ret": range(3)}
    )
    with pytest.warns(DataWarning, match="do not tell their order"):
        assert to_wide(long, **KEYS)["a"].to_dict() == {
            "pre": 0,
            "crisis": 1,
            "post": 2,
        }


def test_the_advice_keeps_every_portfolio_of_a_double_sort():
    keys = [[2001, 2002], range(1, 13), [1.0, 2.0], [1, 2, 3]]
    index = pd.MultiIndex.from_product(keys, names=["year", "month", "me", "bm"])
    long = pd.DataFrame({"ret": np.arange(144) / 1000}, index).reset_index()
    with pytest.raises(ValueError, match=r"entity=\['me', 'bm'\]"):
        to_wide(long, values="ret", entity="me", time=["year", "month"])
    with pytest.raises(ValueError, match=r"time=\['year', 'month'\]"):
        to_wide(long, values="ret", entity=["me", "bm"], time="year")
    wide = to_wide(long, entity=["me", "bm"], time=["year", "month"])
    assert wide.columns.tolist() == ["1_1", "1_2", "1_3", "2_1", "2_2", "2_3"]
    assert wide.index.equals(pd.period_range("2001-01", "2002-12", freq="M"))
    assert wide.to_numpy().ravel().tolist() == long["ret"].tolist()
