"""Checks on the arguments of the power functions."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from typing import Any, get_args

import numpy as np

from pyrassoc.base.arguments import named
from pyrassoc.base.checks import is_real
from pyrassoc.base.types import PowerMethod
from pyrassoc.core.arrays import Bools, Floats, Numeric
from pyrassoc.core.statistics import Statistic, canonical_name, statistic_named

MAX_GROUP = 1e9
MAX_RATIO = 1e6
MAX_COMBINATIONS = 20_000_000
SMALLEST_ALPHA = 1e-100
P_METHODS: tuple[PowerMethod, ...] = get_args(PowerMethod)


def numbers(value: Any, name: str, wanted: str, valid: Callable[[Floats], Bools]) -> Floats:
    """`value` as a float array, all of which is `valid`; `wanted` says that in words."""
    try:
        array = np.asarray(value)
    except ValueError:
        raise ValueError(f"{named(name)} must be a number or a regular array of numbers") from None
    if array.dtype.kind not in "iuf":
        for item in array.ravel().tolist():
            if not is_real(item):
                raise TypeError(
                    f"{named(name)} must be a number or an array of numbers, not {item!r}"
                )
    if not array.size:
        raise ValueError(f"{name} is empty")
    try:
        array = array.astype(float)
    except OverflowError:
        raise ValueError(f"{named(name)} must be {wanted}") from None
    with np.errstate(invalid="ignore"):
        bad = ~(np.isfinite(array) & valid(array))
    if bad.any():
        raise ValueError(f"{named(name)} must be {wanted}, not {array[bad][0]:.12g}")
    return array


def proportion(value: Any, name: str) -> Floats:
    return numbers(value, name, "above 0 and below 1", lambda v: (v > 0) & (v < 1))


def ratio(value: Any, name: str) -> Floats:
    wanted = f"a positive ratio, from {1 / MAX_RATIO:g} to {MAX_RATIO:g}"
    return numbers(value, name, wanted, lambda v: (v >= 1 / MAX_RATIO) & (v <= MAX_RATIO))


def subjects(value: Any, name: str, whole: bool = True) -> Floats:
    wanted = f"a {'whole ' if whole else ''}number from 1 to {MAX_GROUP:,.0f}"
    return numbers(
        value, name, wanted, lambda v: (v >= 1) & (v <= MAX_GROUP) & ((v % 1 == 0) | (not whole))
    )


def level(alpha: Any) -> Floats:
    wanted = f"from {SMALLEST_ALPHA:g} to 0.5"
    return numbers(alpha, "alpha", wanted, lambda v: (v >= SMALLEST_ALPHA) & (v <= 0.5))


def target_power(power: Any, alpha: Floats) -> Floats:
    target = proportion(power, "power")
    common_shape(power=target, alpha=alpha)
    if (target <= alpha).any():
        raise ValueError(
            f"{named('power')} must be above alpha, which a test reaches with no effect at all"
        )
    return target


def single(array: Floats, name: str) -> float:
    if array.ndim:
        raise ValueError(f"{named(name)} must be one number here, not an array")
    return float(array)


def common_shape(**arrays: Numeric) -> tuple[int, ...]:
    shapes = {name: np.shape(array) for name, array in arrays.items()}
    try:
        shape = np.broadcast_shapes(*shapes.values())
    except ValueError:
        listed = ", ".join(f"{name} {shape}" for name, shape in shapes.items() if shape)
        raise ValueError(f"these shapes do not broadcast together: {listed}") from None
    if (count := math.prod(shape)) > MAX_COMBINATIONS:
        raise ValueError(
            f"the arrays make {count:,} combinations; the limit is {MAX_COMBINATIONS:,}"
        )
    return shape


def p_method(method: PowerMethod) -> PowerMethod:
    if not isinstance(method, str) or method not in P_METHODS:
        raise ValueError(
            f"method, the kind of p-value, must be 'asy' or 'exact', not {method!r}; "
            "'exact' is what 'perm' tends to"
        )
    return method


def statistic_for(test: str, options: Mapping[str, Any]) -> Statistic:
    """A test's statistic. An option that it would ignore is an error."""
    name = canonical_name(test)
    statistic = statistic_named(name, **options)
    for option in options:
        if option not in statistic.options or (option == "x" and name != statistic.name):
            raise TypeError(f"{name} has no option {option!r}")
    return statistic


def plain(array: Numeric) -> Numeric:
    """A Python number where there is only one."""
    array = np.asarray(array)
    return array if array.ndim else array.item()
