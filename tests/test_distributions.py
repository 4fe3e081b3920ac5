import itertools

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import integrate, special, stats

from sm_assetpricing.distributions import smallest_root
from tests.helpers import literal, reference

# Zhou (1991), Table 1: omega, lambda_2, P0, U2 and L; None stands for "< 0.001".
ZHOU = [
    (156.62, 0.3541, 0.017, 0.019, None),
    (397.49, 0.1953, 0.410, 0.413, 0.124),
    (235.91, 0.2908, 0.079, 0.082, 0.004),
    (46.28, 0.2817, 0.085, 0.099, 0.006),
    (192.38, 0.4062, 0.004, 0.004, None),
    (380.50, 0.3396, 0.026, 0.027, None),
    (119.83, 0.3517, 0.018, 0.020, None),
    (52.71, 0.4203, 0.002, 0.003, None),
    (85.96, 0.3641, 0.012, 0.014, None),
    (66.59, 0.3478, 0.018, 0.022, None),
    (125.43, 0.3843, 0.007, 0.008, None),
    (111.94, 0.1461, 0.680, 0.690, 0.388),
]


def point_with_upper_bound(pvalue, nobs, n_assets):
    return stats.beta.isf(pvalue, (n_assets - 1) / 2, (nobs - n_assets) / 2)


@pytest.mark.parametrize("row", reference.SMALLEST_ROOT)
def test_reference_values(row):
    x, *parameters, expected = row
    assert_allclose(smallest_root(*parameters).sf(x), expected, rtol=1e-9)


@pytest.mark.parametrize(("omega", "x", "exact", "upper", "lower"), ZHOU)
def test_zhou_table_1(omega, x, exact, upper, lower):
    found = [smallest_root(60, 12, 1, each).sf(x) for each in (omega, np.inf, 0)]
    assert abs(found[0] - exact) <= 0.002
    assert abs(found[1] - upper) <= 0.001
    assert found[2] < 0.001 if lower is None else abs(found[2] - lower) <= 0.001


def nanda(x, nobs, n_assets):
    """Zhou's Theorem 3, the closed form at omega = 0, in 150 digits."""

    def incomplete_beta(a, b, z):
        return (
            z**a * (1 - z) ** b / a * mpmath.hyp2f1(a + b, 1, a + 1, z, maxterms=10**6)
        )

    def upper_integral(a, b):
        if x * (a + b) > a:
            terms = incomplete_beta(b, a, 1 - x) if x > 0.2 else None
            if terms is not None:
                return terms
        return mpmath.beta(a, b) - incomplete_beta(a, b, x)

    with mpmath.workdps(250):
        x, n1, n2 = (
            mpmath.mpf(x),
            mpmath.mpf(n_assets - 3) / 2,
            mpmath.mpf(nobs - n_assets - 3) / 2,
        )
        constant = (
            1
            / (4 * mpmath.beta(n_assets - 1, nobs - n_assets - 1))
            * (nobs - 2)
            / (n1 + n2 + 2)
        )
        edge = x ** (n1 + 1) * (1 - x) ** (n2 + 1) * upper_integral(n1 + 1, n2 + 1)
        return constant * (2 * upper_integral(2 * n1 + 2, 2 * n2 + 2) - edge)


@pytest.mark.parametrize("n_assets", [2, 3, 12, 500])
@pytest.mark.parametrize("spare", [2, 3, 48, 29_500])
@pytest.mark.slow
def test_accuracy_against_the_closed_form_at_zero(n_assets, spare):
    nobs = n_assets + spare
    dist = smallest_root(nobs, n_assets, 1, 0)
    for upper in [0.999, 0.9, 0.3, 1e-3, 1e-15, 1e-34]:
        x = point_with_upper_bound(upper, nobs, n_assets)
        if x < 1 - 1e-14:
            expected = nanda(x, nobs, n_assets)
            assert abs(dist.sf(x) - expected) < 1e-9
            assert_allclose(dist.sf(x), float(expected), rtol=1e-6)
            assert_allclose(dist.cdf(x), float(1 - expected), rtol=1e-6)


def by_quadrature(x, nobs, n_assets, omega):
    """The expectation over r and s, with scipy's own densities and a dense rule."""
    m = nobs - n_assets
    nodes, weights = np.polynomial.legendre.leggauss(24)

    def rule(density):
        # Squaring removes the root at x; panels are placed where the mass is.
        scan = np.sin(np.linspace(0, np.pi / 2, 4001)[1:-1]) ** 2
        mass = density(x + (1 - x) * scan)
        live = np.flatnonzero(mass > mass.max() * 1e-18)
        ends = np.array([live[0], live[-1] + 2]) * np.pi / 8000
        edges = np.linspace(*ends, 21)
        edges = np.append(
            edges[0] + (edges[1] - edges[0]) * np.array([0, 1e-3, 1e-2, 0.1]), edges[1:]
        )
        angles = (edges[:-1, None] + np.diff(edges)[:, None] * (nodes + 1) / 2).ravel()
        widths = (np.diff(edges)[:, None] * weights / 2).ravel() * np.sin(2 * angles)
        excess = (1 - x) * np.sin(angles) ** 2
        return excess, (1 - x) * widths * density(x + excess)

    def r_density(r):
        scale = m / n_assets
        with np.errstate(all="ignore"):  # scipy 1.11 gives NaN where it underflows
            density = stats.ncf.pdf(scale * r / (1 - r), n_assets, m, omega)
        return np.nan_to_num(density) * scale / (1 - r) ** 2

    r, r_weights = rule(r_density)
    s, s_weights = rule(stats.beta((n_assets - 1) / 2, (m - 1) / 2).pdf)
    q = np.outer(r, s) / (x * (1 - x))
    return r_weights @ special.betainc(0.5, (nobs - 2) / 2, q / (1 + q)) @ s_weights


@pytest.mark.parametrize(
    ("nobs", "n_assets", "omega"),
    [
        (4, 2, 3),
        (60, 2, 30),
        (60, 12, 400),
        (503, 500, 800),
        (2000, 500, 300),
        (30_000, 3, 50),
        (30_000, 500, 5000),
        (30_000, 25, 2e5),
    ],
)
@pytest.mark.slow
def test_accuracy_against_direct_quadrature(nobs, n_assets, omega):
    dist = smallest_root(nobs, n_assets, 1, omega)
    for upper in [0.6, 1e-4] if nobs < n_assets + 10 else [0.6, 1e-4, 1e-60]:
        x = point_with_upper_bound(upper, nobs, n_assets)
        expected = by_quadrature(x, nobs, n_assets, omega)
        assert abs(dist.sf(x) - expected) < 1e-9
        assert_allclose(dist.sf(x), expected, rtol=1e-6)


@pytest.mark.parametrize(("nobs", "n_assets"), [(4, 2), (60, 12), (30_000, 500)])
def test_a_large_omega_approaches_the_f_distribution_as_one_over_omega(nobs, n_assets):
    x = point_with_upper_bound(0.01, nobs, n_assets)
    limit = stats.f.sf(
        x / (1 - x) * (nobs - n_assets) / (n_assets - 1), n_assets - 1, nobs - n_assets
    )
    gaps = [limit - smallest_root(nobs, n_assets, 1, each).sf(x) for each in (1e6, 1e7)]
    assert_allclose(gaps[0] / gaps[1], 10, rtol=0.01)
    for omega in (1e12, 3e13, 1e30, 1e300, np.inf):
        assert_allclose(smallest_root(nobs, n_assets, 1, omega).sf(x), limit, rtol=1e-8)


@pytest.mark.parametrize(
    "parameters", [(60, 12, 1, 46.28), (6, 2, 1, 3), (29, 25, 3, 0), (60, 5, 2, np.inf)]
)
@pytest.mark.slow
def test_the_methods_agree_with_each_other_and_with_simulation(parameters, rng):
    dist = smallest_root(*parameters)
    tails = np.array([1e-4, 0.05, 0.5, 0.9])
    points = dist.isf(tails)
    assert_allclose(dist.sf(points), tails, rtol=1e-8)
    assert_allclose(dist.cdf(points), 1 - tails, rtol=1e-8)
    assert_allclose(dist.cdf(dist.ppf([1e-20, 0.3])), [1e-20, 0.3], rtol=1e-6)
    assert_allclose(integrate.quad(dist.pdf, points[2], points[1])[0], 0.45, rtol=1e-8)
    assert stats.kstest(dist.rvs(1500, rng=rng), dist.cdf).pvalue > 0.001


def test_rvs_is_the_papers_simulation(rng):
    theirs = literal.smallest_root_draws(40, 6, 2, 9.0, 50_000, rng)
    ours = smallest_root(40, 6, 2, 9.0).rvs(50_000, random_state=rng)
    assert stats.ks_2samp(ours, theirs).pvalue > 0.001


@given(st.integers(2, 500), st.integers(2, 30_000), st.floats(1e-6, 0.999))
def test_the_tail_rises_with_omega(n_assets, spare, upper):
    nobs = n_assets + spare
    x = point_with_upper_bound(upper, nobs, n_assets)
    omegas = [0, 1, 30, 1e3, 1e5, np.inf]
    tails = [smallest_root(nobs, n_assets, 1, omega).sf(x) for omega in omegas]
    assert all(a <= b * (1 + 1e-9) for a, b in itertools.pairwise(tails))


def test_edges_and_shapes():
    dist = smallest_root(60.0, 12, 1, 10)
    assert_allclose(dist.sf([[-1, 0], [1, np.nan]]), [[1, 1], [0, np.nan]])
    assert_allclose(dist.cdf([0, 1, 2]), [0, 1, 1])
    assert_allclose(dist.pdf([-1, 1e-300, 2]), 0)
    assert smallest_root(60, 12, 1, 1e14).sf([1e-300, 1e-199]) == pytest.approx(1)
    assert_allclose(dist.ppf([0, 1, 1.5]), [0, 1, np.nan])
    assert isinstance(dist.sf(0.2), float)
    assert dist.rvs((2, 3), rng=0).shape == (2, 3)
    assert dist.rvs(rng=1) == dist.rvs(random_state=1)


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ((60, 1, 1, 5), "n_assets"),
        ((13, 12, 1, 5), "at least 14"),
        ((60, 12, 1, -1), "omega"),
        ((60, 12, 1, np.nan), "omega"),
        ((60.5, 12, 1, 1), "whole number"),
    ],
)
def test_bad_parameters(parameters, message):
    with pytest.raises(ValueError, match=message):
        smallest_root(*parameters)
