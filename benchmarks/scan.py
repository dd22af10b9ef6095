"""Whole scans against PLINK: python -m benchmarks.scan FOLDER [PART ...]

The parts are speed, adjusted, traits, first_run, formats and memory. FOLDER gets about 15 GB of
simulated filesets, which later runs reuse. PLINK 2 should have OpenBLAS.
"""

import compileall
import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np

import pyrassoc
from benchmarks import cohort
from benchmarks.timing import heading, process_seconds, report, seconds
from pyrassoc.genome.blocks import pack

Timed = Callable[[], float]  # runs a process, and gives its seconds
SAMPLES, THREADS, PART = 10_000, 2, 20_000
CALLED, IMPUTED = 100_000, 50_000  # variants of the cohort
RELEASE = "7f701b8"
SCAN = [sys.executable, "-m", "pyrassoc", "scan", "--threads", THREADS, "--no-progress"]
# A child starts with its parent's peak memory, so a small process has to stand between.
_PEAK = (
    "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True); "
    "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
)


def fileset(folder: Path, n_samples: int, n_variants: int) -> Path:
    """Null variants in equilibrium, with frequencies from 0.01 to 0.5 and 1% of calls missing."""
    prefix = folder / f"{n_samples}x{n_variants}"
    if prefix.with_suffix(".covar").exists():
        return prefix
    rng = np.random.default_rng(0)
    frequencies = rng.uniform(0.01, 0.5, (min(2 * 10**7 // n_samples, 10_000), 1))
    copies = rng.binomial(2, frequencies, (len(frequencies), n_samples)).astype(np.int8)
    copies[rng.random(copies.shape) < 0.01] = -1
    packed = pack(copies)
    with prefix.with_suffix(".bed").open("wb") as bed:
        bed.write(b"\x6c\x1b\x01")
        for done in range(0, n_variants, len(packed)):  # the same variants, on reshuffled samples
            bed.write(packed[: n_variants - done].take(rng.permutation(packed.shape[1]), axis=1))
    with prefix.with_suffix(".bim").open("w") as bim:
        for i in range(n_variants):
            bim.write(f"{1 + 22 * i // n_variants}\trs{i}\t0\t{1 + 100 * i}\tA\tG\n")
    status = rng.integers(1, 3, n_samples)
    prefix.with_suffix(".fam").write_text(
        "".join(f"f{i} s{i} 0 0 1 {y}\n" for i, y in enumerate(status))
    )
    with prefix.with_suffix(".covar").open("w") as covar:
        count = 10 if n_samples <= SAMPLES else 20
        covar.write("FID IID " + " ".join(f"PC{k + 1}" for k in range(count)) + "\n")
        for i, row in enumerate(rng.normal(size=(n_samples, count)).round(5).tolist()):
            covar.write(f"f{i} s{i} {' '.join(map(str, row))}\n")
    return prefix


def _timed(folder: Path, *command: object) -> Timed:
    return partial(process_seconds, command, folder / "out")


def ours(folder: Path, *arguments: object, out: str = "out.tsv") -> Timed:
    return _timed(folder, *SCAN, *arguments, "--out", folder / out)


def plink(version: str, folder: Path, *arguments: object) -> Timed:
    out = "--out", folder / "out"
    return _timed(folder, f"plink{version}", "--threads", THREADS, *out, *arguments)


def in_turn(*works: Timed, rounds: int = 5) -> list[float]:
    """Each one's best time. Taking turns lets all meet a shared machine's slow spells."""
    times = [[work() for work in works] for _ in range(rounds)]
    return [min(own) for own in zip(*times, strict=True)]


def speed(folder: Path) -> None:
    data = fileset(folder, SAMPLES, 10**6)
    peer = plink("1.9", folder, "--bfile", data, "--model", "trend-only")
    heading("`plink1.9 --model trend-only`")
    for _ in range(5):  # this ratio is the least steady
        report("CATT and MAX3", *(times := in_turn(ours(folder, data), peer)))
    exact = ours(folder, data, "--test", "MAX3", "--method", "exact")
    report("MAX3 `exact`", *in_turn(exact, peer))
    bandwidth(data, times[0])


def bandwidth(data: Path, whole_scan: float) -> None:
    """Counting alone, from memory, beside a plain pass over the same bytes."""
    from pyrassoc.core.kernels.packed import count_genotypes

    stride, variants = SAMPLES // 4, 200_000
    size = stride * variants
    halves = [
        np.fromfile(data.with_suffix(".bed"), np.uint8, size + 16, offset=3 + i * size)
        for i in range(THREADS)
    ]
    masks = np.random.default_rng(0).integers(0, 2**63, (2, stride // 8 + 1), dtype=np.uint64)

    def rate(work) -> float:
        with ThreadPoolExecutor(THREADS) as pool:
            return THREADS * size / seconds(lambda: list(pool.map(work, halves))) / 1e9

    plain = rate(lambda half: np.bitwise_or.reduce(half.view(np.uint64)))
    counted = rate(
        lambda half: count_genotypes(
            half, stride, masks, 0, variants, np.empty((2, 3, variants), np.int64)
        )
    )
    whole = data.with_suffix(".bed").stat().st_size / whole_scan / 1e9
    print(
        f"\nMemory reads {plain:.1f} GB/s; counting reaches {counted / plain:.0%} of that, and the "
        f"whole process {whole / plain:.0%}."
    )


def _people(folder: Path, *cases: int) -> list[object]:
    traits, covariates = cohort.people(folder)
    names = ",".join(f"cases{count}" for count in cases)
    return ["--pheno", traits, "--pheno-name", names, "--covar", covariates]


def adjusted(folder: Path) -> None:
    """PLINK's time for the hard calls is scaled from a tenth of them."""
    calls, tenth = (cohort.hard_calls(folder, count) for count in (CALLED, CALLED // 10))
    dosages = cohort.dosages(folder, IMPUTED)
    glm = partial(plink, "2", folder, "--glm", "hide-covar", "cc-residualize")
    heading("`plink2 --glm cc-residualize`")
    for cases in (200, 10_000):
        people = _people(folder, cases)
        own, peer = in_turn(
            ours(folder, calls, *people), glm("--bfile", tenth.with_suffix(""), *people)
        )
        report(f"Hard calls, {cases:,} cases", own, 10 * peer)
        times = in_turn(
            ours(folder, dosages, *people, "--test", "CATT"),
            glm("--bpfile", dosages.with_suffix(""), *people),
        )
        report(f"Dosages, CATT, {cases:,} cases", *times)


def traits(folder: Path) -> None:
    def apart(data: list[object]) -> float:
        return sum(ours(folder, *data, *_people(folder, cases))() for cases in cohort.CASES)

    heading("Ten runs")
    for name, *data in (
        ("hard calls", cohort.hard_calls(folder, CALLED)),
        ("dosages, CATT", cohort.dosages(folder, IMPUTED), "--test", "CATT"),
    ):
        together = ours(folder, *data, *_people(folder, *cohort.CASES), out="out.{trait}.tsv")
        report(f"Ten traits, {name}", *in_turn(together, partial(apart, data), rounds=3))


def first_run(folder: Path) -> None:
    """Each with an empty cache. The release comes from this repository's history."""
    root, released = Path(pyrassoc.__file__).parents[1], folder / RELEASE
    released.mkdir(exist_ok=True)
    archive = subprocess.check_output(["git", "-C", root, "archive", RELEASE, "pyrassoc"])
    subprocess.run(["tar", "-x", "-C", released], input=archive, check=True)
    compileall.compile_dir(released, quiet=1)
    scan = [
        *SCAN,
        cohort.hard_calls(folder, 2000),
        *_people(folder, 200),
        "--out",
        folder / "out.tsv",
    ]

    def cold(code: Path) -> float:
        with tempfile.TemporaryDirectory() as cache:
            settings = "PYTHONSAFEPATH=1", f"PYTHONPATH={code}", f"NUMBA_CACHE_DIR={cache}"
            return _timed(folder, "env", *settings, *scan)()

    heading(f"Commit {RELEASE}")
    report(
        "2,000 variants, 200 cases",
        *in_turn(partial(cold, root), partial(cold, released), rounds=3),
    )


def formats(folder: Path) -> None:
    data, part = fileset(folder, SAMPLES, 200_000), fileset(folder, SAMPLES, PART)
    for source, task in ((data, "--make-pgen"), (part, "--export vcf bgz id-paste=iid")):
        command = ["plink2", "--bfile", source, "--out", source, *task.split()]
        subprocess.run(command, check=True, capture_output=True)
    heading("Peer")
    times = in_turn(*(ours(folder, data.with_suffix(suffix)) for suffix in (".pgen", ".bed")))
    report("200,000 variants, .pgen; pyrassoc on .bed", *times)
    vcf = part.with_suffix(".vcf.gz")
    times = in_turn(
        ours(folder, vcf, "--pheno", part.with_suffix(".fam")),
        plink("2", folder, "--vcf", vcf, "--make-pgen"),
    )
    report(f"{PART:,} variants, .vcf.gz; `plink2 --vcf --make-pgen`", *times)


def _peak(*arguments: object) -> str:
    words = [sys.executable, "-c", _PEAK, *map(str, [*SCAN, *arguments])]
    return f"{int(subprocess.run(words, check=True, capture_output=True).stdout) / 1024:.0f} MiB"


def _rare_traits(data: Path, n_samples: int) -> list[object]:
    """Three, each with one case in a hundred samples."""
    status = 1 + (np.random.default_rng(0).random((n_samples, 3)) < 0.01)
    rows = (f"f{i} s{i} {a} {b} {c}\n" for i, (a, b, c) in enumerate(status.tolist()))
    data.with_suffix(".traits").write_text("FID IID a b c\n" + "".join(rows))
    return ["--pheno", data.with_suffix(".traits"), "--pheno-name"]


def _with_x(data: Path) -> Path:
    """The same genotypes, with both sexes and the last variants on X."""
    copy = data.with_name(f"{data.name}X")
    if not copy.with_suffix(".bed").exists():
        copy.with_suffix(".bed").symlink_to(data.with_suffix(".bed").absolute())
    bim, fam = (data.with_suffix(suffix).read_text() for suffix in (".bim", ".fam"))
    copy.with_suffix(".bim").write_text(re.sub(r"(?m)^2[0-2]\t", "X\t", bim))
    copy.with_suffix(".fam").write_text(re.sub(r"([02468] 0 0) 1", r"\1 2", fam))
    return copy


def memory(folder: Path) -> None:
    print("\n| Samples | Variants | Scan | Peak memory |\n|--:|--:|---|--:|")
    text, exact = ["--out", folder / "out.tsv"], ["--test", "MAX3", "--method", "exact"]
    for n_samples, n_variants in ((SAMPLES, 10**6), (1000, 10**7), (500_000, 4000)):
        data = fileset(folder, n_samples, n_variants)
        adjusted = ["--covar", data.with_suffix(".covar"), *_rare_traits(data, n_samples)]
        covariates = f"{10 if n_samples <= SAMPLES else 20} covariates"
        runs = {
            "TSV": [data, *text],
            "Parquet, `exact`": [data, "--out", folder / "out.parquet", *exact],
            f"TSV, {covariates}": [data, *text, *adjusted, "a"],
        }
        if n_samples > SAMPLES:
            each = "--out", folder / "out.{trait}.tsv"
            runs[f"TSV, {covariates}, with X"] = [_with_x(data), *text, *adjusted, "a"]
            runs[f"TSV, {covariates}, three traits"] = [data, *each, *adjusted, "a,b,c"]
        for name, options in runs.items():
            print(f"| {n_samples:,} | {n_variants:,} | {name} | {_peak(*options)} |", flush=True)


if __name__ == "__main__":
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # PLINK 2 is slower with threads in both
    compileall.compile_dir(Path(pyrassoc.__file__).parent, quiet=1)  # as an install does
    for part in (speed, adjusted, traits, first_run, formats, memory):
        if part.__name__ in sys.argv[2:] or len(sys.argv) == 2:
            part(Path(sys.argv[1]))
