"""What did not match, and the signs of another strand, build or scale."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import compute as pc

from pyrassoc.base.warn import counted, guess, some_of, warn
from pyrassoc.core.arrays import Bools, Floats, Ints
from pyrassoc.genome import columns
from pyrassoc.genome.columns import Words
from pyrassoc.genome.pooling.matching import Matched
from pyrassoc.genome.pooling.numbers import genotype_counts
from pyrassoc.genome.pooling.sorting import SortedScan

# Sums by cohort. The summary shows the first ones.
CohortSums = dict[str, Any]
MATCHED, SWAPPED, ALONE = "matched", "with alleles swapped", "at a position of their own"
OTHER_ALLELES, OTHER_STRAND = "with other alleles", "on the other strand"
REPEATED, OTHER_FREQUENCY = "repeated", "with another frequency"
SHOWN = MATCHED, SWAPPED, OTHER_FREQUENCY, ALONE, OTHER_ALLELES, OTHER_STRAND, REPEATED
_PALINDROMIC, _MIRRORED, _BOTH = "palindromic", "mirrored", "palindromic and mirrored"
_LOG_VARIANCE, _WITH_VARIANCE = "log variance", "with variance"
_NOTES = "", "repeated", "alleles", "frequency", "strand"  # a variant shows the last that applies

_FREQUENCY_GAP, _BEYOND_CHANCE = 0.2, 5.0  # the usual limit in consortia's checks; and as a z
_STRAND_EXCESS = 3  # ancestry mirrors some frequencies too, but no more often at A/T and C/G
_MOVED_SHARE = 0.1  # between builds nearly every position moves, and within one hardly any
_LEAST_OVERLAP = 0.1  # even arrays of different makers share more
_MOST_SD_RATIO = 1.5  # a change of units is more than this, and covariates seldom explain as much


def reviewed(matched: Matched, binary: bool) -> tuple[CohortSums, Words]:
    """The tally of a stretch, and each variant's note."""
    of, n_cohorts = matched.variants, matched.rows.shape[1]
    single = (matched.n_cohorts == 1)[of]
    strand, crowded = _on_other_strand(matched), _shares_position(matched)
    apart, mirrored = _frequencies(matched)
    palindromic = matched.is_palindromic[of] & ~single
    flags = {
        MATCHED: ~single,
        SWAPPED: matched.swapped,
        ALONE: single & ~crowded,
        OTHER_ALLELES: single & crowded & ~strand,
        OTHER_STRAND: strand,
        OTHER_FREQUENCY: apart,
        _PALINDROMIC: palindromic,
        _MIRRORED: mirrored,
        _BOTH: mirrored & palindromic,
    }
    tally: CohortSums = {
        name: np.bincount(matched.cohorts[rows], minlength=n_cohorts)
        for name, rows in flags.items()
    }
    tally[REPEATED] = matched.dropped
    if not binary:
        logs = np.log(_trait_variances(matched))
        known = np.isfinite(logs)
        tally[_LOG_VARIANCE] = np.bincount(matched.cohorts[known], logs[known], n_cohorts)
        tally[_WITH_VARIANCE] = np.bincount(matched.cohorts[known], minlength=n_cohorts)
    notes = matched.repeated.astype(np.int64)
    for code, rows in enumerate((flags[OTHER_ALLELES], apart, strand | flags[_BOTH]), 2):
        notes[of[rows]] = code
    return tally, Words(notes, _NOTES)


def _shares_position(matched: Matched) -> Bools:
    """By row: whether another cohort has any variant there."""
    sites = matched.sites[matched.variants]
    anyone = np.empty(len(matched), np.int64)
    anyone[sites] = matched.cohorts
    return (np.bincount(sites, matched.cohorts != anyone[sites]) > 0)[sites]


def _on_other_strand(matched: Matched) -> Bools:
    """By row. Of two spellings, the odd one is that of fewer cohorts, or else of later ones."""
    found = np.zeros(len(matched.variants), dtype=bool)
    if matched.sites[-1] + 1 == len(matched):
        return found
    complements = matched.complements()
    own = np.flatnonzero(complements >= 0)
    ours, theirs = matched.rows[own] >= 0, matched.rows[complements[own]] >= 0
    lead = ours.sum(axis=1) - theirs.sum(axis=1)
    odd = (lead < 0) | (lead == 0) & (ours.argmax(axis=1) > theirs.argmax(axis=1))
    found[matched.rows[own][odd[:, None] & ours & ~theirs]] = True
    return found


def _frequencies(matched: Matched) -> tuple[Bools, Bools]:
    """By row: whether it is its variant's farthest from the other cohorts' mean, and too far.

    And whether it would be near if it were the other allele's.
    """
    of, own = matched.variants, matched.numbers[columns.EAF]
    known = np.isfinite(own)
    own = np.where(known, own, 0.0)
    rivals = matched.total(known)[of] - known
    others = (matched.total(own)[of] - own) / rivals
    gaps = np.where(known & (rivals > 0), abs(own - others), 0.0)
    apart = np.zeros(len(of), dtype=bool)
    if len(rows := np.flatnonzero(gaps > _FREQUENCY_GAP)):
        # Two cohorts are equally far from each other, and the later one is then named.
        rows = rows[np.lexsort((rows, gaps[rows].round(9), of[rows]))]
        rows = rows[np.append(of[rows][1:] != of[rows][:-1], True)]
        per_allele = known / (2 * np.maximum(matched.numbers[columns.N], 1))
        theirs = (matched.total(per_allele)[of[rows]] - per_allele[rows]) / rivals[rows] ** 2
        mean = (own[rows] + others[rows]) / 2
        variance = mean * (1 - mean) * (per_allele[rows] + theirs)
        apart[rows] = gaps[rows] > _BEYOND_CHANCE * np.sqrt(variance)
    return apart, apart & (abs(1 - own - others) < gaps / 2)


def _trait_variances(matched: Matched) -> Floats:
    """By row. The additive score's variance is the copies' sum of squares over the trait's."""
    none, one, two = genotype_counts(matched.numbers, binary=False)
    squares = one + 4.0 * two - (one + 2.0 * two) ** 2 / (none + one + two)
    return squares * matched.numbers[columns.LAMBDA_A] / matched.numbers[columns.V_ADD]


def _listed(names: Sequence[str], counts: Ints, chosen: Bools | None = None) -> str:
    own = np.flatnonzero(counts > 0 if chosen is None else chosen)
    return some_of(f"{counts[k]:,} in {names[k]}" for k in own.tolist())


def warn_of_files(scans: Sequence[SortedScan]) -> None:
    """What shows before any variant is matched."""
    names, seen = [scan.file.name for scan in scans], dict[tuple[int, int], str]()
    for scan in scans:
        first = seen.setdefault((scan.read, scan.fingerprint), scan.file.name)
        if first != scan.file.name and scan.fingerprint:
            guess(
                f"{first} and {scan.file.name} have the same counts at every variant, but are "
                "taken as different cohorts. If they are of the same subjects, give only one"
            )
    if listed := _listed(names, np.array([scan.unplaced for scan in scans])):
        warn(f"variants without a position or an allele were left out: {listed}")
    samples = [_placed_ids(scan) for scan in scans]
    for k in range(1, len(scans)):
        found = (_moved(samples[k], earlier) for earlier in samples[:k])
        j, (shared, moved) = max(enumerate(found), key=lambda x: x[1][0] - 0.5 * x[1][1])
        if moved > _MOVED_SHARE * shared:
            warn(
                f"{names[k]} and {names[j]} seem to be on different genome builds: {moved:,} of "
                f"{counted(shared, 'shared id')} that were checked have different positions. "
                "Variants match by position, so lift one over"
            )


def _placed_ids(scan: SortedScan) -> Any:
    """Those that name one position."""
    table = pa.concat_tables(scan.ids).group_by(columns.ID, use_threads=False)
    table = table.aggregate([(columns.POS, "min"), (columns.POS, "max")])
    is_named = pc.invert(pc.is_in(table[columns.ID], pa.array([".", "#NA", ""])))
    return table.filter(pc.and_(is_named, pc.equal(table["pos_min"], table["pos_max"])))


def _moved(first: Any, second: Any) -> tuple[int, int]:
    """How many ids the two share, and how many of those are at different positions."""
    theirs = second["pos_min"].take(pc.index_in(first[columns.ID], second[columns.ID]))
    differs = pc.not_equal(first["pos_min"], theirs).drop_null()
    return len(differs), pc.sum(differs).as_py() or 0


def warn_of_variants(scans: Sequence[SortedScan], tally: CohortSums) -> None:
    names = [scan.file.name for scan in scans]
    sizes = np.array([scan.read - scan.unplaced for scan in scans])
    if listed := _listed(names, tally[REPEATED]):
        guess(
            f"some rows repeat a variant's position and alleles: {listed}. Of each variant, "
            "the row with the most calls was used; to choose another, remove the rest"
        )
    _warn_of_strands(names, tally)
    if listed := _listed(names, tally[OTHER_FREQUENCY]):
        warn(
            f"allele frequencies differ by over {_FREQUENCY_GAP} from the others': {listed}. "
            "Unless ancestry explains it, the alleles are mislabelled. The variants were pooled, "
            "and the column note marks them"
        )
    # A large file cannot match more variants than the others have.
    possible = np.minimum(sizes, sizes.sum() - sizes)
    few = tally[MATCHED] + tally[OTHER_STRAND] < _LEAST_OVERLAP * possible
    if listed := _listed(names, tally[MATCHED], few):
        warn(
            f"few variants match those of any other file: {listed}. Check that the files have one "
            "genome build, and spell chromosomes and alleles alike"
        )
    if _LOG_VARIANCE in tally:
        _warn_of_scales(names, tally)


def _warn_of_strands(names: Sequence[str], tally: CohortSums) -> None:
    elsewhere = (tally[_MIRRORED] - tally[_BOTH]) * tally[_PALINDROMIC]
    excess = tally[_BOTH] * (tally[MATCHED] - tally[_PALINDROMIC]) >= _STRAND_EXCESS * elsewhere
    mirrored = np.where(excess, tally[_BOTH], 0)
    signs = [
        f"{sign} ({listed})"
        for sign, counts in (
            (
                "alleles are the complements of the others', and were not matched",
                tally[OTHER_STRAND],
            ),
            ("A/T or C/G variants have the other allele's frequency", mirrored),
        )
        if (listed := _listed(names, counts))
    ]
    if not signs:
        return
    text = f"the strands seem to differ: {'; '.join(signs)}."
    suspect = (tally[OTHER_STRAND] + mirrored > 0) & (tally[_PALINDROMIC] > 0)
    if listed := _listed(names, tally[_PALINDROMIC], suspect):
        guess(
            f"{text} A/T and C/G variants ({listed}) were matched as they are written, so their "
            "effects may be reversed. Put the genotypes on one strand, and scan them again"
        )
    else:
        warn(f"{text} Put the genotypes on one strand, and scan them again")


def _warn_of_scales(names: Sequence[str], tally: CohortSums) -> None:
    known = np.flatnonzero(tally[_WITH_VARIANCE])
    sds = np.exp(tally[_LOG_VARIANCE][known] / tally[_WITH_VARIANCE][known] / 2)
    if len(known) and sds.max() > _MOST_SD_RATIO * sds.min():
        low, high = (f"{sds[k]:.3g} in {names[known[k]]}" for k in (sds.argmin(), sds.argmax()))
        warn(
            f"the trait's residual standard deviation is about {low} but {high}. Effects can be "
            "pooled only if every cohort has the same units and transformation"
        )
