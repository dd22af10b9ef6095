"""dplyr's verbs on rows and columns, as pandas's method chains."""

from __future__ import annotations

from functools import partial, reduce

from pyrassoc.rbridge.migrate import kinds
from pyrassoc.rbridge.migrate.coercion import (
    as_data,
    as_frame,
    as_vector,
    is_variable,
    option,
    same_rows,
)
from pyrassoc.rbridge.migrate.context import Arguments, Context, invoke, keyword, rule
from pyrassoc.rbridge.migrate.formulas import r_text
from pyrassoc.rbridge.migrate.kinds import Shape, Untranslatable, Value
from pyrassoc.rbridge.migrate.operators import where_true
from pyrassoc.rbridge.migrate.rules.frames import kept_rows
from pyrassoc.rbridge.migrate.selections import column, renumbered, sorted_by, with_columns
from pyrassoc.rbridge.migrate.syntax import (
    Argument,
    Call,
    Function,
    Node,
    Symbol,
    call_of,
    is_call,
    substituted,
    symbols_in,
)
from pyrassoc.rbridge.migrate.tidyselect import column_name, flattened, names_code, selected

_AGGREGATES = ("sum", "mean", "median", "sd", "var", "min", "max")
# What gives the same for a row whichever group it is in.
_ROW_BY_ROW = (
    *"+-*/^(<>!&|~c", "==", "!=", "<=", ">=", "%in%", "is.na", "ifelse", "if_else", "case_when",
    "round", "signif", "log", "log10", "exp", "sqrt", "abs", "paste", "paste0", "sprintf",
    "between", "as.numeric", "as.character", "as.integer",
)  # fmt: skip


def data_of(arguments: Arguments, *, grouped: bool = False) -> Value:
    """The verb's data frame. `grouped` says that the verb knows what to do with groups."""
    x = as_frame(arguments.value(".data"))
    if x.kind.groups and not grouped:
        raise Untranslatable(f"{arguments.function}() is not supported on groups; ungroup() first")
    return x


def plain_arguments(arguments: Arguments, *, named: bool) -> list[Argument]:
    given = arguments.rest()
    if odd := [x.name for x in given if x.name.startswith(".") or (x.name and not named)]:
        raise Untranslatable(f"the argument {odd[0]} of {arguments.function}() is not supported")
    return given


def with_new_rows(x: Value) -> Value:
    """dplyr keeps row names that are text, and numbers the rows afresh otherwise."""
    if x.kind.labels == "text" and not x.kind.variant:
        return x
    if x.kind.labels or x.kind.variant:
        return renumbered(x)
    keep = "lambda x: x.reset_index(drop=True) if x.index.dtype.kind == 'i' else x"
    return Value(f"{x}.pipe({keep})", x.kind.but(rows=None))


def _unnumbered(x: Value) -> Value:
    """Before a step that numbers the rows afresh, doing so is needless."""
    code = x.code.removesuffix(".reset_index(drop=True)")
    return x if code == x.code else Value(code, x.kind.but(rows=None, labels="numbers"))


def _is_row_by_row(call: Call) -> bool:
    pooled = {"c": call.operands, "%in%": call.operands[1:]}.get(call.name, [])
    collapses = any(x.name == "collapse" for x in call.arguments)
    return call.name in _ROW_BY_ROW and not collapses and not any(map(symbols_in, pooled))


def _in_groups(context: Context, frame: Value, node: Node) -> Node:
    """`node`, with each summary of a group replaced by its value in every row."""
    keys = list(frame.kind.groups)
    each = kinds.vector("double", unnamed=True, rows=frame.kind.rows)
    by = f"groupby([{', '.join(f'{frame}[{key!r}]' for key in keys)}], dropna=False, observed=True)"

    def summary(part: Node) -> Node | None:
        if not isinstance(part, Call) or _is_row_by_row(part):
            return None
        if part.name == "n":
            code = f"{frame}[{keys[0]!r}].{by}.transform('size')"
            return context.stand_in(Value(code, each.but(type="number", complete=True)))
        if part.name not in _AGGREGATES or not part.arguments or part.arguments[0].name:
            raise Untranslatable(f"{part.name}() is not supported within groups")
        values = as_vector(context.value(substituted(part.operands[0], summary)))
        group = Value(context.names["values\0"], kinds.vector("double", unnamed=True))
        body = context.value(
            Call(part.function, (Argument("", context.stand_in(group)), *part.arguments[1:]))
        )
        code = f"{values}.astype(float).{by}.transform(lambda {group.code}: {body})"
        return context.stand_in(Value(code, each))

    return substituted(node, summary) if keys else node


def _named_frame(context: Context, x: Value) -> Value:
    """The frame as a function of it sees it."""
    rows = context.new_rows() if x.kind.rows is None else x.kind.rows
    return Value(context.names["df\0"], x.kind.but(rows=rows, unnamed=True))


@rule("filter", ".data ...")
def _filter(context: Context, arguments: Arguments) -> Value:
    x = _unnumbered(data_of(arguments, grouped=True))
    condition = reduce(
        partial(call_of, "&"), (y.value for y in plain_arguments(arguments, named=False))
    )
    if not x.kind.groups:
        return with_new_rows(kept_rows(context, x, condition))
    with context.columns_of(_named_frame(context, x)) as frame:
        mask = where_true(context, _in_groups(context, frame, condition))
    if not same_rows(mask, frame):
        raise Untranslatable("within groups, a condition must be on the columns")
    return renumbered(Value(f"{x}.loc[lambda {frame.code}: {mask}]", x.kind.but(rows=None)))


def _column_code(value: Value, frame: Value) -> str:
    if value.shape is Shape.SCALAR or (value.shape is Shape.VECTOR and same_rows(value, frame)):
        return value.code
    return f"rbase.rep({as_vector(value)}, length_out=len({frame})).array"


def with_new_columns(context: Context, x: Value, pairs: list[tuple[str, Node]]) -> Value:
    """Each column may use those before it."""
    frame, code, waiting = _named_frame(context, x), str(x), dict[str, str]()

    def assigned() -> str:
        given = ", ".join(keyword(name, value) for name, value in waiting.items())
        waiting.clear()
        return f"{code}.assign({given})" if given else code

    for name, node in pairs:
        with context.columns_of(frame):
            value = as_data(context.value(_in_groups(context, frame, node)))
        if name in waiting or value.shape is Shape.NULL:
            code = assigned()
        if value.shape is Shape.NULL:
            code, kind = f"{code}.drop(columns={name!r})", frame.kind.reshaped()
        else:
            is_fixed = value.shape is Shape.SCALAR and value.constant is not None
            waiting[name] = (
                value.code if is_fixed else f"lambda {frame.code}: {_column_code(value, frame)}"
            )
            kind = frame.kind.with_column(name, value.kind)
        frame = Value(frame.code, kind)
    return Value(assigned(), frame.kind.but(unnamed=x.kind.unnamed))


def function_of_column(function: Node) -> Node:
    """The function that ``~ f(.x)`` stands for; anything else as it is."""
    if not (isinstance(function, Call) and function.name == "~"):
        return function
    name, dots = Symbol("column\0"), (Symbol("."), Symbol(".x"))
    body = substituted(function.operands[0], lambda y: name if y in dots else None)
    return Function((Argument(name.name, Symbol("")),), body)


def _across(context: Context, x: Value, columns: Node, function: Node) -> Value:
    """One function of each of several columns, in their places."""
    match function:
        case Call(Symbol("list"), (Argument("", only),)):
            function = only
    chosen = flattened([columns])
    if x.kind.groups or any(dropped for _, dropped in chosen):
        raise Untranslatable("across() is supported without groups, for columns that are named")
    frame = _named_frame(context, x)
    names = names_code([selected(context, node, frame.code) for node, _ in chosen])
    item = kinds.vector(unnamed=True, rows=frame.kind.rows)
    parameter, value = context.mapper(function_of_column(function), item, [])
    key = context.names["name\0"]
    columns_in_turn = f"for {key}, {parameter} in {frame}[{names}].items()"
    each = f"{{{key}: {_column_code(value, frame)} {columns_in_turn}}}"
    kind = x.kind.reshaped().but(wide=x.kind.wide, valid=x.kind.valid)
    return Value(f"{x}.pipe(lambda {frame.code}: {frame}.assign(**{each}))", kind)


@rule("mutate transmute transform", ".data ...")
def _mutate(context: Context, arguments: Arguments) -> Value:
    x = data_of(arguments, grouped=arguments.function != "transform")
    pairs: list[tuple[str, Node]] = []
    given = plain_arguments(arguments, named=True)
    names = [y.name or r_text(y.value) for y in given if not is_call(y.value, "across")]
    for y in given:
        if arguments.function == "transform" and set(symbols_in(y.value)) & set(dict(pairs)):
            raise Untranslatable("transform() is supported where no new column uses another")
        if isinstance(y.value, Call) and y.value.name == "across":
            inner = Arguments(context, y.value, [".cols", ".fns"])
            x = _across(
                context,
                with_new_columns(context, x, pairs),
                inner.node(".cols"),
                inner.node(".fns"),
            )
            inner.check_all_taken()
            pairs = []
        else:
            pairs.append((y.name or r_text(y.value), y.value))
    x = with_new_columns(context, x, pairs)
    if arguments.function != "transmute":
        return x
    if len(names) < len(given):
        raise Untranslatable("across() is not supported in transmute()")
    names = list(dict.fromkeys([*x.kind.groups, *names]))
    return Value(f"{x}[{names}]", with_columns(x.kind, names))


@rule("mutate_at", ".data .vars .funs")
def _mutate_at(context: Context, arguments: Arguments) -> Value:
    x, columns = data_of(arguments), arguments.node(".vars")
    columns = columns if is_call(columns, "vars") else call_of("all_of", columns)
    return _across(context, x, columns, arguments.node(".funs"))


@rule("arrange", ".data ...")
def _arrange(context: Context, arguments: Arguments) -> Value:
    x, keys = _unnumbered(data_of(arguments, grouped=True)), []
    for node in (y.value for y in plain_arguments(arguments, named=False)):
        down = isinstance(node, Call) and node.name in ("desc", "-") and len(node.arguments) == 1
        keys.append((node.operands[0] if isinstance(node, Call) and down else node, not down))
    computed: list[tuple[str, Node]] = [
        (f"key {j}", node) for j, (node, _) in enumerate(keys) if not isinstance(node, Symbol)
    ]
    names = [
        (y.name if isinstance(y, Symbol) else f"key {j}", up) for j, (y, up) in enumerate(keys)
    ]
    ungrouped = Value(x.code, x.kind.but(groups=()))
    code = sorted_by(with_new_columns(context, ungrouped, computed), names, as_in_base=False).code
    code += f".drop(columns={[name for name, _ in computed]})" if computed else ""
    return with_new_rows(Value(code, x.kind.but(rows=None)))


@rule("distinct", ".data ... .keep_all")
def _distinct(context: Context, arguments: Arguments) -> Value:
    x = data_of(arguments)
    names = [column_name(y.value) for y in plain_arguments(arguments, named=False)]
    if arguments.constant(".keep_all", False) or not names:
        return with_new_rows(Value(f"{x}.drop_duplicates({names or ''})", x.kind.but(rows=None)))
    kind = with_columns(x.kind, names).but(rows=None)
    return with_new_rows(Value(f"{x}[{names}].drop_duplicates()", kind))


@rule("drop_na", ".data ...")
def _drop_missing(context: Context, arguments: Arguments) -> Value:
    x = data_of(arguments, grouped=True)
    names = [column_name(y.value) for y in plain_arguments(arguments, named=False)]
    return with_new_rows(Value(invoke(f"{x}.dropna", subset=names or None), x.kind.but(rows=None)))


@rule("slice_head slice_tail", ".data ... n")
@rule("slice", ".data n")
def _slice(context: Context, arguments: Arguments) -> Value:
    x = data_of(arguments, grouped=True)
    keys = list(x.kind.groups)
    if arguments.function == "slice":
        rows = arguments.constant("n")
        rows = range(rows, rows + 1) if isinstance(rows, int) else rows
        if not isinstance(rows, range) or rows.step < 0 or rows.start < 1:
            raise Untranslatable("slice() is supported for a run of rows, such as 1:10")
        step = f"{'nth' if keys else 'iloc'}[{rows.start - 1}:{rows.stop - 1}]"
    else:
        step = f"{arguments.function[6:]}({option(arguments, 'n', 'integer') or 1})"
    if keys:  # dplyr puts the groups in order
        x = sorted_by(x, [(key, True) for key in keys], as_in_base=False)
        step = f"groupby({keys}, dropna=False, observed=True).{step}"
    return with_new_rows(Value(f"{x}.{step}", x.kind.but(rows=None)))


@rule("pull", ".data var")
def _pull(context: Context, arguments: Arguments) -> Value:
    x, node = data_of(arguments, grouped=True), arguments.peek("var")
    if node is None:
        return Value(f"{x}.iloc[:, -1].reset_index(drop=True)", kinds.vector(unnamed=True))
    if isinstance(node, Symbol) and node.name in context.variables and is_variable(x):
        arguments.node("var")
        return column(x, f"{node.name!r} if {node.name!r} in {x} else {context.value(node)}")
    return column(x, repr(column_name(arguments.node("var"))))


@rule("rownames_to_column", ".data var")
def _row_names_as_column(context: Context, arguments: Arguments) -> Value:
    x, name = data_of(arguments), arguments.constant("var", "rowname")
    if x.kind.labels != "text":
        x = Value(f"{x}.pipe(lambda x: x.set_axis(rbase.names(x, 'rows')))", x.kind)
    kind = x.kind.but(rows=None, labels="fresh", unnamed=True, closed=False, type=None)
    return Value(f"{x}.reset_index(names={name!r})", kind.with_column(name, kinds.vector("text")))
