"""R-style formulas: their terms, and the variables in them."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pyrassoc.base.checks import type_name
from pyrassoc.variables.expressions import NAME, NUMBER, STRING, check_length, evaluate

Term = tuple[str, ...]  # the variables that are multiplied together

MOST_TERMS = 5000
_PIECE = re.compile(rf"(?P<number>{NUMBER})|(?:\w+::)?(?P<name>{NAME})|(?P<other>{STRING}|\S)")
_CALL = re.compile(rf"(?:\w+::)?({NAME})\s*\((.*)\)", re.DOTALL)


@dataclass(frozen=True)
class Formula:
    """A response and terms, each variable as the text that gives it: "age", "log(bmi)"."""

    response: str
    terms: tuple[Term, ...]

    @property
    def variables(self) -> list[str]:
        return variables_of(self.terms)


def variables_of(terms: Sequence[Term]) -> list[str]:
    return list(dict.fromkeys(variable for term in terms for variable in term))


def split_call(variable: str) -> tuple[str, str]:
    """The function and its argument, as in ("strata", "sex"); ("", variable) if it is no call."""
    call = _CALL.fullmatch(variable)
    return (call[1], call[2].strip()) if call else ("", variable)


def parse_formula(text: str) -> Formula:
    """Parse "y ~ a + b"; a bare "y" has no terms."""
    if not isinstance(text, str):
        raise TypeError(
            f"the formula must be text, such as 'case ~ age', not {type(text).__name__}"
        )
    check_length(text)
    response, tilde, right = text.partition("~")
    if not response.strip() or "~" in right or (tilde and not right.strip()):
        raise ValueError(f"the formula must look like 'case ~ rs1 + age', not {text!r}")
    if right.strip() in ("", "1"):
        return Formula(response.strip(), ())

    variables: list[str] = []
    algebra = _with_placeholders(right, variables)
    if re.fullmatch(r"v\d+( \+ v\d+)*", algebra):  # the usual case needs no term algebra
        return Formula(response.strip(), tuple((variable,) for variable in variables))
    # As in R, a product has its variables in the order in which the formula first names them.
    terms = (tuple(variables[j] for j in sorted(term)) for term in _multiplied_out(algebra, text))
    return Formula(response.strip(), tuple(terms))


def _multiplied_out(algebra: str, text: str) -> list[list[int]]:
    """Each term as the numbers of its variables."""
    if _most_terms(algebra) > MOST_TERMS:
        raise ValueError(f"the formula multiplies out to over the limit of {MOST_TERMS:,} terms")

    import formulaic

    try:
        parsed = formulaic.Formula(algebra)
    except (formulaic.errors.FormulaicError, RecursionError):
        raise ValueError(f"cannot read the formula {text!r}") from None
    terms = [[factor.expr for factor in term.factors] for term in parsed]
    if ["1"] not in terms:
        raise ValueError(f"models here always have an intercept, but {text!r} removes it")
    terms.remove(["1"])
    if not all(name.startswith("v") for term in terms for name in term):
        raise ValueError(f"cannot read the formula {text!r}; put arithmetic inside I()")
    return [[int(name[1:]) for name in term] for term in terms]


def _most_terms(algebra: str) -> float:
    """A bound on the number of terms, found without multiplying them out."""
    outer: list[tuple[float, float, str]] = []
    total, product, last, sign = 0.0, 0.0, 1.0, "+"
    for token in algebra.split():
        if token == "(":
            outer.append((total, product, sign))
            total, product, sign = 0.0, 0.0, "+"
        elif token in "+-*:/^":
            sign = token
        elif sign == "^" and token.isdigit():
            product *= min(last ** min(int(token) - 1, 50), 2.0 ** min(last, 50) / last)
        else:
            last = 1.0
            if token == ")" and outer:
                last = max(total + product, 1.0)
                total, product, sign = outer.pop()
            if sign in "+-":
                total, product = total + product, last
            else:
                product = product * last + (0 if sign == ":" else product + last)
        if product > MOST_TERMS:
            break
    return total + product


def _with_placeholders(right: str, variables: list[str]) -> str:
    """The right-hand side with each variable, be it a name or a whole call, as v0, v1, ..."""
    pieces = list(_PIECE.finditer(right))
    out, i = [], 0
    while i < len(pieces):
        piece, last = pieces[i], i
        if piece["name"]:
            if i + 1 < len(pieces) and pieces[i + 1][0] == "(":
                depth = np.cumsum([(p[0] == "(") - (p[0] == ")") for p in pieces[i + 1 :]])
                if depth.all():
                    raise ValueError(f"a bracket is not closed in {right.strip()!r}")
                last = i + 1 + int(np.argmin(depth != 0))
            variable = right[piece.start() : pieces[last].end()]
            if last == i:
                variable = variable.strip("`")
            if variable == "." or split_call(variable)[0] == "offset":
                raise ValueError(f"{variable!r} is not supported in a formula")
            parts = _powers(variable)
            variables += [part for part in parts if part not in variables]
            total = " + ".join(f"v{variables.index(part)}" for part in parts)
            out.append(total if len(parts) == 1 else f"( {total} )")
        elif piece["number"] or piece[0] in "+-*:/^()":
            out.append(piece[0])
        else:
            raise ValueError(
                f"cannot read {piece[0]!r} in {right.strip()!r}; put expressions inside I()"
            )
        i = last + 1
    return " ".join(out)


def _powers(variable: str) -> list[str]:
    """poly(x, 2) as two variables. They span what R's do, which is all that a covariate needs."""
    function, arguments = split_call(variable)
    parts = re.fullmatch(r"(.+?),\s*(?:degree\s*=\s*)?([1-9])(?:,\s*raw\s*=\s*\w+)?", arguments)
    if function != "poly" or not parts:
        return [variable]
    return [f"I(scale({parts[1]})^{k})" for k in range(1, int(parts[2]) + 1)]


def evaluate_all(variables: Sequence[str], data: pd.DataFrame) -> dict[str, pd.Series]:
    if not isinstance(data, pd.DataFrame):
        raise TypeError(f"data must be a DataFrame, not {type_name(data)}")
    return {variable: evaluate(variable, data) for variable in variables}
