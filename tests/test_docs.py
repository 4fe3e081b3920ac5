"""Every snippet, example and docstring example runs."""

import doctest
import importlib
import pkgutil
import re
import runpy
import warnings
import zipfile
from pathlib import Path

import pytest
from matplotlib import pyplot

import sm_assetpricing
from tests import support

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
SNIPPET = re.compile(r"^```python\n(.*?)^```", re.MULTILINE | re.DOTALL)
MODULES = [
    each.name
    for each in pkgutil.walk_packages(sm_assetpricing.__path__, "sm_assetpricing.")
]


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    yield
    pyplot.close("all")


def write_downloads():
    """The two zips that the README reads, in French's layout."""
    data = (100 * support.french()).rename(columns={"MktRF": "Mkt-RF"})
    data.index = data.index.strftime("%Y%m").rename(None)
    tables = {
        "25_Portfolios_5x5": support.SIZE_VALUE,
        "F-F_Research_Data_Factors": ["Mkt-RF", "SMB", "HML", "RF"],
    }
    for name, columns in tables.items():
        with zipfile.ZipFile(f"{name}_CSV.zip", "w") as archive:
            archive.writestr(
                f"{name}.csv", "Notes\n\n" + data[columns].to_csv(float_format="%.2f")
            )


@pytest.mark.parametrize(
    "page",
    [each for each in PAGES if SNIPPET.search(each.read_text("utf-8"))],
    ids=lambda page: page.name,
)
def test_snippets(page):
    write_downloads()
    names = {}
    for snippet in SNIPPET.findall(page.read_text("utf-8")):
        exec(compile(snippet, page.name, "exec"), names)
    assert set(names) & set(sm_assetpricing.__all__)


@pytest.mark.parametrize(
    "path",
    sorted((ROOT / "docs" / "examples").glob("*.py")),
    ids=lambda path: path.name,
)
def test_examples(path, capsys):
    runpy.run_path(str(path), run_name="__main__")
    assert len(capsys.readouterr().out.splitlines()) >= 3


def test_docstring_examples():
    attempted = failed = 0
    for name in MODULES:
        with warnings.catch_warnings():
            outcome = doctest.testmod(importlib.import_module(name))
        attempted, failed = attempted + outcome.attempted, failed + outcome.failed
    assert not failed
    assert attempted > 50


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
