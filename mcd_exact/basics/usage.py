"""A call that does not fit a signature is answered with one that does."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import ParamSpec, TypeVar

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")


def called_as(
    example: str,
) -> Callable[[Callable[Arguments, Returned]], Callable[Arguments, Returned]]:
    """Add an example to the `TypeError` that Python raises for missing or surplus arguments.

    >>> @called_as("total([1, 2])")
    ... def total(numbers):
    ...     return sum(numbers)
    >>> total(1, 2)
    Traceback (most recent call last):
    TypeError: too many positional arguments: call it as in total([1, 2])
    """

    def decorate(function: Callable[Arguments, Returned]) -> Callable[Arguments, Returned]:
        @wraps(function)
        def call(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Returned:
            try:
                return function(*arguments, **keywords)
            except TypeError:
                try:
                    inspect.signature(function).bind(*arguments, **keywords)
                except TypeError as misfit:
                    raise TypeError(f"{misfit}: call it as in {example}") from None
                raise  # the arguments fit, so the error came from within

        return call

    return decorate
