"""Sums of each sample's row of terms, over the samples with one genotype of `packed` calls."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyrassoc.core.arrays import Bools, Bytes, Floats, Ints, Words64
from pyrassoc.core.kernels.options import inlined, step
from pyrassoc.core.kernels.packed import count_genotypes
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
from pyrassoc.core.threads import slices

Places = NDArray[np.int32]  # rows of the terms

_NONE, _ONE, _ALL = np.uint64(0), np.uint64(1), ~np.uint64(0)
_MISSING = 3  # after 0, 1 and 2 copies
_LISTED_SHARE = 16  # a group under one in this many samples is quicker added one by one
_LISTED_AT_ONCE = 2**22  # samples, where a large group must be listed all the same
_PADDING = 3  # after a list of samples, which is written and read a few at a time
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
def list_members(members: Words64, starts: Ints, words: Ints, places: Places) -> None:
    """Write each group's `places` from its start, then the place of the zeros. `words` is room."""
    for group in range(len(members)):
        filled, found = 0, starts[group]
        for i in range(members.shape[1]):
            words[np.uint64(filled)] = i
            filled += members[group, i] != 0
        for k in range(filled):
            bits, first = members[group, np.uint64(words[k])], 64 * words[k]
            end = found + bit_count(bits)
            while found < end:  # three at a time, since a branch on each bit is often guessed wrong
                for _ in range(3):
                    places[np.uint64(found)] = first + bit_count(~bits & (bits - _ONE))
                    bits &= bits - _ONE
                    found += 1
            found = end
        for k in range(_PADDING):
            places[found + k] = 64 * members.shape[1]


@step
def add_listed(
    places: Places, starts: Ints, sizes: Ints, terms: Floats, width: int, outer: bool, out: Floats
) -> None:
    """Add up each group's terms t in its equal share of `out`, four samples at a time.

    With `outer` it is t t' / t[1] instead, in squares of LANES, from the diagonal upwards.
    """
    for group in range(len(starts)):
        first = group * (len(out) // len(starts))
        for k in range(starts[group], starts[group] + sizes[group], 4):
            a, b = width * places[np.uint64(k)], width * places[np.uint64(k + 1)]
            c, d = width * places[np.uint64(k + 2)], width * places[np.uint64(k + 3)]
            if not outer:
                for j in range(0, width, LANES):
                    add_lanes(out, first + j, first + j, terms, (a + j, b + j, c + j, d + j))
                continue
            by = (
                1 / (terms[a + 1] + _TINY), 1 / (terms[b + 1] + _TINY),
                1 / (terms[c + 1] + _TINY), 1 / (terms[d + 1] + _TINY),
            )  # fmt: skip
            for i in range(0, width, LANES):
                for j in range(i, width, LANES):
                    at, own = first + i * width + j * LANES, (a + i, b + i, c + i, d + i)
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


def _lists(members: Words64, sizes: Ints) -> tuple[Places, Ints]:
    """The groups' places, and where each one's start."""
    edges = np.append(0, np.cumsum(sizes + _PADDING))
    places = np.empty(edges[-1], np.int32)
    list_members(members, edges, np.empty(members.shape[1] + 1, np.int64), places)
    return places, edges[:-1]


def _listed_sums(
    places: Places, starts: Ints, sizes: Ints, terms: Floats, outer: bool = False
) -> Floats:
    width = terms.shape[1]
    # Rows a power of two apart would share few lines of the cache when read across.
    out = aligned_zeros(len(starts), width**2 + LANES if outer else width)
    add_listed(places, starts, sizes, terms.ravel(), width, outer, out.ravel())
    return out


def _tabulated_sums(members: Words64, terms: Floats) -> Floats:
    count, width = members.shape[1], terms.shape[1]
    out = aligned_zeros(width // LANES, count * LANES)
    tables = aligned_zeros(TABLES << TABLE_BITS, LANES)
    add_tabulated(members, terms.ravel(), width, tables.ravel(), out.ravel())
    return out.reshape(-1, count, LANES).transpose(1, 0, 2).reshape(count, width)


@dataclass(frozen=True)
class Groups:
    """Some variants' samples with 0, 1 and 2 copies, and without a call. Any terms can use them.

    commonest  (variants): the genotype whose samples are not kept, as totals give their sums
    sizes      (variants, 4), with 0 for that genotype
    large      (variants, 4): the groups that are kept as bits; the others are listed
    starts     (variants, 4): a large group's column of `members`, and another's first of `places`
    """

    commonest: Ints
    sizes: Ints
    large: Bools
    starts: Ints
    members: Words64
    places: Places

    @classmethod
    def of(cls, buffer: Bytes, stride: int, count: int, mask: Words64) -> Groups:
        """Of the buffer's `count` variants, among the samples of the `mask`."""
        counts = np.empty((1, 3, count), np.int64)
        count_genotypes(buffer, stride, mask[None], 0, count, counts)
        none, one, missing = counts[0]
        two = int(np.bitwise_count(mask).sum()) - none - one - missing
        sizes = np.column_stack([none, one, two, missing])
        commonest = sizes[:, :_MISSING].argmax(axis=1)
        sizes[np.arange(count), commonest] = 0

        def members_of(chosen: Bools) -> Words64:
            out = np.empty((np.count_nonzero(chosen), len(mask) // 2), np.uint64)
            find_members(buffer, stride, mask, np.flatnonzero(chosen), out)
            return out

        large, starts = sizes > 32 * len(mask) // _LISTED_SHARE, np.zeros_like(sizes)
        small = (sizes > 0) & ~large
        places, starts[small] = _lists(members_of(small), sizes[small])
        starts[large] = np.arange(np.count_nonzero(large))
        return cls(commonest, sizes, large, starts, members_of(large).T.copy(), places)

    def take(self, rows: Ints | slice) -> Groups:
        own = self.commonest[rows], self.sizes[rows], self.large[rows], self.starts[rows]
        return Groups(*own, self.members, self.places)

    def sums(self, terms: Floats, totals: Floats) -> Floats:
        """(variants, 4, len(totals)). `totals` are those of the `terms` of all the samples."""
        listed = np.where(self.large, 0, self.sizes).ravel()
        sums = _listed_sums(self.places, self.starts.ravel(), listed, terms)
        if len(rows := self.starts[self.large]):
            whole = len(rows) == self.members.shape[1]
            members = self.members if whole else self.members.take(rows, axis=1)
            sums[self.large.ravel()] = _tabulated_sums(members, terms)
        sums = sums.reshape(len(self.sizes), 4, -1)[:, :, : len(totals)]
        sums[np.arange(len(sums)), self.commonest] = totals - np.einsum("vgk->vk", sums)
        return sums

    def products_of_missing(self, terms: Floats, size: int) -> Floats:
        """(size, size, variants): the upper triangle of sum t t' / t[1], over the missing calls."""
        sizes, large = self.sizes[:, _MISSING], self.large[:, _MISSING]
        starts = self.starts[:, _MISSING].copy()
        squares = _listed_sums(self.places, starts, sizes * ~large, terms, outer=True)
        unlisted = np.flatnonzero(large)
        for piece in slices(len(unlisted), _LISTED_AT_ONCE // len(terms) + 1):
            own = unlisted[piece]
            lists = _lists(self.members.take(starts[own], axis=1).T.copy(), sizes[own])
            squares[own] = _listed_sums(*lists, sizes[own], terms, outer=True)
        out, (i, j) = np.zeros((size, size, len(sizes))), np.triu_indices(size)
        corners = (i & -LANES) * terms.shape[1] + (j & -LANES) * LANES
        out[i, j] = squares.T[corners + i % LANES * LANES + j % LANES]
        return out
