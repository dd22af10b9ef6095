"""Notes of the registered differences from R that a script's calls can meet."""

from __future__ import annotations

import re
from collections.abc import Collection

from pyrassoc.base.differences import registry
from pyrassoc.rbridge.migrate.context import Context
from pyrassoc.rbridge.migrate.kinds import UNKNOWN, Value
from pyrassoc.rbridge.migrate.syntax import Call, Constant, Node, is_call, symbols_in, walk

_TWO_GENOTYPES = "a SNP with only two genotypes"
_OF_FUNCTIONS = {
    "tableHWE": f"{_TWO_GENOTYPES} has a p-value here, and NA in R (C15)",
    "WGassociation": f"{_TWO_GENOTYPES} has a p-value under each model that fits here, and under "
    "the first in R (C3); a model without any effect has 1 here, and NA in R (C2)",
    "scanWGassociation": "R only warns, and returns no p-values (S6)",
    "Bonferroni.sig": "R chooses SNPs by the first model, whichever is asked for (C18)",
    "getSignificantSNPs": "R may give SNPs named NA, or those of the first model (C27)",
    "GenomicControl": "R corrects the codominant model on 1 degree of freedom, not 2, and its $ "
    "and odds() give uncorrected p-values (C19)",
    "odds": f"R's columns differ for a quantitative trait (C20) and for {_TWO_GENOTYPES} (C3)",
    "interactionPval": "for a binary trait, R has other tests on the diagonal (C26)",
    "LD": "R's values are not the maximum likelihood estimates that these are (C1)",
    "reorder": f"R may leave {_TWO_GENOTYPES} as it is (C13)",
    "Table.mean.se": "R gives 0 for a group with a missing value (C30)",
    "maxstat": "R's p-value varies from run to run; this is the value that it estimates (T2)",
}
# Entries of the registry that apply to a function without naming it.
_ALSO_CONCERNS = {
    "WGassociation": "C2 C6 C7 C8 C23 A1 S2",
    "association": "C2 C6 C7 C8 C9 C22 C23 C24 C25 A1 S5 S7",
    "setupSNP": "C10 C12 C13 S1",
    "snp": "C10 C12 C13 S1",
    "ABT": "T9",
    "MERT": "T9",
    "MAX3": "T5 T7 T8 T9",
    "GMS": "T5 T7 T8 T9",
    "summary": "C14",
}
_RECODINGS = ("additive", "recessive", "overdominant")
_OF_BASE_R = ("fisher.test", "confint")
_SCANS = ("WGassociation", "scanWGassociation")
_MODELS = (*_SCANS, "association", "interactionPval", "haplo.glm", "haplo.interaction")
_SNP_NAME = re.compile(r"(?i)(rs|snp)[._]?\d+.*")
_DATE_NAME = re.compile(r"(?i)(?:^|[._])(dob|fecha|datum)|(?<![ipl])date(?!d)")


def entries_of(functions: Collection[str]) -> list[str]:
    """The ids of the registered differences that concern any of R's `functions`."""
    named = {key for name in functions for key in _ALSO_CONCERNS.get(name, "").split()}
    spelled = "|".join(re.escape(name).replace(r"\.", "[._]") for name in functions)
    pattern = re.compile(rf"`({spelled})[`(]|\b(?=[A-Z]{{3}})({spelled})\b")
    return [
        key
        for key, entry in registry().items()
        if functions and (key in named or pattern.search(entry.trigger))
    ]


def _covariates(context: Context, formula: Node) -> list[str]:
    names: list[str] = []
    for source in context.usage.behind(formula, context.frames()):
        for x in walk(source):
            if isinstance(x, Call) and x.name == "~":
                names += symbols_in(x.operands[-1])
            elif isinstance(x, Constant) and x.type == "character":
                names += re.findall(r"[^\W\d][\w.]*", str(x.value).rpartition("~")[2])
    return names


def note_differences(context: Context, call: Call, value: Value, first_type: str | None) -> None:
    """`first_type` is that of the call's first argument, if it is a variable."""
    name = call.name
    may_be_of_snp = (
        name == "summary" and value.kind == UNKNOWN and context.called & {"setupSNP", "snp"}
    )
    if f"ra.{name.replace('.', '_')}(" in value.code or name in _OF_BASE_R or may_be_of_snp:
        context.called.add(name)
    if name in _OF_FUNCTIONS:
        context.notes.append(_OF_FUNCTIONS[name])
    if name in _RECODINGS and first_type != "WGassociation":
        context.notes.append(f"R's coding of {_TWO_GENOTYPES} can differ (C11)")
    if name == "summary" and "HWE" in dict(value.kind.columns):
        context.notes.append(f"R's test of equilibrium can be wrong for {_TWO_GENOTYPES} (C16)")
    if name not in _MODELS or not call.arguments:
        return
    named = [x.value for x in call.arguments if x.name.startswith("form")]
    formula = next(iter(named or [x.value for x in call.arguments if not x.name]), None)
    covariates = _covariates(context, formula) if formula else []
    is_snp = any(map(_SNP_NAME.fullmatch, covariates))
    if name in _SCANS and covariates and (is_snp or is_call(formula, "~")):
        context.notes.append(
            "if a covariate is a SNP, R tests that SNP in every row; here each row's own is "
            "tested, and the covariate's row is NA (C4)"
        )
    for covariate in filter(_DATE_NAME.search, covariates):
        context.notes.append(
            f"if {covariate} is dates as text, it is fitted as days here, as categories in R (A1)"
        )
