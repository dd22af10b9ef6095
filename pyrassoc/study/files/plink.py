"""PLINK's text files: .ped with .map, and .raw."""

from __future__ import annotations

import re
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from pyrassoc.base.missing import PLINK_CODE
from pyrassoc.base.warn import counted
from pyrassoc.io.grid import Grid, text_grid
from pyrassoc.io.read import distinct_names, typed_frame
from pyrassoc.io.source import FilePath, decode, read_bytes
from pyrassoc.study.files.pairs import joined_calls
from pyrassoc.study.files.sheet import Account, Sheet, at_lines
from pyrassoc.study.plink_codes import is_status

PEDIGREE = ["FID", "IID", "PAT", "MAT", "SEX", "PHENOTYPE"]
PED_LAYOUT = "PLINK .ped"
UNNAMED_ALLELE = "other"
_PED = re.compile(r"\.ped(\.(gz|bz2|xz))?$", re.IGNORECASE)
_COUNTED = re.compile(r"(.+)_([ACGT]+|[0-4BDI])(?:\(/(\w+)\))?")


def is_ped(path: FilePath) -> bool:
    return bool(_PED.search(str(path)))


def _beside(path: FilePath, *suffixes: str) -> Path | None:
    stem = re.sub(r"(?i)\.(ped|raw)(\.\w+)?$", "", str(Path(path).expanduser()))
    files = (Path(stem + spelled) for suffix in suffixes for spelled in (suffix, suffix.upper()))
    return next((file for file in files if file.is_file()), None)


def _words(path: FilePath, encoding: str | None = None) -> Grid:
    """Tabs and spaces both part the fields, and a line that starts with # is a comment."""
    text = re.sub(r"(?m)^#.*", "", decode(read_bytes(path), path, encoding))
    grid = text_grid(text, path, " ", quiet=True)
    if grid.titles:
        line, cells = grid.titles[0]
        raise ValueError(
            f"{path}, line {line}: {len(cells)} cells where other rows have {grid.cells.shape[1]}"
        )
    return grid


def _markers(file: Path) -> list[tuple[str, str, float]]:
    """Each SNP's name, chromosome and position, from a .map or from Haploview's .info."""
    grid = _words(file)
    rows = [grid.row(i) for i in range(len(grid.lines))]
    is_info = file.suffix.lower() == ".info"
    if len(rows[0]) < (2 if is_info else 3):
        raise ValueError(f"{file} needs a chromosome, a name and a position on each line")
    at = 1 if is_info else min(len(rows[0]), 4) - 1
    positions = pd.to_numeric(pd.Series([row[at] for row in rows]), errors="coerce")
    markers = [
        (row[0], "", position) if is_info else (row[1], row[0], position)
        for row, position in zip(rows, positions, strict=True)
    ]
    return markers[1:] if np.isnan(positions[0]) else markers  # a header


def read_ped(
    path: FilePath, encoding: str | None, codes: list[str], absent: Collection[str], log: Account
) -> Sheet | None:
    """None for a table with a header, which is read as any other."""
    grid = _words(path, encoding)
    if grid.cells.shape[1] < 7 or re.fullmatch(r"(?i)sex|gender", grid.row(0)[4]):
        return None
    if not any(re.fullmatch(r"-?[\d.]+", cell) for cell in grid.row(0)[2:6]):
        return None
    width, file = grid.cells.shape[1] - len(PEDIGREE), _beside(path, ".map", ".info")
    if file:
        markers = _markers(file)
    else:
        markers = [(f"snp{k + 1}", "", np.nan) for k in range(width // 2)]
        log.warn(f"{path} has no .map beside it, so its SNPs are named snp1, snp2, ...")
    if width != 2 * len(markers) and not (file and width == len(markers)):
        raise ValueError(
            f"{path} has {counted(width, 'column')} after its six of pedigree, but needs two for "
            + (f"each of the {counted(len(markers), 'SNP')} in {file}" if file else "each SNP")
        )
    frame = typed_frame(PEDIGREE, replace(grid, cells=grid.cells[:, :6]), path, ".", codes)
    cells = np.array(grid.texts, dtype=object)[grid.cells[:, 6:]]
    names = distinct_names([*PEDIGREE, *(name for name, _, _ in markers)], file or path)[6:]
    calls = {
        name: cells[:, k]
        if width == len(names)
        else joined_calls(cells[:, 2 * k], cells[:, 2 * k + 1], absent)
        for k, name in enumerate(names)
        if not markers[k][2] < 0  # PLINK's way to switch a SNP off
    }
    frame = pd.concat([_with_plink_codes(frame, log), pd.DataFrame(calls)], axis=1)
    places = {
        name: (chromosome, position)
        for name, (_, chromosome, position) in zip(names, markers, strict=True)
        if chromosome not in ("", "0")
    }
    return Sheet(
        frame,
        str(path),
        at_lines(grid.lines),
        (PED_LAYOUT,),
        frozenset(calls),
        places,
        is_plink=True,
    )


def _with_plink_codes(frame: pd.DataFrame, log: Account) -> pd.DataFrame:
    trait = frame["PHENOTYPE"].mask(frame["PHENOTYPE"].isin([PLINK_CODE, str(PLINK_CODE)]))
    if trait.dtype.kind in "iuf" and is_status(trait.to_numpy(float, na_value=np.nan)):
        trait = trait.mask(trait == 0)
        log.note("PHENOTYPE is as in PLINK: 1 a control, 2 a case, 0 and -9 missing")
    return frame.assign(PHENOTYPE=trait, SEX=frame["SEX"].mask(frame["SEX"].isin([0, PLINK_CODE])))


def _in_bim(path: FilePath) -> tuple[dict[str, list[str]], dict[str, tuple[str, float]]]:
    """Each SNP's alleles and place, if a .bim stands beside the file."""
    if (file := _beside(path, ".bim")) is None:
        return {}, {}
    grid = _words(file)
    rows = [row for i in range(len(grid.lines)) if len(row := grid.row(i)) == 6]
    places = {row[1]: (row[0], float(row[3])) for row in rows if row[0] != "0"}
    return {row[1]: row[4:] for row in rows}, places


def _alleles_of(heading: re.Match[str], known: dict[str, list[str]]) -> tuple[str, str]:
    stem, counted, other = heading.groups()
    rest = [allele for allele in known.get(stem, []) if allele != counted]
    return other or (rest[0] if len(rest) == 1 else UNNAMED_ALLELE), counted


def as_raw(sheet: Sheet, rename: bool, log: Account) -> Sheet:
    """A .raw heads each count with the allele that it counts: rs1_G, or rs1_G(/A)."""
    frame = sheet.frame.rename(columns={"#FID": "FID"})
    names = list(map(str, frame.columns))
    is_raw = names[:6] == PEDIGREE
    found = {
        name: match
        for name in names
        if (match := _COUNTED.fullmatch(name))
        and (is_raw or re.fullmatch(r"rs\d+_[ACGT]+", name))
        and frame[name].dtype.kind in "iuf"
    }
    if not found:
        return sheet
    known, places = _in_bim(sheet.source) if is_raw else ({}, {})
    if is_raw:
        frame = _with_plink_codes(frame.drop(columns=frame.filter(regex="_HET$").columns), log)
    stems = [match[1] for match in found.values()]
    rename = rename and len({*stems, *names}) == len(stems) + len(names)
    new = {name: match[1] if rename else name for name, match in found.items()}
    alleles = {new[name]: _alleles_of(match, known) for name, match in found.items()}
    return replace(
        sheet.seen_as("PLINK .raw" if is_raw else "alleles in headings", frame.rename(columns=new)),
        genotypes=sheet.genotypes | set(new.values()),
        places={new[name]: places[m[1]] for name, m in found.items() if m[1] in places},
        alleles=alleles,
        is_plink=is_raw,
    )
