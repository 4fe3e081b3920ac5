"""Periods with several rows, in wide and in long tables alike."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from sm_assetpricing._messages import DataWarning


@pytest.fixture(params=["wide", "long"])
def series(request, read):
    """Read rows of a date and a value as one asset of either kind of table."""

    def series(rows, **options):
        if request.param == "wide":
            return read("\n".join(["date,A", *rows]), **options)["A"]
        lines = [f"{asset},{row}" for asset in "AB" for row in rows]
        return read("\n".join(["id,date,x", *lines]), entity="id", **options)["A"]

    return series


@pytest.mark.parametrize("order", [[0, 1, 2], [2, 1, 0], [0, 2, 1], [1, 2, 0]])
@pytest.mark.parametrize(
    "times",
    [
        ("2020-01-02 16:00", "2020-01-03 10:00", "2020-01-03 16:00"),
        ("2020-01-02 4:00 PM", "2020-01-03 10:00 AM", "2020-01-03 4:00 PM"),
        ("2020-01-02 4:00 PM", "2020-01-03 12:30 PM", "2020-01-03 1:00 PM"),
        ("2020-01-02 16:00-05:00", "2020-01-03 09:30-05:00", "2020-01-03 16:00-05:00"),
        ("43832.667", "43833.417", "43833.667"),
    ],
)
def test_the_clock_orders_the_rows_of_a_day(series, times, order):
    rows = [f"{times[n]},{n + 1}" for n in order]
    options = {"units": "prices", "date_origin": 1900}
    assert series(rows, repeated="last", **options).tolist() == [2]
    assert series(rows, repeated="first", **options).tolist() == [1]


@pytest.mark.parametrize("step", [1, -1])
def test_without_a_clock_the_direction_of_the_file_does(series, step):
    rows = ["2020-01-02,1", "2020-01-03,2", "2020-01-03,3"][::step]
    assert series(rows, repeated="last", units="prices").tolist() == [2]


def test_a_long_table_may_run_backwards_though_its_assets_run_forwards(read):
    rows = ["A,20200103,3", "A,20200103,2", "A,20200102,1", "B,20200106,5"]
    text = "\n".join(["id,date,price", *rows])
    assert read(text, entity="id", units="prices", repeated="last").iloc[0, 0] == 2


@pytest.mark.parametrize("repeated", ["raise", "first", "last"])
@pytest.mark.parametrize("empty", ["", "NA", "-99.99"])
def test_an_empty_row_replaces_no_value(series, repeated, empty):
    rows = ["202001,0.01", f"202002,{empty}", "202002,-0.03", f"202002,{empty}"]
    assert series(rows, repeated=repeated).tolist() == [0.01, -0.03]


def test_empty_rows_do_not_set_the_frequency(series):
    rows = [
        f"2020-0{month}-{day}"
        for month, price in enumerate((4, 5, 10), start=1)
        for day in (f"01,{price}", "13,", "14,")
    ]
    assert series(rows, units="prices").to_dict() == {
        pd.Period("2020-02"): 0.25,
        pd.Period("2020-03"): 1,
    }


def test_the_error_names_both_lines(series):
    with pytest.raises(ValueError, match="line 4: .* monthly, .*2020-02.* line 3"):
        series(["202001,0.01", "202002,0.02", "202002,0.03"])


@pytest.mark.parametrize("again", ["A,2020-03-30,2.5", "A,2020-03-31,2.5%"])
def test_only_an_exact_copy_counts_once(read, again):
    rows = ["A,2020-01-31,1.5", "A,2020-02-29,-1.5", "A,2020-03-31,2.5"]
    text = "\n".join(["id,date,ret", *rows, "B,2020-01-31,-3.5", ""])
    assert read(text + rows[-1], entity="id")["A"].tolist() == [0.015, -0.015, 0.025]
    with pytest.raises(ValueError, match="several rows for A at 2020-03"):
        read(text + again, entity="id")


def test_a_value_that_only_a_dropped_row_has_is_reported(read):
    text = "d,A,B\n202001,0.01,0.02\n202002,-0.01,0.03\n202002,-0.02,\n"
    with pytest.warns(DataWarning, match="line 4: the last row .* B in 2020-02"):
        assert np.isnan(read(text, repeated="last").iloc[1, 1])
    assert read(text, repeated="last", columns="A").iloc[1, 0] == -0.02
    assert read(text, repeated="first").iloc[1].tolist() == [-0.01, 0.03]


@settings(
    derandomize=True,
    max_examples=40,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
@given(st.integers(0, 10**6), st.sampled_from(["first", "last"]))
def test_a_shuffled_long_table_agrees_with_groupby(read, seed, repeated):
    rng = np.random.default_rng(seed)
    days = pd.bdate_range("2020-01-06", periods=5)
    times = [day + pd.Timedelta(hours=hour) for day in days for hour in (9, 12, 16)]
    index = pd.MultiIndex.from_product([list("ABC"), times], names=["id", "date"])
    long = pd.DataFrame({"ret": rng.integers(-50, 50, 45) / 1000}, index).reset_index()
    long["ret"] = long["ret"].mask(rng.random(45) < 0.4)
    groups = long.groupby([long["date"].dt.to_period("D"), "id"])["ret"]
    text = long.iloc[rng.permutation(45)].to_csv(index=False)
    result = read(text, units="decimal", repeated=repeated, columns=list("ABC"))
    np.testing.assert_array_equal(result, groups.agg(repeated).unstack())
