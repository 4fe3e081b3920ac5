"""The design of Beaulieu, Dufour and Khalaf (2000), Table 2.1: fat tails by period."""

from sm_assetpricing import ZeroBetaModel, datasets

data = datasets.load_french().loc["1997":"2016"]
windows = ZeroBetaModel(data.loc[:, "NoDur":"Other"], data["Mkt"]).fit_windows(60)

moments = [results.test_normality(rng=0) for results in windows]
asymptotic = windows.test_efficiency("lr")
table = windows.test_efficiency("mmc", rng=0)[["end", "max_pvalue", "df_set", "max_df"]]
table.insert(1, "skewness", [tests.skewness.pvalue for tests in moments])
table.insert(2, "kurtosis", [tests.kurtosis.pvalue for tests in moments])
table.insert(3, "LR", asymptotic["statistic"])
table.insert(4, "chi2", asymptotic["pvalue"])
table.insert(5, "normal", asymptotic["shanken"])
print(table.set_index("end").round(3))
