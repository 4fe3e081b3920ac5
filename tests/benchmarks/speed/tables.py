"""The tables for papers, and their exports."""

import io

from statsmodels.iolib.summary2 import summary_col

from sm_assetpricing import (
    MarketModel,
    TwoPassModel,
    alpha_table,
    describe_returns,
    regression_table,
    spanning_regressions,
)
from tests.benchmarks.speed import sample


def against_summary_col():
    results = MarketModel(*sample(720, 25, 3)).fit()
    return (
        lambda: alpha_table(results, betas=True, stars=True, tests=[]).as_latex(),
        lambda: summary_col(
            [results.equation(asset) for asset in results.alpha.index], stars=True
        ).as_latex(),
    )


def every_export(data):
    table = alpha_table(MarketModel(*data).fit(), stars=True, percent=True)
    return table.as_latex(), table.as_markdown(), table.as_excel(io.BytesIO())


RATIOS = [
    (
        "alpha_table to LaTeX, no joint tests, T=720, N=25, K=3",
        "summary_col",
        1,
        against_summary_col,
    )
]
METHODS = {
    "alpha_table and exports": every_export,
    "describe_returns": lambda data: describe_returns(data[0]).as_latex(),
    "regression_table": lambda data: regression_table(
        [TwoPassModel(data[0], data[1][name]).fit() for name in data[1]]
    ).as_latex(),
    "spanning_regressions": lambda data: spanning_regressions(data[0].iloc[:, :5]),
}
