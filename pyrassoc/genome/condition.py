"""The genotypes of the variants on which a scan is conditioned."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence

import numpy as np

from pyrassoc.base import chromosomes
from pyrassoc.base.arguments import arg
from pyrassoc.base.warn import some_of
from pyrassoc.core.arrays import Floats
from pyrassoc.genome import blocks, input_checks
from pyrassoc.genome.blocks import ChromosomeX, OpenBlock, Source, Variants
from pyrassoc.io.source import FilePath, decode, read_bytes
from pyrassoc.study.genotyped.cohort import listed

_FEW_IDS = 20  # up to here, searching the text for each is quicker than listing its ids


def variant_ids(given: FilePath | Sequence[str] | None) -> list[str]:
    """From a list, a text with commas, or a file."""
    if isinstance(given, os.PathLike) or (isinstance(given, str) and os.path.isfile(given)):
        ids = decode(read_bytes(given), given).split()
        if not ids:
            raise ValueError(f"{given} has no variant ids")
    else:
        ids = list(map(str, listed(given)))
    return list(dict.fromkeys(ids))


def _rows_named(variants: Variants, ids: set[str]) -> Iterator[tuple[int, str]]:
    text = variants.text.tobytes()
    if len(ids) > _FEW_IDS or any(name.encode() in text for name in ids):
        yield from ((row, x) for row, x in enumerate(variants.texts(blocks.ID)) if x in ids)


def _copies(block: OpenBlock, row: int, name: str, x: ChromosomeX) -> Floats:
    rows = np.array([row])
    kind = chromosomes.after_autosomes(block.variants.texts(blocks.CHROM, rows)[0], x.autosomes)
    faults = [why for why in (blocks.MULTIALLELIC, blocks.NO_CALLS) if block.is_unusable(row, why)]
    if faults or kind in (chromosomes.Y, chromosomes.MT):
        why = faults[0] if faults else "on Y or MT"
        raise ValueError(f"{arg('condition', name)}: that variant cannot be used ({why})")
    input_checks.give_guesses([remark for remark, at in block.remarks.items() if at[row]])
    copies = block.dosages.copies[row] if block.dosages else block.calls(rows, len(x.male))[0]
    return np.where(copies < 0, np.nan, copies.astype(float))


def genotypes_of(ids: Sequence[str], source: Source, x: ChromosomeX) -> dict[str, Floats]:
    """Copies of the effect allele, coded as they are tested, with NaN for a missing call.

    Every variant's id is read, since an id that two of them share would not say which is meant.
    """
    found: dict[str, Floats] = {}
    wanted = set(ids)
    for block in source.blocks(x) if ids else ():
        opened = None
        for row, name in _rows_named(block.listed(), wanted):
            if name in found:
                raise ValueError(f"{arg('condition', name)}: several variants have that id")
            opened = opened or block.opened()
            if row >= len(opened.variants):
                raise ValueError(opened.failure)
            found[name] = _copies(opened, row, name, x)
    if absent := [name for name in ids if name not in found]:
        raise ValueError(f"{arg('condition')}: the genotypes have no variant {some_of(absent)}")
    return {name: found[name] for name in ids}
