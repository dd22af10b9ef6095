"""Genotypes as PLINK packs them: two bits a sample, first sample lowest.

00 is two copies of the effect allele, 10 one, 11 none, and 01 a missing call. Each variant takes
`stride` bytes. Buffers end in spare bytes, so that the last word of a variant can be read whole;
a mask has the low bit set for each sample that counts.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from pyrassoc.core.arrays import Bools, Bytes, Calls, Floats, Ints, Words64
from pyrassoc.core.kernels.options import inlined, step
from pyrassoc.core.kernels.vectors import LANES, add_lanes, aligned_zeros, bit_count

_ONE = np.uint64(1)
_ALL = ~np.uint64(0)
MISSING = 3  # after 0, 1 and 2 copies
_LISTED_SHARE = 24  # a group under one in this many samples is quicker added one by one
_SPARE_ROWS = 8  # a list of samples is written four at a time, and then padded
_COPIES = np.array([2, -1, 1, 0], np.int8)
_FOUR_COPIES = _COPIES[np.arange(256)[:, None] >> np.arange(0, 8, 2) & 3].view(np.uint32).ravel()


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
def count_genotypes(buffer: Bytes, stride: int, masks: Words64, sizes: Ints, out: Ints) -> None:
    """Fill `out` (variants, groups, 3) with each group's samples by copies."""
    for variant in range(len(out)):
        words = buffer[variant * stride :][: 8 * masks.shape[1]].view(np.uint64)
        for group in range(len(masks)):
            mask = masks[group]
            low = high = both = 0
            for i in range(len(words)):
                low_bits, high_bits = words[i] & mask[i], (words[i] >> _ONE) & mask[i]
                low += bit_count(low_bits)
                high += bit_count(high_bits)
                both += bit_count(low_bits & high_bits)
            out[variant, group, 0] = both
            out[variant, group, 1] = high - both
            out[variant, group, 2] = sizes[group] - low - high + both


@step
def unpack(buffer: Bytes, stride: int, used: Bools, out: Calls) -> None:
    """Fill `out` (variants, samples) with the copies of the `used` samples, and -1 if missing."""
    for variant in range(len(out)):
        row, copies = buffer[variant * stride :], out[variant]
        whole = len(used) // 4 if len(copies) == len(used) else 0
        fours = copies[: 4 * whole].view(np.uint32)
        for i in range(whole):
            fours[i] = _FOUR_COPIES[row[i]]
        at = 4 * whole
        for i in range(at, len(used)):
            if used[i]:
                copies[at] = _COPIES[(row[i >> 2] >> (2 * (i & 3))) & 3]
                at += 1


def place_of(samples: Any) -> Any:
    """Their rows among the terms. Two words share one pass: the second's take the odd bits."""
    return samples & -64 | (samples & 31) << 1 | samples >> 5 & 1


place_of_sample = inlined(place_of)


def blank_terms(n_samples: int, width: int) -> Floats:
    """Room for the rows that `sum_by_genotype` adds up; the last must stay 0."""
    return aligned_zeros(-(-n_samples // 64) * 64 + 1, -(-width // LANES) * LANES)


@step
def _members(words: Words64, mask: Words64, genotype: int, out: Words64) -> None:
    """A bit for each sample with this genotype, at its `place_of`."""
    flip_low = np.uint64(0) if genotype in (0, MISSING) else _ALL
    flip_high = np.uint64(0) if genotype < 2 else _ALL
    out[-1] = (words[-1] ^ flip_low) & ((words[-1] ^ flip_high) >> _ONE) & mask[-1]
    for i in range(len(words) // 2):
        a, b = words[2 * i], words[2 * i + 1]
        even = (a ^ flip_low) & ((a ^ flip_high) >> _ONE) & mask[2 * i]
        out[i] = even | ((b ^ flip_low) & ((b ^ flip_high) >> _ONE) & mask[2 * i + 1]) << _ONE


@step
def _add_listed(
    members: Words64, terms: Floats, width: int, rows: Ints, out: Floats, at: int
) -> None:
    found = 0
    for i in range(len(members)):
        bits = members[i]
        end = found + bit_count(bits)
        while True:  # four at a time, since a branch on each bit is mostly guessed wrong
            for k in range(4):
                rows[found + k] = (64 * i + bit_count(~bits & (bits - _ONE))) * width
                bits &= bits - _ONE
            found += 4
            if found >= end:
                break
        found = end
    rows[found : found + 4] = len(terms) - width
    for k in range(0, found, 4):
        for j in range(0, width, LANES):
            starts = rows[k] + j, rows[k + 1] + j, rows[k + 2] + j, rows[k + 3] + j
            add_lanes(out, at + j, at + j, terms, starts)


@step
def add_tabulated(
    members: Words64, places: Ints, terms: Floats, width: int, tables: Floats, out: Floats
) -> None:
    """The 256 sums of each 8 samples are tabulated, and all groups pass 8 such tables at a time.

    This is the method of the Four Russians (Arlazarov and others 1970).
    """
    for word in range(members.shape[1]):
        for j in range(0, width, LANES):
            for sample in range(64):
                first, known = sample // 8 * 256 * LANES, (1 << sample % 8) * LANES
                for at in range(first, first + known, LANES):
                    add_lanes(tables, at + known, at, terms, ((64 * word + sample) * width + j,))
            for group in range(len(places)):
                x, at = np.int64(members[group, word]), places[group] + j
                starts = (
                    (x & 255) * LANES, (256 + (x >> 8 & 255)) * LANES,
                    (512 + (x >> 16 & 255)) * LANES, (768 + (x >> 24 & 255)) * LANES,
                    (1024 + (x >> 32 & 255)) * LANES, (1280 + (x >> 40 & 255)) * LANES,
                    (1536 + (x >> 48 & 255)) * LANES, (1792 + (x >> 56 & 255)) * LANES,
                )  # fmt: skip
                add_lanes(out, at, at, tables, starts)


@step
def add_rare(
    buffer: Bytes,
    stride: int,
    mask: Words64,
    terms: Floats,
    width: int,
    sizes: Ints,
    rows: Ints,
    members: Words64,
    places: Ints,
    out: Floats,
) -> int:
    """Sum the small groups. The others get a row of `members` and `places`; return how many."""
    tabulated = 0
    for variant in range(len(sizes)):
        words = buffer[variant * stride :][: 8 * len(mask)].view(np.uint64)
        for genotype in range(4):
            if sizes[variant, genotype]:
                _members(words, mask, genotype, members[tabulated])
                places[tabulated] = (4 * variant + genotype) * width
                if sizes[variant, genotype] > len(rows) - _SPARE_ROWS:
                    tabulated += 1
                else:
                    _add_listed(members[tabulated], terms, width, rows, out, places[tabulated])
    return tabulated


def sum_by_genotype(
    buffer: Bytes, stride: int, mask: Words64, terms: Floats, totals: Floats, sizes: Ints
) -> Floats:
    """(variants, 4, len(totals)): the sums of `terms` in groups of these `sizes` (variants, 4).

    Each variant's largest group gets what the others leave of the `totals`.
    """
    variants, width, flat = np.arange(len(sizes)), terms.shape[1], terms.ravel()
    largest, wanted = sizes.argmax(axis=1), sizes.copy()
    wanted[variants, largest] = 0
    sums = aligned_zeros(4 * len(sizes), width).ravel()
    rows = np.empty(len(terms) // _LISTED_SHARE + _SPARE_ROWS, np.int64)
    members = np.empty((3 * len(sizes) + 1, len(terms) // 64), np.uint64)
    places = np.empty(len(members), np.int64)
    if count := add_rare(buffer, stride, mask, flat, width, wanted, rows, members, places, sums):
        tables = aligned_zeros(8 * 256, LANES).ravel()
        add_tabulated(members, places[:count], flat, width, tables, sums)
    out = sums.reshape(-1, 4, width)[:, :, : len(totals)]
    out[variants, largest] = totals - np.einsum("vgk->vk", out)
    return out
