"""The settings of the site, and its reference, which is made from the public names."""

import inspect
import re
from typing import Any

import pyrassoc
from pyrassoc import power

project, release = "pyrassoc", pyrassoc.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.autosummary", "sphinx.ext.napoleon"]
html_theme, html_title, html_show_copyright = "furo", "pyrassoc", False
myst_heading_anchors = 3
default_role = "code"
autodoc_typehints = "none"
autosummary_generate = False
napoleon_use_ivar = True
toc_object_entries_show_parents = "hide"

_TOPICS = {
    "Tests on a table": ("tables",),
    "Files and genotypes": ("io", "variables", "study"),
    "Association, LD and haplotypes": ("snpassoc", "report"),
    "Adjusted tests": ("score",),
    "Meta-analysis": ("meta",),
    "Genome scans": ("genome",),
    "Power": ("power",),
    "Plots": ("plots",),
    "Working with R": ("rbridge",),
    "Warnings and printed tables": ("base",),
}


def _returned_classes(function: Any) -> list[type]:
    words = re.findall(r"\w+", function.__annotations__["return"])
    named = map(function.__globals__.get, words)
    return [x for x in named if inspect.isclass(x) and x.__module__.startswith("pyrassoc.")]


def _reference() -> str:
    sections: dict[str, dict[str, Any]] = {title: {} for title in _TOPICS}
    topic_of = {package: title for title, packages in _TOPICS.items() for package in packages}
    public = {
        f"{module.__name__}.{name}": member
        for module in (pyrassoc, power)
        for name in sorted(module.__all__, key=str.lower)
        if callable(member := getattr(module, name))
    }
    results = {
        f"{kind.__module__}.{kind.__name__}": kind
        for function in filter(inspect.isfunction, public.values())
        for kind in _returned_classes(function)
        if kind not in public.values()
    }
    for name, member in (public | results).items():
        sections[topic_of[member.__module__.split(".")[1]]][name] = member
    lines = []
    for title, members in sections.items():
        lines += ["", title, "-" * len(title), "", ".. autosummary::", "   :nosignatures:", ""]
        lines += [f"   ~{name}" for name in members]
        for name, member in members.items():
            is_class = inspect.isclass(member)
            lines += ["", f".. auto{'class' if is_class else 'function'}:: {name}"]
            lines += ["   :members:"] if is_class else []
    return "\n".join(lines)


def setup(app: Any) -> None:
    def complete(_: Any, page: str, source: list[str]) -> None:
        if page == "api":
            source[0] += _reference()

    app.connect("source-read", complete)
