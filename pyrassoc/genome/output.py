"""Results as TSV, Parquet or a DataFrame. Workers encode blocks; one writer appends them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from pyrassoc.base.arguments import arg, named
from pyrassoc.core.kernels import rows as writer
from pyrassoc.core.kernels import text
from pyrassoc.genome import blocks, ssf
from pyrassoc.genome.analysis import Results
from pyrassoc.genome.columns import VARIANT, Words, of_test
from pyrassoc.io import bgzf
from pyrassoc.io.source import FilePath

if TYPE_CHECKING:
    import pandas as pd

_TEXT_COLUMNS = dict(zip(("chrom", *VARIANT[2:]), blocks.TEXT_COLUMNS, strict=True))
_ENDINGS = {".tsv": "tsv", ".txt": "tsv", ".tsv.gz": "gzip", ".txt.gz": "gzip", ".parquet": "arrow"}
_KINDS = {"f": writer.REAL, "i": writer.WHOLE}
_ROW_GROUP = 2**17


class Format(NamedTuple):
    """`ssf_test` is the test whose p-values are written as GWAS-SSF, if that is the format."""

    kind: str
    ssf_test: str | None

    def fields(self, results: Results) -> dict[str, str]:
        """Each heading, and the name that its column has otherwise."""
        if self.ssf_test:
            return ssf.fields(results, self.ssf_test)
        return {name: name for name in (*VARIANT, *results.columns)}


def kind_of(out: FilePath | None, format: str) -> str:
    if format not in ("full", "ssf"):
        raise ValueError(f"{named('format')} must be 'full' or 'ssf', not {format!r}")
    found = [kind for end, kind in _ENDINGS.items() if str(out).lower().endswith(end)]
    if out is not None and not found:
        raise ValueError(f"the name of {out} must end in .tsv, .tsv.gz or .parquet")
    if format == "ssf" and found in ([], ["arrow"]):
        raise ValueError(f"{arg('format', 'ssf')} needs {arg('out')} with a .tsv or .tsv.gz file")
    return found[0] if found else "arrow"


def _compressed(content: Any, kind: str) -> Any:
    return bgzf.compress(content) if kind == "gzip" else content


def encode(results: Results, form: Format) -> Any:
    if form.kind == "arrow":
        return _arrow_table(results)
    variants, columns = results.variants, {"pos": results.variants.positions, **results.columns}
    numbers, labels = np.empty((len(columns), len(variants))), [""]
    layouts = {name: (writer.TEXT, column, 0) for name, column in _TEXT_COLUMNS.items()}
    texts, spans = variants.text, variants.spans
    for j, (name, column) in enumerate(columns.items()):
        if not isinstance(column, Words) and column.dtype == bool:
            column = Words(column, ("FALSE", "TRUE"))
        if isinstance(column, Words):
            numbers[j], layouts[name] = column.codes + float(len(labels)), (writer.WORD, j, 0)
            labels += column.labels
        elif column.dtype.kind == "S":  # text of one length in every row
            layouts[name] = writer.OWN_TEXT, spans.shape[1], 0
            places = len(texts) + column.itemsize * (np.arange(len(column))[:, None, None] + [0, 1])
            texts, spans = np.append(texts, column.view(np.uint8)), np.hstack([spans, places])
        elif (logarithm := of_test(name.removesuffix("_p")).neg_log10_p) in columns:
            numbers[j], layouts[name] = column, (writer.P_VALUE, j, list(columns).index(logarithm))
        else:
            kind = writer.WHOLE if name == "pos" else _KINDS[column.dtype.kind]
            numbers[j], layouts[name] = column, (kind, j, 0)
    layout = np.array([layouts[name] for name in form.fields(results).values()])
    words = writer.spelled([label or "NA" for label in labels])
    out = writer.room_for(spans, layout, words)
    size = writer.write_rows(texts, spans, numbers, layout, words, out)
    return _compressed(out[:size], form.kind)


def _arrow_table(results: Results) -> Any:
    import pyarrow as pa

    variants = results.variants

    def strings(column: int) -> Any:
        offsets, data = text.gather(variants.text, np.ascontiguousarray(variants.spans[:, column]))
        if data.max(initial=0) >= 128:  # may not be UTF-8
            return pa.array(variants.texts(column), pa.large_string())
        return pa.LargeStringArray.from_buffers(
            len(variants), pa.py_buffer(offsets), pa.py_buffer(data)
        )

    def values(column: Any) -> Any:
        if not isinstance(column, Words):
            return pa.array(column, pa.large_string()) if column.dtype.kind == "S" else column
        return pa.array([label or None for label in column.labels], pa.large_string()).take(
            column.codes
        )

    chrom, *names = map(strings, blocks.TEXT_COLUMNS)
    positions = pa.array(
        np.nan_to_num(variants.positions).astype(np.int64), mask=np.isnan(variants.positions)
    )
    return pa.table(
        [chrom, positions, *names, *map(values, results.columns.values())],
        [*VARIANT, *results.columns],
    )


@contextmanager
def appending(path: Path, form: Format, empty: Results) -> Iterator[Callable[[Any], object]]:
    """A function that adds what `encode` gave to the file."""
    if form.kind != "arrow":
        with path.open("wb") as file:
            file.write(_compressed("\t".join(form.fields(empty)).encode() + b"\n", form.kind))
            yield file.write
            file.write(bgzf.END if form.kind == "gzip" else b"")
        return
    import pyarrow as pa
    from pyarrow import parquet

    waiting = [_arrow_table(empty)]
    with parquet.ParquetWriter(
        path, waiting[0].schema, use_dictionary=["chrom", "effect_allele", "other_allele"]
    ) as writer:

        def append(piece: Any) -> None:
            waiting.append(piece)
            if sum(map(len, waiting)) >= _ROW_GROUP:
                writer.write_table(pa.concat_tables(waiting))
                del waiting[1:]

        yield append
        writer.write_table(pa.concat_tables(waiting))


def as_frame(empty: Results, pieces: Iterable[Any]) -> pd.DataFrame:
    import pyarrow as pa

    return pa.concat_tables([_arrow_table(empty), *pieces]).to_pandas()
