"""What a paper prints under each kind of table: definitions, and no advice."""

import re
from functools import cache

import pytest

import sm_assetpricing as ap
from tests.helpers import support

# Names of arguments and methods, and sentences that tell the user what to do.
ADVICE = re.compile(
    r"\b\w+=\S|\w\(['\")]|\b[a-z]+_[a-z_]+\b"
    r"|(^|[.:;] )(?i:report|use|pass|give|try|see|prefer|raise|lower the|check|read) "
)
FEW = {"n_resamples": 99, "rng": 0}


@cache
def fit(model=ap.MarketModel, factors=("MktRF",)):
    data = support.french(240)
    assets = data[support.SIZE_VALUE]
    return model(assets, data[list(factors)], risk_free=data["RF"]).fit()


def pair(model=ap.MarketModel):
    return {"CAPM": fit(model), "FF3": fit(model, tuple(support.FF3))}


@cache
def fama_macbeth(formula):
    panel, _ = ap.datasets.make_stock_panel(n_stocks=80, n_months=48, rng=0)
    return ap.FamaMacBeth.from_formula(
        formula, panel, time="date", entity="permno", lag=1
    ).fit()


@cache
def sort(by):
    panel, factors = ap.datasets.make_stock_panel(n_stocks=300, n_months=48, rng=0)
    keys = {"returns": "ret", "entity": "permno", "time": "date", "weights": "me"}
    groups = 10 if isinstance(by, str) else [5, 5]
    return ap.sort_portfolios(panel, by=by, groups=groups, **keys), factors


def sort_table(by):
    portfolios, factors = sort(by)
    models = {"CAPM": factors["Mkt-RF"]}
    return portfolios.summary(models, risk_free=factors["RF"], percent=True)


def scan():
    data = support.french(240)
    return ap.scan_factors(data[["SMB", "HML", "Mom"]], base=data["MktRF"])


TABLES = {
    "market": lambda: fit().summary(percent=True, max_rows=3),
    "alphas": lambda: fit().alpha_results().summary(),
    "unbalanced": lambda: fit(ap.UnbalancedMarketModel).summary(),
    "zero-beta": lambda: support.zero_beta_model().fit().summary(),
    "non-traded": lambda: support.nontraded_model().fit().summary(percent=True),
    "tangency": lambda: support.tangency_model(240).fit().summary(),
    "two-pass": lambda: fit(ap.TwoPassModel).summary(percent=True),
    "premia": lambda: fit(ap.TwoPassModel).premia_table(),
    "Fama-MacBeth": lambda: fama_macbeth("ret ~ bm").summary(),
    "posterior": lambda: fit().posterior().summary(),
    "odds": lambda: fit().posterior_odds_table(),
    "mmc": lambda: fit().test_efficiency("mmc", dfs=[5, 20], **FEW).summary(),
    "windows": lambda: fit().model.fit_windows(60, 48).summary(),
    "leave one out": lambda: fit().leave_one_out(),
    "multiple tests": lambda: fit().test_alphas(),
    "luck": lambda: fit().luck_table(**FEW),
    "discoveries": lambda: fit().false_discoveries().summary(),
    "alpha table": lambda: ap.alpha_table(pair(), stars=True),
    "deciles": lambda: ap.alpha_table(
        pair(), across="assets", spreads={"H-L": ("S1V5", "S1V1")}, stars=True
    ),
    "unbalanced alphas": lambda: ap.alpha_table(pair(ap.UnbalancedMarketModel)),
    "regressions": lambda: ap.regression_table(
        {"(1)": fama_macbeth("ret ~ bm"), "(2)": fit(ap.TwoPassModel)}, stars=True
    ),
    "description": lambda: ap.describe_returns(support.french()[support.FF3]),
    "spanning": lambda: ap.spanning_regressions(support.french()[support.FF3]),
    "comparison": lambda: ap.compare_models(pair()).summary(),
    "two-pass comparison": lambda: ap.compare_models(pair(ap.TwoPassModel)).summary(),
    "sort": lambda: sort_table("profit"),
    "double sort": lambda: sort_table(("profit", "bm")),
    "monotonicity": lambda: sort("profit")[0].test_monotonicity(**FEW).summary(),
    "scan": lambda: scan().summary(),
    "sensitivity": lambda: scan().sensitivity(),
}


@pytest.mark.filterwarnings("ignore::sm_assetpricing.DataWarning")
@pytest.mark.parametrize("name", TABLES)
def test_a_paper_gets_no_advice_and_no_names_of_arguments(name):
    lines = TABLES[name]().as_markdown().replace("\\", "").splitlines()
    assert len(lines) > 2
    assert [line for line in lines if ADVICE.search(line)] == []
