"""The direction of imports, and the public surface."""

import ast
import inspect
import operator
import re
import subprocess
import sys
from pathlib import Path

import pytest

import sm_assetpricing

PACKAGE = Path(sm_assetpricing.__file__).parent
# A folder may import those after it, and never one before it.
FOLDERS = [
    "selection",
    "sorts",
    "tables",
    "cross_section",
    "tangency",
    "zero_beta",
    "market",
    "base",
    "windows",
    "efficiency",
    "bayes",
    "multiple_testing",
    "core",
    "report",
    "files",
    "data",
    "inference",
]
# These three stand alone, and the reader needs only the dates and frames of data/.
ALONE = {"report": set(), "files": {"data"}, "data": set(), "inference": set()}


def imported_modules(path):
    """The full name of each module, or member of one, that a file imports."""
    package = path.relative_to(PACKAGE.parent).parts[:-1]
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            above = package[: len(package) - node.level + 1] if node.level else ()
            source = [*above, *filter(None, (node.module or "").split("."))]
            yield from ([*source, alias.name] for alias in node.names)


@pytest.mark.parametrize(
    "folder", sorted(path.parent.name for path in PACKAGE.glob("*/__init__.py"))
)
def test_imports_point_one_way(folder):
    below = ALONE.get(folder, set(FOLDERS[FOLDERS.index(folder) :]) - {"files"})
    allowed = {folder, *below, *(path.stem for path in PACKAGE.glob("_*.py"))}
    for path in (PACKAGE / folder).rglob("*.py"):
        for name in imported_modules(path):
            assert name[0] != PACKAGE.name or name[1] in allowed, (path, name)


def test_inference_works_on_arrays_with_numpys_linear_algebra():
    for path in (PACKAGE / "inference").glob("*.py"):
        for name in imported_modules(path):
            assert name[0] not in {"pandas", "statsmodels"}, path
            assert name[:2] != ["scipy", "linalg"], path  # it ships a second BLAS


def borrowed_names(path):
    """What a module takes from the package's others, by import or as module.name."""
    nodes, modules = list(ast.walk(ast.parse(path.read_text("utf-8")))), set()
    for node in nodes:
        if isinstance(node, ast.ImportFrom) and node.level:
            source = path.parents[node.level - 1].joinpath(
                *(node.module or "").split(".")
            )
            for alias in node.names:
                if (source / f"{alias.name}.py").exists():
                    modules.add(alias.asname or alias.name)
                else:
                    yield alias.name
    for node in nodes:
        if isinstance(node, ast.Attribute) and getattr(node.value, "id", "") in modules:
            yield node.attr


def test_no_module_uses_the_underscore_names_of_another():
    for path in PACKAGE.rglob("*.py"):
        assert not [name for name in borrowed_names(path) if name[0] == "_"], path


def test_optional_libraries_are_not_imported_with_the_package():
    code = "import sys; from sm_assetpricing import *; print(*sys.modules)"
    loaded = subprocess.check_output(
        [sys.executable, "-c", code], cwd=PACKAGE.parent, text=True
    )
    optional = {
        "matplotlib",
        "joblib",
        "tqdm",
        "openpyxl",
        "python_calamine",
        "linearmodels",
        "statsmodels.api",
    }
    assert not optional & set(loaded.split())


def public_names():
    for name in sm_assetpricing.__all__:
        public = getattr(sm_assetpricing, name)
        inside = public.__all__ if inspect.ismodule(public) else []
        yield from [f"{name}.{each}" for each in inside] or [name]


@pytest.mark.parametrize("name", list(public_names()))
def test_every_public_name_is_in_the_reference_with_an_example(name):
    reference = (PACKAGE.parent / "docs" / "api.md").read_text("utf-8")
    public = operator.attrgetter(name)(sm_assetpricing)
    assert f"   {name}\n" in reference
    assert ">>> " in public.__doc__
    own = [
        each
        for each in getattr(public, "__mro__", ())
        if each.__module__.startswith("sm_")
    ]
    for member in {key for each in own for key in vars(each) if key[0] != "_"}:
        described = member in public.__doc__
        assert described or inspect.getdoc(getattr(public, member)), member


def public_functions():
    """Each function, constructor and method in the reference, by its first name."""
    reference = (PACKAGE.parent / "docs" / "api.md").read_text("utf-8")
    found = {}
    for name in re.findall(r"^   ([\w.]+)$", reference, re.MULTILINE):
        public = operator.attrgetter(name)(sm_assetpricing)
        # Results are made by methods, so only a model's constructor is public.
        if not inspect.isclass(public) or {"fit", "rvs"} & set(dir(public)):
            found[public] = name
        for key, member in inspect.getmembers(public, inspect.isroutine):
            member = getattr(member, "__func__", member)
            own = str(getattr(member, "__module__", "")).startswith(PACKAGE.name)
            if own and key[0] != "_" and callable(member):
                found.setdefault(member, f"{name}.{key}")
    return [pytest.param(each, id=name) for each, name in found.items()]


@pytest.mark.parametrize("function", public_functions())
def test_docstrings_describe_each_parameter_and_the_result(function):
    text, signature = inspect.getdoc(function) or "", inspect.signature(function)
    heads = re.findall(r"^([*\w, ]+?)(?: :.*)?\n    \S", text, re.MULTILINE)
    described = set(re.findall(r"\w+", " ".join(heads)))
    assert set(signature.parameters) - {"self", "cls"} <= described
    if not inspect.isclass(function):
        returns_nothing = signature.return_annotation in ("None", "NoReturn")
        assert returns_nothing or "\nReturns\n-------\n" in text
