"""A scan's genotypes as one source, whatever their format and however many files they are in."""

from __future__ import annotations

import os
from collections.abc import Iterator
from dataclasses import dataclass, replace
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from pyrassoc.base import chromosomes
from pyrassoc.base.arguments import arg
from pyrassoc.base.checks import checked_whole
from pyrassoc.base.warn import counted, some_of, warn
from pyrassoc.core.arrays import Ints
from pyrassoc.genome.blocks import CHROM, Block, ChromosomeX, OpenBlock, Source, Variants
from pyrassoc.genome.read_options import ReadOptions
from pyrassoc.io.source import FilePath, existing_file
from pyrassoc.study.genotyped.samples import Samples
from pyrassoc.study.ids import rows_by_id
from pyrassoc.tables.checks import is_frame

_VCF = "vcf", "open_vcf"
_READERS = {
    ".bed": ("plink", "Bed"), ".pgen": ("pgen", "Pgen"), ".bgen": ("bgen", "Bgen"),
    ".vcf": _VCF, ".vcf.gz": _VCF, ".vcf.bgz": _VCF, ".bcf": _VCF, ".ped": ("memory", "Ped"),
}  # fmt: skip
_FORMATS_FOR = {
    "sample": "BGEN", "min_dp": "VCF and BCF", "min_gq": "VCF and BCF",
    "male_dosage": "VCF and BCF", "pass_only": "VCF, BCF and .pgen",
}  # fmt: skip


def _open_file(given: FilePath, options: ReadOptions) -> Source:
    name = str(Path(given).expanduser())
    named = [(name, ending) for ending in _READERS if name.lower().endswith(ending)]
    prefixed = [(name + end, end) for end in (".bed", ".pgen") if os.path.exists(name + end)]
    for path, ending in named or prefixed:
        module, reader = _READERS[ending]
        opener = getattr(import_module(f"pyrassoc.genome.{module}"), reader)
        return opener(existing_file(path), options)
    raise ValueError(
        f"{given} must end in {', '.join(_READERS)}, or be the prefix of a PLINK fileset"
    )


@dataclass(frozen=True)
class _Reordered(Block):
    block: Block
    order: Ints
    n_samples: int

    def listed(self) -> Variants:
        return self.block.listed()

    def opened(self) -> OpenBlock:
        return self.block.opened().reordered(self.order, self.n_samples)


@dataclass(frozen=True)
class _Part:
    """`order` has the place in this file of each sample of the scan, or -1; None if the same."""

    source: Source
    order: Ints | None
    n_samples: int

    def blocks(self, x: ChromosomeX) -> Iterator[Block]:
        if self.order is None:
            return self.source.blocks(x)
        male, order = np.zeros(self.n_samples, dtype=bool), self.order
        male[order[x.male & (order >= 0)]] = True
        own = self.source.blocks(replace(x, male=male))
        return (_Reordered(block, order, self.n_samples) for block in own)

    def kinds_of_chromosome(self, autosomes: int) -> set[int]:
        """Up to its first autosome, which is 0."""
        kinds: set[int] = set()
        for block in self.source.blocks(ChromosomeX(np.zeros(self.n_samples, bool), autosomes)):
            names = set(block.listed().texts(CHROM))
            kinds |= {chromosomes.after_autosomes(name, autosomes) for name in names}
            if 0 in kinds:
                break
        return kinds


def _order_in(samples: Samples, chief: Samples) -> Ints | None:
    both = samples.family is not None and chief.family is not None
    theirs, ours = (x.subjects if both else x.ids for x in (samples, chief))
    return None if theirs == ours else rows_by_id(ours, theirs)


def _opened_files(paths: list[Any], options: ReadOptions) -> list[Source]:
    """With as many .sample files as BGEN files, each has its own."""
    bgens = [path for path in paths if str(path).lower().endswith(".bgen")]
    paired = (
        dict(zip(bgens, options.sample, strict=False)) if len(bgens) == len(options.sample) else {}
    )
    parts: list[Source] = []
    for path in paths:
        part = _open_file(
            path, replace(options, sample=(paired[path],)) if path in paired else options
        )
        if any(os.path.samefile(part.files[0], other.files[0]) for other in parts):
            raise ValueError(f"{path} is given twice")
        if parts and part.samples == parts[-1].samples:
            part.samples = parts[-1].samples  # a biobank's ids are large
        parts.append(part)
    return parts


class _Several(Source):
    """The variants of all files in turn. Samples and phenotypes are those of the first file that
    has everybody; one without autosomes may have fewer, as a biobank's file of X does."""

    def __init__(self, paths: list[Any], options: ReadOptions, autosomes: int | None) -> None:
        parts = _opened_files(paths, options)
        self.files = tuple(name for part in parts for name in part.files)
        self.dosages = any(part.dosages for part in parts)
        self.takes = frozenset().union(*(part.takes for part in parts))
        counts = [part.n_variants for part in parts]
        self.n_variants = None if None in counts else sum(filter(None, counts))
        if len(declared := {part.autosomes for part in parts} - {None}) > 1:
            raise ValueError("the files' ##chrSet lines give different numbers of autosomes")
        self.autosomes = next(iter(declared), None)
        chief = max(parts, key=lambda part: len(part.samples.ids))
        self.samples, number = chief.samples, autosomes_of(self, autosomes)
        self._parts = [self._joined(part, chief.files[0], number) for part in parts]
        for part in parts:
            del part.samples

    def _joined(self, source: Source, chief: str, autosomes: int) -> _Part:
        ids = source.samples.ids
        part = _Part(source, order := _order_in(source.samples, self.samples), len(ids))
        if order is None:
            return part
        absent, strangers = order < 0, np.setdiff1d(np.arange(len(ids)), order)
        kinds = part.kinds_of_chromosome(autosomes) if absent.any() else set()
        if len(strangers) or 0 in kinds or np.count_nonzero(~absent) > len(ids):
            odd = [ids[k] for k in strangers] or [self.samples.ids[k] for k in absent.nonzero()[0]]
            raise ValueError(
                f"{chief} and {source.files[0]} do not have the same samples ({some_of(odd, 3)}); "
                "scan them apart"
            )
        if absent.any():
            lacking = counted(int(absent.sum()), "sample")
            warn(f"{source.files[0]} lacks {lacking} of {chief}, and is tested in the others")
        if chromosomes.X in kinds:
            self.lacks_x = self.lacks_x | absent
        return part

    def blocks(self, x: ChromosomeX) -> Iterator[Block]:
        for part in self._parts:
            yield from part.blocks(x)


def autosomes_of(source: Source, given: int | None) -> int:
    if given is None:
        return source.autosomes or chromosomes.HUMAN_AUTOSOMES
    if source.autosomes not in (None, checked_whole(given, "autosomes", 1)):
        raise ValueError(
            f"{arg('autosomes', given)}, but the ##chrSet line gives {source.autosomes}"
        )
    return int(given)


def _in_memory(genotypes: Any, dosage: bool | None) -> Source:
    from pyrassoc.genome.memory import DataSet, Matrix
    from pyrassoc.variables.snps import snp_positions

    prepared = is_frame(genotypes) and snp_positions(genotypes)
    return DataSet(genotypes) if prepared else Matrix(genotypes, dosage)


def open_source(genotypes: Any, options: ReadOptions, autosomes: int | None) -> Source:
    listed = list(genotypes) if isinstance(genotypes, list | tuple) else [genotypes]
    if not (listed and all(isinstance(item, str | os.PathLike) for item in listed)):
        source = _in_memory(genotypes, options.dosage)
    elif listed[1:]:
        source = _Several(listed, options, autosomes)
    else:
        source = _open_file(listed[0], options)
    for name, formats in _FORMATS_FOR.items():
        if getattr(options, name) and name not in source.takes:
            raise ValueError(f"{arg(name)} is for {formats} files")
    if options.dosage and not source.dosages:
        raise ValueError(f"{arg('dosage', True)}, but the genotypes have no dosages")
    return source
