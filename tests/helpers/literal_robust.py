"""The sign-flip test and the bootstrap, step by step and with explicit inverses."""

import itertools

import numpy as np


def residuals(returns, factors):
    return returns - factors @ np.linalg.pinv(factors) @ returns


def deal(factors, n_groups):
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


def bootstrap_law(returns, factors, length):
    """The statistic, and its value for every start and every choice of signs."""
    nobs, n_runs = len(returns), len(returns) // length
    resid, weights = residuals(returns, factors), residuals(np.ones(nobs), factors)
    hat, scores = factors @ np.linalg.pinv(factors), []
    for start in range(nobs):
        run = np.arange(start, start + length) % nobs
        jackknife = np.linalg.pinv(np.eye(length) - hat[np.ix_(run, run)], 1e-8)
        scores.append(weights[run] @ jackknife @ resid[run])
    inverse = precision(resid, nobs - factors.shape[1]) / (weights @ weights)
    signs = np.array(list(itertools.product([1, -1], repeat=n_runs)))
    totals = np.vstack(
        [
            signs @ [scores[(start + j * nobs // n_runs) % nobs] for j in range(n_runs)]
            for start in range(nobs)
        ]
    )
    values = ((totals @ inverse) * totals).sum(axis=1) * nobs / (n_runs * length)
    return weights @ resid @ inverse @ resid.T @ weights, values
