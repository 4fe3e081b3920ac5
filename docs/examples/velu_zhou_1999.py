"""The designs of Velu and Zhou (1999), Tables 1 and 2."""

from sm_assetpricing import MarketModel, Table, ZeroBetaModel, datasets

data = datasets.load_french().loc["1957":"2016"]
assets = data.loc[:, "S1V1":"S5V5"]

# Table 1: is some mix of two indexes efficient, and is either alone enough?
indexes = data[["Mkt"]].assign(Equal=data.loc[:, "NoDur":"Other"].mean(axis=1))
windows = ZeroBetaModel(assets, indexes).fit_windows(120)
table = windows.test_efficiency()[["end", "pvalue", "upper", "lower"]]
for name, excluded in {"gmm": [], "Mkt": ["Equal"], "Equal": ["Mkt"]}.items():
    table[f"{name} pvalue"] = windows.test_efficiency("gmm", exclude=excluded)["pvalue"]
print(table.set_index("end").round(4), end="\n\n")

# Table 2: three versions of the Fama-French model, by what the zero-beta rate is.
spreads = ["SMB", "HML"]
excess, raw, bills = data[["MktRF", *spreads]], data[["Mkt", *spreads]], data["RF"]
versions = {
    "The bill rate": MarketModel(assets, excess, risk_free=bills),
    "The bill rate plus a constant": ZeroBetaModel(
        assets, excess, risk_free=bills, zero_cost=spreads
    ),
    "A constant": ZeroBetaModel(assets, raw, zero_cost=spreads),
}
rows = []
for model in versions.values():
    results = model.fit()
    gmm, exact = results.gmm_test(), results.test_efficiency()
    rows.append([gmm.statistic, gmm.df, gmm.pvalue, exact.pvalue])
columns = ["H_z", "df", "GMM pvalue", "exact pvalue"]
print(Table(rows, list(versions), columns, title="The Fama-French model"))
