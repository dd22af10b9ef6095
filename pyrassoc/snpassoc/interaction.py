"""A SNP crossed with a factor or another SNP: the six parts of R's result."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pyrassoc.base.docstrings import documented
from pyrassoc.base.p_text import p_text
from pyrassoc.base.printable import Printable
from pyrassoc.base.rformat import format_p_values
from pyrassoc.base.table import Table
from pyrassoc.base.warn import warn
from pyrassoc.core.arrays import Floats
from pyrassoc.core.cell_regression import Rows, moments
from pyrassoc.core.conditional_logistic import MatchedRows
from pyrassoc.snpassoc.display import numeric_text
from pyrassoc.snpassoc.model_tables import (
    adjustment,
    printed_effects,
    size_mean_error,
    unrounded_effects,
    wald_limits,
)
from pyrassoc.snpassoc.paper_layout import comparison_table
from pyrassoc.study.covariates import groups_of, with_times
from pyrassoc.study.description import Description
from pyrassoc.study.inputs import from_terms
from pyrassoc.study.sex import adjusts_for, with_sex
from pyrassoc.study.subjects import NO_CALL
from pyrassoc.study.trait import Reading
from pyrassoc.variables.codings import MODELS, one_model, recode
from pyrassoc.variables.factors import as_factor, is_number, level_text, observed_factor
from pyrassoc.variables.formula import Formula, evaluate_all
from pyrassoc.variables.snps import SNPMatrix, alleles_of

_RULE = "-" * 21
_MOST_LEVELS = 50


@documented
@dataclass(frozen=True, repr=False, eq=False)
class Interaction(Printable):
    """The result of `association` for a SNP crossed with a factor.

    As in R, the three tables and the three p-values are also available by position, the p-values as
    text.

    Attributes
    ----------
    table
        The effect of every combination of genotype and level, against the first.
    factor_within_snp
        For each genotype, a table of the factor's effect.
    snp_within_factor
        For each level of the factor, a table of the SNP's effect.
    p_interaction
        The p-value of the interaction.
    p_trend_snp, p_trend_factor
        The same, with the genotypes or the factor's levels scored 1, 2, 3 as a trend.
    snp, factor
        The names of the two variables.
    level
        The level of the confidence intervals; None in a result that was saved without it.
    $study

    Examples
    --------
    $example
    >>> list(ra.association("case ~ snp05 * sex", d).snp_within_factor)
    ['female', 'male']
    """

    table: pd.DataFrame
    factor_within_snp: dict[str, pd.DataFrame]
    snp_within_factor: dict[str, pd.DataFrame]
    p_interaction: float
    p_trend_snp: float
    p_trend_factor: float
    _snp: str
    _factor: str
    _outcome: Description
    _long: pd.DataFrame
    _level: float | None = None

    def __getitem__(self, part: int) -> Any:
        p = (self.p_interaction, self.p_trend_snp, self.p_trend_factor)
        texts = [format_p_values([value], 5)[0] for value in p]
        return [self.table, self.factor_within_snp, self.snp_within_factor, *texts][part]

    @property
    def study(self) -> Description:
        """The trait, who is a case, the other covariates, and who was left out."""
        return self._outcome

    @property
    def snp(self) -> str:
        return self._snp

    @property
    def factor(self) -> str:
        return self._factor

    @property
    def level(self) -> float | None:
        return self._level

    def __len__(self) -> int:
        return 6

    def tidy(self) -> pd.DataFrame:
        """The rows of all three kinds of table, unrounded; `comparison` says which is which."""
        return self._long.copy()

    def _tables(self) -> list[Table]:
        tests = "", f", with {self._snp} as a trend", f", with {self._factor} as a trend"
        p = self.p_interaction, self.p_trend_snp, self.p_trend_factor
        parts = (
            ("all cells", f"{self._snp} and {self._factor}, against the first cell", "level"),
            ("factor within snp", f"{self._factor} within each genotype", "genotype"),
            ("snp within factor", f"{self._snp} within each level of {self._factor}", "level"),
        )
        labels = {"level": self._factor, "genotype": self._snp}
        return [
            comparison_table(
                self._long[self._long["comparison"] == comparison],
                labels if outer == "level" else dict(reversed(labels.items())),
                title,
                self._level,
                [f"P for interaction{test}: {p_text(value)}"],
            )
            for (comparison, title, outer), test, value in zip(parts, tests, p, strict=True)
        ]

    def __str__(self) -> str:
        def nested(title: str, part: int) -> str:
            tables = "".join(
                f"{name} \n{numeric_text(table, 4)}\n\n" for name, table in self[part].items()
            )
            return f"\n {title} \n{_RULE}\n{tables}p trend: {self[part + 3]} "

        adjusted = adjustment(self._outcome)
        return "\n".join(
            [
                f"\n      SNP: {self._snp}  adjusted by: {adjusted}\n Interaction \n{_RULE}",
                f"{numeric_text(self.table, 4)}\n\np interaction: {self[3]} ",
                nested(f"{self._factor} within {self._snp}", 1),
                nested(f"{self._snp} within {self._factor}", 2),
            ]
        )


def _within(rows: Rows | MatchedRows, outer: Any, inner: Any) -> tuple[Floats, Floats]:
    """Each cell against the first cell of its outer level: estimates and errors, by cell."""
    compared = np.flatnonzero(inner > 0)
    coding = np.hstack([np.eye(outer.max() + 1)[outer, 1:], np.eye(len(inner))[:, compared]])
    fit = rows.fit(coding)
    estimates, errors = np.zeros(len(inner)), np.full(len(inner), np.nan)
    estimates[compared] = fit.coefficients[0, -len(compared) :]
    errors[compared] = fit.standard_errors[0, -len(compared) :]
    return estimates, errors


def product_codings(first: Floats, second: Floats) -> tuple[Floats, Floats]:
    """The main effects of two codings of the same cells, and those with their products."""
    main = np.hstack([first, second])
    return main, np.hstack([main, (first[:, :, None] * second[:, None, :]).reshape(len(first), -1)])


def _product_p(rows: Rows | MatchedRows, first: Floats, second: Floats) -> float:
    main, full = product_codings(first, second)
    with np.errstate(all="ignore"):
        return float(rows.fit(full).p_against(rows.fit(main))[0])


def fit_interaction(
    formula: Formula,
    data: pd.DataFrame,
    tested: str,
    label: str,
    model: str,
    subset: Any,
    reading: Reading,
    level: float,
    matched: Any = None,
) -> Interaction:
    products = [term for term in formula.terms if tested in term and len(term) > 1]
    if len(products) > 1 or len(products[0]) > 2:
        raise ValueError(f"{tested} can interact with one factor only")
    partner = next(name for name in products[0] if name != tested)
    covariates = [
        term for term in formula.terms if term not in (products[0], (tested,), (partner,))
    ]
    values = evaluate_all([tested, partner], data)
    as_categories = f"factor({partner}) in the formula"
    if (
        is_number(values[partner])
        or with_times(values[partner], partner, as_categories).dtype.kind in "mM"
    ):
        raise ValueError(f"the interaction term must be a factor; write factor({partner})")
    gaps = {NO_CALL: values[tested].isna(), f"without {partner}": values[partner].isna()}
    excluded = {reason: rows.to_numpy() for reason, rows in gaps.items()}
    study = from_terms(
        formula.response, covariates, data, reading, subset, excluded, matched
    ).varying()
    snps = SNPMatrix.of(values[tested].to_frame())
    if snps.sex and not adjusts_for([partner], snps.sex.name):
        study = with_sex(study, snps.with_males(data))
    outcome, response = study.description, study.response[study.used]
    snp = observed_factor(recode(values[tested][study.used], one_model(model, MODELS[:4])))
    factor = groups_of(values[partner][study.used], partner)
    # As in R, a level keeps its place in the trend even if another has no subjects.
    every_level = list(map(level_text, as_factor(values[partner]).cat.categories))
    genotypes, levels = ([level_text(name) for name in x.cat.categories] for x in (snp, factor))
    if len(genotypes) < 2:
        raise ValueError(f"{label} is monomorphic under the {one_model(model)} model")
    if not 2 <= len(levels) <= _MOST_LEVELS:
        raise ValueError(f"{partner} needs 2 to {_MOST_LEVELS} levels, but has {len(levels)}")

    n_cells = len(genotypes) * len(levels)
    cells = (factor.cat.codes.to_numpy(np.int64) * len(genotypes) + snp.cat.codes.to_numpy())[None]
    level_of, genotype_of = np.divmod(np.arange(n_cells), len(genotypes))
    rows = study.regression().rows(cells, n_cells)
    if outcome.quantitative:
        described = size_mean_error(np.stack(moments(cells, response, n_cells), axis=2)[0])
    else:
        described = np.column_stack(
            [np.bincount(cells[0][response == k], minlength=n_cells) for k in (0, 1)]
        )
    sizes = described[:, 0] if outcome.quantitative else described.sum(axis=1)
    if not sizes[(level_of == 0) | (genotype_of == 0)].all():
        warn("a reference cell is empty, so the effects against it cannot be estimated and are NaN")
    contrasts = {
        "all cells": _within(rows, np.zeros(n_cells, dtype=int), np.arange(n_cells)),
        "factor within snp": _within(rows, genotype_of, level_of),
        "snp within factor": _within(rows, level_of, genotype_of),
    }
    by_genotype, by_level = (
        np.eye(len(genotypes))[genotype_of, 1:],
        np.eye(len(levels))[level_of, 1:],
    )
    p = (
        _product_p(rows, by_genotype, by_level),
        _product_p(rows, genotype_of[:, None] * 1.0, by_level),
        _product_p(
            rows,
            by_genotype,
            pd.Index(every_level).unique().get_indexer(levels)[level_of, None] * 1.0,  # type: ignore[arg-type]
        ),
    )

    # Each as (level, genotype, column)
    cross, factor_within, snp_within = (
        np.hstack(
            [
                np.nan_to_num(described),
                printed_effects(wald_limits(*fit, level), outcome.quantitative),
            ]
        ).reshape(len(levels), len(genotypes), -1)
        for fit in contrasts.values()
    )
    effects = ["dif" if outcome.quantitative else "OR", "lower", "upper"]
    headings = [*(("n", "me", "se") if outcome.quantitative else outcome.labels), *effects]
    cross_headings = [
        text
        for name in levels
        for text in (*(("", name, "") if outcome.quantitative else (name, "")), *effects)
    ]

    long = pd.DataFrame(
        {"genotype": np.array(genotypes)[genotype_of], "level": np.array(levels)[level_of]}
    )
    long[["n", "mean", "mean_se"] if outcome.quantitative else ["n_controls", "n_cases"]] = (
        described
    )
    effect_names = ["difference" if outcome.quantitative else "odds_ratio", "lower", "upper"]
    parts = [
        long.assign(
            comparison=name,
            **dict(
                zip(
                    effect_names,
                    unrounded_effects(*fit, level, outcome.quantitative).T,
                    strict=True,
                )
            ),
            p_value=p_value,
        )
        for (name, fit), p_value in zip(contrasts.items(), p, strict=True)
    ]
    reference, counted = alleles_of(values[tested])
    return Interaction(
        pd.DataFrame(np.hstack(list(cross)), genotypes, cross_headings),
        {
            name: pd.DataFrame(factor_within[:, k], levels, headings)
            for k, name in enumerate(genotypes)
        },
        {name: pd.DataFrame(snp_within[k], genotypes, headings) for k, name in enumerate(levels)},
        *p,
        label,
        partner,
        outcome,
        pd.concat(parts, ignore_index=True).assign(
            effect_allele=counted, other_allele=reference, case_label=outcome.case_label
        ),
        level,
    )
