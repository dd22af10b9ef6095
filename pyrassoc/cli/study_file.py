"""Reading a genotype file named on the command line."""

from __future__ import annotations

from typing import Any

import click

from pyrassoc.cli import shared
from pyrassoc.snpassoc.read_study import opened
from pyrassoc.snpassoc.study_file import Source, StudyFile

SECTIONS = {
    "Subjects and genotypes": "--codebook --pheno --id --snps --exclude --x-linked --sex "
    "--name-genotypes --na-values --missing",
    "Reading the file": shared.FILE_FLAGS,
}
_LISTS = ("exclude", "x_linked", "na_values", "missing")
_AS_GIVEN = ("codebook", "pheno", "sex", "sheet", "sep", "decimal", "encoding")


positions_option = click.option(
    "--positions",
    metavar="FILE",
    help="A table of SNP, chromosome and position, to order the SNPs and plot them by.",
)


def genotype_options(command: shared.Command) -> shared.Command:
    for option in (
        click.option(
            "--missing",
            metavar="CODES",
            help="Codes for a missing value in any column, such as -9,999.",
        ),
        click.option(
            "--na-values", metavar="CODES", help="More codes for a missing call, such as -9,XX."
        ),
        click.option(
            "--name-genotypes",
            metavar="CODES",
            help="The three codes for 0, 1 and 2 copies of an allele, such as 1,3,2.",
        ),
        click.option(
            "--sex",
            metavar="COLUMN",
            help="The column of sex, for X-linked SNPs.  [default: found by its heading]",
        ),
        click.option(
            "--x-linked",
            metavar="COLUMNS",
            help="The SNPs on the X chromosome, as rs1,rs2 or first:last.",
        ),
        click.option(
            "--exclude", metavar="COLUMNS", help="Columns that are not to be read as SNPs."
        ),
        click.option(
            "--snps",
            metavar="COLUMNS",
            help="The genotype columns, as rs1,rs2 or first:last.  [default: detected]",
        ),
        click.option(
            "--id",
            "id_column",
            metavar="COLUMN",
            help="The column of subjects' ids.  [default: found by its heading]",
        ),
        click.option(
            "--pheno",
            metavar="FILE",
            help="A file, or another sheet, with phenotypes to join by id.",
        ),
        click.option(
            "--codebook",
            metavar="FILE",
            help='What the columns and values mean, as "pyrassoc codebook" writes it.',
        ),
    ):
        command = option(command)
    return shared.strict_option(shared.file_options(command))


def arguments(options: dict[str, Any]) -> dict[str, Any]:
    """Those of `read_study`."""
    given: dict[str, Any] = {name: options[name] for name in _AS_GIVEN}
    given |= {name: shared.comma_list(options[name]) for name in _LISTS}
    given |= {name: shared.comma_list(options[name]) or None for name in ("snps", "name_genotypes")}
    return given | {"id": options["id_column"]}


def read(source: Source, options: dict[str, Any], positions: str | None = None) -> StudyFile:
    return opened(source, positions=positions, **arguments(options))
