"""dplyr's groups, and what it sums up of them."""

from __future__ import annotations

from pyrassoc.rbridge.migrate import kinds
from pyrassoc.rbridge.migrate.coercion import as_data, as_vector
from pyrassoc.rbridge.migrate.context import Arguments, Context, invoke, keyword, rule
from pyrassoc.rbridge.migrate.formulas import r_text
from pyrassoc.rbridge.migrate.kinds import Kind, Shape, Untranslatable, Value
from pyrassoc.rbridge.migrate.rules.vectors import labelled
from pyrassoc.rbridge.migrate.rules.verbs import (
    data_of,
    function_of_column,
    plain_arguments,
    with_new_columns,
)
from pyrassoc.rbridge.migrate.selections import renumbered, sorted_by, with_columns
from pyrassoc.rbridge.migrate.syntax import (
    Argument,
    Block,
    Call,
    Constant,
    Function,
    Node,
    Symbol,
    call_of,
    substituted,
    symbols_in,
    walk,
)
from pyrassoc.rbridge.migrate.tidyselect import flattened, selected

_SKIPPING = {"mean": "mean", "median": "median", "sum": "sum", "sd": "std", "var": "var"}


def _with_keys(context: Context, x: Value, given: list[Argument]) -> tuple[Value, list[str]]:
    """The frame with its computed keys, and the names of all of them."""
    names = [
        y.name or (y.value.name if isinstance(y.value, Symbol) else r_text(y.value)) for y in given
    ]
    computed = [
        (name, y.value) for name, y in zip(names, given, strict=True) if y.value != Symbol(name)
    ]
    return with_new_columns(context, Value(x.code, x.kind.but(groups=())), computed), names


def _grouped(x: Value, keys: list[str]) -> str:
    return f"{x}.groupby({keys if keys[1:] else repr(keys[0])}, dropna=False, observed=True)"


def _summary_kind(x: Kind, keys: list[str], new: dict[str, Kind]) -> Kind:
    kind = with_columns(x, keys).but(rows=None, labels="fresh", unnamed=True)
    for name, value in new.items():
        kind = kind.with_column(name, kinds.vector("number" if value.is_number else None))
    return kind


@rule("group_by", ".data ...")
def _group_by(context: Context, arguments: Arguments) -> Value:
    x, keys = _with_keys(
        context, data_of(arguments, grouped=True), plain_arguments(arguments, named=True)
    )
    return renumbered(Value(x.code, x.kind.but(groups=tuple(keys), variant="tibble")))


@rule("ungroup", ".data")
def _ungroup(context: Context, arguments: Arguments) -> Value:
    x = data_of(arguments, grouped=True)
    return Value(x.code, x.kind.but(groups=()))


@rule("n", "")
def _group_size(context: Context, arguments: Arguments) -> Value:
    if not context.masks:
        raise Untranslatable("n() is for use inside dplyr's verbs")
    return Value(f"len({context.masks[-1]})", kinds.COUNT)


@rule("row_number", "")
def _row_number(context: Context, arguments: Arguments) -> Value:
    size, frame = _group_size(context, arguments), context.masks[-1]
    kind = kinds.vector("number", unnamed=True, complete=True, rows=frame.kind.rows)
    return Value(f"pd.Series(range(1, {size} + 1), {frame}.index)", kind)


@rule("n_distinct", "x na.rm")
def _count_distinct(context: Context, arguments: Arguments) -> Value:
    x, skips = as_vector(arguments.value("x")), bool(arguments.constant("na.rm", False))
    return Value(f"{x}.nunique(dropna={skips})", kinds.COUNT)


def _by_name(context: Context, node: Node, key: str) -> tuple[str, str] | None:
    """The column and the name of pandas's own function, where that is the same."""
    match node:
        case Call(Symbol("n"), ()):
            return key, "size"
        case Call(Symbol(name), (Argument("", Symbol(column)), Argument("na.rm", skips))) if (
            name in _SKIPPING and column not in context.variables
        ):
            return (
                (column, _SKIPPING[name])
                if skips in (Constant("logical", True), Symbol("T"))
                else None
            )
    return None


def _each_column(context: Context, given: Argument) -> list[Argument]:
    """``across()`` as a summary for each of its columns and functions; another as it is."""
    if not (isinstance(given.value, Call) and given.value.name == "across"):
        return [given]
    inner = Arguments(context, given.value, [".cols", ".fns", "..."])
    chosen, functions, extra = flattened([inner.node(".cols")]), inner.node(".fns"), inner.rest()
    parts = [selected(context, node, "") for node, _ in chosen]
    columns = list(dict.fromkeys(name for part in parts for name in part))
    is_list = isinstance(functions, Call) and functions.name == "list"
    listed = (
        functions.arguments
        if isinstance(functions, Call) and is_list
        else [Argument("", functions)]
    )
    if (
        any(dropped for _, dropped in chosen)
        or not all(isinstance(part, list) for part in parts)
        or given.name
        or any(y.name.startswith(".") for y in extra)
        or set(columns) & set(symbols_in(functions))
    ):
        raise Untranslatable("across() is supported for columns that are named, each on its own")

    def of(column: str, function: Node) -> Node:
        function = function_of_column(function)
        if not isinstance(function, Function):
            return Call(function, (Argument("", Symbol(column)), *extra))
        if extra or len(function.parameters) != 1 or isinstance(function.body, Block):
            raise Untranslatable("across() is supported for a short function of one column")
        parameter = Symbol(function.parameters[0].name)
        return substituted(function.body, lambda y: Symbol(column) if y == parameter else None)

    return [
        Argument(f"{column}_{y.name or j}" if is_list else column, of(column, y.value))
        for column in columns
        for j, y in enumerate(listed, 1)
    ]


@rule("summarise summarize", ".data ... .groups")
def _summarise(context: Context, arguments: Arguments) -> Value:
    x, nodes = data_of(arguments, grouped=True), dict[str, Node]()
    summaries = [
        z for y in plain_arguments(arguments, named=True) for z in _each_column(context, y)
    ]
    for y in summaries:  # each may use those before it
        earlier = substituted(
            y.value, lambda z: nodes.get(z.name) if isinstance(z, Symbol) else None
        )
        nodes[y.name or r_text(y.value)] = earlier
    keys = list(x.kind.groups)
    group = Value(context.names["df\0"], x.kind.but(groups=(), rows=None, unnamed=True))
    with context.columns_of(group):
        values = {name: as_data(context.value(node)) for name, node in nodes.items()}
    single = all(y.shape is Shape.SCALAR for y in values.values())
    left = {"drop_last": keys[:-1], "drop": [], "keep": keys}.get(
        arguments.constant(".groups", "drop_last")
    )
    if left is None:
        raise Untranslatable("this value of .groups is not supported")
    kind = _summary_kind(x.kind, keys, {name: y.kind for name, y in values.items()})
    kind = kind.but(groups=tuple(left))
    row = "{" + ", ".join(f"{name!r}: {value}" for name, value in values.items()) + "}"
    rows = f"pd.DataFrame([{row}])"
    if not single:  # as quantiles do, a summary may give a group several rows
        pairs = [
            (name, y if y.shape is Shape.SCALAR else as_vector(y)) for name, y in values.items()
        ]
        rows = (
            invoke("rbase.data_frame", *labelled(pairs), check_names=False)
            + ".reset_index(drop=True)"
        )
    if not keys:
        return Value(f"{x}.pipe(lambda {group.code}: {rows})", kind)
    named = {name: _by_name(context, node, keys[0]) for name, node in nodes.items()}
    if all(named.values()):
        given = ", ".join(keyword(name, pair) for name, pair in named.items())
        return Value(f"{_grouped(x, keys)}.agg({given}).reset_index()", kind)
    read = [z.name for node in nodes.values() for z in walk(node) if isinstance(z, Symbol)]
    used = [name for name in dict.fromkeys(read) if name not in ("T", "F")]
    # pandas keeps the keys from the function, unless they are asked for.
    part = f"[{used}]" if set(used) & set(keys) and not set(used) & set(context.variables) else ""
    each = f"lambda {group.code}: " + (f"pd.Series({row}, dtype=object)" if single else rows)
    code = f"{_grouped(x, keys)}{part}.apply({each}{'' if part else ', include_groups=False'})"
    # Without any group, pandas would keep the columns that the frame had.
    code += f".reindex(columns={list(values)}).infer_objects().reset_index()"
    return Value(code if single else f"{code}[{[*keys, *values]}]", kind)


@rule("count tally", ".data ... sort name")
def _count(context: Context, arguments: Arguments) -> Value:
    whole, name = data_of(arguments, grouped=True), arguments.constant("name", "n")
    given = plain_arguments(arguments, named=True)
    if any(y.name == "wt" for y in given) or (given and arguments.function == "tally"):
        raise Untranslatable("weights of counts are not supported")
    x, keys = _with_keys(context, whole, given)
    keys = list(dict.fromkeys([*whole.kind.groups, *keys]))
    if not keys:
        size = Argument(name, call_of("n"))
        return context.value(Call(Symbol("summarise"), (Argument("", context.stand_in(x)), size)))
    groups = whole.kind.groups if arguments.function == "count" else whole.kind.groups[:-1]
    kind = _summary_kind(x.kind, keys, {name: kinds.COUNT}).but(groups=groups)
    counts = Value(f"{_grouped(x, keys)}.size().reset_index(name={name!r})", kind)
    if not arguments.constant("sort", False):
        return counts
    return renumbered(sorted_by(counts, [(name, False)], as_in_base=False))
