"""What an analysis assumed, in a form that results keep and print."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import TypeAlias

from pyrassoc.base.docstrings import documented
from pyrassoc.base.warn import counted, some_of

_COVARIATES_SHOWN = 30
Fact: TypeAlias = tuple[str, str]  # a name, which may be empty, and a text without its full stop


def as_lines(facts: Iterable[Fact]) -> list[str]:
    return [f"{name}: {text}." if name else f"{text}." for name, text in facts]


@documented
@dataclass(frozen=True, repr=False)
class Description:
    """What an analysis assumed: the `study` attribute of a result. It prints as sentences.

    Attributes
    ----------
    name, quantitative, kind
        The trait's name, whether it is quantitative, and its kind: "binary", "quantitative",
        "count" or "ordinal".
    labels, case_label
        For a binary trait, the values that mark controls and cases; and the second of these alone.
    covariates, covariate_kinds
        The terms, and each variable in them with its kind, such as ("site", "3 categories").
    sizes
        The numbers of controls and cases that were used, or of all subjects for another trait.
    left_out
        Each reason for leaving subjects out, with their number.
    x_linked
        The X-linked SNPs, which have sex as a further covariate, in an analysis that has autosomal
        SNPs too.
    matched, n_sets, informative_sets
        The column of matched sets or None, the number of sets that were used, and in an analysis of
        one SNP how many of them differ in its genotype. The others carry no information.

    Examples
    --------
    $example
    >>> study = ra.association("case ~ snp05 + age", d).study
    >>> study.case_label, study.sizes
    ('1', (646, 239))
    """

    name: str
    quantitative: bool
    labels: tuple[str, ...]
    covariates: tuple[str, ...]
    # Results of one model can be joined, whatever their subjects. Older pickles lack these fields.
    kind: str = field(default="", compare=False)
    covariate_kinds: tuple[tuple[str, str], ...] = field(default=(), compare=False)
    sizes: tuple[int, ...] = field(default=(), compare=False)
    left_out: tuple[tuple[str, int], ...] = field(default=(), compare=False)
    x_linked: tuple[str, ...] = field(default=(), compare=False)
    matched: str | None = None
    n_sets: int = field(default=0, compare=False)
    informative_sets: int | None = field(default=None, compare=False)

    @property
    def case_label(self) -> str | None:
        return self.labels[1] if self.labels else None

    def _trait_text(self) -> str:
        kind = self.kind or ("quantitative" if self.quantitative else "binary")
        text = f"{self.name} ({kind})"
        if self.labels:
            groups = [
                f"{counted(self.sizes[k], noun) if self.sizes else noun + 's'}"
                + (f" ({self.name} = {self.labels[k]})" if self.labels[k] else "")
                for k, noun in ((1, "case"), (0, "control"))
            ]
            return f"{text}, with {' and '.join(groups)}"
        return f"{text}, in {counted(self.sizes[0], 'subject')}" if self.sizes else text

    def facts(self) -> list[Fact]:
        """Each of its sentences as a name and a text."""
        named = [f"{name} ({kind})" for name, kind in self.covariate_kinds]
        products = [term for term in self.covariates if term not in dict(self.covariate_kinds)]
        covariates = some_of(named + products, _COVARIATES_SHOWN) or "none"
        if self.x_linked:
            covariates += f"; and sex for the X-linked {some_of(self.x_linked)}"
        facts = [("Trait", self._trait_text()), ("Covariates", covariates)]
        if self.matched:
            text = f"by {self.matched}, in {counted(self.n_sets, 'set')}"
            if self.informative_sets is not None:
                text += f"; {self.n_sets - self.informative_sets:,} say nothing about this SNP"
            facts.append(("Matched", text))
        if self.sizes:
            lost = sum(count for _, count in self.left_out)
            reasons = "; ".join(f"{count:,} {reason}" for reason, count in self.left_out)
            everybody = counted(lost + sum(self.sizes), "subject")
            facts.append(("Left out", f"{lost:,} of {everybody}: {reasons}" if lost else "nobody"))
        return facts

    def lines(self) -> list[str]:
        return as_lines(self.facts())

    def __str__(self) -> str:
        return "\n".join(self.lines())

    def __repr__(self) -> str:
        return str(self)
