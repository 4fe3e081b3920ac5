import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.regression.linear_model import OLS

from sm_assetpricing import (
    DataWarning,
    MarketModel,
    TangencyRegression,
    ZeroBetaModel,
    align,
)
from sm_assetpricing.data.inputs import Inputs
from tests.helpers import support

DATA = support.french(120)
Y, X, RF = DATA[support.INDUSTRIES], DATA[["MktRF"]], DATA["RF"]
YYYYMM = DATA.index.year * 100 + DATA.index.month

FORMS = {
    "nullable": lambda frame: frame.astype("Float64"),
    "object": lambda frame: frame.astype(object),
    "integer basis points": lambda frame: (1e4 * frame).round().astype(int),
    "nullable integers": lambda frame: (1e4 * frame).round().astype("Int64"),
    "percent on a named index, as from pandas-datareader": lambda frame: (
        100 * frame.rename_axis("Date")
    ),
    "timestamps with a zone": lambda frame: frame.to_timestamp().tz_localize(
        "Europe/Paris"
    ),
    "newest first": lambda frame: frame[::-1],
    "YYYYMM, newest first": lambda frame: frame.set_axis(YYYYMM)[::-1],
    "each in its own order": lambda frame: frame.sample(
        frac=1, random_state=frame.size
    ),
    "numeric labels": lambda frame: pd.DataFrame(frame.to_numpy(), frame.index),
    "lists": lambda frame: frame.to_numpy().tolist(),
    "by rows": lambda frame: np.ascontiguousarray(frame),
}


def numbers(returns, factors, rate):
    """HAC is among them because it depends on the order of the rows."""
    return [
        MarketModel(returns, factors, risk_free=rate)
        .fit("HAC")
        .f_test(np.eye(1, 24))
        .pvalue,
        ZeroBetaModel(returns, factors, risk_free=rate).fit().test_efficiency().pvalue,
        TangencyRegression(returns, risk_free=rate).fit("HAC").weights_se.iloc[0],
    ]


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_the_same_data_gives_the_same_results(form):
    assert_allclose(
        numbers(*map(FORMS[form], (Y, X, RF))), numbers(Y, X, RF), rtol=1e-8
    )


def test_mixed_forms():
    expected = numbers(Y, X, RF)
    assert_allclose(numbers(Y, X["MktRF"].to_numpy(), RF), expected)
    assert_allclose(
        numbers(*align(Y.to_timestamp(how="end"), X.set_axis(YYYYMM), RF)), expected
    )
    assert_allclose(numbers(Y, X, 0.001), numbers(Y, X, pd.Series(0.001, Y.index)))
    grouped = pd.concat({"US": Y}, axis=1)
    assert MarketModel(grouped, X).fit().alpha.index[0] == "US_NoDur"


def test_the_risk_free_rate_leaves_the_factors_alone():
    results = MarketModel(Y, X, risk_free=RF).fit()
    assert_allclose(results.model.endog, Y.sub(RF, axis=0))
    assert_allclose(results.model.exog[:, 1:], X)


def test_missing_values_of_every_kind_are_dropped():
    gappy = Y.astype("Float64")
    gappy.iloc[3, 0] = pd.NA
    expected = MarketModel(Y.drop(Y.index[3]), X.drop(Y.index[3])).fit()
    masked = np.ma.masked_array(Y.to_numpy(), gappy.isna().to_numpy())
    for returns in (gappy, masked):
        assert_allclose(
            MarketModel(returns, X, missing="drop").fit().params, expected.params
        )


@pytest.mark.parametrize("as_array", [False, True])
def test_the_users_data_is_neither_changed_nor_held(as_array):
    given = [each.to_numpy().copy() if as_array else each.copy() for each in (Y, X, RF)]
    fits = [
        MarketModel(*given[:2], risk_free=given[2]).fit(),
        TangencyRegression(given[0]).fit(),
    ]
    assert_allclose(given[0], Y, rtol=0)
    given[0][:] = 0
    assert_allclose(fits[0].resid, MarketModel(Y, X, risk_free=RF).fit().resid)
    assert_allclose(fits[1].resid, TangencyRegression(Y).fit().resid)


def test_changing_what_results_hand_out_does_not_change_them():
    results = MarketModel(Y, X).fit()
    before = str(results.summary())
    for part in (
        results.params,
        results.alpha,
        results.beta,
        results.bse,
        results.resid,
    ):
        part.iloc[:] = 0
    assert str(results.summary()) == before


@pytest.mark.parametrize("convert", [pd.DataFrame.copy, np.array])
def test_from_results_with_the_full_rate_after_ols_dropped_a_row(convert):
    design = X.assign(const=1.0)
    design.iloc[5, 0] = np.nan
    fits = [
        OLS(convert(Y[[name]]), convert(design), missing="drop").fit() for name in Y
    ]
    expected = MarketModel(Y, design, risk_free=RF, missing="drop").fit()
    for rate in (RF, RF.to_numpy(), RF.drop(RF.index[5])):
        results = MarketModel.from_results(fits, risk_free=rate).fit()
        assert_allclose(results.params, expected.params)


def test_assets_may_keep_their_gaps():
    gappy = Y.assign(empty=np.nan, brief=np.nan, flat=0.003)
    gappy.iloc[:50, :12] = np.nan
    gappy.iloc[60:62, -2] = 0.9, 0.9001
    factors = X.mask(X.index.to_series() == X.index[70], axis=0)
    sample, messages = Inputs.of(gappy, factors, RF, "drop").to_sample(keep_gaps=True)
    assert_allclose(sample.returns, gappy.sub(RF, axis=0).drop(X.index[70]))
    assert (sample.n_dropped, messages) == (1, [])
    gappy.loc["2015-03", "Hlth"] = -99.99
    _, messages = Inputs.of(gappy, X, RF, "raise").to_sample(keep_gaps=True)
    assert "Hlth is -99.99 at 2015-03" in messages[0]


def test_gaps_in_the_assets_lead_to_the_unbalanced_model():
    gappy = Y.assign(Hlth=Y["Hlth"][60:])
    with pytest.raises(ValueError, match="UnbalancedMarketModel"):
        MarketModel(gappy, X)
    with pytest.warns(DataWarning, match="removed 60 of 120.*UnbalancedMarketModel"):
        MarketModel(gappy, X, missing="drop")
    with pytest.warns(DataWarning, match="they cover.$"):
        MarketModel(Y, X[60:].reindex(X.index), missing="drop")
