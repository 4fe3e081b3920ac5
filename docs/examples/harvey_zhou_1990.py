"""The designs of Harvey and Zhou (1990), Tables 3 to 6."""

from sm_assetpricing import MarketModel, Table, datasets

data = datasets.load_french()


def fit(rows):
    industries = rows.loc[:, "NoDur":"Other"]
    return MarketModel(industries, rows["MktRF"], risk_free=rows["RF"]).fit()


results = fit(data)
posterior = results.posterior()
print(posterior.summary(), end="\n\n")

levels, monthly_sharpe = [0.5, 0.6, 0.7, 0.8, 0.9], [0.1119, 0.2003, 0.2887]
chances = [posterior.prob_efficiency(levels, sharpe) for sharpe in monthly_sharpe]
title = "P(efficiency exceeds the column), by the market's Sharpe ratio"
print(Table(chances, monthly_sharpe, levels, title=title).round(4), end="\n\n")

print(results.posterior_odds_table(scales=[0.0006, 0.001, 0.0014]), end="\n\n")

# The Savage prior comes from the first ten years, so the odds use only the rest.
prior, rest = fit(data.loc[:"1958"]), fit(data.loc["1959":])
print(
    rest.posterior_odds_table(
        prior_results=prior, efficiencies=[0.5, 0.6, 0.7], sharpe=0.5 / 12**0.5
    )
)
