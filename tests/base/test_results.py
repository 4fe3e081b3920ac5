"""Copies, removed data, and the positional arguments of statsmodels' methods."""

import io
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

from sm_assetpricing import MarketModel, TangencyRegression
from tests.helpers.labelled import (
    EXCESS,
    ON_ALL,
    X,
    Y,
    market,
    tangency,
    zero_beta,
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
