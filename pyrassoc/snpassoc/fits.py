"""The genetic models of many SNPs, fitted in blocks."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pyrassoc.base.progress import progress_bar
from pyrassoc.base.rformat import format_number, r_round
from pyrassoc.core.arrays import Bools, Floats, Ints, Numeric
from pyrassoc.core.cell_regression import Rows, moments
from pyrassoc.core.conditional_logistic import MatchedRows
from pyrassoc.core.exact import fisher_p
from pyrassoc.core.threads import ordered_map, slices, thread_count
from pyrassoc.study.description import Description
from pyrassoc.study.sex import SEX_KIND, adjusts_for, with_sex
from pyrassoc.study.subjects import Study
from pyrassoc.variables.codings import GROUPS, MODELS, coding_matrix
from pyrassoc.variables.snps import SNPMark, SNPMatrix, reference_and_counted

CONSTANT_RESPONSE, MONOMORPHIC = "Genot error", "Monomorphic"


class SNPInStudy(NamedTuple):
    """The subjects' data of a SNP, for a test that its counts do not give."""

    study: Study
    snps: SNPMatrix
    row: int


@dataclass(frozen=True)
class SNPFits:
    """Every array has the SNPs on its first axis, and the fitted models on its second.

    `groups` describes each genotype: the counts of controls and cases, or the size, mean and sum
    of squared deviations of a quantitative trait. `estimates` holds two coefficients, of which
    only the codominant model uses the second. `hemizygous` counts the males of an X-linked SNP by
    genotype: controls and cases, or all of them and then nobody.

    `subjects` has a `SNPInStudy` where the counts are not enough. In matched sets, `informative`
    counts the sets that bear on a SNP, and `crude` has the results of `_fit_block` without
    covariates. `controlled` says that genomic control has changed the p-values.
    """

    outcome: Description
    models: tuple[str, ...]
    level: float
    names: Numeric
    genotypes: Numeric
    marks: Numeric
    comments: Numeric
    groups: Floats
    estimates: Floats
    standard_errors: Floats
    p: Floats
    aic: Floats
    by_fisher: Bools
    hemizygous: Floats | None = None
    subjects: Numeric | None = None
    informative: Ints | None = None
    crude: Floats | None = None
    controlled: bool = False

    def _arrays(self) -> list[str]:
        return [f.name for f in fields(self) if isinstance(getattr(self, f.name), np.ndarray)]

    def take(self, positions: Sequence[int]) -> SNPFits:
        return replace(
            self, **{name: getattr(self, name)[list(positions)] for name in self._arrays()}
        )

    def alone(self, position: int) -> SNPFits:
        """One SNP, with sex among the covariates if it is X-linked."""
        sex, outcome = self.marks[position].sex, replace(self.outcome, x_linked=())
        if sex and not adjusts_for(outcome.covariates, sex.name):
            outcome = replace(
                outcome,
                covariates=(*outcome.covariates, sex.name),
                covariate_kinds=(*outcome.covariate_kinds, (sex.name, SEX_KIND)),
            )
        if self.informative is not None:
            outcome = replace(outcome, informative_sets=int(self.informative[position]))
        return replace(self.take([position]), outcome=outcome)

    @property
    def males(self) -> Floats:
        """`hemizygous`, which results of release 0.1.0 lack."""
        return np.zeros((len(self.names), 3, 2)) if self.hemizygous is None else self.hemizygous

    def followed_by(self, other: SNPFits) -> SNPFits:
        joined: dict[str, Any] = {
            name: np.concatenate([getattr(self, name), getattr(other, name)])
            for name in self._arrays()
            if name not in ("hemizygous", "subjects")
        }
        kept = [
            np.full(len(x.names), None) if x.subjects is None else x.subjects for x in (self, other)
        ]
        return replace(
            self,
            **joined,
            hemizygous=np.concatenate([self.males, other.males]),
            subjects=np.concatenate(kept),
            controlled=self.controlled or other.controlled,
        )

    def allele_columns(self) -> pd.DataFrame:
        """For each SNP, the allele whose copies the models count, and who the cases are."""
        alleles = [reference_and_counted(genotypes)[::-1] for genotypes in self.genotypes]
        frame = pd.DataFrame(alleles, columns=["effect_allele", "other_allele"])
        return frame.assign(case_label=self.outcome.case_label)

    @property
    def sizes(self) -> Floats:
        """Subjects with 0, 1 and 2 copies."""
        return self.groups[:, :, 0] if self.outcome.quantitative else self.groups.sum(axis=2)


def object_array(items: Sequence[object]) -> Numeric:
    return np.fromiter(items, dtype=object, count=len(items))


def fisher_fallback(tables: Floats, model: str, p: Floats) -> Bools:
    """R's rule: where the model's table has an empty cell, Fisher's p replaces `p`, in place."""
    merged = tables @ np.eye(3)[list(GROUPS.get(model, GROUPS["codominant"]))]
    applies = ((merged == 0) & merged.any(axis=1, keepdims=True)).any(axis=(1, 2)) & ~np.isnan(p)
    if applies.any():
        p[applies] = fisher_p(merged[applies])
    return applies


def _coding(model: str, sizes: Floats) -> Floats:
    coding = coding_matrix(model)
    if model != "codominant" or sizes[:, 0].all():
        return coding
    # Without the reference homozygote, the heterozygote is the reference.
    return coding * np.column_stack([sizes[:, 0] > 0, np.ones(len(sizes))])[:, None, :]


def _fit_block(rows: Rows | MatchedRows, models: Sequence[str], sizes: Floats) -> Floats:
    """(SNPs, models, 6): two estimates, their standard errors, the p-value and the AIC."""
    results = np.full((len(sizes), len(models), 6), np.nan)
    null = rows.fit()
    for j, model in enumerate(models):
        fit = rows.fit(_coding(model, sizes))
        width = fit.coefficients.shape[1]
        results[:, j, :width], results[:, j, 2 : 2 + width] = fit.coefficients, fit.standard_errors
        with np.errstate(all="ignore"):
            results[:, j, 4] = fit.p_against(null)
            results[:, j, 5] = np.where(fit.rank > null.rank, fit.aic, np.nan)
    return results


def crude_fits(fits: SNPFits, fisher: bool) -> SNPFits:
    """The same subjects without covariates. Unless they are matched, `groups` is enough."""
    tested, groups = pd.isna(fits.comments), fits.groups
    results = np.full((len(groups), len(fits.models), 6), np.nan)
    if fits.crude is not None:
        results = fits.crude
    elif tested.any():
        if fits.outcome.quantitative:
            sizes, means, squares = groups[tested].transpose(2, 0, 1)
            rows = Rows.of_moments(sizes, means, squares.sum(axis=1))
        else:
            rows = Rows.of_tables(groups[tested].transpose(0, 2, 1)[:, ::-1])
        results[tested] = _fit_block(rows, fits.models, fits.sizes[tested])
    p = results[:, :, 4].copy()
    by_fisher = np.zeros(p.shape, dtype=bool)
    if fisher and not (fits.outcome.quantitative or fits.outcome.matched):
        for j, model in enumerate(fits.models):
            by_fisher[:, j] = fisher_fallback(groups.transpose(0, 2, 1), model, p[:, j])
    return replace(
        fits, estimates=results[:, :, :2], standard_errors=results[:, :, 2:4], p=p,
        aic=results[:, :, 5], by_fisher=by_fisher,
    )  # fmt: skip


def fits_of_counts(
    tables: Floats,
    names: Sequence[str],
    genotypes: Sequence[tuple[str, ...]],
    level: float,
    fisher: bool,
) -> SNPFits:
    """All the models of 2x3 tables, which have the cases first."""
    groups = tables[:, ::-1].transpose(0, 2, 1)
    outcome = Description("status", False, ("", ""), (), "binary")
    unset = np.zeros(len(tables))
    fits = SNPFits(
        outcome, MODELS, level, object_array(names), object_array(genotypes),
        object_array([SNPMark(())] * len(tables)),
        _comments(groups, groups.sum(axis=2), outcome, 1, -1), groups, unset, unset, unset, unset,
        unset > 0,
    )  # fmt: skip
    return crude_fits(fits, fisher)


def _comments(
    groups: Floats, sizes: Floats, outcome: Description, n_rows: int, least_rate: float
) -> Numeric:
    """Why a SNP is not tested, in R's words and order; None if it is."""
    comments = np.full(len(sizes), None, dtype=object)
    comments[np.count_nonzero(sizes, axis=1) == 1] = MONOMORPHIC
    called = sizes.sum(axis=1)
    for i in np.flatnonzero(called * 100 <= least_rate * n_rows):
        comments[i] = f"Genot {format_number(float(r_round(called[i] / n_rows * 100, 1)))}\\%"
    if not outcome.quantitative:
        comments[np.count_nonzero(groups.sum(axis=1), axis=1) == 1] = CONSTANT_RESPONSE
    return comments


def fit_snps(
    study: Study,
    snps: SNPMatrix,
    models: tuple[str, ...],
    level: float,
    genotyping_rate: float,
    n_rows: int,
    fisher: bool,
    threads: int | None = 1,
    progress: bool | None = False,
) -> SNPFits:
    """Each SNP uses its own complete cases; its call rate is their share of `n_rows`.

    X-linked SNPs are adjusted for sex as well.
    """
    options = models, level, genotyping_rate, n_rows, fisher, threads, progress
    on_x = snps.x_linked
    if not on_x.any():
        return _fit_alike(study, snps, *options)
    adjusted, linked = with_sex(study, snps), snps.take(on_x)
    groups = [study.used] if study.quantitative else [study.response == k for k in (0, 1)]
    males = np.zeros((len(linked.names), 3, 2))
    for k, rows in enumerate(groups):
        males[:, :, k] = linked.hemizygous(rows & study.used)
    fits = replace(_fit_alike(adjusted, linked, *options), hemizygous=males)
    if on_x.all():
        return fits
    both = _fit_alike(study, snps.take(~on_x), *options).followed_by(fits)
    if adjusted is not study:
        both = replace(both, outcome=replace(both.outcome, x_linked=tuple(linked.names)))
    return both.take(np.argsort(np.argsort(on_x, kind="stable")).tolist())


def _fit_alike(
    study: Study,
    snps: SNPMatrix,
    models: tuple[str, ...],
    level: float,
    genotyping_rate: float,
    n_rows: int,
    fisher: bool,
    threads: int | None,
    progress: bool | None,
) -> SNPFits:
    regression, response, outcome = (
        study.regression(),
        study.response[study.used],
        study.description,
    )
    count = len(snps.names)
    groups = np.zeros((count, 3, 3 if outcome.quantitative else 2))
    results = np.full((count, len(models), 6), np.nan)
    comments = np.empty(count, dtype=object)
    crude, bare = (results.copy() if study.sets else None), None
    if study.sets and study.adjusted:
        bare = replace(study, design=study.design[:, :1]).regression()

    def run(block: slice) -> int:
        copies = snps.copies[block][:, study.used]
        if outcome.quantitative:
            groups[block] = np.stack(moments(copies, response, 3), axis=2)
        else:
            for status in (0, 1):
                calls = copies[:, response == status]
                groups[block, :, status] = np.column_stack(
                    [np.count_nonzero(calls == k, axis=1) for k in range(3)]
                )
        sizes = groups[block, :, 0] if outcome.quantitative else groups[block].sum(axis=2)
        comments[block] = _comments(groups[block], sizes, outcome, n_rows, genotyping_rate)
        tested = comments[block] == None  # noqa: E711 (elementwise)
        if tested.any():
            results[block][tested] = _fit_block(
                regression.rows(copies[tested], 3), models, sizes[tested]
            )
            if crude is not None:
                crude[block][tested] = (
                    _fit_block(bare.rows(copies[tested], 3), models, sizes[tested])
                    if bare
                    else results[block][tested]
                )
        return len(copies)

    blocks = slices(count, regression.block_size(3))
    with progress_bar(count, "SNPs", progress) as bar:
        for done in ordered_map(run, blocks, min(thread_count(threads), len(blocks))):
            bar.update(done)

    p = results[:, :, 4].copy()
    by_fisher = np.zeros(p.shape, dtype=bool)
    on_counts = not (outcome.quantitative or outcome.covariates or outcome.matched)
    if fisher and on_counts:
        for j, model in enumerate(models):
            by_fisher[:, j] = fisher_fallback(groups.transpose(0, 2, 1), model, p[:, j])
    kept = [SNPInStudy(study, snps, i) for i in range(count)]
    return SNPFits(
        outcome, models, level, object_array(snps.names), object_array(snps.genotypes),
        object_array(snps.marks), comments, groups, results[:, :, :2], results[:, :, 2:4], p,
        results[:, :, 5], by_fisher,
        subjects=None if on_counts else object_array(kept),
        informative=study.informative_sets(snps.copies) if study.sets else None, crude=crude,
    )  # fmt: skip
