"""Disease models: the genotype frequencies of cases and of controls."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from pyrassoc.base.arguments import named
from pyrassoc.base.docstrings import documented
from pyrassoc.base.printable import Printable
from pyrassoc.base.rformat import format_matrix
from pyrassoc.base.types import RiskModel
from pyrassoc.core.arrays import Floats, Numeric
from pyrassoc.power import arguments

if TYPE_CHECKING:
    import pandas as pd

_SUM_SLACK = 1e-6

# The ratios for one and for two copies, given the effect
GENETIC_MODELS: dict[str, Callable[[Numeric], tuple[Numeric, Numeric]]] = {
    "multiplicative": lambda effect: (effect, effect**2),
    "log-additive": lambda effect: (effect, effect**2),
    "additive": lambda effect: (effect, 2 * effect - 1),
    "dominant": lambda effect: (effect, effect),
    "recessive": lambda effect: (np.ones_like(effect), effect),
    "overdominant": lambda effect: (effect, np.ones_like(effect)),
}


class Model(Printable):
    """A disease model: the frequencies of 0, 1 and 2 copies of an allele in cases and controls.

    `odds_ratios`, `relative_risks`, `genetic_model` and `haplotype_risk` make one from effects.

    Parameters
    ----------
    cases, controls
        Three frequencies that sum to 1. Arrays of shape (..., 3) hold many models at once.

    Attributes
    ----------
    cases, controls
        The frequencies, as arrays.
    shape
        The shape of the array of models; () for one model.
    parameters
        The arguments of the function that made the model, if one did.

    Examples
    --------
    >>> from pyrassoc import power
    >>> power.Model([0.25, 0.5, 0.25], [0.36, 0.48, 0.16])
    copies      0    1    2
    cases    0.25  0.5 0.25
    controls 0.36 0.48 0.16
    """

    def __init__(self, cases: ArrayLike, controls: ArrayLike) -> None:
        rows = _frequencies(cases, "cases"), _frequencies(controls, "controls")
        shape = arguments.common_shape(cases=rows[0], controls=rows[1])
        self.cases, self.controls = (np.broadcast_to(row, shape) for row in rows)
        self.parameters: dict[str, Floats] = {}
        if (np.count_nonzero(self.cases + self.controls, axis=-1) < 2).any():
            raise ValueError("the model is monomorphic: only one genotype occurs")

    @property
    def shape(self) -> tuple[int, ...]:
        return self.cases.shape[:-1]

    def tidy(self) -> pd.DataFrame:
        """One row a model: its parameters, then case_0 to control_2."""
        import pandas as pd

        columns = {
            name: np.broadcast_to(value, self.shape).ravel()
            for name, value in self.parameters.items()
        }
        for group, rows in (("case", self.cases), ("control", self.controls)):
            columns |= {f"{group}_{i}": rows[..., i].ravel() for i in range(3)}
        return pd.DataFrame(columns)

    def __str__(self) -> str:
        if self.shape:
            return f"Models of shape {self.shape}\n{self.tidy()}"
        columns = [[f"{row[i]:.5g}" for row in (self.cases, self.controls)] for i in range(3)]
        table = format_matrix(columns, "012", ["cases", "controls"], corner="copies")
        given = ", ".join(f"{name} = {value:g}" for name, value in self.parameters.items())
        return f"{given}\n{table}" if given else table


def _frequencies(values: Any, name: str) -> Floats:
    name = f"the genotype frequencies of {name}"
    array = arguments.numbers(values, name, "from 0 to 1", lambda v: (v >= 0) & (v <= 1))
    if array.shape[-1:] != (3,):
        raise ValueError(f"{named(name)} must be three numbers, for 0, 1 and 2 copies")
    totals = array.sum(axis=-1, keepdims=True)
    if (wrong := abs(totals - 1) > _SUM_SLACK).any():
        raise ValueError(f"{named(name)} must sum to 1, not {totals[wrong][0]:.9g}")
    return array / totals


def checked_model(model: object) -> Model:
    if not isinstance(model, Model):
        raise TypeError(
            f"{named('model')} must be a power.Model, as power.odds_ratios gives, not "
            f"{type(model).__name__}"
        )
    return model


def _by_copies(*values: Numeric) -> Floats:
    return np.stack(np.broadcast_arrays(*values), axis=-1)


def _scaled(weights: Floats) -> Floats:
    return weights / weights.sum(axis=-1, keepdims=True)


def _described(model: Model, parameters: dict[str, Floats]) -> Model:
    model.parameters = parameters
    return model


def population(maf: Numeric, inbreeding: Numeric = 0.0) -> Floats:
    """Genotype frequencies; Hardy-Weinberg proportions without inbreeding."""
    p, q = maf, 1 - maf
    moved = inbreeding * p * q
    frequencies = _by_copies(q * q + moved, 2 * (p * q - moved), p * p + moved)
    if (frequencies < -1e-15).any():
        raise ValueError("inbreeding is so negative that a homozygote's frequency is below 0")
    return np.maximum(frequencies, 0.0)


def checked_inbreeding(inbreeding: Any) -> Floats:
    return arguments.numbers(inbreeding, "inbreeding", "from -1 to 1", lambda v: abs(v) <= 1)


def penetrances(genotypes: Floats, prevalence: Numeric, one: Numeric, two: Numeric) -> Floats:
    risks = _by_copies(1.0, one, two)
    return risks * (prevalence / (genotypes * risks).sum(axis=-1))[..., None]


def with_ratios(genotypes: Floats, one: Numeric, two: Numeric, prevalence: Numeric = None) -> Model:
    """Odds ratios against controls with these genotypes, or relative risks in such a population."""
    cases = _scaled(genotypes * _by_copies(1.0, one, two))
    if prevalence is None:
        return Model(cases, _scaled(genotypes))
    risks = penetrances(genotypes, prevalence, one, two)
    if risks.max() > 1 + 1e-12:
        raise ValueError(
            f"these parameters give a penetrance of {risks.max():.4g}, which is above 1; lower "
            "the prevalence or the relative risk"
        )
    return Model(cases, _scaled(genotypes * np.maximum(1 - risks, 0.0)))


@documented
def odds_ratios(maf: ArrayLike, or1: ArrayLike, or2: ArrayLike) -> Model:
    """A disease model from the odds ratios for one and for two copies of an allele.

    Parameters
    ----------
    maf
        The allele's frequency in controls, who are in Hardy-Weinberg proportions. It may be above
        0.5.
    or1, or2
        The odds ratios for one copy and for two, against none.

    Returns
    -------
    Model
        One model, or an array of them if an argument is an array.

    References
    ----------
    $li

    Examples
    --------
    >>> from pyrassoc import power
    >>> power.odds_ratios(0.5, 1, 2).cases  # in the proportions 0.25 : 0.5 : 2 * 0.25
    array([0.2, 0.4, 0.4])
    """
    given = {
        "maf": arguments.proportion(maf, "maf"),
        "or1": arguments.ratio(or1, "or1"),
        "or2": arguments.ratio(or2, "or2"),
    }
    arguments.common_shape(**given)
    return _described(with_ratios(population(given["maf"]), given["or1"], given["or2"]), given)


@documented
def relative_risks(
    maf: ArrayLike,
    prevalence: ArrayLike,
    rr2: ArrayLike,
    delta: ArrayLike,
    inbreeding: ArrayLike = 0,
) -> Model:
    """A disease model from the prevalence and relative risks. Controls are free of the disease.

    Parameters
    ----------
    maf
        The allele's frequency in the population.
    prevalence
        The prevalence of the disease.
    rr2
        The relative risk for two copies, against none.
    delta
        Sets the relative risk for one copy to 1 + delta (rr2 - 1). It is 0 for a recessive model,
        0.5 for an additive one and 1 for a dominant one.
    inbreeding
        The inbreeding coefficient of the population; 0 gives Hardy-Weinberg proportions.

    Returns
    -------
    Model
        One model, or an array of them if an argument is an array.

    References
    ----------
    $langaas

    Examples
    --------
    >>> from pyrassoc import power
    >>> power.relative_risks(0.5, 0.1, 2, 0).cases  # in the proportions 0.25 : 0.5 : 2 * 0.25
    array([0.2, 0.4, 0.4])
    """
    given = {
        "maf": arguments.proportion(maf, "maf"),
        "prevalence": arguments.proportion(prevalence, "prevalence"),
        "rr2": arguments.ratio(rr2, "rr2"),
        "delta": arguments.numbers(delta, "delta", "from 0 to 1", lambda v: (v >= 0) & (v <= 1)),
        "inbreeding": checked_inbreeding(inbreeding),
    }
    arguments.common_shape(**given)
    rr1 = 1 + given["delta"] * (given["rr2"] - 1)
    genotypes = population(given["maf"], given["inbreeding"])
    return _described(with_ratios(genotypes, rr1, given["rr2"], given["prevalence"]), given)


def ratios_of(name: str) -> Callable[[Numeric], tuple[Numeric, Numeric]]:
    if not isinstance(name, str) or name.lower() not in GENETIC_MODELS:
        raise ValueError(f"unknown genetic model {name!r}; choose from {', '.join(GENETIC_MODELS)}")
    return GENETIC_MODELS[name.lower()]


@documented
def genetic_model(
    name: RiskModel,
    maf: ArrayLike,
    effect: ArrayLike,
    *,
    prevalence: ArrayLike | None = None,
    inbreeding: ArrayLike = 0,
) -> Model:
    """A disease model from the name of a genetic model and one effect size.

    Parameters
    ----------
    name
        With an effect e, the ratios for one and two copies are (e, e^2) if "multiplicative" or
        "log-additive", (e, 2e - 1) if "additive", (e, e) if "dominant", (1, e) if "recessive" and
        (e, 1) if "overdominant".
    maf
        The allele's frequency in controls; or, with `prevalence`, in the population.
    effect
        The odds ratio; or, with `prevalence`, the relative risk.
    $population

    Returns
    -------
    Model
        One model, or an array of them if an argument is an array.

    Examples
    --------
    >>> from pyrassoc import power
    >>> power.genetic_model("recessive", 0.5, 2).cases  # 0.25 : 0.5 : 2 * 0.25
    array([0.2, 0.4, 0.4])
    """
    given = {"maf": arguments.proportion(maf, "maf"), "effect": arguments.ratio(effect, "effect")}
    if prevalence is not None:
        given["prevalence"] = arguments.proportion(prevalence, "prevalence")
    given["inbreeding"] = checked_inbreeding(inbreeding)
    arguments.common_shape(**given)
    one, two = ratios_of(name)(given["effect"])
    if np.any(two <= 0):
        raise ValueError("an additive effect must be above 0.5, or two copies would have no risk")
    genotypes = population(given["maf"], given["inbreeding"])
    return _described(with_ratios(genotypes, one, two, given.get("prevalence")), given)


@documented
def haplotype_risk(
    freq: ArrayLike, or1: ArrayLike, or2: ArrayLike, *, others: ArrayLike = (1, 1, 1)
) -> Model:
    """A disease model for a marker whose effect comes from a two-marker haplotype.

    The marker that is tested has the alleles B and b, and a second one has C and c. Only the
    haplotype BC changes the risk.

    Parameters
    ----------
    freq
        The frequency of BC in controls.
    or1, or2
        The odds ratios for one and for two copies of BC.
    others
        The proportions in which Bc, bC and bc share the remaining frequency.

    Returns
    -------
    Model
        The frequencies of 0, 1 and 2 copies of B.

    References
    ----------
    $li

    Examples
    --------
    >>> from pyrassoc import power
    >>> power.haplotype_risk(0.25, 1.5, 2).controls  # B has the frequency 0.25 + 0.75 / 3
    array([0.25, 0.5 , 0.25])
    """
    given = {
        "freq": arguments.proportion(freq, "freq"),
        "or1": arguments.ratio(or1, "or1"),
        "or2": arguments.ratio(or2, "or2"),
    }
    shares = arguments.numbers(others, "others", "0 or more", lambda v: v >= 0)
    if shares.shape != (3,) or not shares[1:].any():
        raise ValueError("others must be the three shares of Bc, bC and bc, with some b among them")
    arguments.common_shape(**given)
    risky, one, two = given.values()
    harmless, other = (1 - risky) * _scaled(shares)[0], (1 - risky) * _scaled(shares)[1:].sum()
    cases = _by_copies(
        other**2,
        2 * other * (one * risky + harmless),
        two * risky**2 + 2 * one * risky * harmless + harmless**2,
    )
    return _described(Model(_scaled(cases), population(risky + harmless)), given)
