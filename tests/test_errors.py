"""Every kind of bad input, and the words that its error must have."""

import numpy as np
import pytest
from scipy import stats

from sm_assetpricing import MarketModel, TangencyRegression, ZeroBetaModel
from tests.helpers import support
from tests.helpers.support import (
    market_model,
    nontraded_model,
    tangency_model,
    zero_beta_model,
)

DATA = support.french(60)
Y, X = DATA[["NoDur", "Durbl", "Manuf", "Enrgy"]], DATA[["Mkt"]]
MODELS = {
    "market": MarketModel,
    "zero-beta": ZeroBetaModel,
    "tangency": lambda returns, _, **options: TangencyRegression(returns, **options),
}


def with_cell(value):
    changed = Y.astype(object if isinstance(value, str) else float)
    changed.loc["2013-05", "Durbl"] = value
    return changed


ASSETS = {
    "Names are repeated among the assets: Durbl": Y.rename(columns={"NoDur": "Durbl"}),
    "'mix' is redundant: it is a linear combination of NoDur, Manuf": Y.assign(
        mix=0.3 * Y["NoDur"] + 0.7 * Y["Manuf"]
    ),
    "'single' is redundant": Y.assign(single=Y.mean(axis=1)).astype("float32"),
    "'flat' is constant .0.01 throughout.*risk_free": Y.assign(flat=0.01),
    "'zero' is constant": Y.assign(zero=0),
    r"missing values \(NaN\) in Durbl, at 2013-05.*missing='drop'": with_cell(np.nan),
    "infinite values in Durbl, at 2013-05": with_cell(np.inf),
    "'Durbl' of the assets is not numeric: it holds 'n/a' at 2013-05": with_cell("n/a"),
    "'day' of the assets is not numeric.*set_index": Y.assign(
        day=(Y.index + 1).to_timestamp()
    ),
    "'up' of the assets is not numeric": Y.assign(up=Y["NoDur"] > 0),
    "Dates are repeated in the assets: 2012-04": Y.iloc[[0, *range(59)]],
    "nothing to fit": Y[[]],
    "3 dimensions": np.ones((60, 2, 2)),
}


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("message", ASSETS)
def test_bad_assets(model, message):
    with pytest.raises(
        (ValueError, TypeError),
        match=message + "|at least 2 assets" * (message == "nothing to fit"),
    ):
        MODELS[model](ASSETS[message], X).fit()


FACTORS = {
    "collinear: 'twice' is a linear combination of Mkt": X.assign(
        twice=2 * X["Mkt"] + 0.01
    ),
    "factor 'flat' is constant": X.assign(flat=1.0),
    "'Durbl' is an exact combination.*cannot also be a test asset": X.join(Y["Durbl"]),
    "indexes do not match.*alone in having 2012-04.*align": X[1:],
    "PeriodIndex.*DatetimeIndex.*align": X.to_timestamp(),
    "60 rows in the assets but 59 in the factors": X.to_numpy()[1:],
    "named 'alpha'": X.rename(columns={"Mkt": "alpha"}),
    "got None": None,
    "got 'Mkt'.*from_formula": "Mkt",
}


@pytest.mark.parametrize("model", [MarketModel, ZeroBetaModel])
@pytest.mark.parametrize("message", FACTORS)
def test_bad_factors(model, message):
    with pytest.raises((ValueError, TypeError), match=message):
        model(Y, FACTORS[message]).fit()


OPTIONS = {
    "no option 'riskfree'. Did you mean 'risk_free'": {"riskfree": 0.001},
    "Unknown missing 'skip'": {"missing": "skip"},
    "column name works with from_formula": {"risk_free": "RF"},
    "risk-free rate.*align": {"risk_free": DATA["RF"][5:]},
    "risk_free has 2 columns": {"risk_free": DATA[["RF", "SMB"]]},
    "risk_free must be finite": {"risk_free": np.nan},
    r"\(NaN\) in RF, at 2012-04": {"risk_free": DATA["RF"].shift()},
}


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("message", OPTIONS)
def test_bad_options(model, message):
    with pytest.raises((ValueError, TypeError), match=message):
        MODELS[model](Y, X, **OPTIONS[message])


def market():
    return market_model().fit()


def mc(**options):
    return market().test_efficiency("mc", **options)


def savage(prior, **options):
    return market().posterior_odds(
        "savage", prior_results=prior and prior.fit(), **options
    )


def early(**options):
    return market_model(data=support.french()[: options.pop("nobs", 100)], **options)


WIDE = support.french(10)
CALLS = {
    # Too little data.
    "at least 3": lambda: MarketModel(Y[:2], X[:2]),
    "need at least 6 periods, and there are 5.*fewer portfolios": lambda: ZeroBetaModel(
        Y[:5], X[:5]
    ),
    "need at least 5 periods": lambda: TangencyRegression(Y[:4]),
    "'Mkt' is an exact combination of the factors MktRF": lambda: MarketModel(
        WIDE.drop(columns=["MktRF", "RF"]), WIDE["MktRF"], risk_free=WIDE["RF"]
    ),
    "at least 2 assets, and there are 1": lambda: ZeroBetaModel(Y["NoDur"], X),
    "at least 3 assets": lambda: ZeroBetaModel(Y.iloc[:, :2], X, nontraded=["Mkt"]),
    "Row 0 of the assets has no date": lambda: TangencyRegression(
        Y.set_axis(Y.index.where(Y.index > Y.index[0]))
    ),
    "Every period has a missing value.*gap": lambda: MarketModel(
        Y.assign(gap=np.nan), X, missing="drop"
    ),
    "Pesaran-Yamagata test.*at least 9": lambda: (
        market_model(8).fit().test_efficiency("pesaran-yamagata")
    ),
    "Gungor-Luger test.*at least 9": lambda: (
        market_model(8).fit().test_efficiency("gungor-luger")
    ),
    "same whatever the errors": lambda: market_model(13).fit().test_normality(),
    # Names.
    "Mkt is named in both": lambda: ZeroBetaModel(
        Y, X, zero_cost="Mkt", nontraded=["Mkt"]
    ),
    "zero_cost names 'mkt'.*Did you mean 'Mkt'": lambda: ZeroBetaModel(
        Y, X, zero_cost=["mkt"]
    ),
    r"zero_cost names 1, .*x1, x2\.$": lambda: ZeroBetaModel(
        Y, DATA[["Mkt", "SMB"]].to_numpy(), zero_cost=[1]
    ),
    "numbered from 0": lambda: market_model().fit_windows(60)["2010"],
    "one matplotlib Axes": lambda: market().plot_alphas(np.zeros(2)),
    "nontraded names 'CPI'": lambda: ZeroBetaModel(Y, X, nontraded=["CPI"]),
    "reference names 'Mkt'": lambda: MarketModel.from_apt(Y, ["Mkt"]),
    "equation names 'Hlth'": lambda: market().equation("Hlth"),
    # Methods and keywords.
    "Unknown method 'exat'. Did you mean 'exact'": lambda: market().test_efficiency(
        "exat"
    ),
    "Unknown method 'wald'.*lr, bartlett": lambda: (
        zero_beta_model().fit().test_efficiency("wald")
    ),
    "'exact' has no option 'omega'. It has none": lambda: market().test_efficiency(
        omega=3
    ),
    "no option 'covtype'": lambda: market_model().fit(covtype="HC0"),
    "Unknown cov_type 'cluster'": lambda: tangency_model().fit("cluster"),
    "Unknown key 'maxlag'.*'maxlags'": lambda: market_model().fit("HAC", {"maxlag": 3}),
    "maxlags has no effect": lambda: market().gmm_test(maxlags=3),
    "less than the 120 periods": lambda: market().gmm_test(cov_type="HAC", maxlags=120),
    "omega must be a number of zero or more": lambda: (
        zero_beta_model().fit().test_efficiency(omega=-1)
    ),
    "alpha must lie strictly between 0 and 1": lambda: market().summary(alpha=5),
    "has no option 'df'": lambda: market().bounds(df=5),
    "fit row 7 of the sample exactly": lambda: (
        MarketModel(Y, X.assign(crash=0.1 * np.eye(60)[7])).fit("HC3").bse
    ),
    # GMM.
    "covariance of 156.*only 60 periods": lambda: (
        MarketModel(DATA[support.INDUSTRIES], X)
        .fit()
        .gmm_test(instruments=DATA.loc[:, "S1V1":"S1M5"])
    ),
    "covariance of 36.*only 30": lambda: nontraded_model(30).fit().gmm_test("optimal"),
    "collinear: 'SMB' is a linear combination of SMB": lambda: market().gmm_test(
        instruments=support.french(120)["SMB"]
    ),
    "collinear: 'z' is a linear combination of the constant": lambda: market().gmm_test(
        instruments=np.ones(120)
    ),
    "dates differ.*instruments": lambda: market().gmm_test(
        instruments=support.french()["Mom"][:120]
    ),
    "NaN or infinity in Mom, at 2007-04": lambda: market().gmm_test(
        instruments=support.french(120)["Mom"].shift()
    ),
    "exclude names 'Mom'": lambda: market().gmm_test(exclude=["Mom"]),
    "Choose from: analytic, optimal.$": lambda: (
        zero_beta_model().fit().gmm_test("wald")
    ),
    # Simulation.
    "df must be positive; got 0": lambda: mc(dist="t", df=0),
    "needs its degrees of freedom": lambda: mc(dist="t"),
    "df has no effect": lambda: mc(df=5),
    "Unknown dist 'cauchy'": lambda: mc(dist="cauchy"),
    "n_resamples must be a whole number": lambda: mc(n_resamples=0),
    r"returned shape \(9, 120\).*\(120, 9\)": lambda: mc(
        dist=lambda rng, size: rng.normal(size=size).T
    ),
    "sampler returned NaN": lambda: mc(dist=lambda rng, size: np.full(size, np.nan)),
    "simulated sample has a singular": lambda: mc(
        dist=lambda rng, size: np.zeros(size)
    ),
    "beyond floating-point": lambda: mc(dist="t", df=0.01),
    "Too few draws.*at least 79": lambda: market().test_efficiency(
        "mmc", n_resamples=78
    ),
    "df in dfs must be positive": lambda: market().df_conf_set(dfs=[3, -1]),
    # Restrictions.
    "R needs 4 columns": lambda: market().test_restriction([1, 0]),
    "rows of R are linearly dependent": lambda: market().test_restriction(
        np.ones((2, 4))
    ),
    "C needs 9 rows": lambda: market().test_restriction(np.eye(4), np.eye(3)),
    r"D must be.*\(2, 9\)": lambda: market().test_restriction(np.eye(2, 4), D=[0, 1]),
    "no exact F": lambda: market().test_restriction(np.eye(4), method="exact"),
    "Cannot read the hypothesis 'Hlth_alpha = 0'": lambda: market().t_test(
        "Hlth_alpha = 0"
    ),
    "covariance of the 2 restrictions is singular": lambda: market().wald_test(
        np.ones((2, 36))
    ),
    "holds for criterion='wilks' only": lambda: market().test_restriction(
        np.eye(4), criterion="roy", lr_statistic=1
    ),
    "C has 9 columns": lambda: (
        market_model(10).fit().test_restriction(np.eye(4), np.eye(9))
    ),
    "36 columns, one per parameter": lambda: market().t_test([1, 0]),
    "2 rows but 3 values": lambda: market().t_test((np.eye(2, 36), [0, 0, 0])),
    "predict needs 3 columns": lambda: market().predict(np.zeros((5, 2))),
    # Bayes.
    "scale must be positive": lambda: market().posterior_odds(scale=0),
    "efficiency must lie strictly between": lambda: savage(early(), efficiency=1),
    "other assets.*S5V5": lambda: savage(early(assets=support.SIZE_VALUE[:-1])),
    "other factors.*HML, SMB": lambda: savage(early(factors=["MktRF"])),
    "prior sample is too short": lambda: savage(early(nobs=12)),
    "needs prior_results": lambda: savage(None),
    "scale has no effect with the savage": lambda: savage(early(), scale=1),
    "efficiency has no effect with the cauchy": lambda: market().posterior_odds(
        efficiency=0.5
    ),
    "prior has 2 dimensions": lambda: market().posterior(
        stats.multivariate_normal([0, 0])
    ),
    "belong to posterior_odds": lambda: market().posterior("cauchy"),
    "must be a frozen": lambda: market().posterior(stats.norm),
    "returned NaN": lambda: market().posterior(lambda alpha: np.nan),
    "zero density at every draw": lambda: market().posterior(
        lambda alpha: -np.inf, n_resamples=10
    ),
    "rho, an efficiency, must lie": lambda: market().posterior().prob_efficiency(60),
    "h or probability": lambda: market().posterior().credible_region(0.9, h=2),
    # Weights.
    "first must be a column of ones": lambda: TangencyRegression(Y, DATA["RF"]),
    "portfolio names 'Oil'": lambda: (
        tangency_model().fit().test_efficiency(portfolio={"Oil": 1})
    ),
    "efficient by definition": lambda: (
        tangency_model().fit().test_efficiency(portfolio=support.INDUSTRIES)
    ),
    "holds nothing": lambda: (
        tangency_model().fit().test_efficiency(portfolio={"Hlth": 0})
    ),
    "weight for each of the 12": lambda: (
        tangency_model().fit().test_efficiency(portfolio=[0.5, 0.5])
    ),
    "No weights that sum to one": lambda: (
        tangency_model().fit().test_weights("Hlth = 0.1, Hlth = 0.2")
    ),
    "restricts nothing": lambda: tangency_model().fit().test_weights((np.ones(12), 1)),
}


@pytest.mark.parametrize("message", CALLS)
def test_bad_calls(message):
    with pytest.raises((ValueError, TypeError, KeyError), match=message):
        CALLS[message]()
