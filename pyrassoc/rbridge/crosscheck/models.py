"""Comparing `association` tables and `WGassociation` p-values with R's.

A difference counts as known only if R's value is the one that its fault would produce.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from pyrassoc.core.exact import fisher_p
from pyrassoc.io.r_files import RValue, as_frame
from pyrassoc.rbridge.comparison import (
    WITHIN_ERROR,
    Cell,
    Explanation,
    is_missing,
    judge,
    known,
    same,
)
from pyrassoc.snpassoc.fits import SNPFits
from pyrassoc.snpassoc.genome_wide import WGResult, WGstats
from pyrassoc.snpassoc.model_tables import heading
from pyrassoc.snpassoc.single import Association
from pyrassoc.variables.codings import GROUPS, MODELS

_NO_EFFECT = 0.999  # near p = 1 the last bits of a deviance show in the fourth digit
_EFFECTS = ("OR", "dif", "lower", "upper")


class _Faults:
    """Which of R's faults one SNP can set off."""

    def __init__(self, fits: SNPFits, models: tuple[str, ...]) -> None:
        self.fits, self.models = fits, models
        self.sizes = fits.sizes[0]
        self.two_genotypes = np.count_nonzero(self.sizes) == 2
        self.unadjusted = not fits.outcome.covariates
        self.collinear = (
            not self.unadjusted and np.isnan(fits.estimates[0, 0]).sum() > self.two_genotypes
        )

    def p(self, model: str) -> float:
        return float(self.fits.p[0, self.fits.models.index(model)])

    def fisher_on_rounding(self, model: str) -> float | None:
        """R's p if a percentage, though not a count, is zero (C6)."""
        if self.fits.outcome.quantitative or not self.unadjusted:
            return None
        table = self.fits.groups[0].T @ np.eye(3)[list(GROUPS.get(model, GROUPS["codominant"]))]
        shares = table / table.sum(axis=1, keepdims=True)
        return float(fisher_p(table[None])[0]) if ((shares > 0) & (shares <= 5e-4)).any() else None

    def fisher_on_trait(self) -> bool:
        """R takes a zero mean or standard error for an empty cell (C7)."""
        if not (self.fits.outcome.quantitative and self.unadjusted and self.two_genotypes):
            return False
        sizes, means, squares = self.fits.groups[0, self.sizes > 0].T
        spreads = np.sqrt(squares / sizes)
        # R sums in extended precision, so its zero may be our rounding error.
        return bool((np.minimum(abs(means), spreads) <= 1e-12 * (abs(means) + spreads)).any())

    def is_share_of_draws(self, p: float) -> bool:
        """Fisher's p is a share of the ways to draw the carriers from the subjects."""
        if not 0 < p <= 1 + 1e-9:
            return False
        ways = special.comb(self.sizes.sum(), self.sizes.max())
        return bool(np.isinf(ways) or same(p * ways, float(np.round(p * ways))))

    def explain_p(self, model: str, ours: float, theirs: float) -> Explanation:
        if ours > _NO_EFFECT and theirs > _NO_EFFECT:
            return WITHIN_ERROR, None
        fisher = self.fisher_on_rounding(model)
        return (
            known("C6", fisher is not None and same(fisher, theirs))
            or known("C7", self.fisher_on_trait() and self.is_share_of_draws(theirs))
            or known("C2", ours > _NO_EFFECT and is_missing(theirs))
        )

    def explain_column(self, model: str, theirs: float) -> Explanation:
        """R fills its row of p-values from the left with those that are not NA."""
        at = self.models.index(model)
        if self.two_genotypes:
            fisher = (
                self.fits.by_fisher[0, 0]
                or self.fisher_on_rounding("codominant") is not None
                or self.fisher_on_trait()
            )
            copies = 2 if fisher and len(self.models) == 2 else 1
            direct = (
                self.explain_p("codominant", self.p("codominant"), theirs) if at < copies else None
            )
            return (
                known("C3", same(self.p("codominant") if at < copies else None, theirs)) or direct
            )
        p = [self.p(name) for name in self.models]
        lost = [i for i, value in enumerate(p) if not value <= _NO_EFFECT]
        candidates = [*p, *[math.nan] * len(p)][at + 1 : at + len(lost) + 1]
        shifted = any(
            same(value, theirs) or min(value, theirs) > _NO_EFFECT for value in candidates
        )
        return self.explain_p(model, p[at], theirs) or known("C2", shifted)

    def explain_cell(
        self, model: str, column: str, ours: float, theirs: float, per_pair: float
    ) -> Explanation:
        """`per_pair` is our value of the same column in the table's second genotype row."""
        if column == "p-value":
            return self.explain_p(model, ours, theirs)
        if column not in _EFFECTS:
            return known("C23", self.collinear and column == "AIC" and is_missing(ours))
        if column == "OR" and same(abs(ours - theirs), 0.01):
            exact = np.exp(self.fits.estimates[0, self.fits.models.index(model)])
            if np.isclose(exact, (ours + theirs) / 2, rtol=1e-9, atol=0).any():
                return WITHIN_ERROR, "S7"
        homozygotes_only = self.two_genotypes and self.sizes[1] == 0 and model == "log-additive"
        return known("C8", homozygotes_only and same(per_pair, theirs)) or known(
            "C23", self.collinear and is_missing(ours)
        )


def compare_p_values(result: WGResult, theirs: pd.DataFrame) -> Iterator[Cell]:
    """`theirs` is R's `pvalues`, with the SNPs of `result` in the same order."""
    models = tuple(model for model in MODELS if model in theirs.columns)
    values = theirs[list(models)].to_numpy(dtype=float).tolist()
    comments = theirs["comments"].tolist() if "comments" in theirs else None
    for i, name in enumerate(result.index):
        faults = _Faults(result.fits.take([i]), models)
        comment = faults.fits.comments[0]
        if comments and not (is_missing(comment) and is_missing(comments[i])):
            yield judge(name, "comment", comment, comments[i])
        for model, r_p in zip(models, values[i], strict=True):
            if not (is_missing(faults.p(model)) and is_missing(r_p)):
                explain = partial(faults.explain_column, model, r_p)
                yield judge(name, f"p {model}", faults.p(model), r_p, explain, is_p_value=True)


def _same_genotypes(ours: str, theirs: str) -> bool:
    """Whether two labels differ at most in the order of a heterozygote's alleles."""
    return [sorted(g.split("/")) for g in ours.split("-")] == [
        sorted(g.split("/")) for g in theirs.split("-")
    ]


def compare_tables(result: WGResult, tables: list[RValue]) -> Iterator[Cell]:
    """`tables` are R's `association` results for the SNPs of `result`."""
    for (name, ours), theirs in zip(WGstats(result).items(), tables, strict=True):
        yield from compare_association(name, ours, theirs)


def compare_association(name: str, ours: Association, theirs: RValue) -> Iterator[Cell]:
    model_of = {heading(model): model for model in MODELS}
    table, is_matrix = ours.table, bool(theirs.attribute("dim"))
    if table is None or not is_matrix:
        if table is not None or is_matrix:
            yield judge(
                name,
                "table",
                ours.comment or "a table",
                "a table" if is_matrix else theirs.values[0],
            )
        return
    r_table = as_frame(theirs)
    if r_table.shape != table.shape or not all(map(_same_genotypes, table.index, r_table.index)):
        yield judge(name, "rows", " ".join(table.index), " ".join(r_table.index))
        return
    faults, model = _Faults(ours.fits, ours.models), ""
    values: Any = table.to_numpy().tolist()
    for label, row, r_row in zip(table.index, values, r_table.to_numpy().tolist(), strict=True):
        model = model_of.get(label, model)
        for j, (column, value, r_value) in enumerate(zip(table.columns, row, r_row, strict=True)):
            if value == value or r_value == r_value:
                per_pair = values[min(2, len(values) - 1)][j]
                explain = partial(faults.explain_cell, model, column, value, r_value, per_pair)
                quantity = f"{model} {label} {column}" if j > 3 else f"{model} {label} [{j}]"
                yield judge(name, quantity, value, r_value, explain, is_p_value=column == "p-value")
