"""Which random stream a call draws from."""

from __future__ import annotations

from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from pyrassoc.base.arguments import named
from pyrassoc.base.checks import checked_whole
from pyrassoc.base.warn import warn
from pyrassoc.core.resampling import NumpySource, Source

if TYPE_CHECKING:
    from pyrassoc.core.r_stream import RStream

Seed: TypeAlias = "int | np.random.Generator | None"

_LARGEST_R_INTEGER = 2**31 - 1


class _Shared:
    stream: RStream | None = None
    behind_r = False


def set_seed(seed: int | None) -> None:
    """Make later calls draw the random numbers that R draws after ``set.seed(seed)``.

    The "bvn" and "boot" methods then use the same replicates as Rassoc, through a whole series of
    calls. A call that is given `rng` is not affected. The generators are R's defaults:
    Mersenne-Twister, with inversion for normal variates. The match was checked against R 4.2.2.

    Parameters
    ----------
    seed
        A whole number, or None to return to NumPy's random numbers.

    Returns
    -------
    None

    Examples
    --------
    >>> import pyrassoc as ra
    >>> ra.set_seed(42)
    >>> ra.MAX3([[139, 249, 112], [136, 244, 120]], "bvn", 10000).p_value  # as in R
    0.7951
    >>> ra.set_seed(None)
    """
    from pyrassoc.core.r_stream import RStream

    if seed is not None:
        seed = checked_whole(seed, "the seed", -_LARGEST_R_INTEGER, _LARGEST_R_INTEGER)
    _Shared.stream = None if seed is None else RStream(seed)
    _Shared.behind_r = False


def note_randomised_integral() -> None:
    """R integrates GMS and maxstat with random points, which moves its stream and not ours."""
    _Shared.behind_r = _Shared.stream is not None


def generator_for(rng: Seed) -> np.random.Generator:
    if rng is None and _Shared.stream is not None:
        return _Shared.stream.generator
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError) as error:
        raise type(error)(
            f"{named('rng')} must be a non-negative whole number or a NumPy Generator, not {rng!r}"
        ) from None


def source_for(rng: Seed, method: str) -> Source:
    if rng is not None or _Shared.stream is None:
        return NumpySource(generator_for(rng))
    if _Shared.behind_r and method != "perm":
        _Shared.behind_r = False
        warn(
            "an asymptotic GMS or maxstat ran since set_seed. In R those use up random numbers, "
            "so these replicates are not R's; set the seed again just before this call, in both"
        )
    return _Shared.stream
