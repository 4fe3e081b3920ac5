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
import pandas as pd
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
from sm_assetpricing.report.grid import Advice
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


def test_long_headings_stand_above_the_stars_and_notes_stay_with_the_table():
    table = alphas(11, across="assets", tests=()).drop(columns="all") * 0 + 3
    table.columns = [f"Decile {number}" for number in range(1, 12)]
    latex = table.as_latex()
    assert len(tabulars(latex)) == 1
    assert "\\par\\nobreak\\smallskip\n\\parbox" in latex


def test_an_estimate_is_never_parted_from_its_error_or_interval():
    parts = tabulars(alphas(49).as_latex())
    assert len(parts) > 1
    for header, *rows in parts:
        assert header[1].startswith("1 factors")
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
    estimates = alphas(25) if float_format else alphas(25).drop("all", level=0)
    for table in (estimates, alphas(25, grid=(5, 5)), compare_models(models(25))):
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
    assert '0.00"***"' in {cell.number_format for cell in cells}
    assert cells[3].number_format == '"("0.00")";"("-0.00")"'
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
    statistic = f"{summary.tables[-1].grid.rows[1][1]:.4f}"
    assert all(statistic in each for each in paper_exports(summary)[:3])


def typeset(parts, folder, margins=r"\usepackage[margin=1in]{geometry}"):
    """The log of pdflatex, which must succeed."""
    preamble = rf"\documentclass[11pt]{{article}}{margins}\usepackage{{booktabs}}"
    source = "\n".join([preamble, r"\begin{document}", *parts, r"\end{document}"])
    (folder / "all.tex").write_text(source, encoding="utf-8")
    command = ["pdflatex", "-halt-on-error", "-draftmode", "-interaction=nonstopmode"]
    run = subprocess.run([*command, "all.tex"], cwd=folder, capture_output=True)
    log = run.stdout.decode("latin-1")
    assert run.returncode == 0, log
    return log


def wide_grid():
    rows = pd.Index(["Smallest", 2, 3, 4, "Biggest"], name="Size quintile")
    return alpha_table(
        models(25), grid=(5, 5), row_labels=rows, stars=True, annualize=1e4
    )


def test_a_five_by_five_grid_keeps_its_last_column():
    for options in ({}, {"width": "6.5in"}, {"font_size": 8}):
        assert wide_grid().as_latex(**options).count(r"\begin{tabular") == 1


def test_a_panel_title_spans_the_columns_and_does_not_shrink_the_type():
    title = "Panel A: The three-factor model, with value-weighted test portfolios"
    first, second, _ = models(9).values()
    table = alpha_table({title: first, "B": second}, grid=(3, 3))
    latex = table.as_latex()
    assert "\\linespread{1}\\small\n" in latex
    assert latex.count(r"\multicolumn{7}{@{}l@{}}") == 2
    assert table.as_html().count('colspan="7"') == 2
    assert title in table.as_text().splitlines()


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_tables_and_notes_have_the_width_and_type_that_were_asked_for(tmp_path):
    def probed(table, **options):
        """The LaTeX, which logs the width of each note and the size of its type."""
        probe = r"\typeout{NOTE \the\hsize, \csname f@size\endcsname}"
        latex = table.as_latex(caption="A", notes="PROBE " * 2, **options)
        return latex.replace("PROBE", probe, 1)

    small = alphas(3)
    bare = re.search(r"\\setl\S*tabcolsep.*\\end\{tabular\}", probed(small), re.DOTALL)
    tabular = bare[0].replace("\\sbox2{%\n", "%\n")
    parts = [
        rf"\sbox0{{\small{tabular}}}\typeout{{NOTE \the\wd0, 10}}".replace(
            "em}\n", "em}"
        ),
        probed(small),
        probed(small, width="4in", font_size=8),
        probed(small, width=0.5, font_size="normalsize"),
        probed(wide_grid(), width=r"\textwidth"),
    ]
    log = typeset(parts, tmp_path)
    table, *notes = np.array(re.findall(r"NOTE ([\d.]+)pt, ([\d.]+)", log), dtype=float)
    assert "Overfull" not in log and table[0] < 300
    wanted = [table, [4 * 72.27, 8], [3.25 * 72.27, 10.95], [6.5 * 72.27, 9]]
    np.testing.assert_allclose(notes, wanted, atol=0.01)
    assert "Overfull" not in typeset([wide_grid().as_latex()], tmp_path, margins="")


@pytest.mark.parametrize(
    "options",
    [
        *({"width": each} for each in (6.5, 0, -1, True, "wide", "3", "1mm", "in")),
        *({"font_size": each} for each in (0, 100, np.nan, True, "big")),
        {"notes": 3},
    ],
)
def test_a_bad_size_or_note_names_its_option(options):
    with pytest.raises((TypeError, ValueError), match=f"{next(iter(options))} must be"):
        alphas(3).as_latex(**options)


def paper_exports(table, **options):
    cells = " ".join(str(cell.value) for cell in sheet_of(table, **options))
    writers = (table.as_latex, table.as_html, table.as_markdown)
    return [*(write(**options) for write in writers), cells]


def test_a_paper_has_no_advice_and_its_notes_can_be_dropped_or_replaced():
    notes = ["Defined.", Advice("Try this."), Advice("Told and advised.", "Briefly.")]
    table = pickle.loads(pickle.dumps(Table({"a": [1.0]}, notes=notes).round(2)))
    assert all(note in str(table) for note in notes)
    for text in paper_exports(table):
        assert re.findall("Defined|Try|Told|Briefly", text) == ["Defined", "Briefly"]
    for given_notes, wanted in ((False, []), ("Mine", ["Mine"])):
        for text in paper_exports(table, notes=given_notes):
            assert re.findall("Defined|Try|Told|Briefly|Mine", text) == wanted
    short = models(25)["1 factors"].summary(max_rows=2).as_markdown(notes=False)
    assert "2 of 25 rows" in short and "max_rows" not in short


@given(st.floats(-0.004, -0.0), st.sampled_from([None, "%.2f", "{:+.1f}", "{:.0%}"]))
def test_a_number_that_rounds_to_zero_has_no_minus_sign(tiny, float_format):
    table = Table({"x": [tiny, 1234.567, 987.654], "zero": [-0.0, 0.5, 1]})
    writers = (table.as_latex, table.as_html, table.as_markdown)
    texts = [write(float_format=float_format) for write in writers]
    for text in [*texts, table.as_text(), repr(table), table[["zero"]].as_csv()]:
        assert not re.search(r"-0(\.0+)?(?![.\d])", text)


def test_a_workbook_shows_no_minus_zero_but_keeps_the_number():
    cells = sheet_of(Table({"x": [-0.001, -1234.567, 987.654]}))
    found = {cell.value: cell.number_format for cell in cells}
    assert (found[-0.001], found[-1234.567]) == ("0;0", "0")


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_control_characters_spaces_and_greek_letters_typeset(tmp_path):
    codes = [*range(32), *range(127, 161), 173, *range(0x2000, 0x2010)]
    codes += [*range(0x2028, 0x2030), 0x2060, 0x3000, 0xFEFF, 0xFFFE, 0xFFFF]
    codes += [*range(0x391, 0x3AA), *range(0x3B1, 0x3CA), *map(ord, "≈≠∞√′e\u0301")]
    text = "a\n\nb" + "".join(map(chr, codes))
    table = Table(
        {text: [text], "x": [1.0]}, [text], title=text, notes=[text, f"$x${text[:99]}"]
    )
    parts = [table.as_latex(), table.as_latex(caption=text)]
    typeset([*parts, table.as_latex(caption=text[:70], escape=False)], tmp_path)
    for exported in paper_exports(table):
        assert not re.search("[\x00-\x09\x0b-\x1f\x7f-\x9f\ufffe\uffff]", exported)


@pytest.mark.parametrize(
    "name", ["_x0041_", "=_x000D_", "a_x005F_x0041_ _x00e9_", "x005F_"]
)
def test_a_name_that_looks_like_excels_code_reads_back_as_itself(name, tmp_path):
    calamine = pytest.importorskip("python_calamine")
    table = Table({name: [1.0]}, [f"{name}\ufffe."])
    table.as_excel(tmp_path / "a.xlsx")
    book = calamine.load_workbook(tmp_path / "a.xlsx")
    assert book.get_sheet_by_index(0).to_python() == [["", name], [f"{name} .", 1]]
    assert [cell.value for cell in sheet_of(table)] == [None, name, f"{name} .", 1]


def test_what_exceeds_excels_limits_raises_and_writes_nothing(tmp_path, monkeypatch):
    monkeypatch.setattr("sm_assetpricing.report.export.spreadsheet._MOST_ROWS", 4)
    for message, table in {
        "16,384 columns": Table(np.ones((1, 16_384))),
        "32,767 characters": Table({"a": ["x" * 32_768]}),
        "4 rows": Table({"a": range(3)}, title="Its title and header count"),
    }.items():
        with pytest.raises(ValueError, match=f"{message}.*as_csv"):
            table.as_excel(tmp_path / "a.xlsx")
        assert len(pd.read_csv(io.StringIO(table.as_csv()))) == len(table)
    assert not list(tmp_path.iterdir())


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_starred_deciles_and_their_spread_stay_side_by_side(rng, tmp_path):
    returns, factors = support.as_frames(*support.simulate(rng, 240, 10))
    returns = returns + np.where(np.arange(10) % 3, -0.008, 0.008)
    returns.columns = [f"Dec {n}" for n in range(1, 11)]
    table = alpha_table(
        {"FF5 + Mom": MarketModel(returns, factors).fit()},
        across="assets",
        spreads={"H-L": ("Dec 10", "Dec 1")},
        stars=True,
        percent=True,
    )
    latex = table.as_latex(caption="Deciles")
    assert latex.count("^{***}") >= 10 and len(tabulars(latex)[0][0]) == 12
    assert "Overfull" not in typeset([latex], tmp_path)


def test_each_format_and_the_plots_load_when_first_used():
    code = (
        "import sys; from sm_assetpricing import *; print(*sys.modules); "
        "Table({'a': [1]}).as_markdown(); print(*sys.modules)"
    )
    printed = subprocess.check_output([sys.executable, "-c", code], text=True)
    before, after = (
        re.findall(r"report\.(?:export|plots)\.(\w+)", each)
        for each in printed.splitlines()
    )
    assert (before, after) == ([], ["markup"])
