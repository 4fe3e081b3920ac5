"""Every snippet, example and docstring example runs."""

import ast
import doctest
import re
import runpy
import warnings
from pathlib import Path

import pytest
from matplotlib import pyplot

import sm_assetpricing
from tests.helpers import manual

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
PACKAGE = Path(sm_assetpricing.__file__).parent
SOURCES = sorted(PACKAGE.rglob("*.py"))


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    yield
    pyplot.close("all")


@pytest.mark.parametrize(
    "page",
    [each for each in PAGES if manual.SNIPPET.search(each.read_text("utf-8"))],
    ids=lambda page: page.name,
)
def test_snippets_print_what_the_page_shows(page):
    real = page.name in manual.FROM_DOWNLOADS and manual.DOWNLOADS.is_dir()
    manual.copy_downloads() if real else manual.write_stand_ins()
    text = manual.refreshed(page, names := {})
    assert set(names) & set(sm_assetpricing.__all__)
    if real or page.name not in manual.FROM_DOWNLOADS:
        assert text == page.read_text("utf-8")


def test_every_example_is_linked():
    page = (ROOT / "docs" / "examples.md").read_text("utf-8")
    for path in (ROOT / "docs" / "examples").glob("*.py"):
        assert f"(examples/{path.name})" in page


# A line of each example's output, which must not change unnoticed.
PRINTED = {
    "beaulieu_dufour_khalaf_2000": "2011-12 0.001 0.001 28.72 0.003 0.016",
    "britten_jones_1999": "NoDur 2.04 2.50 0.81",
    "composition": "alpha 0.0028** 0.0042***",
    "fama_french_2015": "Put these CSV files of French's data library here",
    "fama_french_tables": "Small -0.45 0.25 0.60 -2.28 1.79 3.95",
    "figures": "Wrote frontier.png",
    "harvey_zhou_1990": "NoDur 0.002280 0.000801 0.000710 0.003851",
    "quickstart": "NoDur 0.002280 0.000795 2.869 0.0042",
    "velu_zhou_1999": "1966-12 0.1432 0.1549 0.0163",
    "zhou_1991": "1956-12 429.2 0.0013 0.2322 0.2409 0.3215 0.2430 0.0396",
}


@pytest.mark.parametrize(
    "path",
    sorted((ROOT / "docs" / "examples").glob("*.py")),
    ids=lambda path: path.name,
)
@pytest.mark.slow
def test_examples(path, capsys):
    runpy.run_path(str(path), run_name="__main__")
    assert PRINTED[path.stem] in " ".join(capsys.readouterr().out.split())


@pytest.mark.parametrize(
    "path",
    [each for each in SOURCES if ">>> " in each.read_text("utf-8")],
    ids=lambda path: path.relative_to(PACKAGE).as_posix(),
)
def test_docstring_examples(path):
    # doctest's own search skips the classes that report the package as their module.
    runner, parser = doctest.DocTestRunner(), doctest.DocTestParser()
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.ClassDef | ast.FunctionDef):
            text = ast.get_docstring(node) or ""
            with warnings.catch_warnings():
                runner.run(
                    parser.get_doctest(text, {}, node.name, str(path), node.lineno)
                )
    assert runner.tries
    assert not runner.failures


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for target, anchor in re.findall(
        r"\]\(([^)#]*)#?([^)]*)\)", page.read_text("utf-8")
    ):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.MULTILINE)
            assert anchor in {
                re.sub(r"[^\w -]", "", each).lower().replace(" ", "-")
                for each in headings
            }
