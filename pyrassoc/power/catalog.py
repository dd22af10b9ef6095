"""Findings reported in the GWAS Catalog, and whether their studies could have made them."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING, Any

import numpy as np

from pyrassoc.base.arguments import arg
from pyrassoc.base.docstrings import documented
from pyrassoc.base.missing import MISSING_AMONG_NUMBERS
from pyrassoc.base.warn import counted, some_of, warn
from pyrassoc.io.source import FilePath, decode, read_bytes, zip_archive
from pyrassoc.power import arguments
from pyrassoc.power.upass import observations_per_subject, two_by_two_power

if TYPE_CHECKING:
    import pandas as pd

    from pyrassoc.io.grid import Grid

_EFFECT, _INTERVAL, _FREQUENCY = "OR OR BETA", "95% CI (TEXT)", "RISK ALLELE FREQUENCY"
_STAGES = ("INITIAL SAMPLE SIZE", "REPLICATION SAMPLE SIZE")
_LABELS = {
    "snp": "SNPS",
    "risk_allele": "STRONGEST SNP-RISK ALLELE",
    "trait": "DISEASE/TRAIT",
    "author": "FIRST AUTHOR",
    "pubmed_id": "PUBMEDID",
}

# The Catalog gives every beta a unit and a direction. A negative limit also rules out a ratio.
_BETA = re.compile(r"increase|decrease|\bunits?\b|z.?score|\bbeta\b|^[\[(]\s*[-−]", re.IGNORECASE)
_NUMBER = re.compile(r"(\d+\.?\d*|\.\d+)(?:[eE]([-+]?\d{1,9}))?(?:\s*\(.*\))?")
_NEXT_GROUP = re.compile(r"(?:(?<!\d),\s*|[,;]\s+|\s+and\s+)(?=(?:up to\s+)?\d)", re.IGNORECASE)
_GROUP = re.compile(r"(?:up to\s+)?(\d{1,3}(?:,\d{3})+|\d+)\s(.*)", re.IGNORECASE)
_ANOTHER_COUNT = re.compile(r"\b\d\d")  # but not the 2 of "type 2 diabetes"
_STATUS = re.compile(r"\b(case|control)s?\b", re.IGNORECASE)


def read_gwas_catalog(path: FilePath, *, encoding: str | None = None) -> pd.DataFrame:
    r"""Read the odds ratios in an association download of the NHGRI-EBI GWAS Catalog.

    A warning counts the rows that are left out: those with a beta, those on an interaction of SNPs,
    and those without an odds ratio or a frequency.

    Parameters
    ----------
    path
        The download, as text, a zip archive or a spreadsheet.
    encoding
        The encoding of a text file; by default it is detected.

    Returns
    -------
    pandas.DataFrame
        A row for each finding, indexed by its line in the file. The columns are snp, risk_allele,
        trait, author, pubmed_id, raf (the risk allele's frequency in controls), odds_ratio,
        neg_log10_p, n_cases and n_controls. The sizes add up the initial and the replication
        sample. They are NaN unless both consist only of cases and controls.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> from pyrassoc import power
    >>> header = "SNPS\tRISK ALLELE FREQUENCY\tOR or BETA\t95% CI (TEXT)\n"
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "associations.tsv")
    ...     _ = path.write_text(header + "rs1\t0.3\t1.2\t[1.1-1.3]\n")
    ...     findings = power.read_gwas_catalog(path)
    >>> findings[["snp", "raf", "odds_ratio"]].values.tolist()
    [['rs1', 0.3, 1.2]]
    """
    import pandas as pd

    grid = _grid(path, encoding)
    headings = list(map(_key, grid.row(0)))
    needed = (_LABELS["snp"], _FREQUENCY, _EFFECT, _INTERVAL)
    if absent := [name for name in needed if _key(name) not in headings]:
        raise ValueError(
            f"{path} is not a GWAS Catalog association download: it lacks {some_of(absent)}"
        )
    texts = np.array([" ".join(text.split()) for text in grid.texts], dtype=object)

    def column(name: str) -> pd.Series:
        cells = texts[grid.cells[1:, headings.index(_key(name))]] if _key(name) in headings else ""
        return pd.Series(cells, index=pd.Index(grid.lines[1:], name="line"), dtype=str)

    found = pd.DataFrame({name: column(heading) for name, heading in _LABELS.items()})
    if found.empty:
        raise ValueError(f"{path} has a header but no rows")
    # Spreadsheets format the identifier as a number.
    found["pubmed_id"] = found.pubmed_id.str.replace(r"[.,]0$|[.,\s]", "", regex=True)
    found["raf"] = column(_FREQUENCY).map(_number)
    found["odds_ratio"] = column(_EFFECT).map(_number)
    found["neg_log10_p"] = (
        column("P-VALUE").map(_neg_log10).fillna(column("PVALUE_MLOG").map(_number))
    )
    stages = list(zip(*map(column, _STAGES), strict=True))
    sizes = {pair: _study_size(*pair) for pair in set(stages)}
    found[["n_cases", "n_controls"]] = [sizes[pair] for pair in stages]

    usable = found.odds_ratio.between(1 / arguments.MAX_RATIO, arguments.MAX_RATIO)
    reasons = {
        "with a beta": column(_INTERVAL).map(lambda text: bool(_BETA.search(text))),
        "on an interaction of SNPs": found.snp.str.contains(" x ", regex=False),
        "without an odds ratio": ~usable,
        "without a frequency": ~found.raf.between(0, 1, inclusive="neither"),
    }
    kept, counts = pd.Series(True, found.index), []
    for reason, rows in reasons.items():
        if lost := int((kept & rows).sum()):
            counts.append(f"{lost:,} {reason}")
        kept &= ~rows
    if not kept.any():
        raise ValueError(f"{path} has no row that can be used: {', '.join(counts)}")
    if counts:
        warn(f"{path}: {counted(int((~kept).sum()), 'row')} left out: {', '.join(counts)}")
    return found[kept]


def _key(heading: str) -> str:
    return re.sub(r"[\W_]", "", heading.upper())


def _grid(path: FilePath, encoding: str | None) -> Grid:
    """The cells as text, since typed columns would lose 1E-400 and stumble on NR."""
    from pyrassoc.io.grid import text_grid
    from pyrassoc.io.read import read_grid

    content = _unzipped(read_bytes(path), path)
    if content.startswith(b"PK") or b"\t" not in content[:4096] or content.startswith(b"\xd0\xcf"):
        return read_grid(content, path, None, None, encoding)
    # The download is not quoted, so a title that opens a quote would swallow the next rows.
    return text_grid(decode(content, path, encoding).replace('"', ""), path, None)


def _unzipped(content: bytes, path: FilePath) -> bytes:
    """The one file in a zip archive; a workbook has several."""
    if not content.startswith(b"PK\x03\x04"):
        return content
    with zip_archive(content, path) as archive:
        names = archive.namelist()
        return archive.read(names[0]) if len(names) == 1 else content


def _scientific(text: str) -> tuple[float, int]:
    # No figure in these columns reaches the thousands, so a comma is a decimal mark.
    match = _NUMBER.fullmatch(text.replace(",", ".").replace("−", "-").removeprefix("+"))
    return (float(match[1]), int(match[2] or 0)) if match else (np.nan, 0)


def _number(text: str) -> float:
    mantissa, exponent = _scientific(text)
    return np.nan if np.isnan(mantissa) else float(f"{mantissa:.17f}e{exponent}")


def _neg_log10(text: str) -> float:
    mantissa, exponent = _scientific(text)
    return float(-np.log10(mantissa) - exponent) if mantissa > 0 else np.nan


def _study_size(initial: str, replication: str) -> tuple[float, float]:
    """Cases and controls in all; unknown if any group is described in another way."""
    unknown, totals = (np.nan, np.nan), {"case": 0.0, "control": 0.0}
    for text in [initial] if replication in MISSING_AMONG_NUMBERS else [initial, replication]:
        for part in _NEXT_GROUP.split(text):
            group = _GROUP.fullmatch(part)
            statuses = [word.lower() for word in _STATUS.findall(group[2])] if group else []
            if group is None or len(statuses) != 1 or _ANOTHER_COUNT.search(group[2]):
                return unknown
            totals[statuses[0]] += float(group[1].replace(",", ""))
    cases, controls = totals.values()
    return (cases, controls) if cases and controls else unknown


def checked_findings(findings: Any) -> pd.DataFrame:
    """A frame with raf and odds_ratio, read from a download if need be."""
    import pandas as pd

    if not isinstance(findings, pd.DataFrame):
        return read_gwas_catalog(findings)
    if not {"raf", "odds_ratio"} <= set(findings.columns):
        raise ValueError(
            "findings needs the columns raf and odds_ratio, as power.read_gwas_catalog gives them"
        )
    if len(findings):
        arguments.proportion(findings.raf, "raf")
        arguments.ratio(findings.odds_ratio, "odds_ratio")
    return findings


@documented
def underpowered_findings(
    findings: pd.DataFrame | FilePath,
    n_cases: int | None = None,
    n_controls: int | None = None,
    alpha: float = 5e-8,
    *,
    below: float = 0.05,
    allelic: bool = True,
) -> pd.DataFrame:
    """The published findings that their own studies had almost no power to make.

    Parameters
    ----------
    findings
        A GWAS Catalog download, or a table from `read_gwas_catalog`.
    n_cases, n_controls
        One study size by which to judge all findings. By default each is judged by its own.
    $alpha
    below
        A finding is listed if its power, by `unified`, is below this.
    $allelic

    Returns
    -------
    pandas.DataFrame
        Those findings with a column `power`, the lowest first.

    References
    ----------
    $gao

    Examples
    --------
    >>> import pandas as pd
    >>> from pyrassoc import power
    >>> findings = pd.DataFrame({"snp": ["rs1", "rs2"], "raf": 0.3, "odds_ratio": [1.05, 2.0]})
    >>> power.underpowered_findings(findings, 1000, 1000).snp.tolist()
    ['rs1']
    """
    if (n_cases is None) != (n_controls is None):
        raise ValueError(f"give both {arg('n_cases')} and {arg('n_controls')}, or neither")
    below = arguments.single(arguments.proportion(below, "below"), "below")
    alpha = arguments.single(arguments.level(alpha), "alpha")
    each, frame = observations_per_subject(allelic), checked_findings(findings)
    if n_cases is not None:
        sizes = {"n_cases": n_cases, "n_controls": n_controls}
        frame = frame.assign(
            **{
                name: arguments.single(arguments.subjects(n, name), name)
                for name, n in sizes.items()
            }
        )
    elif not {"n_cases", "n_controls"} <= set(frame.columns):
        raise ValueError(
            f"the findings have no study sizes; give {arg('n_cases')} and {arg('n_controls')}"
        )
    unknown = frame.n_cases.isna() | frame.n_controls.isna()
    if len(frame) and unknown.all():
        raise ValueError(
            f"no finding states its cases and controls; give {arg('n_cases')} and "
            f"{arg('n_controls')}"
        )
    if unknown.any():
        warn(
            f"{counted(int(unknown.sum()), 'finding')} could not be judged: the study is not "
            "described as cases and controls alone"
        )
    frame = frame[~unknown].astype({"n_cases": np.int64, "n_controls": np.int64})
    if frame.empty:
        return frame.assign(power=np.empty(0))
    cases, controls = (
        each * arguments.subjects(frame[name], name) for name in ("n_cases", "n_controls")
    )
    f, R = frame.raf.to_numpy(float), frame.odds_ratio.to_numpy(float)
    power = two_by_two_power(cases, controls, f, R, alpha, correct=True)
    return frame.assign(power=power)[power < below].sort_values("power", kind="stable")
