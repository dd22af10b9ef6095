"""Genotypes as PLINK packs them: two bits a sample, first sample lowest.

00 is two copies of the effect allele, 10 one, 11 none, and 01 a missing call. Each variant takes
`stride` bytes. Buffers end in spare bytes, so that a variant can be read in whole words;
a mask has the low bit set for each sample that counts.
"""

from __future__ import annotations

import numpy as np

from pyrassoc.core.arrays import Bools, Bytes, Calls, Ints, Words64
from pyrassoc.core.kernels.options import inlined, step
from pyrassoc.core.kernels.vectors import bit_count, load_word, store_word

_ONE = np.uint64(1)
_COPIES = np.array([2, -1, 1, 0], np.int8)
_COPIES_IN_BYTE = _COPIES[np.arange(256)[:, None] >> np.arange(0, 8, 2) & 3]
_FOUR_COPIES = _COPIES_IN_BYTE.view(np.uint32).ravel().astype(np.uint64)


@inlined
def _bits_of(copies: int) -> int:
    return 1 if copies < 0 else 3 if copies == 0 else 2 if copies == 1 else 0


@step
def pack(copies: Calls, out: Bytes) -> None:
    """Fill the rows of `out` from rows of 0, 1 and 2, with anything negative missing."""
    whole = copies.shape[1] // 4
    for variant in range(len(out)):
        row, bytes_out = copies[variant], out[variant]
        fours = row[: 4 * whole].view(np.uint32)
        for i in range(whole):
            x = fours[i]
            absent = x >> 7 & 0x01010101
            bits = absent | ~(x | x >> 1) & 0x01010101 | ~(x | absent << 1) & 0x02020202
            bytes_out[i] = bits | bits >> 6 | bits >> 12 | bits >> 18
        bytes_out[whole:] = 0
        for i in range(4 * whole, len(row)):
            bytes_out[whole] |= _bits_of(row[i]) << 2 * (i & 3)


@step
def count_genotypes(
    buffer: Bytes, stride: int, masks: Words64, start: int, stop: int, out: Ints
) -> None:
    """For the buffer's variants, `start` to `stop` of `out` (groups, 3, variants), count the
    samples with 0 copies and with 1, and those without a call."""
    for variant in range(start, stop):
        at = (variant - start) * stride
        for group in range(len(masks)):
            low = high = both = 0
            for i in range(masks.shape[1]):
                word, mask = load_word(buffer, at + 8 * i), masks[group, i]
                low_bits, high_bits = word & mask, (word >> _ONE) & mask
                low += bit_count(low_bits)
                high += bit_count(high_bits)
                both += bit_count(low_bits & high_bits)
            out[group, 0, variant], out[group, 1, variant] = both, high - both
            out[group, 2, variant] = low - both


@step
def unpack(buffer: Bytes, stride: int, used: Bools, out: Calls) -> None:
    """Fill `out` (variants, samples) with the copies of the `used` samples, and -1 if missing."""
    for variant in range(len(out)):
        row, copies = buffer[variant * stride :], out[variant]
        at = len(used) // 8 * 8 if len(copies) == len(used) else 0
        for i in range(at // 8):
            later = _FOUR_COPIES[row[2 * i + 1]] << np.uint64(32)
            store_word(copies, 8 * i, _FOUR_COPIES[row[2 * i]] | later)
        for i in range(at, len(used)):
            if used[i]:
                copies[at] = _COPIES[(row[i >> 2] >> (2 * (i & 3))) & 3]
                at += 1
