"""The design of Britten-Jones (1999), Table I: weights in two decades and in both."""

import pandas as pd

from sm_assetpricing import Table, TangencyRegression, datasets

data = datasets.load_french().loc["1977":"1996"]
model = TangencyRegression(data.loc[:, "NoDur":"Other"], risk_free=data["RF"])
fits = dict(
    zip(
        ["77-96", "77-86", "87-96"], [model.fit(), *model.fit_windows(120)], strict=True
    )
)

parts = {
    name: fit.summary().as_frame()[["weight", "t", "std err"]]
    for name, fit in fits.items()
}
print(Table(pd.concat(parts, axis=1), title="Tangency weights").round(2))

# The paper asks whether the home market alone could be efficient.
for name, fit in fits.items():
    print(
        f"{name}: NoDur alone, p = {fit.test_efficiency(portfolio='NoDur').pvalue:.2f}"
    )
