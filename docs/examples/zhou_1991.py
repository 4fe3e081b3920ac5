"""The design of Zhou (1991), Table 1: the zero-beta CAPM in five-year periods."""

from sm_assetpricing import ZeroBetaModel, datasets

data = datasets.load_french().loc["1952":"2016"]
windows = ZeroBetaModel(data.loc[:, "NoDur":"Other"], data["Mkt"]).fit_windows(60)

columns = ["omega", "gamma", "statistic", "pvalue", "shanken", "upper", "lower"]
print(windows.test_efficiency().set_index("end")[columns].round(4))
print(f"Overall p-value: {windows.overall_pvalue():.2g}")
