import numpy as np
import pytest

from sm_assetpricing.inference.monte_carlo import least_favourable_draws


@pytest.mark.parametrize("order", [2, 3, 4])
@pytest.mark.parametrize("observed", [0.0, 8.0, 16.0, 1e9])
def test_no_direction_of_a_dense_scan_does_better(order, observed, rng):
    roots = rng.standard_normal((199, 8, order)) * np.linspace(0.9, 1.1, order)
    matrices = roots.transpose(0, 2, 1) @ roots
    scan = rng.standard_normal((5000, order))
    scan /= np.linalg.norm(scan, axis=1, keepdims=True)
    counts = (np.einsum("si,dij,sj->sd", scan, matrices, scan) >= observed).sum(axis=1)
    assert (
        np.sum(least_favourable_draws(matrices, observed) >= observed) >= counts.max()
    )
