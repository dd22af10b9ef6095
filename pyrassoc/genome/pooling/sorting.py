"""All cohorts' rows in the order of the genome, in memory that does not grow with their number.

This is an external merge sort. Each file is read once, and kept in a scratch file as sorted runs.
A stretch of the genome is then one slice of each run. A row's key is the rank of its chromosome,
followed by its position.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from pyarrow import compute as pc

from pyrassoc.base import chromosomes
from pyrassoc.base.arguments import arg
from pyrassoc.core.arrays import Bools, Ints
from pyrassoc.genome import columns
from pyrassoc.genome.pooling import numbers
from pyrassoc.genome.pooling.files import TEXTS, ScanFile
from pyrassoc.genome.pooling.numbers import Numbers, Recovery
from pyrassoc.io.write import write_failure

Chromosome = tuple[float, str]

_KEY = "key"
_POSITION_BITS = 40
_POSITIONS = 2**_POSITION_BITS - 1
_FENCE = 256  # every so many rows' keys stay in memory, to cut the genome into even stretches
_ROWS_IN_STRETCH = 2**17
_UNKNOWN_CHROMOSOMES = {(0, ""), *((np.inf, name) for name in ("", ".", "NA", "?"))}
UNKNOWN_ALLELES = "", ".", "0", "NA", "?"
_FIRST_IDS, _SAMPLED_IDS = 2000, "00"  # ids with this ending are the same sample in every file


class _Run(NamedTuple):
    """Its keys rank only its own `chromosomes`. `fences` include the first key and the last."""

    chromosomes: list[Chromosome]
    fences: Ints


@dataclass
class SortedScan:
    """A scan in its scratch file, and what was learnt in reading it.

    spellings    of each chromosome
    unplaced     the rows left out for want of a position or an allele
    ids          tables of the ids and positions of a sample of the variants
    fingerprint  of its positions and counts, whatever the order of its rows and alleles
    most_called  the cases and the controls, or the subjects, at the variants that have the most
    """

    file: ScanFile
    scratch: Path
    runs: list[_Run] = field(default_factory=list)
    spellings: dict[Chromosome, str] = field(default_factory=dict)
    read: int = 0
    unplaced: int = 0
    ids: list[Any] = field(default_factory=list)
    fingerprint: int = 0
    most_called: Any = 0

    def filling(self, binary: bool, autosomes: int) -> Iterator[int]:
        """Write the scratch file, and give the number of rows in each piece as it is done."""
        recovery, writer = Recovery(self.file, binary), None
        try:
            for table in self.file.tables([*columns.VARIANT, *recovery.wanted]):
                if (run := self._sorted(table, recovery, autosomes)) is not None:
                    writer = writer or pa.ipc.new_file(str(self.scratch), run.schema)
                    writer.write_batch(run)
                yield len(table)
        except OSError as error:
            raise write_failure(error, f"scratch files in {self.scratch.parents[1]}") from None
        finally:
            if writer:
                writer.close()
        if not self.runs:
            lacking = " with a chromosome, a position and two alleles" if self.read else "s"
            raise ValueError(f"{self.file.name} has no variant{lacking}")

    def _sorted(self, table: Any, recovery: Recovery, autosomes: int) -> Any:
        own, keys, placed = self._keys(table, autosomes)
        self.read, self.unplaced = self.read + len(table), self.unplaced + int((~placed).sum())
        if not placed.all() or (keys[1:] < keys[:-1]).any():
            rows = np.flatnonzero(placed)
            rows = rows[np.argsort(keys[rows], kind="stable")]
            table, keys = table.take(rows), keys[rows]
        if not len(keys):
            return None
        if not self.file.has(columns.ID):
            table = table.append_column(columns.ID, pa.repeat(".", len(table)))
        texts = {name: table[name].combine_chunks().fill_null(".") for name in TEXTS}
        given = {x: table[x].to_numpy() for x in table.column_names if x not in columns.VARIANT}
        is_x = np.array([number == autosomes + chromosomes.X for number, _ in own])
        found = recovery.completed(given, is_x[keys >> _POSITION_BITS])
        self._take_note(texts[columns.ID], positions_of(keys), found, recovery.binary)
        self.runs.append(_Run(own, np.append(keys[::_FENCE], keys[-1])))
        return pa.record_batch({_KEY: keys, **texts, **found})

    def _keys(self, table: Any, autosomes: int) -> tuple[list[Chromosome], Ints, Bools]:
        """The table's chromosomes in order, its rows' keys, and which rows can be matched."""
        coded = table[columns.CHROM].combine_chunks().fill_null("").dictionary_encode()
        names = [x.decode(errors="replace") for x in coded.dictionary.cast("binary").to_pylist()]
        found = [chromosomes.chromosome_key(name, autosomes) for name in names]
        for chromosome, name in zip(found, names, strict=True):
            self._spell(chromosome, name, autosomes)
        ranks = {chromosome: rank for rank, chromosome in enumerate(sorted(set(found)))}
        codes, positions = coded.indices.to_numpy(), table[columns.POS].to_numpy()
        if len(wrong := positions[(positions > _POSITIONS) | (positions > np.floor(positions))]):
            raise ValueError(f"{self.file.name}: the position {wrong[0]} is not a number of bases")
        placed = np.array([x not in _UNKNOWN_CHROMOSOMES for x in found])[codes] & (positions > 0)
        effect, other = (
            pc.is_in(table[name], pa.array([*UNKNOWN_ALLELES, None])).to_numpy()
            for name in TEXTS[1:]
        )
        frequencies = table[columns.EAF].to_numpy()  # an allele that nobody has may go unnamed
        placed &= (~effect | (frequencies == 0)) & (~other | (frequencies == 1))
        keys = np.array([ranks[x] << _POSITION_BITS for x in found])[codes]
        return list(ranks), keys + np.where(placed, positions, 0).astype(np.int64), placed

    def _spell(self, chromosome: Chromosome, name: str, autosomes: int) -> None:
        name = "XY" if name.upper().endswith(("PAR1", "PAR2")) else name  # they share a number
        first = self.spellings.setdefault(chromosome, name)
        # With one more autosome, only a name that is not a number would move.
        if len({chromosomes.chromosome_key(x, autosomes + 1) for x in (first, name)}) > 1:
            raise ValueError(
                f"{self.file.name} has both chromosome {first} and {name}, which are one where "
                f"there are {autosomes} autosomes; for another species give {arg('autosomes')}"
            )

    def _take_note(self, ids: Any, positions: Ints, found: Numbers, binary: bool) -> None:
        sampled = pc.ends_with(ids, _SAMPLED_IDS).to_numpy(zero_copy_only=False)
        sampled[: 0 if self.runs else _FIRST_IDS] = True
        self.ids.append(pa.table({columns.ID: ids, columns.POS: positions}).filter(sampled))
        counts = [found[name] for name in numbers.count_names(binary) if name in found]
        called = [np.max(sum(counts[i : i + 3])) for i in range(0, len(counts), 3)]
        without_counts = [0, 0] if binary else [int(np.max(found.get(columns.N, 0)))]
        self.most_called = np.maximum(self.most_called, called or without_counts)
        marks = counts[1::3] or [np.nan_to_num(found[columns.SE], posinf=0) * 1e6]
        for k, mark in enumerate(marks, 1):
            self.fingerprint += k * int((mark.astype(np.int64) * (positions % 9973)).sum())


def positions_of(keys: Ints) -> Ints:
    return keys & _POSITIONS


class Stretch(NamedTuple):
    """The rows of every cohort in some stretch of the genome, one cohort after another."""

    cohorts: Ints
    keys: Ints
    texts: Any
    numbers: Numbers


class Genome:
    """The sorted scans together. A chromosome is spelled as in the first that has it."""

    def __init__(self, scans: Sequence[SortedScan], binary: bool) -> None:
        self._scans, self._binary = scans, binary
        spellings = {key: name for scan in reversed(scans) for key, name in scan.spellings.items()}
        ranks = {chromosome: rank for rank, chromosome in enumerate(sorted(spellings))}
        self._names = pa.array([spellings[chromosome] for chromosome in ranks], pa.string())
        self._ranks = [
            [np.array([ranks[x] for x in run.chromosomes]) for run in scan.runs] for scan in scans
        ]
        fences = [
            [_shared_keys(run.fences, x) for run, x in zip(scan.runs, own, strict=True)]
            for scan, own in zip(scans, self._ranks, strict=True)
        ]
        self._spans = [np.array([keys[[0, -1]] for keys in own]) for own in fences]
        every = np.sort(np.concatenate([keys for own in fences for keys in own]))
        cuts = np.append(np.unique(every[:: _ROWS_IN_STRETCH // _FENCE]), every[-1] + 1)
        self.stretches: list[tuple[int, int]] = list(pairwise(cuts.tolist()))

    def chromosomes_of(self, keys: Ints) -> Any:
        return self._names.take(keys >> _POSITION_BITS)

    def rows_in(self, stretch: tuple[int, int]) -> Stretch:
        """From its first key to before its second."""
        found = {k: self._slices(k, *stretch) for k in range(len(self._scans))}
        tables = [(k, *part) for k, part in found.items() if part]
        parts = [
            numbers.filled(
                {x: table[x].to_numpy() for x in table.schema.names if x not in (_KEY, *TEXTS)},
                self._binary,
            )
            for _, _, table in tables
        ]
        return Stretch(
            np.concatenate([np.full(len(keys), k) for k, keys, _ in tables]),
            np.concatenate([keys for _, keys, _ in tables]),
            pa.concat_tables([table.select(TEXTS) for *_, table in tables]).combine_chunks(),
            {name: np.concatenate([part[name] for part in parts]) for name in parts[0]},
        )

    def _slices(self, cohort: int, start: int, stop: int) -> tuple[Ints, Any] | None:
        """The file is mapped anew each time, so that the pages read do not stay with us."""
        spans, keys, slices = self._spans[cohort], [], []
        with pa.memory_map(str(self._scans[cohort].scratch)) as mapped:
            reader = pa.ipc.open_file(mapped)
            for i in np.flatnonzero((spans[:, 0] < stop) & (spans[:, 1] >= start)):
                run, ranks = reader.get_batch(i), self._ranks[cohort][i]
                own = run[_KEY].to_numpy()
                first, end = own.searchsorted([_own_key(key, ranks) for key in (start, stop)])
                keys.append(_shared_keys(own[first:end], ranks))
                slices.append(run.slice(first, end - first))
            if not slices:
                return None
            return np.concatenate(keys), pa.Table.from_batches(slices).combine_chunks()


def _shared_keys(keys: Ints, ranks: Ints) -> Ints:
    """From those of a run whose chromosomes have these `ranks` among all."""
    return ranks[keys >> _POSITION_BITS] << _POSITION_BITS | positions_of(keys)


def _own_key(key: int, ranks: Ints) -> int:
    """The run's least possible key that is not before the shared `key`."""
    rank = int(ranks.searchsorted(key >> _POSITION_BITS))
    has_it = rank < len(ranks) and ranks[rank] == key >> _POSITION_BITS
    return rank << _POSITION_BITS | (key & _POSITIONS if has_it else 0)
