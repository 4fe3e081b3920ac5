import pickle
import sys

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from statsmodels.regression.linear_model import OLS

from sm_assetpricing import MarketModel, TangencyRegression, ZeroBetaModel
from sm_assetpricing.data.frames import as_frame
from sm_assetpricing.data.long import to_wide
from tests.helpers import support

pl = pytest.importorskip("polars")
pa = pytest.importorskip("pyarrow")

ASSETS = ["Hlth", "Utils", "Enrgy"]
DATA = support.french(60)[[*ASSETS, "Mkt", "RF"]]
DAYS = DATA.index.to_timestamp(how="end").normalize()
EXPECTED = MarketModel(DATA[ASSETS], DATA["Mkt"], risk_free=DATA["RF"]).fit("HAC")
DATES = {
    "timestamps": DAYS,
    "zoned": DAYS.tz_localize("Asia/Tokyo"),
    "dates": DAYS.date,
    "text": DAYS.strftime("%Y-%m-%d"),
    "YYYYMM": DAYS.year * 100 + DAYS.month,
}
KINDS = {
    "pandas": lambda frame: frame,
    "arrow-backed": lambda frame: pa.table(frame).to_pandas(types_mapper=pd.ArrowDtype),
    "polars": pl.from_pandas,
    "lazy": lambda frame: pl.from_pandas(frame).lazy(),
    "pyarrow": pa.table,
}


def table(dates=DAYS):
    """Newest first, so that HAC errors show whether the dates were understood."""
    return DATA.assign(day=dates)[::-1].reset_index(drop=True)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("dates", DATES)
def test_a_date_column_is_the_index(kind, dates):
    frame, convert = table(DATES[dates]), KINDS[kind]
    parts = [convert(frame[["day", *names]]) for names in (ASSETS, ["Mkt"], ["RF"])]
    for model in (
        MarketModel(*parts[:2], risk_free=parts[2]),
        MarketModel(parts[0], convert(frame[["Mkt"]]), risk_free=frame["RF"]),
        MarketModel(convert(frame[ASSETS]), parts[1], risk_free=frame["RF"]),
        MarketModel.from_formula(". ~ Mkt", convert(frame), risk_free="RF"),
    ):
        results = model.fit("HAC")
        assert_frame_equal(results.bse, EXPECTED.bse)
        assert results.resid.index.tolist() == pd.Index(DATES[dates]).tolist() or (
            results.resid.index.tolist() == DAYS.tolist()
        )


def test_the_other_models_and_to_wide():
    frame = pl.from_pandas(table())
    returns = frame.select("day", *ASSETS)
    assert TangencyRegression(returns).fit().weights.index.tolist() == ASSETS
    assert ZeroBetaModel(returns, frame["Mkt"]).fit().gamma == pytest.approx(
        ZeroBetaModel(DATA[ASSETS], DATA["Mkt"]).fit().gamma
    )
    assert_allclose(to_wide(returns.unpivot(index="day")), DATA[ASSETS])


def test_a_frame_without_dates_keeps_its_names_and_goes_by_position():
    returns = pl.from_pandas(DATA[ASSETS])
    for factor in (DATA["Mkt"], pl.Series("Mkt", DATA["Mkt"].to_numpy())):
        model = MarketModel(returns, factor, risk_free=DATA["RF"].to_numpy())
        assert_frame_equal(model.fit().params, EXPECTED.params)


def test_polars_needs_no_pyarrow(monkeypatch):
    frame = pl.from_pandas(table())
    monkeypatch.setattr(pl.DataFrame, "to_pandas", None)
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    assert as_frame(frame.select("day", "Mkt")).index.tolist() == DAYS[::-1].tolist()


def test_dates_in_columns_must_match():
    frame = table()
    later = frame[["day", "Mkt"]].assign(day=frame["day"] + pd.Timedelta(days=40))
    with pytest.raises(ValueError, match="indexes do not match"):
        MarketModel(frame[["day", *ASSETS]], later)


def test_the_frames_own_labels_still_serve_beside_its_date_column():
    frame = table()
    recent = frame["day"] > "2013"
    mine = frame["Mkt"][recent]
    ours = MarketModel.from_formula(
        "Hlth + Utils ~ I(mine)", frame, recent, risk_free=frame["RF"]
    ).fit()
    data = DATA["2013":]
    theirs = MarketModel(data[ASSETS[:2]], data["Mkt"], risk_free=data["RF"]).fit()
    assert mine.name == "Mkt"
    assert ours.gmm_test(instruments=frame["Enrgy"][recent]).pvalue == pytest.approx(
        theirs.gmm_test(instruments=data["Enrgy"]).pvalue
    )


def test_a_lag_heeds_the_date_column():
    with pytest.raises(ValueError, match="not in order of date"):
        MarketModel.from_formula("Hlth ~ Mkt.shift(1)", table())


def test_a_copy_of_the_index_is_no_asset():
    results = TangencyRegression(DATA[ASSETS].assign(day=DAYS)).fit()
    assert results.weights.index.tolist() == ASSETS
    assert results.resid.index.equals(DATA.index)


def test_what_is_not_a_single_date_column():
    frame = table()
    for other in (
        frame.assign(again=frame["day"]),
        frame.drop(columns="day").assign(level=np.arange(1900, 1960)),
        frame.drop(columns="day").assign(code=np.arange(200001, 200061)),
        frame.drop(columns="day").assign(year=frame["day"].dt.year),
    ):
        assert as_frame(other) is other
    annual = frame.drop(columns="day").assign(Year=np.arange(1900, 1960))
    assert as_frame(annual).index.name == "Year"


def test_residuals_of_named_assets_can_be_assigned_to_their_pandas_frame():
    frame = table()
    frame.loc[7, "Hlth"] = np.nan
    model = MarketModel.from_formula("Hlth + Utils ~ Mkt", frame, risk_free="RF")
    expected = OLS.from_formula("I(Hlth - RF) ~ Mkt", frame).fit()
    for results in (model.fit(), pickle.loads(pickle.dumps(model.fit()))):
        for ours, theirs in [
            (results.resid["Hlth"], expected.resid),
            (results.equation("Hlth").resid, expected.resid),
            (results.predict()["Hlth"], expected.fittedvalues),
        ]:
            assert_allclose(frame.assign(e=ours)["e"], frame.assign(e=theirs)["e"])
    assert model.fit_windows("2Y").test_efficiency()["start"][0] == DAYS[0]
    assert model.fit_windows(24)[0].resid.index[0] == 59

    tangency = TangencyRegression.from_formula("~ Hlth + Utils", frame).fit()
    assert_allclose(tangency.predict().sort_index(), tangency.predict(frame.dropna()))
    assert tangency.resid.index.equals(tangency.predict().index)
