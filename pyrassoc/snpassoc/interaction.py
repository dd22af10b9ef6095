"""A SNP crossed with a factor or another SNP: the six parts of R's result."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from pyrassoc.base.docstrings import documented
from pyrassoc.base.p_text import p_text
from pyrassoc.base.printable import Printable
from pyrassoc.base.rformat import format_p_values
from pyrassoc.base.table import Table
from pyrassoc.base.warn import warn
from pyrassoc.core.arrays import Floats, Ints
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
from pyrassoc.study.subjects import NO_CALL, Study
from pyrassoc.study.trait import Reading
from pyrassoc.variables.codings import MODELS, one_model, recode
from pyrassoc.variables.factors import as_factor, is_number, level_text, observed_factor
from pyrassoc.variables.formula import Formula, Term, evaluate_all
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


def _partner(formula: Formula, tested: str) -> tuple[str, list[Term]]:
    """The factor that the SNP interacts with, and the other terms."""
    products = [term for term in formula.terms if tested in term and len(term) > 1]
    if len(products) > 1 or len(products[0]) > 2:
        raise ValueError(f"{tested} can interact with one factor only")
    partner = next(name for name in products[0] if name != tested)
    own = products[0], (tested,), (partner,)
    return partner, [term for term in formula.terms if term not in own]


@dataclass(frozen=True)
class _Cross:
    """A cell for each level of the factor and genotype, with the genotypes changing fastest."""

    study: Study
    genotypes: list[str]
    levels: list[str]
    cells: Ints  # (1, subjects)

    @property
    def places(self) -> tuple[Ints, Ints]:
        """Each cell's level and genotype."""
        return np.divmod(np.arange(len(self.levels) * len(self.genotypes)), len(self.genotypes))

    @cached_property
    def described(self) -> Floats:
        """For each cell its controls and cases, or its size, mean and standard error."""
        y, count = self.study.response[self.study.used], len(self.places[0])
        if self.study.quantitative:
            return size_mean_error(np.stack(moments(self.cells, y, count), axis=2)[0])
        return np.column_stack(
            [np.bincount(self.cells[0][y == k], minlength=count) for k in (0, 1)]
        )

    def fitted(self, trend: Ints) -> tuple[dict[str, tuple[Floats, Floats]], list[float]]:
        """The three comparisons, and the p-value of each. `trend` scores the factor's levels."""
        level_of, genotype_of = self.places
        described, count = self.described, len(level_of)
        sizes = described[:, 0] if self.study.quantitative else described.sum(axis=1)
        if not sizes[(level_of == 0) | (genotype_of == 0)].all():
            warn(
                "a reference cell is empty, so the effects against it cannot be estimated and are "
                "NaN"
            )
        rows = self.study.regression().rows(self.cells, count)
        contrasts = {
            "all cells": _within(rows, np.zeros(count, dtype=int), np.arange(count)),
            "factor within snp": _within(rows, genotype_of, level_of),
            "snp within factor": _within(rows, level_of, genotype_of),
        }
        by_genotype = np.eye(len(self.genotypes))[genotype_of, 1:]
        by_level = np.eye(len(self.levels))[level_of, 1:]
        return contrasts, [
            _product_p(rows, by_genotype, by_level),
            _product_p(rows, genotype_of[:, None].astype(float), by_level),
            _product_p(rows, by_genotype, trend[level_of, None].astype(float)),
        ]

    def as_in_r(
        self, contrasts: Iterable[tuple[Floats, Floats]], level: float
    ) -> tuple[pd.DataFrame, dict[str, pd.DataFrame], dict[str, pd.DataFrame]]:
        quantitative, genotypes, levels = self.study.quantitative, self.genotypes, self.levels
        counts = np.nan_to_num(self.described)
        # Each as (level, genotype, column)
        cross, factor_within, snp_within = (
            np.hstack([counts, printed_effects(wald_limits(*fit, level), quantitative)]).reshape(
                len(levels), len(genotypes), -1
            )
            for fit in contrasts
        )
        effects = ["dif" if quantitative else "OR", "lower", "upper"]
        headings = [*(("n", "me", "se") if quantitative else self.study.trait.labels), *effects]
        across = [x for name in levels for x in (*[""] * quantitative, name, "", *effects)]
        return (
            pd.DataFrame(np.hstack(list(cross)), genotypes, across),
            {
                x: pd.DataFrame(factor_within[:, k], levels, headings)
                for k, x in enumerate(genotypes)
            },
            {x: pd.DataFrame(snp_within[k], genotypes, headings) for k, x in enumerate(levels)},
        )

    def long_form(
        self, contrasts: Mapping[str, tuple[Floats, Floats]], p: list[float], level: float
    ) -> pd.DataFrame:
        quantitative, (level_of, genotype_of) = self.study.quantitative, self.places
        cells = pd.DataFrame(
            {
                "genotype": np.array(self.genotypes)[genotype_of],
                "level": np.array(self.levels)[level_of],
            }
        )
        cells[["n", "mean", "mean_se"] if quantitative else ["n_controls", "n_cases"]] = (
            self.described
        )
        parts = []
        for (name, fit), p_value in zip(contrasts.items(), p, strict=True):
            part = cells.assign(comparison=name)
            effects = ["difference" if quantitative else "odds_ratio", "lower", "upper"]
            part[effects] = unrounded_effects(*fit, level, quantitative)
            parts.append(part.assign(p_value=p_value))
        return pd.concat(parts, ignore_index=True)


def _crossed(study: Study, calls: pd.Series, groups: pd.Series, model: str) -> _Cross:
    snp = observed_factor(recode(calls[study.used], one_model(model, MODELS[:4])))
    factor = groups_of(groups[study.used], str(groups.name))
    genotypes, levels = ([level_text(name) for name in x.cat.categories] for x in (snp, factor))
    if len(genotypes) < 2:
        raise ValueError(f"{calls.name} is monomorphic under the {one_model(model)} model")
    if not 2 <= len(levels) <= _MOST_LEVELS:
        raise ValueError(f"{groups.name} needs 2 to {_MOST_LEVELS} levels, but has {len(levels)}")
    cells = factor.cat.codes.to_numpy(np.int64) * len(genotypes) + snp.cat.codes.to_numpy()
    return _Cross(study, genotypes, levels, cells[None])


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
    partner, covariates = _partner(formula, tested)
    calls, groups = evaluate_all([tested, partner], data).values()
    as_categories = f"factor({partner}) in the formula"
    if is_number(groups) or with_times(groups, partner, as_categories).dtype.kind in "mM":
        raise ValueError(f"the interaction term must be a factor; write factor({partner})")
    gaps = {NO_CALL: calls.isna().to_numpy(), f"without {partner}": groups.isna().to_numpy()}
    study = from_terms(formula.response, covariates, data, reading, subset, gaps, matched).varying()
    snps = SNPMatrix.of(calls.to_frame())
    if snps.sex and not adjusts_for([partner], snps.sex.name):
        study = with_sex(study, snps.with_males(data))
    cross = _crossed(study, calls.rename(label), groups.rename(partner), model)
    # As in R, a level keeps its place in the trend even if another has no subjects.
    every_level = pd.Index(map(level_text, as_factor(groups).cat.categories)).unique()
    contrasts, p = cross.fitted(every_level.get_indexer(pd.Index(cross.levels)))
    outcome, (reference, counted) = study.description, alleles_of(calls)
    rows = cross.long_form(contrasts, p, level).assign(
        effect_allele=counted, other_allele=reference, case_label=outcome.case_label
    )
    tables = cross.as_in_r(contrasts.values(), level)
    return Interaction(*tables, p[0], p[1], p[2], label, partner, outcome, rows, level)
