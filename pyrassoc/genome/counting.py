"""Counts and sums over the genotypes of some samples, as blocks hold them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from pyrassoc.core.arrays import Bools, Calls, Floats, Ints, Singles, Words64
from pyrassoc.core.kernels import dosages as dosage_kernels
from pyrassoc.core.kernels import genotype_sums, packed
from pyrassoc.core.kernels.genotype_sums import Groups
from pyrassoc.core.threads import slices
from pyrassoc.genome import blocks
from pyrassoc.genome.blocks import OpenBlock
from pyrassoc.score.dosages import CentredSums
from pyrassoc.score.missing_calls import Projections
from pyrassoc.score.null_model import COVARIATES, NullModel
from pyrassoc.score.refits import CELLS_AT_ONCE

_BYTES_COUNTED = 2**21  # at once: they stay in cache, and the threads seldom wait for each other
_SUMMED_AT_ONCE = 1024  # enough to repay the lookup tables, and few enough to stay in cache
_BYTES_SUMMED = 3 * 2**22  # their groups can take five times as much, on each thread
_PRODUCTS_AT_ONCE = 2**19
_GROUPED_WITH_OTHERS = 0.6  # as a share of the file's samples


def _mask(members: Bools) -> Words64:
    """In an even number of words, as `find_members` reads them in pairs."""
    bits = np.zeros((-(-len(members) // 64) * 64, 2), dtype=bool)
    bits[: len(members), 0] = members
    return np.packbits(bits, bitorder="little").view(np.uint64)


class GenotypeCounter:
    """For `groups` of samples, each a mask over all those of the file."""

    def __init__(self, groups: Sequence[Bools]) -> None:
        self.sizes = np.array([members.sum() for members in groups])
        self._masks = np.array([_mask(members) for members in groups])
        self._stride = blocks.stride_of(len(groups[0]))

    def counts(self, block: OpenBlock, rows: Ints) -> Ints:
        """(variants, groups, copies). In memory the variants are last, as work is by columns."""
        out, stride = np.empty((len(self.sizes), 3, len(rows)), np.int64), self._stride
        for piece, buffer in block.packed(rows, max(_BYTES_COUNTED // stride, 1)):
            packed.count_genotypes(buffer, stride, self._masks, piece.start, piece.stop, out)
        out[:, 2] = self.sizes[:, None] - out.sum(axis=1)
        return out.transpose(2, 0, 1)


def dosage_moments(values: Singles, rows: Ints, used: Bools, group: Bools) -> Floats:
    """(4, rows). Over the `used` samples: the sum, the sum of squares, and how many are not whole.
    Then the sum over the `group`."""
    out = np.empty((len(rows), 4))
    dosage_kernels.moments(np.ascontiguousarray(values), rows, used, group, out)
    return out.T


class Summands:
    """A null model's summands, laid out by the file's samples, with zeros for those not `used`."""

    def __init__(self, null: NullModel, used: Bools) -> None:
        # Those not used add nothing. Unless they are many, they are grouped with the rest, so that
        # the groups are the same for every trait.
        self._groups_all = bool(used.mean() > _GROUPED_WITH_OTHERS)
        self._used, self._mask = used, _mask(used | self._groups_all)
        self._stride, self._width = blocks.stride_of(len(used)), null.n_covariates + 3
        self._terms = genotype_sums.blank_terms(len(used), self._width)
        places = genotype_sums.place_of(np.flatnonzero(used))
        for rows in slices(len(places), 2**14):
            self._terms[places[rows], : self._width] = null.summands(rows)
        self._totals = self._terms[:, : self._width].sum(axis=0)
        self.null = null.for_refits()  # a biobank's basis is a quarter of a trait's memory

    def _grouped(self, block: OpenBlock, rows: Ints) -> Iterator[tuple[slice, Groups]]:
        """Piece by piece. Groups that an earlier trait left with the block are not found again."""
        at_once = min(_SUMMED_AT_ONCE, _BYTES_SUMMED // self._stride + 1)
        shared = block.shared if self._groups_all else None
        for first in np.unique(rows // at_once) * at_once:
            piece = slice(*rows.searchsorted([first, first + at_once]))
            known, groups = (shared or {}).get(first, (rows[piece], None))
            if len(more := np.setdiff1d(rows[piece], known, assume_unique=True)) or not groups:
                known = np.sort(np.append(known, more))
                [(_, buffer)] = block.packed(known, len(known))
                groups = Groups.of(buffer, self._stride, len(known), self._mask)
            if shared is not None:
                shared[first] = known, groups
            yield piece, groups.take(known.searchsorted(rows[piece]))

    def of_calls(self, block: OpenBlock, rows: Ints, sizes: Ints) -> tuple[Floats, Projections]:
        """The sums (variants, 4, summands) for the three genotypes of these `sizes`, and for the
        missing calls; and the genotypes' covariates in the metric of the called samples."""
        sizes = np.column_stack([sizes, len(self.null.weights) - sizes.sum(axis=1)])
        sums = np.empty((len(rows), 4, self._width))
        found = Projections.complete(np.empty((len(rows), 3, self.null.n_covariates)))
        for piece, groups in self._grouped(block, rows):
            sums[piece] = groups.sums(self._terms, self._totals)
            sums[piece][sizes[piece] == 0] = 0.0  # and not what rounding left of the totals
            found.columns[piece] = sums[piece, :3, COVARIATES]
            some = np.flatnonzero(sizes[piece, -1])
            self._project(groups.take(some), found, piece.start + some)
        return sums, found

    def _project(self, groups: Groups, whole: Projections, places: Ints) -> None:
        """Allow for the missing calls of these groups' variants, at their `places` in `whole`."""
        for piece in slices(len(places), _PRODUCTS_AT_ONCE // self._width**2 + 1):
            at = places[piece]
            lost = groups.take(piece).products_of_missing(self._terms, self._width)
            part = Projections.without(self.null, lost, whole.columns[at])
            for name, values in vars(part).items():
                getattr(whole, name)[at] = values

    def of_dosages(self, columns: Sequence[Singles], rows: Ints, means: Floats) -> CentredSums:
        """`columns` are a block's dosages, and perhaps its chances; `means` are (rows, columns)."""
        parts = [self._centred(x, rows, means[:, k].copy()) for k, x in enumerate(columns)]
        sums, powers = (np.stack(each, axis=1) for each in zip(*parts, strict=True))
        products = powers[:, :, :1] * np.eye(len(columns))
        if len(columns) == 2:  # from the sum of squares of their difference
            difference = columns[0][rows] - columns[1][rows]
            apart = self._centred(difference, np.arange(len(rows)), means[:, 0] - means[:, 1])[1]
            products[:, 0, 1] = products[:, 1, 0] = (powers[:, :, 0].sum(axis=1) - apart[:, 0]) / 2
        return CentredSums(means, sums, products, powers)

    def _centred(self, values: Singles, rows: Ints, means: Floats) -> tuple[Floats, Floats]:
        chunk = dosage_kernels.workspace(self._width)
        sums = np.zeros((len(rows), len(chunk)))
        powers = np.zeros((len(rows), dosage_kernels.POWER_SUMS))
        dosage_kernels.centred_sums(
            np.ascontiguousarray(values), rows, means, self._terms, self._width, chunk, sums, powers
        )
        powers[:, :-1] /= self.null.intercept
        return sums[:, : self._width], powers

    def projected(self, block: OpenBlock, rows: Ints, sizes: Ints, columns: Floats) -> Projections:
        """`columns` (variants, k, p) in the metric of each variant's called samples."""
        found = Projections.complete(columns.copy())
        some = np.flatnonzero(sizes.sum(axis=1) < len(self.null.weights))
        for piece, groups in self._grouped(block, rows[some]):
            self._project(groups, found, some[piece])
        return found

    def calls(self, block: OpenBlock, rows: Ints, chosen: Ints) -> Iterator[tuple[Ints, Calls]]:
        """A `Reader` of the `chosen` among `rows`, in the used samples."""
        for piece, buffer in block.packed(rows[chosen], max(CELLS_AT_ONCE // len(self._used), 1)):
            copies = np.empty((len(chosen[piece]), len(self.null.weights)), np.int8)
            packed.unpack(buffer, self._stride, self._used, copies)
            yield chosen[piece], copies

    def dosages(
        self, columns: Sequence[Singles], rows: Ints, chosen: Ints
    ) -> Iterator[tuple[Ints, Singles]]:
        """The same for dosages, as (variants, columns, samples)."""
        for piece in slices(len(chosen), max(CELLS_AT_ONCE // len(self._used), 1)):
            values = np.stack([column[rows[chosen[piece]]] for column in columns], axis=1)
            yield chosen[piece], values if self._used.all() else values.compress(self._used, axis=2)
