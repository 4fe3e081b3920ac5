"""Made-up files with the faults of real ones, each beside its right returns."""

import contextlib

import numpy as np
import pandas as pd
import pytest

from sm_assetpricing import read_returns
from sm_assetpricing._messages import DataWarning

PRICES = {"units": "prices"}
# The options, and the warning that is due.
SAMPLES = {
    "annual_rate": ({}, None),
    "closed_days": (PRICES | {"columns": "Oak"}, None),
    "code_99_decimal": ({}, None),
    "crsp_letters": ({}, None),
    "dates_across": (PRICES, None),
    "double_sort": ({"entity": ["rank_ME", "rank_BM"], "values": "ret_vw"}, None),
    "empty_dividend_rows": (PRICES | {"repeated": "first"}, None),
    "grid_names": ({}, None),
    "long_repeated_row": ({}, None),
    "month_end_1500_utc": ({"tz": "Europe/Berlin"}, None),
    "no_header": ({}, None),
    "pence_for_pounds": (PRICES, "line 4: prices jump.*Thames in 2021-03"),
    "polish_volume": (PRICES, "left out: Wolumen"),
    "prior_returns_table": ({}, None),
    "suggests_open": (PRICES, r"columns=\['Adj Close ELM'\]"),
    "suggests_sd": ({"entity": "port", "values": "ret_Port_Mean"}, None),
    "three_header_rows": (PRICES, None),
    "two_date_columns": ({}, None),
    "unnamed_side_column": ({"columns": ["Elm", "Ash"]}, None),
    "upper_header": (PRICES, None),
    "utc_month_start": ({}, None),
    "volatile_decimals": ({"units": "decimal"}, None),
    "wednesday_weeks": ({}, None),
    "yyyymm_decimals": ({}, None),
    "yyyyq": ({}, None),
}


@pytest.mark.parametrize("name", SAMPLES)
def test_sample(samples, name):
    options, warning = SAMPLES[name]
    with (
        pytest.warns(DataWarning, match=warning)
        if warning
        else contextlib.nullcontext()
    ):
        result = read_returns(samples / f"{name}.csv", **options)
    expected = pd.read_csv(samples / f"{name}.expected.csv", index_col=0)
    if name == "suggests_open":
        result = result.iloc[:, :1]
    spelling = "%Y-%m-%d" if len(expected.index[0]) == 10 else "%Y-%m"
    assert list(result.index.asfreq("D").strftime(spelling)) == list(expected.index)
    assert list(result) == list(expected)
    np.testing.assert_allclose(result, expected, rtol=0, atol=1e-10)
