"""Where the parts of R's results are on pyrassoc's."""

from __future__ import annotations

from pyrassoc.rbridge.migrate import kinds
from pyrassoc.rbridge.migrate.kinds import Kind, Shape, Untranslatable, Value

NAMED_PARTS = ("statistic", "parameter", "estimate")  # of a test, R's single values with a name
_NUMBER, _TEXT = kinds.scalar("double"), kinds.scalar("text", complete=True)

_VALUES, _MAYBE = kinds.vector("double"), Kind(Shape.ATOMIC, "double", unnamed=True)
_OF_FITS = dict.fromkeys(("coefficients", "fitted.values", "residuals"), _VALUES) | dict.fromkeys(
    ("df.residual", "rank"), _NUMBER
)
_OF_SUMMARIES = {"coefficients": Kind(Shape.MATRIX, "double")}
_OF_HAPLO_CC = {"score.lst": kinds.result("haplo.score"), "fit.lst": kinds.result("haplo.glm")}

_OF_TESTS = {"statistic": _NUMBER, "p.value": _NUMBER, "method": _TEXT}
_WITH_DF = _OF_TESTS | {"parameter": _NUMBER}
_WITH_ESTIMATE = _WITH_DF | {"estimate": _VALUES, "conf.int": _MAYBE}

# For each kind of result, R's names of the parts that are attributes with _ for the dot.
_ATTRIBUTES = {
    "htest": _OF_TESTS | {"data.name": _TEXT},
    "haplo.em": dict.fromkeys(("lnlike", "lr", "df.lr"), _NUMBER),
    "haplo.glm": {
        **dict.fromkeys(("deviance", "null.deviance", "aic", "lnlike"), _NUMBER),
        "coefficients": kinds.vector("double"),
        "lrt": kinds.result("likelihood ratio"),
    },
    "likelihood ratio": dict.fromkeys(("lrt", "df"), _NUMBER),
    "haplo.score": dict.fromkeys(("score.global", "df", "score.global.p"), _NUMBER),
    "lm": _OF_FITS,
    "glm": _OF_FITS
    | dict.fromkeys(("deviance", "null.deviance", "aic", "df.null"), _NUMBER)
    | {"linear.predictors": _VALUES},
    "summary of lm": _OF_SUMMARIES
    | dict.fromkeys(("sigma", "r.squared", "adj.r.squared"), _NUMBER)
    | {"fstatistic": _VALUES},
    "summary of glm": _OF_SUMMARIES
    | dict.fromkeys(("aic", "deviance", "null.deviance", "df.residual", "dispersion"), _NUMBER),
    "chisq.test": _WITH_DF | dict.fromkeys(("observed", "expected", "residuals"), kinds.UNKNOWN),
    "t.test": _WITH_ESTIMATE | {"stderr": _NUMBER, "conf.int": _VALUES.but(unnamed=True)},
    **dict.fromkeys(("cor.test", "prop.test"), _WITH_ESTIMATE),
    **dict.fromkeys(("wilcox.test", "shapiro.test"), _OF_TESTS),
    "kruskal.test": _WITH_DF,
    "fisher.test": {"p.value": _NUMBER, "estimate": _MAYBE, "conf.int": _MAYBE, "method": _TEXT},
}
# These have no counterpart of R's list at all.
_OPAQUE = ("permTest", "control", "haplo.cc", "aov", "lm", "glm", "summary of lm", "summary of glm")


def part_of_result(x: Value, index: Value, *, needs_name: bool) -> Value | None:
    """None leaves it to `rbase.part`, which fails aloud on a part that pyrassoc lacks."""
    made_by, name = x.kind.type or "", index.constant
    parts = _ATTRIBUTES.get(made_by, {})
    if made_by == "error" and name == "message":
        return Value(f"str({x})", _TEXT)
    if made_by == "haplo.cc" and name in _OF_HAPLO_CC:
        return Value(f"{x}[{index}]", _OF_HAPLO_CC[name])
    if isinstance(name, str) and name not in parts and not made_by.startswith("haplo"):
        begun = [part for part in parts if part.startswith(name)]
        name = begun[0] if len(begun) == 1 else name
    name = "statistic" if (made_by, name) == ("htest", 1) else name
    if needs_name and name in NAMED_PARTS and made_by.endswith("test") and name in parts:
        return Value(f"rbase.named_part({x}, {name!r})", _VALUES)
    if isinstance(name, str) and name in parts:
        return Value(f"{x}.{name.replace('.', '_')}", parts[name])
    if made_by in _OPAQUE or (parts and index.kind.is_number and made_by != "htest"):
        raise Untranslatable(f"this part of a result of {made_by} is not supported")
    if made_by == "list" and name == "tp":
        return Value(f"rbase.matrix({x}.tp)", kinds.MATRIX.but(type="number"))
    by_name = index.shape is Shape.SCALAR and index.kind.type == "text"
    if made_by == "WGstats":
        code = f"{x}[{index}]" if by_name else f"rbase.part({x}, {index})"
        return Value(code, kinds.result("association"))
    if made_by == "LD of a pair" and by_name:
        return Value(f"{x}[{index}]", _NUMBER)
    return None
