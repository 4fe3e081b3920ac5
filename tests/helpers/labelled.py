"""Small labelled inputs, and the results of each model on them."""

from functools import cache

import numpy as np
import pandas as pd

import sm_assetpricing as ap
from tests.helpers.support import french

DATA = french(96)
Y, X, RF = DATA[["NoDur", "Hlth", "Money", "Shops"]], DATA[["MktRF", "SMB"]], DATA["RF"]
RAW, EXCESS = DATA[["Mkt", "SMB"]], Y.sub(RF, axis=0)
Z, YEARS = DATA[["HML"]] ** 2, pd.Series(DATA.index.year, DATA.index)
NAMES = pd.Series(DATA.index.strftime("%b %Y"), DATA.index)
LONG = Y.rename_axis(index="date", columns="firm").stack().rename("ret").reset_index()
FORMULA = "NoDur + Hlth ~ I(2 * MktRF) + SMB"


def numbered(index, columns):
    values = np.random.default_rng(len(columns)).normal(size=(len(index), len(columns)))
    return pd.DataFrame(values, index, columns)


W = pd.Series([0.1, 0.2, 0.3, 0.4], Y.columns)
R, C = numbered(["r", "s"], ["alpha", *X]), numbered(Y.columns, ["p", "q"])
D, Q = numbered(R.index, C.columns), pd.Series([0.1, -0.2], R.index)
ON_ASSETS = numbered(R.index, Y.columns)
PANEL = numbered(range(100), ["ret", "a", "b"])
PANEL = PANEL.assign(t=PANEL.index % 5, w=PANEL.index + 1.0)
ON_ALL = numbered(R.index, [f"{y}_{x}" for y in Y for x in R.columns])


@cache
def market(cov_type="nonrobust"):
    return ap.MarketModel(Y, X, risk_free=RF).fit(cov_type)


@cache
def zero_beta():
    return ap.ZeroBetaModel(Y, RAW, zero_cost=["SMB"]).fit()


@cache
def tangency(cov_type="nonrobust"):
    return ap.TangencyRegression(EXCESS).fit(cov_type)


@cache
def formula():
    return ap.MarketModel.from_formula(FORMULA, DATA, risk_free="RF").fit()


@cache
def posterior():
    return market().posterior()


@cache
def two_pass():
    return ap.TwoPassModel(EXCESS, X["MktRF"]).fit()


@cache
def fama_macbeth():
    return ap.FamaMacBeth.from_formula("ret ~ a + b", PANEL, time="t").fit()


def cov(results):
    return results("HC0").cov_params()
