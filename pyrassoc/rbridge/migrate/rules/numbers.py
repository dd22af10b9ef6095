"""R's functions of numbers: summaries, mathematics and distributions."""

from __future__ import annotations

from pyrassoc.rbridge.migrate import kinds
from pyrassoc.rbridge.migrate.coercion import (
    as_data,
    as_scalar,
    as_vector,
    option,
    options,
)
from pyrassoc.rbridge.migrate.context import Arguments, Context, invoke, rule
from pyrassoc.rbridge.migrate.kinds import ATOMS, Shape, Untranslatable, Value
from pyrassoc.rbridge.migrate.operators import elementwise, where_true
from pyrassoc.rbridge.migrate.rules.vectors import joined_type, same_length
from pyrassoc.rbridge.migrate.syntax import call_of

_NUMPY = {"ceiling": "ceil"}
_ADJUSTMENTS = ("holm", "hochberg", "hommel", "bonferroni", "BH", "BY", "fdr", "none")


def _plain_extreme(context: Context, arguments: Arguments, x: Value) -> Value | None:
    """Of no numbers R gives infinity, where pandas's own methods give NaN."""
    option = arguments.peek("na.rm")
    skips = context.value(option).constant if option else False
    if x.shape is not Shape.VECTOR or not x.kind.is_number or not isinstance(skips, bool):
        return None
    name = arguments.function
    infinity = "np.inf" if name == "min" else "-np.inf"
    if x.kind.complete or skips:
        arguments.ignore("na.rm")
        numbers = x.code if x.kind.complete else f"{x}.dropna()"
        return Value(f"{name}({numbers}, default={infinity})", kinds.scalar("number"), present=True)
    if x.kind.type != "double":
        return None
    arguments.ignore("na.rm")
    return Value(f"np.{name}({x}.to_numpy(float), initial={infinity})", kinds.scalar("double"))


@rule("min max", "... na.rm")
def _extreme(context: Context, arguments: Arguments) -> Value:
    values = [as_data(context.value(x.value)) for x in arguments.rest()]
    if len(values) == 1 and (plain := _plain_extreme(context, arguments, values[0])):
        return plain
    code = invoke("rbase.extreme", repr(arguments.function), *values, **options(arguments, "na.rm"))
    return Value(code, kinds.scalar("number" if joined_type(values) == "number" else None))


@rule("pmin pmax", "x y")
def _parallel_extreme(context: Context, arguments: Arguments) -> Value:
    x, y = as_data(arguments.value("x")), as_data(arguments.value("y"))
    return Value(f"rbase.calc({x}, {arguments.function!r}, {y})", elementwise("double", x, y))


@rule("sum any all", "... na.rm")
def _total(context: Context, arguments: Arguments) -> Value:
    given, skips = arguments.rest(), bool(arguments.constant("na.rm", False))
    if not given:
        raise Untranslatable(f"{arguments.function}() needs a vector")
    only_true = skips and arguments.function != "all"
    node = call_of("c", *(x.value for x in given)) if given[1:] else given[0].value
    x = as_vector(where_true(context, node) if only_true else context.value(node))
    skipna = None if skips or x.kind.complete else False
    complete = skipna is None
    if arguments.function == "sum":
        counts = complete and x.kind.type == "logical"
        kind = kinds.COUNT if counts else kinds.scalar("number", complete=complete)
        return Value(invoke(f"{x}.sum", skipna=skipna), kind)
    code = invoke(f"{x}.{arguments.function}", skipna=skipna)
    if x.kind.type != "logical":
        code = invoke(f"rbase.convert({x}, 'logical').{arguments.function}", skipna=skipna)
    return Value(code, kinds.scalar("logical", complete=complete))


@rule("mean median sd var", "x ... na.rm")
def _statistic(context: Context, arguments: Arguments) -> Value:
    x = as_data(arguments.value("x"))
    if arguments.function == "var" and x.shape not in ATOMS:
        raise Untranslatable("var() is supported for what is known to be a vector")
    method = "std" if arguments.function == "sd" else arguments.function
    x = as_vector(x)
    skipna = None if arguments.constant("na.rm", False) else False
    code = f"{x}.astype(float)" if x.kind.type == "logical" else str(x)
    return Value(invoke(f"{code}.{method}", skipna=skipna), kinds.scalar("double"))


@rule("range", "x na.rm")
def _range(context: Context, arguments: Arguments) -> Value:
    x, given = as_data(arguments.value("x")), options(arguments, "na.rm")
    ends = [invoke("rbase.extreme", repr(side), x, **given) for side in ("min", "max")]
    return Value(invoke("rbase.c", *ends), kinds.vector(unnamed=True))


@rule("quantile", "x probs na.rm")
def _quantile(context: Context, arguments: Arguments) -> Value:
    x, shares = as_vector(arguments.value("x")), [0, 0.25, 0.5, 0.75, 1]
    arguments.ignore("na.rm")  # without it, R stops at a missing value
    given = arguments.peek("probs")
    if given and context.value(given).constant is None:
        numbers = f"{x}.astype(float).quantile(list({as_vector(arguments.value('probs'))}))"
        return Value(f"{numbers}.rename(lambda x: f'{{100 * x:.7g}}%')", kinds.vector("double"))
    if isinstance(shares := arguments.constant("probs", shares), int | float):
        shares = [shares]
    names = [f"{100 * share:.7g}%" for share in shares]
    code = f"{x}.astype(float).quantile({list(shares)}).set_axis({names})"
    return Value(code, kinds.vector("double"))


@rule("IQR", "x na.rm")
def _interquartile_range(context: Context, arguments: Arguments) -> Value:
    arguments.ignore("na.rm")  # without it, R stops at a missing value
    code = f"{as_vector(arguments.value('x'))}.astype(float).quantile([0.25, 0.75]).diff().iloc[1]"
    return Value(code, kinds.scalar("double"))


@rule("cumsum", "x")
def _cumsum(context: Context, arguments: Arguments) -> Value:
    x = as_vector(arguments.value("x"))
    kind = elementwise("double", x).but(variant=None)
    return Value(f"{x}.astype(float).cumsum(skipna=False)", kind)


def _numbers(x: Value) -> Value:
    """NumPy would work on truth values in half precision."""
    x = as_data(x)
    if x.kind.type == "logical" or x.shape is Shape.RESULT:
        return Value(f"rbase.calc({x}, '*', 1)", elementwise("double", x))
    return x


@rule("exp sqrt abs log2 log10 log1p floor ceiling trunc sign", "x")
def _mathematics(context: Context, arguments: Arguments) -> Value:
    x, name = _numbers(arguments.value("x")), _NUMPY.get(arguments.function, arguments.function)
    return same_length(x, f"np.{name}({x})", "number" if name in ("abs", "sign") else "double")


@rule("log", "x base")
def _log(context: Context, arguments: Arguments) -> Value:
    x, base = _numbers(arguments.value("x")), option(arguments, "base")
    return same_length(x, f"np.log({x})" + (f" / np.log({base})" if base else ""), "double")


@rule("round signif", "x digits")
def _round(context: Context, arguments: Arguments) -> Value:
    x, significant = as_data(arguments.value("x")), arguments.function == "signif"
    digits = option(arguments, "digits", "integer") or ("6" if significant else "0")
    code = invoke("rbase.rounded", x, digits, significant=significant or None)
    return Value(code, x.kind.reshaped() if x.shape is Shape.FRAME else elementwise("double", x))


@rule("pchisq", "q df ncp lower.tail")
@rule("qchisq", "p df ncp lower.tail")
def _chi_squared(context: Context, arguments: Arguments) -> Value:
    x, df = _point(arguments), as_scalar(arguments.value("df"))
    return _distribution(arguments, "chi2", x, df)


@rule("pnorm", "q mean sd lower.tail")
@rule("qnorm", "p mean sd lower.tail")
def _normal(context: Context, arguments: Arguments) -> Value:
    return _distribution(arguments, "norm", _point(arguments))


def _point(arguments: Arguments) -> Value:
    return as_data(arguments.value("q" if arguments.function[0] == "p" else "p"))


def _distribution(arguments: Arguments, law: str, x: Value, *parameters: Value) -> Value:
    methods = ("sf", "cdf") if arguments.function[0] == "p" else ("isf", "ppf")
    function = f"stats.{law}.{methods[bool(arguments.constant('lower.tail', True))]}"
    if x.shape is Shape.SCALAR:
        return Value(invoke(function, x, *parameters), kinds.scalar("double"))
    if x.shape not in ATOMS:
        raise Untranslatable(f"{arguments.function}() is supported for numbers and vectors")
    x = as_vector(x)
    code = invoke(
        f"{x}.astype(float).apply", function, args=f"({parameters[0]},)" if parameters else None
    )
    return same_length(x, code, "double")


@rule("p.adjust", "p method")
def _p_adjust(context: Context, arguments: Arguments) -> Value:
    p = as_vector(arguments.value("p"))
    given = [as_scalar(arguments.value("method"))] if "method" in arguments else []
    begun = [name for name in _ADJUSTMENTS for x in given if name.startswith(str(x.constant))]
    code = invoke("ra.p_adjust", p, *(map(repr, begun) if len(begun) == 1 else given))
    return Value(code, elementwise("double", p).but(variant=None))
