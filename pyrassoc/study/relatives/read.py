"""The argument `kinship`: a KING table or a pedigree, checked against the genotyped samples."""

from __future__ import annotations

import io
import os
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from pyrassoc.base.arguments import arg, named
from pyrassoc.base.warn import warn
from pyrassoc.core.arrays import Bools
from pyrassoc.io.source import PIECE, check_size, decode, existing_file, read_bytes
from pyrassoc.study.genotyped.samples import Samples, parse_psam
from pyrassoc.study.relatives.king import KINSHIP, from_king, heading
from pyrassoc.study.relatives.pairs import Kinship
from pyrassoc.study.relatives.pedigree import from_pedigree
from pyrassoc.study.rows import has_ids, id_columns
from pyrassoc.variables.factors import level_text

_ZSTANDARD = b"\x28\xb5\x2f\xfd"  # what PLINK 2 compresses with
_ROWS_AT_ONCE = 2**18  # an unfiltered table has a row for every pair


def _content(path: Any) -> bytes:
    if not (content := read_bytes(path)).startswith(_ZSTANDARD):
        return content
    import pyarrow as pa

    unpacked = io.BytesIO()
    try:
        with pa.CompressedInputStream(pa.BufferReader(content), "zstd") as stream:
            while piece := stream.read(PIECE):
                check_size(unpacked.tell() + len(piece), path, unpacked=True)
                unpacked.write(piece)
    except OSError:
        raise ValueError(f"{path} is a damaged or cut-off compressed file") from None
    return unpacked.getvalue()


def _pieces(text: str, names: list[str], separator: str, source: str) -> Iterator[pd.DataFrame]:
    """Indexed by line. Ids stay text, and a row that ends early has empty cells."""
    ids = {name: object for name in names if "ID" in heading(name)}
    options: dict[str, Any] = {"na_filter": False, "skip_blank_lines": False, "low_memory": False}
    content = io.BytesIO(text.encode())
    try:
        for piece in pd.read_csv(
            content, sep=separator, dtype=ids, chunksize=_ROWS_AT_ONCE, **options
        ):
            if not isinstance(piece.index, pd.RangeIndex) and len(piece):
                raise ValueError(f"{source} has more fields in its rows than headings")
            yield piece.set_axis(piece.index + 2)[(piece.iloc[:, 0] != "").to_numpy()]
    except pd.errors.ParserError as error:
        raise ValueError(f"{source}: {str(error).split('C error: ')[-1].strip()}") from None


def _of_file(path: Any, samples: Samples, male: Bools, iid_only: bool) -> Kinship:
    source, text = os.fspath(path), decode(_content(path), path).rstrip()
    top = re.split(r"[\r\n]", text[:PIECE], maxsplit=1)[0]
    separator = "," if "," in top else r"\s+"
    names = [name.strip('"') for name in re.split(separator, top.strip())]
    if KINSHIP in map(heading, names):
        if "N_SNP" in names and samples.family and len(set(samples.family)) < len(samples.ids):
            warn(
                f"{source} is from KING, which keeps pairs within and between families in two "
                "files, so some may be missing; plink2 --make-king-table lists them all"
            )
        return from_king(_pieces(text, names, separator, source), source, samples, male, iid_only)
    suffixes = {suffix.lower() for suffix in existing_file(path).suffixes}
    if suffixes & {".fam", ".psam"} or names[0] in ("#FID", "#IID"):
        return from_pedigree(parse_psam(text, path), source, samples, male, iid_only)
    raise ValueError(
        f"{arg('kinship')} takes the .kin0 table of plink2 --make-king-table, or a .fam or .psam "
        f"file. {source} is neither: its first line has no heading {KINSHIP}"
    )


def _with_ids(samples: Samples) -> Samples:
    """Genotypes in memory have their ids as an index, or in a data set as columns."""
    if not samples.in_memory or (samples.index is not None and has_ids(samples.index)):
        return samples
    if samples.frame is None or not (names := id_columns(samples.frame)):
        raise ValueError(f"{named('kinship')} needs sample ids; give the genotypes indexed by id")
    *family, ids = (list(map(level_text, samples.frame[name])) for name in names)
    return Samples(ids, next(iter(family), None)).checked("the data set")


def read_kinship(given: Any, samples: Samples, male: Bools, iid_only: bool) -> Kinship:
    """`male` marks the samples that have one X chromosome."""
    samples = _with_ids(samples)
    if isinstance(given, pd.DataFrame):
        table = given.set_axis(np.arange(len(given)) + 2)
        return from_king([table], "the kinship table", samples, male, iid_only)
    if not isinstance(given, str | os.PathLike):
        raise TypeError(
            f"{named('kinship')} is a KING table, or the path of a .fam or .psam file, not "
            f"{type(given).__name__}"
        )
    return _of_file(given, samples, male, iid_only)
