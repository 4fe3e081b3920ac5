"""A slow sort that follows the definitions one stock at a time, and a rough panel."""

import itertools
import math
from fractions import Fraction

import numpy as np
import pandas as pd

KEYS = {"returns": "ret", "entity": "id", "time": "date"}


def rough_panel(seed, n_stocks=30, n_months=30):
    """Stocks that list, vanish and come back, with ties and holes, in any order."""
    rng = np.random.default_rng(seed)
    month, stock = np.indices((n_months, n_stocks)).reshape(2, -1)
    ret = rng.normal(0.01, 0.08, (n_months, n_stocks))
    panel = pd.DataFrame(
        {
            "id": stock,
            "month": month,
            "date": pd.period_range("2000-01", periods=n_months, freq="M")[month],
            "ret": ret.ravel(),
            "me": (rng.lognormal(4, 1, n_stocks) * np.cumprod(1 + ret, axis=0)).ravel(),
            "x": rng.normal(size=len(month)),
            "tied": rng.normal(size=len(month)).round(1),
            "nyse": stock % 3 > 0,
            "liquid": rng.random(len(month)) < 0.9,
        }
    )
    for name in ("ret", "me", "x"):
        panel[name] = panel[name].mask(rng.random(len(panel)) < 0.03)
    first = rng.integers(-3 * n_months, n_months // 2, n_stocks)
    last = rng.integers(n_months // 2, 3 * n_months, n_stocks)
    last[0] = n_months // 2
    alive = (first[stock] <= month) & (month <= last[stock])
    return panel[alive].sample(frac=0.97, random_state=rng).reset_index(drop=True)


def group_of(value, base, cuts, ties):
    ordered, passed = sorted(base), 0
    for cut in cuts:
        h = (len(ordered) - 1) * cut
        j = math.floor(h)
        low, high = ordered[j], ordered[math.ceil(h)]
        above = round(value - low - (h - j) * (high - low), 12)
        passed += above > 0 or (ties == "high" and above == 0)
    return 1 + passed


def formed(rows, by, cuts, weights, breakpoints, screen, ties, dependent):
    """Each stock's cell, from one month's rows."""
    rows = [
        row
        for row in rows.values()
        if all(math.isfinite(row[name]) for name in by)
        and (weights is None or row[weights] > 0)
        and (screen is None or row[screen])
    ]
    base = [row for row in rows if breakpoints is None or row[breakpoints]]
    cells = {row["id"]: () for row in rows}
    for name, own in zip(by, cuts, strict=True):
        before, cells = cells, {}
        for row in rows:
            control = before.get(row["id"])
            peers = [
                b[name] for b in base if not dependent or before[b["id"]] == control
            ]
            if peers:
                cells[row["id"]] = (*control, group_of(row[name], peers, own, ties))
    return cells


def literal_sort(
    panel,
    by,
    groups,
    weights=None,
    breakpoints=None,
    screen=None,
    ties="low",
    dependent=False,
    rebalance_month=None,
    hold=1,
    skip=0,
    missing_return=None,
    min_stocks=1,
):
    """The returns, counts, turnover and missing weight, by name, month and cell."""
    cuts = [
        [Fraction(str(p)) for p in each]
        if isinstance(each, list)
        else [Fraction(n, each) for n in range(1, each)]
        for each in groups
    ]
    n_months = panel["month"].max() + 1
    rows = {month: {} for month in range(n_months)}
    for row in panel.to_dict("records"):
        rows[row["month"]][row["id"]] = row
    rule = by, cuts, weights, breakpoints, screen, ties, dependent
    sorts = {month: formed(rows[month], *rule) for month in rows}
    cells = list(itertools.product(*(range(1, len(each) + 2) for each in cuts)))
    names = "returns", "counts", "turnover", "missing_weight"
    found = {name: np.full((n_months, len(cells)), np.nan) for name in names}
    for column, cell in enumerate(cells):
        drifted = None
        for t in range(n_months):
            dates = [t - skip - k for k in range(1, hold + 1)]
            if rebalance_month:
                dates = [t - 1 - (t - rebalance_month) % 12]
            if min(dates) < 0:
                continue
            earned = {i: row["ret"] for i, row in rows[t].items() if row["ret"] > -2}
            held, returns, whole = {}, [], True
            for date in dates:
                members = [i for i, each in sorts[date].items() if each == cell]
                caps = {
                    i: rows[t - 1][i][weights] if weights else 1
                    for i in members
                    if i in rows[t - 1] and (not weights or rows[t - 1][i][weights] > 0)
                }
                whole &= bool(caps) and len(members) >= min_stocks
                for i, cap in caps.items():
                    held[i] = held.get(i, 0) + cap / sum(caps.values()) / hold
                paid = [i for i in caps if i in earned or missing_return is not None]
                total = sum(caps[i] * earned.get(i, missing_return) for i in paid)
                returns.append(total / sum(caps[i] for i in paid) if paid else np.nan)
            result = np.mean(returns) if whole else np.nan
            found["returns"][t, column], found["counts"][t, column] = result, len(held)
            lost = sum(weight for i, weight in held.items() if i not in earned)
            found["missing_weight"][t, column] = lost
            if whole and drifted is not None:
                trades = [held.get(i, 0) - drifted.get(i, 0) for i in {*held, *drifted}]
                found["turnover"][t, column] = np.abs(trades).sum() / 2
            other = result if missing_return is None else missing_return
            grown = {i: w * (1 + earned.get(i, other)) for i, w in held.items()}
            drifted = {i: value / sum(grown.values()) for i, value in grown.items()}
            drifted = None if np.isnan(result) else drifted
    return found
