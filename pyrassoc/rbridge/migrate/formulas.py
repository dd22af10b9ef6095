"""Formulas, which stay in R's syntax as strings."""

from __future__ import annotations

import json
import re
from collections.abc import Callable

from pyrassoc.base.rformat import format_number
from pyrassoc.rbridge.migrate import kinds
from pyrassoc.rbridge.migrate.coercion import as_scalar, as_sequence, as_vector, f_string, same_rows
from pyrassoc.rbridge.migrate.context import Arguments, Context, rule
from pyrassoc.rbridge.migrate.kinds import Shape, Untranslatable, Value
from pyrassoc.rbridge.migrate.layout import is_identifier
from pyrassoc.rbridge.migrate.syntax import (
    OMITTED,
    Call,
    Constant,
    Node,
    Symbol,
    call_of,
    is_call,
    substituted,
    symbols_in,
    walk,
)
from pyrassoc.variables.formula import parse_formula
from pyrassoc.variables.functions import FUNCTIONS

_TIGHT = (":", "^")
_SPACED = (
    "~", "+", "-", "*", "/", "%in%", "==", "!=", "<", "<=", ">", ">=", "&", "|",
)  # fmt: skip


_LOOKUPS = ("$", "[", "[[", "get")


def r_text(node: Node) -> str:
    """R's spelling of an expression, by which it names a term or a column."""
    if node == OMITTED:
        return ""
    if isinstance(node, Constant) and node.type == "character" and node.value is not None:
        return json.dumps(node.value, ensure_ascii=False)
    if (
        isinstance(node, Constant)
        and isinstance(node.value, float | int)
        and node.type != "logical"
    ):
        return format_number(node.value, 15) + ("L" if node.type == "integer" else "")
    if not isinstance(node, Call):
        return deparse(node)
    parts = [f"{x.name} = {r_text(x.value)}" if x.name else r_text(x.value) for x in node.arguments]
    if node.name in ("[", "[["):
        return f"{parts[0]}{node.name}{', '.join(parts[1:])}{']' * len(node.name)}"
    if node.name[:1].isalpha() or node.name == "(":
        return f"{node.name.strip('(')}({', '.join(parts)})"
    sign = node.name if node.name in ("$", "/", "%%", *_TIGHT) else f" {node.name} "
    return sign.join(parts) if parts[1:] else node.name + parts[0]


def deparse(node: Node) -> str:
    """R's text for an expression that pyrassoc's formulas can evaluate."""
    if isinstance(node, Symbol) and node.name not in ("", ".") and "`" not in node.name:
        return node.name if re.fullmatch(r"[^\W\d_][\w.]*", node.name) else f"`{node.name}`"
    if isinstance(node, Constant) and node.type != "NULL":
        if node.value is None:
            return "NA"
        if node.type == "character":
            text = json.dumps(node.value, ensure_ascii=False)
            return text if "'" in text else f"'{text[1:-1]}'"
        if node.type == "logical":
            return str(node.value).upper()
        return f"{node.value:.15g}".replace("inf", "Inf").replace("nan", "NA")
    if not isinstance(node, Call):
        raise Untranslatable("this formula holds something other than columns and functions")
    name = node.name
    if name in _LOOKUPS and "`" not in r_text(node):  # `with_variables` makes this column
        return f"`{r_text(node)}`"
    parts = [f"{x.name} = " * bool(x.name) + deparse(x.value) for x in node.arguments]
    if name == "(":
        return f"({parts[0]})"
    if name in ("+", "-", "!", "~") and len(parts) == 1:
        return name + parts[0]
    if name in ("%%", "%/%") and len(parts) == 2:  # they bind tighter than in Python
        return f"({parts[0]} {name} {parts[1]})"
    if name in (*_TIGHT, *_SPACED) and len(parts) == 2:
        return (name if name in _TIGHT else f" {name} ").join(parts)
    if name not in FUNCTIONS:
        raise Untranslatable(f"{name or 'this call'} is not supported in a formula")
    return f"{name}({', '.join(parts)})"


def formula_of(context: Context, node: Node, *, bare_response: bool = False) -> Value:
    if isinstance(node, Symbol) and bare_response:
        known = context.variables.get(node.name)
        if known is None or known.shape is not Shape.FORMULA:
            return Value(repr(deparse(node)), kinds.FORMULA)
    if bare_response and isinstance(node, Call) and node.name in FUNCTIONS:
        return Value(repr(deparse(node)), kinds.FORMULA)
    value = context.value(node)
    return (
        value
        if value.shape is Shape.FORMULA
        else Value(as_scalar(value).code, kinds.FORMULA, value.constant)
    )


def checked(formula: Value, parse: Callable[[str], object] = parse_formula) -> Value:
    """A formula that is spelled out is read now, so that what would stop the script is left."""
    try:
        if isinstance(formula.constant, str):
            parse(formula.constant)
    except ValueError as error:
        raise Untranslatable(str(error)) from None
    return formula


def _terms(node: Node) -> list[Node]:
    """The variables of a formula, and what it looks up by ``$``, an index or ``get``."""
    if isinstance(node, Symbol) or is_call(node, *_LOOKUPS):
        return [node]
    return [x for part in node.operands for x in _terms(part)] if isinstance(node, Call) else []


def _column_of(data: Node, term: Node) -> Node | None:
    """What names the column, if `term` looks one up in the data."""
    if not (isinstance(term, Call) and term.name in _LOOKUPS):
        return None
    *owner, key = term.operands
    if term.name == "$":
        return Constant("character", Call(key, ()).name) if owner == [data] else None
    return key if owner == {"get": [], "[[": [data], "[": [data, OMITTED]}[term.name] else None


def plain_formula(context: Context, formula: Node, data: Node) -> tuple[Value, Node]:
    """A formula in which the data's own columns have their names, and what is left to look up."""
    computed: list[Value] = []

    def named(term: Node) -> Node | None:
        if (key := _column_of(data, term)) is None:
            return term if is_call(term, *_LOOKUPS) else None
        name = context.value(key)
        if isinstance(name.constant, str):
            return Symbol(name.constant)
        if name.kind.type != "text" and not is_call(term, "get"):
            return term
        computed.append(Value(as_scalar(name).code, kinds.scalar("text", complete=True)))
        return Symbol("\0")

    plain = substituted(formula, named)
    first, *others = deparse(plain).split("\0")
    parts = [first, *(x for pair in zip(computed, others, strict=True) for x in pair)]
    code = f_string(parts)
    if not code:
        return context.value(formula), formula
    return Value(code, kinds.FORMULA, None if computed else first), plain


def formula_variables(context: Context, formula: Node, data: Value | None) -> dict[str, str]:
    """The code of what `formula` takes from the script. As in R, a column comes first."""
    terms: list[Node] = []
    in_calls: set[str] = set()
    known = context.variables.get(formula.name) if isinstance(formula, Symbol) else kinds.FORMULA
    is_response = known is None or known.shape is Shape.VECTOR
    sources = context.usage.behind(
        call_of("~", formula) if is_response else formula, context.frames()
    )
    for node in (x for source in sources for x in walk(source)):
        if is_call(node, "~"):
            terms += _terms(node)
        elif isinstance(node, Call) and node.name in FUNCTIONS:
            in_calls.update(symbols_in(node))
        elif isinstance(node, Constant) and node.type == "character" and not is_call(formula, "~"):
            looked_up = re.findall(r"\bget\(([\w.]+)\)", str(node.value))
            terms += [call_of("get", Symbol(name)) for name in looked_up]
            terms += map(Symbol, re.findall(r"[^\W\d][\w.]*", str(node.value)))
    found = {}
    for term in terms:
        if isinstance(term, Symbol):
            name, kind = term.name, context.variables.get(term.name, kinds.NULL)
            if kind.shape is Shape.SCALAR and name in in_calls:
                code = context.names[name]
            elif kind.shape in (Shape.VECTOR, Shape.ATOMIC) or (
                not data and name in context.variables
            ):
                code = _beside(as_vector(context.value(term)), data)
            else:
                continue
            found[name] = f"{data}.get({name!r}, {code})" if data else code
        elif isinstance(term, Call) and term.name == "get" and data:
            found[r_text(term)] = f"{data}[{as_scalar(context.value(term.operands[0]))}]"
        else:
            found[r_text(term)] = _beside(as_vector(context.value(term)), data)
    return found


def _beside(vector: Value, data: Value | None) -> str:
    return vector.code if data and same_rows(vector, data) else f"{vector}.array"


def with_variables(context: Context, data: Value, formula: Node) -> str:
    """`data` with a column for each of `formula_variables`."""
    found = formula_variables(context, formula, data)
    named = [f"{name}={code}" for name, code in found.items() if is_identifier(name)]
    others = [f"{name!r}: {code}" for name, code in found.items() if not is_identifier(name)]
    named += [f"**{{{', '.join(others)}}}"] if others else []
    return f"{data}.assign({', '.join(named)})" if found else data.code


@rule("~")
def _tilde(context: Context, arguments: Arguments) -> Value:
    text = deparse(Call(Symbol("~"), tuple(arguments.rest())))
    return Value(repr(text), kinds.FORMULA, text)


@rule("as.formula formula", "object")
def _as_formula(context: Context, arguments: Arguments) -> Value:
    return formula_of(context, arguments.node("object"))


@rule("reformulate", "termlabels response")
def _reformulate(context: Context, arguments: Arguments) -> Value:
    terms, response = arguments.value("termlabels"), as_scalar(arguments.value("response"))
    return Value(f"{response} + ' ~ ' + ' + '.join({as_sequence(terms)})", kinds.FORMULA)
