"""The result of `haplo_glm`, and `intervals`."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from scipy import special

from pyrassoc.base.checks import checked_between
from pyrassoc.base.docstrings import documented
from pyrassoc.base.p_text import p_text
from pyrassoc.base.rformat import CONSOLE_WIDTH, format_number, format_numbers
from pyrassoc.base.table import Table
from pyrassoc.core.arrays import Floats, Ints
from pyrassoc.snpassoc.display import RFrame, RList, numeric_text
from pyrassoc.snpassoc.haplotypes.controls import haplo_glm_control
from pyrassoc.snpassoc.haplotypes.geno import spelled
from pyrassoc.snpassoc.haplotypes.record import Record
from pyrassoc.snpassoc.model_tables import wald_limits
from pyrassoc.snpassoc.paper_layout import effect_text
from pyrassoc.study.description import Description

_LARGEST_PRINTED = 1000
_ALIASED = 1e-6


def ratio_test(gain: float, df: int) -> RList:
    """From the rise in the log-likelihood."""
    p = special.chdtrc(df, max(2 * gain, 0.0)) if df > 0 else np.nan
    return RList({"lrt": 2 * gain, "df": df, "p.value": float(p)})


@documented
class CoefficientList(RList):
    """The `summary` of a `HaploGLM`.

    Attributes
    ----------
    coefficients
        Each coefficient with its standard error, z statistic and p-value. SNPassoc's spelling,
        "coeficients", works too.

    Examples
    --------
    $example
    >>> fit = ra.haplo_glm("case ~ geno", "binomial", d, geno=["snp01", "snp02"])
    >>> ra.summary(fit).coefficients.columns.tolist()
    ['coe', 'se', 'z', 'p']
    """

    def __missing__(self, key: Any) -> Any:
        return self["coeficients"] if key == "coefficients" else super().__missing__(key)

    @property
    def coefficients(self) -> pd.DataFrame:
        return self["coeficients"]


@documented
@dataclass(frozen=True, repr=False, eq=False)
class HaploGLM(Record):
    """The result of `haplo_glm`. It also answers to R's names, such as ``x["haplo.freq"]``.

    Haplotypes are given by their position from 0, but terms keep R's names, which count from 1:
    "geno.1".

    Attributes
    ----------
    coefficients, coef
        The estimates.
    var_mat
        The covariance matrix of the coefficients, followed by the haplotype frequencies.
    lrt
        The likelihood ratio test of all terms together, as in R, with `lrt`, `df` and `p_value`.
    haplotype_lrt
        The same test of the terms with haplotypes, given the covariates.
    lnlike, lnlike_null
        The log-likelihood, and that of the model with only an intercept.
    deviance, null_deviance, aic
        As in R, these average over each subject's possible pairs of haplotypes. So a difference of
        two deviances is not a likelihood ratio statistic.
    rank, df_null, df_residual
        The number of coefficients that could be estimated, and the degrees of freedom.
    iter, converge_em
        The number of iterations, and whether they converged.
    fitted_values
        The fitted mean of each subject who was used.
    haplo_unique
        A table with a row for each haplotype.
    haplo_freq, haplo_freq_init
        Their frequencies as estimated with the coefficients, and from the genotypes alone.
    haplo_base, haplo_common, haplo_rare
        The reference haplotype, those that have a term each, and the rare ones.
    haplo_rare_term, haplo_names
        Whether the rare haplotypes share a term, and the names of the haplotypes' terms.
    haplo_elim
        The haplotypes that were too rare to enter the standard errors.
    haplo_post_info
        Each subject's possible pairs, with their probabilities before and after the trait is taken
        into account.
    missing
        Which subjects were left out for missing values.
    family, formula, control
        What was fitted, and with which settings.
    $study

    Examples
    --------
    $example
    >>> fit = ra.haplo_glm("case ~ geno", "binomial", d, geno=["snp01", "snp02"])
    >>> fit.haplotypes().haplotype.to_dict()
    {'geno.2': 'AG', 'geno.3': 'TA', 'geno.4': 'TG', 'haplo.base': 'AA'}
    """

    coefficients: pd.Series
    var_mat: pd.DataFrame
    lnlike: float
    lnlike_null: float
    lrt: RList
    haplotype_lrt: RList
    deviance: float
    null_deviance: float
    aic: float
    rank: int
    df_null: float
    df_residual: float
    iter: int
    converge_em: bool
    fitted_values: pd.Series
    haplo_unique: pd.DataFrame
    haplo_freq: Floats
    haplo_freq_init: Floats
    haplo_base: int
    haplo_common: Ints
    haplo_rare: Ints
    haplo_rare_term: bool
    haplo_elim: Ints
    haplo_names: list[str]
    haplo_post_info: pd.DataFrame
    missing: pd.DataFrame
    family: str
    formula: str
    control: haplo_glm_control
    _aliases: Floats  # a column for each change of the coefficients that leaves the fit as it is
    study: Description | None = None

    @property
    def coef(self) -> pd.Series:
        return self.coefficients

    def estimable(self, contrasts: Floats) -> NDArray[np.bool_]:
        """Whether the data determine each of these sums of the coefficients."""
        return np.asarray((abs(contrasts @ self._aliases) < _ALIASED).all(axis=-1))

    def haplotypes(self) -> pd.DataFrame:
        """The haplotype and frequency of each term, and of "haplo.base"."""
        names = spelled(self.haplo_unique.to_numpy())
        rows = [(names[j], self.haplo_freq[j]) for j in self.haplo_common]
        rows += [("rare", self.haplo_freq[self.haplo_rare].sum())] * self.haplo_rare_term
        rows.append((names[self.haplo_base], self.haplo_freq[self.haplo_base]))
        return pd.DataFrame(rows, [*self.haplo_names, "haplo.base"], ["haplotype", "frequency"])

    def _tests(self) -> pd.DataFrame:
        errors = np.sqrt(np.diag(self.var_mat)[: len(self.coefficients)])
        z = self.coefficients / errors
        return pd.DataFrame(
            {"coe": self.coefficients, "se": errors, "z": z, "p": 2 * special.ndtr(-abs(z))}
        )

    def summary(self) -> CoefficientList:
        """Each coefficient, its standard error, z and normal p-value, as SNPassoc gives them."""
        return CoefficientList(coeficients=RFrame.of(self._tests()))

    def tidy(self, level: float = 0.95) -> pd.DataFrame:
        """A row for each coefficient, with its Wald confidence interval at `level`.

        For a binary trait these are log odds ratios. `intervals` gives the odds ratios.
        """
        tests = self._tests().set_axis(["estimate", "se", "z", "p_value"], axis=1)
        limits = wald_limits(tests.estimate, tests.se, checked_between(level, "level", 0, 1))
        table = self.haplotypes().reindex(tests.index).join(tests)
        table = table.assign(lower=limits[:, 1], upper=limits[:, 2]).reset_index(names="term")
        return table.assign(case_label=self.study.case_label if self.study else None)

    def _tables(self) -> list[Table]:
        test = self.haplotype_lrt
        note = f"All haplotypes, by the likelihood ratio: P = {p_text(test.p_value)}, {test.df} df"
        return [replace(intervals(self)._table(), title=self.formula, notes=[note])]

    def __str__(self) -> str:
        alleles = self.haplo_unique.to_numpy()
        pooled = [["*"] * alleles.shape[1]] * self.haplo_rare_term
        terms = self.haplotypes()
        table = pd.DataFrame(
            [*alleles[self.haplo_common], *pooled, alleles[self.haplo_base]],
            terms.index,
            self.haplo_unique.columns.str.replace("loc-", "loc."),
        ).assign(**{"hap.freq": terms["frequency"]})
        estimates = _named_vector(format_numbers(self.coefficients, 5), self.coefficients.index, 2)
        lines = [
            f'\nCall:  haplo.glm(formula = {self.formula}, family = "{self.family}")\n',
            f"Coefficients:\n{estimates}",
            f"\nHaplotypes:\n{numeric_text(table, 5)}",
            f"\nDegrees of Freedom:  {format_number(self.df_null)} Total (i.e. Null);  "
            f"{format_number(self.df_residual)} Residual",
        ]
        if (removed := self.missing.sum()).any():
            lines.append("\nSubjects removed by NAs in y or x, or all NA in geno")
            lines.append(_named_vector(list(map(str, removed)), removed.index, 1))
        null, residual, aic = (
            format_number(float(f"{value:.5g}"))
            for value in (self.null_deviance, self.deviance, self.aic)
        )
        lines.append(f"\n     Null Deviance:  {null} \n Residual Deviance:  {residual} ")
        return "\n".join([*lines, f"               AIC:  {aic} \n"])


def _named_vector(texts: list[str], names: pd.Index, gap: int) -> str:
    width = max(map(len, [*texts, *names]))
    across = max(CONSOLE_WIDTH // (width + gap), 1)
    return "\n".join(
        "".join(cell.rjust(width) + " " * gap for cell in cells[start : start + across])
        for start in range(0, len(texts), across)
        for cells in (list(names), texts)
    )


def _intervals_text(table: pd.DataFrame, ratios: bool) -> str:
    def cell(value: float, decimals: int = 2) -> str:
        if np.isnan(value) or (ratios and value > _LARGEST_PRINTED):
            return ("NA" if np.isnan(value) else "Inf").rjust(6)
        return f"{value:6.{decimals}f}"

    width = max(map(len, table.index)) + 1
    lines = [" " * width + "".join(f"   {name}" for name in table.columns) + " "]
    for name, frequency, effect, lower, upper, p in table.iloc[1:].itertuples():
        start = f"{name:>{width}} {cell(frequency, 4).replace('NA', '  ')} {cell(effect)}"
        rest = f"( {cell(lower)} - {cell(upper)} )  {cell(p, 4)}"
        lines.append(f"{start} {rest if len(lines) > 1 else 'Reference haplotype'} ")
    return "\n".join(lines)


@documented
class Intervals(RFrame):
    """The result of `intervals`: a DataFrame that prints as in R.

    Examples
    --------
    $example
    >>> fit = ra.haplo_glm("case ~ geno", "binomial", d, geno=["snp01", "snp02"])
    >>> ra.intervals(fit).tidy().columns.tolist()
    ['term', 'frequency', 'odds_ratio', 'lower', 'upper', 'p_value', 'case_label']
    """

    def _table(self) -> Table:
        if self.shape[1] != 5 or len(self) < 2:  # changed in place
            return super()._table()
        ratios = self.columns[1] == "or"
        rows = [
            [
                str(name),
                "" if np.isnan(frequency) else f"{frequency:.4f}",
                effect_text(effect, lower, upper, ratios, reference=i == 0),
                p_text(p),
            ]
            for i, (name, frequency, effect, lower, upper, p) in enumerate(
                self.iloc[1:].itertuples()
            )
        ]
        effect = f"{'OR' if ratios else 'Difference'} ({self.columns[2]} CI)"
        return Table([["Haplotype or term", "Frequency", effect, "P"]], rows)

    def tidy(self) -> pd.DataFrame:
        """A row for each term, with a plain name for each column."""
        effect = "odds_ratio" if self.columns[1] == "or" else "difference"
        names = ["frequency", effect, "lower", "upper", "p_value"]
        table = pd.DataFrame(self).set_axis(names, axis=1).reset_index(names="term")
        frequency = table["frequency"].where(table["frequency"] >= 0)
        return table.assign(frequency=frequency, case_label=self.attrs.get("case_label"))


@documented
def intervals(
    o: HaploGLM,
    level: float = 0.95,
    sign: Literal[1, -1] = 1,
    FUN: Callable[[Floats], ArrayLike] = np.exp,
) -> Intervals:
    """The effect of each haplotype and covariate, with its Wald confidence interval.

    Parameters
    ----------
    o
        A result of `haplo_glm`.
    $level
    sign
        -1 reverses the effects, as if cases and controls were swapped.
    FUN
        What is applied to the coefficients of a binomial fit. The default gives odds ratios. Other
        fits give the coefficients themselves.

    Returns
    -------
    Intervals
        A DataFrame of frequency, effect, confidence interval and p-value. As in R, its first row is
        the intercept, which has the frequency -1 and is not printed. The second is the reference
        haplotype.

    Examples
    --------
    $example
    >>> fit = ra.haplo_glm("case ~ geno + age", "binomial", d, geno=["snp01", "snp02"])
    >>> ra.intervals(fit).index.tolist()
    ['(Intercept)', 'AA', 'AG', 'TA', 'TG', 'age']
    """
    if not isinstance(o, HaploGLM):
        raise TypeError(f"intervals needs the result of haplo_glm, not {type(o).__name__}")
    if sign not in (1, -1):
        raise ValueError(f"sign must be 1 or -1, not {sign!r}")
    terms, base = o.tidy(level), o.haplotypes().iloc[-1]
    limits = np.insert(wald_limits(sign * terms.estimate, terms.se, level), 1, np.nan, axis=0)
    limits[1, 0] = 0.0
    if o.family == "binomial":
        with np.errstate(over="ignore"):
            limits = np.asarray(FUN(limits))
    own_name = terms.haplotype.isna() | (terms.haplotype == "rare")
    names = terms.term.where(own_name, terms.haplotype).tolist()
    effect = "or" if o.family == "binomial" else "diff"
    table = pd.DataFrame(
        np.column_stack(
            [
                [-1.0, base.frequency, *terms.frequency[1:]],
                limits,
                np.insert(terms.p_value.to_numpy(), 1, np.nan),
            ]
        ),
        [names[0], base.haplotype, *names[1:]],
        ["freq", effect, f"{format_number(level * 100, 15)}%", "C.I.", "P-val"],
    )
    result = Intervals.of(table, partial(_intervals_text, ratios=o.family == "binomial"))
    if o.study and o.study.labels:
        result.attrs["case_label"] = o.study.labels[sign == 1]
    return result
