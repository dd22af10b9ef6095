"""U-PASS (Gao et al. 2019): the power that the common tests of a 2x2 table share."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from pyrassoc.base.arguments import arg, function, named
from pyrassoc.base.checks import checked_flag
from pyrassoc.base.docstrings import documented
from pyrassoc.base.types import Numbers, WholeNumbers
from pyrassoc.base.warn import warn
from pyrassoc.core.arrays import Bools, Floats, Numeric
from pyrassoc.power import arguments
from pyrassoc.power.conditional import LEVEL_SLACK
from pyrassoc.power.search import first_whole

if TYPE_CHECKING:
    import pandas as pd

_CANDIDATES = 2001
_LARGEST_GAP = 0.1


class CalibrationNumbers(NamedTuple):
    """The result of `minimum_calibration_numbers`, a named tuple.

    Attributes
    ----------
    risk, non_risk
        The minimum count of the risk variant, and of the other one; infinite where no count will
        do.

    Examples
    --------
    >>> from pyrassoc import power
    >>> power.minimum_calibration_numbers(1000, [1000, 3000], 5e-8).tidy().shape
    (2, 2)
    """

    risk: WholeNumbers | Numbers
    non_risk: WholeNumbers | Numbers

    def tidy(self) -> pd.DataFrame:
        """A row for each design."""
        import pandas as pd

        return pd.DataFrame({"risk": np.ravel(self.risk), "non_risk": np.ravel(self.non_risk)})


class Allocation(NamedTuple):
    """The result of `best_case_fraction`, a named tuple.

    Attributes
    ----------
    phi
        The fraction of the subjects who are cases.
    n_cases, n_controls
        The size of each group.
    power
        The power of that design.

    Examples
    --------
    >>> from pyrassoc import power
    >>> power.best_case_fraction(0.01, 4, 5e-8, n=3000).tidy().columns.tolist()
    ['phi', 'n_cases', 'n_controls', 'power']
    """

    phi: float
    n_cases: int
    n_controls: int
    power: float

    def tidy(self) -> pd.DataFrame:
        """The design as one row."""
        import pandas as pd

        return pd.DataFrame([self._asdict()])


def _fewest_carriers(own: Numeric, other: Numeric, alpha: Numeric) -> Floats:
    """The fewest carriers, all in the group of size `own`, that Fisher's test rejects."""
    own, other, alpha = np.broadcast_arrays(np.round(own), np.round(other), alpha)

    def rejected(m: Floats) -> Bools:
        # C(own, m) / C(own + other, m), in beta functions, which keep their digits in big studies
        left = own - m + 1
        log_p = special.betaln(left + other, m) - special.betaln(left, m)
        return log_p <= np.log(alpha * LEVEL_SLACK)

    with np.errstate(all="ignore"):
        fewest = first_whole(rejected, np.zeros(own.shape), own + 1)
    return np.where(fewest <= own, fewest, np.inf)


@documented
def minimum_calibration_numbers(
    n_cases: ArrayLike, n_controls: ArrayLike, alpha: ArrayLike
) -> CalibrationNumbers:
    """How often a variant must occur in a study before Fisher's exact test can be significant.

    The test is one-sided, as in the U-PASS program.

    Parameters
    ----------
    n_cases, n_controls
        The numbers of cases and of controls. To count alleles, double them.
    $alpha

    Returns
    -------
    CalibrationNumbers
        The minimum counts (risk, non_risk) of a variant that occurs only in cases, and of one that
        occurs only in controls.

    References
    ----------
    $gao

    Examples
    --------
    Five carriers are all cases with a probability just under 1/32, and four with about 1/16:

    >>> from pyrassoc import power
    >>> power.minimum_calibration_numbers(1000, 1000, 0.05)
    CalibrationNumbers(risk=5, non_risk=5)
    """
    cases = arguments.subjects(n_cases, "n_cases")
    controls, alpha = arguments.subjects(n_controls, "n_controls"), arguments.level(alpha)
    arguments.common_shape(n_cases=cases, n_controls=controls, alpha=alpha)
    pair = _fewest_carriers(cases, controls, alpha), _fewest_carriers(controls, cases, alpha)
    return CalibrationNumbers(
        *(arguments.plain(m.astype(np.int64) if np.isfinite(m).all() else m) for m in pair)
    )


def zone_margin(
    cases: Numeric, controls: Numeric, f: Numeric, R: Numeric, alpha: Numeric
) -> Floats:
    """The scarcer variant's expected count over its calibration number: below 1, power is 0."""
    rest = f * R + 1 - f
    counted = cases * f * R / rest + controls * f
    other = (cases / rest + controls) * (1 - f)
    in_cases = _fewest_carriers(cases, controls, alpha)
    in_controls = _fewest_carriers(controls, cases, alpha)
    # With R below 1, the other variant is the one that gathers in cases.
    return np.where(
        R >= 1,
        np.minimum(counted / in_cases, other / in_controls),
        np.minimum(counted / in_controls, other / in_cases),
    )


def _noncentrality(cases: Numeric, controls: Numeric, f: Numeric, R: Numeric) -> Numeric:
    """Equation 6 of Gao et al."""
    n = cases + controls
    difference = f * (1 - f) * (R - 1) / (f * R + 1 - f)
    theta = f + difference * cases / n
    return difference**2 * cases * controls / (n * theta * (1 - theta))


def _chi_square_power(noncentrality: Numeric, alpha: Numeric) -> Numeric:
    mean, t = np.sqrt(noncentrality), -special.ndtri(alpha / 2)
    return special.ndtr(mean - t) + special.ndtr(-mean - t)


def _warn_if_tests_differ(
    power: Numeric, cases: Numeric, controls: Numeric, f: Numeric, R: Numeric, alpha: Numeric
) -> None:
    """The theory makes all tests alike. The G statistic of the expected table shows where not."""
    shares = f * R / (f * R + 1 - f), f
    theta = (cases * shares[0] + controls * f) / (cases + controls)
    g = sum(
        2 * size * (special.rel_entr(share, theta) + special.rel_entr(1 - share, 1 - theta))
        for size, share in zip((cases, controls), shares, strict=True)
    )
    by_likelihood = _chi_square_power(np.maximum(g, 0.0), alpha)
    gaps = np.where(power > 0, abs(power - by_likelihood), 0.0)
    if gaps.max() > _LARGEST_GAP:
        worst = gaps.argmax()
        warn(
            f"the unified approximation is poor here: it gives {np.ravel(power)[worst]:.2f} where "
            f"the likelihood ratio test has about {np.ravel(by_likelihood)[worst]:.2f}; check it "
            f"with {function('power.exact')}"
        )


def two_by_two_power(
    cases: Numeric, controls: Numeric, f: Numeric, R: Numeric, alpha: Numeric, correct: bool
) -> Numeric:
    """`cases` and `controls` count observations, whether subjects or alleles."""
    power = _chi_square_power(_noncentrality(cases, controls, f, R), alpha)
    if not correct:
        return power
    return np.where(zone_margin(cases, controls, f, R, alpha) * LEVEL_SLACK >= 1, power, 0.0)


def observations_per_subject(allelic: object) -> int:
    return 2 if checked_flag(allelic, "allelic") else 1


@documented
def unified(
    n: ArrayLike,
    phi: ArrayLike,
    f: ArrayLike,
    R: ArrayLike,
    alpha: ArrayLike,
    allelic: bool = False,
    correct: bool = True,
) -> Numbers:
    """The large-sample power that the common tests of a 2x2 table share.

    These are the chi-square test, the likelihood ratio test, logistic regression and Welch's t
    test.

    Parameters
    ----------
    n
        The number of subjects.
    phi
        The fraction of them who are cases.
    f, R
        The variant's frequency in controls, and its odds ratio.
    $alpha
    $allelic
    correct
        Whether the power is 0 where the variant's expected count is below that of
        `minimum_calibration_numbers`.

    Returns
    -------
    float or numpy.ndarray
        The probability that the test is significant.

    References
    ----------
    $gao

    Examples
    --------
    >>> from pyrassoc import power
    >>> power.unified(10_000, 0.5, 0.3, [1, 2], 0.05, allelic=True).round(2)
    array([0.05, 1.  ])
    """
    given = {
        "n": arguments.subjects(n, "n", whole=False),
        "phi": arguments.proportion(phi, "phi"),
        "f": arguments.proportion(f, "f"),
        "R": arguments.ratio(R, "R"),
        "alpha": arguments.level(alpha),
    }
    arguments.common_shape(**given)
    n, phi, f, R, alpha = given.values()
    n = n * observations_per_subject(allelic)
    correct = checked_flag(correct, "correct")
    power = two_by_two_power(n * phi, n * (1 - phi), f, R, alpha, correct)
    _warn_if_tests_differ(power, n * phi, n * (1 - phi), f, R, alpha)
    return arguments.plain(power)


@documented
def best_case_fraction(
    f: float,
    R: float,
    alpha: float,
    *,
    n: int | None = None,
    n_controls: int | None = None,
    power: float | None = None,
    allelic: bool = False,
    correct: bool = True,
) -> Allocation:
    """How many of a study's subjects should be cases, by the power of `unified`.

    Give either `n` or `n_controls`.

    Parameters
    ----------
    f, R
        The variant's frequency in controls, and its odds ratio.
    $alpha
    n
        A fixed total of subjects. The result is the split that has the most power.
    n_controls
        A fixed number of controls. Every further case then adds power, so the result has the
        minimum number of cases that reaches `power`.
    power
        With `n_controls`, the power that is wanted; 0.8 by default.
    $allelic
    correct
        As for `unified`.

    Returns
    -------
    Allocation
        The fraction of cases, the size of each group, and the power.

    References
    ----------
    $gao

    Examples
    --------
    >>> from pyrassoc import power
    >>> best = power.best_case_fraction(0.01, 4, 5e-8, n=3000)
    >>> round(best.phi, 2)  # 1 / (1 + sqrt(R) / (f R + 1 - f))
    0.34
    """
    if (n is None) == (n_controls is None):
        raise ValueError(
            f"give either {arg('n')}, a fixed total, or {arg('n_controls')}, but not both"
        )
    f = arguments.single(arguments.proportion(f, "f"), "f")
    R = arguments.single(arguments.ratio(R, "R"), "R")
    alpha = arguments.single(arguments.level(alpha), "alpha")
    if R == 1:
        raise ValueError("with an odds ratio of 1, no design has any power")
    each, correct = observations_per_subject(allelic), checked_flag(correct, "correct")

    def power_of(cases: Numeric, controls: Numeric) -> Numeric:
        return two_by_two_power(each * cases, each * controls, f, R, alpha, correct)

    if n is not None:
        if power is not None:
            raise ValueError("power is a target for fixed controls; it has no use with a fixed n")
        total = arguments.single(arguments.subjects(n, "n"), "n")
        if total < 2:
            raise ValueError(f"{named('n')} must be at least 2, to have a case and a control")
        # The optimum splits the subjects as the standard deviations of controls and cases.
        optimum = total / (1 + np.sqrt(R) / (f * R + 1 - f))
        splits = np.append(np.linspace(0, total, _CANDIDATES).round(), optimum // 1 + np.arange(2))
        splits = splits.clip(1, total - 1)
        if not (allowed := power_of(splits, total - splits) > 0).any():
            raise ValueError(f"the variant is too rare for any split of {n:,} subjects to find it")
        cases = splits[np.argmax(allowed * _noncentrality(splits, total - splits, f, R))]
        controls = total - cases
    else:
        controls = arguments.single(arguments.subjects(n_controls, "n_controls"), "n_controls")
        wanted = arguments.target_power(0.8 if power is None else power, np.array(alpha))
        target = arguments.single(wanted, "power")
        sizes = np.append(0, np.geomspace(1, arguments.MAX_GROUP, _CANDIDATES).round())
        powers = power_of(sizes[1:], controls)
        if powers.max() < target:
            raise ValueError(
                f"no number of cases reaches a power of {target:g} with {controls:,.0f} controls; "
                f"the most is {powers.max():.3g}"
            )
        at = np.argmax(powers >= target)
        cases = first_whole(lambda k: power_of(k, controls) >= target, sizes[at], sizes[at + 1])
    reached = float(power_of(cases, controls))
    _warn_if_tests_differ(reached, each * cases, each * controls, f, R, alpha)
    return Allocation(float(cases / (cases + controls)), int(cases), int(controls), reached)
