"""The exports that go into a paper: LaTeX with its options, Markdown and workbooks."""

import io
import pickle
import re
import shutil
import subprocess
import sys
from functools import cache

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sm_assetpricing import (
    MarketModel,
    Table,
    alpha_table,
    compare_models,
    spanning_regressions,
)
from tests.helpers import support
from tests.report.test_exports import NAMES, SUMMARIES, Page

CAPTION = r"5% of S&P_1 <b>*{x}* \input | $y$ #2"


@cache
def models(n_assets):
    data = support.simulate(np.random.default_rng(0), 120, n_assets, 5)
    returns, factors = support.as_frames(*data)
    returns = (returns + np.linspace(-0.01, 0.01, n_assets)).add_prefix("SMALL B")
    return {
        f"{k} factors": MarketModel(returns, factors.iloc[:, :k]).fit()
        for k in (1, 3, 5)
    }


@cache
def alphas(n_assets, **options):
    return alpha_table(models(n_assets), stars=True, percent=True, **options)


def tabulars(latex):
    bodies = re.findall(
        r"\\begin\{tabular\}[^\n]*\n(.*?)\\end\{tabular\}", latex, re.DOTALL
    )
    return [
        [row.split(" & ") for row in body.splitlines() if " & " in row]
        for body in bodies
    ]


def one_page_tables():
    return [
        alphas(25),
        alphas(25, grid=(5, 5)),
        spanning_regressions(support.french()[support.FF3], stars=True),
        compare_models(models(25), percent=True),
        support.zero_beta_model(300).fit_windows(60).bounds(percent=True),
    ]


def test_what_fits_a_page_is_one_tabular_in_one_float():
    for table in one_page_tables():
        latex = table.as_latex(caption="A")
        assert len(tabulars(latex)) == latex.count(r"\begin{table}") == 1
        assert not re.search(r"\\begin\{table\}|rule\b|longtable", table.as_latex())
    assert len(tabulars(models(49)["5 factors"].summary().as_latex())) == 4


def test_an_estimate_is_never_parted_from_its_error_or_interval():
    parts = tabulars(alphas(49).as_latex())
    assert len(parts) > 1
    for header, *rows in parts:
        assert header[1] == "1 factors"
        assert rows[0][0].startswith("SMALL")
        assert not rows[-1][0].startswith("SMALL")
    assert alphas(49).as_latex(longtable=True).count("\\\\*\n") == 49 + 4
    blocks = tabulars(alphas(100, grid=(10, 10)).as_latex())
    assert len(blocks) > 1
    for _, header, *_ in blocks:
        names = [each.rstrip(" \\") for each in header[1:]]
        assert names[: len(names) // 2] == names[len(names) // 2 :]
    headers = [part[0] for part in tabulars(SUMMARIES["market"].as_latex())]
    assert any(r"$\alpha$" in each and r"97.5\% \\" in each for each in headers)
    wide = Table(
        np.full((1, 12), -1234.5),
        columns=[f"{a}{b}" for a in "wxyz" for b in ("", "_se", "_t")],
    )
    assert {len(part[0]) % 3 for part in tabulars(wide.as_latex())} == {1}


@pytest.mark.parametrize(
    "float_format", [None, "%.2f", "{:.2f}", ".2f", "{:.2f}".format]
)
def test_the_numbers_of_a_column_share_their_decimals(float_format):
    for table in (alphas(25), alphas(25, grid=(5, 5)), compare_models(models(25))):
        lines = table.as_markdown(float_format=float_format).splitlines()
        rows = [re.split(r"(?<!\\)\|", each) for each in lines if each.startswith("|")]
        for column in zip(*rows[2:], strict=True):
            places = {len(each) for each in re.findall(r"\.(\d+)", " ".join(column))}
            assert len(places) <= 1
            assert not float_format or places <= {2}
    assert "{<}0.0" in alphas(25).as_latex(float_format=float_format)


def test_captions_labels_and_markup():
    table = Table(
        {r"$\beta$": [-1.5], "R&D": [2]}, [r"\emph{5%}"], title="T", notes="p < 5%"
    )
    assert r"\caption{T}\label{tab:a_1}" in table.as_latex(label="tab:a_1")
    assert r"\caption{5\% \$x\$}" in table.as_latex(caption="5% $x$")
    assert r"\toprule" in table.as_latex(booktabs=True)
    raw = table.as_latex(caption="A~$x$", escape=False)
    for piece in (
        r"\caption{A~$x$}",
        r"$\beta$ & R\&D",
        r"\emph{5\%} & $-1.5$ & $2$",
        r"\textless",
    ):
        assert piece in raw
    assert "Slope" in Table({"b": [1.0]}, headers={"b": "Slope"}).as_latex()
    for message, call in {
        "give caption": lambda: Table({"a": [1]}).as_latex(label="x"),
        "label must be": lambda: table.as_latex(label="a}b"),
        "caption must be": lambda: table.as_html(caption=True),
        "float_format must": lambda: table.as_latex(float_format=2),
        "got 'two'": lambda: table.as_markdown(float_format="two"),
        "headers names c": lambda: Table({"b": [1]}, headers={"c": "C"}),
        "end in .xlsx": lambda: table.as_excel("table.csv"),
    }.items():
        with pytest.raises((TypeError, ValueError), match=message):
            call()


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
@pytest.mark.parametrize("size", ["10pt", "12pt"])
def test_every_table_compiles_fits_the_page_and_takes_one_number(size, tmp_path):
    long_names = Table(
        np.full((3, 9), -1e-9),
        ["W" * 90, "m_" * 50, "x"],
        [f"{n} {i}" for i, n in enumerate(NAMES[1:])],
    )
    tables = [
        *one_page_tables(),
        alphas(49),
        alphas(25, betas=True, below="se"),
        alphas(100, grid=(10, 10)),
        long_names,
        SUMMARIES["tangency"],
    ]
    options = [{"booktabs": True}, {"longtable": True, "booktabs": size == "10pt"}]
    parts = [
        each.as_latex(caption=CAPTION, label=f"t{i}-{j}", **chosen)
        for i, chosen in enumerate(options)
        for j, each in enumerate(tables)
    ]
    body = "\n".join(parts)
    preamble = rf"\documentclass[{size}]{{article}}\usepackage{{booktabs,longtable}}"
    source = rf"{preamble}\begin{{document}}{body}\end{{document}}"
    (tmp_path / "all.tex").write_text(source, encoding="utf-8")
    command = [
        "pdflatex",
        "-halt-on-error",
        "-draftmode",
        "-interaction=nonstopmode",
        "all.tex",
    ]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, check=False)
    log = run.stdout.decode("latin-1")
    assert run.returncode == 0, log
    assert not re.search("Overfull|too large", log)
    # Labels are written as the pages go out, so this checks the tables' order too.
    numbers = re.findall(
        r"\\newlabel\{.*?\}\{\{(\d+)\}", (tmp_path / "all.aux").read_text()
    )
    assert list(map(int, numbers)) == list(range(1, len(parts) + 1))


@given(st.text("\\`*_[]<>|&~$#!-+=:.()1ab; ", min_size=1).map(str.strip).filter(bool))
def test_any_text_stays_text_in_markdown(text):
    parser = (
        pytest.importorskip("markdown_it")
        .MarkdownIt()
        .enable(["table", "strikethrough"])
    )
    table = Table({text: [text]}, [text], notes=[text])
    page = Page(parser.render(table.as_markdown(caption=text)))
    assert [each for each in page.texts if each.strip()] == [text] * 5
    assert page.tags == {"p", "strong", "table", "thead", "tbody", "tr", "th", "td"}


def sheet_of(table, **options):
    stream = io.BytesIO()
    table.as_excel(stream, **options)
    return [cell for row in openpyxl.load_workbook(stream).active.rows for cell in row]


def test_a_workbook_has_numbers_as_numbers_and_text_as_text(tmp_path, monkeypatch):
    table = alphas(25)
    cells = [cell for cell in sheet_of(table) if isinstance(cell.value, float)]
    wanted = table.drop(["stars", "sign_flip_pvalue"], level=1).to_numpy().ravel()
    np.testing.assert_allclose([cell.value for cell in cells], wanted, rtol=1e-14)
    assert '0.000"***"' in {cell.number_format for cell in cells}
    assert cells[3].number_format == '"("0.000")";"("-0.000")"'
    cells = sheet_of(SUMMARIES["market"], caption="=1+1")
    assert {*NAMES, "=1+1"} <= {cell.value for cell in cells}
    assert not [cell for cell in cells if cell.data_type == "f"]
    odd = Table({"x": [np.inf, np.nan, 1.0], "n": [1, 2, 3]}, ["#N/A", "a\x07b", "007"])
    odd.as_excel(tmp_path / "odd.xlsx")
    rows = list(openpyxl.load_workbook(tmp_path / "odd.xlsx").active.values)
    assert rows[1:] == [("#N/A", "inf", 1), ("a b", None, 2), ("007", 1, 3)]
    short = models(25)["1 factors"].summary(max_rows=2)
    assert "SMALL Ba12" in {cell.value for cell in sheet_of(short)}
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(ImportError, match=r"sm_assetpricing\[excel\]"):
        sheet_of(odd)


def test_text_and_html_show_spans_and_captions():
    grid = alphas(25, grid=(5, 5))
    assert max(map(len, grid.as_text().splitlines())) <= 80
    assert grid.as_text().count("t-statistic") == 1
    html = grid.as_html(caption=CAPTION)
    assert html.count('colspan="5"') == 2
    assert CAPTION in Page(html).texts


def test_what_was_pickled_before_there_were_legends_still_exports():
    table = Table({"pvalue": [0.25]}, title="Old")
    state = table.__getstate__()
    del state["_legend"]
    opened = Table.__new__(Table)
    opened.__setstate__(state | {"_metadata": ["_title", "_notes"]})
    assert opened.round(2).as_latex() == table.as_latex()
    summary = pickle.loads(pickle.dumps(SUMMARIES["market"]))
    for part in summary.tables:
        for field in vars(part.grid).keys() - {
            "title",
            "header",
            "rows",
            "shown",
            "footer",
        }:
            del vars(part.grid)[field]
    assert summary.as_text() == SUMMARIES["market"].as_text()
    assert all([summary.as_latex(), summary.as_markdown(), sheet_of(summary)])
