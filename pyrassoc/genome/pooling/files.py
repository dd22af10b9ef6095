"""The results of a scan, from a file or a DataFrame, as Arrow tables of the columns wanted."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pyarrow as pa
from pyarrow import csv

from pyrassoc.base.warn import some_of
from pyrassoc.genome import columns, ssf
from pyrassoc.genome.summary import ScanSummary
from pyrassoc.io import bgzf
from pyrassoc.io.source import existing_file

TEXTS = columns.ID, columns.EFFECT_ALLELE, columns.OTHER_ALLELE
ROWS_AT_ONCE = 2**17
_BYTES_PARSED = 2**19  # what stays in the cache; 8 MB at a time takes twice as long
_LONGEST_HEADER = 2**16
_WHOLE = *columns.BINARY_COUNTS, *columns.QUANTITATIVE_COUNTS
_PLACE = tuple(name for name in columns.VARIANT if name != columns.ID)


def _type_of(name: str) -> Any:
    if name in (columns.CHROM, *TEXTS):
        return pa.string()
    return pa.int32() if name in _WHOLE else pa.float64()


@dataclass(frozen=True)
class ScanFile:
    """`headings` has the heading of each column, under the name that a scan gives that column."""

    name: str
    source: Any
    kind: str
    headings: dict[str, str]

    @classmethod
    def of(cls, scan: Any, number: int) -> ScanFile:
        if isinstance(scan, ScanSummary):
            scan = scan.path
        if isinstance(scan, str | os.PathLike):
            name, source = os.fspath(scan), existing_file(scan)
            with _reading(name):
                kind, found = _kind_and_headings(source)
        elif hasattr(scan, "columns") and hasattr(scan, "iloc"):
            name, source, kind, found = f"scan {number}", scan, "frame", list(scan.columns)
        else:
            raise TypeError(f"expected the result of scan, or its file, not {type(scan).__name__}")
        usual = {} if columns.CHROM in found else {**ssf.FIELDS, "rsid": columns.ID}
        file = cls(name, source, kind, {usual.get(x, x): x for x in found})
        file.require(_PLACE)
        if repeated := {x for x in found if found.count(x) > 1}:
            raise ValueError(f"{name} has more than one column {some_of(sorted(repeated))}")
        return file

    def has(self, *names: str) -> bool:
        return all(name in self.headings for name in names)

    def require(self, names: Iterable[str]) -> None:
        if absent := [name for name in names if name not in self.headings]:
            tabs = "" if len(self.headings) > 1 else "; its columns must be separated by tabs"
            raise ValueError(
                f"{self.name} is not the result of a scan: it lacks {some_of(absent)}{tabs}"
            )

    def tables(self, names: Sequence[str]) -> Iterator[Any]:
        """The columns of these `names` that it has, about ROWS_AT_ONCE rows at a time."""
        names = [name for name in names if self.has(name)]
        schema = pa.schema([(self.headings[name], _type_of(name)) for name in names])
        waiting: list[Any] = []

        def joined() -> Any:
            table = pa.Table.from_batches(waiting).select(schema.names).cast(schema)
            waiting.clear()
            return table.rename_columns(names).combine_chunks()

        with _reading(self.name, list(self.headings.values())):
            rows = 0
            for batch in self._batches(schema):
                waiting.append(batch)
                if (rows := rows + len(batch)) >= ROWS_AT_ONCE:
                    rows = 0
                    yield joined()
            if rows:
                yield joined()

    def _batches(self, schema: Any) -> Iterator[Any]:
        if self.kind == "frame":
            texts = {field.name: "string" for field in schema if field.type == pa.string()}
            frame = self.source[schema.names].astype(texts)
            yield from pa.Table.from_pandas(frame, preserve_index=False).to_batches(ROWS_AT_ONCE)
        elif self.kind == "parquet":
            from pyarrow import parquet

            with parquet.ParquetFile(self.source, pre_buffer=False) as file:
                yield from file.iter_batches(ROWS_AT_ONCE, columns=schema.names, use_threads=False)
        else:
            with _opened(self.source) as stream:
                yield from csv.open_csv(
                    stream,
                    csv.ReadOptions(use_threads=False, block_size=_BYTES_PARSED),
                    csv.ParseOptions(delimiter="\t", quote_char=self.kind == "quoted" and '"'),
                    csv.ConvertOptions(
                        column_types=schema,
                        include_columns=schema.names,
                        null_values=["NA", "#NA", ""],
                        check_utf8=False,
                    ),
                )


def _opened(path: Path) -> Any:
    with path.open("rb") as file:
        is_gzip = file.read(2) == b"\x1f\x8b"
    return pa.input_stream(path, compression="gzip" if is_gzip else None)


def _kind_and_headings(path: Path) -> tuple[str, list[str]]:
    """By its content, whatever its name."""
    if not path.is_file():
        raise ValueError(f"{path} must be a file, not a pipe")
    with _opened(path) as stream:
        start = stream.read(_LONGEST_HEADER)
    if start.startswith(b"PAR1"):
        from pyarrow import parquet

        return "parquet", parquet.read_schema(path).names
    bgzf.check_whole(path)
    if not start.strip():
        raise ValueError(f"{path} is empty")
    if b"\0" in start:
        raise ValueError(f"{path} is neither Parquet nor plain or gzipped text in UTF-8")
    header = start.lstrip().splitlines()[0].decode("utf-8-sig", errors="replace")
    # A scan never quotes; R's write.table does.
    kind = "quoted" if header.startswith('"') else "plain"
    return kind, [heading.strip('"') for heading in header.split("\t")]


@contextmanager
def _reading(name: str, headings: Sequence[str] = ()) -> Iterator[None]:
    """Arrow's complaints, with the file's name and in its own headings."""
    try:
        yield
    except (pa.ArrowException, OSError) as error:
        cause = re.sub(r"In CSV column #(\d+)", lambda x: headings[int(x[1])], str(error))
        cause = re.sub(r"CSV (parse error|conversion error to \w+): ", "", cause)
        raise ValueError(f"cannot read {name}: {cause.replace('Row #', 'line ')[:200]}") from None


def scan_files(scans: Any) -> list[ScanFile]:
    is_one = isinstance(scans, str | os.PathLike | ScanSummary) or hasattr(scans, "iloc")
    given = [scans] if is_one else list(scans.values() if isinstance(scans, dict) else scans)
    if len(given) < 2:
        raise ValueError("pooling needs the scans of two or more cohorts")
    files = [ScanFile.of(scan, number) for number, scan in enumerate(given, 1)]
    seen: dict[object, ScanFile] = {}
    for file in files:
        status = None if file.kind == "frame" else file.source.stat()
        identity = (status.st_dev, status.st_ino) if status else id(file.source)
        if (first := seen.setdefault(identity, file)) is not file:
            alias = "" if first.name == file.name else f", the second time as {file.name}"
            raise ValueError(f"{first.name} is given twice{alias}; each cohort may count only once")
    return files
