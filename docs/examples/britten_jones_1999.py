"""The design of Britten-Jones (1999), Table I: weights in two decades and in both."""

import pandas as pd

from sm_assetpricing import Table, TangencyRegression, datasets

data = datasets.load_french().loc["1977":"1996"]
model = TangencyRegression(data.loc[:, "NoDur":"Other"], risk_free=data["RF"])
first, second = model.fit_windows(120)
fits = {"77-96": model.fit(), "77-86": first, "87-96": second}

parts = {
    name: fit.summary().as_frame()[["weight", "t", "std err"]]
    for name, fit in fits.items()
}
print(Table(pd.concat(parts, axis=1), title="Tangency weights").round(2))

# The paper asks whether the home market alone could be efficient.
for name, fit in fits.items():
    test = fit.test_efficiency(portfolio="NoDur")
    print(f"{name}: NoDur alone, p = {test.pvalue:.2f}")
