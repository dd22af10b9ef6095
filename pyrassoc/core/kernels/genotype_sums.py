"""Sums of each sample's row of terms, over the samples with one genotype of `packed` calls."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from pyrassoc.core.arrays import Bytes, Floats, Ints, Words64
from pyrassoc.core.kernels.options import inlined, step
from pyrassoc.core.kernels.vectors import (
    LANES,
    TABLE_BITS,
    TABLES,
    add_lanes,
    add_looked_up,
    add_square,
    aligned_zeros,
    bit_count,
    load_word,
)

_NONE, _ONE, _ALL = np.uint64(0), np.uint64(1), ~np.uint64(0)
_MISSING = 3  # after 0, 1 and 2 copies
_LISTED_SHARE = 16  # a group under one in this many samples is quicker added one by one
_SPARE_ROWS = 4  # a list of samples is written a few at a time, and then padded
_TINY = 1e-300  # keeps the zeros that pad it from being divided by 0


def place_of(samples: Any) -> Any:
    """Their rows among the terms. Two words share one pass: the second's take the odd bits."""
    return samples & -64 | (samples & 31) << 1 | samples >> 5 & 1


place_of_sample = inlined(place_of)


def blank_terms(n_samples: int, width: int) -> Floats:
    """Room for the rows to be added up; the last must stay 0."""
    return aligned_zeros(-(-n_samples // 64) * 64 + 1, -(-width // LANES) * LANES)


@step
def find_members(buffer: Bytes, stride: int, mask: Words64, groups: Ints, out: Words64) -> None:
    """For each group, numbered 4 variant + genotype, set a bit at the `place_of` each member."""
    for row in range(len(groups)):
        at, genotype = (groups[row] >> 2) * stride, groups[row] & 3
        flip_low = _ALL if 0 < genotype < _MISSING else _NONE
        flip_high = _ALL if genotype > 1 else _NONE
        for i in range(out.shape[1]):
            a, b = load_word(buffer, at + 16 * i), load_word(buffer, at + 16 * i + 8)
            even = (a ^ flip_low) & ((a ^ flip_high) >> _ONE) & mask[2 * i]
            odd = (b ^ flip_low) & ((b ^ flip_high) >> _ONE) & mask[2 * i + 1]
            out[row, i] = even | odd << _ONE


@step
def add_listed(
    members: Words64, terms: Floats, width: int, outer: bool, words: Ints, rows: Ints, out: Floats
) -> None:
    """Add up each group's terms t, sample by sample. `words` and `rows` are room.

    With `outer` it is t t' / t[1] instead, in squares of LANES, from the diagonal upwards.
    """
    for group in range(len(members)):
        start, filled, found = group * (len(out) // len(members)), 0, 0
        for i in range(members.shape[1]):
            words[np.uint64(filled)] = i
            filled += members[group, i] != 0
        for k in range(filled):
            bits, first = members[group, np.uint64(words[k])], 64 * words[k]
            end = found + bit_count(bits)
            while found < end:  # three at a time, since a branch on each bit is often guessed wrong
                for _ in range(3):
                    rows[np.uint64(found)] = (first + bit_count(~bits & (bits - _ONE))) * width
                    bits &= bits - _ONE
                    found += 1
            found = end
        for k in range(_SPARE_ROWS):
            rows[found + k] = len(terms) - width
        for k in range(0, found, 4):
            a, b, c, d = rows[k], rows[k + 1], rows[k + 2], rows[k + 3]
            if not outer:
                for j in range(0, width, LANES):
                    add_lanes(out, start + j, start + j, terms, (a + j, b + j, c + j, d + j))
                continue
            by = (
                1 / (terms[a + 1] + _TINY), 1 / (terms[b + 1] + _TINY),
                1 / (terms[c + 1] + _TINY), 1 / (terms[d + 1] + _TINY),
            )  # fmt: skip
            for i in range(0, width, LANES):
                for j in range(i, width, LANES):
                    at, own = start + i * width + j * LANES, (a + i, b + i, c + i, d + i)
                    add_square(out, at, terms, own, (a + j, b + j, c + j, d + j), by)


@step
def add_tabulated(members: Words64, terms: Floats, width: int, tables: Floats, out: Floats) -> None:
    """The sums of each few samples are tabulated, and all groups pass 64 samples' tables at a time.

    This is the method of the Four Russians (Arlazarov and others 1970). `members` is (words,
    groups), and `out` (width / LANES, groups, LANES), so that both are read in order.
    """
    count = members.shape[1]
    for j in range(0, width, LANES):
        for word in range(len(members)):
            for sample in range(64):
                first = (sample // TABLE_BITS << TABLE_BITS) * LANES
                known = (1 << sample % TABLE_BITS) * LANES
                for at in range(first, first + known, LANES):
                    add_lanes(tables, at + known, at, terms, ((64 * word + sample) * width + j,))
            for group in range(count):
                add_looked_up(out, j * count + group * LANES, tables, members[word, group])


class PackedCalls(NamedTuple):
    """Packed variants, `stride` bytes apart, and the `mask` of the samples that count."""

    buffer: Bytes
    stride: int
    mask: Words64

    def members(self, groups: Ints) -> Words64:
        out = np.empty((len(groups), len(self.mask) // 2), np.uint64)
        find_members(*self, groups, out)
        return out


def _listed(members: Words64, terms: Floats, most: int, outer: bool = False) -> Floats:
    width = terms.shape[1]
    # Rows a power of two apart would share few lines of the cache when read across.
    out = aligned_zeros(len(members), width**2 + LANES if outer else width)
    room = np.empty(members.shape[1] + 1, np.int64), np.empty(most + _SPARE_ROWS, np.int64)
    add_listed(members, terms.ravel(), width, outer, *room, out.ravel())
    return out


def _tabulated(members: Words64, terms: Floats) -> Floats:
    count, width = len(members), terms.shape[1]
    out, tables = (
        aligned_zeros(width // LANES, count * LANES),
        aligned_zeros(TABLES, LANES << TABLE_BITS),
    )
    add_tabulated(members.T.copy(), terms.ravel(), width, tables.ravel(), out.ravel())
    return out.reshape(-1, count, LANES).transpose(1, 0, 2).reshape(count, width)


def by_genotype(calls: PackedCalls, terms: Floats, totals: Floats, sizes: Ints) -> Floats:
    """(variants, 4, len(totals)): the sums of `terms` in groups of these `sizes` (variants, 4).

    Each variant's largest group gets what the others leave of the `totals`.
    """
    variants, largest, wanted = np.arange(len(sizes)), sizes.argmax(axis=1), sizes.copy()
    wanted[variants, largest] = 0
    sums, most = np.zeros((sizes.size, terms.shape[1])), len(terms) // _LISTED_SHARE
    small = np.flatnonzero((wanted > 0) & (wanted <= most))
    sums[small] = _listed(calls.members(small), terms, most)
    if len(large := np.flatnonzero(wanted > most)):
        sums[large] = _tabulated(calls.members(large), terms)
    out = sums.reshape(len(sizes), 4, -1)[:, :, : len(totals)]
    out[variants, largest] = totals - np.einsum("vgk->vk", out)
    return out


def products_of_missing(calls: PackedCalls, count: int, terms: Floats) -> Floats:
    """(width, width, count): the sum of t t' / t[1] over each variant's samples without a call.

    Only the upper triangle is right.
    """
    members, width = calls.members(4 * np.arange(count) + _MISSING), terms.shape[1]
    squares = _listed(members, terms, len(terms), outer=True)[:, : width**2]
    squares = squares.reshape(count, width // LANES, width // LANES, LANES, LANES)
    return squares.transpose(1, 3, 2, 4, 0).reshape(width, width, count)
