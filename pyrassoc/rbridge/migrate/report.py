"""The outcome of `--verify`."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from pyrassoc.base.differences import registry
from pyrassoc.base.rformat import format_number
from pyrassoc.base.warn import counted, some_of
from pyrassoc.rbridge.migrate.caveats import entries_of
from pyrassoc.rbridge.migrate.likeness import Agreement, Gap

_GAPS_SHOWN = 4


@dataclass
class Finding:
    """What differs after one statement, or in one file, and the calls that led to it."""

    where: str
    gaps: list[Gap]
    calls: set[str]


def _shown(value: Any) -> str:
    if isinstance(value, float):
        return format_number(value, 10)
    text = "NA" if value is None else some_of(value) if isinstance(value, list) else str(value)
    return text if len(text) <= 120 else f"{text[:117]}..."


@dataclass
class Verification:
    """`ok` says that both scripts ran as far as was asked, and that nothing differs unexplained.

    `known` has the places of each registered difference whose trigger held. `stops_at` is the line
    of the first statement that was not run, being untranslated.
    """

    compared: int = 0
    files: int = 0
    findings: list[Finding] = field(default_factory=list)
    failures: list[str] = field(default_factory=list)
    skipped: list[str] = field(default_factory=list)
    known: dict[str, list[str]] = field(default_factory=dict)
    stops_at: int | None = None

    @property
    def ok(self) -> bool:
        return not self.findings and not self.failures

    def add(self, where: str, tally: Agreement, calls: set[str]) -> None:
        self.compared += tally.compared
        self.skipped += [f"{place} ({where})" for place in tally.skipped]
        self.findings += [Finding(where, tally.gaps, calls)] if tally.gaps else []

    def __str__(self) -> str:
        differing = sum(len(finding.gaps) for finding in self.findings)
        lines = [
            f"{counted(self.compared, 'value')} and {counted(self.files, 'file')} compared with "
            f"R: {differing or 'none'} differ{'s' * (differing <= 1)}",
            *self.failures,
        ]
        if self.stops_at:
            lines.append(f"Both were run up to line {self.stops_at}, which is not translated")
        for key, places in self.known.items():
            entry = registry()[key]
            lines += [
                "",
                f"Known difference {key} ({some_of(dict.fromkeys(places))}): {entry.trigger}",
            ]
            lines += [f"  R gives: {entry.r_gives}", f"  pyrassoc gives: {entry.we_give}"]
        if self.known:
            lines += [
                "",
                "From there R went on with pyrassoc's values, so your R results may differ.",
            ]
        cited: dict[str, None] = {}
        for finding in self.findings:
            lines += ["", f"{finding.where}:"]
            lines += [
                f"  {gap.place}: {_shown(gap.python)} in Python, {_shown(gap.r)} in R"
                for gap in finding.gaps[:_GAPS_SHOWN]
            ]
            if len(finding.gaps) > _GAPS_SHOWN:
                lines.append(f"  ... and {len(finding.gaps) - _GAPS_SHOWN:,} more")
            if keys := entries_of(finding.calls):
                lines.append(f"  Known differences of the functions behind it: {', '.join(keys)}")
                cited |= dict.fromkeys(keys)
        if cited:
            lines += ["", "pyrassoc differs from R on purpose in these cases. Check if one holds:"]
            lines += [f"  {key}: {registry()[key].trigger}" for key in registry() if key in cited]
        if self.skipped:
            lines += ["", f"Not compared: {some_of(self.skipped, 10)}"]
        return "\n".join(lines)
