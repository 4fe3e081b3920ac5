"""Is the market efficient? All three models, on twelve US industries."""

from sm_assetpricing import MarketModel, TangencyRegression, ZeroBetaModel, datasets

data = datasets.load_french()
industries = data.loc[:, "NoDur":"Other"]

# With a risk-free asset: are all the alphas zero?
market = MarketModel(industries, data["MktRF"], risk_free=data["RF"]).fit()
print(market.summary(), end="\n\n")

# Without one: does one unknown zero-beta rate price every industry?
zero_beta = ZeroBetaModel(industries, data["Mkt"]).fit()
print(zero_beta.summary(), end="\n\n")

# Which mix of the industries is efficient, and could it be equal weights?
tangency = TangencyRegression(industries, risk_free=data["RF"]).fit()
print(tangency.summary())
