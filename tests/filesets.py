"""A made-up cohort, written in each format by the plainest code."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

import pyrassoc as ra
from pyrassoc.base.warn import held_warnings


def scan_and_warnings(*arguments, **options):
    with held_warnings() as heard:
        found = ra.scan(*arguments, **options)
    return found, [str(warning) for warning in heard]


@dataclass
class Cohort:
    copies: np.ndarray  # samples by variants, -1 if missing
    status: np.ndarray  # 1, 2 or -9
    chromosomes: list[str]
    sex: np.ndarray | None = None

    @property
    def ids(self):
        return [f"s{i}" for i in range(len(self.status))]

    def tables(self):
        groups = [self.copies[self.status == k] for k in (2, 1)]
        return np.array(
            [[(group == k).sum(axis=0) for k in range(3)] for group in groups]
        ).transpose(2, 0, 1)

    def write_bed(self, prefix: Path):
        bits = {2: "00", -1: "01", 1: "10", 0: "11"}
        content = bytearray(b"\x6c\x1b\x01")
        for calls in self.copies.T.tolist():
            for start in range(0, len(calls), 4):
                content.append(
                    int("".join(bits[call] for call in reversed(calls[start : start + 4])), 2)
                )
        prefix.with_suffix(".bed").write_bytes(content)
        prefix.with_suffix(".bim").write_text(
            "".join(
                f"{chrom}\trs{j}\t0\t{100 * (j + 1)}\tA\tG\n"
                for j, chrom in enumerate(self.chromosomes)
            )
        )
        sex = [2] * len(self.status) if self.sex is None else self.sex
        rows = zip(self.ids, sex, self.status, strict=True)
        prefix.with_suffix(".fam").write_text(
            "".join(f"f{name} {name} 0 0 {code} {y}\n" for name, code, y in rows)
        )
        return prefix.with_suffix(".bed")

    def write_vcf(self, path: Path, extra=()):
        spelled = {0: "0/0", 1: "1|0", 2: "1/1", -1: "./."}
        lines = [
            "##fileformat=VCFv4.2",
            *(f"##contig=<ID={chrom}>" for chrom in dict.fromkeys(self.chromosomes)),
            '##FORMAT=<ID=GT,Number=1,Type=String,Description="Genotype">',
            "\t".join(["#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT", *self.ids]),
        ]
        for j, (chrom, calls) in enumerate(
            zip(self.chromosomes, self.copies.T.tolist(), strict=True)
        ):
            lines.append(
                "\t".join(
                    [
                        f"{chrom}\t{100 * (j + 1)}\trs{j}\tG\tA\t.\t.\t.\tGT",
                        *map(spelled.get, calls),
                    ]
                )
            )
        path.write_text("\n".join([*lines, *extra]) + "\n")
        return path

    def phenotypes(self):
        return pd.DataFrame(
            {"FID": [f"f{name}" for name in self.ids], "IID": self.ids, "y": self.status}
        )


def made_up_cohort(n_samples=203, n_variants=120, seed=0):
    rng = np.random.default_rng(seed)
    status = rng.choice([1, 2, -9], n_samples, p=[0.55, 0.4, 0.05])
    frequencies = rng.beta(0.6, 1, n_variants) * np.where(status == 2, 1, 0.9)[:, None]
    copies = rng.binomial(2, frequencies)
    copies[rng.random(copies.shape) < rng.uniform(0, 0.1, n_variants)] = -1
    copies[:, 0], copies[:, 1], copies[status == 2, 2] = 0, -1, -1
    return Cohort(copies, status, [str(1 + 3 * j // n_variants) for j in range(n_variants)])


def write_records(path: Path, keys, cells, chrom="1", header=(), version="4.3"):
    """A VCF whose `cells` have a row of texts for each variant."""
    numbers = {"GT": "1,Type=String", "DS": "A,Type=Float", "GP": "G,Type=Float"}
    numbers |= {"HDS": "2,Type=Float", "DP": "1,Type=Integer", "GQ": "1,Type=Integer"}
    ids = [f"s{i}" for i in range(len(cells[0]))]
    lines = [
        f"##fileformat=VCFv{version}",
        f"##contig=<ID={chrom}>",
        *header,
        *(f'##FORMAT=<ID={key},Number={numbers[key]},Description="">' for key in keys.split(":")),
        "\t".join(["#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT", *ids]),
        *(
            "\t".join([f"{chrom}\t{5_000_000 + j}\trs{j}\tG\tA\t.\t.\t.\t{keys}", *row])
            for j, row in enumerate(cells)
        ),
    ]
    path.write_text("\n".join(lines) + "\n")
    return path


def imputed_chances(rng, frequencies, n_samples, noise=0.45):
    """(variants, samples, 3): each genotype's chance given a noisy reading, to three decimals."""
    f = np.asarray(frequencies)[:, None, None]
    prior = np.concatenate([(1 - f) ** 2, 2 * f * (1 - f), f**2], axis=2)
    true = rng.binomial(2, f, (len(f), n_samples, 1))
    weights = prior * np.exp(-((rng.normal(true, noise) - np.arange(3)) ** 2) / (2 * noise**2))
    edges = np.round(np.cumsum(weights, axis=2) / weights.sum(axis=2, keepdims=True), 3)
    return np.diff(edges, prepend=0, axis=2).round(3)
