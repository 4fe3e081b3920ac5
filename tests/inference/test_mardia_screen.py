import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sm_assetpricing.inference.error_distributions import StudentErrors
from sm_assetpricing.inference.mardia import RoughFits
from sm_assetpricing.inference.monte_carlo import NullSimulation
from sm_assetpricing.inference.simulation import Plan
from tests.helpers import literal

ERRORS = StudentErrors((0.5, 1, 2, 3, 5, 10, 50, np.inf))


def design_of(rng, nobs, n_factors):
    return np.column_stack([np.ones(nobs), rng.standard_t(3, (nobs, n_factors))])


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.integers(1, 25), st.integers(0, 6), st.sampled_from([2, 5, 40, 300]))
def test_the_margin_covers_the_error(n_assets, n_factors, spare):
    rng, nobs = np.random.default_rng(spare), n_assets + n_factors + spare
    basis = np.linalg.qr(design_of(rng, nobs, n_factors))[0]
    normal, scales = ERRORS.draw(rng, (3, n_assets, nobs))
    scales = np.concatenate(list(scales), axis=1)
    with np.errstate(all="ignore"):
        fits = RoughFits(basis, normal, scales)
        rough, margin = np.stack([fits.skewness(), fits.kurtosis()], axis=-1)
    for draw, dist in zip(*np.nonzero(np.isfinite(margin).all(axis=-1)), strict=True):
        resid = literal.ols((normal[draw] * scales[draw, dist]).T, basis)[1]
        error = np.abs(rough[draw, dist] - literal.mardia(resid))
        assert (error < margin[draw, dist] / 4).all()
    if spare >= 40:
        assert (margin[:, -3:] < [0.05, 0.01] * (1 + rough[:, -3:])).all()


@pytest.mark.parametrize(("column", "name"), [(0, "skewness"), (1, "kurtosis")])
@pytest.mark.parametrize(("nobs", "n_assets"), [(20, 1), (20, 8), (50, 6), (1100, 3)])
def test_a_near_tie_is_settled_in_full_precision(rng, column, name, nobs, n_assets):
    design = design_of(rng, nobs, 1)
    simulation = NullSimulation.of(design, np.eye(1, 2), n_assets, Plan(10, rng))
    exact = simulation.moments(ERRORS)[..., column]
    for observed in np.outer(exact[1:, 0], [1 - 1e-10, 1 + 1e-10]).ravel():
        found = simulation.moment_beside(name, ERRORS, observed)
        assert np.array_equal(found > observed, exact > observed)


@pytest.mark.parametrize("nobs", [30, 9000, 40_000])
def test_a_distribution_has_the_same_scales_whichever_are_beside_it(nobs):
    def scales(dfs):
        return list(StudentErrors(dfs).draw(np.random.default_rng(0), (1, 1, nobs))[1])

    for df, found in zip(ERRORS.dfs, scales(ERRORS.dfs), strict=True):
        assert np.array_equal(found, scales((df,))[0])
