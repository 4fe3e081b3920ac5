import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

from sm_assetpricing import DataWarning, MarketModel
from tests.helpers import literal, reference, support
from tests.helpers.support import assert_rate, market_model

# Harvey and Zhou (1990), Table 4: P(rho > 0.5, ..., 0.9) at three Sharpe ratios.
TABLE_4 = {
    0.111926: [0.2365, 0.0178, 0.0007, 0.0, 0.0],
    0.2003: [0.9999, 0.9206, 0.3422, 0.0194, 0.0001],
    0.288675: [1.0, 1.0, 0.9862, 0.4806, 0.0080],
}


@pytest.fixture
def harvey_zhou(rng):
    """Data with the paper's T = 743, N = 12, GRS = 1.958 and Sharpe ratio."""
    basis = np.linalg.qr(literal.with_constant(rng.standard_normal((743, 13))))[0]
    shocks = basis[:, 1:] * np.sqrt(743)
    factor = 0.05727 * (0.111926 + shocks[:, :1])
    alpha = 0.02 * np.sqrt(1.958 * 12 / 730 * (1 + 0.111926**2) / 12)
    return MarketModel(alpha + factor + 0.02 * shocks[:, 1:], factor).fit()


def test_the_papers_tables(harvey_zhou):
    posterior = harvey_zhou.posterior()
    assert_allclose(harvey_zhou.test_efficiency().statistic, 1.958)
    assert_allclose(
        [posterior.inefficiency.mean(), posterior.inefficiency.std()],
        [0.0489, 0.0150],
        atol=1e-4,
    )
    for sharpe, row in TABLE_4.items():
        assert_allclose(
            posterior.prob_efficiency([0.5, 0.6, 0.7, 0.8, 0.9], sharpe),
            row,
            atol=0.003,
        )
    assert_allclose(
        posterior.prob_efficiency(0.5), posterior.prob_efficiency(0.5, 0.111926)
    )
    # Table 3 against Table 2: the posterior divides by T - 2 - N where OLS has T - 2.
    assert_allclose(
        posterior.alpha_std / harvey_zhou.bse[0], 0.1782 / 0.1766, atol=1e-3
    )


def test_table_5_has_the_values_that_the_manual_gives(harvey_zhou, rng):
    table = harvey_zhou.posterior_odds_table(
        scales=[0.0006, 0.0008, 0.001, 0.0012, 0.0014]
    )
    assert_allclose(table["odds"].xs(0.001, level="scale"), [0.406, 0.1965], atol=1e-4)
    simulated, error = literal.simulated_odds(
        *support.arrays(harvey_zhou.model), 0.001, "normal", 40_000, rng
    )
    assert_allclose(simulated, 0.1965, rtol=3.5 * error)


def test_reference_values():
    distribution, expected = (
        market_model().fit().posterior().inefficiency,
        reference.MARKET["bayes, scale=0.001"],
    )
    assert_allclose(
        [distribution.mean(), distribution.std()],
        [expected["lambda_mean"], expected["lambda_std"]],
        rtol=1e-9,
    )


def test_the_closed_forms_agree_with_the_papers_simulation(rng):
    model = market_model(40)
    posterior = model.fit().posterior()
    alphas, inefficiency, _ = literal.posterior_draws(
        *support.arrays(model), 40_000, rng
    )
    assert_allclose(posterior.alpha_std, alphas.std(axis=0), rtol=0.02)
    ends = posterior.credible_intervals(0.8)
    assert_rate(alphas[:, 3] < ends["lower"].iloc[3], 0.1)
    assert_rate(alphas[:, 3] > ends["upper"].iloc[3], 0.1)
    for q in (0.01, 0.5, 0.95):
        assert_rate(inefficiency < posterior.inefficiency.ppf(q), q)
    assert_rate(
        (1 + inefficiency / 0.09) ** -0.5 > 0.3, posterior.prob_efficiency(0.3, 0.3)
    )
    region = posterior.credible_region(0.9, rng=0)
    inside = (
        (alphas >= region.lower.to_numpy()) & (alphas <= region.upper.to_numpy())
    ).all(axis=1)
    assert_rate(inside, 0.9, slack=3 * region.probability_se)
    assert_allclose(
        posterior.credible_region(h=region.h, rng=0).probability, 0.9, atol=1e-4
    )
    assert posterior.alpha_mean[::-1] in region
    assert 1.0 not in region


def test_the_densities_integrate_to_the_probabilities():
    posterior = market_model().fit().posterior()
    distribution = posterior.inefficiency
    assert_allclose(integrate.quad(distribution.pdf, 0, 0.3)[0], distribution.cdf(0.3))
    assert_allclose(distribution.cdf(distribution.interval(0.9)), [0.05, 0.95])
    assert_allclose(distribution.sf([0, 0.3]), [1, 1 - distribution.cdf(0.3)])
    assert_allclose(
        integrate.quad(posterior.efficiency_pdf, 0.4, 1, (0.2,))[0],
        posterior.prob_efficiency(0.4, 0.2),
    )


@pytest.mark.parametrize(
    ("nobs", "shift"), [(8, 0.0), (8, 3.0), (5000, 0.02), (5000, 0.4)]
)
def test_the_distribution_of_lambda_for_weak_and_overwhelming_evidence(
    nobs, shift, rng
):
    returns, factors = support.simulate(rng, nobs, 4)
    model = MarketModel(returns + shift * np.array([0.1, -1, -0.1, 0]), factors)
    results, design = model.fit(), model.exog
    a, n = np.linalg.inv(design.T @ design)[0, 0], nobs - 2
    q = results.alpha @ np.linalg.solve(nobs * results.sigma, results.alpha)
    distribution = results.posterior().inefficiency
    assert_allclose(
        [distribution.mean(), distribution.var()],
        [4 * a + n * q, 8 * a**2 + 4 * a * n * q + 2 * n * q**2],
        rtol=1e-8,
    )
    point = distribution.mean() + 0.5 * distribution.std()
    quantiles = stats.chi2.ppf((np.arange(4000) + 0.5) / 4000, n)
    assert_allclose(
        distribution.cdf(point),
        stats.ncx2.cdf(point / a, 4, q / a * quantiles).mean(),
        atol=3e-4,
    )


def test_draws_have_the_posteriors_moments():
    model = market_model(40, support.SIZE_VALUE[:3])
    results = model.fit()
    posterior = results.posterior()
    draws = posterior.sample(60_000, rng=0)
    alphas, betas, sigmas = draws.arrays()
    assert_allclose(draws.beta["S1V3", "SMB"], betas[:, 1, 1])
    assert_allclose(
        sigmas.mean(axis=0),
        results.sigma * 40 / (36 - 3 - 1),
        atol=0.01 * results.sigma.max().max(),
    )
    coefficients = np.concatenate([alphas[:, :, None], betas], axis=2).reshape(-1, 12)
    expected = results.cov_params().to_numpy() * 36 / 32
    scale = np.sqrt(np.diag(expected))
    assert_allclose(
        np.cov(coefficients.T) / np.outer(scale, scale),
        expected / np.outer(scale, scale),
        atol=0.025,
    )
    assert_allclose(
        (coefficients.mean(axis=0) - results.params.T.to_numpy().ravel()) / scale,
        0,
        atol=0.02,
    )
    inefficiency = np.einsum(
        "di,di->d", alphas, np.linalg.solve(sigmas, alphas[..., None])[..., 0]
    )
    assert_rate(inefficiency < posterior.inefficiency.ppf(0.3), 0.3)


def normal_prior_moments(model, std):
    """Exact moments: the t likelihood is a mixture of normals, over one variable."""
    returns, design = support.arrays(model)
    coef, resid = literal.ols(returns, design)
    df = len(design) - design.shape[1] - returns.shape[1] + 1
    variances, axes = np.linalg.eigh(
        np.linalg.inv(design.T @ design)[0, 0] * resid.T @ resid / df
    )
    mixing = stats.chi2.ppf((np.arange(20_000) + 0.5) / 20_000, df)[:, None] / df
    total, rotated = std**2 + variances / mixing, coef[0] @ axes
    weights = np.exp(stats.norm.logpdf(rotated, scale=np.sqrt(total)).sum(axis=1))
    evidence = weights.sum()
    weights /= evidence
    means = rotated * std**2 / total @ axes.T
    within = std**2 * (1 - std**2 / total) @ (axes**2).T
    spread = np.sqrt(weights @ (within + means**2) - (weights @ means) ** 2)
    return weights @ means, spread, evidence


@pytest.mark.parametrize("std", [1e-2, 1e-3, 1e-4, 1e-7])
@pytest.mark.parametrize(
    "form", ["univariate", "multivariate", "one vector", "many vectors"]
)
def test_a_normal_prior_however_tight(std, form):
    priors = {
        "univariate": stats.norm(0, std),
        "multivariate": stats.multivariate_normal(np.zeros(9), std**2),
        "one vector": lambda alpha: -alpha @ alpha / (2 * std**2),
        "many vectors": lambda alphas: -(alphas**2).sum(axis=1) / (2 * std**2),
    }
    posterior = market_model().fit().posterior(priors[form], n_resamples=5000, rng=0)
    mean, spread, _ = normal_prior_moments(market_model(), std)
    assert posterior.effective_sample_size > 2500
    assert (np.abs(posterior.alpha_mean - mean) < 4 * posterior.alpha_nse).all()
    assert_allclose(posterior.alpha_std, spread, rtol=0.06)


def test_a_flat_prior_gives_the_diffuse_posterior():
    results = market_model().fit()
    exact, sampled = results.posterior(), results.posterior(lambda alpha: 0.0, rng=0)
    assert (
        abs(sampled.inefficiency.mean() - exact.inefficiency.mean())
        < 4 * sampled.inefficiency_nse
    )
    assert_allclose(
        sampled.prob_efficiency(0.35), exact.prob_efficiency(0.35), atol=0.015
    )
    assert_allclose(sampled.credible_intervals(), exact.credible_intervals(), atol=2e-4)
    assert_allclose(
        sampled.credible_region().h, exact.credible_region(rng=0).h, rtol=0.02
    )
    assert "effective sample size" in " ".join(str(sampled.summary()).split())


@pytest.mark.parametrize(
    "prior",
    [
        stats.laplace(0, 2e-4),
        stats.uniform(-1e-4, 2e-4),
        stats.t(3, 0, 3e-4),
        stats.halfnorm(0, 0.002),
    ],
)
def test_other_priors_against_draws_from_the_prior(prior, rng):
    model = market_model(assets=["S1V1", "S3V3", "S5V5"])
    posterior = model.fit().posterior(prior, rng=0)
    returns, design = support.arrays(model)
    coef, resid = literal.ols(returns, design)
    likelihood = stats.multivariate_t(
        coef[0], np.linalg.inv(design.T @ design)[0, 0] * resid.T @ resid / 114, 114
    )
    draws = prior.rvs((400_000, 3), random_state=rng)
    weights = likelihood.pdf(draws)
    mean = weights @ draws / weights.sum()
    error = np.sqrt(weights**2 @ (draws - mean) ** 2) / weights.sum()
    assert (
        np.abs(posterior.alpha_mean - mean) < 4 * np.hypot(posterior.alpha_nse, error)
    ).all()
    assert_allclose(
        posterior.sample(4000, rng=0).alpha.mean(),
        mean,
        atol=0.1 * posterior.alpha_std.max(),
    )


@pytest.mark.slow
def test_the_numerical_errors_are_honest():
    results = market_model().fit()
    runs = [
        results.posterior(stats.norm(0, 0.001), n_resamples=1000, rng=seed)
        for seed in range(60)
    ]
    assert_allclose(
        np.std([each.alpha_mean["S1V1"] for each in runs]),
        runs[0].alpha_nse["S1V1"],
        rtol=0.3,
    )
    assert_allclose(
        np.std([each.inefficiency.mean() for each in runs]),
        runs[0].inefficiency_nse,
        rtol=0.3,
    )


def test_collapsed_weights_warn():
    def spiky(alphas):
        return 20 * np.cos(1e5 * alphas).sum(axis=-1)

    with pytest.warns(DataWarning, match="weights have collapsed"):
        market_model().fit().posterior(spiky, n_resamples=2000, rng=0)


@pytest.mark.parametrize("spike_share", [0.5, 0.03])
def test_a_spike_at_zero_beside_a_slab(spike_share):
    model, stds, shares = market_model(), [1e-5, 0.003], [spike_share, 1 - spike_share]

    def prior(alphas):
        parts = [stats.norm.logpdf(alphas, 0, std).sum(axis=-1) for std in stds]
        return np.logaddexp(
            *(np.log(share) + part for share, part in zip(shares, parts, strict=True))
        )

    means, _, evidence = zip(
        *(normal_prior_moments(model, std) for std in stds), strict=True
    )
    weights = np.multiply(shares, evidence) / np.dot(shares, evidence)
    assert weights.min() > 0.03
    posterior = model.fit().posterior(prior, rng=0)
    assert (
        np.abs(posterior.alpha_mean - weights @ means) < 4 * posterior.alpha_nse
    ).all()
    assert abs(posterior.prob_efficiency(0.99) - weights[0]) < 0.02


def test_a_bounded_prior_that_is_written_for_one_vector():
    def prior(alpha):
        return -np.inf if abs(alpha).max() > 0.02 else -(alpha**2).sum(axis=-1) / 2e-6

    posterior = market_model().fit().posterior(prior, n_resamples=3000, rng=0)
    mean = normal_prior_moments(market_model(), 1e-3)[0]
    assert (np.abs(posterior.alpha_mean - mean) < 4 * posterior.alpha_nse).all()


def test_the_inefficiency_that_format_2_saved_by_itself_opens():
    saved = (
        b"csm_assetpricing.report._posterior_parts\nInefficiency\n)\x81(dV_law\n"
        b"csm_assetpricing.inference._posterior\nChiSquareMixture\n(F1\nF2\nF3\ntRsb."
    )
    assert pickle.loads(saved).mean() == 6
