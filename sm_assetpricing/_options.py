"""Checks of the options that many procedures share."""

from __future__ import annotations

import functools
import inspect
import math
from collections.abc import Callable, Iterable
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._compat import AnyClass
from ._messages import suggestion

# The most numbers in one array that the size of a call, not of its input, decides.
LARGEST_ARRAY = 250_000_000


def check_keywords(
    function: Callable[..., Any], given: Iterable[str], who: str
) -> None:
    """Raise TypeError for an unknown keyword, and list the known ones."""
    known = _keywords(function)
    for name in given:
        if name not in known:
            options = (
                f"Its options are: {', '.join(known)}." if known else "It has none."
            )
            raise TypeError(
                f"{who} has no option {name!r}.{suggestion(name, known)} {options}"
            )


@functools.cache
def _keywords(function: Callable[..., Any]) -> list[str]:
    # The first parameter is `self`, or the study that a method of testing works on.
    return list(inspect.signature(function).parameters)[1:]


def explains_keywords(cls: AnyClass) -> AnyClass:
    """Make the public methods of a class suggest how to spell a misspelt keyword."""
    for name, member in list(vars(cls).items()):
        method = member.__func__ if isinstance(member, classmethod) else member
        public = inspect.isfunction(method) and (name == "__init__" or name[0] != "_")
        if public and not inspect.getfullargspec(method).varkw:
            checked = _checking_keywords(method)
            setattr(cls, name, checked if method is member else classmethod(checked))
    return cls


def _checking_keywords(method: Callable[..., Any]) -> Callable[..., Any]:
    @functools.wraps(method)
    def checked(self: Any, *args: Any, **keywords: Any) -> Any:
        who = type(self).__name__ if method.__name__ == "__init__" else method.__name__
        check_keywords(method, keywords, f"{who}()")
        return method(self, *args, **keywords)

    return checked


def flag(name: str, value: Any) -> bool:
    """The value as a bool. Nothing else passes for true or false."""
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False; got {value!r}.")
    return bool(value)


def whole_number(name: str, value: Any, *, minimum: int) -> int:
    """The value as an int. A float such as ``results.nobs`` passes if it is whole."""
    number = real_number(name, value)
    if not (isinstance(value, Integral) or number.is_integer()) or number < minimum:
        raise ValueError(
            f"{name} must be a whole number of at least {minimum}; got {value!r}."
        )
    return int(value)


def real_number(name: str, value: Any) -> float:
    """The value as a float, which may be infinite but is not NaN."""
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(f"{name} must be a number; got {value!r}.")
    if math.isnan(value):
        raise ValueError(f"{name} must be a number; got NaN.")
    return float(value)


def positive(name: str, value: Any, *, finite: bool = True) -> float:
    """The value as a float above zero."""
    number = real_number(name, value)
    if number <= 0 or (finite and math.isinf(number)):
        kind = "positive and finite" if finite else "positive"
        raise ValueError(f"{name} must be {kind}; got {value!r}.")
    return number


def fraction(name: str, value: Any) -> float:
    """The value as a float strictly between 0 and 1."""
    number = real_number(name, value)
    if not 0 < number < 1:
        raise ValueError(
            f"{name} must lie strictly between 0 and 1; got {value!r}. "
            "Write a percentage as a fraction, such as 0.05 for 5%."
        )
    return number


def check_size(shape: tuple[int, ...], what: str, advice: str) -> None:
    """Raise ValueError for an array of more than 2 GB, before it is built."""
    if (count := math.prod(shape)) > LARGEST_ARRAY:
        raise ValueError(
            f"{what} would hold {' x '.join(f'{n:,}' for n in shape)} numbers, "
            f"{8e-9 * count:,.1f} GB, and the limit is {8e-9 * LARGEST_ARRAY:g} GB. "
            + advice
        )


def elementwise(function: Callable[[float], float], points: ArrayLike) -> Any:
    """A function of one number, applied as scipy's distributions apply theirs."""
    array = np.asarray(points, dtype=float)
    values = [x if math.isnan(x) else function(x) for x in array.ravel().tolist()]
    return np.reshape(values, array.shape)[()]
