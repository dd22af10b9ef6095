"""What a user must hear of when a scan ends."""

from __future__ import annotations

from collections import Counter

from pyrassoc.base.arguments import arg
from pyrassoc.base.warn import counted, some_of, warn
from pyrassoc.genome.analysis import X_UNTESTED
from pyrassoc.genome.blocks import MULTIALLELIC, NO_CALLS, NOT_DIPLOID
from pyrassoc.genome.filters import NEGATIVE, SEX_OR_MT, SUSPECT
from pyrassoc.genome.request import Request
from pyrassoc.genome.scan_model import MEAN_MISLEADS, NEAREST_CALLS, SKEWED
from pyrassoc.genome.ssf import NOT_IN_FORMAT
from pyrassoc.genome.summary import ScanTotals

_UNTESTABLE = SEX_OR_MT, MULTIALLELIC, NOT_DIPLOID, NO_CALLS, NEGATIVE


def _details(notes: Counter[str], cause: str) -> dict[str, int]:
    split = ((*note.partition(":"), count) for note, count in notes.items())
    return {detail: count for kind, _, detail, count in split if kind == cause}


def _untestable(tally: ScanTotals) -> str:
    listed = "; ".join(f"{tally.skipped[why]:,} {why}" for why in _UNTESTABLE if tally.skipped[why])
    return listed + "".join(f". On X, {why}" for why in _details(tally.notes, X_UNTESTED))


def refuse_if_untestable(tally: ScanTotals) -> None:
    """A scan that the user's own filters emptied is no fault."""
    if not tally.read:
        raise ValueError("there are no variants to test")
    if tally.read == sum(tally.skipped[why] for why in _UNTESTABLE):
        raise ValueError(f"no variant can be tested: {_untestable(tally)}")


def warn_of_gaps(tally: ScanTotals) -> None:
    if untestable := _untestable(tally):
        warn(f"variants that cannot be tested were skipped: {untestable}")
    if count := tally.skipped[NOT_IN_FORMAT]:
        warn(
            f"{counted(count, 'variant')} left out, as GWAS-SSF needs an estimate, a position on a "
            "human chromosome, and alleles spelled in A, C, G and T"
        )
    elif not tally.written:
        warn("no variant passed the filters")


def warn_of_doubts(tally: ScanTotals, trait: str, request: Request) -> None:
    notes = tally.notes
    if contigs := _details(notes, SUSPECT):
        warn(
            f"tested as autosomes: {some_of(contigs)}. Only PLINK's codes, such as X, chrX and "
            f"{request.filters.autosomes + 1}, mean X, Y or MT; for another species give "
            f"{arg('autosomes')}"
        )
    if tests := _details(notes, NEAREST_CALLS):
        warn(
            f"{some_of(tests)} used the nearest calls at {counted(max(tests.values()), 'variant')} "
            "with uncertain genotypes; of dosages alone, only the trend test can make use"
        )
    if count := notes[MEAN_MISLEADS]:
        warn(
            f"at {counted(count, 'variant')}, filling in the mean for missing calls changes a "
            f"small p-value more than twofold, so it cannot be trusted; "
            f"{arg('missing_calls', 'omit')} tests each variant in the samples called for it"
        )
    if count := notes[SKEWED]:
        warn(
            f"the residuals of {trait} are so skewed or long-tailed that small p-values cannot be "
            f"trusted at {counted(count, 'variant')}; use {arg('rank_normal', True)}"
        )
