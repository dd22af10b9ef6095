"""Tables of counts, and R's tests of counts and samples."""

from __future__ import annotations

from pyrassoc.rbridge.migrate import kinds
from pyrassoc.rbridge.migrate.coercion import as_data, as_vector, is_variable, options
from pyrassoc.rbridge.migrate.context import Arguments, Context, invoke, rule
from pyrassoc.rbridge.migrate.kinds import Kind, Shape, Untranslatable, Value
from pyrassoc.rbridge.migrate.syntax import Call, Symbol, call_of, is_call, symbols_in, walk


@rule("table", "... useNA exclude dnn deparse.level")
def _table(context: Context, arguments: Arguments) -> Value:
    given = arguments.rest()
    sides = [as_data(context.value(x.value)) for x in given]
    names = [x.name or (x.value.name if isinstance(x.value, Symbol) else "") for x in given]
    if len(sides) == 1 and sides[0].shape is Shape.FRAME and sides[0].kind.closed:
        names = [name for name, _ in sides[0].kind.columns]
    else:
        sides = list(map(as_vector, sides))
    use_na = arguments.constant("useNA")
    if len(sides) == 3 and context.usage.is_only_shown(arguments.call):
        code = invoke("rbase.layered_table", *sides, use_na=use_na and repr(use_na))
        return Value(code, kinds.result("table"))
    if len(names) not in (1, 2):
        raise Untranslatable("table() is supported for one or two vectors, or to print three")
    columns = tuple((name or f"Var{j}", None) for j, name in enumerate(names, 1))
    shape = Shape.MATRIX if names[1:] else Shape.VECTOR
    code = invoke("rbase.table", *sides, use_na=use_na and repr(use_na))
    return Value(code, Kind(shape, "number", variant="table", columns=columns))


@rule("xtabs", "formula data")
def _cross_table(context: Context, arguments: Arguments) -> Value:
    formula = arguments.node("formula")
    calls = {x.name for x in walk(formula) if isinstance(x, Call)}
    if not (isinstance(formula, Call) and len(formula.arguments) == 1 and calls <= {"~", "+"}):
        raise Untranslatable("xtabs() is supported for counts, as in ~ a + b")
    sides = map(Symbol, symbols_in(formula))
    return context.value(call_of("with", arguments.node("data"), call_of("table", *sides)))


def _once(context: Context, x: Value, code: str) -> str:
    """`code`, which has a NUL wherever it uses `x`, without computing that twice."""
    if is_variable(x):
        return code.replace("\0", str(x))
    name = context.names["counts\0"]
    return f"{x}.pipe(lambda {name}: {code.replace(chr(0), name)})"


@rule("prop.table proportions", "x margin")
def _shares(context: Context, arguments: Arguments) -> Value:
    x, margin = as_data(arguments.value("x")), arguments.constant("margin")
    forms = {
        None: "\0 / \0.to_numpy().sum()",
        1: "\0.div(\0.sum(axis=1, skipna=False), axis=0)",
        2: "\0 / \0.sum(skipna=False)",
    }
    if x.shape not in (Shape.VECTOR, Shape.MATRIX) or margin not in forms:
        raise Untranslatable("prop.table() is supported for a table, by rows, columns or in all")
    return Value(
        _once(context, x, forms[margin]),
        x.kind.but(type="double", count=False, positive=False, complete=False),
    )


@rule("addmargins", "A")
def _with_sums(context: Context, arguments: Arguments) -> Value:
    x = as_data(arguments.value("A"))
    if x.shape not in (Shape.VECTOR, Shape.MATRIX):
        raise Untranslatable("addmargins() is supported for a table")
    sums = "rbase.c(\0, Sum=\0.sum())"
    if x.shape is Shape.MATRIX:
        sums = "\0.assign(Sum=\0.sum(axis=1)).pipe(lambda x: rbase.rbind(x, Sum=x.sum()))"
    return Value(_once(context, x, sums), x.kind.but(rows=None))


@rule("chisq.test", "x y correct p")
@rule("fisher.test", "x y ... workspace alternative conf.level")
def _test(context: Context, arguments: Arguments) -> Value:
    arguments.ignore("workspace")
    sides = [as_data(arguments.value(name)) for name in "xy" if name in arguments]
    given = options(arguments, "correct p:any alternative conf.level")
    code = invoke(f"rbase.{arguments.function.replace('.', '_')}", *sides, **given)
    return Value(code, kinds.result(arguments.function))


@rule("t.test", "x y alternative mu paired var.equal conf.level ... data")
@rule("wilcox.test", "x y alternative mu paired exact correct ... data")
@rule("kruskal.test", "x g ... data")
@rule("shapiro.test", "x")
def _test_of_samples(context: Context, arguments: Arguments) -> Value:
    node, function = arguments.node("x"), arguments.function
    others = [arguments.node(name) for name in ("data", "y", "g") if name in arguments]
    nodes, has_groups = [node, *others], function == "kruskal.test"
    if isinstance(node, Call) and node.name == "~":
        if len(node.operands) != 2 or "paired" in arguments or is_call(node.operands[1], *"+*:"):
            raise Untranslatable(f"{function}() is supported with one grouping variable, unpaired")
        nodes = [call_of("with", *others, side) if others else side for side in node.operands]
        has_groups = True
    samples = [as_vector(context.value(side)) for side in nodes]
    groups = samples.pop(1) if has_groups else None
    given = options(arguments, "alternative mu paired var.equal conf.level exact correct")
    code = invoke(f"rbase.{function.replace('.', '_')}", *samples, groups=groups, **given)
    return Value(code, kinds.result(function))


@rule("cor", "x y use method")
def _correlation(context: Context, arguments: Arguments) -> Value:
    sides = [as_data(arguments.value(name)) for name in "xy" if name in arguments]
    if sides[1:] and any(x.shape not in kinds.ATOMS for x in sides):
        raise Untranslatable("cor() is supported for two vectors, or one table")
    code = invoke("rbase.cor", *sides, **options(arguments, "use method"))
    return Value(code, kinds.scalar("double") if sides[1:] else Kind(Shape.MATRIX, "double"))


@rule("cor.test", "x y alternative method exact conf.level")
def _correlation_test(context: Context, arguments: Arguments) -> Value:
    if not "pearson".startswith(arguments.constant("method", "pearson")):
        raise Untranslatable("cor.test() is supported for Pearson's correlation")
    sides = [as_vector(arguments.value(name)) for name in "xy"]
    code = invoke("rbase.cor_test", *sides, **options(arguments, "alternative conf.level"))
    return Value(code, kinds.result("cor.test"))


@rule("prop.test", "x n p alternative conf.level correct")
def _proportions_test(context: Context, arguments: Arguments) -> Value:
    counts = [as_data(arguments.value(name)) for name in "xn" if name in arguments]
    given = options(arguments, "p conf.level correct")
    return Value(invoke("rbase.prop_test", *counts, **given), kinds.result("prop.test"))
