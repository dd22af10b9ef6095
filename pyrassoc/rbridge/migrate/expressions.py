"""From an R expression to a Python one: constants, variables and calls."""

from __future__ import annotations

import math
from importlib import import_module

from pyrassoc.base.rformat import format_number
from pyrassoc.io.datasets import IN_SNPASSOC
from pyrassoc.rbridge.migrate import kinds
from pyrassoc.rbridge.migrate.caveats import note_differences
from pyrassoc.rbridge.migrate.context import RULES, Arguments, Context
from pyrassoc.rbridge.migrate.kinds import Kind, Shape, Untranslatable, Value
from pyrassoc.rbridge.migrate.rules.files import data_set
from pyrassoc.rbridge.migrate.rules.session import chunk_options
from pyrassoc.rbridge.migrate.selections import column
from pyrassoc.rbridge.migrate.syntax import Argument, Call, Constant, Symbol

_TOPICS = (
    "vectors numbers tables frames counts classes text patterns printing files plots genetics "
    "haplotypes models verbs joins cases summaries recoding ordering session"
)
for _topic in _TOPICS.split():
    import_module(f"{__package__}.rules.{_topic}")

PACKAGES = (
    "base", "stats", "utils", "graphics", "grDevices", "Rassoc", "SNPassoc", "haplo.stats",
    "survival", "readxl", "knitr", "methods", "dplyr", "tidyr", "tibble", "stringr", "xtable",
    "pander", "DT", "kableExtra",
)  # fmt: skip
OF_SCANS = (
    "WGstats", "pvalues", "plot", "summary", "labels", "odds", "getNiceTable", "Bonferroni.sig",
    "getSignificantSNPs", "GenomicControl", "codominant", "dominant", "recessive", "overdominant",
    "additive",
)  # fmt: skip
_ALSO_IN_PLYR = ("summarise", "summarize", "mutate", "rename", "count", "arrange")
_TRUTH = kinds.scalar("logical", complete=True)
_BUILT_IN = {
    "T": Value("True", _TRUTH, True),
    "F": Value("False", _TRUTH, False),
    "pi": Value("np.pi", kinds.scalar("double", complete=True)),
}


def constant(node: Constant) -> Value:
    value = node.value
    if node.type == "NULL":
        return Value("None", kinds.NULL)
    if node.type == "complex":
        raise Untranslatable("complex numbers are not supported")
    if value is None and node.type == "logical":
        return Value("pd.NA", kinds.scalar("logical"))
    if value is None and node.type == "character":
        return Value("pd.Series([np.nan], dtype=object)", kinds.vector("text", unnamed=True))
    if value is None or value != value:
        return Value("np.nan", kinds.scalar("double"))
    if node.type in ("character", "logical"):
        type = "text" if node.type == "character" else "logical"
        return Value(repr(value), kinds.scalar(type, complete=True), value)
    if math.isinf(value):
        return Value("np.inf", kinds.scalar("double", complete=True))
    # R writes the double 100000 as 1e+05, so that one stays a float.
    if value == int(value) and (node.type == "integer" or "e" not in format_number(value, 15)):
        whole = int(value)
        return Value(str(whole), kinds.COUNT.but(positive=whole > 0), whole)
    return Value(repr(value), kinds.scalar("double", complete=True), value)


def scan_of(name: str) -> str:
    """The variable that keeps a scan as it was, once the script has changed it."""
    return f"{name} result\0"


def _among_columns(context: Context, name: str, kind: Kind | None) -> Value | None:
    """A column comes before a variable, and which columns there are is seldom known."""
    frame = context.masks[-1]
    if kind is None or kind.shape is Shape.FUNCTION or name in dict(frame.kind.columns):
        return column(frame, repr(name))
    if frame.kind.closed or "\0" in name:
        return None
    either = f"{frame}.get({name!r}, {context.names[name]})"
    if kind.shape not in kinds.ATOMS:
        return Value(either, kinds.UNKNOWN)
    unnamed, single = kind.unnamed and frame.kind.unnamed, kind.shape is Shape.SCALAR
    rows, item = (frame.kind.rows, kind) if single else (None, None)
    return Value(either, Kind(Shape.ATOMIC, unnamed=unnamed, rows=rows, item=item))


def variable(context: Context, name: str) -> Value:
    if name in context.bound:
        return context.bound[name]
    kind = context.variables.get(name)
    in_scope = context.masks and (kind is not None or name not in _BUILT_IN)
    if in_scope and (found := _among_columns(context, name, kind)):
        return found
    if kind is not None:
        return Value(context.names[name], kind)
    if name in _BUILT_IN:
        return _BUILT_IN[name]
    if not name or name.startswith(".."):
        raise Untranslatable("empty arguments and ... are not supported here")
    if name in IN_SNPASSOC and not context.loaded:
        return data_set(name)
    if not context.loaded:
        raise Untranslatable(f"{name} is not defined in this script")
    if context.names[name] != name.replace(".", "_"):
        context.before.append(f"{context.names[name]} = globals()[{name.replace('.', '_')!r}]")
    is_frame = context.usage.is_frame(name, None)
    return Value(context.names[name], kinds.FRAME if is_frame else kinds.LOADED)


def known_call(context: Context, call: Call) -> Value:
    if setting := chunk_options(call):
        return setting
    if call.name not in RULES or call.package not in ("", *PACKAGES):
        name = f"{call.package}::" * bool(call.package) + call.name
        raise Untranslatable(f"{name}() has no translation" if name else "a computed function")
    later = [x for x in context.attached if x in ("plyr", "dplyr", "tidyverse")]
    if call.name in _ALSO_IN_PLYR and not call.package and later[-1:] == ["plyr"]:
        raise Untranslatable(f"{call.name}() is plyr's here, not dplyr's")
    formals, handler = RULES[call.name]
    first = call.operands[0].name if call.arguments and isinstance(call.operands[0], Symbol) else ""
    given = call
    if call.name in OF_SCANS and scan_of(first) in context.variables:
        first = scan_of(first)
        given = Call(call.function, (Argument("", Symbol(first)), *call.arguments[1:]))
    arguments = Arguments(context, given, formals)
    try:
        value = handler(context, arguments)
    except (TypeError, ValueError, IndexError) as error:  # too many operands, text for a size, ...
        raise Untranslatable(f"{call.name}() has arguments of an unexpected form") from error
    arguments.check_all_taken()
    note_differences(context, call, value, context.variables.get(first, kinds.UNKNOWN).type)
    return value
