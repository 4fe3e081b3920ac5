"""The figures that the manual quotes from real files."""

import runpy
import shutil

import pandas as pd
import pytest

from sm_assetpricing import read_returns, scan_factors, spanning_regressions
from tests.helpers import manual
from tests.helpers.manual import DOWNLOADS, ROOT

pytestmark = pytest.mark.skipif(not DOWNLOADS.is_dir(), reason="the files are absent")
FIVE = "F-F_Research_Data_5_Factors_2x3.csv"


def test_fama_and_french_2015(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for name in (FIVE, "25_Portfolios_5x5_CSV.zip"):
        shutil.copyfile(DOWNLOADS / name, name)
    runpy.run_path(str(ROOT / "docs" / "examples" / "fama_french_2015.py"))
    assert (
        "FF5: GRS 3.09, p-value <0.001, bootstrap p-value 0.012"
        in capsys.readouterr().out
    )
    page = manual.refreshed(ROOT / "docs" / "reproductions.md", names := {})
    table, models = names["table"], names["models"].values()
    spanning = spanning_regressions(names["five"], percent=True)["alpha"]
    alphas = [spanning["HML"], spanning["SMB"]]
    alphas += [
        (100 * each.params.iloc[0, 0], each.tvalues.iloc[0, 0]) for each in models
    ]
    places = {"grs": 2, "mean_abs_alpha": 3, "alpha_ratio": 2}
    ours = [f"{value:.{n}f}" for name, n in places.items() for value in table[name]]
    ours += [f"{alpha:.2f} ({ratio:.2f})" for alpha, ratio in alphas]
    rows = [
        line.split("|")
        for line in page.splitlines()
        if line[:3] in ("| 5", "| 6", "| 7")
    ]
    assert [row[-2].strip().replace("\N{MINUS SIGN}", "-") for row in rows] == ours


def test_the_winner_of_barillas_and_shanken_needs_a_common_scale():
    years, book = slice("1972", "2015"), "AQR_equity_factors_monthly.xlsx"
    parts = [
        read_returns(DOWNLOADS / FIVE).drop(columns="RF"),
        read_returns(DOWNLOADS / "F-F_Momentum_Factor.csv"),
        read_returns(DOWNLOADS / "q5_factors_monthly_2024.csv", units="percent")[
            ["R_ME", "R_IA", "R_ROE"]
        ],
        read_returns(DOWNLOADS / book, sheet="HML Devil")["USA"].rename("HMLm"),
    ]
    factors = pd.concat(
        [part.loc[years].reset_index(drop=True) for part in parts], axis=1
    )
    pairs = [["SMB", "R_ME"], ["HML", "HMLm"], ["RMW", "R_ROE"], ["CMA", "R_IA"]]
    winner = ["Mkt-RF", "SMB", "Mom", "R_IA", "R_ROE", "HMLm"]
    for scale, rank, probability in ((None, 6, 0.03), ("common", 1, 0.19)):
        scan = scan_factors(factors, "Mkt-RF", alternatives=pairs, scale=scale)
        assert scan.factors(rank) == winner
        assert round(scan.probability(winner), 2) == probability
