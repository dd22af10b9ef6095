"""Every public function and result class explains itself, in its docstring and in its types."""

import ast
import dataclasses
import inspect
import re
import sys
from functools import cached_property
from importlib import import_module
from pathlib import Path
from typing import get_args

import pytest

import pyrassoc as ra
from pyrassoc.base import types
from pyrassoc.base.docstrings import SHARED
from pyrassoc.core.statistics import TEST_NAMES
from pyrassoc.genome.scan_types import ScanOptions
from pyrassoc.genome.trait_scan import METHODS
from pyrassoc.power.models import GENETIC_MODELS
from pyrassoc.snpassoc.haplotypes.glm_result import CoefficientList
from pyrassoc.snpassoc.ld import MEASURES, LDSummary
from pyrassoc.study.description import Description
from tests.subprocesses import python

PUBLIC = [
    member
    for module in (ra, ra.power)
    for name in module.__all__
    if not inspect.ismodule(member := getattr(module, name))
]
FUNCTIONS = [x for x in PUBLIC if inspect.isfunction(x)]


def returned_classes(function):
    namespace = vars(sys.modules[function.__module__])
    named = (namespace.get(word) for word in re.findall(r"\w+", function.__annotations__["return"]))
    return [x for x in named if inspect.isclass(x) and x.__module__.startswith("pyrassoc.")]


RETURNED = [kind for function in FUNCTIONS for kind in returned_classes(function)]
FROM_RESULTS = [CoefficientList, Description, LDSummary]
CLASSES = list(dict.fromkeys([*filter(inspect.isclass, PUBLIC), *RETURNED, *FROM_RESULTS]))
MADE_BY_USERS = [ra.haplo_em_control, ra.haplo_glm_control, ra.score_sim_control, ra.power.Model]


def each(things):
    return pytest.mark.parametrize("thing", things, ids=lambda thing: thing.__name__)


def sections(thing):
    _, *parts = re.split(r"^(\w+)\n-{3,}$", inspect.cleandoc(thing.__doc__), flags=re.MULTILINE)
    return dict(zip(parts[::2], parts[1::2], strict=True))


def described(thing, section):
    """The names in a section that have a description under them."""
    heads = re.findall(r"^(\S.*)\n    \S", sections(thing).get(section, ""), re.MULTILINE)
    return [name.lstrip("*") for head in heads for name in head.split(", ")]


def own_members(kind):
    return {name: x for name, x in vars(kind).items() if not name.startswith("_")}


@each(FUNCTIONS + CLASSES)
def test_there_is_a_summary_and_an_example(thing):
    assert re.match(r".+[.?]\n\n", thing.__doc__)
    assert ">>> import" in sections(thing)["Examples"] or ">>> from" in sections(thing)["Examples"]
    assert "+SKIP" not in thing.__doc__
    assert not re.search(r"^ *\$", thing.__doc__, re.MULTILINE), "it lacks @documented"
    assert not re.search(r"(?i)\b(laws?|Wald limits|the event|the least)\b", thing.__doc__)


@each(FUNCTIONS + MADE_BY_USERS)
def test_each_parameter_is_described_once(thing):
    assert sorted(described(thing, "Parameters")) == sorted(inspect.signature(thing).parameters)
    assert inspect.isclass(thing) or sections(thing)["Returns"].strip()


@each([kind for kind in CLASSES if kind not in MADE_BY_USERS])
def test_each_attribute_is_described(thing):
    fields = dataclasses.fields(thing) if dataclasses.is_dataclass(thing) else ()
    names = {field.name for field in fields if field.name[0] != "_"}
    names |= set(getattr(thing, "_fields", ()))
    names |= {k for k, x in own_members(thing).items() if isinstance(x, property | cached_property)}
    if issubclass(thing, ra.TestResult) and thing is not ra.TestResult:
        names -= set(described(ra.TestResult, "Attributes"))
    listed = set(described(thing, "Attributes"))
    assert names - listed == set()
    assert [name for name in listed - names if not hasattr(thing, name)] == []


@each(FUNCTIONS + CLASSES)
def test_no_type_is_left_open(thing):
    annotations = [vars(thing).get("__annotations__", {}), getattr(thing, "__annotations__", {})]
    if inspect.isclass(thing):
        for member in [*own_members(thing).values(), vars(thing).get("__init__")]:
            function = getattr(member, "fget", getattr(member, "func", member))
            annotations.append(getattr(function, "__annotations__", {}))
    public = {k: str(v) for each in annotations for k, v in each.items() if k[0] != "_"}
    assert {k: v for k, v in public.items() if re.search(r"\b(Any|Numeric)\b", v)} == {}


def test_the_choices_in_types_are_the_ones_that_work():
    assert get_args(types.TestName) == TEST_NAMES
    assert get_args(types.RiskModel) == tuple(GENETIC_MODELS)
    assert get_args(types.Measure) == tuple(MEASURES)
    assert get_args(types.ScanMethod) == METHODS


def test_the_overloads_of_scan_have_all_its_keywords():
    parameters = inspect.signature(ra.scan).parameters.values()
    keywords = {p.name: p.annotation for p in parameters if p.kind is p.KEYWORD_ONLY}
    declared = {name: x.__forward_arg__ for name, x in ScanOptions.__annotations__.items()}
    assert declared == keywords


def test_the_stub_exports_each_name_from_where_it_is_defined():
    stub = ast.parse(Path(ra.__file__).with_suffix(".pyi").read_text(encoding="utf-8"))
    for line in (line for line in stub.body if isinstance(line, ast.ImportFrom)):
        for alias in line.names:
            assert alias.asname == alias.name  # or type checkers take it as private
            assert getattr(ra, alias.name) is getattr(import_module(line.module), alias.name)


def test_all_shared_text_is_used():
    files = Path(ra.__file__).parent.rglob("*.py")
    source = "\n".join(path.read_text(encoding="utf-8") for path in files)
    assert set(re.findall(r"^ +\$(\w+)$", source, re.MULTILINE)) == set(SHARED)


def test_it_works_without_docstrings():
    code = (
        "import sys, pyrassoc.base.docstrings as shared\n"
        "@shared.documented\n"
        "def f(): '$rng'\n"
        "print(sys.flags.optimize, f.__doc__)"
    )
    assert python(code, PYTHONOPTIMIZE="2").split() == ["2", "None"]
