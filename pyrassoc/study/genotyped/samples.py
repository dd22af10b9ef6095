"""The genotyped samples, as a .fam, .psam or .sample file lists them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pyrassoc.base.missing import MISSING_AMONG_NUMBERS
from pyrassoc.base.warn import some_of
from pyrassoc.core.arrays import Bools
from pyrassoc.io.source import decode, read_bytes

if TYPE_CHECKING:
    import pandas as pd

PARENTS = "PAT", "MAT"
_FAM_COLUMNS = ("FID", "IID", *PARENTS, "SEX")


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


def read_psam(path: Path) -> Samples:
    """A .psam file, or a .fam, which is one without a header."""
    lines = decode(read_bytes(path), path).splitlines()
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


def read_oxford(path: Path) -> Samples:
    """A row of names, one of types, and then the samples. Columns of type 0 are ids."""
    rows = [line.split() for line in decode(read_bytes(path), path).splitlines() if line.strip()]
    if len(rows) < 3 or rows[1][0] != "0" or len(set(map(len, rows))) > 1:
        raise ValueError(f"{path} needs a row of names, a row of types, and equally long rows")
    columns = [(name, kind, values) for name, kind, *values in zip(*rows, strict=True)]
    ids = [values for name, kind, values in columns if kind == "0" and name.lower() != "missing"]
    own = {
        name: values
        for name, kind, values in columns
        if kind in "BP" or (kind != "0" and name.lower() == "sex")
        if not MISSING_AMONG_NUMBERS.issuperset(values)
    }
    return Samples(ids[:2][-1], ids[0] if len(ids) > 1 else None, own, zero_is_control=True)
