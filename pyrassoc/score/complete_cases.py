"""Score tests in which each SNP uses its own complete cases."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from pyrassoc.base.arguments import arg
from pyrassoc.base.warn import some_of, warn
from pyrassoc.core import exact
from pyrassoc.core.arrays import Bools, Calls, Floats, Ints
from pyrassoc.core.counts import Counts
from pyrassoc.core.scores import MODEL_CODINGS
from pyrassoc.core.statistics import ScoreStatistic
from pyrassoc.core.threads import slices
from pyrassoc.score import error_bounds, methods
from pyrassoc.score.inputs import Genotypes
from pyrassoc.score.methods import Tested
from pyrassoc.score.null_model import NullModel, fit_null
from pyrassoc.score.sums import GroupSums, reader_of
from pyrassoc.study.sex import with_sex
from pyrassoc.study.subjects import NO_CALL, Study

_CELLS_AT_ONCE = 2**22
_PLANNED_Z = 4.0  # a skewed trait is judged at a p-value of about 1e-4, or the SNP's own if smaller


@dataclass(frozen=True)
class CompleteCases:
    study: Study
    snps: Genotypes
    rank_normal: bool = False

    def named(self, positions: Any) -> str:
        if self.snps.single:
            return "the SNP"
        return some_of(self.snps.names[i] if self.snps.names else f"SNP {i}" for i in positions)

    def _fit(self, study: Study) -> NullModel:
        y, design = study.response[study.used], study.design[study.used]
        return fit_null(y, design, study.design_names, study.family, self.rank_normal)

    def batches(self) -> Iterator[tuple[Ints, GroupSums, Calls]]:
        """Some SNPs, their sums and their copies. One null fit serves SNPs with equal cases."""
        study, copies = self.study, self.snps.copies
        called = (copies >= 0) & study.used
        marked = self.snps.marked
        of_x = study if marked is None else with_sex(study, marked)
        groups: dict[tuple[bool, bytes], list[int]] = {}
        for i, pattern in enumerate(np.packbits(called, axis=1)):
            on_x = marked is not None and marked.marks[i].sex is not None
            groups.setdefault((on_x, pattern.tobytes()), []).append(i)

        # A fault of the whole study is an error; one that a SNP's missing calls bring on is not.
        overall = self._fit(study)
        if overall.dropped:
            warn(f"collinear covariates were dropped: {some_of(overall.dropped)}")
        failures: dict[str, list[int]] = {}
        for (on_x, _), members in groups.items():
            part, null = study, overall
            try:
                if on_x or not np.array_equal(called[members[0]], study.used):
                    part = (of_x if on_x else study).without(~called[members[0]], NO_CALL)
                    part = part.without_unmixed_groups(quiet=True)
                    null = self._fit(part)
            except ValueError as error:
                failures.setdefault(str(error), []).extend(members)
                continue
            for block in slices(len(members), max(_CELLS_AT_ONCE // len(part.used), 1)):
                calls = np.ascontiguousarray(copies[members[block]][:, part.used])
                yield np.array(members[block]), GroupSums.of_copies(null, calls), calls
        for reason, members in failures.items():
            warn(f"{self.named(members)}: NaN, since among the subjects with a call, {reason}")

    def tested(
        self, statistics: Mapping[str, ScoreStatistic], method: str
    ) -> tuple[dict[str, Tested], dict[str, Floats], Ints]:
        """Each test's results, each model's z, and the subjects of each SNP."""
        study, count = self.study, len(self.snps.copies)
        methods.check_conditional(study.quantitative, study.adjusted, int(study.used.sum()), method)
        results: dict[str, Tested] = {}
        z = {model: np.full(count, np.nan) for model in MODEL_CODINGS}
        n = np.count_nonzero((self.snps.copies >= 0) & study.used, axis=1)
        fitted, unsafe = np.zeros(count, dtype=bool), np.zeros(count, dtype=bool)
        for rows, sums, copies in self.batches():
            batch = self._of_batch(statistics, sums, copies, method)
            if method == "asy" or study.quantitative:
                unsafe[rows] = self._unsafe(statistics, sums, copies, batch)
            for name, found in batch.items():
                whole = results.setdefault(name, _blank(count, found.model is not None))
                for values, part in zip(whole, found, strict=True):
                    if values is not None:
                        values[rows] = part
            for model, coding in MODEL_CODINGS.items():
                z[model][rows] = sums.scores.z(coding)
            fitted[rows], n[rows] = True, len(sums.null.weights)
        results = results or {name: _blank(count, False) for name in statistics}
        self._warn(fitted & np.isnan(next(iter(results.values())).p), unsafe)
        return results, z, n

    def _of_batch(
        self, statistics: Mapping[str, ScoreStatistic], sums: GroupSums, copies: Calls, method: str
    ) -> dict[str, Tested]:
        on_tables = sums.null.n_covariates == 1 and not (self.study.quantitative or method == "asy")
        if on_tables and copies.shape[1] <= exact.MAX_SUBJECTS:
            cells = np.stack([sums.cases, sums.sizes - sums.cases], axis=1, dtype=float)
            return methods.on_tables(statistics, Counts(cells), method)
        return methods.on_sums(statistics, sums, method, reader_of(copies))

    @np.errstate(all="ignore")
    def _unsafe(
        self,
        statistics: Mapping[str, ScoreStatistic],
        sums: GroupSums,
        copies: Calls,
        batch: dict[str, Tested],
    ) -> Bools:
        """Where a large-sample p-value can be too small by a factor of two."""
        if not self.study.quantitative:
            checked = methods.on_sums(statistics, sums, "auto", reader_of(copies))
            return np.any([found.conditional for found in checked.values()], axis=0)
        shape = error_bounds.residual_shape(sums.null.residuals)
        unsafe = np.zeros(len(copies), dtype=bool)
        for name, found in batch.items():
            z = np.fmax(np.sqrt(2 * np.log(10) * found.neg_log10_p), _PLANNED_Z)
            unsafe |= error_bounds.skew_matters(statistics[name], sums, z, shape)
        return unsafe & (not self.rank_normal)

    def _warn(self, undefined: Bools, unsafe: Bools) -> None:
        if undefined.any():
            warn(
                f"{self.named(np.flatnonzero(undefined))}: monomorphic, or determined by the "
                "covariates, so the result is NaN"
            )
        if unsafe.any() and self.study.quantitative:
            warn(
                f"{self.named(np.flatnonzero(unsafe))}: the residuals of {self.study.name} are so "
                "skewed or long-tailed that a small p-value cannot be trusted; use "
                f"{arg('rank_normal', True)}"
            )
        elif unsafe.any():
            warn(
                f"{self.named(np.flatnonzero(unsafe))}: the large-sample p-value is under half "
                "the conditional one, as happens far in the tail or where a genotype has few "
                f"cases or controls; use {arg('method', 'conditional')}"
            )


def _blank(count: int, has_model: bool) -> Tested:
    return methods.blank(count, np.full(count, "", dtype=object) if has_model else None)
