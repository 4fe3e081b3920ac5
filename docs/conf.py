"""Build the manual with `sphinx-build -W docs build/site`."""

import dataclasses
import inspect
import pkgutil

import sm_assetpricing

project = "sm_assetpricing"
author = "The sm_assetpricing developers"
copyright = author
release = sm_assetpricing.__version__

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.autosummary", "numpydoc"]
templates_path = ["_templates"]
html_theme = "furo"
html_title = f"{project} {release}"

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
# Quotes mark options' values and transposes, so they stay straight.
smartquotes = False

autodoc_typehints = "none"
autodoc_member_order = "groupwise"
numpydoc_show_class_members = False
add_module_names = False
toc_object_entries_show_parents = "hide"

EVERYDAY_MEMBERS = {"save", "load", "tvalues", "pvalues", "t_test", "f_test"}


def is_shown(name, member):
    """Leave most of what is inherited from statsmodels and pandas to their manuals."""
    function = getattr(member, "fget", None) or getattr(member, "func", member)
    own = str(getattr(function, "__module__", "")).startswith(project)
    return name[0] != "_" and (own or name in EVERYDAY_MEMBERS)


def skip_foreign(app, what, name, member, skip, options):
    return skip or not is_shown(name, member)


def documented(path):
    """The names for the index on a class's page."""
    members = inspect.getmembers(pkgutil.resolve_name(path))
    return [name for name, member in members if is_shown(name, member)]


autosummary_context = {"documented": documented}
suppress_warnings = ["config.cache"]  # a function in the context cannot be pickled


def name_inherited_fields(app, what, name, obj, options, lines):
    """Lead from a result to the class that describes its other attributes."""
    if what == "class" and dataclasses.is_dataclass(base := obj.__base__):
        fields = [each.name for each in dataclasses.fields(base)]
        listed = ", ".join(f"``{each}``" for each in fields if each[0] != "_")
        lines[1:1] = ["", f"From :class:`.{base.__name__}` it has {listed}."]


def setup(app):
    app.connect("autodoc-process-docstring", name_inherited_fields, priority=400)
    app.connect("autodoc-skip-member", skip_foreign)
