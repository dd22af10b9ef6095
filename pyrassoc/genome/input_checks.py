"""Where a scan's input contradicts itself, or had to be guessed at, as only its variants show."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable

import numpy as np

from pyrassoc.base.arguments import arg
from pyrassoc.base.warn import counted, guess, warn
from pyrassoc.core.arrays import Bools, Floats, Ints
from pyrassoc.genome.blocks import OpenBlock
from pyrassoc.study.sex import Sexes, tested_on_x
from pyrassoc.study.subjects import Study

# What a reader may say of a variant.
MALES_DOUBLED, HALVES, AGAINST_GT, NO_READS = "males doubled", "halves", "against GT", "no reads"

_CALLS_CHECKED, _MOST_CHECKED = 2**20, 512  # in a block, which keeps the check a small cost
_COMMON = 0.095  # the heterozygosity at a frequency of 0.05; below it, errors would dominate
_SURE_WITHIN, _SURE_SHARE = 0.1, 0.8
_MOST_LOST = 0.1


def give_guesses(remarks: Iterable[str]) -> None:
    if MALES_DOUBLED in remarks:
        guess(
            "on X, males' dosages that stop at 1 were read as haploid and doubled. Confirm with "
            f"{arg('male_dosage', 1)}, or give {arg('male_dosage', 2)} if they can reach 2"
        )
    if HALVES in remarks:
        guess(
            "among certain calls in a BGEN, haplotypes of probability 0.5 were read as "
            "heterozygotes, as PLINK 2 writes those without phase and those of males on X. To be "
            "sure, scan the .pgen"
        )


def warn_of_remarks(remarks: Counter[str]) -> None:
    if count := remarks[AGAINST_GT]:
        warn(
            f"at {counted(count, 'variant')} the dosages contradict GT, being those of the other "
            "homozygote. If they count REF, the effects have the wrong sign; "
            f"{arg('dosage', False)} uses GT"
        )
    if count := remarks[NO_READS]:
        warn(
            f"at {counted(count, 'variant')} calls with a DP of 0 were used, though some callers "
            f"write a missing call so; {arg('min_dp', 1)} leaves them out, and "
            f"{arg('min_dp', 0)} keeps them"
        )


def evidence_of_sex(block: OpenBlock, rows: Ints, n_samples: int) -> Floats:
    """(4, samples), over some `rows` on X: calls, haploid calls, heterozygous calls, and the
    number of those that a female would have in equilibrium."""
    most = np.clip(_CALLS_CHECKED // n_samples, 1, _MOST_CHECKED)
    rows = rows[:: -(-len(rows) // most)]
    calls = block.calls(rows, n_samples)
    called = calls >= 0
    haploid = np.zeros_like(called) if block.ploidies is None else block.ploidies[rows] == 1
    frequency = (calls * called).sum(axis=1) / np.maximum(2 * called.sum(axis=1), 1)
    expected = 2 * frequency * (1 - frequency)
    telling = expected >= _COMMON
    if block.dosages:  # a male of uncertain genotype has a dosage near 1
        sure = np.abs(block.dosages.copies[rows] - calls) < _SURE_WITHIN
        telling &= sure.sum(axis=1) >= _SURE_SHARE * called.sum(axis=1)
    counts = (x.sum(axis=0) for x in (called, haploid & called, calls[telling] == 1))
    return np.array([*counts, (expected[:, None] * called)[telling].sum(axis=0)], np.float32)


def _unlike_their_sex(evidence: Floats, male: Bools, female: Bools) -> tuple[Bools, Bools]:
    """The males who look female, and the females who look male.

    The bounds are far from both sexes, as linkage spreads the share of heterozygous calls widely.
    """
    called, haploid, heterozygous, expected = evidence
    share = heterozygous / np.maximum(expected, _COMMON)
    as_a_group = heterozygous[male].sum() > max(0.3 * expected[male].sum(), 10)
    odd_males = male & (share > 0.5) & (as_a_group | (heterozygous >= 5))
    # In inbred lines, or in one short region, many true females are homozygous throughout.
    outbred = female.any() and np.quantile(share[female], 0.25) > 0.7
    homozygous = outbred & (expected >= 20) & (share < 0.1)
    return odd_males, female & (homozygous | (haploid > called / 2))


def warn_of_wrong_sexes(evidence: Floats, sexes: Sexes, used: Bools) -> None:
    males, females = _unlike_their_sex(evidence, sexes.male & used, sexes.female & used)
    found = [
        f"{counted(int(odd.sum()), sex)} {fault}"
        for odd, sex, fault in (
            (males, "male", "with heterozygous calls"),
            (females, "female", "with haploid or only homozygous calls"),
        )
        if odd.any()
    ]
    if found:
        warn(
            f"the calls on X contradict the column {sexes.column}: {' and '.join(found)}, the "
            f"first being sample {(males | females).argmax() + 1:,} of the genotypes. Check the "
            f"codes ({arg('male')}), the samples (plink --check-sex), and that pseudo-autosomal "
            "regions are not coded X"
        )


def warn_of_losses_on_x(study: Study, sexes: Sexes) -> None:
    before, after = (int(own.used.sum()) for own in (study, tested_on_x(study, sexes)))
    if before - after > _MOST_LOST * before:
        warn(
            f"X was tested in only {after:,} of {before:,} samples. The others have no known sex "
            f"in the column {sexes.column}, no genotypes on X, or a sex with only cases or only "
            f"controls; {arg('male')} and {arg('female')} give the codes"
        )
