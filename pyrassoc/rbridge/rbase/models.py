"""R's ``lm`` and ``glm``, fitted by statsmodels and laid out as R lays them out."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize, special

from pyrassoc.base.printable import Printable
from pyrassoc.base.rformat import format_matrix, format_numbers, format_p_values, stars
from pyrassoc.base.warn import ignoring, warn
from pyrassoc.core.arrays import Floats
from pyrassoc.rbridge.rbase import values as v
from pyrassoc.rbridge.rbase.shapes import Matrix, WithParts
from pyrassoc.study.rows import selected_rows
from pyrassoc.variables.design import design_matrix
from pyrassoc.variables.factors import as_floats, is_factor, is_number, observed_factor
from pyrassoc.variables.formula import Formula, Term, evaluate_all, parse_formula

_FAMILIES = ("gaussian", "binomial", "poisson")
_ALIASED = 1e-7
_ROUNDING_ERROR = 1e-14
_MOST_ROUNDS = 25
_FARTHEST_LIMIT = 2.0**10  # in standard errors


def _independent(design: Floats) -> list[int]:
    """The columns that those before them do not determine."""
    basis, kept = np.empty((len(design), 0)), []
    for j, column in enumerate(design.T):
        rest = column - basis @ (basis.T @ column)
        rest -= basis @ (basis.T @ rest)
        if np.linalg.norm(rest) > _ALIASED * np.linalg.norm(column):
            basis = np.column_stack([basis, rest / np.linalg.norm(rest)])
            kept.append(j)
    return kept


def _solved(y: Floats, design: Floats, family: str, offset: Floats | None = None) -> Any:
    """With R's start and stopping rule, on which its standard errors depend in the fifth digit."""
    from statsmodels.genmod import families
    from statsmodels.genmod.generalized_linear_model import GLM

    distribution = getattr(families, family.title())()
    if family == "poisson":
        distribution.starting_mu = lambda counts: counts + 0.1
    with ignoring():  # `_fit` says in R's words what went wrong
        model = GLM(y, design, distribution, offset=offset)
        # statsmodels divides by the residual variance, so it cannot estimate one of 0.
        exact = family == "gaussian" and not _squares(y, design @ np.linalg.lstsq(design, y)[0])
        scale = 1.0 if exact else None
        return model.fit(maxiter=_MOST_ROUNDS, atol=1e-9, rtol=1e-8, wls_method="qr", scale=scale)


def _squares(y: Floats, fitted: Floats) -> float:
    """The residual sum of squares; 0 if it is only rounding error, which no test should use."""
    size = float(np.linalg.norm(y - fitted))
    return 0.0 if size <= _ROUNDING_ERROR * np.linalg.norm(y) else size**2


def _deviance(fit: Any, family: str) -> float:
    is_gaussian = family == "gaussian"
    return _squares(fit.model.endog, fit.fittedvalues) if is_gaussian else float(fit.deviance)


def _ratio(a: float, b: float) -> float:
    with np.errstate(all="ignore"):
        return float(np.divide(a, b))


@dataclass(frozen=True, repr=False, eq=False)
class ModelSummary(WithParts, Printable):
    """R's ``summary`` of a fit. The parts of the other kind of model are None."""

    PARTS = (
        "coefficients aic deviance null.deviance df.residual dispersion sigma r.squared "
        "adj.r.squared fstatistic"
    )
    heading: str
    coefficients: Matrix
    footing: str
    aic: float | None = None
    deviance: float | None = None
    null_deviance: float | None = None
    df_residual: int | None = None
    dispersion: float | None = None
    sigma: float | None = None
    r_squared: float | None = None
    adj_r_squared: float | None = None
    fstatistic: pd.Series | None = None

    def __str__(self) -> str:
        table = self.coefficients
        p = table.iloc[:, 3]
        columns = [format_numbers(table.iloc[:, j], 4) for j in range(2)]
        columns += [[f"{x:.3f}" for x in table.iloc[:, 2]], format_p_values(p, 3)]
        columns.append([stars(x).ljust(3) for x in p])
        body = format_matrix(columns, [*table.columns, ""], list(table.index))
        return f"{self.heading}\n\nCoefficients:\n{body}\n\n{self.footing}\n"


@dataclass(frozen=True, repr=False, eq=False)
class Model(WithParts, Printable):
    """A fit with R's parts. `statsmodels` is the result behind it, without aliased columns."""

    PARTS = "coefficients fitted.values residuals df.residual rank"
    formula: str
    family: str
    is_lm: bool
    statsmodels: Any
    coefficients: pd.Series
    rows: list[str]
    terms: Sequence[Term]
    variables: dict[str, pd.Series]
    intercept: bool = True

    def parts(self) -> dict[str, Any]:
        more = ("deviance", "null.deviance", "aic", "df.null", "linear.predictors")
        return super().parts() | {
            name: getattr(self, name.replace(".", "_")) for name in more if not self.is_lm
        }

    @property
    def nobs(self) -> int:
        return len(self.rows)

    @property
    def rank(self) -> int:
        return len(self.statsmodels.params)

    @property
    def df_residual(self) -> int:
        return self.nobs - self.rank

    @property
    def df_null(self) -> int:
        return self.nobs - self.intercept

    @property
    def deviance(self) -> float:
        return _deviance(self.statsmodels, self.family)

    @property
    def null_deviance(self) -> float:
        y = self.statsmodels.model.endog
        mean = np.full(len(y), y.mean() if self.intercept else self.statsmodels.family.fitted(0.0))
        if self.family == "gaussian":
            return _squares(y, mean)
        return float(self.statsmodels.family.deviance(y, mean))

    @property
    def dispersion(self) -> float:
        return _ratio(self.deviance, self.df_residual) if self.family == "gaussian" else 1.0

    def _estimates(self) -> tuple[Floats, Floats]:
        """The coefficients that are defined, and their standard errors."""
        variances = np.diag(self.statsmodels.normalized_cov_params) * self.dispersion
        return self.coefficients.dropna().to_numpy(), np.sqrt(variances)

    @property
    def log_likelihood(self) -> float:
        if self.family != "gaussian":
            return float(self.statsmodels.llf)
        if not self.deviance:
            return np.inf
        return float(-self.nobs / 2 * (np.log(2 * np.pi * self.deviance / self.nobs) + 1))

    @property
    def aic(self) -> float:
        return 2 * (self.rank + (self.family == "gaussian") - self.log_likelihood)

    @property
    def fitted_values(self) -> pd.Series:
        return pd.Series(self.statsmodels.fittedvalues, self.rows)

    @property
    def linear_predictors(self) -> pd.Series:
        return pd.Series(self.statsmodels.model.exog @ self.statsmodels.params, self.rows)

    @property
    def residuals(self) -> pd.Series:
        """The working residuals, which are R's ``fit$residuals``."""
        return self.residuals_of("working")

    def residuals_of(self, type: str = "deviance") -> pd.Series:
        """R's ``residuals(fit, type)``."""
        return pd.Series(getattr(self.statsmodels, f"resid_{type}"), self.rows)

    def steps(self) -> list[tuple[int, float]]:
        """The residual degrees of freedom and deviance, as the terms enter one by one."""
        found, y = [(self.df_null, self.null_deviance)], self.statsmodels.model.endog
        for count in range(1, len(self.terms) + 1):
            design, _ = design_matrix(
                self.terms[:count], self.variables, np.ones(len(y), bool), intercept=self.intercept
            )
            fit = _solved(y, design[:, _independent(design)], self.family)
            found.append((len(y) - len(fit.params), _deviance(fit, self.family)))
        return found

    def _profile_limit(self, j: int, z: float) -> float:
        fit = self.statsmodels
        y, design = fit.model.endog, fit.model.exog
        others = np.delete(design, j, axis=1)

        def excess(errors: float) -> float:
            offset = design[:, j] * (fit.params[j] + np.sign(z) * errors * fit.bse[j])
            if not others.size:
                return float(
                    fit.family.deviance(y, fit.family.fitted(offset)) - fit.deviance - z**2
                )
            # Centring the offset keeps the start of the iteration near its end.
            offset -= others @ np.linalg.lstsq(others, offset)[0]
            return float(_solved(y, others, self.family, offset).deviance - fit.deviance - z**2)

        far = abs(z) * 1.25
        while (gap := excess(far)) < 0 and far < _FARTHEST_LIMIT:
            far *= 2
        if not gap >= 0:
            return np.nan
        return float(
            fit.params[j] + np.sign(z) * optimize.brentq(excess, 0, far, xtol=1e-9) * fit.bse[j]
        )

    def confint(self, level: float = 0.95, *, wald: bool = False) -> Matrix:
        """R's ``confint``, by the profile likelihood for a glm; or its ``confint.default``."""
        (estimates, errors), tails = self._estimates(), np.array([1 - level, 1 + level]) / 2
        by_t = self.is_lm and not wald
        quantiles = special.stdtrit(self.df_residual, tails) if by_t else special.ndtri(tails)
        limits: Any = estimates[:, None] + errors[:, None] * quantiles
        if not wald and self.family != "gaussian":
            limits = [[self._profile_limit(j, z) for z in quantiles] for j in range(self.rank)]
        headings = [f"{text} %" for text in format_numbers(100 * tails, 3)]
        table = Matrix(limits, self.coefficients.dropna().index, headings)
        return table.reindex(self.coefficients.index)

    def _call(self) -> str:
        family = "" if self.is_lm else f", family = {self.family}"
        return f"\nCall:\n{'lm' if self.is_lm else 'glm'}(formula = {self.formula}{family})"

    def _deviances(self) -> str:
        return (
            f"    Null deviance: {self.null_deviance:.5g}  on {self.df_null}  degrees of freedom\n"
            f"Residual deviance: {self.deviance:.5g}  on {self.df_residual}  degrees of freedom\n"
            f"AIC: {self.aic:.5g}"
        )

    def summary(self) -> ModelSummary:
        (estimates, errors), df = self._estimates(), self.df_residual
        by_t = self.family == "gaussian"
        with np.errstate(all="ignore"):
            ratio, letter = estimates / errors, "t" if by_t else "z"
        p = 2 * (special.stdtr(df, -abs(ratio)) if by_t else special.ndtr(-abs(ratio)))
        table = Matrix(
            np.column_stack([estimates, errors, ratio, p]),
            self.coefficients.dropna().index,
            ["Estimate", "Std. Error", f"{letter} value", f"Pr(>|{letter}|)"],
        )
        aliased = self.coefficients.index[self.coefficients.isna()]
        heading = self._call()
        if len(aliased):
            heading += f"\n\nNot defined because of singularities: {', '.join(aliased)}"
        if not self.is_lm:
            figures = (self.aic, self.deviance, self.null_deviance, df, self.dispersion)
            return ModelSummary(heading, table, self._deviances(), *figures)
        sigma, explained = self.dispersion**0.5, 0.0
        adjusted = 0.0
        footing, test = f"Residual standard error: {sigma:.4g} on {df} degrees of freedom", None
        if count := self.rank - self.intercept:
            explained = 1 - _ratio(self.deviance, self.null_deviance)
            adjusted = 1 - _ratio((1 - explained) * self.df_null, df)
            f = _ratio((self.null_deviance - self.deviance) / count, self.dispersion)
            test = pd.Series({"value": f, "numdf": count, "dendf": df})
            footing += (
                f"\nMultiple R-squared:  {explained:.4g},\tAdjusted R-squared:  {adjusted:.4g}\n"
                f"F-statistic: {f:.4g} on {count} and {df} DF,  p-value: "
                f"{special.fdtrc(count, df, f):.4g}"
            )
        return ModelSummary(
            heading,
            table,
            footing,
            sigma=sigma,
            r_squared=explained,
            adj_r_squared=adjusted,
            fstatistic=test,
        )

    def __str__(self) -> str:
        cells = [[text] for text in format_numbers(self.coefficients, 4)]
        table = format_matrix(cells, list(self.coefficients.index), [""])
        rest = "" if self.is_lm else f"\n{self._deviances()}\n"
        return f"{self._call()}\n\nCoefficients:\n{table}\n{rest}"


def _response(y: pd.Series, name: str, family: str) -> Floats:
    if is_factor(y) and family == "binomial":  # every level but the first is a case
        return (observed_factor(y).cat.codes > 0).to_numpy(dtype=float)  # type: ignore[return-value]
    values = as_floats(y, name)
    if family != "gaussian" and (values.min() < 0 or (family == "binomial" and values.max() > 1)):
        raise ValueError(f"{name} has values that a {family} response cannot have")
    return values


def _covariate(x: pd.Series, name: str) -> pd.Series:
    if is_number(x.infer_objects()) or x.dtype.kind in "mM":
        return pd.Series(as_floats(x, name))
    if is_factor(x) and x.cat.ordered:
        raise NotImplementedError(f"R fits the ordered factor {name} by polynomials; use factor()")
    factor = observed_factor(x.reset_index(drop=True))
    levels = v.texts(pd.Series(factor.cat.categories.tolist()))
    if len(levels) < 2:
        raise ValueError(f"{name} has only one level among the subjects used")
    return factor.cat.rename_categories(levels)


def parse_model(formula: str) -> tuple[Formula, bool]:
    """The formula, and whether it has an intercept."""
    try:
        return parse_formula(formula), True
    except ValueError:
        # If putting the intercept back mends it, the lack of one was its only fault.
        with suppress(ValueError):
            if (parsed := parse_formula(f"{formula} + 1")).terms:
                return parsed, False
        raise


def _fit(formula: str, data: pd.DataFrame, family: str, subset: Any, is_lm: bool) -> Model:
    if family not in _FAMILIES:
        raise ValueError(f"the family must be one of {', '.join(_FAMILIES)}, not {family!r}")
    if "poly(" in formula:
        raise NotImplementedError("R's orthogonal polynomials are not supported; use I(x^2)")
    left, _, right = formula.partition("~")
    others = [f"`{name}`" for name in data if name not in re.findall(r"[\w.]+|(?<=`).+(?=`)", left)]
    right = re.sub(r"(?<![\w.`])\.(?![\w.`])", lambda _: f"({' + '.join(others)})", right)
    parsed, intercept = parse_model(f"{left}~{right}")
    values = evaluate_all([parsed.response, *parsed.variables], data)
    used = selected_rows(subset, data) & np.all([x.notna() for x in values.values()], axis=0)
    if not used.any():
        raise ValueError(f"no subject has all the variables of {formula!r}")
    y = _response(values[parsed.response][used], parsed.response, family)

    def label(variable: str) -> str:
        """As R spells a call."""
        return variable.replace(" / ", "/").replace("'", '"') if "(" in variable else variable

    variables = {label(x): _covariate(values[x][used], x) for x in parsed.variables}
    terms = [tuple(map(label, term)) for term in parsed.terms]
    design, names = design_matrix(terms, variables, np.ones(len(y), bool), intercept=intercept)
    kept = _independent(design)
    fit = _solved(y, design[:, kept], family)
    if not fit.converged:
        warn(f"the fit of {formula!r} did not converge")
    if family == "binomial" and (abs(fit.fittedvalues - 0.5) > 0.5 - 1e-14).any():
        warn(f"{formula!r}: fitted probabilities numerically 0 or 1 occurred")
    estimates = np.full(len(names), np.nan)
    estimates[kept] = fit.params
    if family == "gaussian" and not _deviance(fit, family):
        warn(f"{formula!r} fits the data perfectly, so its tests mean nothing")
        shares = abs(estimates) * np.linalg.norm(design, axis=0)
        estimates[shares <= 100 * _ROUNDING_ERROR * np.linalg.norm(y)] = 0
    rows = np.array(v.row_names(data))[used].tolist()
    coefficients = pd.Series(estimates, names)
    return Model(formula, family, is_lm, fit, coefficients, rows, terms, variables, intercept)


def glm(formula: str, data: pd.DataFrame, family: str = "gaussian", subset: Any = None) -> Model:
    """R's ``glm`` with the family's own link. Subjects with a missing value are left out."""
    return _fit(formula, data, family, subset, is_lm=False)


def lm(formula: str, data: pd.DataFrame, subset: Any = None) -> Model:
    """R's ``lm``."""
    return _fit(formula, data, "gaussian", subset, is_lm=True)
