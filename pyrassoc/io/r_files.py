"""R's rds and RData files."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from pyrassoc.base.rformat import format_number
from pyrassoc.base.warn import counted, ignoring, some_of, warn
from pyrassoc.io.source import FilePath
from pyrassoc.variables.snps import SNPMark, copies_by_level, snp_array

_WORKSPACE_MAGIC = (b"RDX2\n", b"RDX3\n", b"RDA2\n", b"RDA3\n")
_OBJECT_MAGIC = (b"X\n\0\0\0", b"A\n2\n", b"A\n3\n")
_LATIN1 = 1 << 2
_NA_PAYLOAD = 1954  # the low bits that tell R's NA from NaN
_EPOCH = np.datetime64(0, "us")
_SECONDS = {"secs": 1, "mins": 60, "hours": 3600, "days": 86400, "weeks": 604800}

MAX_TEXTS = 20_000_000  # the parser takes some 400 bytes for each
MAX_IMPLIED = 50_000_000
_LONGEST_EMPTY = 1_000_000  # a matrix without rows may declare any number of columns
# How ASCII, UTF-8, Latin-1 and missing text, and NULL, begin in the binary format
_TEXT_STARTS = (
    b"\0\4\0\t", b"\0\0\x80\t", b"\0\0\x40\t", b"\0\0\0\t\xff\xff\xff\xff", b"\0\0\0\xfe",
)  # fmt: skip


@dataclass
class RValue:
    """An R vector or list, with its attributes."""

    values: Any
    attributes: dict[str, RValue] = field(default_factory=dict)

    def attribute(self, name: str) -> list[Any]:
        found = self.attributes.get(name)
        return [] if found is None or found.values is None else list(found.values)

    def inherits(self, name: str) -> bool:
        return name in self.attribute("class")

    def __getitem__(self, name: str) -> Any:
        return self.values[self.attribute("names").index(name)]


def is_r_file(content: bytes) -> bool:
    return content.startswith(_WORKSPACE_MAGIC + _OBJECT_MAGIC)


def read_objects(content: bytes, path: FilePath) -> dict[str, RValue]:
    """The objects of an RData file by name; an rds file's one object has the name ""."""
    from rdata.parser import parse_data

    if len(content) > 4 * MAX_TEXTS and sum(map(content.count, _TEXT_STARTS)) > MAX_TEXTS:
        raise ValueError(
            f"{path} has more than {MAX_TEXTS:,} text values or list items, the limit for an R "
            "file; save the table alone, with its text as factors"
        )
    workspace, reader = content.startswith(_WORKSPACE_MAGIC), _Reader()
    try:
        with ignoring(module="rdata"):
            extension = ".rda" if workspace else ".rds"
            root = parse_data(content, expand_altrep=False, extension=extension).object
        return reader.pairs(root) if workspace else {"": reader.value(root)}
    except RecursionError:
        problem = "is nested too deeply, or has too many objects; save the table alone"
    except OverflowError:
        problem = f"has sequences such as 1:n of more than {MAX_IMPLIED:,} values, the limit"
    except MemoryError:
        problem = "is damaged, or too large for the memory at hand"
    except Exception as error:  # the parser fails in many ways on a damaged file
        problem = f"is a damaged or unsupported R file ({type(error).__name__})"
    raise ValueError(f"{path} {problem}")


def _resolved(node: Any) -> Any:
    return node.referenced_object if node.info.type.name == "REF" else node


def _text(node: Any) -> str | None:
    if node.value is None:
        return None
    try:
        return str(node.value.decode("latin1" if node.info.gp & _LATIN1 else "utf-8"))
    except UnicodeDecodeError:
        return str(node.value.decode("cp1252", errors="replace"))


def _numbers(node: Any) -> Any:
    values = node.value
    if np.ma.is_masked(values):
        values = values.astype(float).filled(np.nan)
    values = np.array(values, dtype=values.dtype.newbyteorder("="))
    if node.info.type.name == "LGL" and values.dtype != bool:
        return pd.array(values, dtype="boolean")
    if node.info.type.name == "REAL":
        values[np.isnan(values)] = np.nan  # R's NA is a signalling NaN
    return values


def _long_integers(node: Any) -> Any:
    """The package bit64 keeps its integers in the bits of doubles."""
    whole = node.value.astype(np.float64).view(np.int64)
    missing = whole == np.iinfo(np.int64).min
    return np.where(missing, np.nan, whole) if missing.any() else whole


def _as_character(numbers: Any, node: Any) -> Any:
    """R's ``as.character`` of the vector `node`, whose values are `numbers`."""
    if numbers.dtype.kind != "f" or node.info.type.name == "INT":
        texts = [None if x != x else str(int(x)) for x in numbers.tolist()]
        return np.array(texts, dtype=object)
    distinct, codes = np.unique(numbers, return_inverse=True)
    spelled = np.array([format_number(x, 15, "NaN") for x in distinct], dtype=object)[codes]
    missing = np.isnan(numbers)
    if node.info.type.name == "REAL":
        missing &= node.value.astype(np.float64).view(np.uint64) % 2**32 == _NA_PAYLOAD
    spelled[missing] = None
    return spelled


class _Reader:
    """The parser's nodes as values. It counts those that the file implies without holding them."""

    def __init__(self) -> None:
        self.implied = 0

    def pairs(self, node: Any) -> dict[str, RValue]:
        pairs = {}
        while node is not None and node.info.type.name == "LIST":
            name = _text(_resolved(node.tag).value) if node.tag else None
            head, node = node.value
            pairs[name or ""] = self.value(head)
        return pairs

    def value(self, node: Any, attributes: dict[str, RValue] | None = None) -> RValue:
        node = _resolved(node)
        kind = node.info.type.name
        if kind not in ("STR", "VEC", "LGL", "INT", "REAL", "ALTREP"):
            return RValue(None)  # functions, environments and calls hold no data
        if attributes is None:
            attributes = self.pairs(node.value[2] if kind == "ALTREP" else node.attributes)
        found = RValue(None, attributes)
        if kind == "ALTREP":
            found.values = self._expanded(node, attributes)
        elif kind == "STR":
            found.values = np.array([_text(item) for item in node.value], dtype=object)
        elif kind == "VEC":
            found.values = [self.value(item) for item in node.value]
        else:
            is_long = kind == "REAL" and found.inherits("integer64")
            found.values = _long_integers(node) if is_long else _numbers(node)
        return found

    def _expanded(self, node: Any, attributes: dict[str, RValue]) -> Any:
        """R saves some vectors as a recipe: 1:n, as.character(x), or a wrapper around another."""
        recipe, state = _text(_resolved(node.value[0].value[0]).value) or "", node.value[1]
        if recipe.startswith("wrap_"):
            return self.value(state.value[0], attributes).values
        if recipe in ("compact_intseq", "compact_realseq"):
            length, start, step = state.value
            self._imply(int(length))
            sequence = start + step * np.arange(int(length))
            return sequence.astype(np.int32) if recipe == "compact_intseq" else sequence
        if recipe != "deferred_string":
            raise NotImplementedError(recipe)
        source = state.value[0]
        numbers = self.value(source, {}).values
        self._imply(len(numbers))
        return _as_character(numbers, source)

    def _imply(self, count: int) -> None:
        self.implied += max(count, 0)
        if self.implied > MAX_IMPLIED:
            raise OverflowError


def row_index(names: Any) -> pd.Index | None:
    """R's row names as an index; None for the automatic 1, 2, 3, ..."""
    index = pd.Index(names)
    return None if index.astype(str).equals(pd.RangeIndex(1, len(index) + 1).astype(str)) else index


def _is_frame(value: RValue) -> bool:
    return isinstance(value.values, list) and "row.names" in value.attributes


def is_tabular(value: RValue) -> bool:
    return _is_frame(value) or len(value.attribute("dim")) == 2


def as_frame(value: RValue) -> pd.DataFrame:
    """A data frame or a matrix."""
    if not _is_frame(value):
        rows, columns = [names.values for names in value.attribute("dimnames")] or (None, None)
        if max(value.attribute("dim")) > max(np.size(value.values), _LONGEST_EMPTY):
            raise ValueError("the matrix has no values")
        matrix = np.asarray(value.values).reshape(value.attribute("dim"), order="F")
        headings = [f"V{j + 1}" for j in range(matrix.shape[1])] if columns is None else columns
        return pd.DataFrame(matrix, index=rows, columns=headings)
    places = {}
    if "gen.info" in value.attributes:
        info = as_frame(value.attributes["gen.info"]).iloc[:, :3].dropna()
        places = {
            str(name): (str(chromosome), float(at)) for name, chromosome, at in info.to_numpy()
        }
    names = value.attribute("names")
    frame = pd.DataFrame(
        {
            j: _column(column, name, places.get(name, ()))
            for j, (name, column) in enumerate(zip(names, value.values, strict=True))
        }
    ).set_axis(names, axis=1)
    row_names = value.attribute("row.names")
    index = (
        row_index(row_names)
        if len(row_names) == len(frame) and not pd.isna(row_names).any()
        else None
    )
    return frame if index is None else frame.set_axis(index)


def _column(column: RValue, name: str, place: tuple[Any, ...]) -> Any:
    if (
        isinstance(column.values, list)
        or column.values is None
        or column.attribute("dim")[1:] > [1]
    ):
        raise ValueError(f"column {name!r} is an R list or matrix; flatten it in R first")
    if column.inherits("Date"):
        return _durations(column, "days", name) + _EPOCH
    if column.inherits("POSIXct"):
        return _in_zone(_durations(column, "secs", name) + _EPOCH, column, name)
    if column.inherits("difftime"):
        return _durations(column, next(iter(column.attribute("units")), "no unit"), name)
    if not (column.inherits("factor") or column.inherits("snp")):
        return column.values
    levels = column.attribute("levels")
    codes = (
        pd.array(column.values).to_numpy(dtype=float, na_value=np.nan)
        if not levels
        else column.values
    )
    codes = np.nan_to_num(codes).astype(np.int64) - 1
    if column.inherits("snp") and _are_genotypes(levels):
        in_levels = dict.fromkeys(allele for level in levels for allele in level.split("/"))
        alleles = [allele for allele in column.attribute("allele.names") if allele in in_levels]
        return snp_array(
            codes, levels, SNPMark(tuple(dict.fromkeys([*alleles, *in_levels])), *place)
        )
    dtype = _factor_dtype(tuple(levels), column.inherits("ordered"))
    return pd.Categorical.from_codes(codes, dtype=dtype)


def _durations(column: RValue, unit: str, name: str) -> Any:
    """In microseconds, which reach the year 9999 that databases use for "never"."""
    if unit not in _SECONDS:
        raise ValueError(f"column {name!r} is a duration in {unit}, which R does not define")
    counts = pd.array(column.values).to_numpy(dtype=float, na_value=np.nan) * _SECONDS[unit] * 1e6
    held = abs(counts) < 2.0**63
    if lost := int(np.sum(~held & ~np.isnan(counts))):
        warn(f"column {name!r}: {counted(lost, 'infinite or far-off time')} became missing")
    return np.round(np.where(held, counts, np.nan)).astype("timedelta64[us]")


def _in_zone(instants: Any, column: RValue, name: str) -> Any:
    """As in R, times that name no zone are shown in this computer's."""
    universal = pd.DatetimeIndex(instants, tz="UTC")
    zone = next(iter(column.attribute("tzone")), None)
    try:
        return universal.tz_convert(zone or "tzlocal()")
    except (KeyError, ValueError, OSError):
        warn(f"column {name!r} has the unknown time zone {zone!r}, so its times are shown in UTC")
        return universal


@lru_cache(maxsize=256)
def _factor_dtype(levels: tuple[str | None, ...], ordered: bool) -> pd.CategoricalDtype:
    names = pd.Index(["NA" if x is None else x for x in levels], dtype=object)
    return pd.CategoricalDtype(names, ordered)


def _are_genotypes(levels: list[str]) -> bool:
    try:
        copies = copies_by_level(tuple(levels))
    except ValueError:
        return False
    return len(set(copies)) == len(copies) <= 3


def read_frame(content: bytes, path: FilePath, name: str | None) -> pd.DataFrame:
    objects = read_objects(content, path)
    tables = {key: value.attributes.get("pvalues", value) for key, value in objects.items()}
    tables = {key: value for key, value in tables.items() if is_tabular(value)}
    if not tables:
        raise ValueError(f"{path} holds no data frame or matrix")
    if name is None and len(tables) == 1:
        name = next(iter(tables))
    if name not in tables:
        raise ValueError(f"{path} holds the tables {some_of(tables)}; choose one by its name")
    return as_frame(tables[name])
