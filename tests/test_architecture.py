"""The direction of imports, and the public surface."""

import ast
import inspect
import subprocess
import sys
from pathlib import Path

import pytest

import sm_assetpricing

PACKAGE = Path(sm_assetpricing.__file__).parent
LAYERS = {"data", "inference", "models", "report"}
FORBIDDEN = {
    "data": LAYERS - {"data"},
    "inference": LAYERS - {"inference"} | {"pandas", "statsmodels", "linalg"},
    "report": LAYERS - {"report"},
}


def imported_names(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom):
            yield (node.module or "").split(".")[0]
        if isinstance(node, ast.Import | ast.ImportFrom):
            yield from (alias.name.split(".")[0] for alias in node.names)


@pytest.mark.parametrize("layer", FORBIDDEN)
def test_imports_point_one_way(layer):
    for path in (PACKAGE / layer).rglob("*.py"):
        # Imports within the package are relative, so the layer is their first word.
        forbidden = FORBIDDEN[layer] | {"sm_assetpricing"}
        assert not forbidden & set(imported_names(path)), path


def test_optional_libraries_are_not_imported_with_the_package():
    code = "import sys, sm_assetpricing; print(*sys.modules)"
    loaded = subprocess.check_output(
        [sys.executable, "-c", code], cwd=PACKAGE.parent, text=True
    )
    optional = {
        "matplotlib",
        "joblib",
        "tqdm",
        "openpyxl",
        "linearmodels",
        "statsmodels.api",
    }
    assert not optional & set(loaded.split())


@pytest.mark.parametrize("name", sm_assetpricing.__all__)
def test_every_public_name_has_a_docstring_and_is_in_the_manual(name):
    manual = (PACKAGE.parent / "docs" / "api.md").read_text("utf-8")
    public = getattr(sm_assetpricing, name)
    assert public.__doc__
    assert f"`{name}" in manual
    own = [
        each
        for each in getattr(public, "__mro__", ())
        if each.__module__.startswith("sm_")
    ]
    for member in {
        key for each in own for key in vars(each) if not key.startswith("_")
    }:
        assert inspect.getdoc(getattr(public, member)) or member in public.__doc__, (
            member
        )
        # The rest are statsmodels' hooks, which its own manual describes.
        assert f"`{member}" in manual or member in {
            "loglike",
            "score",
            "t_test_pairwise",
        }, member
