"""The numbers that pooling needs of a scan, whichever release wrote it.

Today's scans have them all. Of earlier ones, the scores are recovered as far as that can be done.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pyrassoc.base.warn import guess, some_of
from pyrassoc.core.arrays import Bools, Floats
from pyrassoc.core.counts import Counts
from pyrassoc.core.odds_ratios import woolf
from pyrassoc.genome import columns
from pyrassoc.genome.columns import BETA, EAF, INFO, LAMBDA_A, SCORES, SE, U_ADD, V_ADD, N
from pyrassoc.genome.pooling.files import ScanFile
from pyrassoc.score.effects import Z_95

Numbers = dict[str, Any]

DIRECTION = "direction"
# Which of a row's scores do not move in whole cases, as those of dosages do not.
SMOOTH = "smooth"
NEITHER, ADDITIVE_SCORE, ALL_SCORES = range(3)

_TREND = columns.of_test("CATT").statistic
_PRINTED = 1e-7  # a margin over what ten digits leave of a difference
# Among the best estimated variants, Wald's z is this near the trend test's, if both are additive.
_BEST_ESTIMATED, _WALD_AND_SCORE = 200, 0.1
_CLEAR_Z = 2.5


def count_names(binary: bool) -> tuple[str, ...]:
    return columns.BINARY_COUNTS if binary else columns.QUANTITATIVE_COUNTS


def is_binary(files: Sequence[ScanFile]) -> bool:
    """Whether the trait is. GWAS-SSF does not say, and its effects are then left as they are."""
    kinds: dict[bool | None, list[str]] = {True: [], False: [], None: []}
    for file in files:
        if file.has(DIRECTION):
            raise ValueError(f"{file.name} is itself pooled; give the scans that it came from")
        kind = next((x for x in (True, False) if any(map(file.has, count_names(x)))), None)
        is_ssf = file.headings[columns.CHROM] != columns.CHROM
        needed = (BETA, SE, N) if kind is None and is_ssf else count_names(kind is not False)
        file.require([EAF, *needed])
        kinds[kind].append(file.name)
    if kinds[True] and kinds[False]:
        raise ValueError(
            f"cannot pool cases and controls ({some_of(kinds[True])}) with a quantitative trait "
            f"({some_of(kinds[False])})"
        )
    if kinds[None] and (kinds[True] or kinds[False]):
        guess(
            f"GWAS-SSF does not say what beta is in {some_of(kinds[None])}; it is taken to be "
            f"{'a log odds ratio' if kinds[True] else 'the effect on a quantity'}, as in the other "
            "files. A scan in the usual format states it"
        )
    return bool(kinds[True])


@dataclass
class Recovery:
    """Completes one file's numbers. Its first rows show how an earlier release made it."""

    file: ScanFile
    binary: bool
    _on_tables: bool | None = field(default=None, init=False)
    _trend_is_additive: bool | None = field(default=None, init=False)

    def __post_init__(self) -> None:
        self._limits = (columns.ODDS_RATIO_LIMITS if self.binary else columns.BETA_LIMITS)[:2]
        if not self.file.has(BETA, SE):
            self.file.require(self._limits)
        if any(map(self.file.has, SCORES)):
            self.file.require(SCORES)
        if self.file.has(U_ADD) or self.file.has(V_ADD) or self.file.has(INFO, *SCORES):
            self.file.require(columns.DOSAGE_SCORES)

    @property
    def wanted(self) -> list[str]:
        """Parsing a column is most of the work, so none is read in vain."""
        has, counts = self.file.has, count_names(self.binary)
        effect = (BETA, SE) if has(BETA, SE) else self._limits
        scores = (*SCORES, U_ADD, V_ADD, LAMBDA_A) if has(*SCORES) else (_TREND, INFO)
        return [EAF, *effect, *((*counts, *scores) if has(*counts) else (N,))]

    @np.errstate(all="ignore")
    def completed(self, given: Numbers, on_x: Bools) -> Numbers:
        """Without the scores that cannot be had. U_add and V_add are left out if they are sums."""
        if not self.file.has(BETA, SE):  # the first release wrote only an interval
            beta, lower = (np.log(given[x]) if self.binary else given[x] for x in self._limits)
            given |= {BETA: beta, SE: (beta - lower) / Z_95}
        self._check(given)
        if self.file.has(*SCORES):
            given |= self._smoothness(given)
        elif N not in given:
            given |= self._recovered(given, on_x)
        spent = (_TREND, INFO, *self._limits)
        return {name: x for name, x in given.items() if name == BETA or name not in spent}

    def _check(self, given: Numbers) -> None:
        counts = [name for name in (*count_names(self.binary), N) if name in given]
        sizes = [name for name in (EAF, *SCORES[2:4], V_ADD) if name in given]
        for name in (*counts, *sizes):
            values = given[name]
            if ((values < 0) | (values > 1 if name == EAF else False)).any():
                raise ValueError(f"{self.file.name} has an impossible value of {name}")
            if name in counts and np.isnan(values).any():
                raise ValueError(f"{self.file.name} has a missing value of {name}")
        if columns.U_DOM in given:
            score, variance = additive_score(given)
            wald = given[BETA] / given[SE]
            if ((abs(wald) > _CLEAR_Z) & (score * np.sign(wald) < -_CLEAR_Z * variance**0.5)).any():
                raise ValueError(
                    f"in {self.file.name}, beta and the scores have opposite signs. If its alleles "
                    "were swapped by another program, give the file as the scan wrote it"
                )

    def _smoothness(self, given: Numbers) -> Numbers:
        """Of dosages alone, the five scores are those of the nearest calls, and miss U_add."""
        if LAMBDA_A in given:
            return {SMOOTH: np.full(len(given[EAF]), ALL_SCORES, np.int8)}
        if U_ADD not in given:
            return {}
        none, one, two = genotype_counts(given, self.binary)
        of_calls = (one / 2 + two) / (none + one + two)
        summed = additive_score({name: given[name] for name in SCORES})[1]
        agree = abs(summed - given[V_ADD]) <= _PRINTED * given[V_ADD]
        certain = abs(of_calls - given[EAF]) <= _PRINTED * given[EAF]
        smooth = np.where(agree, np.where(certain, NEITHER, ALL_SCORES), ADDITIVE_SCORE)
        return {SMOOTH: smooth.astype(np.int8)}

    def _recovered(self, given: Numbers, on_x: Bools) -> Numbers:
        """An estimate without a fit was U / V, with the variance 1 / V."""
        variance = np.nan_to_num(given[SE] ** -2.0, posinf=0.0)
        score = np.nan_to_num(given[BETA] * variance)
        if not self.binary:
            smooth = np.full(len(score), ADDITIVE_SCORE, np.int8)
            return {U_ADD: score, V_ADD: variance, SMOOTH: smooth}
        cells = np.column_stack([given[name] for name in columns.BINARY_COUNTS])
        tables = Counts(cells.reshape(-1, 2, 3).astype(float))
        if self.file.has(SE):
            score, variance = self._from_trend_test(given, tables)
        if self._on_tables is None:
            self._on_tables = INFO not in given and _has_allelic_effects(given, tables, ~on_x)
        plain = self._on_tables & ~on_x  # on X, sex was a covariate
        dominant, recessive = tables.dominant / tables.n, tables.recessive / tables.n
        w01, w12, w02 = (w / tables.n**2 for w in (tables.w01, tables.w12, tables.w02))
        exact = dominant, recessive, w01 + w02, w12 + w02, w02
        found = {
            name: np.where(plain, np.nan_to_num(x), np.nan)
            for name, x in zip(SCORES, exact, strict=True)
        }
        summed = additive_score(found)
        return found | {
            U_ADD: np.where(plain, summed[0], score),
            V_ADD: np.where(plain, summed[1], variance),
            SMOOTH: np.where(plain, NEITHER, ADDITIVE_SCORE).astype(np.int8),
        }

    def _from_trend_test(self, given: Numbers, tables: Counts) -> tuple[Floats, Floats]:
        """The second release fitted its odds ratios, so U and V must come from z = U / sqrt(V).

        The cases have a copies of the rarer allele, where E are expected given the covariates. V is
        nearly c E, with the c that holds without covariates. So z sqrt(c E) = a - E gives E.
        """
        z = given.get(_TREND, np.full(len(tables.n), np.nan))
        if self._trend_is_additive is None:
            gaps = abs(z - given[BETA] / given[SE])[np.argsort(given[SE])]
            gaps = gaps[np.isfinite(gaps)][:_BEST_ESTIMATED]
            self._trend_is_additive = bool(len(gaps) and np.median(gaps) < _WALD_AND_SCORE)
        if not self._trend_is_additive:
            return z * np.nan, z * np.nan
        n, risk, side = tables.n, tables.n_cases / tables.n, np.where(given[EAF] > 0.5, -1, 1)
        called, a = (
            x[1] + 2 * np.where(side > 0, x[2], x[0]) for x in (tables.genotypes, tables.cases)
        )
        copies, squares = called, 2 * called - tables.genotypes[1]
        spread = squares - called**2 / n
        if INFO in given:  # what the nearest calls miss is taken to be at the mean risk
            copies = 2 * n * np.minimum(given[EAF], 1 - given[EAF])
            spread = given[INFO] * copies * (1 - copies / (2 * n))
            a = np.maximum(a + risk * (copies - called), a / 2)
        c = (1 - risk) * spread / copies
        variance = c * ((np.sqrt(z * z * c + 4 * a) - side * z * np.sqrt(c)) / 2) ** 2
        return np.nan_to_num(z * np.sqrt(variance)), np.nan_to_num(variance)


def _has_allelic_effects(given: Numbers, tables: Counts, rows: Bools) -> bool:
    """Earlier releases gave the table's own odds ratio and error, if there were no covariates."""
    a, b, c, d = (2 * row[k] + row[1] for row in (tables.cases, tables.controls) for k in (2, 0))
    beta, se = woolf(a, b, c, d)
    gaps = abs(beta - given[BETA]) + abs(se - given[SE])
    gaps = gaps[rows & np.isfinite(gaps)]
    return bool(len(gaps) and gaps.max() < _PRINTED)


def additive_score(numbers: Numbers) -> tuple[Floats, Floats]:
    """With its variance."""
    if U_ADD in numbers:
        return numbers[U_ADD], numbers[V_ADD]
    u_dom, u_rec, v_dom, v_rec, shared = (numbers[name] for name in SCORES)
    return u_dom + u_rec, v_dom + v_rec + 2 * shared


def genotype_counts(numbers: Numbers, binary: bool) -> list[Any]:
    counts = [numbers[name] for name in count_names(binary)]
    return [counts[g] + counts[g + 3] for g in range(3)] if binary else counts


def filled(numbers: Numbers, binary: bool) -> Numbers:
    """With every column, so that cohorts can be stacked. A score that is unknown is NaN."""
    length = len(numbers[EAF])
    whole: Numbers = dict.fromkeys(count_names(binary), np.zeros(length, np.int32))
    whole |= dict.fromkeys(SCORES, np.full(length, np.nan))
    whole |= {SMOOTH: np.zeros(length, np.int8), LAMBDA_A: np.ones(length), **numbers}
    whole[U_ADD], whole[V_ADD] = additive_score(whole)
    return {N: sum(genotype_counts(whole, binary)), **whole}


def swap_alleles(numbers: Numbers, binary: bool, rows: Any) -> None:
    """Carriers of one allele are all but the homozygotes of the other, so those scores trade."""
    counts = count_names(binary)
    pairs = [*zip(counts[::3], counts[2::3], strict=True), SCORES[:2], SCORES[2:4]]
    for first, second in pairs:
        numbers[first][rows], numbers[second][rows] = numbers[second][rows], numbers[first][rows]
    for name in (*SCORES[:2], U_ADD, BETA):
        numbers[name][rows] *= -1
    numbers[EAF][rows] = 1 - numbers[EAF][rows]
