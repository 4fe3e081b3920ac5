import numpy as np
import pytest
from scipy import stats

from sm_assetpricing.inference.error_distributions import StudentErrors


def members(dfs, shape):
    out = np.empty(shape)
    return [out.copy() for _ in StudentErrors(dfs).fill(np.random.default_rng(0), out)]


@pytest.mark.parametrize("df", [0.5, 1, 2, 2.5, 7, 300])
@pytest.mark.slow
def test_a_rows_length_has_the_f_distribution(df):
    (errors,) = members((df,), (200, 40, 500))
    lengths = (errors**2).mean(axis=1).ravel()
    assert stats.kstest(lengths, stats.f(40, df).cdf).pvalue > 0.001


def test_members_share_their_draws_whatever_the_grid():
    five, six, normal = members((5, 6, np.inf), (50, 3, 60))
    assert np.array_equal(six, members((1, 6), (50, 3, 60))[1])
    assert stats.spearmanr((five / normal).ravel(), (six / normal).ravel())[0] > 0.95
