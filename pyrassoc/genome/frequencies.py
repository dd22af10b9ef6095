"""What a variant's genotypes say before any test: counts, frequencies and quality."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from pyrassoc.core import exact
from pyrassoc.core.arrays import Bools, Floats, Ints
from pyrassoc.genome import columns
from pyrassoc.genome.blocks import OpenBlock
from pyrassoc.genome.counting import GenotypeCounter, dosage_moments
from pyrassoc.study.subjects import Study


class Described(NamedTuple):
    """A row for each variant.

    counts     (variants, groups, 3): the cases and the controls, or everybody, by nearest call
    means      (variants, 2): the mean dosage, and the mean chance of being homozygous
    uncertain  whether any dosage or chance is not a whole number
    """

    counts: Ints
    means: Floats
    uncertain: Bools
    mac: Floats
    columns: dict[str, Floats]

    def take(self, rows: Bools) -> Described:
        arrays = self.counts[rows], self.means[rows], self.uncertain[rows], self.mac[rows]
        return Described(*arrays, {name: x[rows] for name, x in self.columns.items()})


class Frequencies:
    """Among a study's samples. On X, `female` marks those who have two chromosomes."""

    def __init__(self, study: Study, female: Bools | None, with_info: bool) -> None:
        used, self._with_info = study.used, with_info
        groups = [used] if study.quantitative else [used & (study.response == k) for k in (1, 0)]
        # For each set of samples: all of it, and its first group.
        self._sets = [(used, groups[0])]
        self._n_groups = len(groups)
        if female is not None:
            self._sets.append((used & female, groups[0] & female))
            groups += [members & female for members in groups]
        self._counter = GenotypeCounter(groups)
        self.sizes = self._counter.sizes[: self._n_groups]

    def of(self, block: OpenBlock, rows: Ints) -> Described:
        counts, k = self._counter.counts(block, rows), self._n_groups
        none, one, two = counts.T  # each is (groups, variants)
        called, copies = none + one + two, (one + 2.0 * two)
        n, squares = called[:k].sum(axis=0), (one[:k] + 4.0 * two[:k]).sum(axis=0)
        means, uncertain = np.zeros((len(rows), 2)), np.zeros(len(rows), dtype=bool)
        if dosages := block.dosages:
            for i, samples in reversed(list(enumerate(self._sets))):
                total, squares, fractions, first = dosage_moments(dosages.copies, rows, *samples)
                copies[i * k : i * k + k] = [first, total - first][:k]
            means[:, 0], uncertain = total / n, fractions > 0
            if len(own := np.flatnonzero(dosages.has_probabilities[rows])):
                total, _, fractions, _ = dosage_moments(dosages.homozygous, rows[own], *samples)
                means[own, 1], uncertain[own] = total / n[own], uncertain[own] | (fractions > 0)

        # A male's two copies on X are one chromosome. Elsewhere the last groups are the first.
        alleles, chromosomes = (copies[:k] + copies[-k:]) / 2, called[:k] + called[-k:]
        effect, either = alleles.sum(axis=0), chromosomes.sum(axis=0)
        found = {
            columns.EAF: effect / either,
            columns.CALL_RATE: n / self.sizes.sum(),
            columns.HWE_P: exact.hardy_weinberg_p(counts[:, -1]),
        }
        if self._with_info:  # the dosages' variance over that of calls in equilibrium
            mean = copies[:k].sum(axis=0) / n
            in_equilibrium = mean * (1 - mean / 2) * (3 - either / n)
            found[columns.INFO] = np.maximum(squares / n - mean**2, 0) / in_equilibrium
        if k == 2:
            found.update(
                zip(columns.BY_STATUS, (*(alleles / chromosomes), *called[:2]), strict=True)
            )
        return Described(
            counts[:, :k], means, uncertain, np.minimum(effect, either - effect), found
        )
