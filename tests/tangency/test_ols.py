"""What the tangency regression inherits from OLS: clusters and summary2."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.regression.linear_model import OLS

from sm_assetpricing import TangencyRegression
from tests.helpers.labelled import EXCESS, YEARS, W, Y, tangency
from tests.helpers.support import tangency_model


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


def test_as_many_restrictions_as_clusters_raise(rng):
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


def test_summary2_keeps_names_as_text():
    named = EXCESS.set_axis(["<b>S&P", "5% ^{x}", "a_b", "c"], axis=1)
    ours = TangencyRegression(named).fit().summary2(float_format="%.2f")
    theirs = OLS(np.ones(len(Y)), named).fit().summary2()
    pd.testing.assert_frame_equal(ours.tables[1], theirs.tables[1])
    ours.add_text("<i>100%")
    html, latex = ours._repr_html_(), ours.as_latex(label="mine")
    assert "&lt;b&gt;S&amp;P" in html
    assert "<b>" not in html
    assert "<i>" not in html
    for text in (r"5\% \textasciicircum{}\{x\}", r"100\%", r"\label{mine}"):
        assert text in latex
    assert f" {theirs.tables[1].iloc[0, 0]:.2f} " in latex
    assert "<b>S&P" in ours.as_text()
