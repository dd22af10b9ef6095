"""`getGeneSymbol`: the genes that SNPs lie in, and where in them."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from pyrassoc.base.checks import type_name
from pyrassoc.base.chromosomes import chromosome_key
from pyrassoc.base.warn import some_of, warn
from pyrassoc.io.annotation import Gene, Span, Transcript, read_genes
from pyrassoc.io.source import FilePath
from pyrassoc.variables.factors import as_floats, sorted_levels
from pyrassoc.variables.snps import column_positions

# Bioconductor's locateVariants has the same definitions, and all but "exon" and "gene".
LOCATIONS = (
    "spliceSite", "intron", "fiveUTR", "threeUTR", "coding", "intergenic", "promoter", "exon",
    "gene",
)  # fmt: skip
_UPSTREAM, _DOWNSTREAM, _SPLICE_SITE = 2000, 200, 2

Hit = tuple[str, str | None, str | None]  # location, symbol, gene


def _joined(spans: list[Span]) -> list[Span]:
    joined: list[Span] = []
    for start, end in sorted(spans):
        if joined and start <= joined[-1][1] + 1:
            joined[-1] = joined[-1][0], max(end, joined[-1][1])
        else:
            joined.append((start, end))
    return joined


def _regions(transcript: Transcript) -> Iterator[tuple[str, int, int]]:
    """Each region's location, first base and last base; some may be empty."""
    if transcript.reverse:
        yield "promoter", transcript.end - _DOWNSTREAM + 1, transcript.end + _UPSTREAM
    else:
        yield "promoter", transcript.start - _UPSTREAM, transcript.start + _DOWNSTREAM - 1
    exons, coding = _joined(transcript.exons), _joined(transcript.coding)
    for (_, before), (after, _) in pairwise(exons):
        yield "intron", before + 1, after - 1
        yield "spliceSite", before + 1, min(before + _SPLICE_SITE, after - 1)
        yield "spliceSite", max(after - _SPLICE_SITE, before + 1), after - 1
    left, right = ("threeUTR", "fiveUTR") if transcript.reverse else ("fiveUTR", "threeUTR")
    for start, end in coding:
        yield "coding", start, end
    for start, end in exons:
        if coding:
            yield left, start, min(end, coding[0][0] - 1)
            yield right, max(start, coding[-1][1] + 1), end
        else:
            yield "exon", start, end


def _hits(genes: list[Gene], positions: list[int]) -> dict[int, set[Hit]]:
    """What each of one chromosome's sorted positions lies in."""

    def between(first: int, last: int) -> list[int]:
        return positions[bisect_left(positions, first) : bisect_right(positions, last)]

    hits: dict[int, set[Hit]] = defaultdict(set)
    outside = set(positions)
    for gene in genes:
        if not between(gene.start - _UPSTREAM, gene.end + _UPSTREAM):
            continue
        unplaced = set(between(gene.start, gene.end))
        outside -= unplaced
        regions = {region for t in gene.transcripts.values() for region in _regions(t)}
        for location, first, last in regions:
            for position in between(first, last):
                hits[position].add((location, gene.symbol, gene.id))
                if location != "promoter":
                    unplaced.discard(position)
        for position in unplaced:
            hits[position].add(("gene", gene.symbol, gene.id))
    for position in outside:
        hits[position].add(("intergenic", None, None))
    return hits


def _column(x: pd.DataFrame, chosen: Any, argument: str) -> pd.Series:
    positions = column_positions(x, chosen, argument)
    if len(positions) != 1:
        raise ValueError(f"{argument} must be one column")
    return x.iloc[:, positions[0]]


def _by_chromosome(db: FilePath, keys: set[Any]) -> dict[Any, list[Gene]]:
    genes, known = read_genes(db, lambda name: chromosome_key(name) in keys)
    if keys and not genes:
        raise ValueError(f"{db} has no gene on these chromosomes; its own are {some_of(known)}")
    grouped = defaultdict(list)
    for gene in genes:
        grouped[chromosome_key(gene.chromosome)].append(gene)
    return grouped


def getGeneSymbol(
    x: pd.DataFrame,
    snpCol: str | int = 0,
    chrCol: str | int = 1,
    posCol: str | int = 2,
    db: FilePath | None = None,
) -> pd.DataFrame:
    r"""Find the genes that SNPs lie in, and where in those genes.

    Parameters
    ----------
    x
        A table with each SNP's name, chromosome and position in base pairs.
    snpCol, chrCol, posCol
        Those three columns, by name or by position from 0.
    db
        A GTF or GFF3 file of the same genome build, which may be compressed. It must be given.

    Returns
    -------
    pandas.DataFrame
        A row for each SNP, gene and location, sorted by the SNP's name. A SNP can have several
        rows, since genes overlap and transcripts differ.

    Notes
    -----
    `LOCATION` is "coding", "fiveUTR", "threeUTR", "intron", "spliceSite", "promoter", "exon",
    "gene" or "intergenic". A promoter runs from 2,000 bases before a transcript's start to 200
    bases into it. A splice site is the two bases at each end of an intron. "exon" is an exon of a
    non-coding transcript, and "gene" is inside a gene but in none of its exons or introns.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import pandas as pd
    >>> import pyrassoc as ra
    >>> snps = pd.DataFrame({"snp": ["rs1", "rs2"], "chr": [1, 1], "pos": [5500, 90000]})
    >>> exon = '1 demo exon 5000 6000 . + . '.replace(" ", "\t")
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     gtf = pathlib.Path(folder, "genes.gtf")
    ...     _ = gtf.write_text(exon + 'gene_id "G1"; transcript_id "T1"; gene_name "ABC";\n')
    ...     genes = ra.getGeneSymbol(snps, db=gtf)
    >>> genes.LOCATION.tolist(), genes.GENESYMBOL[0]
    (['exon', 'intergenic'], 'ABC')
    """
    if not isinstance(x, pd.DataFrame):
        raise TypeError(f"x must be a DataFrame, not {type_name(x)}")
    if db is None or str(db).startswith("TxDb."):
        raise ValueError(
            "db must be the path of a GTF or GFF3 file for the genome build of these positions"
        )
    names, chromosomes = _column(x, snpCol, "snpCol"), _column(x, chrCol, "chrCol")
    positions = as_floats(_column(x, posCol, "posCol"), "the position")
    if (odd := (positions < 1) | (positions % 1 > 0)).any():
        raise ValueError(
            f"{names[odd].iloc[0]} is at {positions[odd][0]:g}, but positions are base pairs from 1"
        )
    key_of = {name: chromosome_key(name) for name in chromosomes.dropna().unique()}
    places = [
        None if np.isnan(at) or pd.isna(name) else (key_of[name], int(at))
        for name, at in zip(chromosomes, positions, strict=True)
    ]
    wanted = defaultdict(set)
    for key, at in filter(None, places):
        wanted[key].add(at)
    found: dict[Any, list[Any]] = {
        (key, at): sorted(hits, key=lambda hit: (LOCATIONS.index(hit[0]), hit[2] or ""))
        for key, genes in _by_chromosome(db, set(wanted)).items()
        for at, hits in _hits(genes, sorted(wanted[key])).items()
    }
    if lost := [name for name, place in zip(names, places, strict=True) if place not in found]:
        warn(f"{some_of(lost)}: no position, or no gene on that chromosome in {db}")

    order = pd.Categorical(names, sorted_levels(names.dropna().unique())).argsort(kind="stable")
    rows = [(i, *hit) for i in order for hit in found.get(places[i], [(None, None, None)])]
    table = pd.DataFrame(rows, columns=["row", "LOCATION", "GENESYMBOL", "GENEID"])
    row = table.pop("row").to_numpy(dtype=int)
    table.insert(0, "names", names.to_numpy()[row])
    table.insert(1, "seqnames", chromosomes.to_numpy()[row])
    table.insert(2, "position", pd.array(positions[row], dtype="Int64"))  # type: ignore[arg-type]
    return table
