"""Write the tables and pictures of a Fama-French study to the folder `study`.

To typeset them, run `pdflatex study.tex` there. For French's 25 portfolios, read the
two files with `read_returns`, and give the grid five labels a side.
"""

from pathlib import Path

import pandas as pd

from sm_assetpricing import (
    MarketModel,
    TwoPassModel,
    alpha_table,
    compare_models,
    datasets,
    describe_returns,
    regression_table,
    spanning_regressions,
)

data = datasets.load_french().loc["1963-07":"2013-12"]
portfolios = data.loc[:, "S1V1":"S5V5"]
factors = {"CAPM": ["MktRF"], "FF3": ["MktRF", "SMB", "HML"]}
models = {
    name: MarketModel(portfolios, data[columns], risk_free=data["RF"]).fit()
    for name, columns in factors.items()
}
sorts = {
    "grid": (3, 3),
    "row_labels": pd.Index(["Small", "Medium", "Big"], name="Size"),
    "column_labels": pd.Index(["Low", "Medium", "High"], name="B/M"),
}
premia = {
    name: TwoPassModel(portfolios, data[columns], risk_free=data["RF"]).fit()
    for name, columns in factors.items()
}
spreads = {"Small H-L": ("S1V5", "S1V1")}
tables = {
    "factors": describe_returns(data[factors["FF3"]], percent=True),
    "comparison": compare_models(models, percent=True),
    "spanning": spanning_regressions(data[factors["FF3"]], percent=True),
    "alphas": alpha_table(models, across="assets", spreads=spreads, percent=True),
    "grid": alpha_table(models, percent=True, **sorts),
    "premia": regression_table(premia, stars=True, percent=True),
    "windows": models["FF3"].model.fit_windows(120).test_efficiency(),
}

folder = Path("study")
folder.mkdir(exist_ok=True)
for name, table in tables.items():
    latex = table.as_latex(label=f"tab:{name}", booktabs=True)
    (folder / f"{name}.tex").write_text(latex, encoding="utf-8")
    (folder / f"{name}.md").write_text(table.as_markdown(), encoding="utf-8")
    table.as_excel(folder / f"{name}.xlsx")
models["FF3"].plot_alphas(percent=True, **sorts).savefig(folder / "alphas.pdf")
models["FF3"].plot_frontier(percent=True).savefig(folder / "frontier.pdf")

document = [
    r"\documentclass{article}\usepackage[margin=1in]{geometry}\usepackage{booktabs}",
    r"\begin{document}",
    *(rf"\input{{{name}}}" for name in tables),
    r"\end{document}",
]
(folder / "study.tex").write_text("\n".join(document), encoding="utf-8")
print(tables["grid"])
print("Wrote", *sorted(path.name for path in folder.iterdir()))
