import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from sm_assetpricing.inference.grs import grs_root
from sm_assetpricing.inference.regression import (
    Regression,
    first_dependence,
    triangular_root,
)
from tests.helpers import literal, support


def test_a_stack_equals_its_members_when_only_some_need_qr(rng):
    stack = np.array(
        [
            literal.with_constant(np.hstack(support.simulate(rng, 30, 4, 2)[::-1]))
            for _ in range(3)
        ]
    )
    stack[1, :, -1] = stack[1, :, -2] + 1e-7 * rng.standard_normal(30)
    fits = Regression.of(stack, 3)
    for values, coef, distance in zip(
        stack, fits.coef, fits.alpha_distance, strict=True
    ):
        assert_allclose(coef, literal.ols(values[:, 3:], values[:, :3])[0], atol=1e-12)
        assert_allclose(distance, Regression.of(values, 3).alpha_distance, rtol=1e-9)


@given(st.integers(1, 12), st.integers(1, 12), st.integers(0, 2**32))
def test_the_root_of_any_shape_has_the_cross_products(n_rows, n_columns, seed):
    rng = np.random.default_rng(seed)
    scales = 10.0 ** rng.integers(-8, 8, n_columns)
    values = rng.standard_normal((n_rows, n_columns))
    root = triangular_root(values * scales) / scales
    assert_allclose(root.T @ root, values.T @ values, atol=1e-12)
    assert (np.tril(root, -1) == 0).all()
    assert (np.diag(root) >= 0).all()


def test_a_dependence_names_only_the_columns_in_it(rng):
    values = rng.standard_normal((20, 6)) * [1, 1e-6, 1, 1e6, 1, 1]
    assert first_dependence(triangular_root(values)) is None
    values[:, 4] = 1e6 * values[:, 1] - 1e-6 * values[:, 3]
    assert first_dependence(triangular_root(values)) == (4, [1, 3])


@pytest.mark.parametrize("seed", range(5))
def test_the_grs_root_from_one_solve_is_the_textbook_ratio_in_any_units(seed):
    rng = np.random.default_rng(seed)
    stack = 0.2 + rng.standard_normal((3, 12, 9))
    stack[..., 0] = 1
    fits = Regression.of(stack, 3)
    expected = fits.alpha_distance / fits.alpha_variance_ratio
    units = np.append(1, 10.0 ** rng.integers(-12, 12, 8))
    assert_allclose(grs_root(Regression.of(stack * units, 3)), expected, rtol=1e-9)
