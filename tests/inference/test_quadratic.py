import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from sm_assetpricing import ConfidenceSet
from sm_assetpricing.inference.quadratic import nonpositive_set

SMALL = st.integers(-3, 3).map(float)


@settings(max_examples=343)
@given(SMALL, SMALL, SMALL)
def test_the_set_is_where_the_quadratic_is_not_positive(
    constant, half_slope, curvature
):
    found = ConfidenceSet(nonpositive_set(constant, half_slope, curvature), 0.95)
    for x in np.linspace(-9, 9, 61) + 0.0123:
        assert (x in found) == (constant + 2 * half_slope * x + curvature * x**2 <= 0)


def test_a_small_root_keeps_its_digits_beside_a_huge_one():
    assert nonpositive_set(1.0, -0.5, 1e-20) == ((1.0, 1e20),)
