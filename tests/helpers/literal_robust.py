"""The sign-flip test and the bootstrap, step by step and with explicit inverses."""

import itertools

import numpy as np
from scipy import linalg


def residuals(returns, factors):
    return returns - factors @ np.linalg.pinv(factors) @ returns


def assign_groups(factors, n_groups):
    loads = residuals(np.ones((len(factors), 1)), factors) * np.linalg.qr(factors)[0]
    groups = np.full(len(factors), -1)
    for t in np.argsort(-np.linalg.norm(loads, axis=1), kind="stable"):
        groups[t] = min(
            range(n_groups),
            key=lambda g: (np.sum(groups == g), loads[groups == g].sum(0) @ loads[t]),
        )
    return groups


def precision(resid, df):
    cov, n = resid.T @ resid / df, resid.shape[1]
    squares = (cov**2 / np.outer(np.diag(cov), np.diag(cov))).sum()
    rho = 0
    if n > 1:
        rho = min(1, ((1 - 2 / n) * squares + n**2) / (df + 1 - 2 / n) / (squares - n))
    return np.linalg.inv((1 - rho) * cov + rho * np.diag(np.diag(cov)))


def sign_flip(returns, factors, groups):
    count = groups.max() + 1
    parts = [
        residuals(returns[groups == g], factors[groups == g]) for g in range(count)
    ]
    inverse = precision(np.vstack(parts), len(returns) - count * factors.shape[1])
    signs = np.array(list(itertools.product([1, -1], repeat=count)))
    totals = signs @ [part.sum(axis=0) for part in parts]
    values = ((totals @ inverse) * totals).sum(axis=1)
    return np.mean(values >= values[0] * (1 - 1e-10))


def bootstrap_distribution(returns, factors, length):
    """The statistic, and its value for every start and every choice of signs."""
    nobs, n_blocks = len(returns), len(returns) // length
    resid, weights = residuals(returns, factors), residuals(np.ones(nobs), factors)
    hat, scores = factors @ np.linalg.pinv(factors), []
    for start in range(nobs):
        block = np.arange(start, start + length) % nobs
        jackknife = np.linalg.pinv(np.eye(length) - hat[np.ix_(block, block)], 1e-8)
        scores.append(weights[block] @ jackknife @ resid[block])
    inverse = precision(resid, nobs - factors.shape[1]) / (weights @ weights)
    signs = np.array(list(itertools.product([1, -1], repeat=n_blocks)))
    totals = np.vstack(
        [
            signs
            @ [scores[(start + j * nobs // n_blocks) % nobs] for j in range(n_blocks)]
            for start in range(nobs)
        ]
    )
    values = ((totals @ inverse) * totals).sum(axis=1) * nobs / (n_blocks * length)
    return weights @ resid @ inverse @ resid.T @ weights, values


def halves_pvalue(returns, tested, nuisance, length):
    """The many-assets p-value, over every start and every choice of signs."""
    nobs, n_blocks = len(returns), len(returns) // length
    resid = residuals(returns, nuisance)
    scaled = resid / np.sqrt((resid**2).sum(axis=0) - resid**2)
    weights, reached = np.linalg.qr(residuals(tested, nuisance))[0], []
    for start in range(nobs):
        blocks = (np.arange(nobs) - start) % nobs * n_blocks // nobs
        for signs in np.array(list(itertools.product([1, -1], repeat=n_blocks))):
            sign = signs[blocks]
            kept = np.append(True, sign[1:] == sign[:-1])
            plus, minus = (
                weights[half].T @ residuals(scaled[half], nuisance[half])
                for half in (kept & (sign > 0), kept & (sign < 0))
            )
            reached.append(np.sum(plus * minus) <= 1e-14)
    return np.mean(reached)


def statistic_with_nontraded(returns, traded, nontraded):
    """The zero-beta statistic for one fully invested and one non-traded factor."""
    design = np.column_stack([np.ones(len(returns)), traded, nontraded])
    loads, resid = np.linalg.pinv(design), residuals(returns, design)
    alpha, beta, other = loads @ returns
    errors = np.column_stack([alpha, 1 - beta, other])
    inverse = precision(resid, len(returns) - 3)
    leverage = np.diag(design @ loads)
    spreads = np.diag(resid @ inverse @ resid.T) / (1 - leverage)
    noise = np.diag([1, -1, 1]) @ loads
    vectors = linalg.eigh(errors.T @ inverse @ errors, noise * spreads @ noise.T)[1]
    gamma, premium = -vectors[1:, 0] / vectors[0, 0]
    factors = np.column_stack([traded - gamma, nontraded + premium])
    resid, weights = (residuals(x, factors) for x in (returns - gamma, design[:, 0]))
    inverse, fitted = precision(resid, len(returns) - 2), errors @ vectors[:, 1:]
    along = inverse @ fitted
    inverse -= along @ np.linalg.inv(fitted.T @ along) @ along.T
    return weights @ resid @ inverse @ resid.T @ weights / (weights @ weights)
