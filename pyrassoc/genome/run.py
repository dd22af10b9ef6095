"""One pass over the genotypes: workers open each block once and test it for every trait."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass, field
from functools import cache, partial
from pathlib import Path
from typing import Any, NoReturn

import numpy as np

from pyrassoc.base.progress import progress_bar
from pyrassoc.base.warn import counted, guess, some_of, warn
from pyrassoc.core.arrays import Bools, Floats, Ints
from pyrassoc.core.cluster import cluster_map
from pyrassoc.core.threads import ordered_map
from pyrassoc.genome import allocator, input_checks, notices, output, ssf
from pyrassoc.genome.analysis import ON_X, Analysis
from pyrassoc.genome.blocks import Block, ChromosomeX, OpenBlock, Source
from pyrassoc.genome.columns import SPARSE, of_test
from pyrassoc.genome.summary import ScanTotals, bins_of
from pyrassoc.io import write
from pyrassoc.study.sex import Sexes


@dataclass(frozen=True)
class Job:
    """What a worker needs for one trait. `used` marks its samples."""

    analysis: Analysis
    used: Bools
    form: output.Format


@dataclass(frozen=True)
class _Rows:
    """One trait's results in one block."""

    encoded: Any
    written: int
    sparse: int
    skipped: Counter[str]
    notes: Counter[str]
    bins: dict[str, Ints]

    def add_to(self, totals: ScanTotals, read: int) -> None:
        totals.read += read
        totals.written += self.written
        totals.sparse += self.sparse
        totals.skipped += self.skipped
        totals.notes += self.notes
        for name, bins in self.bins.items():
            totals.count_p_values(name, bins)


@dataclass(frozen=True)
class _Done:
    """`remarks` counts what the reader said of the variants that were wanted."""

    read: int
    rows: list[_Rows]
    remarks: Counter[str]
    evidence_of_sex: Floats | None
    failure: str


def _rows(job: Job, block: OpenBlock) -> _Rows:
    results = job.analysis.run(block.among(job.used))
    tests = job.analysis.request.tests
    bins = {name: bins_of(results.columns[of_test(name).neg_log10_p]) for name in tests}
    sparse = int(results.columns[SPARSE].sum())
    if job.form.ssf_test:
        results = ssf.as_ssf(results, job.form.ssf_test)
    encoded = output.encode(results, job.form)
    return _Rows(encoded, len(results.variants), sparse, results.skipped, results.notes, bins)


def _process(jobs: Sequence[Job], block: Block) -> _Done:
    opened, filters = block.opened(), jobs[0].analysis.request.filters
    variants = opened.variants

    @cache
    def described() -> tuple[Bools, Bools]:
        """Which variants the filters want, and which are on X. Most blocks never ask."""
        return filters.by_description(variants, Counter(), Counter())

    if len(jobs) > 1:
        opened = opened.in_memory(np.flatnonzero(described()[0]))
        opened.shared = {}
    rows, evidence = [_rows(job, opened) for job in jobs], None
    if any(own.notes[ON_X] for own in rows):
        on_x = np.flatnonzero(np.logical_and(*described()))
        evidence = input_checks.evidence_of_sex(opened, on_x, len(jobs[0].used))
    remarks = Counter(
        {why: int((at & described()[0]).sum()) for why, at in opened.remarks.items() if at.any()}
    )
    return _Done(len(variants), rows, +remarks, evidence, opened.failure)


@dataclass(frozen=True)
class _Unreadable(Block):
    error: Exception

    def opened(self) -> OpenBlock:
        raise self.error


def _failing_in_turn(blocks: Iterable[Block]) -> Iterator[Block]:
    """Reading runs ahead of the tests, so its error must wait for the blocks before it."""
    try:
        yield from blocks
    except (ValueError, OSError) as error:
        yield _Unreadable(error)


@dataclass
class Run:
    """Totals over the blocks so far. `failure` is what ended the pass early, if anything."""

    jobs: Sequence[Job]
    sexes: Sexes | None
    totals: list[ScanTotals] = field(init=False)
    remarks: Counter[str] = field(default_factory=Counter)
    evidence_of_sex: Floats | None = None
    failure: Exception | None = None

    def __post_init__(self) -> None:
        self.totals = [ScanTotals() for _ in self.jobs]

    def blocks_done(
        self, source: Source, x: ChromosomeX, threads: int, client: Any, progress: bool | None
    ) -> Iterator[list[Any]]:
        """Each block's encoded rows, by trait. Nothing is read until the first is asked for."""
        allocator.prepare(len(x.male))
        blocks = _failing_in_turn(source.blocks(x))
        finished: Any = (
            ordered_map(partial(_process, self.jobs), blocks, threads)
            if client is None
            else cluster_map(client, _process, self.jobs, blocks)
        )
        with closing(finished), progress_bar(source.n_variants, "variants", progress) as bar:
            for done in self._until_failure(finished):
                self._add(done)
                bar.update(done.read)
                yield [rows.encoded for rows in done.rows]
        for totals in () if self.failure else self.totals:
            notices.refuse_if_untestable(totals)

    def _until_failure(self, finished: Iterator[_Done]) -> Iterator[_Done]:
        try:
            for done in finished:
                yield done
                if done.failure:
                    raise ValueError(done.failure)
        except Exception as error:
            self.failure = error

    def _add(self, done: _Done) -> None:
        """A guess is given when it first matters, so that refusing it wastes little time."""
        input_checks.give_guesses(done.remarks.keys() - self.remarks.keys())
        self.remarks += done.remarks
        if done.evidence_of_sex is not None and self.evidence_of_sex is not None:
            self.evidence_of_sex += done.evidence_of_sex
        elif done.evidence_of_sex is not None:
            self.evidence_of_sex = done.evidence_of_sex.astype(float)
            if self.sexes and self.sexes.guessed:
                guess(self.sexes.guessed)
        for rows, totals in zip(done.rows, self.totals, strict=True):
            rows.add_to(totals, done.read)

    def frames(self, pieces: Iterable[list[Any]]) -> list[Any]:
        tables = list(pieces)
        if self.failure:
            raise self.failure
        return [
            output.as_frame(job.analysis.run(None), (by_trait[k] for by_trait in tables))
            for k, job in enumerate(self.jobs)
        ]

    def save(self, pieces: Iterable[list[Any]], paths: Sequence[str]) -> None:
        """Under `paths` if the pass ends well, and else under names that say it did not."""
        with ExitStack() as replacements:
            scratches = [replacements.enter_context(write.replacing(path)) for path in paths]
            with ExitStack() as files:
                appenders = [
                    files.enter_context(output.appending(path, job.form, job.analysis.run(None)))
                    for path, job in zip(scratches, self.jobs, strict=True)
                ]
                for by_trait in pieces:
                    for append, piece in zip(appenders, by_trait, strict=True):
                        append(piece)
            if self.failure:
                self._keep_finished_rows(self.failure, scratches, paths)

    def _keep_finished_rows(
        self, failure: Exception, scratches: Sequence[Path], paths: Sequence[str]
    ) -> NoReturn:
        kept = [
            name
            for scratch, path, totals in zip(scratches, paths, self.totals, strict=True)
            if totals.written and (name := write.keep_as_incomplete(scratch, path))
        ]
        if kept:
            read = counted(self.totals[0].read, "variant")
            where = f"the results for the first {read} are kept in {some_of(kept, 3)}"
            if isinstance(failure, ValueError | OSError):
                kind = ValueError if isinstance(failure, ValueError) else OSError
                raise kind(f"{failure}; {where}") from failure
            warn(where)
        raise failure

    def warn_of_input(self) -> None:
        input_checks.warn_of_remarks(self.remarks)
        if self.sexes and self.evidence_of_sex is not None:
            used = np.logical_or.reduce([job.used for job in self.jobs])
            input_checks.warn_of_wrong_sexes(self.evidence_of_sex, self.sexes, used)
