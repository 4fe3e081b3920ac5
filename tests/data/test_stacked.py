import re

import numpy as np
import pandas as pd
import pytest

from sm_assetpricing import DataWarning, MarketModel, TangencyRegression, ZeroBetaModel
from sm_assetpricing.data.long import to_wide
from tests.helpers import support

ASSETS, FACTORS = ["NoDur", "Durbl", "Manuf"], ["Mkt", "SMB"]
DATA = support.french(120)
LONG = DATA[ASSETS].melt(var_name="firm", value_name="ret", ignore_index=False)
LONG = LONG.reset_index().merge(DATA[[*FACTORS, "RF"]].reset_index(), how="left")
EXPECTED = MarketModel(DATA[ASSETS], DATA[FACTORS], risk_free=DATA["RF"]).fit()
NUMBERS = LONG["firm"].map(dict(zip(ASSETS, (10001, 10002, 10003), strict=True)))
FORMS = {
    "columns": LONG,
    "shuffled": LONG.sample(frac=1, random_state=0),
    "dates in the index": LONG.set_index("date"),
    "both in the index": LONG.set_index(["firm", "date"]),
    "unnamed levels": LONG.set_index(["date", "firm"]).rename_axis([None, None]),
    "text dates": LONG.astype({"date": str}),
    "as from CRSP": LONG.assign(
        exchcd=1 + (NUMBERS > 10001),
        volume=np.arange(len(LONG)),
        firm=NUMBERS.astype(float),
        date=LONG["date"].dt.strftime("%Y%m28").astype(int),
        listed=pd.Timestamp("1980"),
    ),
}


def fixed(message, data):
    """Run the call that the message suggests."""
    call = re.search(r"to_wide\(.*?\)", str(message))[0]
    return eval(call, {"to_wide": to_wide, "data": data})


def assert_right(model):
    pvalue = model.fit().test_efficiency().pvalue
    assert pvalue == pytest.approx(EXPECTED.test_efficiency().pvalue)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("model", [MarketModel, ZeroBetaModel])
def test_a_formula_raises_with_the_call_that_fixes_it(model, form):
    with pytest.raises(ValueError, match="look stacked") as caught:
        model.from_formula("ret ~ Mkt + SMB", FORMS[form], risk_free="RF")
    wide = fixed(caught.value, FORMS[form])
    assert_right(MarketModel.from_formula(". ~ Mkt + SMB", wide, risk_free="RF"))


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    "build",
    [
        TangencyRegression,
        lambda long: TangencyRegression.from_formula("~ ret", long),
        lambda long: MarketModel(long, long[FACTORS]),
        lambda long: ZeroBetaModel.from_apt(long, "Mkt"),
    ],
)
def test_so_is_a_frame(build, form):
    with pytest.raises(ValueError, match="look stacked") as caught:
        build(FORMS[form])
    wide = fixed(caught.value, FORMS[form]).to_numpy()
    assert_right(MarketModel(wide, DATA[FACTORS], risk_free=DATA["RF"]))


def test_a_series_with_both_keys():
    long = LONG.set_index(["firm", "date"])
    with pytest.raises(ValueError, match="look stacked") as caught:
        MarketModel(long["ret"], long[FACTORS])
    assert fixed(caught.value, long["ret"]).columns.tolist() == ASSETS


@pytest.mark.parametrize("order", [["firm", "date"], ["date", "firm"]])
@pytest.mark.parametrize("rows", [slice(None), slice(30, 300), slice(240)])
def test_factors_that_repeat_in_blocks(order, rows):
    long = LONG[rows].sort_values(order)
    with pytest.warns(DataWarning, match="Mkt repeat in blocks") as caught:
        MarketModel(long["ret"], long[FACTORS])
    assert fixed(caught[0].message, long).columns[-2:].tolist() == FACTORS
    with pytest.warns(DataWarning, match="x1 repeat in blocks"):
        MarketModel(long["ret"].to_numpy(), long["Mkt"].to_numpy())


def test_repeated_dates_with_no_names_beside_them():
    with pytest.warns(DataWarning, match="several rows of 'date'") as caught:
        MarketModel.from_formula("ret ~ Mkt", LONG.drop(columns="firm"))
    assert fixed(caught[0].message, LONG).columns.tolist() == [*ASSETS, "Mkt"]


def test_what_only_resembles_a_stack(rng):
    table = DATA.reset_index().assign(calm=lambda frame: 1 * (frame["Mkt"] > 0))
    blocks = (rng.integers(0, 30, (12, 1)) + np.arange(10)).ravel()
    calendar = table.assign(year=DATA.index.year, month=DATA.index.month)
    for data in (
        table.iloc[blocks].reset_index(drop=True),
        table.iloc[np.sort(blocks)].reset_index(drop=True),
        calendar,
        calendar.drop(columns=["date", "calm"]),
        calendar.drop(columns="date"),
        calendar.drop(columns="date").set_index(["year", "month"]),
        table.assign(firm="one").set_index(["firm", "date"]),
    ):
        assert MarketModel.from_formula("NoDur ~ Mkt", data).fit().nobs == 120
