"""Several traits in a run, conditioning, and a run that fails part way."""

import gzip

import numpy as np
import pandas as pd
import pytest

import pyrassoc as ra
from pyrassoc.cli.main import run
from pyrassoc.genome import blocks, vcf
from tests.filesets import made_up_cohort, scan_and_warnings

COHORT = made_up_cohort(n_variants=40)
RNG = np.random.default_rng(8)
PEOPLE = COHORT.phenotypes().assign(
    y=lambda frame: frame.y.replace(-9, np.nan),
    level=np.where(np.arange(203) % 9, RNG.normal(size=203), np.nan),
    rare=RNG.choice(["case", "control"], 203, p=[0.1, 0.9]),
    pc=RNG.normal(size=203),
)
TRAITS = ["level", "y", "rare"]


@pytest.fixture(autouse=True)
def _many_blocks(monkeypatch):
    monkeypatch.setattr(blocks, "_MOST_VARIANTS", 7)


@pytest.fixture
def bed(tmp_path):
    return COHORT.write_bed(tmp_path / "study")


@pytest.fixture
def table(tmp_path):
    PEOPLE.to_csv(tmp_path / "people.txt", sep=" ", index=False, na_rep="NA")
    return tmp_path / "people.txt"


def test_each_trait_equals_a_run_alone(tmp_path, monkeypatch):
    haploid = "3\t9000\todd\tG\tA\t.\t.\t.\tGT\t1" + "\t0/1\t0/0" * 101  # in one without a level
    file, opened, real = COHORT.write_vcf(tmp_path / "x.vcf", [haploid]), [], vcf._Records.opened
    monkeypatch.setattr(vcf._Records, "opened", lambda self: opened.append(1) or real(self))
    options = {"covar": PEOPLE, "covar_name": "pc", "maf": 0.05}
    together = ra.scan(file, PEOPLE, TRAITS, **options)
    once = len(opened)
    assert list(together) == TRAITS
    for trait, found in together.items():
        alone = ra.scan(file, PEOPLE, trait, **options)
        pd.testing.assert_frame_equal(found, alone, check_exact=True)
        assert found.attrs == alone.attrs
    assert len(opened) == 4 * once
    assert ["odd" in set(found.id) for found in together.values()] == [True, False, False]


@pytest.mark.parametrize("dosage", [False, True])
def test_traits_with_other_samples_and_variants_equal_their_runs_alone(dosage):
    """They share groups of samples, in several pieces; the last has too few samples to share."""
    rng, n = np.random.default_rng(5), 400
    copies = rng.binomial(2, rng.uniform(0.005, 0.2, 2500), (n, 2500)).astype(float)
    copies += dosage * (copies < 2) * rng.uniform(0, 0.1, copies.shape)
    copies[rng.random(copies.shape) < rng.choice([0, 0.01, 0.2], 2500)] = np.nan
    covariates = pd.DataFrame(rng.normal(size=(n, 6)), columns=list("uvwxyz"))
    people = pd.DataFrame({"a": rng.integers(0, 2, n), "b": rng.normal(size=n)})
    people = people.assign(c=people.a[::-1].to_numpy(), d=people.a)
    people = people.mask(rng.random(people.shape) < [0.3, 0.2, 0, 0.6])
    options = {"covar": covariates, "tests": "CATT", "method": "asy", "mac": 30, "dosage": dosage}
    together = ra.scan(copies, people, list(people), **options)
    assert len({len(found) for found in together.values()}) == 4
    for trait, found in together.items():
        alone = ra.scan(copies, people, trait, **options)
        pd.testing.assert_frame_equal(found, alone, check_exact=True)


@pytest.mark.parametrize("ending", ["tsv.gz", "parquet"])
def test_a_file_and_a_plot_for_each_trait(bed, table, tmp_path, ending):
    command = ["scan", str(bed), "--pheno", str(table), "--out", f"{tmp_path}/{{trait}}.{ending}"]
    names = ["--pheno-name", "level,y", "--pheno-name", "rare"]
    assert run([*command, *names, "--qq", f"{tmp_path}/{{trait}}.svg"]) == 0
    for trait in TRAITS:
        alone = tmp_path / f"alone.{ending}"
        ra.scan(bed, table, trait, out=alone)
        assert (tmp_path / f"{trait}.{ending}").read_bytes() == alone.read_bytes()
        assert trait in (tmp_path / f"{trait}.svg").read_text()
    assert run([*command, *names, "--qq", f"{tmp_path}/one.svg"]) == 2


def test_traits_of_a_data_set():
    data = ra.setupSNP(ra.data("example"))
    found = ra.scan(data, pheno_name=["case", "age"], tests="CATT")
    pd.testing.assert_frame_equal(found["age"], ra.scan(data, "age", tests="CATT"))
    assert list(ra.scan(data, pheno_name=["case"])) == ["case"]


def test_a_name_cannot_lead_out_of_the_folder(bed, tmp_path, monkeypatch):
    (folder := tmp_path / "results").mkdir()
    monkeypatch.chdir(folder)
    names = ["../up", f"{tmp_path}/root", "~", "..", "a\\b", "C:x", "{0}", "größe"]
    people = PEOPLE[["IID"]].assign(**dict.fromkeys(names, PEOPLE.pc))
    summaries = ra.scan(bed, people, names, out="{trait}.tsv")
    assert sorted(x.name for x in folder.iterdir()) == sorted(x.path for x in summaries.values())
    assert summaries["größe"].path == "größe.tsv"
    with pytest.raises(ValueError, match="there is no folder"):
        ra.scan(bed, people, [".."], out="{trait}/r.tsv")


@pytest.mark.parametrize(
    ("names", "out", "words"),
    [
        (["y", "level"], "r.tsv", "out needs {trait}"),
        (["a/b", "A_b"], "{trait}.tsv", "would share the file"),
        (["y", "height"], "{trait}.tsv", "for the trait height: .* no column"),
        (["y", "people"], "{trait}.txt", "is an input"),
        ("y,level", "r.tsv", "for several traits, give"),
        ([], "r.tsv", "names no trait"),
    ],
)
def test_bad_lists_of_traits(bed, table, tmp_path, names, out, words):
    before = set(tmp_path.iterdir())
    with pytest.raises(ValueError, match=words):
        ra.scan(bed, table, names, out=tmp_path / out)
    assert set(tmp_path.iterdir()) == before


def test_a_warning_names_its_trait_unless_it_holds_for_all(bed):
    people = PEOPLE.assign(y=COHORT.status)[3:]
    heard = scan_and_warnings(bed, people, ["y", "level"])[1]
    assert heard[0].startswith("for y: y is -9")
    assert heard[1].startswith("left out: 3 genotyped samples")


def test_conditioning_as_in_plink(tmp_path, table, plink, extra):
    extra("pgenlib"), extra("bgen")
    cohort = made_up_cohort(n_variants=40)
    cohort.copies[:, 20:] = np.abs(cohort.copies[:, 20:])
    bed, ids = cohort.write_bed(tmp_path / "x"), tmp_path / "ids"
    ids.write_text("rs8\nrs30\n")
    prefix = plink(
        "plink2", "--bfile", bed.with_suffix(""), "--pheno", table, "--pheno-name", "level",
        "--condition-list", ids, "--glm", "allow-no-covars", "hide-covar", "omit-ref",
        "--make-pgen", "--export", "bgen-1.2", "ref-first",
    )  # fmt: skip
    theirs = pd.read_csv(f"{prefix}.level.glm.linear", sep="\t")[20:]
    others = cohort.write_vcf(tmp_path / "x.vcf"), prefix.with_suffix(".bgen"), prefix
    for source, condition in zip(
        (bed, *others), (ids, "rs8,rs30", ["rs8", "rs30"], str(ids)), strict=True
    ):
        found = ra.scan(
            source, table, "level", condition=condition, tests="CATT", region="2:2100-9000;3:1-9000"
        )
        assert found.n.tolist() == theirs.OBS_CT.tolist()
        np.testing.assert_allclose(found.beta, theirs.BETA, rtol=1e-4)
        assert found.id[found.CATT_p.isna()].tolist() == ["rs30"]
        assert "rs8 (number), rs30 (number)" in found.attrs["summary"]["study"]


def test_bad_conditions(tmp_path):
    line = "3\t9000\t{}\tG\t{}\t.\t.\t.\tGT" + "\t0/1" * 203
    file = COHORT.write_vcf(tmp_path / "x.vcf", [line.format("rs4", "A"), line.format("m", "A,T")])
    for name, words in (("rs99", "no variant rs99"), ("rs4", "several variants"), ("m", "multi")):
        with pytest.raises(ValueError, match=words):
            ra.scan(file, PEOPLE, "y", condition=name)


@pytest.mark.parametrize("ending", ["tsv", "tsv.gz", "parquet"])
@pytest.mark.parametrize("threads", [1, 3])
def test_a_bad_last_record_costs_no_finished_row(tmp_path, ending, threads):
    whole, out = tmp_path / f"whole.{ending}", tmp_path / f"r.{ending}"
    ra.scan(COHORT.write_vcf(tmp_path / "x.vcf"), PEOPLE, "y", out=whole)
    broken = COHORT.write_vcf(tmp_path / "x.vcf", ["3\t9000\tcut\tG\tA\t.\t.\t.\tGT\t0/1"])
    with pytest.raises(
        ValueError, match=f"too few fields; .* first 40 variants .*r.incomplete.{ending}"
    ):
        ra.scan(broken, PEOPLE, "y", out=out, threads=threads)
    assert not out.exists()
    assert not list(tmp_path.glob(".*"))
    read = pd.read_parquet if ending == "parquet" else pd.read_table
    pd.testing.assert_frame_equal(read(tmp_path / f"r.incomplete.{ending}"), read(whole))


def test_a_file_that_breaks_off_keeps_each_traits_rows(tmp_path):
    packed = gzip.compress(COHORT.write_vcf(tmp_path / "x.vcf").read_bytes(), 0)
    (cut := tmp_path / "x.vcf.gz").write_bytes(packed[:-300])
    with pytest.raises(ValueError, match=r"truncated; .*y\.incomplete\.tsv, .*level\.incomplete"):
        ra.scan(cut, PEOPLE, ["y", "level"], out=tmp_path / "{trait}.tsv", threads=3)
    assert len(pd.read_table(tmp_path / "level.incomplete.tsv")) >= 32
