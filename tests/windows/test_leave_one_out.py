import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from sm_assetpricing import MarketModel, TangencyRegression, ZeroBetaModel
from tests.helpers.support import INDUSTRIES, french, market_model

pytestmark = pytest.mark.filterwarnings("ignore:The coefficients have a negative sum")

MODELS = [
    lambda data: MarketModel(data[INDUSTRIES], data["MktRF"], risk_free=data["RF"]),
    lambda data: ZeroBetaModel(data[INDUSTRIES], data["Mkt"]),
    lambda data: TangencyRegression(data[INDUSTRIES], risk_free=data["RF"]),
]


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize(
    ("method", "options"),
    [("exact", {}), ("gmm", {}), ("bootstrap", {"n_resamples": 99, "rng": 3})],
)
def test_each_row_is_the_test_without_that_year(model, method, options):
    data = french().loc["1990-07":"1996-03"]
    results = model(data).fit()
    table = results.leave_one_out("Y", method, **options)
    assert table.index.year.tolist() == list(range(1990, 1997))
    assert table.full_sample == results.test_efficiency(method, **options).pvalue
    for year, row in table.iterrows():
        test = model(data[data.index.year != year.year]).fit()
        test = test.test_efficiency(method, **options)
        assert_allclose(
            [row["statistic"], row["pvalue"]], [test.statistic, test.pvalue], rtol=1e-8
        )


@pytest.mark.parametrize(
    ("by", "starts"),
    [
        ("3Y", ["1990-07", "1993-01", "1996-01"]),
        ("30M", ["1990-07", "1993-01", "1995-07"]),
        (24, ["1990-07", "1992-07", "1994-07"]),
    ],
)
def test_the_blocks_cover_the_sample(by, starts):
    table = MODELS[0](french().loc["1990-07":"1996-03"]).fit().leave_one_out(by)
    assert table["start"].astype(str).tolist() == starts
    assert (table["end"] + 1).astype(str).tolist() == [*starts[1:], "1996-04"]


def test_the_notes_name_the_year_that_decides(rng):
    months = pd.period_range("2001-01", periods=120, freq="M")
    market = pd.Series(rng.normal(0.005, 0.04, 120), months, name="market")
    noise = rng.normal(0, 0.01, (10, 12))
    noise = (noise - noise.mean(axis=1, keepdims=True)).ravel()
    fund = market + noise + 0.05 * (months.year == 2004)
    table = MarketModel(fund.to_frame("fund"), market).fit().leave_one_out()
    text = " ".join(table.as_text().split())
    assert "without 2004-01 to 2004-12. The decision at 5%" in text
    assert "changes in these rows: 2004." in text
    assert "diagnostic" in text and "wide for true models" in text


def test_instruments_lose_the_same_rows(rng):
    data = french(96)
    lagged = pd.Series(rng.normal(size=96), data.index, name="z")
    results = MODELS[0](data).fit()
    table = results.leave_one_out(32, "gmm", instruments=lagged)
    rest = np.r_[:32, 64:96]
    test = MODELS[0](data.iloc[rest]).fit().gmm_test(instruments=lagged.iloc[rest])
    assert_allclose(table["statistic"].iloc[1], test.statistic)


def test_too_few_periods_left_give_a_note():
    table = MODELS[0](french(20)).fit().leave_one_out(15)
    assert table["pvalue"].isna().tolist() == [True, False]
    assert "Too few periods" in table["note"].iloc[0]


def test_bad_spans_raise(rng):
    results = market_model(60).fit()
    with pytest.raises(ValueError, match="covers the whole sample"):
        results.leave_one_out("10Y")
    with pytest.raises(ValueError, match="not a whole number of the sample's"):
        results.leave_one_out("W")
    with pytest.raises(ValueError, match="by='Y' needs dates"):
        MarketModel(*rng.normal(0, 0.04, (2, 60))).fit().leave_one_out()


def test_the_plot_of_a_saved_table_shows_every_row_and_the_full_sample():
    pytest.importorskip("matplotlib")
    table = market_model(60).fit().leave_one_out()
    dots, level, full = pickle.loads(pickle.dumps(table)).plot().axes[0].lines
    assert_allclose(dots.get_ydata(), table["pvalue"])
    assert (level.get_ydata()[0], full.get_ydata()[0]) == (0.05, table.full_sample)
