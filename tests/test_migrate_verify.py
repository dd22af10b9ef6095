"""`--verify` must notice what differs, and stay inside its scratch folders."""

import os
from dataclasses import replace
from pathlib import Path

import pytest

from pyrassoc.rbridge.migrate.verify import verify
from tests import migration
from tests.migration import agreed, translated

folder, own_processes = migration.folder, migration.own_processes


def test_tampering_is_found_wherever_it_shows(folder):
    translation = translated(
        "p <- 1e-30\np <- 2\n"
        "print(c(7, 8))\n"
        "cat('OR', 1.25, '\\n')\n"
        "write.csv(data.frame(a = 5.5), 'out.csv')\n"
        "g <- factor(c('u', 'v'), levels = c('v', 'u'))\n"
        "x <- c(1, NA)\n"
        "same <- 3\n"
    )
    code = translation.code
    for old, new in {
        "1e-30": "2e-30",
        "7, 8": "7, 8.001",
        "1.25": "1.26",
        "5.5": "5.6",
        '["v", "u"]': '["u", "v"]',
        "pd.NA": "0",
    }.items():
        assert old in code
        code = code.replace(old, new)
    report = verify(replace(translation, code=code))
    assert not report.ok
    places = [finding.where for finding in report.findings]
    assert places == ["line 1", "line 3", "line 4", "line 6", "line 7", "out.csv"]
    assert "p: 2e-30 in Python, 1e-30 in R" in str(report)


def test_a_script_that_stops_is_not_verified(folder):
    report = verify(translated("x <- 1\nstop('no more')\ny <- 2"))
    assert not report.ok
    assert report.failures == [
        "R stopped at line 2: no more",
        "Python stopped at line 2: RuntimeError: no more",
    ]


def test_a_known_difference_passes_and_what_follows_is_still_checked(folder, r_with):
    r_with("SNPassoc")
    translation = translated(
        "library(SNPassoc)\n"
        "d <- setupSNP(data.frame(y = 1, g = rep(c('AA', 'AG'), c(140, 60))), 2, sep = '')\n"
        "hwe <- tableHWE(d)\nhwe[1, 1] * 2\nhwe[1, 1] * 3"
    )
    report = verify(replace(translation, code=translation.code.replace("* 3", "* 4")))
    assert [finding.where for finding in report.findings] == ["line 5"]
    assert report.known == {"C15": ["line 3"]}
    assert "C15 (line 3): `tableHWE` on a SNP with two alleles" in str(report)


def test_a_difference_whose_trigger_does_not_hold_fails(folder):
    translation = translated("fisher.test(matrix(c(8, 1, 2, 5), 2))$estimate")
    assert not verify(replace(translation, code=translation.code.replace("8, 1", "9, 1"))).ok


def test_it_runs_up_to_the_first_statement_left_in_whatever_folder(folder, own_processes):
    Path("elsewhere").mkdir()
    Path("elsewhere/in.csv").write_text("a\n1\n2\n")
    translation = translated(
        f"home <- '{folder.as_posix()}/elsewhere'\nsetwd(home)\n"
        "f <- function() {\n  file.create('made')\n}\n"
        "d <- read.csv('in.csv')\nsetwd('C:/Users/me/study')\nwrite.csv(d, 'out.csv')\n"
        "m <- as.matrix(d)\nf()\nwrite.csv(d, '/late.csv')"
    )
    in_other_container = translation.code.replace("rbase.matrix(d)", 'd["a"]')
    assert in_other_container != translation.code
    report = verify(replace(translation, code=in_other_container))
    assert (report.ok, report.stops_at, report.files) == (True, 10, 1), str(report)
    assert os.listdir("elsewhere") == ["in.csv"]


def test_the_users_files_are_left_alone(folder):
    Path("data").mkdir()
    Path("data/in.csv").write_text("a\n1\n")
    Path("results").mkdir()
    source = (
        "d <- read.csv(file.path('data', paste0('in', '.csv')))\n"
        "write.csv(d, 'study.csv')\nwrite.csv(d, 'results/d.csv')"
    )
    before = Path("study.csv").read_bytes()
    assert agreed(translated(source)).files == 2
    assert Path("study.csv").read_bytes() == before
    assert os.listdir("results") == []


@pytest.mark.parametrize(
    "source",
    [
        "write.csv(1, '{folder}/out.csv')",
        "where <- '{folder}'\nwrite.csv(1, file.path(where, 'out.csv'))",
        "where <- '{folder}'\nsetwd(where)\nwrite.csv(1, paste0(where, '/out.csv'))",
    ],
)
def test_a_script_that_writes_elsewhere_is_not_run(source, folder):
    with pytest.raises(ValueError, match="scratch folders"):
        verify(translated(source.format(folder=folder.as_posix())))
    assert not Path("out.csv").exists()
