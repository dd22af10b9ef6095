"""`pyrassoc compile`. Numba compiles for the types that it meets, so this runs a little of all."""

from __future__ import annotations

import tempfile
from pathlib import Path

import click

from pyrassoc.cli.help_page import Command

_TABLE = [[50, 35, 11], [6, 25, 19]]


def _tables(_: Path) -> None:
    import numpy as np

    import pyrassoc as ra

    ra.GMS(_TABLE, "exact")
    ra.MINP(_TABLE, "exact")
    ra.set_seed(1)
    try:
        ra.MAX3(np.array(_TABLE), "boot", 10)
    finally:
        ra.set_seed(None)


def _studies(_: Path) -> None:
    import pyrassoc as ra

    d = ra.setupSNP(ra.data("example"))
    ra.WGassociation("case", d)
    ra.tableHWE(d)
    ra.LD(d.snp01, d.snp02)
    ra.LD(d[["snp01", "snp02", "snp03"]])
    ra.score_test("case ~ snp05 + age", d, method="conditional").effects()
    genotypes = ra.make_geno(d, ["snp01", "snp02"])
    ra.haplo_glm("case ~ geno", "binomial", d, geno=genotypes, rng=1)


def _power(_: Path) -> None:
    from pyrassoc import power

    model = power.odds_ratios(0.3, 1.5, 2.0)
    for method in ("asy", "exact"):
        power.exact("MAX3", model, 30, 30, 0.05, method)


def _write_genotypes(folder: Path) -> tuple[Path, Path, Path]:
    """A .bed and a VCF of the same calls, some of them missing; and a table of the samples."""
    import numpy as np

    from pyrassoc.genome.blocks import pack

    rng, bed, vcf, people = np.random.default_rng(0), *(folder / x for x in ("x.bed", "x.vcf", "p"))
    ids, status = [f"s{i}" for i in range(200)], np.arange(200) % 4 // 3
    copies = rng.binomial(2, 0.1 + 0.4 * status * np.arange(2)[:, None])
    copies[:, :9] = -1
    bed.write_bytes(b"\x6c\x1b\x01" + pack(copies).tobytes())
    bed.with_suffix(".bim").write_text("1 a 0 1 A G\nX b 0 1 A G\n")
    sexes = [1 + i % 3 // 2 for i in range(len(ids))]
    bed.with_suffix(".fam").write_text("".join(map("0 {} 0 0 {} -9\n".format, ids, sexes)))
    rows = map("{} {} {} {}\n".format, ids, status + 1, sexes, rng.normal(size=len(ids)))
    people.write_text("IID y sex age\n" + "".join(rows))
    cells = "0/0:0.1:0.9,0.1,0", "0/1:1:0.1,0.8,0.1", "1/1:2:0,0,1", "./.:.:."
    lines = [
        "##fileformat=VCFv4.3",
        "\t".join(["#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT", *ids]),
    ]
    for chrom, calls in zip("1X", copies, strict=True):
        lines.append(" ".join([f"{chrom} 1 . G A . . . GT:DS:GP", *(cells[k] for k in calls)]))
    vcf.write_text("\n".join(lines).replace(" ", "\t") + "\n")
    return bed, vcf, people


def _scans(folder: Path) -> None:
    import pyrassoc as ra

    bed, vcf, people = _write_genotypes(folder)
    for genotypes, dosage in ((bed, None), (vcf, False), (vcf, True)):
        given = genotypes, people, "y"
        plain = ra.scan(*given, dosage=dosage, progress=False)
        ra.scan(
            *given, people, covar_name="age", dosage=dosage, progress=False, out=folder / "o.tsv"
        )
        ra.pool_scans([plain, folder / "o.tsv"], method="conditional", progress=False)


_PARTS = {"tables": _tables, "studies": _studies, "power": _power, "scans": _scans}


@click.command("compile", cls=Command, examples=["pyrassoc compile"])
def command() -> None:
    """Compile everything now, for a container or a shared install.

    Otherwise each first use compiles what it needs. The code is kept beside the package, or in
    NUMBA_CACHE_DIR if that is set, and other users need only be able to read it.
    """
    from pyrassoc.base.warn import held_warnings
    from pyrassoc.core.kernels import notice, options

    kept_in = options.cache_folder()
    notice.show(False)
    with tempfile.TemporaryDirectory() as folder, held_warnings():
        for name, part in _PARTS.items():
            click.echo(f"Compiling for {name}", err=True)
            part(Path(folder))
    click.echo(f"The compiled code is in {kept_in}", err=True)
