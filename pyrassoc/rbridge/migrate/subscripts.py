"""``[``, ``[[`` and ``$``, where they are read."""

from __future__ import annotations

from pyrassoc.rbridge.migrate import kinds, selections
from pyrassoc.rbridge.migrate.coercion import as_data, shifted
from pyrassoc.rbridge.migrate.context import Arguments, Context, invoke, rule
from pyrassoc.rbridge.migrate.kinds import ATOMS, Kind, Shape, Untranslatable, Value
from pyrassoc.rbridge.migrate.result_parts import NAMED_PARTS, part_of_result
from pyrassoc.rbridge.migrate.selections import column, unnamed_column
from pyrassoc.rbridge.migrate.syntax import OMITTED, Call, Constant, Node, Symbol
from pyrassoc.tables.maxstat import R_COLUMNS

SIDES = {"names": None, "rownames": "rows", "row.names": "rows", "colnames": "columns"}
EVERY = Value("...", kinds.NOTHING)


def indices_of(context: Context, nodes: list[Node]) -> list[Value]:
    return [EVERY if node == OMITTED else as_data(context.value(node)) for node in nodes]


def index_code(index: Value) -> str:
    if isinstance(index.constant, list | range):
        return repr(index.constant)
    return index.code


def is_position(index: Value) -> bool:
    return index.shape is Shape.SCALAR and index.kind.positive and index.kind.count


def is_name(index: Value) -> bool:
    return index.shape is Shape.SCALAR and index.kind.type == "text"


def _how_many(index: Value) -> str | None:
    """ "one" or "several", if that is certain."""
    if is_position(index) or is_name(index):
        return "one"
    items = index.constant
    if isinstance(items, list | range) and len(items) > 1:
        return "several" if index.kind.positive or index.kind.type == "text" else None
    return None


def _of_frame(context: Context, x: Value, nodes: list[Node], owner: Node, drop: bool) -> Value:
    if len(nodes) == 1:
        nodes, drop = [OMITTED, nodes[0]], False
    (rows, columns), whole = nodes, x
    if rows != OMITTED and (plain := selections.rows_of(context, x, owner, rows)):
        x, rows = plain, OMITTED
    (index,) = indices_of(context, [columns])
    if index.shape is Shape.MATRIX:
        return Value(f"rbase.at({x}, {index})", kinds.vector(unnamed=True))
    if rows == OMITTED and drop and is_name(index):
        return column(x, index.code)
    if rows == OMITTED and drop and is_position(index):
        return unnamed_column(f"{x}.iloc[:, {shifted(index)}]", x)
    count = _how_many(index) or ("several" if index is EVERY and whole.kind.wide else None)
    chosen = x if index is EVERY else selections.columns_of(context, x, columns, index)
    if rows == OMITTED and chosen:
        if not drop or count == "several":
            return chosen
        # Where such a vector is taken for a frame, what pandas then does fails aloud.
        kind = chosen.kind if index is EVERY else kinds.UNKNOWN
        return Value(
            f"rbase.at({chosen}, ..., ...)"
            if not chosen.kind.unnamed
            else f"{chosen}.squeeze('columns')",
            kind,
            undropped=chosen,
        )
    given = [index_code(part) for part in (*indices_of(context, [rows]), index)]
    frame = x.kind.but(unnamed=True)
    frame = frame if rows == OMITTED else frame.but(rows=None, labels=_labels_after(x))
    frame = frame if index is EVERY else frame.reshaped().but(type=None, valid=x.kind.valid)
    kept = Value(invoke("rbase.at", x, *given, drop=False), frame.but(wide=count == "several"))
    if x.kind.variant == "tibble" and not drop:
        return selections.renumbered(kept)
    code = invoke("rbase.at", x, *given)
    if not drop or count == "several":
        return Value(code, kept.kind) if count == "several" else kept
    if count == "one":
        return Value(code, kinds.vector(unnamed=True))
    return Value(code, frame if index is EVERY else kinds.UNKNOWN, undropped=kept)


def _labels_after(x: Value) -> str | None:
    """Rows that repeat or are missing get names that are text."""
    return "text" if x.kind.labels == "text" else None


def _of_matrix(x: Value, table: str, rows: Value, columns: Value, drop: bool) -> Value:
    """`table` is the code of its DataFrame."""
    type = "double" if x.shape is Shape.RESULT else x.kind.type
    one = kinds.scalar(type) if type else None
    # Only results are sure to have columns of distinct names, but for the percentages.
    named = x.shape is Shape.RESULT and is_name(columns) and columns.constant not in (None, "%")
    if drop and one and is_position(rows) and is_position(columns):
        return Value(f"{table}.iloc[{shifted(rows)}, {shifted(columns)}]", one)
    if drop and one and is_position(rows) and named:
        return Value(f"{table}[{columns}].iloc[{shifted(rows)}]", one)
    line = kinds.vector(type)
    if drop and rows is EVERY and (named or is_position(columns)):
        line = line.but(rows=x.kind.rows, labels="text" if x.kind.type == "tableHWE" else None)
        return Value(table + (f"[{columns}]" if named else f".iloc[:, {shifted(columns)}]"), line)
    if drop and columns is EVERY and is_position(rows):
        return Value(f"{table}.iloc[{shifted(rows)}]", line)
    code = invoke("rbase.at", x, *map(index_code, (rows, columns)), drop=None if drop else False)
    counts = {_how_many(rows), _how_many(columns)}
    if not drop or counts == {"several"}:
        return Value(code, Kind(Shape.MATRIX, type, variant=x.kind.variant, columns=x.kind.columns))
    if x.kind.variant == "table" and "one" not in counts:  # a table or a vector, by its size
        return Value(code, Kind(Shape.UNKNOWN, variant="table", columns=x.kind.columns))
    return Value(code, line if "one" in counts else kinds.UNKNOWN)


def _of_vector(context: Context, x: Value, node: Node, call: Node) -> Value:
    needs_gaps = not context.usage.is_only_searched(call)
    if x.shape is Shape.VECTOR and (
        plain := selections.elements_of(context, x, node, needs_gaps=needs_gaps)
    ):
        return plain
    (index,) = indices_of(context, [node])
    kind = Kind(Shape.VECTOR, x.kind.type, x.kind.unnamed, variant=x.kind.variant)
    kind = kind.but(columns=x.kind.columns, snp=x.kind.snp)
    if x.shape is not Shape.VECTOR:
        shape = Shape.VECTOR if x.shape is Shape.SCALAR else Shape.ATOMIC
        return Value(f"rbase.at({x}, {index_code(index)})", kind.but(shape=shape))
    if is_position(index) and x.kind.unnamed and x.kind.is_plain:
        if index.constant is None:  # a loop's counter, which is seldom past the end
            return Value(f"{x}.iloc[{shifted(index)}]", x.kind.but(shape=Shape.SCALAR, rows=None))
        return Value(f"rbase.at({x}, {index}).item()", kinds.scalar(x.kind.type))
    return Value(f"rbase.at({x}, {index_code(index)})", kind)


@rule("[", "... drop")
def _subset(context: Context, arguments: Arguments) -> Value:
    first, *others = arguments.rest()
    x, nodes = context.value(first.value), [x.value for x in others]
    drop = bool(arguments.constant("drop", x.kind.variant != "tibble"))
    if len(nodes) not in (1, 2):
        raise Untranslatable("arrays of more than two dimensions are not supported")
    x = x.undropped if x.undropped and len(nodes) == 2 else x
    if x.shape is Shape.FRAME:
        return _of_frame(context, x, nodes, first.value, drop)
    if x.shape in ATOMS and len(nodes) == 1:
        return _of_vector(context, x, nodes[0], arguments.call)
    indices = indices_of(context, nodes)
    general = invoke("rbase.at", x, *map(index_code, indices), drop=None if drop else False)
    if x.kind == kinds.result("WGassociation"):
        if len(indices) == 2 and indices[1] is not EVERY:
            return Value(general, kinds.FRAME.but(type="p-values", labels="text", wide=True))
        by_names = indices[0].kind.type == "text" and isinstance(indices[0].constant, list)
        return Value(f"{x}[{indices[0].iterable}]" if by_names else general, x.kind)
    if len(indices) == 2 and x.shape is Shape.RESULT:
        if x.kind.type in ("association", "interactionPval"):
            return _of_matrix(x, f"{x}.table", indices[0], indices[1], drop)
        if x.kind.type == "tableHWE":
            return _of_matrix(x, str(x), indices[0], indices[1], drop)
        of_all_snps = x.kind.type == "maxstat of SNPs" and indices[1] is EVERY and drop
        if of_all_snps and indices[0].constant in R_COLUMNS and x.code.isidentifier():
            return Value(f"pd.Series({x}[{indices[0]}], {x}.names)", kinds.vector("double"))
    x = as_data(x)
    if x.shape is Shape.MATRIX and len(indices) == 2:
        return _of_matrix(x, str(x), indices[0], indices[1], drop)
    if x.shape is Shape.MATRIX:
        return Value(general, kinds.vector(x.kind.type, unnamed=True))
    if x.shape in ATOMS and len(indices) == 1:
        return _of_vector(context, x, nodes[0], arguments.call)
    return Value(general, kinds.list_of(x.kind.item) if x.shape is Shape.LIST else kinds.UNKNOWN)


def dollar_name(node: Node) -> Value:
    if isinstance(node, Symbol | Constant):
        name = node.name if isinstance(node, Symbol) else str(node.value)
        return Value(repr(name), kinds.scalar("text", complete=True), name)
    raise Untranslatable("$ needs a name")


def _part(context: Context, call: Call, index: Value) -> Value:
    exact = call.name == "[["
    x = _owner(context, call.operands[0], is_dollar=not exact)
    x = x.undropped if x.undropped and not exact else x
    needs_name = context.usage.needs_name(call)
    if x.shape is Shape.RESULT and (part := part_of_result(x, index, needs_name=needs_name)):
        return part
    if x.shape is Shape.UNKNOWN and needs_name and index.constant in NAMED_PARTS and not exact:
        return Value(f"rbase.named_part({x}, {index})", kinds.UNKNOWN)
    if x.kind == kinds.result("WGassociation"):
        x = as_data(x)
    known = [name for name, _ in x.kind.columns]
    if x.shape is Shape.FRAME and is_name(index):
        name = "" if exact or x.kind.variant or index.constant in known else index.constant
        begun = [other for other in known if name and other.startswith(name)]
        if len(begun) == 1 and (x.kind.closed or x.kind.labels == "text"):
            return column(x, repr(begun[0]))
        if not (name and context.usage.may_abbreviate(name)):
            return column(x, index.code)
    if x.shape is Shape.FRAME and is_position(index):
        return unnamed_column(f"{x}.iloc[:, {shifted(index)}]", x)
    kind = kinds.UNKNOWN
    if x.shape is Shape.FRAME:
        kind = kinds.vector(unnamed=True)
    elif x.shape is Shape.LIST:
        kind = kinds.join(x.kind.item or kinds.UNKNOWN, kinds.NULL)
        kind = x.kind.item if x.kind.item and x.kind.item.shape is Shape.SCALAR else kind
        kind = kind.but(complete=False, positive=False, count=False)
        if x.kind.type == "dict" and is_name(index) and index.constant in known and x.kind.item:
            return Value(f"{x}[{index}]", x.kind.item)
        if x.kind.type == "dict" and is_name(index) and exact:
            return Value(f"{x}.get({index})", kind.but(optional=True))
        if x.kind.type in ("sequence", "slots") and is_position(index):
            sure = x.kind.item if x.kind.type == "sequence" else None
            return Value(f"{x}[{shifted(index)}]", sure or kind)
    elif x.shape in (Shape.VECTOR, Shape.MATRIX):
        kind = kinds.scalar(x.kind.type) if x.kind.is_plain else Kind(Shape.ATOMIC, unnamed=True)
    return Value(invoke("rbase.part", x, index, exact=None if exact else False), kind)


def _owner(context: Context, node: Node, *, is_dollar: bool) -> Value:
    """Inside subset(), what has parts is the script's variable and no column."""
    if isinstance(node, Symbol) and context.masks:
        kind = context.variables.get(node.name, kinds.NULL)
        if kind.shape in (Shape.FRAME, Shape.LIST, Shape.RESULT):
            return Value(context.names[node.name], kind)
        if node.name == ".data":
            return context.masks[-1]
        if is_dollar and not (context.loaded or node.name in {*context.variables, *context.bound}):
            raise Untranslatable(f"{node.name} is not defined in this script")
    return context.value(node)


@rule("$")
def _dollar(context: Context, arguments: Arguments) -> Value:
    _, name = (x.value for x in arguments.rest())
    return _part(context, arguments.call, dollar_name(name))


@rule("[[", "... exact")
def _element(context: Context, arguments: Arguments) -> Value:
    _, *indices = (x.value for x in arguments.rest())
    if len(indices) != 1:
        raise Untranslatable("[[ with two indices is not supported; use [")
    return _part(context, arguments.call, context.value(indices[0]))
