import sys

import pandas as pd
import pytest
from numpy.testing import assert_allclose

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


def test_the_simulated_panel_pays_for_last_months_signals():
    panel, factors = datasets.make_stock_panel(2000)
    assert not panel.duplicated(["permno", "date"]).any()
    assert panel.groupby("permno").size().min() < len(factors) * 0.6
    rate = factors.loc[panel["date"], "RF"].to_numpy()
    assert_allclose(panel["ret"] - panel["excess"], rate)
    lagged = panel.groupby("permno")["profit"].shift()
    surprise = panel["excess"] - panel.groupby("date")["excess"].transform("mean")
    assert surprise.cov(lagged) / lagged.var() == pytest.approx(0.02, abs=0.004)
