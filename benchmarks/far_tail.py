"""Size, accuracy and power in the far tail: python -m benchmarks.far_tail FOLDER [PART ...]

The parts are null, missing, dosages, size, accuracy, power, pooling and relatives: about an hour
in all. FOLDER gets 3 GB of simulated filesets. The plot of power is written to docs/figures.
"""

import os
import shutil
import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import special

import pyrassoc as ra
from benchmarks import pool_size, relatives
from pyrassoc import power
from pyrassoc.genome.blocks import pack
from tests.filesets import imputed_chances
from tests.slow import conditional as slow

SUBJECTS, VARIANTS, GENOME_WIDE = 20_000, 200_000, 5e-8
CASES = {"1:1": 10_000, "1:9": 2000, "1:99": 200}
TESTS = ["CATT", "MAX3", "Pearson", "MINP"]


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def header(*cells: str, left: int = 1) -> None:
    print()
    row(*cells)
    print("|" + "---|" * left + "--:|" * (len(cells) - left))


def null_cohort(folder: Path) -> Path:
    """MAF log-uniform from 0.005 to 0.5; ancestry shifts both the frequencies and the risk."""
    prefix, rng = folder / "null", np.random.default_rng(0)
    if prefix.with_suffix(".covar").exists():
        return prefix
    ancestry = np.sort(rng.normal(size=SUBJECTS))
    bands = ancestry.reshape(100, -1).mean(axis=1)
    with prefix.with_suffix(".bed").open("wb") as bed:
        bed.write(b"\x6c\x1b\x01")
        for _ in range(VARIANTS // 500):
            log_odds = special.logit(np.exp(rng.uniform(np.log(0.005), np.log(0.5), (500, 1))))
            maf = special.expit(log_odds + rng.normal(0, 0.15, (500, 1)) * bands)[:, :, None]
            draws = rng.random((500, 100, SUBJECTS // 100), np.float32)
            copies = (draws < 1 - (1 - maf) ** 2).view(np.int8) + (draws < maf**2).view(np.int8)
            bed.write(pack(copies.reshape(500, -1)))
    prefix.with_suffix(".bim").write_text(
        "".join(f"1 rs{i} 0 {i + 1} A G\n" for i in range(VARIANTS))
    )
    prefix.with_suffix(".fam").write_text("".join(f"s{i} s{i} 0 0 1 -9\n" for i in range(SUBJECTS)))
    ids = [f"s{i}" for i in range(SUBJECTS)]
    covariates = {
        "age": rng.normal(size=SUBJECTS),
        "sex": rng.integers(0, 2, SUBJECTS),
        "PC1": ancestry,
    }
    traits = {}
    for name, effects in (("adjusted", [0.5, 0.4, 0.4]), ("unadjusted", [0.5, 0.4, 0.0])):
        log_odds = pd.DataFrame(covariates).to_numpy() @ effects
        order = np.argsort(np.argsort(-log_odds - rng.logistic(size=SUBJECTS)))
        traits |= {f"{name}_{cases}": 1 + (order < cases) for cases in CASES.values()}
    for sigma in (0.35, 0.95):
        traits[f"skewed_{sigma}"] = covariates["age"] + np.exp(sigma * rng.normal(size=SUBJECTS))
    pd.DataFrame({"IID": ids, **traits}).to_csv(prefix.with_suffix(".pheno"), sep=" ", index=False)
    pd.DataFrame({"IID": ids, **covariates}).to_csv(
        prefix.with_suffix(".covar"), sep=" ", index=False
    )
    return prefix


def null(folder: Path) -> None:
    data = null_cohort(folder)
    pheno, covar = data.with_suffix(".pheno"), data.with_suffix(".covar")

    def hits(trait: str, adjusted: bool, **options: object) -> str:
        found = ra.scan(
            data, pheno, trait, covar if adjusted else None, TESTS, progress=False, **options
        )
        return ", ".join(str(np.sum(found[f"{name}_p"] <= GENOME_WIDE)) for name in TESTS)

    header("Trait", "Covariates", "Hits, `asy`", "Hits, `auto`", left=2)
    for ratio, cases in CASES.items():
        for adjusted in (False, True):
            trait = f"{'adjusted' if adjusted else 'unadjusted'}_{cases}"
            found = [hits(trait, adjusted, method=method) for method in ("asy", "auto")]
            row(ratio, 3 if adjusted else "none", *found)
    header("Skewness", "Hits", "Hits with `rank_normal`")
    for sigma in (0.35, 0.95):
        skewness = (np.exp(sigma**2) + 2) * np.sqrt(np.expm1(sigma**2))
        found = [hits(f"skewed_{sigma}", True, rank_normal=ranks) for ranks in (False, True)]
        row(f"{skewness:.1f}", *found)


def missing(folder: Path) -> None:
    """Some of the null variants again, with calls lost as they are when batches are merged."""
    data, rng, count = null_cohort(folder), np.random.default_rng(3), 4000
    given = pd.read_csv(data.with_suffix(".covar"), sep=" ", index_col="IID")
    traits = pd.read_csv(data.with_suffix(".pheno"), sep=" ", index_col="IID")
    genotypes = np.fromfile(data.with_suffix(".bed"), np.uint8, count * SUBJECTS // 4, offset=3)
    genotypes, gapped = genotypes.reshape(count, -1), folder / "gapped.bed"
    shutil.copy(data.with_suffix(".fam"), gapped.with_suffix(".fam"))
    gapped.with_suffix(".bim").write_text("".join(f"1 . 0 {i + 1} A G\n" for i in range(count)))
    level = given.PC1.rename("level") + rng.normal(size=SUBJECTS)
    sizes = "Size at 0.01", "Hits", "With `mean`: size", "Hits"
    header("Trait", "Calls missing", *sizes, left=2)
    for name, y, high in (
        ("1:1", traits.adjusted_10000, traits.adjusted_10000 == 2),
        ("1:99", traits.adjusted_200, traits.adjusted_200 == 2),
        ("Quantitative", level, level > 1),
    ):
        for gaps, rates in {
            "2% at random": np.full(SUBJECTS, 0.02),
            "In 60% of the cases of one ancestry": 0.6 * (high & (given.PC1 > 0.5)),
            "In 70% of the controls": 0.7 * ~high,
        }.items():
            with gapped.open("wb") as bed:
                bed.write(b"\x6c\x1b\x01")
                for block in np.split(genotypes, count // 500):
                    lost = rng.random((500, SUBJECTS), np.float32) < np.asarray(rates)
                    bits = pack(np.where(lost, 0, 2).astype(np.int8))  # 11 where a call is lost
                    bed.write(block & ~bits | bits & 0x55)
            cells = []
            for rule in ("omit", "mean"):
                found = ra.scan(gapped, y, None, given, missing_calls=rule, progress=False)
                p = found[["CATT_p", "MAX3_p"]]
                cells += [", ".join(f"{x:.3g}" for x in (p <= 0.01).mean() / 0.01)]
                cells += [", ".join(map(str, (p <= GENOME_WIDE).sum()))]
            row(name, gaps, *cells)


def dosages(folder: Path) -> None:
    """A tenth as many variants, imputed well or badly, against ten traits."""
    from pgenlib import PgenWriter

    data, path, rng = null_cohort(folder), folder / "null_imputed.pgen", np.random.default_rng(2)
    count = VARIANTS // 10
    if not path.exists():
        with PgenWriter(os.fsencode(path), SUBJECTS, count, False, dosage_present=True) as writer:
            for maf in np.exp(rng.uniform(np.log(0.005), np.log(0.5), count)):
                chances = imputed_chances(rng, [maf], SUBJECTS, rng.uniform(0.15, 0.6))[0]
                writer.append_dosages((chances @ [0, 1, 2]).astype(np.float32))
        path.with_suffix(".bim").write_text("".join(f"1 . 0 {i + 1} A G\n" for i in range(count)))
        shutil.copy(data.with_suffix(".fam"), path.with_suffix(".fam"))
    given = pd.read_csv(data.with_suffix(".covar"), sep=" ", index_col="IID")
    header("Trait", "Method", "Hits", "Size at 0.001", "At 0.0001", left=2)
    for ratio, cases in list(CASES.items())[1:]:
        log_odds = [given @ [0.5, 0.4, 0.4] + rng.logistic(size=SUBJECTS) for _ in range(10)]
        for method in ("asy", "auto"):
            traits = (x.rank(ascending=False) <= cases for x in log_odds)
            p = pd.concat(
                ra.scan(path, y, None, given, "CATT", method, progress=False).CATT_p for y in traits
            )
            sizes = (f"{np.mean(p <= level) / level:.2f}" for level in (1e-3, 1e-4))
            row(ratio, f"`{method}`", np.sum(p <= GENOME_WIDE), *sizes)


def size(folder: Path) -> None:
    """Each trait is drawn anew, so that the size is not that of one draw."""
    data, rng, levels = null_cohort(folder), np.random.default_rng(1), (1e-2, 1e-3, 1e-4)
    header("Cases", "Covariates", "Test", "Method", *(f"At {level:g}" for level in levels), left=4)
    given = pd.read_csv(data.with_suffix(".covar"), sep=" ", index_col="IID")
    for cases, noise in ((2000, 0), (200, 0), (100, 7)):
        covariates = given.assign(**{f"x{k}": rng.normal(size=SUBJECTS) for k in range(noise)})
        found: dict[str, list[pd.DataFrame]] = {"asy": [], "conditional": []}
        for start in range(0, VARIANTS, 20_000):
            log_odds = given @ [0.5, 0.4, 0.4] + rng.logistic(size=SUBJECTS)
            y, region = log_odds.rank(ascending=False) <= cases, f"1:{start + 1}-{start + 20_000}"
            for method, frames in found.items():
                frames.append(
                    ra.scan(
                        data, y, None, covariates, TESTS[:2], method, region=region, progress=False
                    )
                )
        for name in TESTS[:2]:
            for method, frames in found.items():
                p = pd.concat(frames)[f"{name}_p"]
                sizes = (f"{np.mean(p <= level) / level:.2f}" for level in levels)
                row(f"{cases:,}", covariates.shape[1], name, f"`{method}`", *sizes)


def accuracy(_: Path) -> None:
    header(
        "Cases",
        "Designs",
        "P-values",
        "Median error",
        "1st to 99th percentile",
        "Range",
        "Range of `asy`",
        "Range for Pearson",
    )
    for fewest, most in ((200, 600), (40, 199), (10, 39)):
        rng, ratios, pearson, designs = np.random.default_rng(most), [], [], 0
        while designs < 300:
            cases = int(np.exp(rng.uniform(np.log(fewest), np.log(most))))
            subjects = min(int(cases * np.exp(rng.uniform(np.log(2), np.log(100)))), SUBJECTS)
            tables, before = slow.random_strata(rng, cases, subjects), len(ratios)
            if len(tables) < 2 or tables[:, 0].sum() < fewest:
                continue
            for name in TESTS[:3]:
                found = [
                    ra.score_test(*slow.subjects_of(tables), test=name, method=method).p_value
                    for method in ("conditional", "asy")
                ]
                if (
                    1e-13 < found[0] < 0.01
                    and 1e-12 <= (p := slow.stratified_p(name, tables)) <= 1e-3
                ):
                    (pearson if name == "Pearson" else ratios).append(np.divide(found, p))
            designs += len(ratios) > before
        ours, asy = np.transpose(ratios)
        spans = (
            "{:.3g} to {:.3g}".format(*np.percentile(ours, ends)) for ends in ([1, 99], [0, 100])
        )
        error = f"{np.median(abs(ours - 1)):.2%}"
        row(
            f"{fewest} to {most}",
            designs,
            len(ours),
            error,
            *spans,
            f"{asy.min():.0e} to {asy.max():.0e}",
            "{:.3g} to {:.3g}".format(*np.percentile(np.array(pearson)[:, 0], [0, 100])),
        )


def _model(maf: float, ratio: float, inheritance: str) -> power.Model:
    one = {"additive": ratio, "dominant": ratio, "recessive": 1.0}[inheritance]
    return power.odds_ratios(maf, one, ratio**2 if inheritance == "additive" else ratio)


def _power(test: str, model: power.Model, cases: int, replicates: int) -> float:
    return power.simulate(
        test, model, cases, SUBJECTS - cases, GENOME_WIDE, "exact", replicates, 1
    ).power


def _ratio_for(maf: float, inheritance: str, cases: int) -> float | None:
    """The odds ratio at which the trend test of the true model has a power of 80%."""
    test = {"additive": "CATT", "dominant": "DOM", "recessive": "REC"}[inheritance]
    low, high = 0.0, np.log(300.0)
    for _ in range(11):
        middle = (low + high) / 2
        strong = _power(test, _model(maf, np.exp(middle), inheritance), cases, 2000) > 0.8
        low, high = (low, middle) if strong else (middle, high)
    return None if high == np.log(300.0) else float(np.exp(high))


def power_by_design(_: Path) -> None:
    from matplotlib.figure import Figure

    from pyrassoc.plots import style

    frequencies, models = (0.02, 0.05, 0.1, 0.2, 0.4), ("additive", "dominant", "recessive")
    lines = {
        "CATT": (style.GREY, "s--"),
        "MAX3": (style.VERMILION, "^-"),
        "MINP": (style.BLUE, "o-"),
    }
    found = pd.DataFrame(
        {"design": design, "model": model, "maf": maf}
        | {test: 100 * _power(test, _model(maf, ratio, model), cases, 10_000) for test in lines}
        for design, cases in CASES.items()
        for model in models
        for maf in frequencies
        if (ratio := _ratio_for(maf, model, cases))
    )
    figure = Figure(figsize=(9, 7.2), layout="constrained")
    grid = figure.subplots(3, 3, sharex=True, sharey=True)
    for (design, model), rows in found.groupby(["design", "model"]):
        ax = grid[list(CASES).index(design), models.index(model)]
        for test, (colour, form) in lines.items():
            ax.plot(rows.maf, rows[test], form, color=colour, label=test, markersize=4)
        ax.set(xscale="log", ylim=(-3, 100))
        ax.set_title(f"{CASES[design]:,} cases, {model} effect", fontsize="medium")
        ax.set_xticks(frequencies, map(str, frequencies))
        ax.minorticks_off()
        ax.spines[["top", "right"]].set_visible(False)
    figure.supxlabel("Minor allele frequency", fontsize="medium")
    figure.supylabel("Power at 5e-8 (%), with exact p-values", fontsize="medium")
    figure.legend(
        *grid[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=3, frameon=False
    )
    figure.savefig(Path(__file__).parents[1] / "docs" / "figures" / "power-by-design.png", dpi=100)

    header("Cases", "Effect", *lines, "MINP less CATT", "MINP less MAX3", left=2)
    found = found.assign(a=found.MINP - found.CATT, b=found.MINP - found.MAX3)
    for (design, model), rows in found.groupby(["design", "model"], sort=False):
        spans = (f"{rows[name].min():.0f} to {rows[name].max():.0f}" for name in (*lines, "a", "b"))
        row(f"{CASES[design]:,}", model, *spans)


if __name__ == "__main__":
    warnings.simplefilter("ignore", ra.RassocWarning)
    parts = {
        "null": null,
        "missing": missing,
        "dosages": dosages,
        "size": size,
        "accuracy": accuracy,
        "power": power_by_design,
        "pooling": pool_size.main,
        "relatives": relatives.main,
    }
    for name in sys.argv[2:] or parts:
        parts[name](Path(sys.argv[1]))
