"""`haplo_interaction`: haplotypes crossed with a factor."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pyrassoc.base.docstrings import documented
from pyrassoc.base.p_text import p_text
from pyrassoc.base.printable import Printable
from pyrassoc.base.rformat import format_number, r_round
from pyrassoc.base.table import Table
from pyrassoc.base.types import Selection
from pyrassoc.core.arrays import Floats
from pyrassoc.snpassoc.display import numeric_text
from pyrassoc.snpassoc.haplotypes.controls import glm_settings
from pyrassoc.snpassoc.haplotypes.em import converged_phases, starting_seeds, uniforms_for
from pyrassoc.snpassoc.haplotypes.geno import make_geno
from pyrassoc.snpassoc.haplotypes.glm import Coding, fit_terms
from pyrassoc.snpassoc.haplotypes.glm_inputs import HAPLOTYPE, Sample
from pyrassoc.snpassoc.haplotypes.glm_result import HaploGLM, ratio_test
from pyrassoc.snpassoc.paper_layout import comparison_table
from pyrassoc.study.description import Description
from pyrassoc.study.trait import Labels, Reading
from pyrassoc.tables.seed import Seed
from pyrassoc.variables.formula import Formula, parse_formula, split_call

_RULE = "-" * 25
_Z = 1.96  # R's rounded quantile
_LARGEST_PRINTED = 999
_MOST_LEVELS = 20


@documented
@dataclass(frozen=True, repr=False, eq=False)
class HaploInteraction(Printable):
    """The result of `haplo_interaction`. Effects are those of one copy of a haplotype.

    As in R, the first four attributes are also available by position.

    Attributes
    ----------
    table
        The effect of every combination of haplotype and level, against the reference haplotype in
        the first level.
    haplotype_within_factor
        For each level of the factor, a table of the haplotypes' effects.
    factor_within_haplotype
        For each haplotype, a table of the factor's effect.
    p_interaction
        The p-value of the likelihood ratio test of the interaction.
    snps, factor, covariates
        The names of the variables.
    $study

    Examples
    --------
    $example
    >>> result = ra.haplo_interaction("case ~ int(sex)", d, ["snp01", "snp02"])
    >>> result.tidy().comparison.unique().tolist()
    ['all cells', 'haplotype within factor', 'factor within haplotype']
    """

    table: pd.DataFrame
    haplotype_within_factor: dict[str, pd.DataFrame]
    factor_within_haplotype: dict[str, pd.DataFrame]
    p_interaction: float
    _snps: list[str]
    _factor: str
    _covariates: list[str]
    _quantitative: bool
    _long: pd.DataFrame
    study: Description | None = None

    def __getitem__(self, part: int) -> Any:
        nested = self.haplotype_within_factor, self.factor_within_haplotype
        return [self.table, *nested, self.p_interaction][part]

    @property
    def snps(self) -> list[str]:
        return self._snps

    @property
    def factor(self) -> str:
        return self._factor

    @property
    def covariates(self) -> list[str]:
        return self._covariates

    def __len__(self) -> int:
        return 4

    def tidy(self) -> pd.DataFrame:
        """The rows of all three kinds of table, unrounded; `comparison` says which is which."""
        return self._long.copy()

    def _tables(self) -> list[Table]:
        labels = {"level": self._factor, "haplotype": "Haplotype"}
        parts = (
            ("all cells", f"{', '.join(self._snps)} and {self._factor}, against the first cell"),
            ("haplotype within factor", f"Haplotypes within each level of {self._factor}"),
            ("factor within haplotype", f"{self._factor} within each haplotype"),
        )
        return [
            comparison_table(
                self._long[self._long["comparison"] == comparison],
                dict(reversed(labels.items())) if comparison.startswith("factor") else labels,
                title,
                0.95,
                [f"P for interaction: {p_text(self.p_interaction)}"] * (comparison == "all cells"),
            )
            for comparison, title in parts
        ]

    def __str__(self) -> str:
        def listed(tables: dict[str, pd.DataFrame]) -> str:
            return "\n".join(
                f"${name if name.isidentifier() else f'`{name}`'}\n{numeric_text(table)}\n"
                for name, table in tables.items()
            )

        unit = " (dif)" if self._quantitative else " (OR)"
        headings = [name + unit * (j % 3 == 1) for j, name in enumerate(self.table.columns)]
        adjusted = " ".join(self._covariates) + " "
        return "\n".join(
            [
                f"\n     Haplotype using SNPs: {' '.join(self._snps)}  adjusted by: {adjusted}",
                f" Interaction \n{_RULE}\n{numeric_text(self.table.set_axis(headings, axis=1))}",
                f"\np interaction: {format_number(self.p_interaction)} ",
                f"\n haplotype within {self._factor} \n{_RULE}\n{listed(self[1])}",
                f"{self._factor} within haplotype \n{_RULE}\n{listed(self[2])}",
            ]
        )


def _marked_factor(formula: Formula) -> str:
    marked = [name for name in formula.variables if split_call(name)[0] == "int"]
    if len(marked) != 1 or [term for term in formula.terms if marked[0] in term] != [(marked[0],)]:
        raise ValueError(
            "the formula needs one factor marked with int(), as in 'case ~ int(sex) + age'"
        )
    return marked[0]


def _cell_contrasts(fit: HaploGLM, terms: list[str], factor: str, levels: list[str]) -> Floats:
    """(haplotypes, levels, coefficients): what each cell adds to the first cell's predictor."""
    names = fit.coefficients.index
    contrasts = np.zeros((len(terms), len(levels), len(names)))
    for i, term in enumerate(terms):
        for j, level in enumerate(levels):
            contrasts[i, j] = names.isin([term, factor + level, f"{term}:{factor}{level}"])
    return contrasts


def _effects(fit: HaploGLM, contrasts: Floats) -> Floats:
    """The estimate and its confidence interval on the last axis; a cell against itself has none."""
    k = len(fit.coefficients)
    coefficients, covariances = fit.coefficients.to_numpy(), fit.var_mat.to_numpy()[:k, :k]
    estimates = contrasts @ np.nan_to_num(coefficients)
    variances = np.einsum("ijk,kl,ijl->ij", contrasts, np.nan_to_num(covariances), contrasts)
    estimates[~fit.estimable(contrasts)] = np.nan
    no_error = np.isnan(np.diag(covariances)) & ~np.isnan(coefficients)
    unknown = (abs(contrasts) @ no_error > 0) | (variances <= 0)
    margin = _Z * np.sqrt(np.where(unknown, np.nan, variances))
    limits = np.stack([estimates, estimates - margin, estimates + margin], axis=-1)
    with np.errstate(over="ignore"):
        return np.exp(limits) if fit.family == "binomial" else limits


def _comparisons(
    fit: HaploGLM, terms: list[str], factor: str, levels: list[str]
) -> dict[str, Floats]:
    cells = _cell_contrasts(fit, terms, factor, levels)
    contrasts = {
        "all cells": cells,
        "haplotype within factor": cells - cells[:1],
        "factor within haplotype": cells - cells[:, :1],
    }
    return {name: _effects(fit, contrast) for name, contrast in contrasts.items()}


@documented
def haplo_interaction(
    formula: str,
    data: pd.DataFrame,
    SNPs_sel: Selection,
    quantitative: bool | None = None,
    haplo_freq_min: float = 0.05,
    *,
    case: Labels = None,
    control: Labels = None,
    rng: Seed = None,
    **settings: object,
) -> HaploInteraction:
    """Test whether the effects of haplotypes differ between the levels of a factor.

    Parameters
    ----------
    formula
        Such as "case ~ int(sex) + age". ``int()`` marks the factor, and the other terms are
        covariates.
    $data
    SNPs_sel
        The SNPs that make up the haplotypes, by name, position, slice or mask.
    $quantitative
    haplo_freq_min
        Haplotypes that are no more frequent than this are pooled as rare.
    $case_as_in_r
    $rng
    **settings
        Any other setting of `haplo_glm_control` or `haplo_em_control`.

    Returns
    -------
    HaploInteraction
        The test of interaction, and the effects with 95% confidence intervals.

    References
    ----------
    $lake

    Examples
    --------
    $example
    >>> result = ra.haplo_interaction("case ~ int(sex) + age", d, ["snp01", "snp02"])
    >>> list(result.haplotype_within_factor)
    ['female', 'male']
    """
    settings["haplo_freq_min"] = haplo_freq_min
    options = glm_settings(None, settings, "haplo_interaction")
    geno, parsed = make_geno(data, SNPs_sel), parse_formula(formula)
    factor = _marked_factor(parsed)
    covariates = [term for term in parsed.terms if term != (factor,)]
    main = [*covariates, (HAPLOTYPE,), (factor,)]
    reading = Reading.as_in_r(quantitative, case, control)
    sample = Sample.of(parsed.response, main, data, geno, reading, np.ones(len(data)))
    study = sample.study
    quantitative, family = study.quantitative, study.family
    levels = study.variables[factor].cat.categories.tolist()
    if not 2 <= len(levels) <= _MOST_LEVELS:
        raise ValueError(f"{factor} needs 2 to {_MOST_LEVELS} levels, but has {len(levels)}")

    # The two models share their haplotypes, so they are nested. R phases twice, and its second
    # seeds are drawn to keep later calls in step with it.
    uniforms = uniforms_for(rng, options.em_c)
    phases = converged_phases(sample.geno, sample.weights, options.em_c, uniforms)
    starting_seeds(uniforms, options.em_c)
    coding = Coding.of(sample, phases, options)
    full, smaller = (
        fit_terms(sample, phases, coding, terms, family, options, "geno")
        for terms in ([*main, (HAPLOTYPE, factor)], main)
    )
    p = ratio_test(full.lnlike - smaller.lnlike, full.rank - smaller.rank).p_value

    rows = full.haplotypes()
    last = rows.index[-2]  # stays last, as in R
    rows = rows.loc[[*rows.drop(last).sort_values("frequency", ascending=False).index, last]]
    rows = rows.loc[["haplo.base", *rows.index.drop("haplo.base")]]
    effects = _comparisons(full, rows.index.tolist(), factor, levels)
    cross, by_level, by_haplotype = (
        r_round(x if quantitative else np.where(x > _LARGEST_PRINTED, np.inf, x), 2)
        for x in effects.values()
    )
    names, headings = rows.haplotype.tolist(), ["diff" if quantitative else "OR", "lower", "upper"]
    table = pd.DataFrame(
        np.column_stack([r_round(rows.frequency, 4), cross.reshape(len(rows), -1)]),
        names,
        ["HapFreq", *(text for level in levels for text in (level, "lower", "upper"))],
    )
    cells = rows.merge(pd.Series(levels, name="level"), how="cross")
    columns = ["difference" if quantitative else "odds_ratio", "lower", "upper"]
    long = [
        cells.assign(comparison=name).join(pd.DataFrame(values.reshape(-1, 3), columns=columns))
        for name, values in effects.items()
    ]
    return HaploInteraction(
        table,
        {level: pd.DataFrame(by_level[:, j], names, headings) for j, level in enumerate(levels)},
        {name: pd.DataFrame(by_haplotype[i], levels, headings) for i, name in enumerate(names)},
        p,
        geno.snps,
        split_call(factor)[1],
        [":".join(term) for term in covariates],
        bool(quantitative),
        pd.concat(long, ignore_index=True).assign(
            p_interaction=p, case_label=study.description.case_label
        ),
        study.description,
    )
