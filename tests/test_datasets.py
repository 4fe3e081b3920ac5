import sys

import pandas as pd
import pytest

from sm_assetpricing import datasets


def test_french_is_monthly_decimals_with_the_raw_market():
    data = datasets.load_french()
    assert data.index.equals(pd.period_range("1949-01", "2017-03", freq="M"))
    assert data.loc["1949-01", "MktRF"] == 0.0023
    assert (data["Mkt"] == data["MktRF"] + data["RF"]).all()


def test_the_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "linearmodels.datasets.french", None)
    with pytest.raises(ImportError, match=r"sm_assetpricing\[examples\]"):
        datasets.load_french()
