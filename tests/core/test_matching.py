"""Labels that do not match, and new data for predictions."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.regression.linear_model import OLS

from sm_assetpricing import DataWarning, MarketModel
from tests.helpers.labelled import (
    DATA,
    EXCESS,
    ON_ALL,
    ON_ASSETS,
    YEARS,
    C,
    D,
    Q,
    R,
    W,
    X,
    Y,
    cov,
    formula,
    market,
    tangency,
)

# fmt: off
MISMATCHES = {
    "index of D names 'r'": lambda: market().test_restriction(R.to_numpy(), C, D),
    "D names 'p'": lambda: market().test_restriction(R, C.to_numpy(), D),
    "D has no value for s": lambda: market().test_restriction(R, C, D.iloc[:1]),
    "D names 'x'": lambda: market().test_restriction(R, C, D.add(D["p"].to_frame("x"))),
    "repeated": lambda: market().test_restriction(R.set_axis(["r", "r"]), C, D),
    "list of Series": lambda: market().test_restriction(R, [W, W]),
    "right side names 'r'": lambda: market().t_test((ON_ALL.to_numpy(), Q)),
    "cov_p names 'NoDur'": lambda: market().t_test(ON_ALL, cov(tangency)),
    "params has no value for Hlth": lambda: tangency().model.loglike(W.drop("Hlth")),
    "names 'hlth'.*mean 'Hlth'": lambda: tangency().t_test(pd.Series({"hlth": 1})),
    "names 'MktRF'": lambda: market().predict(pd.Series({"a": 0.1, "b": 0.2})),
    "names 'SMB'": lambda: formula().predict(pd.Series({"MktRF": 0.1})),
    "cannot be a DataFrame": lambda: tangency().bounds(portfolio=ON_ASSETS.iloc[:, :2]),
    "another order": lambda: tangency().compare_lm_test(
        OLS(Y["Hlth"][::-1] * 0 + 1, EXCESS["Hlth"][::-1]).fit()
    ),
    "dates differ": lambda: tangency().get_robustcov_results(
        "cluster", groups=YEARS.set_axis(YEARS.index + 1)
    ),
    "column takes one position": lambda: market().cov_params(column=W > 0.2),
    "Give either column": lambda: market().cov_params(ON_ALL, 0),
    "other needs r_matrix": lambda: market().cov_params(other=ON_ALL),
    "neither invcov": lambda: market().wald_test(ON_ALL, None, np.eye(2)),
}
# fmt: on


@pytest.mark.parametrize("message", MISMATCHES)
def test_labels_that_do_not_match_raise(message):
    with pytest.raises((ValueError, TypeError), match=message):
        MISMATCHES[message]()


def test_labels_give_what_arrays_in_their_order_give():
    arrays = [each.to_numpy() for each in (R, C, D)]
    expected = market().test_restriction(*arrays).statistic
    for given in ([R, C, D], [R, C, arrays[2]], [pd.DataFrame(a) for a in arrays]):
        assert_allclose(market().test_restriction(*given).statistic, expected)
    plain = OLS(np.ones(len(Y)), EXCESS).fit()
    assert_allclose(tangency().t_test(W).tvalue, plain.t_test(W.to_numpy()).tvalue)
    assert_allclose(tangency().model.predict(W, EXCESS.iloc[0]), W @ EXCESS.iloc[0])


def test_a_name_that_two_coefficients_share_raises():
    assets, factors = Y.iloc[:, :2], X.set_axis(["c", "b_c"], axis=1)
    results = MarketModel(assets.set_axis(["a_b", "a"], axis=1), factors).fit()
    with pytest.raises(ValueError, match="more than one"):
        results.t_test({"a_b_c": 0})
    found = results.t_test({("a", "b_c"): 0}).tvalue
    assert_allclose(found, results.tvalues.loc["b_c", "a"])


def test_a_series_goes_through_the_formula():
    results = MarketModel.from_formula("Hlth ~ I(Mkt * 2)", DATA).fit()
    expected = results.alpha + 0.1 * results.beta.iloc[:, 0]
    for new in (
        pd.Series({"Mkt": 0.05}),
        pd.Series({"RF": 1.0, "Mkt": 0.05}, name="today"),
        pd.Series([0.05], name="Mkt"),
        {"Mkt": 0.05},
    ):
        assert_allclose(results.predict(new).iloc[0], expected)
    with pytest.raises(ValueError, match="'Mkt'"):
        results.predict(pd.Series({"SMB": 0.05}))
    for nameless in ([0.1], pd.Series([0.1])):
        with pytest.warns(DataWarning, match="skip the formula's expressions"):
            results.predict(nameless)
        assert_allclose(np.ravel(results.predict(nameless, transform=False)), expected)


def test_a_model_without_names_says_when_it_goes_by_position():
    results = MarketModel(Y.to_numpy(), X.to_numpy()).fit()
    with pytest.warns(DataWarning, match="by position"):
        assert_allclose(results.predict(X), results.fittedvalues)
    turned = X.set_axis(["x1", "x2"], axis=1)[["x2", "x1"]]
    assert_allclose(results.predict(turned), results.fittedvalues)
