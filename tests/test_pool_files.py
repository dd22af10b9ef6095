"""Reading scans for pooling, matching their variants, and the command."""

import csv
import gzip
import tempfile

import numpy as np
import pandas as pd
import pytest

import pyrassoc as ra
from pyrassoc.cli.main import run
from pyrassoc.genome.pooling import files, sorting
from pyrassoc.io import bgzf
from tests.cohorts import pooled_and_warnings, saved, scan_of, subjects


@pytest.fixture(scope="module")
def _scans():
    rng = np.random.default_rng(0)
    return [scan_of(*subjects(rng, np.linspace(0.1, 0.3, 60), 400, 100)) for _ in range(3)]


@pytest.fixture
def scans(_scans):
    return [scan.copy() for scan in _scans]


def spell(scan, rows, effect, other):
    scan.loc[rows, ["effect_allele", "other_allele"]] = effect, other


def counts_of(found, name):
    return {what: n for what, n in found.attrs["summary"]["files"][name].items() if n}


def test_rows_in_any_order_and_variants_in_some_cohorts(scans, monkeypatch):
    rng, names = np.random.default_rng(1), ["2", "10", "X", "contig_a", "contig_b"]
    place = {"chrom": np.repeat(names, 12), "pos": np.tile(np.arange(1, 13), 5)}
    kept = [np.flatnonzero(rng.random(60) < 0.7) for _ in scans]
    kept[0] = kept[0][kept[0] >= 12]
    given = [scan.assign(**place).iloc[rows] for scan, rows in zip(scans, kept, strict=True)]
    expected = ra.pool_scans(given)
    for module, name, value in ((files, "ROWS_AT_ONCE", 7), (sorting, "_FENCE", 2)):
        monkeypatch.setattr(module, name, value)
    monkeypatch.setattr(sorting, "_ROWS_IN_STRETCH", 10)
    given[2] = given[2].replace({"chrom": {"10": "chr10", "X": "23"}})
    found = ra.pool_scans([scan.sample(frac=1, random_state=0) for scan in given])
    pd.testing.assert_frame_equal(found, expected)

    rows = pd.concat(given).groupby(level=0)
    assert list(found.id) == list(rows.id.first())
    assert list(found.n) == list(rows.n.sum())
    assert list(found.cohorts) == list(rows.size())
    assert list(found.direction.str.count(r"\?")) == list(3 - rows.size())
    alone = found[found.cohorts == 1].set_index("id")
    np.testing.assert_allclose(
        alone.CATT_stat, pd.concat(given).set_index("id").CATT_stat[alone.index]
    )
    assert alone[["Q", "Q_p", "I2"]].isna().all().all()
    common = ra.pool_scans(given, min_cohorts=2)
    assert list(common.id) == list(found.id[found.cohorts > 1])
    assert common.attrs["summary"]["skipped"] == {"in fewer than 2 cohorts": len(alone)}


def test_every_format_in_and_out(scans, tmp_path):
    expected = ra.pool_scans(scans).drop(columns="note")
    plain = saved(scans[0], tmp_path / "a.tsv")
    (packed := tmp_path / "b.txt").write_bytes(gzip.compress(saved(scans[1], packed).read_bytes()))
    scans[2].to_parquet(parquet := tmp_path / "c.parquet")
    for name in ("out.tsv", "out.tsv.gz", "out.parquet"):
        summary = ra.pool_scans([plain, packed, parquet], out=(out := tmp_path / name))
        found = pd.read_parquet(out) if "parquet" in name else pd.read_csv(out, sep="\t")
        found = found.drop(columns="note").astype({"chrom": str})
        pd.testing.assert_frame_equal(found, expected, check_dtype=False, rtol=1e-9)
        assert ra.manhattan(summary, "MINP").get_title("left") == "MINP"
    assert summary.samples["controls"] == sum(scan.n_controls.max() for scan in scans)
    assert summary.tidy().set_index(["part", "name"]).value[str(plain), "matched"] == 60


def test_a_file_that_r_or_windows_saved_again(scans, tmp_path):
    path = tmp_path / "r.tsv"
    options = {"quoting": csv.QUOTE_NONNUMERIC, "lineterminator": "\r\n", "encoding": "utf-8-sig"}
    scans[0].astype({"pos": float}).to_csv(path, sep="\t", index=False, **options)
    pd.testing.assert_frame_equal(ra.pool_scans([path, scans[1]]), ra.pool_scans(scans[:2]))


def test_more_cohorts_than_fit_a_short_word(scans, tmp_path):
    many = [scans[k % 3][:5].copy() for k in range(30)]
    ra.pool_scans(many, out=tmp_path / "out.tsv")
    found = pd.read_csv(tmp_path / "out.tsv", sep="\t")
    assert list(found.direction) == list(ra.pool_scans(scans).direction[:5] * 10)


def test_other_alleles_at_one_position(scans):
    a, b, _ = scans
    for scan in (a, b):
        scan.loc[[1, 3], "pos"] = 100, 300
    spell(a, 1, "T", "G")  # a second alternative allele, in both
    spell(b, 1, "T", "G")
    for row, alleles in ((2, ("A", "AT")), (3, ("AT", "A"))):  # a deletion and an insertion
        spell(a, row, *alleles)
        spell(b, row, *alleles)
    spell(b, 4, "C", "G")
    a.loc[5, "id"] = "."
    found, heard = pooled_and_warnings([a, b.drop(index=2)])
    assert not heard
    by_alleles = found.set_index(["pos", "effect_allele"])
    assert list(by_alleles.n[100]) == [a.n[0] + b.n[0], a.n[1] + b.n[1]]
    assert (by_alleles.n[300, "A"], by_alleles.n[300, "AT"]) == (a.n[2], a.n[3] + b.n[3])
    assert list(by_alleles.note[500]) == ["alleles", "alleles"]
    assert by_alleles.id[600, "A"] == "rs5"
    assert counts_of(found, "scan 1") == {"read": 60, "matched": 58, "with other alleles": 2}


def test_of_repeated_rows_the_one_with_most_calls_counts(scans):
    worse = scans[2][:3].assign(case_0=0)
    found, (heard,) = pooled_and_warnings([pd.concat([worse, scans[0]]), scans[1]])
    assert "repeat a variant's position and alleles: 3 in scan 1" in heard
    assert list(found.note.dropna()) == ["repeated"] * 3
    expected = ra.pool_scans(scans[:2])
    pd.testing.assert_frame_equal(found.drop(columns="note"), expected.drop(columns="note"))


def test_the_other_strand(scans):
    spell(scans[0], slice(0, 9), "T", "C")
    found, (heard,) = pooled_and_warnings(scans)
    assert "strands seem to differ" in heard
    assert "not matched (10 in scan 1)" in heard
    assert counts_of(found, "scan 1") == {"read": 60, "matched": 50, "on the other strand": 10}
    assert list(found.direction[found.note == "strand"].str[1:]) == ["??"] * 10


def test_palindromic_variants_on_the_other_strand(scans):
    for scan in scans:
        spell(scan, slice(0, 9), "A", "T")
    assert not pooled_and_warnings(scans)[1]
    spell(scans[1], slice(0, 9), "T", "A")
    with pytest.warns(ra.GuessWarning, match=r"the other allele's frequency \(10 in scan 2\)"):
        found = ra.pool_scans(scans)
    assert list(found.note.dropna()) == ["strand"] * 10


def test_frequencies_that_disagree(scans):
    spell(scans[2], slice(0, 4), "G", "A")
    found, (heard,) = pooled_and_warnings(scans)
    assert "frequencies differ by over 0.2 from the others': 5 in scan 3" in heard
    assert list(found.note.dropna()) == ["frequency"] * 5
    rng = np.random.default_rng(2)  # in a dozen subjects, such a gap is chance
    tiny = scan_of(*subjects(rng, np.linspace(0.1, 0.3, 60), 12, 6))
    assert abs(tiny.eaf - scans[0].eaf).max() > 0.2
    assert not pooled_and_warnings([scans[0], tiny])[1]


def test_another_build(scans):
    scans[1]["pos"] += 7
    found, heard = pooled_and_warnings(scans)
    assert len(heard) == 2
    assert "scan 2 and scan 1 seem to be on different genome builds: 60 of 60" in heard[0]
    assert "few variants match those of any other file: 0 in scan 2." in heard[1]
    assert counts_of(found, "scan 2") == {"read": 60, "at a position of their own": 60}


def test_variants_without_a_place(scans):
    scans[0].loc[0, "pos"], scans[0].loc[1, "chrom"], scans[0].loc[2, "effect_allele"] = 0, "0", "0"
    found, (heard,) = pooled_and_warnings(scans)
    assert "were left out: 3 in scan 1" in heard
    assert list(found.cohorts[:4]) == [2, 2, 2, 3]


def test_an_allele_that_one_cohort_lacks_and_does_not_name(scans):
    y, nobody = np.arange(40) % 2, np.zeros((40, 2), np.int8)
    lacking = scan_of(nobody + np.int8([0, 2]), y)
    spell(lacking, 0, "0", "G")
    spell(lacking, 1, "G", ".")
    found = ra.pool_scans([lacking, scans[0][:2]])
    assert (list(found.effect_allele), list(found.other_allele)) == (["A", "G"], ["G", "A"])
    assert [found.case_0[0], found.case_2[1]] == list(scans[0].case_0[:2] + 20)
    np.testing.assert_allclose(found.CATT_stat * [1, -1], scans[0].CATT_stat[:2])


def test_another_species(scans):
    given = [scans[0].assign(chrom="30"), scans[1].assign(chrom="X")]
    assert len(ra.pool_scans(given)) == 120
    assert len(ra.pool_scans(given, autosomes=29)) == 60
    scans[0]["chrom"] = np.repeat(["23", "X", "PAR1", "PAR2"], 15)
    with pytest.raises(ValueError, match=r"both chromosome 23 and X.*give autosomes="):
        ra.pool_scans(scans)
    found = ra.pool_scans(scans, autosomes=29)
    assert list(found.chrom.unique()) == ["1", "23", "X", "XY"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda x: x.drop(columns="pos"), "is not the result of a scan: it lacks pos"),
        (lambda x: x.drop(columns="case_1"), "lacks case_1"),
        (lambda x: x.drop(columns="V_cov"), "lacks V_cov"),
        (lambda x: x[:0], "has no variants"),
        (lambda x: x.assign(pos=np.nan), "has no variant with a chromosome, a position"),
        (lambda x: x.assign(pos=1.5), "the position 1.5 is not"),
        (lambda x: x.assign(case_1=-1), "impossible value of case_1"),
        (lambda x: x.assign(case_1=np.nan), "missing value of case_1"),
        (lambda x: x.assign(beta="0,5"), "b.tsv: beta: line 2: invalid value '0,5'"),
        (lambda x: x.assign(beta=-9 * x.beta, U_dom=9 * x.U_dom), "have opposite signs"),
        (lambda x: x.assign(direction="++"), "is itself pooled"),
        (lambda x: pd.concat([x, x.beta], axis=1), "more than one column beta"),
    ],
)
def test_a_bad_table_is_refused(scans, tmp_path, change, message):
    given = [saved(scans[0], tmp_path / "a.tsv"), saved(change(scans[1]), tmp_path / "b.tsv")]
    with pytest.raises(ValueError, match=message):
        ra.pool_scans(given, out=tmp_path / "out.tsv")
    assert len(list(tmp_path.iterdir())) == 2


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda x: b"", "is empty"),
        (lambda x: x[:-200], "line 61: Expected"),
        (lambda x: x.replace(b"\t", b","), "separated by tabs"),
        (lambda x: x.decode().encode("utf-16"), "in UTF-8"),
        (bgzf.compress, "is truncated"),
        (lambda x: gzip.compress(x)[:-99], "cannot read"),
        (lambda x: b"PAR1" + x, "cannot read"),
    ],
)
def test_a_damaged_file_is_refused(scans, tmp_path, monkeypatch, change, message):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    path = saved(scans[0], tmp_path / "a.tsv")
    path.write_bytes(change(path.read_bytes()))
    with pytest.raises(ValueError, match=message):
        ra.pool_scans([scans[1], path])
    assert list(tmp_path.iterdir()) == [path]


def test_a_cohort_counts_once(scans, tmp_path):
    path = saved(scans[0], tmp_path / "a.tsv")
    for given in ([path, scans[1], f"{tmp_path}/./a.tsv"], [scans[0], scans[0]]):
        with pytest.raises(ValueError, match="is given twice"):
            ra.pool_scans(given)
    with pytest.warns(ra.GuessWarning, match="the same counts at every variant"):
        ra.pool_scans([path, scans[0][::-1]])
    for given in (path, [path], scans[0]):
        with pytest.raises(ValueError, match="two or more"):
            ra.pool_scans(given)
    with pytest.raises(ValueError, match="is an input"):
        ra.pool_scans([path, scans[1]], out=path)


def test_the_command(scans, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    saved(scans[0], "a.tsv")
    saved(pd.concat([scans[1], scans[1][:1]]), "b.tsv")
    words = ["pool", "a.tsv", "b.tsv", "--out", "out.tsv"]
    for more, message in (
        (["--strict"], "--strict allows no guess: some rows repeat"),
        (["--test", "GMS"], "GMS has no adjusted form"),
        (["--min-cohorts", "3"], "--min-cohorts must be a whole number from 1 to 2"),
    ):
        assert run([*words, *more]) == 2
        assert message in capsys.readouterr().err
        assert len(list(tmp_path.iterdir())) == 2
    assert run([*words, "--test", "minp", "--test", "CATT", "--qq", "q.png"]) == 0
    assert "b.tsv: 61 read, 60 matched, 1 repeated" in capsys.readouterr().err
    assert list(pd.read_csv("out.tsv", sep="\t").filter(like="_stat")) == ["MINP_stat", "CATT_stat"]
    assert (tmp_path / "q.png").exists()
