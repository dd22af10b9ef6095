"""Kinship from the parents that a .fam or .psam file names."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse import csgraph

from pyrassoc.base.warn import counted, some_of, warn
from pyrassoc.core.arrays import Bools, Floats, Ints
from pyrassoc.study.dependence import NO_PARENT
from pyrassoc.study.genotyped.samples import PARENTS, Samples
from pyrassoc.study.relatives.pairs import Kinship, Pairs, refuse_too_many
from pyrassoc.study.relatives.places import places_of

_INBRED = 1 / 40  # between the children of second cousins, 1/64, and of the next closer, 1/32


class _Pedigree(NamedTuple):
    """The file's rows, then the parents who have none, and last nobody: the unknown parent."""

    names: list[str]
    fathers: Ints
    mothers: Ints


def _families(rows: Samples) -> list[str]:
    """Parents' ids hold within a family, unless each family id only repeats the sample's."""
    return [""] * len(rows.ids) if rows.family in (None, rows.ids) else list(rows.family or ())


def _linked(rows: Samples, source: str) -> _Pedigree:
    families = _families(rows)
    keys = list(zip(families, rows.ids, strict=True))
    if len(place := {key: k for k, key in enumerate(keys)}) < len(keys):
        raise ValueError(f"{source} has several samples of one subject; give a KING table instead")
    fathers, mothers = (
        [
            -1 if parent in NO_PARENT else place.setdefault((family, parent), len(place))
            for family, parent in zip(families, rows.columns[name], strict=True)
        ]
        for name in PARENTS
    )
    names, ids = [" ".join(key).strip() for key in place], set(rows.ids)
    if both := sorted(set(fathers) & set(mothers) - {-1}):
        raise ValueError(f"{source} has as father and as mother: {some_of(names[k] for k in both)}")
    astray = [iid for _, iid in list(place)[len(keys) :] if iid in ids]
    if astray and len(ids) == len(keys):
        warn(
            f"{source} has {counted(len(astray), 'parent')} under another family id than the "
            f"child's, who were taken as other people: {some_of(astray)}"
        )
    founders = [-1] * (len(place) + 1 - len(keys))
    return _Pedigree(
        names, *(np.array(x + founders) % (len(place) + 1) for x in (fathers, mothers))
    )


def _generations(pedigree: _Pedigree, source: str) -> list[Ints]:
    """Everybody comes after their parents."""
    placed, generations = np.arange(len(pedigree.fathers)) == len(pedigree.names), []
    while len(
        rows := np.flatnonzero(~placed & placed[pedigree.fathers] & placed[pedigree.mothers])
    ):
        generations.append(rows)
        placed[rows] = True
    if not placed.all():
        shown = some_of(pedigree.names[k] for k in np.flatnonzero(~placed))
        raise ValueError(f"in {source}, somebody among these is their own ancestor: {shown}")
    return generations


def _inheritance(pedigree: _Pedigree, from_father: Floats) -> Any:
    """(people, people): the share of each one's alleles that comes from each parent."""
    count = len(pedigree.fathers)
    children = np.tile(np.arange(count), 2)
    parents = np.concatenate([pedigree.fathers, pedigree.mothers])
    shares = np.concatenate([from_father, 1 - from_father])
    known = (parents < count - 1) & (shares > 0)
    return sparse.csr_array((shares[known], (children[known], parents[known])), (count, count))


def _coefficients(pedigree: _Pedigree, generations: list[Ints], haploid: Bools) -> Any:
    """(people, people): the kinship coefficients, Phi = L D L' (Henderson 1976).

    A person's mean allele is a times the father's, plus 1 - a times the mother's, plus the chance
    of meiosis, whose variance is D = a^2 (1 - Phi_ff) + (1 - a)^2 (1 - Phi_mm). Here a is 1/2, or
    0 for a male's X. With P the matrix of these shares, L = I + P + P^2 + ...
    """
    from_father = np.where(haploid, 0.0, 0.5)
    shares = _inheritance(pedigree, from_father)
    identity: Any = sparse.eye_array(len(haploid), format="csr")
    paths = identity
    for _ in generations[1:]:
        paths = identity + shares @ paths
    meiosis, own = np.zeros((2, len(haploid)))
    for rows in generations:
        meiosis[rows] = from_father[rows] ** 2 * (1 - own[pedigree.fathers[rows]])
        meiosis[rows] += (1 - from_father[rows]) ** 2 * (1 - own[pedigree.mothers[rows]])
        own[rows] = paths[rows].power(2) @ meiosis
    return (paths @ sparse.diags_array(meiosis) @ paths.T).tocsr()


def _pairs(pedigree: _Pedigree, phi: Any, places: Ints, haploid: Bools) -> Pairs:
    """Two share both alleles with the chance Phi_ff' Phi_mm' + Phi_fm' Phi_mf'."""
    upper, own = sparse.triu(phi, 1).tocoo(), phi.diagonal()
    kept = (places[upper.row] >= 0) & (places[upper.col] >= 0)
    i, j = upper.row[kept], upper.col[kept]
    f, m, both = pedigree.fathers, pedigree.mothers, np.zeros(len(i))
    if len(i):
        both = phi[f[i], f[j]] * phi[m[i], m[j]] + phi[f[i], m[j]] * phi[m[i], f[j]]
    both = np.minimum(both, 1.0) * ~(haploid[i] | haploid[j])
    additive = upper.data[kept] / np.sqrt(own[i] * own[j])
    return Pairs(places[i], places[j], additive, both, np.zeros(len(i), dtype=bool))


def _warn_of_unmatched(pedigree: _Pedigree, places: Ints, genotyped: int, source: str) -> None:
    """A parent needs no genotypes, but anybody else without them may be a misspelt id."""
    idle = np.setdiff1d(np.flatnonzero(places[:-1] < 0), [pedigree.fathers, pedigree.mothers])
    if len(idle):
        warn(
            f"{source} names {counted(len(idle), 'sample')} that the genotypes lack: "
            f"{some_of(pedigree.names[k] for k in idle)}"
        )
    if absent := genotyped - int(np.sum(places >= 0)):
        warn(f"{source} lacks {counted(absent, 'genotyped sample')}, taken as related to nobody")


def from_pedigree(
    rows: Samples, source: str, samples: Samples, male: Bools, iid_only: bool
) -> Kinship:
    """The file's `rows` may include people without genotypes, who link the others."""
    if not set(PARENTS) <= set(rows.columns):
        raise ValueError(f"{source} names no parents: it lacks the columns PAT and MAT")
    pedigree = _linked(rows, source)
    generations, count = _generations(pedigree, source), len(pedigree.fathers)
    links = _inheritance(pedigree, np.full(count, 0.5))
    sizes = np.bincount(csgraph.connected_components(links, directed=False)[1])
    refuse_too_many(int(sizes @ (sizes - 1)) // 2, source)

    people = pd.DataFrame({"IID": rows.ids} | ({"FID": rows.family} if rows.family else {}))
    places = np.full(count, -1)
    places[: len(people)] = places_of(people, samples, iid_only)
    _warn_of_unmatched(pedigree, places, len(male), source)

    nobody, haploid = np.zeros(count, dtype=bool), male[places] & (places >= 0)
    haploid[pedigree.fathers], haploid[pedigree.mothers] = True, False
    phi, phi_x = (_coefficients(pedigree, generations, x) for x in (nobody, haploid))
    if inbred := int(np.sum((2 * phi.diagonal() - 1 > _INBRED) & (places >= 0))):
        warn(
            f"by {source}, the parents of {counted(inbred, 'sample')} are related. If that goes "
            "with the trait, recessive tests are inflated; add heterozygosity as a covariate"
        )
    autosomes = _pairs(pedigree, phi, places, nobody)
    return Kinship(source, autosomes, _pairs(pedigree, phi_x, places, haploid))
