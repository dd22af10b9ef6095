"""Code that turns a value into the form that its user needs."""

from __future__ import annotations

import ast
import re
from typing import Any

from pyrassoc.rbridge.migrate import kinds
from pyrassoc.rbridge.migrate.context import Arguments, invoke
from pyrassoc.rbridge.migrate.kinds import Kind, Shape, Untranslatable, Value
from pyrassoc.variables.codings import MODELS

MATRIX_RESULTS = ("association", "interactionPval", "tableHWE", "intervals", "make.geno")
CLOCKS = {"time": "%Y-%m-%d %H:%M:%S", "date": "%Y-%m-%d"}
BY_SNP = Kind(Shape.FRAME, labels="text", wide=True)
ANOVA = kinds.FRAME.but(labels="text", wide=True)
P_VALUES = BY_SNP.but(
    type="p-values", columns=(("comments", None), *((model, "double") for model in MODELS))
)


def as_data(x: Value) -> Value:
    """A result as the matrix or data frame that it is in R."""
    if x.shape is Shape.RESULT and x.kind.type in MATRIX_RESULTS:
        return Value(f"rbase.matrix({x})", Kind(Shape.MATRIX, "double"))
    if x.kind == kinds.result("getNiceTable"):
        return Value(f"rbase.matrix({x})", Kind(Shape.MATRIX, "text"))
    if x.kind == kinds.result("WGassociation"):
        return Value(f"ra.pvalues({x})", P_VALUES)
    if x.shape is Shape.RESULT and x.kind.type in CLOCKS:
        return Value(f"{x}.strftime({CLOCKS[x.kind.type]!r})", kinds.scalar("text", complete=True))
    if x.kind == kinds.result("maxstat of SNPs"):
        return Value(f"rbase.matrix({x})", Kind(Shape.MATRIX, "double"))
    if x.kind == kinds.result("maxstat"):
        return Value(f"rbase.vector({x})", kinds.vector("double"))
    if x.shape in (Shape.FORMULA, Shape.FUNCTION):
        raise Untranslatable(f"a {x.shape.name.lower()} is used as data")
    return x


def as_vector(x: Value) -> Value:
    x = as_data(x)
    if x.shape is Shape.VECTOR:
        return x
    if x.shape in (Shape.FRAME, Shape.LIST, Shape.RESULT):
        raise Untranslatable("a list or data frame is used as a vector")
    kind = x.kind.but(shape=Shape.VECTOR, rows=None)
    return Value(f"rbase.vector({x})", kind.but(unnamed=True) if x.shape is Shape.MATRIX else kind)


def as_scalar(x: Value) -> Value:
    """It fails when run unless there is exactly one element."""
    if x.shape is Shape.SCALAR:
        return x
    x = as_vector(x)
    if x.kind.size > 1:
        raise Untranslatable("several values stand where only one is supported")
    kind = x.kind.but(shape=Shape.SCALAR, unnamed=True, rows=None, variant=None)
    return Value(f"{x}.item()", kind if kind.is_plain else kind.but(type=None))


def as_integer(x: Value) -> str:
    if isinstance(x.constant, int | float):
        return str(int(x.constant))
    single = as_scalar(x)
    return single.code if single.kind.count else f"int({single})"


def as_sequence(x: Value) -> str:
    """Any Python sequence of the elements."""
    if x.shape is Shape.SCALAR:
        return f"[{x}]"
    return x.iterable or as_vector(x).code


def as_list(x: Value) -> str:
    code = as_sequence(x)
    is_list = x.constant is not None or (code.startswith("[") and code.endswith("]"))
    return code if is_list else f"list({code})"


def as_frame(x: Value) -> Value:
    """An argument that R only accepts as a data frame."""
    x = as_data(x.undropped or x)
    if x.shape not in (Shape.FRAME, Shape.UNKNOWN):
        raise Untranslatable("a data frame was expected")
    return x if x.shape is Shape.FRAME else Value(x.code, kinds.FRAME)


def option(arguments: Arguments, name: str, form: str = "scalar") -> str | None:
    """The code of an optional argument, as a scalar, an integer, a list or as it is."""
    if name not in arguments:
        return None
    value = arguments.value(name)
    if value.shape is Shape.NULL:
        return "None"
    if form == "words":
        form = "scalar" if value.shape is Shape.SCALAR else "list"
    forms: dict[str, Any] = {"scalar": as_scalar, "integer": as_integer, "list": as_list}
    return str(forms.get(form, str)(value))


def options(arguments: Arguments, wanted: str) -> dict[str, str | None]:
    """Several, written "name" or "name:form", under their Python names."""
    pairs = [entry.partition(":") for entry in wanted.split()]
    return {
        name.replace(".", "_"): option(arguments, name, form or "scalar") for name, _, form in pairs
    }


def shifted(position: Value) -> str:
    """A position from 1 as one from 0."""
    return str(int(position.constant) - 1) if position.constant else f"{position} - 1"


def from_zero(positions: list[int] | range) -> list[int] | range:
    if isinstance(positions, range):
        return range(positions.start - 1, positions.stop - 1, positions.step)
    return [position - 1 for position in positions]


def is_variable(x: Value) -> bool:
    """Whether the code can be repeated without doing its work twice."""
    return bool(re.fullmatch(r"[\w()]+(\[[^][]*\])?", x.code)) and not re.search(r"\w\(", x.code)


def without_counts(x: Value) -> Value:
    """A table of counts as the data frame that R makes of it; anything else as it is."""
    if x.kind.variant != "table":
        return x
    if x.shape not in (Shape.VECTOR, Shape.MATRIX) or not x.kind.columns:
        raise Untranslatable("it is not known what sides this table of counts has")
    sides = [name for name, _ in x.kind.columns]
    names = None if sides == ["Var1", "Var2"][: len(sides)] else sides
    columns = (*((name, "factor") for name in sides), ("Freq", "number"))
    kind = kinds.NEW_FRAME.but(columns=columns, closed=True, wide=True)
    return Value(invoke("rbase.table_frame", x, names=names), kind)


def as_text(x: Value) -> Value:
    """A vector of Python's strings and NaN, for pandas's string methods."""
    x = as_vector(x)
    if x.kind.type == "text":
        return x
    kind = x.kind.but(type="text", unnamed=True, positive=False, count=False, variant=None)
    kind = kind if x.kind.unnamed else kind.but(rows=None)
    return Value(f"rbase.convert({x}, 'character')", kind)


def f_string(parts: list[Value | str]) -> str | None:
    """The code of text made of these parts, if Python spells each of them as R does."""
    pieces: list[ast.expr] = []
    for part in parts:
        text = part if isinstance(part, str) else part.constant
        if isinstance(text, str):
            before = pieces.pop() if pieces and isinstance(pieces[-1], ast.Constant) else None
            pieces.append(ast.Constant(getattr(before, "value", "") + text))
            continue
        assert isinstance(part, Value)
        spelled = part.kind.count or (part.kind.type == "text" and part.kind.complete)
        if part.shape is not Shape.SCALAR or not spelled or re.search(r"[\\#\"{]", part.code):
            return None
        pieces.append(ast.FormattedValue(ast.parse(part.code, mode="eval").body, -1))
    if len(pieces) == 1 and isinstance(pieces[0], ast.Constant):
        return repr(pieces[0].value)
    try:
        code = ast.unparse(ast.JoinedStr(pieces))
    except ValueError:
        return None
    return None if "'''" in code or '"""' in code else code


def same_rows(a: Value, b: Value) -> bool:
    return a.kind.rows is not None and a.kind.rows == b.kind.rows
