"""Tables that do not have one header and a subject a row."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from pyrassoc.base.warn import counted, some_of
from pyrassoc.io.grid import Grid
from pyrassoc.io.read import typed_frame
from pyrassoc.io.source import FilePath
from pyrassoc.study.columns import SUBJECT
from pyrassoc.study.files import codings
from pyrassoc.study.files.names import names_snp, names_trait
from pyrassoc.study.files.pairs import joined_calls
from pyrassoc.study.files.sheet import Account, Sheet, at_lines
from pyrassoc.study.files.subjects import NOBODY
from pyrassoc.variables import spellings
from pyrassoc.variables.factors import level_text

_RS = re.compile(r"rs\d+", re.IGNORECASE)
_ALLELE = re.compile(r"(?:all?ele?|al?)[\W_]?([12])(?:[\W_]+(?!amp|r[nf]|c[tq]|del)[a-z]+)?", re.I)
_ASSAY = re.compile(
    r"((snp|assay|marker|locus|variant|rs|probe ?set|target|polymorphism)[\W_]*){1,2}"
    r"((name|or|id|number)[\W_]*){0,3}|(ncbi|db)[\W_]?snp.*",
    re.IGNORECASE,
)
_SAMPLE = re.compile(r"(sample|subject|patient|dna)[\W_]*(name|id|no|number|code)?", re.IGNORECASE)
_CALL = re.compile(r"(geno(type)?|final)?[\W_]*call|geno(type)?([\W_]?id)?|gt|result", re.I)
_CHROMOSOME = re.compile(r"#?chr(om(osome)?)?", re.IGNORECASE)
_POSITION = re.compile(r"pos(ition)?|bp", re.IGNORECASE)
_ANNOTATION = re.compile(
    r"alleles?|a[12]|ref|alt|counted|strand|gene|assembly#?|center|\w+LSID|panel|QCcode|\(?c\)?m",
    re.IGNORECASE,
)
_ROWS_LOOKED_AT, _MOST_ALLELES = 200, 30


def _mostly_calls(texts: Iterable[str]) -> bool:
    values = pd.Series(list(texts), dtype=object).value_counts()
    values = values[
        [text.upper() not in spellings.MISSING_WITH_ANY_CODING for text in values.index]
    ]
    is_call = [
        re.fullmatch(r"(?i)[012]|[ACGTBDI-]{1,2}|[12]{2}|(\w+|-) ?[/|:>] ?(\w+|-)|[ACGT] [ACGT]", x)
        or codings.copies_in_words(x) is not None
        or codings.from_instrument([x])
        for x in values.index
    ]
    return bool(values[list(map(bool, is_call))].sum() > 0.7 * values.sum())


def _merged_headings(upper: list[str], lower: list[str]) -> list[str]:
    names, above = [], ""
    for top, bottom in zip(upper, lower, strict=True):
        above = top or above
        if allele := _ALLELE.fullmatch(bottom):
            names.append(f"{above}_a{allele[1]}")
        else:
            names.append(bottom if _RS.search(bottom) else top or bottom)
    return names


def _headings(grid: Grid) -> tuple[list[str], Grid, bool]:
    """The headings, the rows under them, and whether the header has two rows."""
    first, body = grid.row(0), grid.without_first_row()
    if grid.titles and sum(bool(_ALLELE.fullmatch(cell)) for cell in first) >= 2:
        upper = grid.title_cells(-1)
        if any(top and _ALLELE.fullmatch(cell) for top, cell in zip(upper, first, strict=True)):
            merged = zip(first, _merged_headings(upper, first), strict=True)
            names = [new if _ALLELE.fullmatch(old) else old for old, new in merged]
            return names, replace(body, titles=grid.titles[:-1]), True
    if len(body.lines) > 2:
        second, third = body.row(0), body.row(1)
        # A heading does not come again below, as a call such as "Allele 1" does.
        once = (body.cells[1:] != body.cells[0]).all(axis=0)
        heads = once & [bool(_RS.search(cell) or _ALLELE.fullmatch(cell)) for cell in second]
        if any(head and _mostly_calls([x]) for head, x in zip(heads, third, strict=True)):
            return _merged_headings(first, second), body.without_first_row(), True
    return first, body, False


def _column_of_snps(headings: list[str], top: Grid) -> tuple[int, bool] | None:
    """A leading column that lists SNPs, and whether their names show that, or only its heading."""
    for at in range(min(len(headings) - 2, 4)):
        names = top.column(at)
        by_name = sum(map(names_snp, names)) >= max(len(names) / 2, 1)
        if (by_name or _ASSAY.fullmatch(headings[at])) and len(set(names)) > 0.9 * len(names):
            return at, by_name
    return None


def _columns_of_subjects(headings: list[str], top: Grid, at: int, by_name: bool) -> list[int]:
    """Those after the SNPs' names and annotation; none unless the rows hold calls."""
    described = _CHROMOSOME, _POSITION, _ANNOTATION
    subjects = [
        j
        for j in range(at + 1, len(headings))
        if not any(pattern.fullmatch(headings[j]) for pattern in described)
    ]
    snp_rows = [i for i, name in enumerate(top.column(at)) if names_snp(name) or not by_name]
    if not any(_mostly_calls(top.row(i)[j] for j in subjects) for i in snp_rows[-3:]):
        return []
    if any(_RS.match(headings[j]) or _CALL.fullmatch(headings[j]) for j in subjects):
        return []
    # One SNP has two alleles, where one subject's calls have all four bases.
    bases = (
        {*re.findall("[ACGT]", "".join(np.take(top.row(i), subjects)))} for i in snp_rows[-20:]
    )
    return subjects if by_name or np.median([len(found) for found in bases]) <= 2 else []


def _turned(
    headings: list[str], body: Grid, path: FilePath, decimal: str | None, codes: list[str]
) -> Sheet | None:
    """A SNP a row, with any phenotypes as more rows and any annotation as the first columns."""
    top = replace(body, cells=body.cells[:_ROWS_LOOKED_AT])
    found = _column_of_snps(headings, top)
    if found is None or not (subjects := _columns_of_subjects(headings, top, *found)):
        return None
    at = found[0]
    cells = np.array(body.texts, dtype=object)[body.cells[:, subjects]].T
    ids = [headings[j] for j in subjects]
    rows = np.column_stack([np.array(ids, dtype=object), cells])
    turned = Grid.of(rows, [body.lines[0]] * len(subjects), body.delimiter)
    # A first row whose values repeat, as those of a status do, has no ids.
    first = headings[at] if headings[at] and len(set(ids)) <= len(ids) / 5 else "id"
    frame = typed_frame([first, *body.column(at)], turned, path, decimal, codes)
    snps = list(frame.columns[1:])
    line_of = dict(zip(snps, body.lines, strict=True))

    def column(pattern: str | re.Pattern[str]) -> list[str] | None:
        found = (j for j, heading in enumerate(headings) if re.fullmatch(pattern, heading))
        return next((body.column(j) for j in found), None)

    places, alleles = {}, {}
    if (chromosomes := column(_CHROMOSOME)) and (positions := column(_POSITION)):
        numbers = pd.to_numeric(pd.Series(positions), errors="coerce")
        known = zip(snps, chromosomes, numbers, strict=True)
        places = {name: (on, float(at)) for name, on, at in known if on not in ("", "0")}
    if (counted_alleles := column("COUNTED")) and (others := column("ALT")):  # PLINK's .traw
        alleles = dict(zip(snps, zip(others, counted_alleles, strict=True), strict=True))
    return Sheet(
        frame,
        str(path),
        lambda name, row: f"line {line_of.get(name, 1)}, under {headings[subjects[row]]}",
        ("a SNP a row and a subject a column",),
        frozenset(places) | frozenset(alleles),
        places,
        alleles,
    )


def _check_header(grid: Grid, path: FilePath) -> None:
    first = grid.cells[0]
    again = (grid.cells[1:_ROWS_LOOKED_AT] == first).sum(axis=0) > 1
    if len(first) > 2 and np.count_nonzero(again & (first > 0)) >= len(first) / 2:
        raise ValueError(
            f"{path} seems to have no header, as its first row is like the others. Add one; with a "
            "call a row, head the columns sample, assay and call. PLINK's layout is read from a "
            "file whose name ends in .ped"
        )


def from_grid(grid: Grid, path: FilePath, decimal: str | None, codes: list[str]) -> Sheet:
    headings, body, two_rows = _headings(grid)
    body.warn_of_titles(path)
    if body.lines and (turned := _turned(headings, body, path, decimal, codes)):
        return turned
    _check_header(grid, path)
    # Two columns of a SNP may share a heading, which is then no slip to warn of.
    doubled = len(set(headings)) < 0.7 * len(headings)
    for j in range(1, len(headings) if body.lines else 0):
        if headings[j] and headings[j] == headings[j - 1]:
            values = {body.texts[code] for code in np.unique(body.cells[:, j - 1 : j + 1])}
            alleles = {x for x in values if x.upper() not in spellings.MISSING}
            is_snp = doubled or names_snp(headings[j])
            if alleles <= set("ACGTacgtDI") or (alleles <= set("1234") and is_snp):
                headings[j - 1 : j + 1] = f"{headings[j]}_a1", f"{headings[j]}_a2"
    frame = typed_frame(headings, body, path, decimal, codes)
    layout = ("two header rows",) if two_rows else ()
    place = at_lines(body.lines)
    return Sheet(frame, str(path), place, layout, delimiter=body.delimiter, decimal=decimal)


def _sample_columns(frame: pd.DataFrame, names: list[str], id: str | None) -> list[str]:
    """The likeliest first."""
    named = [x for x in names if x == id or _SAMPLE.fullmatch(x) or SUBJECT.fullmatch(x)]
    named.sort(key=lambda name: (name != id, frame[name].nunique() == len(frame)))
    return [name for name in named if frame[name].nunique() > 1]


def _long_columns(frame: pd.DataFrame, id: str | None) -> tuple[str, str, list[str]] | None:
    """Those of the sample, the assay, and the call or its two alleles."""
    names = [name for name in frame.columns[:_ROWS_LOOKED_AT] if isinstance(name, str)]

    def values(name: str) -> list[str]:
        return list(map(level_text, frame[name].dropna().iloc[:5000]))

    assays = [
        x for x in names if _ASSAY.fullmatch(x) and values(x) and not _mostly_calls(values(x))
    ]
    samples = _sample_columns(frame, names, id)
    calls = [x for x in names if _CALL.fullmatch(x) and _mostly_calls(values(x))][:1]
    alleles = [x for x in names if _ALLELE.fullmatch(x) and len(set(values(x))) <= _MOST_ALLELES][
        :2
    ]
    if not (assays and samples and (calls or len(alleles) == 2)):
        return None
    assays.sort(key=lambda name: (-frame[name].count(), not _RS.match(values(name)[0])))
    return samples[0], assays[0], calls or alleles


def widened(sheet: Sheet, id: str | None, absent: Collection[str], log: Account) -> Sheet:
    """An export with a sample, an assay and a call on each row. Other tables stay as they are."""
    found = _long_columns(sheet.frame, id)
    if found is None:
        return sheet
    sample, assay, call = found
    frame = sheet.frame.reset_index(drop=True)
    nobody = frame[sample].astype(str).str.fullmatch(NOBODY).fillna(False).astype(bool)
    nobody |= frame[sample].isna() | frame[assay].isna()
    if nobody.any():
        log.note(f"Left out {counted(int(nobody.sum()), 'row')} of blanks and no sample")
    frame = frame[~nobody]
    if len(call) == 2:
        texts = pd.Series(joined_calls(frame[call[0]], frame[call[1]], absent), frame.index)
    else:
        texts = frame[call[0]].astype(object).map(level_text, na_action="ignore")
    failed = {
        text
        for text in texts.dropna().unique()
        if text.upper() in spellings.MISSING_WITH_ANY_CODING or text in absent
    }
    calls = pd.DataFrame(
        {"sample": frame[sample], "assay": frame[assay].map(level_text), "call": texts}
    )
    assays = calls["assay"].unique().tolist()
    if len(calls) < len(assays) * calls["sample"].nunique() / 2:
        log.warn(
            f"{sheet.source} has no row for most samples at most assays; those calls are missing"
        )
    calls = calls[texts.notna() & ~texts.isin(failed)]
    # AG and GA are one call.
    same = {text: "".join(sorted(text.upper())) for text in calls["call"].unique()}
    calls = calls.assign(key=calls["call"].map(same)).drop_duplicates(["sample", "assay", "key"])
    clash = calls.duplicated(["sample", "assay"], keep=False)
    if clash.any():
        cells = calls[clash].drop_duplicates(["sample", "assay"])
        named = (f"{level_text(x)} at {y}" for x, y in cells[["sample", "assay"]].to_numpy())
        log.warn(
            f"{sheet.source}: {counted(len(cells), 'call')} differed between repeats, and "
            f"count as missing ({some_of(named)})"
        )
    calls = calls[~clash].reset_index(names="row")
    by_sample = frame.drop(columns=[assay, *call]).groupby(sample, sort=False, observed=True)
    varying = [name for name, most in by_sample.nunique().max().items() if most > 1]
    if varying:
        log.note(f"Not kept, as they vary within a sample: {some_of(varying, 10)}")
    for name in (x for x in varying if names_trait(str(x))):
        culprits = some_of(map(level_text, (counts := by_sample[name].nunique()).index[counts > 1]))  # type: ignore[call-overload]
        log.warn(f"{sheet.source}: {name} was not kept, as it varies within {culprits}")
    subjects = by_sample.first().drop(columns=varying)
    wide, rows = (
        calls.pivot(index="sample", columns="assay", values=name).reindex(
            index=subjects.index, columns=assays
        )
        for name in ("call", "row")
    )
    table = subjects.drop(columns=assays, errors="ignore").join(wide).reset_index()
    firsts = frame.drop_duplicates(sample).index

    def place(name: str, row: int) -> str:
        return sheet.place(name, int(rows[name].iloc[row] if name in assays else firsts[row]))

    widened = sheet.seen_as("a call a row", table.rename_axis(columns=None))
    return replace(widened, place=place, genotypes=frozenset(assays))
