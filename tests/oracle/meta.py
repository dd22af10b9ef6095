"""Meta-analyses by metafor, of made-up studies."""

import numpy as np
from scipy import stats

from tests.oracle import vector

PACKAGES = ("metafor",)
METHODS = ("REML", "DL", "PM")
# The exposed and the reference counts, from those of 0, 1 and 2 copies.
CONTRASTS = {
    "allelic": ("g1 + 2 * g2", "g1 + 2 * g0"),
    "dominant": ("g1 + g2", "g0"),
    "recessive": ("g2", "g0 + g1"),
    "overdominant": ("g1", "g0 + g2"),
    "2 vs 0": ("g2", "g0"),
    "1 vs 0": ("g1", "g0"),
    "2 vs 1": ("g2", "g1"),
}
FUNCTIONS = """
tight <- list(threshold = 1e-13, tol = 1e-13, maxiter = 10000, stepadj = 0.5)
effects <- function(d) na.omit(
  escalc("OR", ai = a, bi = b, ci = c, di = d, data = d, drop00 = TRUE))
fit <- function(d, method, test = "z") suppressWarnings(
  if (method == "MH") rma.mh(ai = a, bi = b, ci = c, di = d, data = effects(d))
  else rma(yi, vi, data = effects(d), method = method, test = test, control = tight))
numbers <- function(x) c(exp(c(x$beta, x$ci.lb, x$ci.ub)), x$pval, x$k, x$QE, x$I2, x$tau2, x$QEp)
predicted <- function(x) with(predict(x, transf = exp), c(pi.lb, pi.ub))
"""
COLUMNS = ["odds_ratio", "lower", "upper", "p_value", "k", "Q", "I2", "tau2", "p_Q"]


def made_up_studies():
    """Alike, unlike, and sparse with empty cells and columns."""
    rng, found = np.random.default_rng(11), {}
    for name, k, size, frequency, tau in (
        ("alike", 8, 400, 0.3, 0.0), ("unlike", 12, 600, 0.4, 0.4), ("sparse", 10, 70, 0.12, 0.2),
    ):  # fmt: skip
        tables = []
        for _ in range(k):
            shares = stats.binom.pmf([0, 1, 2], 2, frequency * rng.uniform(0.85, 1.15))
            risks = shares * np.exp(rng.normal(0.25, tau) * np.arange(3))
            sizes = rng.integers(size // 4, size, 2)
            tables.append(rng.multinomial(sizes, [risks / risks.sum(), shares]).tolist())
        found[name] = tables
    return found


def _contrast(r):
    def numbers(code):
        return list(r(f"as.numeric({code})"))

    found = {x: numbers(f"numbers(fit(d, '{x}'))") for x in ("MH", "EE")}
    for method in METHODS:
        for test in ("z", "knha"):
            r(f"x <- fit(d, '{method}', '{test}')")
            found[f"{method} {test}"] = numbers("c(numbers(x), predicted(x))")
    r("x <- fit(d, 'REML'); e <- regtest(x, model = 'lm'); out <- leave1out(x)")
    r("parts <- lapply(split(d, d$half), fit, 'REML')")
    r("between <- rma(sapply(parts, coef), sapply(parts, vcov), method = 'EE')")
    return found | {
        "egger": numbers("c(coef(e$fit)[2], e$pval)"),
        "weights": numbers("weights(x)"),
        "left out": numbers("t(with(out, cbind(estimate, se, tau2, Q)))"),
        "subgroups": numbers(
            "sapply(parts, function(x) c(numbers(x)[1:5], between$QE, between$QEp))"
        ),
    }


def ask(r):
    r(FUNCTIONS)
    answers = {}
    for name, tables in made_up_studies().items():
        cells = np.array(tables)
        for side, group in enumerate(("cases", "controls")):
            columns = ", ".join(f"g{g} = {vector(cells[:, side, g])}" for g in range(3))
            r(f"{group} <- data.frame({columns})")
        answers[name] = {"tables": tables}
        for model, (exposed, reference) in CONTRASTS.items():
            r(
                f"d <- data.frame(with(cases, cbind(a = {exposed}, b = {reference})), "
                f"with(controls, cbind(c = {exposed}, d = {reference})), half = 0:1)"
            )
            answers[name][model] = _contrast(r)
    return answers
