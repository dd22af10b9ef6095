"""Sums over packed genotypes, against products of whole matrices."""

import numpy as np
import pytest

from pyrassoc.core.kernels import genotype_sums
from pyrassoc.genome import blocks
from pyrassoc.genome.counting import _mask


@pytest.mark.parametrize("n", [1, 31, 64, 65, 97, 1000])
@pytest.mark.parametrize("width", [4, 8, 14, 25])
def test_sums_and_products_are_those_of_whole_matrices(n, width, monkeypatch):
    monkeypatch.setattr(genotype_sums, "_LISTED_AT_ONCE", 3000)
    rng, count = np.random.default_rng([n, width]), 60
    copies = rng.binomial(2, rng.choice([0, 0.002, 0.03, 0.5, 0.97], (count, 1)), (count, n))
    copies[rng.random(copies.shape) < rng.choice([0, 0.01, 0.06, 0.8, 1], (count, 1))] = -1
    masked, values = rng.random(n) < 0.9, rng.uniform(0.5, 2, (n, width))
    values[rng.random(n) < 0.2] = 0  # as for a sample that a trait leaves out
    terms = genotype_sums.blank_terms(n, width)
    terms[genotype_sums.place_of(np.arange(n)), :width] = values
    buffer = np.append(blocks.pack(copies), np.full(blocks.SPARE_BYTES, 0x55, np.uint8))
    groups = genotype_sums.Groups.of(buffer, blocks.stride_of(n), count, _mask(masked))

    members = (copies[:, None] == np.array([0, 1, 2, -1])[:, None]) & masked
    weights = members[:, 3] / np.where(values[:, 1] > 0, values[:, 1], 1)
    products = np.einsum("vn,ni,nj->ijv", weights, values, values)
    upper = np.triu_indices(width)
    for rows in (np.arange(count), np.arange(1, count, 3)):
        own = groups.take(rows)
        found = own.sums(terms, values[masked].sum(axis=0))
        np.testing.assert_allclose(found, (members @ values)[rows], atol=1e-10)
        found = own.products_of_missing(terms, width)
        np.testing.assert_allclose(found[upper], products[upper][:, rows], rtol=1e-12)
