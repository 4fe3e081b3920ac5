"""The calibration covers every method, and the manual shows its saved results."""

import pandas as pd
import pytest

from sm_assetpricing.market.model import MARKET
from sm_assetpricing.tangency.model import TANGENCY
from sm_assetpricing.zero_beta.model import ZERO_BETA
from tests.benchmarks import calibration
from tests.benchmarks.calibration import _page


@pytest.mark.slow
def test_calibration_covers_every_method():
    # One sample from the first cell of each function that draws them.
    names = {
        row["test"]
        for family, cells in calibration.families().items()
        for cell in {
            getattr(each.pvalues, "func", 0): each for each in cells[::-1]
        }.values()
        for row in calibration.run(family, cell, n_samples=1)
    }
    suites = {"Market": MARKET, "Zero-beta": ZERO_BETA, "Tangency": TANGENCY}
    for label, suite in suites.items():
        for method in suite.methods.keys() - {"grs", "bayes"}:
            assert any(name.startswith(f"{label}: {method}") for name in names)


def test_the_manual_shows_the_saved_calibration_of_every_cell():
    assert _page.table() in (_page.DOCS / "calibration.md").read_text("utf-8")
    saved = pd.read_csv(_page.DOCS / "calibration.csv")
    assert set(
        saved[["family", "design", "nobs", "measure"]].itertuples(False, None)
    ) == {
        (family, cell.design, cell.nobs, cell.measure)
        for family, cells in calibration.families().items()
        for cell in cells
    }
