"""Whether males' DS on X runs to 1 or to 2. VCF does not say, and programs differ.

One dosage cannot tell: 0.8 is possible on either scale. So the scale is decided for all the males
of a variant at once, and where they do not show it, by the variants around it.

Matrices have a row for each variant on X and a column for each sample.
"""

from __future__ import annotations

import numpy as np

from pyrassoc.core.arrays import Bools, Ints, Numeric
from pyrassoc.core.kernels.vcf import FROM_DS, LONE_POINT, PLOIDY, ROUNDING

# How a variant writes its males' GT.
_HAPLOID, _DIPLOID, _NO_GT = range(3)
_TO_ONE, _UNKNOWN, _TO_TWO = 1, 0, -1
# On a scale to 2, dosages from 0.9 to 1 are hardly commoner than those above 1.
_NEAR_ONE, _ENOUGH_NEAR_ONE = 0.9, 5
# A few dosages above 1 are those of females with the wrong label.
_STRAY_SHARE = 0.05
# Males' mean over females' is 0.5 on a scale to 1, and 1 in a pseudo-autosomal region.
_HALVED = 0.75


def _count(matrix: Numeric) -> Ints:
    return np.count_nonzero(matrix, axis=1)


def _in_doubt(calls: Numeric, forms: Numeric, male: Bools, has_gt: Bools) -> tuple[Numeric, Ints]:
    """The samples whose scale is in doubt, and how each variant writes them.

    PLINK 2 writes a male with an uncertain call as a lone point, on the haploid scale, and a
    heterozygous one as 0/1, on the diploid scale.
    """
    haploid, lone = forms & PLOIDY == 1, (forms & LONE_POINT > 0) & male
    diploid = (forms & PLOIDY == 2) & male & (calls != 1)
    single = haploid | lone & (_count(haploid) >= _count(diploid))[:, None]
    has_single = _count(single & male) > 0
    doubtful = (forms & FROM_DS > 0) & (single | male & ~has_single[:, None])
    return doubtful, np.select([has_single, has_gt], [_HAPLOID, _DIPLOID], _NO_GT)


def _mean(dosages: Numeric, members: Numeric) -> Numeric:
    return (dosages * members).sum(axis=1) / np.maximum(_count(members), 1)


def _own_scales(dosages: Numeric, calls: Numeric, doubtful: Numeric, kinds: Ints) -> Ints:
    """What each variant's own males show."""
    over_one = dosages > 1 + ROUNDING
    above, below = _count(doubtful & over_one), doubtful & ~over_one
    carriers = _count(below & (calls == 2))  # on a scale to 2 they would be above 1
    by_calls = np.sign(carriers - above)

    others = _mean(dosages, ~doubtful & (dosages >= 0))
    near_one = _count(below & (dosages > _NEAR_ONE) & (calls != 1))
    halved = (others == 0) | (_mean(dosages, doubtful) < _HALVED * others)
    by_values = np.select(
        [above > _STRAY_SHARE * near_one, halved & (near_one >= _ENOUGH_NEAR_ONE)],
        [_TO_TWO, _TO_ONE],
        _UNKNOWN,
    )
    # Where no male has a call, as in a poorly imputed variant, only the values speak.
    return np.where((kinds != _NO_GT) & (carriers + above > 0), by_calls, by_values)


def to_double(
    dosages: Numeric, calls: Numeric, forms: Numeric, male: Bools, has_gt: Bools, stated: int | None
) -> tuple[Numeric, Bools]:
    """Which dosages run to 1 only; and the variants at which that is a guess.

    `forms` are the parser's bits, and `stated` is the highest dosage according to the user.
    """
    doubtful, kinds = _in_doubt(calls, forms, male, has_gt)
    scales = _own_scales(dosages, calls, doubtful, kinds)
    if stated is not None:
        doubled = (scales != _TO_TWO) & (stated == 1)
        return doubtful & doubled[:, None], np.zeros(len(scales), dtype=bool)
    votes = np.sign(np.bincount(kinds, scales, minlength=3))
    usual = np.where(votes == _UNKNOWN, [_TO_ONE, _TO_TWO, _TO_ONE], votes)
    doubled = doubtful & (np.where(scales == _UNKNOWN, usual[kinds], scales) == _TO_ONE)[:, None]
    return doubled, (kinds != _HAPLOID) & (_count(doubled & (dosages > 0)) > 0)
