"""The results beside statsmodels' own tools and two table makers."""

from importlib.util import find_spec

from statsmodels.iolib.summary2 import summary_col
from statsmodels.multivariate.pca import PCA
from statsmodels.regression.linear_model import OLS
from statsmodels.stats.diagnostic import het_breuschpagan
from statsmodels.stats.multitest import multipletests

from sm_assetpricing import MarketModel, datasets

data = datasets.load_french()
industries = data.loc[:, "NoDur":"Other"].sub(data["RF"], axis=0)
capm = MarketModel(industries, data["MktRF"]).fit("HC1")
three = MarketModel(industries, data[["MktRF", "SMB", "HML"]]).fit("HC1")

# Table makers take one equation, or the alphas.
equations = [capm.equation("Hlth"), three.equation("Hlth")]
alphas = [capm.alpha_results(), three.alpha_results()]
for columns in (equations, alphas):
    print(summary_col(columns, model_names=["CAPM", "FF3"], stars=True))
    if find_spec("stargazer"):
        from stargazer.stargazer import Stargazer

        print(Stargazer(columns).render_latex())
    if find_spec("maketables"):
        from maketables import ETable

        print(ETable(columns).make(type="tex"))

# Diagnostics take one equation.
health = capm.equation("Hlth")
print("Breusch-Pagan p-value:", het_breuschpagan(health.resid, health.model.exog)[1])

# Which alphas survive a correction for testing twelve?
rejected = multipletests(alphas[1].pvalues, method="holm")[0]
print("Significant after Holm:", list(three.alpha.index[rejected]))

# PCA scores are demeaned, so they are not returns. The portfolios behind them are.
portfolios = data.loc[:, "S1V1":"S5V5"].sub(data["RF"], axis=0)
loadings = PCA(portfolios, ncomp=3, standardize=False).loadings
print(MarketModel(industries, portfolios @ loadings).fit().test_efficiency())

# Regressions that were fitted one by one join into one system.
table = industries.join(data["MktRF"])
separate = [OLS.from_formula(f"{name} ~ MktRF", table).fit() for name in industries]
print(MarketModel.from_results(separate).fit().test_efficiency())
