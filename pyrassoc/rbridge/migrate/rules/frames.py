"""Base R's verbs on data frames: building, binding, merging, filtering and splitting them."""

from __future__ import annotations

from pyrassoc.rbridge.migrate import kinds
from pyrassoc.rbridge.migrate.coercion import (
    as_data,
    as_frame,
    as_vector,
    is_variable,
    option,
    options,
    same_rows,
    without_counts,
)
from pyrassoc.rbridge.migrate.context import Arguments, Context, invoke, rule
from pyrassoc.rbridge.migrate.formulas import r_text
from pyrassoc.rbridge.migrate.kinds import ATOMS, Kind, Shape, Untranslatable, Value
from pyrassoc.rbridge.migrate.operators import present_in, where_true
from pyrassoc.rbridge.migrate.rules.tables import applied, element_kind
from pyrassoc.rbridge.migrate.rules.vectors import joined_type, labelled
from pyrassoc.rbridge.migrate.selections import renumbered, with_columns
from pyrassoc.rbridge.migrate.syntax import (
    Argument,
    Call,
    Constant,
    Node,
    Symbol,
    call_of,
    is_call,
    walk,
)
from pyrassoc.rbridge.rbase.frames import valid_names

_TABLES = (Shape.FRAME, Shape.MATRIX)


def _bound_kind(values: list[Value], function: str) -> Kind:
    frames = [x.kind for x in values if x.shape is Shape.FRAME]
    if frames:
        first = next((kind for kind in frames if not kind.is_empty), frames[0])
        wide = first.wide or (function == "cbind" and len(values) > 1)
        valid = all(x.kind.valid for x in values) if function == "cbind" else first.valid
        kind = kinds.FRAME.but(variant=first.variant, wide=wide, valid=valid, groups=first.groups)
        if len(frames) < len(values):
            return kind
        if function == "rbind" and all(x.type == first.type for x in frames):
            shared = tuple(x for x in first.columns if all(x in other.columns for other in frames))
            kind = kind.but(type=first.type, columns=shared)
        return kind.but(labels="text" if all(x.labels == "text" for x in frames) else None)
    if {x.shape for x in values} <= {*ATOMS, Shape.MATRIX}:
        return Kind(Shape.MATRIX, joined_type(values))
    return kinds.UNKNOWN


def stacked_kind(parts: list[Kind]) -> Kind | None:
    """If pandas's concat does what rbind does: the same columns, each of one plain type."""
    filled = [x for x in parts if not x.is_empty]
    if not filled or not all(x.shape is Shape.FRAME and x.labels == "fresh" for x in filled):
        return None
    kind = filled[0]
    for other in filled:
        kind = kinds.join(kind, other)
    is_plain = all(type in (*kinds.NUMBERS, "text", "logical") for _, type in kind.columns)
    return kind.unaligned().but(optional=False) if kind.closed and is_plain else None


def _heading(argument: Argument, value: Value) -> str:
    """The name that ``data.frame`` gives to an argument."""
    if argument.name or value.shape in (*_TABLES, Shape.LIST, Shape.RESULT):
        return argument.name
    return r_text(argument.value)


def _columns(given: list[Argument], values: list[Value]) -> tuple[list[str], dict[str, object]]:
    """The arguments for `rbase`. What may be a table takes its heading only if it is none."""
    names = list(map(_heading, given, values))
    doubtful = [x.shape is Shape.UNKNOWN and not y.name for x, y in zip(values, given, strict=True)]
    pairs = [("" if odd else name, x) for name, x, odd in zip(names, values, doubtful, strict=True)]
    variables = [name if odd else "" for name, odd in zip(names, doubtful, strict=True)]
    return labelled(pairs), {"variables": variables if any(doubtful) else None}


@rule("rbind cbind", "... stringsAsFactors")
def _bind(context: Context, arguments: Arguments) -> Value:
    given, function = arguments.rest(), arguments.function
    values = [as_data(context.value(x.value)) for x in given]
    settings = {x.name for x in given} & {"deparse.level", "make.row.names", "row.names"}
    if arguments.constant("stringsAsFactors", False) or settings:
        raise Untranslatable(f"the options of {function}() are not supported")
    plain = stacked_kind([x.kind for x in values]) if function == "rbind" else None
    if plain and not any(x.name for x in given) and not all(x.kind.optional for x in values):
        return Value(f"pd.concat([{', '.join(x.code for x in values)}], ignore_index=True)", plain)
    kind = _bound_kind(values, function)
    if kind.shape is Shape.FRAME and function == "cbind":
        pairs, variables = _columns(given, list(map(without_counts, values)))
        return Value(invoke("rbase.cbind", *pairs, **variables), kind)
    names = [x.name for x in given]
    if kind.shape is not Shape.FRAME:  # a vector's row or column is named after its variable
        bare = [
            x.value.name
            if isinstance(x.value, Symbol)
            and not x.name
            and value.shape not in (Shape.MATRIX, Shape.NULL)
            else ""
            for x, value in zip(given, values, strict=True)
        ]
        if kind.shape is Shape.UNKNOWN and any(bare):
            pairs = labelled(list(zip(names, values, strict=True)))
            return Value(invoke(f"rbase.{function}", *pairs, variables=bare), kind)
        names = [name or other for name, other in zip(names, bare, strict=True)]
    return Value(
        invoke(f"rbase.{function}", *labelled(list(zip(names, values, strict=True)))), kind
    )


@rule("do.call", "what args")
def _do_call(context: Context, arguments: Arguments) -> Value:
    what, parts = arguments.node("what"), arguments.value("args")
    name = Call(what, ()).name
    if name not in ("rbind", "cbind") or name in context.variables:
        raise Untranslatable("do.call() is supported with rbind and cbind")
    item = as_data(Value("", element_kind(parts)))
    plain = stacked_kind([item.kind]) if name == "rbind" and not item.kind.optional else None
    if plain and parts.kind.type == "sequence" and is_variable(parts):
        code = f"pd.concat({parts}, ignore_index=True) if {parts} else None"
        return Value(code, plain.but(optional=True))
    kind = _bound_kind([item], name).reshaped()
    return Value(
        f"rbase.{name}(*rbase.elements({parts}, named=True))", kind.but(wide=item.kind.wide)
    )


def _plain_frame(names: list[str], values: list[Value]) -> str | None:
    """pandas builds it alike if nothing is recycled, and no names become the rows'."""
    many = [x for x in values if x.shape is not Shape.SCALAR]
    if valid_names(names) != names or not all(
        x.shape is Shape.VECTOR and x.kind.unnamed for x in many
    ):
        return None
    spelled = (
        all(x.constant is not None for x in many) and len({len(x.constant) for x in many}) == 1
    )
    if many[1:] and not (spelled or all(same_rows(many[0], x) for x in many)):
        return None
    cells = [
        x.code
        if x.shape is Shape.SCALAR
        else x.iterable
        if x.kind.type == "text" and x.iterable
        else f"{x}.array"
        for x in values
    ]
    entries = ", ".join(f"{name!r}: {code}" for name, code in zip(names, cells, strict=True))
    return f"pd.DataFrame({{{entries}}})" if many else f"pd.DataFrame([{{{entries}}}])"


@rule("data.frame", "... row.names check.names stringsAsFactors")
@rule("tibble", "...")
def _data_frame(context: Context, arguments: Arguments) -> Value:
    given, is_tibble = arguments.rest(), arguments.function == "tibble"
    values = [without_counts(as_data(context.value(x.value))) for x in given]
    checks = False if is_tibble else arguments.constant("check.names", True)
    factors = arguments.constant("stringsAsFactors")
    kind = kinds.FRAME.but(valid=bool(checks), variant="tibble" if is_tibble else None)
    names = list(map(_heading, given, values))
    if all(x.shape in (Shape.SCALAR, Shape.VECTOR) for x in values):
        kind = kind.but(
            closed=True, labels="fresh" if all(x.kind.unnamed for x in values) else None
        )
        for name, x in zip(valid_names(names) if checks else names, values, strict=True):
            kind = kind.with_column(name, kinds.UNKNOWN if factors else x.kind)
    pairs, variables = _columns(given, values)
    code = None if factors else _plain_frame(names, values) if given else "pd.DataFrame()"
    code = code or invoke(
        "rbase.data_frame",
        *pairs,
        **variables,
        check_names=None if checks else False,
        strings_as_factors=factors or None,
    )
    kind = kind.but(wide=kind.wide or any(x.kind.wide for x in values))
    if "row.names" not in arguments:
        return renumbered(Value(code, kind)) if is_tibble else Value(code, kind)
    labels = arguments.value("row.names")
    if labels.shape is Shape.NULL:
        return renumbered(Value(code, kind))
    if labels.shape is Shape.SCALAR:
        raise Untranslatable("row.names must be NULL or a vector here")
    return Value(f"rbase.renamed({code}, {labels}, 'rows')", kind.but(labels="text"))


@rule("as.data.frame as.data.frame.matrix as_tibble", "x ... stringsAsFactors")
def _as_data_frame(context: Context, arguments: Arguments) -> Value:
    node = arguments.node("x")
    x = as_data(context.value(node))
    if arguments.constant("stringsAsFactors", False) or (
        x.kind.variant == "table" and arguments.function == "as_tibble"
    ):
        raise Untranslatable(f"{arguments.function}() is not supported in this form")
    x = x if arguments.function.endswith("matrix") else without_counts(x)
    if x.shape in ATOMS:
        code = invoke("rbase.data_frame", f"({r_text(node)!r}, {x})", check_names=False)
        x = Value(code, kinds.FRAME)
    elif x.shape is not Shape.FRAME:
        x = Value(f"rbase.data_frame({x}, check_names=None)", kinds.FRAME)
    if arguments.function == "as_tibble":
        return renumbered(Value(x.code, x.kind.but(variant="tibble", groups=())))
    return Value(x.code, x.kind.but(variant=None, groups=()))


@rule("merge", "x y by by.x by.y all all.x all.y sort suffixes")
def _merge(context: Context, arguments: Arguments) -> Value:
    x, y = (without_counts(as_data(arguments.value(name))) for name in "xy")
    keys = {}
    for name in ("by", "by.x", "by.y"):
        if name in arguments:
            key = arguments.value(name)
            keys[name] = key.code if key.constant is None else repr(key.constant)
    if len(keys) == 1 and "by" not in keys:
        raise Untranslatable("give merge() both by.x and by.y")
    both = option(arguments, "all")
    code = invoke(
        "rbase.merge",
        x,
        y,
        by=keys.get("by.x", keys.get("by")),
        by_y=keys.get("by.y", keys.get("by") if "by.x" in keys else None),
        all_x=option(arguments, "all.x") or both,
        all_y=option(arguments, "all.y") or both,
        **options(arguments, "sort suffixes:list"),
    )
    return Value(code, kinds.NEW_FRAME.but(wide=True, valid=x.kind.valid and y.kind.valid))


def _selection(context: Context, node: Node) -> list[str] | None:
    """The columns of ``subset(select = )``, if they are bare names or text."""
    parts = node.operands if isinstance(node, Call) and node.name == "c" else [node]
    if all(isinstance(x, Symbol) and x.name not in context.variables for x in parts):
        return [x.name for x in parts if isinstance(x, Symbol)]
    if all(isinstance(x, Constant) and x.type == "character" for x in parts):
        return [x.value for x in parts if isinstance(x, Constant)]
    return None


def kept_rows(context: Context, x: Value, condition: Node) -> Value:
    """The rows where a condition on the columns is true."""
    name = x.code if is_variable(x) else context.names["df\0"]
    with context.columns_of(Value(name, x.kind.but(unnamed=True))) as frame:
        mask = where_true(context, condition)
    test = mask.code
    if not (mask.kind.type == "logical" and same_rows(mask, frame)):
        test = f"rbase.rep({mask}, length_out=len({name})).astype('boolean').array"
    code = f"{x}[{test}]" if is_variable(x) else f"{x}.loc[lambda {name}: {test}]"
    tested = [y.name for y in present_in(condition) if isinstance(y, Symbol)]
    return Value(code, x.kind.some_rows(*(y for y in tested if y not in context.variables)))


@rule("subset", "x subset select")
def _subset(context: Context, arguments: Arguments) -> Value:
    x = as_data(arguments.value("x"))
    if x.shape in ATOMS:
        code = f"rbase.at({x}, rbase.which({where_true(context, arguments.node('subset'))}))"
        return Value(code, Kind(Shape.ATOMIC, x.kind.type, x.kind.unnamed))
    x = as_frame(x)
    if "subset" in arguments:
        x = kept_rows(context, x, arguments.node("subset"))
        x = renumbered(x) if x.kind.variant == "tibble" else x
    if "select" not in arguments:
        return x
    node = arguments.node("select")
    drops = isinstance(node, Call) and is_call(node, "-") and len(node.arguments) == 1
    names = _selection(context, node.operands[0] if isinstance(node, Call) and drops else node)
    if names is None:  # positions, or a variable of names
        return context.value(call_of("[", context.stand_in(x), node))
    if drops:
        return Value(
            f"{x}.drop(columns={names})", x.kind.reshaped().but(type=None, valid=x.kind.valid)
        )
    return Value(f"{x}[{names}]", with_columns(x.kind, names))


@rule("split", "x f")
def _split(context: Context, arguments: Arguments) -> Value:
    x = as_data(arguments.value("x"))
    x = as_vector(x) if x.shape in ATOMS else as_frame(x)
    if x.kind.variant:
        raise Untranslatable("split() is supported for vectors and plain data frames")
    kind = kinds.list_of(x.kind.but(rows=None)).but(type="dict")
    levels = f"rbase.convert({as_vector(arguments.value('f'))}, 'factor').array"
    return Value(f"dict(list({x}.groupby({levels}, observed=False)))", kind)


def _listed(node: Node) -> tuple[Argument, ...]:
    return node.arguments if isinstance(node, Call) and node.name == "list" else ()


def _summary(context: Context, arguments: Arguments, item: Kind) -> tuple[str, Value]:
    function, _, body = applied(context, arguments, item)
    if body.shape is not Shape.SCALAR:
        raise Untranslatable(
            f"{arguments.function}() is supported for a function that gives one value"
        )
    return function, body


@rule("tapply", "X INDEX FUN ...")
def _tapply(context: Context, arguments: Arguments) -> Value:
    x, index = as_vector(arguments.value("X")), arguments.node("INDEX")
    by = [as_vector(context.value(y.value)).code for y in _listed(index) or [Argument("", index)]]
    if by[2:]:
        raise Untranslatable("tapply() is supported for one or two factors")
    function, body = _summary(context, arguments, x.kind.but(rows=None))
    kind = Kind(Shape.MATRIX if by[1:] else Shape.VECTOR, "number" if body.kind.is_number else None)
    return Value(invoke("rbase.tapply", x, f"[{', '.join(by)}]", function), kind)


def _by_formula(context: Context, formula: Call, data: Node) -> tuple[str, list[str], list[str]]:
    """The complete rows, the keys and the other columns."""
    left, right = formula.operands
    values = list(
        map(r_text, left.operands if isinstance(left, Call) and left.name == "cbind" else [left])
    )
    keys = r_text(right).split(" + ")
    named = is_call(left, "cbind") and "=" in r_text(left)
    if named or valid_names(names := [*keys, *values]) != names or "." in names:
        raise Untranslatable("aggregate() is supported with a formula of plain columns")
    return f"{as_frame(context.value(data))}.dropna(subset={values})[{names}]", keys, values


def _by_list(context: Context, x: Node, by: Node) -> tuple[str, list[str], list[str]]:
    """The same; of a data frame, the other columns are not known."""
    keys = [Argument(y.name or f"Group.{j}", y.value) for j, y in enumerate(_listed(by), 1)]
    value = as_data(context.value(x))
    if not keys or value.shape not in (*ATOMS, Shape.FRAME):
        raise Untranslatable("aggregate() is supported for a vector or data frame, by = list(...)")
    values = [] if value.shape is Shape.FRAME else ["x"]
    if not values and (x in walk(by) or {y.name for y in keys} & set(dict(value.kind.columns))):
        raise Untranslatable("aggregate() is supported for columns other than those of the groups")
    given = (*keys, Argument("".join(values), context.stand_in(value)))
    checks = Argument("check.names", Constant("logical", False))
    frame = context.value(Call(Symbol("data.frame"), (*given, checks)))
    return str(frame), [y.name for y in keys], values


@rule("aggregate")
def _aggregate(context: Context, arguments: Arguments) -> Value:
    second = "by" if any(y.name == "by" for y in arguments.rest()) else "data"
    arguments = Arguments(context, arguments.call, ["x", second, "FUN", "..."])
    x, other = arguments.node("x"), arguments.node(second)
    if isinstance(x, Call) and x.name == "~":
        frame, keys, values = _by_formula(context, x, other)
    else:
        frame, keys, values = _by_list(context, x, other)
    function, _ = _summary(context, arguments, kinds.vector(unnamed=True))
    code = (
        f"{frame}.groupby({keys}, observed=True).agg({function}).reset_index()"
        f".sort_values({keys[::-1]}, key=rbase.sort_key, ignore_index=True)"
    )
    kind = kinds.NEW_FRAME.but(wide=True, valid=bool(values) and valid_names(keys) == keys)
    return Value(code, with_columns(kind, [*keys, *values]) if values else kind)
