"""`pyrassoc codebook`."""

from __future__ import annotations

from typing import Any

import click

from pyrassoc.base.arguments import arg
from pyrassoc.base.warn import counted, guess, some_of
from pyrassoc.cli import shared, study_file
from pyrassoc.cli.help_page import Command
from pyrassoc.snpassoc.read_study import codebook
from pyrassoc.study.basis import GUESS


@click.command(
    "codebook",
    cls=Command,
    examples=[
        "pyrassoc codebook study.xlsx --out book.xlsx",
        "pyrassoc codebook lab.csv --pheno clinic.sav --missing -9",
    ],
    sections={"Output": "--out --format --positions", **study_file.SECTIONS},
)
@click.argument("file")
@study_file.positions_option
@shared.output_options
@study_file.genotype_options
def command(
    file: str, positions: str | None, out: str | None, kind: str | None, **reading: Any
) -> None:
    """Show what each column and value of a study is taken to mean.

    Correct the table in a spreadsheet, above all its rows whose basis is a guess, and give it to
    "pyrassoc assoc" as --codebook. A SNP's meanings are copies of the effect allele.
    """
    output = shared.Output(out, kind, [file, positions])
    table = codebook(file, positions=positions, **study_file.arguments(reading))
    if len(guessed := table.column[table.basis == GUESS].unique()) and not reading["codebook"]:
        guess(
            f"check the rows of {counted(len(guessed), 'column')} read by a guess "
            f"({some_of(guessed)}), and hand the codebook back with {arg('codebook')}"
        )
    rows = {str(name): list(map(str, column)) for name, column in table.items() if name != "column"}
    output.send({"codebook": table}, lambda: shared.text_table("column", list(table.column), rows))
