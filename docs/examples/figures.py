"""Draw the manual's pictures into the current folder."""

from sm_assetpricing import MarketModel, ZeroBetaModel, datasets

data = datasets.load_french()
industries = data.loc[:, "NoDur":"Other"]
market = MarketModel(industries, data["MktRF"], risk_free=data["RF"]).fit()
windows = ZeroBetaModel(industries, data["Mkt"]).fit_windows(60)
recent = ZeroBetaModel(industries.iloc[-60:], data["Mkt"].iloc[-60:]).fit()

figures = {
    "frontier": market.plot_frontier(),
    "windows": windows.plot(),
    "omega": recent.plot_pvalue(),
}
for name, figure in figures.items():
    figure.savefig(f"{name}.png", dpi=90)
    print(f"Wrote {name}.png")
