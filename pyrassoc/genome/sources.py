"""A scan's genotypes as one source, whatever their format and however many files they are in."""

from __future__ import annotations

import os
from collections.abc import Iterator
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from pyrassoc.base.arguments import arg
from pyrassoc.base.warn import some_of
from pyrassoc.core.arrays import Bools, Ints
from pyrassoc.genome.blocks import Block, OpenBlock, Source
from pyrassoc.io.source import FilePath, existing_file
from pyrassoc.study.genotyped.samples import Samples
from pyrassoc.tables.checks import is_frame

_VCF = "vcf", "open_vcf"
_READERS = {
    ".bed": ("plink", "Bed"), ".pgen": ("pgen", "Pgen"), ".bgen": ("bgen", "Bgen"),
    ".vcf": _VCF, ".vcf.gz": _VCF, ".vcf.bgz": _VCF, ".bcf": _VCF, ".ped": ("memory", "Ped"),
}  # fmt: skip


def _open_file(
    given: str | os.PathLike[str], dosage: bool | None, sample: FilePath | None
) -> Source:
    name = str(Path(given).expanduser())
    named = [(name, ending) for ending in _READERS if name.lower().endswith(ending)]
    prefixed = [(name + end, end) for end in (".bed", ".pgen") if os.path.exists(name + end)]
    for path, ending in named or prefixed:
        module, reader = _READERS[ending]
        opener = getattr(import_module(f"pyrassoc.genome.{module}"), reader)
        return opener(existing_file(path), dosage, *([sample] if ending == ".bgen" else []))
    raise ValueError(
        f"{given} must end in {', '.join(_READERS)}, or be the prefix of a PLINK fileset"
    )


@dataclass(frozen=True)
class _Reordered(Block):
    block: Block
    order: Ints

    def opened(self) -> OpenBlock:
        return self.block.opened().reordered(self.order)


def _order_in(samples: Samples, first: Samples, names: tuple[str, str]) -> Ints | None:
    """Where each sample of the first file is in another; None if they are in the same order."""
    both = samples.family is not None and first.family is not None
    theirs, ours = (x.subjects if both else x.ids for x in (samples, first))
    if theirs == ours:
        return None
    place = {key: i for i, key in enumerate(theirs)}
    if odd := sorted(set(ours) ^ set(place)) or len(place) < max(len(ours), len(theirs)):
        shown = f" ({some_of(odd, 3)})" if isinstance(odd, list) else ""
        raise ValueError(
            f"{names[0]} and {names[1]} do not have the same samples{shown}; scan them apart"
        )
    return np.array([place[key] for key in ours])


class _Several(Source):
    """The first file's samples and phenotypes, with the variants of all in turn."""

    def __init__(self, paths: list[Any], dosage: bool | None, sample: FilePath | None) -> None:
        self._parts: list[tuple[Source, Ints | None]] = []
        for path in paths:
            part = _open_file(path, dosage, sample)
            if any(os.path.samefile(part.files[0], other.files[0]) for other, _ in self._parts):
                raise ValueError(f"{path} is given twice")
            if not self._parts:
                self.samples = part.samples
            self._parts.append((part, _order_in(part.samples, self.samples, (paths[0], path))))
            del part.samples  # a biobank's ids are large
        parts = [part for part, _ in self._parts]
        self.files = tuple(name for part in parts for name in part.files)
        self.dosages = any(part.dosages for part in parts)
        counts = [part.n_variants for part in parts]
        self.n_variants = None if None in counts else sum(filter(None, counts))
        if len(declared := {part.autosomes for part in parts} - {None}) > 1:
            raise ValueError("the files' ##chrSet lines give different numbers of autosomes")
        self.autosomes = next(iter(declared), None)

    def blocks(self, used: Bools) -> Iterator[Block]:
        for part, order in self._parts:
            if order is None:
                yield from part.blocks(used)
            else:
                yield from (_Reordered(b, order) for b in part.blocks(used[np.argsort(order)]))


def open_source(genotypes: Any, dosage: bool | None, sample: FilePath | None = None) -> Source:
    listed = list(genotypes) if isinstance(genotypes, list | tuple) else [genotypes]
    if listed and all(isinstance(item, str | os.PathLike) for item in listed):
        source = (
            _Several(listed, dosage, sample)
            if listed[1:]
            else _open_file(listed[0], dosage, sample)
        )
    else:
        from pyrassoc.genome.memory import DataSet, Matrix
        from pyrassoc.variables.snps import snp_positions

        prepared = is_frame(genotypes) and snp_positions(genotypes)
        source = DataSet(genotypes) if prepared else Matrix(genotypes, dosage)
    if sample is not None and not any(name.lower().endswith(".bgen") for name in source.files):
        raise ValueError(f"{arg('sample')} is for BGEN files")
    if dosage and not source.dosages:
        raise ValueError(f"{arg('dosage', True)}, but the genotypes have no dosages")
    return source
