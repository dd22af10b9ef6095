"""What a user is told of a codebook's entries: the codings, the guesses, and what was left out."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from pyrassoc.base.arguments import arg
from pyrassoc.base.warn import counted, some_of
from pyrassoc.study.codebook import entries as words
from pyrassoc.study.codebook.entries import Entry, by_codebook, name_of
from pyrassoc.study.files import calls, propose, subjects
from pyrassoc.study.files.sheet import Account

_MOST_REASONS = 10


def _by(entries: Mapping[Any, Entry], field: str) -> dict[str, dict[Any, Entry]]:
    """By that field, and then by name; of two allele columns, the second."""
    groups: dict[str, dict[Any, Entry]] = {}
    for heading, entry in entries.items():
        if key := getattr(entry, field):
            groups.setdefault(key, {})[name_of(heading, entry)] = entry
    return groups


def codings_text(entries: Mapping[Any, Entry]) -> str:
    groups = _by(entries, "coding")
    return "; ".join(
        coding if len(groups) == 1 else f"{coding} ({some_of(names, 3)})"
        for coding, names in groups.items()
    )


def _copies_text(entry: Entry) -> str:
    ordered = sorted(entry.meanings.items(), key=lambda item: item[1])
    return ", ".join(
        f"{repr(x) if x else 'a blank'} = {k}" for x, k in ordered if k != words.MISSING
    )


def _guess_text(doubt: str, guessed: Mapping[Any, Entry]) -> str:
    (first, entry), names = next(iter(guessed.items())), some_of(guessed, 20)
    if doubt == calls.DOUBTFUL:
        return (
            f"{counted(len(guessed), 'column')} might hold genotypes but did not count as such: "
            f"{names}. Settle that with {arg('snps')} or {arg('exclude')}, or {by_codebook()}"
        )
    if doubt == calls.DERIVED:
        choice = f"{names}: taken for another SNP in a new coding, and not tested"
    elif doubt == propose.SERIES:
        choice = f"no heading names a SNP, so {some_of(guessed)} were taken as counts of alleles"
    elif doubt == subjects.VISITS:
        return (
            f"{first} may be the subjects' id, as rows that share it share their genotypes, but "
            f"each row counts as a subject of its own. Keep one row for each subject; give "
            f"{arg('id', str(first))} to merge rows that agree; or state its role {by_codebook()}"
        )
    elif doubt == subjects.LAB_CONTROLS:
        choice = f"left out as a lab's controls, and no subjects: {some_of(entry.meanings, 10)}"
    elif doubt == calls.counts_coding("123"):
        return (
            f"{some_of(guessed)}: 1, 2 and 3 were taken as 0, 1 and 2 copies, with 2 as the "
            f"heterozygote. Confirm or change that with {arg('name_genotypes', [1, 2, 3])}, or "
            f"{by_codebook()}"
        )
    else:
        example = f"in {first}, " * (len(guessed) > 1) + _copies_text(entry)
        choice = f"{some_of(guessed)}: taken as genotypes, in copies of an allele ({example})"
    return f"{choice}. Confirm or change that {by_codebook()}"


def tell_guesses(entries: Mapping[Any, Entry], log: Account) -> None:
    unseen = {heading: entry for heading, entry in entries.items() if not entry.seen}
    for doubt, guessed in _by(unseen, "doubt").items():
        log.guess(_guess_text(doubt, guessed), in_codebook=True)


def tell_left_out(left_out: Mapping[Any, str], log: Account) -> None:
    for name, reason in list(left_out.items())[:_MOST_REASONS]:
        log.warn(
            f"column {name!r} was left out: {reason}. Any coding can be stated {by_codebook()}"
        )
    if rest := list(left_out)[_MOST_REASONS:]:
        log.warn(f"left out for the like: {some_of(rest, 20)}")
