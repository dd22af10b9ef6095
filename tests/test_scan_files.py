"""Several inputs, odd VCFs, and output for other programs."""

import gzip
import shutil
import subprocess
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from scipy import special

import pyrassoc as ra
from pyrassoc.cli.main import run
from pyrassoc.genome import blocks
from tests.filesets import Cohort, made_up_cohort, write_records

COUNTS = [f"{group}_{k}" for group in ("case", "control") for k in range(3)]
FOUR = pd.DataFrame({"IID": ["s0", "s1", "s2", "s3"], "y": [2, 2, 1, 1]})


@pytest.fixture(autouse=True)
def _many_blocks(monkeypatch):
    monkeypatch.setattr(blocks, "_MOST_VARIANTS", 17)


@pytest.fixture
def cohort():
    return made_up_cohort()


@pytest.fixture
def bed(cohort, tmp_path):
    return cohort.write_bed(tmp_path / "study")


def test_a_file_for_each_chromosome(cohort, bed, tmp_path, plink, extra):
    extra("pgenlib")
    backwards = tmp_path / "order.txt"
    backwards.write_text("".join(f"f{name} {name}\n" for name in cohort.ids[::-1]))
    tasks = ["--make-bed"], ["--make-pgen", "vzs", "--indiv-sort", "f", backwards], ["--make-pgen"]
    for k, task in enumerate(tasks, 1):
        plink("plink2", "--bfile", bed.with_suffix(""), "--chr", k, *task)
        for file in tmp_path.glob("plink.*"):
            file.rename(tmp_path / file.name.replace("plink", f"chr{k}"))
    files = [tmp_path / name for name in ("chr1.bed", "chr2.pgen", "chr3")]
    covar = pd.DataFrame({"IID": cohort.ids, "x": np.sin(np.arange(203))})
    pd.testing.assert_frame_equal(ra.scan(files, covar=covar), ra.scan(bed, covar=covar))
    assert run(["scan", *map(str, files), "--out", str(tmp_path / "o.tsv")]) == 0
    with pytest.raises(ValueError, match="given twice"):
        ra.scan([files[0], files[0]])
    with pytest.raises(ValueError, match="do not have the same samples"):
        ra.scan([bed, made_up_cohort(200).write_bed(tmp_path / "fewer")])


def test_dask_workers_read_pgen_and_bgen(cohort, bed, plink, extra):
    distributed = extra("distributed")
    extra("pgenlib"), extra("bgen")
    given = "--bfile", bed.with_suffix("")
    prefix = plink("plink2", *given, "--make-pgen", "--export", "bgen-1.2", "ref-first")
    options = {"n_workers": 1, "threads_per_worker": 2, "dashboard_address": None}
    with distributed.Client(processes=False, **options) as client:
        for suffix in (".pgen", ".bgen"):
            found = ra.scan(prefix.with_suffix(suffix), client=client)
            np.testing.assert_array_equal(
                found[COUNTS].to_numpy().reshape(-1, 2, 3), cohort.tables()
            )


def test_remove(cohort, bed, tmp_path):
    gone = tmp_path / "withdrawn.txt"
    gone.write_text("s3\ns4\nstranger\ns4\n")
    expected = ra.scan(bed, keep=[name for name in cohort.ids if name not in ("s3", "s4")])
    for remove in (gone, ["s3", "s4"]):
        found = ra.scan(bed, remove=remove)
        pd.testing.assert_frame_equal(found, expected)
        assert found.attrs["summary"]["samples"]["removed"] == 2
    with pytest.warns(ra.RassocWarning, match="nobody was removed"):
        ra.scan(bed, remove=["stranger"])


def test_remove_by_two_ids_that_a_vcf_joins(tmp_path):
    vcf, gone = write_records(tmp_path / "x.vcf", "GT", [["0/1"] * 4]), tmp_path / "gone.txt"
    vcf.write_text(vcf.read_text().replace("\ts", "\tf_s"))
    gone.write_text("f s0\n")
    assert ra.scan(vcf, FOUR.assign(FID="f"), remove=gone).n[0] == 3
    gone.write_text("s0\n")
    with pytest.raises(ValueError, match="iid_only=True would match"):
        ra.scan(vcf, FOUR.assign(FID="f"), remove=gone)


def test_a_vcf_as_editors_save_it(tmp_path):
    vcf = write_records(tmp_path / "x.vcf", "GT:DS", [["0/1:0.9", "1/1:2", "0/0:0", "0/0:0.1"]] * 2)
    expected, text = ra.scan(vcf, FOUR, tests="CATT", dosage=True), vcf.read_text()
    vcf.write_bytes(text.replace("\n", "   \r\n    \r\n").encode("utf-8-sig"))
    pd.testing.assert_frame_equal(ra.scan(vcf, FOUR, tests="CATT", dosage=True), expected)
    for content in (text.encode("utf-16"), text.replace("\n", "\r").encode()):
        vcf.write_bytes(content)
        with pytest.raises(ValueError, match="not UTF-16, and with line feeds"):
            ra.scan(vcf, FOUR)


def test_ped(cohort, bed, plink):
    prefix = plink(
        "plink1.9", "--bfile", bed.with_suffix(""), "--from", "rs3", "--to", "rs30", "--recode"
    )
    found, expected = ra.scan(prefix.with_suffix(".ped")), ra.scan(bed)[3:31]
    assert found.pos.tolist() == expected.pos.tolist()
    np.testing.assert_allclose(found.MAX3_p, expected.MAX3_p)


def test_a_negative_position_switches_a_variant_off(bed):
    bim = bed.with_suffix(".bim")
    bim.write_text(bim.read_text().replace("\t500\t", "\t-500\t"))
    with pytest.warns(ra.RassocWarning, match="1 at a negative position"):
        assert "rs4" not in set(ra.scan(bed).id)


def test_a_leading_phase_sign(tmp_path):
    vcf = write_records(tmp_path / "x.vcf", "GT", [["|0|1", "/1/1", "|0/0", "/./."]])
    assert ra.scan(vcf, FOUR)[COUNTS].to_numpy().tolist() == [[0, 1, 1, 1, 0, 0]]


@pytest.mark.parametrize(
    ("keys", "cells", "words"),
    [
        ("GT", ["0/1", "0/2", "0/0", "0/0"], r"allele that ALT lacks \(sample 2"),
        ("GT", ["0/1", "0/0", "0/0"], "too few fields"),
        ("GT", ["0/1"] * 5, "more fields than"),
        ("GT", ["0/1", "A/G", "0/0", "0/0"], "cannot be read"),
        ("DS", ["0", "1", "2.5", "0"], "from 0 to 2"),
        ("DS", ["0", "1", "0,5", "0"], "from 0 to 2"),
        ("HDS", ["0,1", "0.5,1.5", "0,0", "0,0"], "not one or two numbers"),
        ("GP", ["0,30,255"] * 4, "not a list of probabilities"),
    ],
)
def test_a_bad_record_is_named(tmp_path, keys, cells, words):
    good = {"GT": "0/1", "DS": "1", "GP": "0,1,0", "HDS": "0,1"}[keys]
    with pytest.raises(ValueError, match=f"at 1:5000001: .*{words}"):
        ra.scan(write_records(tmp_path / "x.vcf", keys, [[good] * 4, cells]), FOUR)


@pytest.mark.filterwarnings("ignore::pyrassoc.RassocWarning")
@settings(max_examples=300, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.sampled_from(["GT", "GT:DS:GP", "GT:HDS:DP"]),
    st.lists(
        st.tuples(st.integers(0, 250), st.integers(0, 6), st.text("\t\n\r:,./|019e-\0", max_size=4))
    ),
)
def test_a_damaged_vcf_gives_an_error_or_possible_counts(tmp_path, keys, edits):
    cell = {"GT": "0|1", "GT:DS:GP": "0|1:0.9:0.1,0.9,0", "GT:HDS:DP": "0|1:0.1,0.9:12"}[keys]
    vcf = write_records(tmp_path / "x.vcf", keys, [[cell] * 4] * 3)
    header, mark, body = vcf.read_text().partition("s3\n")
    for at, length, new in edits:
        body = body[:at] + new + body[at + length :]
    vcf.write_bytes((header + mark + body).encode())
    with suppress(ValueError):
        found = ra.scan(vcf, FOUR, dosage=keys != "GT")
        assert found[COUNTS].sum(axis=1).between(0, 4).all()
        assert not (found.eaf > 1).any()


def test_a_p_value_below_the_smallest_double(tmp_path):
    table = [[10, 180, 810], [810, 180, 10]]
    copies = np.concatenate([np.repeat([0, 1, 2], row) for row in table])[:, None]
    bed = Cohort(copies, np.repeat([2, 1], 1000), ["1"]).write_bed(tmp_path / "x")
    ra.scan(bed, out=tmp_path / "o.tsv", method="asy")
    digits, exponent = pd.read_csv(tmp_path / "o.tsv", sep="\t", dtype=str).CATT_p[0].split("e")
    z = np.sqrt(2000) * np.corrcoef(copies[:, 0], np.repeat([1, 0], 1000))[0, 1]
    expected = (special.log_ndtr(-z) + np.log(2)) / np.log(10)
    assert expected < -330
    assert np.log10(float(digits)) + int(exponent) == pytest.approx(expected, abs=3e-6)


def test_only_ids_that_could_run_are_marked(tmp_path):
    ids = ["-v2", "@v3", "+5", "1:5:A:-", "=1", "@SUM(A1)", "-2+3", "+cmd|x!A0"]
    matrix = pd.DataFrame(np.tile([[0], [1], [2], [1]], len(ids)), FOUR.IID, ids)
    ra.scan(matrix, FOUR, out=tmp_path / "o.tsv")
    written = pd.read_csv(tmp_path / "o.tsv", sep="\t").id.tolist()
    assert written == ids[:4] + [f"'{name}" for name in ids[4:]]


def test_tabix_indexes_the_output(tmp_path, absent, monkeypatch):
    monkeypatch.setattr(blocks, "_MOST_VARIANTS", 700)
    bed, out = made_up_cohort(40, 1500).write_bed(tmp_path / "x"), tmp_path / "o.tsv.gz"
    ra.scan(bed, out=out), ra.scan(bed, out=tmp_path / "o.tsv")
    assert gzip.decompress(out.read_bytes()) == (tmp_path / "o.tsv").read_bytes()
    if not shutil.which("tabix"):
        absent("tabix is absent")
    subprocess.run(["tabix", "-s1", "-b2", "-e2", "-S1", out], check=True)
    lines = subprocess.check_output(["tabix", out, "2:70000-70100"], text=True).splitlines()
    assert [line.split("\t")[2] for line in lines] == ["rs699", "rs700"]


def test_plink_clumps_the_output(bed, tmp_path, plink):
    ra.scan(bed, out=tmp_path / "o.tsv")
    prefix = plink(
        "plink1.9", "--bfile", bed.with_suffix(""), "--clump", tmp_path / "o.tsv",
        "--clump-snp-field", "id", "--clump-field", "MAX3_p", "--clump-p1", 0.05,
    )  # fmt: skip
    found = ra.scan(bed)
    assert pd.read_csv(f"{prefix}.clumped", sep=r"\s+").SNP[0] == found.id[found.MAX3_p.idxmin()]


def test_gwas_ssf(cohort, tmp_path):
    names = ["chr1"] * 100 + ["X"] * 19 + ["scaffold"]
    bed, out = replace(cohort, chromosomes=names).write_bed(tmp_path / "x"), tmp_path / "o.tsv.gz"
    with pytest.warns(ra.RassocWarning, match="left out, as GWAS-SSF needs"):
        summary = ra.scan(bed, tests="MAX3,CATT", out=out, format="ssf")
    found, usual = pd.read_csv(out, sep="\t"), ra.scan(bed)[:-1].dropna(subset="se")
    assert " ".join(found) == (
        "chromosome base_pair_location effect_allele other_allele beta standard_error "
        "effect_allele_frequency p_value rsid n eaf_cases eaf_controls n_cases n_controls"
    )
    assert found.rsid.tolist() == usual.id.tolist()
    assert set(found.chromosome) == {1, 23}
    np.testing.assert_allclose(
        found.iloc[:, 4:8], usual[["beta", "se", "eaf", "MAX3_p"]], rtol=1e-9
    )
    assert summary.variants["written"] + sum(summary.skipped.values()) == 120
    with pytest.raises(ValueError, match="needs out= with a"):
        ra.scan(bed, format="ssf")
    with pytest.raises(ValueError, match="is for human data"):
        ra.scan(bed, out=out, format="ssf", autosomes=38)


def test_gwas_ssf_gives_the_effect_to_the_right_allele(tmp_path):
    # T is ALT, and commoner in cases: 90 T and 30 C among them, 40 T and 120 C among controls.
    cases, controls = np.repeat(["0/0", "0/1", "1/1"], [5, 20, 35]), ["0/0"] * 40 + ["0/1"] * 40
    vcf = write_records(tmp_path / "x.vcf", "GT", [[*cases, *controls]])
    vcf.write_text(vcf.read_text().replace("\tG\tA\t", "\tc\tt\t"))
    people = pd.DataFrame({"IID": [f"s{i}" for i in range(140)], "y": [2] * 60 + [1] * 80})
    ra.scan(vcf, people, out=tmp_path / "o.tsv", format="ssf")
    row = pd.read_table(tmp_path / "o.tsv").iloc[0]
    assert (row.effect_allele, row.other_allele) == ("T", "C")
    assert row.beta == pytest.approx(np.log(90 * 120 / (30 * 40)))
    assert row.effect_allele_frequency == pytest.approx(130 / 280)
    assert row[-4:].tolist() == pytest.approx([90 / 120, 40 / 160, 60, 80])
