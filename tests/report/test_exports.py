import csv
import io
import shutil
import subprocess
from html.parser import HTMLParser

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.iolib.summary import Summary
from statsmodels.iolib.table import SimpleTable

from sm_assetpricing import (
    MarketModel,
    Table,
    TangencyRegression,
    ZeroBetaModel,
    compare_models,
)
from tests.helpers import support

NAMES = [
    "S&P 500",
    "R_MKT",
    "<= 0",
    "5%",
    "a,b",
    "=A1",
    "<b>x</b>",
    '[$a^{2}$] ~#\\ "q"',
    "*β--é",
    "a long name " * 9,
]


def awkward():
    data = support.french(240)
    returns = data[support.INDUSTRIES[: len(NAMES)]].set_axis(NAMES, axis=1)
    return returns, data[["Mkt"]].set_axis(["@M&t_<i>"], axis=1)


def summaries():
    returns, factors = awkward()
    market = MarketModel(returns, factors).fit()
    return {
        "market": market.summary(),
        "zero-beta": ZeroBetaModel(returns, factors).fit().summary(),
        "tangency": TangencyRegression(returns).fit().summary(portfolio=NAMES[:3]),
        "alphas": market.alpha_results().summary(),
        "posterior": market.posterior().summary(),
        "region": market.posterior().credible_region(n_resamples=100, rng=0).summary(),
        "table": Table(market.beta, title="5% of <all>", notes=["R&D_1 {x}"]),
        "comparison": compare_models(dict.fromkeys(NAMES, market))[["grs", "pvalue"]],
    }


SUMMARIES = summaries()


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.texts = set(), []
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)

    def handle_data(self, data):
        self.texts.append(data)


@pytest.mark.parametrize("name", SUMMARIES)
def test_names_stay_text(name):
    summary = SUMMARIES[name]
    text = summary.as_text()
    assert max(map(len, text.splitlines())) <= 80
    assert all(each in text for each in NAMES[:-1])
    for html in (summary.as_html(), summary._repr_html_()):
        assert not Page(html).tags & {"b", "i", "all"}
    assert set(NAMES) <= set(Page(summary.as_html()).texts)
    cells = {cell for row in csv.reader(io.StringIO(summary.as_csv())) for cell in row}
    assert {each.replace("=A1", "'=A1") for each in NAMES} <= cells
    assert not [cell for cell in cells if cell.startswith(("=", "@", "+"))]
    latex = summary.as_latex()
    assert all(
        each in latex for each in [r"S\&P 500", r"R\_MKT", r"\textless{}= 0", r"5\%"]
    )
    assert summary.as_frame().index.tolist() == NAMES


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_the_latex_compiles_without_packages_and_fits_the_page(tmp_path):
    windows = support.zero_beta_model(None).fit_windows(60, 12)
    parts = [
        *SUMMARIES.values(),
        windows.summary(max_rows=None),
        windows[0].gmm_test().summary(),
    ]
    body = "\n".join(each.as_latex() for each in parts)
    source = rf"\documentclass{{article}}\begin{{document}}{body}\end{{document}}"
    (tmp_path / "all.tex").write_text(source, encoding="utf-8")
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "all.tex"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, check=False)
    log = run.stdout.decode("latin-1")
    assert run.returncode == 0, log
    assert "Overfull" not in log


def test_numbers_stay_numbers_in_csv_at_full_precision():
    results = support.market_model().fit()
    rows = list(csv.reader(io.StringIO(results.summary().as_csv())))
    assert (
        float(next(row for row in rows if row[:1] == ["S1V1"])[1])
        == results.alpha["S1V1"]
        < 0
    )
    assert ["P-value", repr(results.test_efficiency().pvalue)] in rows
    table = results.model.fit_windows(60).test_efficiency()
    assert_allclose(
        pd.read_csv(io.StringIO(table.as_csv()))["pvalue"], table["pvalue"], rtol=1e-14
    )


@pytest.mark.parametrize("model", support.ALL_MODELS)
def test_a_summary_has_the_sample_the_inputs_and_the_null(model):
    results = model().fit()
    summary = results.summary()
    text = " ".join(str(summary).split())
    assert isinstance(summary, Summary)
    assert all(isinstance(table, SimpleTable) for table in summary.tables)
    assert f"{int(results.nobs)} periods, {results.resid.index[0]} to 2017-03" in text
    assert "less the risk-free rate (RF)" in text or "as raw returns" in text
    assert results.test_efficiency().null in text


def test_the_parts_of_a_summary_and_additions_to_it():
    summary = summaries()["market"]
    assert "&lt;b&gt;" in summary.tables[1].as_html()
    assert r"5\%" in summary.tables[1].as_latex_tabular()
    assert '"a,b"' in summary.tables[1].as_csv()
    summary.add_extra_txt(["My <note>"])
    summary.tables.append(SimpleTable([["a", 1.5]], headers=["name", "value"]))
    assert all(each in summary.as_html() for each in ["My &lt;note&gt;", "1.5"])


@pytest.mark.slow
def test_many_assets_and_many_factors_stay_readable(rng):
    returns, factors = support.as_frames(*support.simulate(rng, 60, 1000, 14))
    returns["a777"] += 0.05
    results = MarketModel(returns, factors).fit()
    text = str(results.summary())
    assert max(map(len, text.splitlines())) <= 80
    assert "a777" in text
    assert "50 of 1000 rows" in text
    assert len(results.summary().as_frame()) == 1000
    assert "a999," in results.summary().as_csv()
    assert all(
        f"\na{number} " in str(results.summary(max_rows=None)) for number in (0, 999)
    )


def test_tiny_pvalues_do_not_print_as_zero_and_rounding_is_kept():
    table = Table({"pvalue": [1e-30, 0.5], "gamma": [0.00123456, -0.02], "n": [1, 20]})
    assert table.as_text().split("-" * 78)[1].split()[:8] == [
        "0",
        "1.00e-30",
        "0.00123",
        "1",
        "1",
        "0.5000",
        "-0.02000",
        "20",
    ]
    assert "0.001 " in table.round(3).as_text()
    assert r"$1.00 \times 10^{-30}$" in table.as_latex()
    assert type(table.as_frame()) is pd.DataFrame
    assert Table({"x": [np.nan, np.inf]}).as_csv() == ",x\n0,\n1,inf\n"


def test_a_table_displays_every_column_and_the_ends_of_many_rows():
    table = support.zero_beta_model(None).fit_windows(60, 6).bounds()
    for display in (repr(table), table._repr_html_()):
        assert all(name in display for name in table.columns.drop("note"))
        assert "60 of 127 rows" in display
    assert "rows" not in table.as_text()
    assert "pvalue" in repr(table.iloc[:0])


def test_every_result_prints_within_80_columns_and_is_frozen():
    market, zero_beta = support.market_model().fit(), support.nontraded_model().fit()
    few = {"n_resamples": 99, "rng": 0}
    results = [
        *(
            market.test_efficiency(each)
            for each in ("exact", "lr", "gmm", "bayes", "pesaran-yamagata")
        ),
        *(market.test_efficiency(each, **few) for each in ("mc", "gungor-luger")),
        market.test_efficiency("mmc", dfs=[5, 20], **few),
        market.test_normality(**few),
        market.test_restriction(np.eye(4), **few),
        zero_beta.unrestricted.test_restriction([1, 0, 0, 0]),
        zero_beta.test_efficiency(),
        zero_beta.gmm_test(),
        zero_beta.bounds(),
    ]
    for result in results:
        lines = repr(result).splitlines()
        assert len(lines) > 3
        assert max(map(len, lines)) <= 80
        assert len(result.summary().as_frame()) in (1, 2)
        with pytest.raises(AttributeError):
            result.pvalue = 0
