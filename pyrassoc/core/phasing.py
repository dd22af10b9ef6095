"""Haplotype frequencies from unphased genotypes: EM, with the loci added a few at a time."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pyrassoc.core.arrays import Floats, Ints, Numeric
from pyrassoc.core.kernels import phasing

MOST_LOCI = 30
MOST_PAIRS = 20_000_000


@dataclass(frozen=True)
class Search:
    """`batches` lists the loci that are added together."""

    batches: list[list[int]]
    min_posterior: float
    tolerance: float
    max_iterations: int


@dataclass(frozen=True)
class Phases:
    """The haplotypes, sorted, and a row for each pair of them that a subject may carry."""

    alleles: Ints  # (haplotypes, loci), from 0
    frequencies: Floats
    subject: Ints
    pairs: Ints  # (rows, 2), the earlier haplotype first
    posterior: Floats
    log_likelihood: float
    converged: bool

    def genotype_log_likelihood(self, weights: Floats) -> float:
        """At `frequencies`, which are one step on from those of `log_likelihood`."""
        chances = np.bincount(self.subject, pair_chances(self.frequencies, self.pairs))
        return float(weights @ np.log(chances))


def pair_chances(frequencies: Floats, pairs: Ints) -> Floats:
    first, second = pairs.T
    return frequencies[first] * frequencies[second] * np.where(first == second, 1.0, 2.0)


def _ordered_choices(calls: Ints, n_alleles: Ints) -> Floats:
    """In how many ways each call can be dealt to two different haplotypes."""
    missing = (calls == 0).sum(axis=-1)
    complete = np.where(calls[..., 0] == calls[..., 1], 1.0, 2.0)
    return np.where(missing == 2, n_alleles**2, np.where(missing, 2 * n_alleles - 1, complete))


def possible_pairs(calls: Ints, n_alleles: Ints) -> Floats:
    """How many pairs of haplotypes agree with each subject's calls."""
    missing = (calls == 0).sum(axis=-1)
    alike = np.where(missing == 2, n_alleles, (missing == 1) | (calls[..., 0] == calls[..., 1]))
    return (_ordered_choices(calls, n_alleles).prod(axis=1) + alike.prod(axis=1, dtype=float)) / 2


class Phaser:
    """`calls` is (subjects, loci, 2), with alleles counted from 1 and 0 for a missing one."""

    def __init__(self, calls: Ints, n_alleles: Ints, weights: Floats, search: Search) -> None:
        if len(n_alleles) > MOST_LOCI:
            raise ValueError(
                f"haplotypes can span at most {MOST_LOCI} loci, not {len(n_alleles)}; choose a "
                "block of SNPs, or use haplo_score_slide"
            )
        if math.prod(n_alleles.tolist()) >= 2**63:
            raise ValueError("these loci have too many alleles to form haplotypes; use fewer loci")
        self.n_alleles, self.weights, self.search = n_alleles, weights, search
        self.places = np.append(np.cumprod(n_alleles[:0:-1])[::-1], 1)
        rows = np.ascontiguousarray(calls.reshape(len(calls), -1), dtype=np.int32)
        whole_rows = rows.view(f"V{rows.shape[1] * rows.itemsize}").ravel()
        _, examples, self.run_of = np.unique(whole_rows, return_index=True, return_inverse=True)
        self.genotypes = calls[examples]
        self.choices = _ordered_choices(self.genotypes, n_alleles)
        self.run_weights: Numeric = np.bincount(self.run_of, weights)
        empty = np.zeros((len(examples), 2), np.int64)
        self.opening = self._extended(np.arange(len(examples) + 1), empty, search.batches[0])

    def _extended(self, starts: Ints, pairs: Ints, loci: Sequence[int]) -> tuple[Ints, Ints, Ints]:
        """The runs, the haplotypes and the pairs of their positions, with `loci` added."""
        needed = np.diff(starts) @ self.choices[:, loci].prod(axis=1)
        if needed > MOST_PAIRS:
            raise ValueError(
                f"these genotypes allow about {needed:,.0f} pairs of haplotypes in one step, and "
                f"the limit is {MOST_PAIRS:,}; lower insert_batch_size, use fewer loci, or leave "
                "out subjects with many missing calls"
            )
        pairs = np.column_stack([pairs, pairs[:, 0] > pairs[:, 1]])
        for locus in loci:
            starts, pairs = phasing.add_locus(
                starts,
                pairs,
                np.ascontiguousarray(self.genotypes[:, locus]),
                self.n_alleles[locus],
                self.places[locus],
                int(np.diff(starts) @ self.choices[:, locus]),
            )
        haplotypes, positions = np.unique(pairs[:, :2], return_inverse=True)
        return starts, haplotypes, positions.reshape(-1, 2)

    def _climb(
        self, starts: Ints, pairs: Ints, counts: Floats
    ) -> tuple[Ints, Ints, Floats, float, bool]:
        starts, pairs = starts.copy(), pairs.copy()
        kept, posterior = np.ones(len(pairs), dtype=bool), np.empty(len(pairs))
        height, converged = -np.inf, False
        for _ in range(self.search.max_iterations):
            last = height
            height = phasing.iterate(
                starts, pairs, kept, posterior, self.run_weights, counts, self.search.min_posterior
            )
            if converged := abs(height - last) < self.search.tolerance:
                break
        chosen = np.flatnonzero(kept[: starts[-1]])
        return np.searchsorted(chosen, starts), pairs[chosen], posterior[chosen], height, converged

    def run(self, seeds: Ints | None) -> Phases:
        """One try: from equal posteriors, or from random ones that three `seeds` determine."""
        state = None if seeds is None else seeds.copy()
        starts, haplotypes, pairs = self.opening
        for number, loci in enumerate(self.search.batches):
            if number:
                starts, haplotypes, pairs = self._extended(starts, haplotypes[pairs], loci)
            if state is None:
                sizes = np.diff(starts)
                shares = np.repeat(self.run_weights / np.maximum(sizes, 1), sizes)
            else:
                shares = phasing.random_shares(starts, self.run_of, self.weights, state)
            counts: Numeric = np.bincount(pairs.ravel(), np.repeat(shares, 2), len(haplotypes))
            starts, pairs, posterior, height, converged = self._climb(starts, pairs, counts)

        surviving, pairs = np.unique(pairs, return_inverse=True)
        sizes = np.diff(starts)[self.run_of]
        subject = np.repeat(np.arange(len(sizes)), sizes)
        rows = np.arange(len(subject)) + (starts[self.run_of] - np.cumsum(sizes) + sizes)[subject]
        return Phases(
            haplotypes[surviving, None] // self.places % self.n_alleles,
            counts[surviving] / counts[surviving].sum(),
            subject,
            np.sort(pairs.reshape(-1, 2), axis=1)[rows],
            posterior[rows] / np.bincount(subject, posterior[rows])[subject],
            height,
            converged,
        )
