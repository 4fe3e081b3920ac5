"""The papers' procedures as printed: slow, and independent of the package."""

import numpy as np
from numpy.linalg import det, inv
from scipy import optimize, stats


def with_constant(factors):
    return np.column_stack([np.ones(len(factors)), factors])


def ols(returns, design):
    coef = np.linalg.lstsq(design, returns, rcond=None)[0]
    return coef, returns - design @ coef


def long_run(rows, maxlags):
    total = rows.T @ rows
    for lag in range(1, maxlags + 1):
        cross = rows[lag:].T @ rows[:-lag]
        total += (1 - lag / (maxlags + 1)) * (cross + cross.T)
    return total / len(rows)


class VeluZhou:
    """Equations (17) to (23), with every NL x NL matrix and a numerical search.

    `cost` marks unit-cost factors, and is None for a known risk-free rate.
    """

    def __init__(self, returns, factors, cost, nontraded=(), extra=None):
        self.returns, self.factors = np.asarray(returns), np.asarray(factors)
        self.cost, self.nontraded = cost, list(nontraded)
        self.nobs, self.n_assets = self.returns.shape
        self.instruments = with_constant(self.factors)
        if extra is not None:
            self.instruments = np.column_stack([self.instruments, extra])
        self.n_prices = 0 if cost is None else 1 + len(self.nontraded)

    def shifted(self, prices):
        if self.cost is None:
            return self.returns, self.factors
        factors = self.factors - prices[0] * np.asarray(self.cost)
        factors[:, self.nontraded] += prices[1:]
        return self.returns - prices[0], factors

    def beta(self, prices, weight):
        returns, factors = self.shifted(prices)
        y = (self.instruments.T @ returns).ravel(order="F") / self.nobs
        x = np.kron(np.eye(self.n_assets), self.instruments.T @ factors) / self.nobs
        return np.linalg.solve(x.T @ weight @ x, x.T @ weight @ y)

    def resid(self, theta):
        returns, factors = self.shifted(theta[: self.n_prices])
        return returns - factors @ theta[self.n_prices :].reshape(self.n_assets, -1).T

    def moments(self, theta):
        pairs = self.resid(theta)[:, :, None] * self.instruments[:, None, :]
        return pairs.reshape(self.nobs, -1)

    def objective(self, prices, weight):
        mean = self.moments(np.append(prices, self.beta(prices, weight))).mean(axis=0)
        return self.nobs * mean @ weight @ mean

    def estimate(self, weight, start=None):
        prices = np.zeros(self.n_prices) if start is None else start
        if self.n_prices:
            simplex = prices + np.eye(self.n_prices + 1, self.n_prices) * 0.01
            options = {"xatol": 1e-11, "fatol": np.inf, "initial_simplex": simplex}
            prices = optimize.minimize(
                self.objective, prices, (weight,), "Nelder-Mead", options=options
            ).x
        return np.append(prices, self.beta(prices, weight))

    def two_step(self):
        by_instrument = inv(self.instruments.T @ self.instruments / self.nobs)
        resid = self.resid(self.estimate(np.kron(np.eye(self.n_assets), by_instrument)))
        weight = np.kron(inv(resid.T @ resid / self.nobs), by_instrument)
        return self.estimate(weight), weight

    def covariance(self, theta, cov_type, maxlags=0):
        if cov_type != "nonrobust":
            return long_run(self.moments(theta), maxlags)
        return np.kron(long_run(self.resid(theta), 0), long_run(self.instruments, 0))

    def derivative(self, theta):
        # The moments are linear in each parameter alone, so differences are exact.
        base = self.moments(theta).mean(axis=0)
        steps = np.eye(len(theta))
        return np.array([self.moments(theta + e).mean(axis=0) - base for e in steps]).T

    def h_z(self, cov_type="HC0", maxlags=0):
        """The statistic, its df, the prices of risk and their standard errors."""
        theta, weight = self.two_step()
        s, d = self.covariance(theta, cov_type, maxlags), self.derivative(theta)
        influence = inv(d.T @ weight @ d) @ d.T @ weight
        projection = np.eye(len(s)) - d @ influence
        values, vectors = np.linalg.eigh(projection @ s @ projection.T)
        df = len(s) - len(theta)
        rotated = vectors[:, -df:].T @ self.moments(theta).mean(axis=0)
        errors = np.sqrt(np.diag(influence @ s @ influence.T) / self.nobs)
        statistic = self.nobs * np.sum(rotated**2 / values[-df:])
        return statistic, df, theta[: self.n_prices], errors[: self.n_prices]

    def optimal_weight(self, cov_type="HC0", maxlags=0):
        return inv(self.covariance(self.two_step()[0], cov_type, maxlags))


def annihilators(design, rows):
    """M and M0 of Beaulieu, Dufour and Khalaf, with the misprinted sign corrected."""
    spread = design @ inv(design.T @ design)
    plain = np.eye(len(design)) - spread @ design.T
    picked = spread @ np.atleast_2d(rows).T
    return plain, plain + picked @ inv(picked.T @ picked) @ picked.T


def draw_errors(rng, shape, df):
    normal = rng.standard_normal(shape)
    if np.isinf(df):
        return normal
    return normal / np.sqrt(rng.chisquare(df, (shape[0], 1)) / df)


def wilks_ratio(errors, plain, restricted):
    return det(errors.T @ restricted @ errors) / det(errors.T @ plain @ errors)


def monte_carlo_pvalue(returns, design, df, n_draws, rng):
    matrices = annihilators(design, np.eye(1, design.shape[1]))
    observed = wilks_ratio(returns, *matrices)
    draws = [
        wilks_ratio(draw_errors(rng, returns.shape, df), *matrices)
        for _ in range(n_draws)
    ]
    return (1 + np.sum(np.array(draws) >= observed)) / (1 + n_draws)


def mardia(resid):
    nobs = len(resid)
    d = resid @ inv(resid.T @ resid / nobs) @ resid.T
    return (d * d * d).sum() / nobs**2, (np.diag(d) ** 2).sum() / nobs


def mardia_pvalues(returns, design, df, n_draws, rng):
    """Steps A1 to A3 and B1 to B5."""
    plain = np.eye(len(design)) - design @ inv(design.T @ design) @ design.T

    def simulate():
        shapes = [returns.shape] * n_draws
        return np.array([mardia(plain @ draw_errors(rng, s, df)) for s in shapes])

    centre = simulate().mean(axis=0)
    observed = np.abs(np.array(mardia(plain @ returns)) - centre)
    return (1 + (np.abs(simulate() - centre) >= observed).sum(axis=0)) / (1 + n_draws)


def maximized_pvalue(returns, design, dfs, n_draws, rng):
    kept = [
        df
        for df in dfs
        if mardia_pvalues(returns, design, df, n_draws, rng).min() > 0.0125
    ]
    return 0.025 + max(
        monte_carlo_pvalue(returns, design, df, n_draws, rng) for df in kept
    )


def smallest_root_draws(nobs, n_assets, n_factors, omega, n_draws, rng):
    """Theorem 1 of Velu and Zhou, vectorised, with U'U and V'V."""
    df = nobs - n_assets - n_factors + 1
    a11 = rng.noncentral_chisquare(n_assets, omega, n_draws)
    b11 = rng.chisquare(df, n_draws)
    u, v = rng.standard_normal((2, n_draws))
    a12, a22 = np.sqrt(a11) * u, u**2 + rng.chisquare(n_assets - 1, n_draws)
    b12, b22 = np.sqrt(b11) * v, v**2 + rng.chisquare(df - 1, n_draws)
    c11, c12, c22 = a11 + b11, a12 + b12, a22 + b22
    square, middle = c11 * c22 - c12**2, a11 * c22 + a22 * c11 - 2 * a12 * c12
    gap = np.sqrt(middle**2 - 4 * square * (a11 * a22 - a12**2))
    return (middle - gap) / (2 * square)


def posterior_draws(returns, design, n_draws, rng):
    """Harvey and Zhou's (7) and (12), vectorised: draws of alpha and of lambda.

    Also returns the roots C of the draws of the precision, which is C C'.
    """
    coef, resid = ols(returns, design)
    n_assets, df = returns.shape[1], len(design) - design.shape[1]
    bartlett = np.tril(rng.standard_normal((n_draws, n_assets, n_assets)), -1)
    diagonal = np.arange(n_assets)
    bartlett[:, diagonal, diagonal] = np.sqrt(
        rng.chisquare(df - diagonal, (n_draws, n_assets))
    )
    roots = np.linalg.cholesky(inv(resid.T @ resid)) @ bartlett
    shocks = np.sqrt(inv(design.T @ design)[0, 0]) * rng.standard_normal(
        (n_draws, n_assets, 1)
    )
    alphas = coef[0] + np.linalg.solve(roots.transpose(0, 2, 1), shocks)[:, :, 0]
    return alphas, (np.einsum("di,dij->dj", alphas, roots) ** 2).sum(axis=1), roots


def simulated_odds(returns, design, scale, prior, n_draws, rng):
    """Harvey and Zhou's (22) and (23), and the relative error of the simulation."""
    n_assets, ratio = returns.shape[1], inv(design.T @ design)[0, 0]
    inefficiency = posterior_draws(returns, design, n_draws, rng)[1]
    # |Sigma| cancels between the prior and the density from which alpha was drawn.
    point = np.sqrt(inefficiency / scale)[:, None] * np.eye(1, n_assets)
    priors = {
        "normal": stats.multivariate_normal(np.zeros(n_assets)),
        "cauchy": stats.multivariate_t(np.zeros(n_assets), df=1),
    }
    terms = (2 * np.pi * ratio / scale) ** (n_assets / 2) * priors[prior].pdf(point)
    free, restricted = ols(returns, design)[1], ols(returns, design[:, 1:])[1]
    fit = det(free.T @ free) / det(restricted.T @ restricted)
    power = (len(design) - design.shape[1] + 1) / 2
    return fit**power / terms.mean(), terms.std() / terms.mean() / np.sqrt(n_draws)
