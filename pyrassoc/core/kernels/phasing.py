"""The pairs of haplotypes that can explain each genotype, and the EM algorithm over them.

In equilibrium a pair (a, b) has the chance f_a f_b, doubled if a and b differ. A step shares each
subject among its pairs by those chances, and counts the haplotypes for the next f (Excoffier and
Slatkin 1995). Subjects with the same genotype share one run of pairs.

starts    (runs + 1): where each run begins
pairs     (all pairs, 2 or more): the two haplotypes; `kept` and `posterior` go with them
calls     (runs, 2): a locus's two alleles, from 1; 0 is missing
counts    (haplotypes): expected copies
"""

from __future__ import annotations

import numpy as np

from pyrassoc.core.arrays import Bools, Floats, Ints
from pyrassoc.core.kernels.options import kernel


@kernel
def add_locus(
    starts: Ints, pairs: Ints, calls: Ints, n_alleles: int, place: int, capacity: int
) -> tuple[Ints, Ints]:
    """Extend each pair in every way that `calls` allow. A haplotype is a number, a digit a locus.

    The order is haplo.stats's, so that a random start gives each pair the number it gets in R: a
    pair's first extension keeps its position and the others follow the run. A third column marks
    the pairs that R holds the other way round, and so fills in the other way round.
    """
    grown, grown_starts = np.empty((capacity, 3), np.int64), np.zeros_like(starts)
    for run in range(len(starts) - 1):
        a, b = calls[run]
        end = grown_starts[run] + starts[run + 1] - starts[run]
        for i in range(starts[run], starts[run + 1]):
            first, second, turned = pairs[i]
            own_position = grown_starts[run] + i - starts[run]
            for x in range(a - 1 if a else 0, a if a else n_alleles):
                for y in range(b - 1 if b else 0 if a else x, b if b else n_alleles):
                    for mirrored in range(2 if x != y and first != second else 1):
                        if own_position >= 0:
                            at, own_position = own_position, -1
                        else:
                            at, end = end, end + 1
                        u, v = (x, y) if mirrored == (0 if a or b else turned) else (y, x)
                        grown[at, 0], grown[at, 1] = first + u * place, second + v * place
                        grown[at, 2] = turned
        grown_starts[run + 1] = end
    return grown_starts, grown[: grown_starts[-1]]


@kernel
def random_shares(starts: Ints, run_of: Ints, weights: Floats, state: Ints) -> Floats:
    """Each subject's weight split at random over its pairs, by Wichmann and Hill's generator."""
    shares, draws = np.zeros(starts[-1]), np.empty(np.diff(starts).max())
    x, y, z = state
    for subject in range(len(run_of)):
        begin = starts[run_of[subject]]
        size, total = starts[run_of[subject] + 1] - begin, 0.0
        for i in range(size):
            x, y, z = 171 * x % 30269, 172 * y % 30307, 170 * z % 30323
            summed = x / 30269 + y / 30307 + z / 30323
            draws[i] = summed - int(summed)
            total += draws[i]
        for i in range(size):
            shares[begin + i] += weights[subject] * draws[i] / total
    state[0], state[1], state[2] = x, y, z
    return shares


@kernel
def iterate(
    starts: Ints,
    pairs: Ints,
    kept: Bools,
    posterior: Floats,
    weights: Floats,
    counts: Floats,
    min_posterior: float,
) -> float:
    """One EM step, in place; returns the log-likelihood at the frequencies that `counts` gave.

    A pair that falls below `min_posterior` is not counted again, unless it is its subject's best.
    Pairs that have become impossible are squeezed out.
    """
    frequencies = counts / counts.sum()
    counts[:] = 0.0
    log_likelihood, end, begin = 0.0, 0, 0
    for run in range(len(weights)):
        first, total, largest = end, 0.0, 0.0
        for i in range(begin, starts[run + 1]):
            a, b = pairs[i, 0], pairs[i, 1]
            chance = frequencies[a] * frequencies[b] * (1.0 if a == b else 2.0)
            if chance > 0:
                pairs[end, 0], pairs[end, 1], kept[end], posterior[end] = a, b, kept[i], chance
                total, largest, end = total + chance, max(largest, chance), end + 1
        begin, starts[run + 1] = starts[run + 1], end
        floor, total, any_kept = min(min_posterior * total, largest), 0.0, False
        for i in range(first, end):
            if posterior[i] < floor:
                posterior[i], kept[i] = 0.0, False
            total, any_kept = total + posterior[i], any_kept or kept[i]
        for i in range(first, end):
            kept[i] = kept[i] or (not any_kept and posterior[i] == largest)
            posterior[i] /= total
            if kept[i]:
                counts[pairs[i, 0]] += weights[run] * posterior[i]
                counts[pairs[i, 1]] += weights[run] * posterior[i]
        if total > 0:
            log_likelihood += weights[run] * np.log(total)
    return log_likelihood
