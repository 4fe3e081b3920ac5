"""Tables 5 to 7 of Fama and French (2015), from the files of French's data library.

Run it in a folder that holds the two downloads, zipped or not.
"""

from pathlib import Path

import pandas as pd

from sm_assetpricing import (
    MarketModel,
    alpha_table,
    compare_models,
    read_returns,
    spanning_regressions,
)

NAMES = ["25_Portfolios_5x5", "F-F_Research_Data_5_Factors_2x3"]
THREE = ["Mkt-RF", "SMB", "HML"]
FIVE = [*THREE, "RMW", "CMA"]


def reproduce(portfolios, factors):
    """Print the three tables."""
    models = {
        name: MarketModel(portfolios, factors[columns], risk_free=factors["RF"]).fit()
        for name, columns in {"FF3": THREE, "FF5": FIVE}.items()
    }
    print("Table 5, panel A")
    print(compare_models(models, percent=True).as_text())
    print("Table 6")
    print(spanning_regressions(factors[FIVE], percent=True))
    print("Table 7, the intercepts")
    size = pd.Index(["Small", "2", "3", "4", "Big"], name="Size")
    value = pd.Index(["Low", "2", "3", "4", "High"], name="B/M")
    sorts = {"grid": (5, 5), "row_labels": size, "column_labels": value}
    print(alpha_table(models, percent=True, **sorts))


paths = [min(Path().glob(f"{name}[._][Cc]*"), default=None) for name in NAMES]
if all(paths):
    reproduce(*(read_returns(path).loc["1963-07":"2013-12"] for path in paths))
else:
    print("Put these CSV files of French's data library here:", *NAMES, sep="\n  ")
