"""Refused labels, clusters, copies, removed data and statsmodels' own calls."""

import io
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.regression.linear_model import OLS

from sm_assetpricing import DataWarning, MarketModel, TangencyRegression
from tests.core.test_labels import (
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
    zero_beta,
)
from tests.helpers.support import tangency_model

# fmt: off
REFUSED = {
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
    "column goes alone": lambda: market().cov_params(ON_ALL, 0),
    "other needs r_matrix": lambda: market().cov_params(other=ON_ALL),
    "neither invcov": lambda: market().wald_test(ON_ALL, None, np.eye(2)),
}
# fmt: on


@pytest.mark.parametrize("message", REFUSED)
def test_what_cannot_count_is_refused(message):
    with pytest.raises((ValueError, TypeError), match=message):
        REFUSED[message]()


def test_labels_give_what_arrays_in_their_order_give():
    arrays = [each.to_numpy() for each in (R, C, D)]
    expected = market().test_restriction(*arrays).statistic
    for given in ([R, C, D], [R, C, arrays[2]], [pd.DataFrame(a) for a in arrays]):
        assert_allclose(market().test_restriction(*given).statistic, expected)
    plain = OLS(np.ones(len(Y)), EXCESS).fit()
    assert_allclose(tangency().t_test(W).tvalue, plain.t_test(W.to_numpy()).tvalue)
    assert_allclose(tangency().model.predict(W, EXCESS.iloc[0]), W @ EXCESS.iloc[0])


def test_a_name_that_two_coefficients_share_is_refused():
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


@pytest.mark.parametrize("saved", [False, True])
def test_the_weights_have_the_clusters_degrees_of_freedom(saved):
    options = {"groups": YEARS.to_numpy(), "use_t": True}
    plain = (
        OLS(np.ones(len(Y)), EXCESS).fit().get_robustcov_results("cluster", **options)
    )
    results = tangency().get_robustcov_results("cluster", **options)
    results = pickle.loads(pickle.dumps(results)) if saved else results
    ours = results.test_weights("NoDur = 0.5, Hlth = Money")
    theirs = plain.f_test([[0.5, -0.5, -0.5, -0.5], [0, 1, -1, 0]])
    assert ours.df == (2, YEARS.nunique() - 1)
    assert_allclose([ours.statistic, ours.pvalue], [theirs.fvalue, theirs.pvalue])
    for end in results.weights_conf_set("Hlth", alpha=0.2).intervals[0]:
        assert_allclose(plain.t_test(np.eye(4)[1] - end).pvalue, 0.2)
    assert_allclose(results.conf_int(), plain.conf_int())
    assert_allclose(
        results.get_prediction(W).conf_int(), plain.t_test(W.to_numpy()).conf_int()
    )


def test_as_many_restrictions_as_clusters_are_refused(rng):
    results = tangency_model().fit()
    for count in np.repeat(range(2, 12), 20):
        groups = rng.integers(0, count, 819)
        clustered = results.get_robustcov_results("cluster", groups=groups)
        with pytest.raises(ValueError, match="fewer restrictions than"):
            clustered.test_weights(np.eye(count, 12))


def test_groups_follow_their_rows_when_the_sample_is_sorted():
    groups = np.arange(len(Y)) % 7 // 2
    backwards = TangencyRegression(EXCESS[::-1]).fit()
    assert_allclose(
        backwards.get_robustcov_results("cluster", groups=groups[::-1]).bse,
        tangency().get_robustcov_results("cluster", groups=groups).bse,
    )


@pytest.mark.parametrize("cov_type", ["nonrobust", "HC0"])
def test_the_alphas_are_saved_without_the_data_and_their_parent_keeps_it(cov_type):
    parent, file = market.__wrapped__(cov_type), io.BytesIO()
    parent.alpha_results().save(file, remove_data=True)
    assert np.float64(X.iloc[5, 0]).tobytes() in pickle.dumps(parent.alpha_results())
    assert np.float64(X.iloc[5, 0]).tobytes() not in file.getvalue()
    loaded, whole = pickle.loads(file.getvalue()), parent.alpha_results()
    assert_allclose(loaded.cov_params(), whole.cov_params())
    assert_allclose(loaded.f_test(np.eye(4)).pvalue, whole.f_test(np.eye(4)).pvalue)
    assert str(loaded.summary()) == str(whole.summary())


@pytest.mark.parametrize(
    "fit",
    [
        lambda: TangencyRegression(EXCESS).fit("HC0"),
        lambda: TangencyRegression(EXCESS.to_numpy()).fit("HC0"),
        lambda: MarketModel(Y.to_numpy(), X.to_numpy()).fit(),
        lambda: market.__wrapped__().alpha_results(),
        zero_beta.__wrapped__,
    ],
)
def test_changing_what_results_hand_out_leaves_them_as_they_were(fit):
    results = fit()

    def parts():
        names = ("params", "bse", "tvalues", "pvalues")
        return [results.cov_params(), *(getattr(results, name) for name in names)]

    before = [np.array(part) for part in parts()]
    for part in parts():
        part[:] = 7.0
    if hasattr(results, "get_robustcov_results"):
        results.get_robustcov_results().params[:] = 7.0
    for part, expected in zip(parts(), before, strict=True):
        assert_allclose(part, expected)


@pytest.mark.parametrize(
    "fit", [market, zero_beta, tangency, lambda: market("HC0").alpha_results()]
)
def test_cov_params_takes_statsmodels_positional_arguments(fit, rng):
    results = fit()
    whole = np.asarray(results.cov_params())
    left, right = rng.normal(size=(2, 3, len(whole)))
    assert_allclose(results.cov_params(left), left @ whole @ left.T)
    assert_allclose(results.cov_params(None, -1), whole[-1, -1])
    assert_allclose(results.cov_params(None, [2, 0]), whole[np.ix_([2, 0], [2, 0])])
    assert_allclose(results.cov_params(None, 1, None, 2 * whole), 2 * whole[1, 1])
    assert_allclose(
        results.cov_params(left, None, None, None, right), left @ whole @ right.T
    )
    assert_allclose(results.cov_params(None, None, 3 * results.scale), 3 * whole)


def test_wald_tests_take_statsmodels_positional_arguments():
    results = market()
    chi2 = results.wald_test(ON_ALL, None, None, False)
    assert chi2.pvalue == results.wald_test(ON_ALL, use_f=False).pvalue
    table = results.wald_test_terms(False, [("mine", ON_ALL)], ["M"]).table
    assert table.index.tolist() == ["alpha", "MktRF", "SMB", "M", "mine"]
    slopes = np.kron(np.eye(4), np.eye(3)[1:])
    assert_allclose(table.loc["M", "statistic"], results.f_test(slopes).fvalue)
    alphas = results.alpha_results()
    table = alphas.wald_test_terms(False, [("all", np.eye(4))]).table
    expected = [alphas.f_test(rows).pvalue for rows in [*np.eye(4), np.eye(4)]]
    assert_allclose(table["pvalue"].astype(float), expected)
