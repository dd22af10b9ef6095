"""Regression by lm and glm, and random samples."""

from __future__ import annotations

from pyrassoc.rbridge.migrate import kinds
from pyrassoc.rbridge.migrate.coercion import ANOVA, as_data, as_frame, as_scalar, option, options
from pyrassoc.rbridge.migrate.context import Arguments, Context, invoke, rule
from pyrassoc.rbridge.migrate.formulas import checked, formula_of, formula_variables, with_variables
from pyrassoc.rbridge.migrate.kinds import ATOMS, Kind, Shape, Untranslatable, Value
from pyrassoc.rbridge.migrate.rules.genetics import chosen_rows
from pyrassoc.rbridge.migrate.rules.haplotypes import family_of
from pyrassoc.rbridge.migrate.syntax import DOT, Call, Symbol, call_of, is_call, substituted, walk
from pyrassoc.rbridge.rbase.models import parse_model

_VALUES, _TABLE = kinds.vector("double"), Kind(Shape.MATRIX, "double")
_FIGURES = {
    "AIC": "aic", "deviance": "deviance", "nobs": "nobs", "df.residual": "df_residual",
    "logLik": "log_likelihood",
}  # fmt: skip
_RESIDUALS = ("deviance", "pearson", "working", "response")


@rule("glm", "formula family data weights subset na.action")
@rule("lm", "formula data subset weights na.action")
@rule("aov", "formula data ... subset na.action")
def _fit(context: Context, arguments: Arguments) -> Value:
    node = arguments.node("formula")
    if any(is_call(x, "ordered", "interaction") for x in walk(node)):
        raise Untranslatable("R gives ordered() and interaction() other coefficients in a model")
    if is_call(node, "~"):  # a dot stands for the other columns
        text = context.value(substituted(node, lambda x: Symbol("\0") if x == DOT else None))
        formula = repr(checked(text, parse_model).constant.replace("`\0`", "."))
    else:
        formula = formula_of(context, node).code
    if "na.action" in arguments and Call(arguments.node("na.action"), ()).name != "na.omit":
        raise Untranslatable("this na.action is not supported")
    family = repr(family_of(arguments.node("family"))) if "family" in arguments else None
    rows = None
    if "data" in arguments:
        data = as_frame(arguments.value("data"))
        table = with_variables(context, data, node)
        if "subset" in arguments:
            rows = chosen_rows(context, arguments.node("subset"), data)
    elif context.masks:
        table = with_variables(context, context.masks[-1], node)
    else:
        found = formula_variables(context, node, None)
        table = f"pd.DataFrame({{{', '.join(f'{name!r}: {x}' for name, x in found.items())}}})"
    code = invoke(f"rbase.{arguments.function}", formula, table, family=family, subset=rows)
    return Value(code, kinds.result(arguments.function))


def _fitted_model(x: Value, function: str) -> Value:
    if x.shape is not Shape.UNKNOWN and x.kind not in (kinds.result("lm"), kinds.result("glm")):
        raise Untranslatable(f"{function}() is supported for fits by lm() and glm()")
    return x


@rule("coef coefficients", "object")
def _coefficients(context: Context, arguments: Arguments) -> Value:
    return context.value(call_of("$", arguments.node("object"), Symbol("coefficients")))


@rule(" ".join(_FIGURES), "object")
def _figure(context: Context, arguments: Arguments) -> Value:
    fit = _fitted_model(arguments.value("object"), arguments.function)
    return Value(f"{fit}.{_FIGURES[arguments.function]}", kinds.scalar("double"))


@rule("fitted fitted.values residuals resid predict", "object ... type")
def _by_subject(context: Context, arguments: Arguments) -> Value:
    function = arguments.function
    fit, type = arguments.value("object"), arguments.constant("type")
    if fit.shape is Shape.UNKNOWN:  # most often another package's model
        raise Untranslatable(f"{function}() is supported for fits by lm() and glm()")
    fit = _fitted_model(fit, function)
    if function.startswith("resid") and type in (None, *_RESIDUALS):
        return Value(invoke(f"{fit}.residuals_of", repr(type or "deviance")), _VALUES)
    if type not in (None, "link", "response"):
        raise Untranslatable(f"the type {type} of {function}() is not supported")
    on_link = function == "predict" and type != "response"
    return Value(f"{fit}.{'linear_predictors' if on_link else 'fitted_values'}", _VALUES)


@rule("confint confint.default", "object parm level")
def _confidence_interval(context: Context, arguments: Arguments) -> Value:
    fit = _fitted_model(arguments.value("object"), arguments.function)
    wald = arguments.function.endswith("default")
    code = invoke(f"{fit}.confint", level=option(arguments, "level"), wald=wald or None)
    if "parm" not in arguments:
        return Value(code, _TABLE)
    raise Untranslatable("take the rows of confint() by an index, not by parm")


@rule("anova", "... test")
def _anova(context: Context, arguments: Arguments) -> Value:
    fits = [_fitted_model(context.value(x.value), "anova") for x in arguments.rest()]
    test = arguments.constant("test")
    test = next((x for x in ("Chisq", "LRT", "F") if test and x.startswith(test)), test)
    return Value(invoke("rbase.anova", *fits, test=test and repr(test)), ANOVA)


@rule("sample sample.int", "x size replace prob")
def _sample(context: Context, arguments: Arguments) -> Value:
    x = as_data(arguments.value("x"))
    size = [as_scalar(arguments.value("size"))] if "size" in arguments else []
    code = invoke("rbase.sample", x, *size, **options(arguments, "replace prob:any"))
    if x.shape is Shape.SCALAR and x.kind.count:
        return Value(code, kinds.vector("number", unnamed=True, complete=True))
    if x.shape not in ATOMS:
        return Value(code, kinds.UNKNOWN)
    type = "number" if x.kind.is_number else x.kind.type
    return Value(code, kinds.vector(type, unnamed=x.kind.unnamed, complete=x.kind.complete))
