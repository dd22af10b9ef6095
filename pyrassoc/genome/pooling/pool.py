"""`pool_scans`: sort each scan, then match and combine a stretch of the genome at a time."""

from __future__ import annotations

import os
import tempfile
import threading
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import closing
from dataclasses import dataclass, field, replace
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, overload

import numpy as np

from pyrassoc.base import chromosomes
from pyrassoc.base.arguments import arg, named
from pyrassoc.base.checks import checked_whole
from pyrassoc.base.docstrings import documented
from pyrassoc.base.progress import progress_bar
from pyrassoc.core.arrays import Ints
from pyrassoc.core.statistics import ScoreStatistic, canonical_name, score_statistic
from pyrassoc.core.threads import ordered_map, thread_count
from pyrassoc.genome import columns, output
from pyrassoc.genome.analysis import Results
from pyrassoc.genome.blocks import Variants
from pyrassoc.genome.columns import Words
from pyrassoc.genome.pooling import mismatches, notices, numbers
from pyrassoc.genome.pooling.combining import COHORTS, INVERSE_VARIANCE, Request, combined
from pyrassoc.genome.pooling.files import TEXTS, ScanFile, scan_files
from pyrassoc.genome.pooling.matching import Matched, matched
from pyrassoc.genome.pooling.mismatches import CohortSums
from pyrassoc.genome.pooling.sorting import Genome, SortedScan, positions_of
from pyrassoc.genome.pooling.summary import PoolSummary
from pyrassoc.genome.summary import ScanSummary, ScanTotals, bins_of
from pyrassoc.io import write
from pyrassoc.io.source import FilePath

if TYPE_CHECKING:
    import pandas as pd

    Scans = Iterable[FilePath | pd.DataFrame | ScanSummary]

Method = Literal["auto", "conditional", "asy"]
_USUAL_TESTS = "CATT", "MAX3", "MINP"
_IN_ALL, _IN_ONE = "in every cohort", "in only one"


def _tests(names: str | Iterable[str]) -> dict[str, ScoreStatistic | None]:
    found: dict[str, ScoreStatistic | None] = {}
    for name in names.split(",") if isinstance(names, str) else names:
        if str(name).strip().upper() == INVERSE_VARIANCE:
            found[INVERSE_VARIANCE] = None
        else:
            found[canonical_name(name)] = score_statistic(name)
    if not found:
        raise ValueError("name at least one test")
    return found


def _request(files: Sequence[ScanFile], tests: str | Iterable[str] | None, method: str) -> Request:
    if method not in ("auto", "conditional", "asy"):
        raise ValueError(
            f"{named('method')} must be 'auto', 'conditional' or 'asy', not {method!r}"
        )
    binary = numbers.is_binary(files)
    if method == "conditional" and not binary:
        raise ValueError(
            f"conditional p-values need cases and controls; use {arg('method', 'auto')}"
        )
    if tests is None:  # GWAS-SSF has only effects
        has_counts = [file.has(*numbers.count_names(binary)) for file in files]
        tests = [INVERSE_VARIANCE] * (not all(has_counts)) + [*_USUAL_TESTS] * any(has_counts)
    return Request(_tests(tests), method, binary)


def _sort(
    scans: Sequence[SortedScan], binary: bool, autosomes: int, threads: int, progress: bool | None
) -> None:
    """A file takes long, so after an error or Ctrl-C the others stop where they are."""
    stopped = threading.Event()

    def fill(scan: SortedScan) -> None:
        for rows in scan.filling(binary, autosomes):
            bar.update(rows)
            if stopped.is_set():
                return

    with progress_bar(None, "rows read", progress) as bar, ThreadPoolExecutor(threads) as workers:
        try:
            for done in as_completed([workers.submit(fill, scan) for scan in scans]):
                done.result()
        finally:
            stopped.set()
            workers.shutdown(cancel_futures=True)


def _variants(genome: Genome, found: Matched) -> Variants:
    """Arrow's strings lie end to end, as the writer wants them."""
    import pyarrow as pa

    parts = [found.texts[name].combine_chunks() for name in TEXTS]
    _, offsets, text = pa.concat_arrays([genome.chromosomes_of(found.keys), *parts]).buffers()
    ends = np.frombuffer(offsets, np.int32, 4 * len(found) + 1).astype(np.int64)
    spans = np.column_stack([ends[:-1], ends[1:]]).reshape(4, -1, 2).transpose(1, 0, 2)
    positions = positions_of(found.keys).astype(float)
    return Variants(np.frombuffer(bytearray(text), np.uint8), spans, positions)


def _taken(results: Results, rows: Ints) -> Results:
    own = {
        name: x._replace(codes=x.codes[rows]) if isinstance(x, Words) else x[rows]
        for name, x in results.columns.items()
    }
    return replace(results, variants=results.variants.take(rows), columns=own)


class _Piece(NamedTuple):
    """One stretch's results. `empty` has their columns, and no rows."""

    encoded: Any
    empty: Results
    tally: CohortSums
    counts: Counter[str]
    bins: dict[str, Ints]


@dataclass
class _Pooling:
    """The second pass, and its totals so far."""

    scans: Sequence[SortedScan]
    request: Request
    form: output.Format
    min_cohorts: int
    tally: CohortSums = field(default_factory=dict)
    counts: Counter[str] = field(default_factory=Counter)
    totals: ScanTotals = field(default_factory=ScanTotals)

    def __post_init__(self) -> None:
        self._genome = Genome(self.scans, self.request.binary)

    @np.errstate(all="ignore")
    def _piece(self, stretch: tuple[int, int]) -> _Piece:
        binary, n_cohorts = self.request.binary, len(self.scans)
        found = matched(self._genome.rows_in(stretch), n_cohorts, binary)
        tally, notes = mismatches.reviewed(found, binary)
        own, used = combined(found, notes, self.request)
        tally |= notices.reviewed(self.scans, self.request, found, own, used)
        results = Results(_variants(self._genome, found), own, len(found), Counter(), Counter())
        results = _taken(results, np.flatnonzero(own[COHORTS] >= self.min_cohorts))
        counts = {
            "read": len(found),
            "written": len(results.variants),
            _IN_ALL: (own[COHORTS] == n_cohorts).sum(),
            _IN_ONE: (own[COHORTS] == 1).sum(),
            "flagged as sparse": results.columns[columns.SPARSE].sum(),
        }
        bins = {x: bins_of(results.columns[columns.of_test(x).neg_log10_p]) for x in used}
        encoded, empty = output.encode(results, self.form), _taken(results, np.arange(0))
        return _Piece(encoded, empty, tally, Counter({k: int(n) for k, n in counts.items()}), bins)

    def pieces(self, threads: int, progress: bool | None) -> Iterator[_Piece]:
        """The warnings follow the last, so that a refused guess leaves no output."""
        stretches = self._genome.stretches
        done: Any = ordered_map(self._piece, stretches, threads)
        with closing(done), progress_bar(len(stretches), "parts pooled", progress) as bar:
            for piece in done:
                self.tally = {name: self.tally.get(name, 0) + x for name, x in piece.tally.items()}
                self.counts.update(piece.counts)
                for test, bins in piece.bins.items():
                    self.totals.count_p_values(test, bins)
                bar.update()
                yield piece
        mismatches.warn_of_variants(self.scans, self.tally)
        notices.warn_of_tests(self.scans, self.request, self.tally)

    def summary(self, path: str | None) -> PoolSummary:
        files = {
            scan.file.name: {
                "read": scan.read,
                **{name: int(self.tally[name][k]) for name in mismatches.SHOWN},
                "without a position or an allele": scan.unplaced,
            }
            for k, scan in enumerate(self.scans)
        }
        groups = ("cases", "controls") if self.request.binary else ("subjects",)
        samples = dict(
            zip(groups, np.sum([x.most_called for x in self.scans], axis=0).tolist(), strict=True)
        )
        few = self.counts["read"] - self.counts["written"]
        skipped = {f"in fewer than {self.min_cohorts} cohorts": few} if few else {}
        inflation = {name: self.totals.inflation(name) for name in self.request.tests}
        return PoolSummary(samples, dict(self.counts), skipped, inflation, path, files=files)


def _save(pieces: Iterator[_Piece], out: FilePath, form: output.Format) -> None:
    first = next(pieces)
    with write.replacing(out) as scratch, output.appending(scratch, form, first.empty) as append:
        for piece in chain([first], pieces):
            append(piece.encoded)


@overload
def pool_scans(
    scans: Scans,
    tests: str | Iterable[str] | None = ...,
    *,
    out: None = ...,
    method: Method = ...,
    min_cohorts: int = ...,
    autosomes: int = ...,
    threads: int | None = ...,
    progress: bool | None = ...,
) -> pd.DataFrame: ...
@overload
def pool_scans(
    scans: Scans,
    tests: str | Iterable[str] | None = ...,
    *,
    out: FilePath,
    method: Method = ...,
    min_cohorts: int = ...,
    autosomes: int = ...,
    threads: int | None = ...,
    progress: bool | None = ...,
) -> PoolSummary: ...
@documented
def pool_scans(
    scans: Scans,
    tests: str | Iterable[str] | None = None,
    *,
    out: FilePath | None = None,
    method: Method = "auto",
    min_cohorts: int = 1,
    autosomes: int = chromosomes.HUMAN_AUTOSOMES,
    threads: int | None = None,
    progress: bool | None = None,
) -> pd.DataFrame | PoolSummary:
    """Combine the scans of several cohorts, without their genotypes.

    The tests are those of all subjects together, with each cohort's own covariates. The effect is
    the cohorts' inverse-variance mean, with Cochran's Q and I2. Variants match by position and
    alleles, in either order. No subject may be in two cohorts.

    Parameters
    ----------
    scans
        Two or more results of `scan`, for one trait: .tsv, .tsv.gz or .parquet files, or
        DataFrames. Their rows may be in any order.
    tests
        Any tests with an adjusted form, whichever the scans ran; and "IVW", the Wald test of the
        pooled effect. By default CATT, MAX3 and MINP.
    out
        A .tsv, .tsv.gz or .parquet file for the results.
    method
        "asy" gives large-sample p-values, which are far too small where cases or carriers are few.
        "conditional" stays accurate there. "auto" uses it where the large-sample one is too small.
    min_cohorts
        Keep only the variants that at least this many cohorts have.
    autosomes
        Their number, after which the codes of X, Y, XY and MT follow.
    $threads
    $progress

    Returns
    -------
    pandas.DataFrame or ScanSummary
        Without `out`, a row for each variant, in the order of the genome; ``attrs["summary"]`` then
        has the summary as a dict. With `out`, the summary, whose ``files`` says what matched.

    Examples
    --------
    >>> import pyrassoc as ra
    >>> d = ra.setupSNP(ra.data("example"), sort=True, info=ra.data("example_positions"))
    >>> scans = [ra.scan(part, "case", covar="age") for part in (d[::2], d[1::2])]
    >>> pooled = ra.pool_scans(scans, tests=["CATT", "MINP"])
    >>> pooled.loc[0, ["id", "direction"]].tolist()
    ['snp01', '++']
    """
    form, workers = output.Format(output.kind_of(out, "full"), None), thread_count(threads)
    files = scan_files(scans)
    if out is not None:
        write.checked_output(out, [file.source for file in files if file.kind != "frame"])
    least = checked_whole(min_cohorts, "min_cohorts", 1, len(files))
    autosomes, request = checked_whole(autosomes, "autosomes", 1), _request(files, tests, method)
    with tempfile.TemporaryDirectory(prefix="pyrassoc-") as folder:
        cohorts = [SortedScan(file, Path(folder, f"{k}.arrow")) for k, file in enumerate(files)]
        _sort(cohorts, request.binary, autosomes, workers, progress)
        mismatches.warn_of_files(cohorts)
        pooling = _Pooling(cohorts, request, form, least)
        pieces: Any = pooling.pieces(workers, progress)
        with closing(pieces):
            if out is not None:
                _save(pieces, out, form)
                return pooling.summary(os.fspath(out))
            found = list(pieces)
    frame = output.as_frame(found[0].empty, (piece.encoded for piece in found))
    frame.attrs["summary"] = dict(vars(pooling.summary(None)))
    return frame
