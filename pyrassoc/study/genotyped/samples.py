"""The genotyped samples, as a .fam, .psam or .sample file lists them."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pyrassoc.base.missing import MISSING_AMONG_NUMBERS
from pyrassoc.base.warn import some_of, warn
from pyrassoc.core.arrays import Bools
from pyrassoc.io.source import decode, read_bytes
from pyrassoc.study.columns import FAMILY, SUBJECT
from pyrassoc.study.ids import loosely

if TYPE_CHECKING:
    import pandas as pd

PARENTS = "PAT", "MAT"
_FAM_COLUMNS = ("FID", "IID", *PARENTS, "SEX")
_ANONYMOUS = re.compile(r"\(?(anonymous_)?sample_\d+\)?")  # what QCTOOL stores in place of ids


@dataclass(frozen=True)
class Samples:
    """`family` is None where a format has no family ids; `columns` are its others, as text.

    `sources` are PLINK 2's SID, which tell several samples of one subject apart.
    `zero_is_control` if the format codes a trait as 0 and 1, where PLINK's has 1 and 2.
    For genotypes `in_memory`, `index` has a DataFrame's row labels, and `frame` is a data set
    whose columns a caller may name.
    """

    ids: list[str]
    family: list[str] | None = None
    columns: dict[str, list[str]] = field(default_factory=dict)
    sources: list[str] | None = None
    zero_is_control: bool = False
    in_memory: bool = False
    index: pd.Index | None = None
    frame: pd.DataFrame | None = None

    @property
    def subjects(self) -> list[Any]:
        return self.ids if self.family is None else list(zip(self.family, self.ids, strict=True))

    def checked(self, source: object) -> Samples:
        if not self.ids:
            raise ValueError(f"{source} has no samples")
        parts = [part for part in (self.family, self.ids, self.sources) if part is not None]
        refuse_duplicates(list(zip(*parts, strict=True)), source)
        return self

    def warn_of_repeated_subjects(self, used: Bools) -> None:
        if self.frame is None and self.sources is None:
            return
        import pandas as pd

        from pyrassoc.study.rows import warn_of_repeated_ids

        index = pd.Index(self.subjects, name="id", tupleize_cols=False)
        warn_of_repeated_ids(pd.DataFrame(index=index) if self.frame is None else self.frame, used)


def refuse_duplicates(keys: Sequence[Any], source: object) -> None:
    if len(set(keys)) < len(keys):
        repeated = (key for key, count in Counter(keys).items() if count > 1)
        shown = some_of(key if isinstance(key, str) else " ".join(key) for key in repeated)
        raise ValueError(f"{source} has duplicate sample ids: {shown}")


def after_family(joined: str) -> str:
    """The IID in the FID_IID that PLINK writes into a VCF or BGEN file."""
    half = joined[len(joined) // 2 + 1 :]
    return half if joined == f"{half}_{half}" else joined.split("_", 1)[-1]


def read_psam(path: Path) -> Samples:
    return parse_psam(decode(read_bytes(path), path), path)


def parse_psam(text: str, path: Path) -> Samples:
    """A .psam file, or a .fam, which is one without a header."""
    lines = text.splitlines()
    rows = ((number, line.split()) for number, line in enumerate(lines, 1) if line.strip())
    names: list[str] = []
    columns: dict[str, list[str]] = {}
    for number, cells in rows:
        if cells[0] in ("#FID", "#IID"):
            names = [cells[0][1:], *cells[1:]]
        elif not cells[0].startswith("#"):
            traits = (f"PHENO{k + 1}" for k in range(len(cells) - len(_FAM_COLUMNS)))
            names = names or [*_FAM_COLUMNS, *traits]
            if len(cells) < len(names):
                raise ValueError(
                    f"{path}, line {number}: {len(cells)} fields where {len(names)} are needed"
                )
            columns = columns or {name: [] for name in names}
            for name, cell in zip(names, cells, strict=False):
                columns[name].append(cell)
    ids, family, sources = (columns.pop(name, None) for name in ("IID", "FID", "SID"))
    return Samples(ids or [], family, columns, sources).checked(path)


def _of_oxford(rows: list[list[str]]) -> Samples:
    """A row of names, one of types, and then the samples. Columns of type 0 are ids."""
    columns = [(name, kind, values) for name, kind, *values in zip(*rows, strict=True)]
    ids = [values for name, kind, values in columns if kind == "0" and name.lower() != "missing"]
    own = {
        name: values
        for name, kind, values in columns
        if kind in "BP" or (kind != "0" and name.lower() == "sex")
        if not MISSING_AMONG_NUMBERS.issuperset(values)
    }
    return Samples(ids[:2][-1], ids[0] if len(ids) > 1 else None, own, zero_is_control=True)


def _read_list(path: Path) -> Samples:
    """An Oxford .sample file, a .psam or .fam, or a plain list of IID or of FID and IID."""
    rows = [line.split() for line in decode(read_bytes(path), path).splitlines() if line.strip()]
    if not rows or rows[0][0].startswith("#") or path.suffix.lower() == ".fam":
        return read_psam(path)
    if len(set(map(len, rows))) > 1:
        raise ValueError(f"{path} has rows of different lengths")
    top = rows[0]
    typed = len(rows) > 2 and rows[1][0] == "0" and all(len(kind) == 1 for kind in rows[1])
    if typed and not all(cell.lstrip("-").isdigit() for cell in top):  # ids may count down to 0
        return _of_oxford(rows)
    if len(top) > 2:
        raise ValueError(
            f"{path} must be a .sample file, with a row of names and a row of types, or a list "
            "with an id, or FID and IID, on each line"
        )
    headed = SUBJECT.fullmatch(top[-1]) and all(map(FAMILY.fullmatch, top[:-1]))
    *family, ids = ([row[j] for row in rows[bool(headed) :]] for j in range(len(top)))
    return Samples(ids, next(iter(family), None))


def _places_in(samples: Samples, inside: list[str]) -> list[int | None]:
    """Where each of a BGEN's own ids is among `samples`, in the spelling that finds the most."""
    spellings = [(samples.ids, inside)]
    if not _ANONYMOUS.fullmatch(inside[0]):  # or sample_7 would pass for the id 7
        spellings.append((samples.ids, list(map(after_family, inside))))
    if samples.family is not None:  # QCTOOL stores the first column
        spellings += [(list(map("_".join, samples.subjects)), inside), (samples.family, inside)]
    if any(ours == theirs and len(set(ours)) == len(ours) for ours, theirs in spellings):
        return list(range(len(inside)))
    found: list[list[int | None]] = [[]]
    for ours, theirs in spellings:
        place = {loosely(name): k for k, name in enumerate(ours)}
        if len(place) == len(ours):
            found.append([place.get(loosely(name)) for name in theirs])
    return max(found, key=lambda places: len(places) - places.count(None))


def _check_order(samples: Samples, inside: list[str], path: Path, bgen: Path) -> None:
    places = _places_in(samples, inside)
    moved = [k for k, place in enumerate(places) if place not in (None, k)]
    if moved:
        raise ValueError(
            f"{path} lists the samples of {bgen} in another order: {inside[moved[0]]} is number "
            f"{moved[0] + 1:,} of the BGEN"
        )
    if places.count(None) == len(places) and not _ANONYMOUS.fullmatch(inside[0]):
        warn(
            f"{bgen} has ids of its own ({some_of(inside, 2)}) that are not in {path} "
            f"({some_of(samples.ids, 2)}); the latter were given to its samples in order"
        )


def read_bgen_samples(
    paths: Sequence[Path], bgen: Path, count: int, inside: list[str] | None
) -> Samples:
    """From the one of `paths` that has `count` samples, held against the ids `inside` the BGEN."""
    lists = {path: _read_list(path) for path in paths}
    fitting = [path for path, samples in lists.items() if len(samples.ids) == count]
    if not fitting:
        sizes = ", ".join(f"{path} has {len(own.ids):,} samples" for path, own in lists.items())
        raise ValueError(f"{sizes}, but {bgen} has {count:,}")
    if any(lists[path] != lists[fitting[0]] for path in fitting[1:]):
        raise ValueError(
            f"{some_of(fitting)} each have as many samples as {bgen}; give one for each BGEN file"
        )
    samples = lists[fitting[0]].checked(fitting[0])
    if inside:
        _check_order(samples, inside, fitting[0], bgen)
    return samples
