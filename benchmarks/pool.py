"""Pooling ten scans of a million variants, against PLINK 1.9: python -m benchmarks.pool FOLDER

FOLDER gets about 9 GB of simulated scans, which later runs reuse.
"""

import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
from pyarrow import csv, parquet

import pyrassoc as ra
from benchmarks.scan import THREADS, fileset
from pyrassoc.io import bgzf

COHORTS, SUBJECTS, CASES, VARIANTS = 10, 2000, 200, 1_000_000
POOL = [sys.executable, "-m", "pyrassoc", "pool", "--threads", THREADS, "--no-progress"]
# PLINK is fastest on files that have nothing but these columns.
FOR_PLINK = {
    "chrom": "CHR", "pos": "BP", "id": "SNP", "effect_allele": "A1", "other_allele": "A2",
    "beta": "BETA", "se": "SE",
}  # fmt: skip
# A child starts with its parent's peak memory, so a small process has to stand between.
_PEAK = (
    "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True); "
    "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
)


def write_scans(folder: Path) -> None:
    """Null traits that are drawn independently give independent scores, as cohorts do."""
    data, rng = fileset(folder, SUBJECTS, VARIANTS), np.random.default_rng(0)
    tabs = csv.WriteOptions(delimiter="\t", quoting_style="none", quoting_header="none")
    for k in range(COHORTS):
        age = pd.Series(rng.normal(size=SUBJECTS), [f"s{i}" for i in range(SUBJECTS)], name="age")
        y = (age / 2 + rng.logistic(size=SUBJECTS)).rank(ascending=False) <= CASES
        if (folder / f"{k}.plink").exists():
            continue
        path = folder / f"{k}.tsv"
        ra.scan(data, y.rename("y"), None, age.to_frame(), method="asy", out=path, progress=False)
        header, *lines = path.read_bytes().splitlines(keepends=True)
        path.with_suffix(".tsv.gz").write_bytes(bgzf.compress(path.read_bytes()) + bgzf.END)
        shuffled = [lines[i] for i in rng.permutation(len(lines))]
        path.with_suffix(".shuffled.tsv").write_bytes(b"".join([header, *shuffled]))
        table = csv.read_csv(path, parse_options=csv.ParseOptions(delimiter="\t"))
        parquet.write_table(table, path.with_suffix(".parquet"), 2**17, use_dictionary=False)
        few = table.select(list(FOR_PLINK)).rename_columns(list(FOR_PLINK.values()))
        csv.write_csv(few, path.with_suffix(".plink"), tabs)


def _run(command: list[object]) -> tuple[float, float]:
    """Seconds, and the peak memory in MB."""
    words, start = [sys.executable, "-c", _PEAK, *map(str, command)], time.perf_counter()
    done = subprocess.run(words, check=True, capture_output=True)
    return time.perf_counter() - start, int(done.stdout.split()[-1]) / 1000


def main(folder: Path) -> None:
    write_scans(folder)

    def files(ending: str) -> list[Path]:
        return [folder / f"{k}.{ending}" for k in range(COHORTS)]

    command = ["plink1.9", "--meta-analysis", *files("plink"), "+", "logscale"]
    peer, peak = min(_run([*command, "--out", folder / "plink"]) for _ in range(2))
    print("\n| Input | Tests | Time | PLINK's over ours | Peak memory |\n|---|---|--:|--:|--:|")
    print(f"| PLINK 1.9, on seven columns | Additive | {peer:.1f} s | | {peak:.0f} MB |")
    for ending, tests in (
        ("tsv", "CATT,MAX3,MINP"),
        ("tsv", "CATT"),
        ("shuffled.tsv", "CATT,MAX3,MINP"),
        ("parquet", "CATT,MAX3,MINP"),
        ("tsv.gz", "CATT,MAX3,MINP"),
    ):
        command = [*POOL, *files(ending), "--test", tests, "--out", folder / "pooled.tsv"]
        ours, peak = min(_run(command) for _ in range(2))
        print(
            f"| {ending} | {tests} | {ours:.1f} s | {peer / ours:.2f} | {peak:.0f} MB |", flush=True
        )


if __name__ == "__main__":
    main(Path(sys.argv[1]))
