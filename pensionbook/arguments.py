"""Checking the arguments of `Fund`, as the command line checks its flags.

A script's values often come from a spreadsheet or a data frame: a date as text, 2024.0, or NaN.
What has one plain meaning is converted, and the rest is refused before any step sees it.
"""

import inspect
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction
from functools import wraps
from numbers import Integral
from os import PathLike, fspath
from typing import Annotated, Any, TypeVar, get_args

from schema.arguments import LARGEST_WHOLE
from schema.errors import Refused
from schema.figures import Figure, read_figure

AnyPath = str | PathLike[str]
Year = Annotated[int, "year"]
Class = TypeVar("Class", bound=type)

_MOST_DIGITS, _MOST_DECIMALS, _LAST_YEAR = 15, 100, 9999


def _number(given: Any) -> Decimal:
    number = Decimal(str(given))  # Through text, so that 0.1 is a tenth.
    if not number.is_finite() or not -_MOST_DECIMALS <= number.adjusted() < _MOST_DIGITS:
        raise ValueError
    return number


def _whole(given: Any) -> int:
    number = _number(given)
    if number != int(number) or abs(number) > LARGEST_WHOLE:
        raise ValueError
    return int(given if isinstance(given, str) else number)  # As text, 2.000 may be a year.


def _year(given: Any) -> int:
    if not 0 <= (year := _whole(given)) <= _LAST_YEAR:
        raise ValueError
    return year


def _figure(given: Any) -> Figure:
    figure = read_figure(given) if isinstance(given, str) else given
    if isinstance(figure, Fraction):
        _number(int(figure))
        return figure
    return _number(figure)


def _date(given: Any) -> date:
    # Writing a date out refuses pandas' NaT, which passes for one.
    text = given.isoformat() if isinstance(given, date) else given.strip()
    return datetime.fromisoformat(text).date()


def _text(given: Any) -> str:
    """An id may come as a whole number. Encoding refuses bytes that were never decoded."""
    if isinstance(given, bool) or not isinstance(given, str | Integral):
        raise TypeError
    return (given if isinstance(given, str) else str(given)).encode().decode()


def _path(given: Any) -> str:
    if "\0" in (path := fspath(given)):
        raise ValueError
    return str(path)


def _one_or_more(convert: Callable[[Any], Any]) -> Callable[[Any], Any]:
    def each(given: Any) -> Any:
        is_one = isinstance(given, str) or not isinstance(given, Iterable)
        return convert(given) if is_one else list(map(convert, given))

    return each


def _amount(given: Any) -> Any:
    """Text is left to the payroll, which tells 1.250 from 1.25."""
    return _text(given) if isinstance(given, str) else _number(given)


def _figures(given: Any) -> dict[str, Figure]:
    return {_text(key): _figure(value) for key, value in given.items()}


_NUMBER = f"a number of at most {_MOST_DIGITS} digits before the point"
_BY_ANNOTATION: dict[Any, tuple[Callable[[Any], Any], str]] = {
    int: (_whole, "a whole number of at most 9 digits"),
    Year: (_year, "a year such as 2025"),
    Year | Sequence[Year]: (_one_or_more(_year), "a year such as 1970, or a list of years"),
    Decimal: (_number, _NUMBER),
    Decimal | int | str: (_amount, "an amount such as 1250.00"),
    Mapping[str, Decimal]: (_figures, f"a dictionary that gives each column {_NUMBER}"),
    date | str: (_date, "a date such as 2035-07-01"),
    str: (_text, "text"),
    int | str: (_text, "a number or a name"),
    str | Sequence[str]: (_one_or_more(_text), "a name, or a list of names"),
    AnyPath: (_path, "a path"),
}
_BY_ANNOTATION |= {annotation | None: each for annotation, each in _BY_ANNOTATION.items()}


def _checked(method: str, parameter: inspect.Parameter, given: Any) -> Any:
    annotation = parameter.annotation
    if annotation not in _BY_ANNOTATION or (given is None and type(None) in get_args(annotation)):
        return given
    if given is None and parameter.default in ((), ""):
        return parameter.default
    convert, wanted = _BY_ANNOTATION[annotation]
    try:
        is_several = parameter.kind is parameter.VAR_POSITIONAL
        return tuple(map(convert, given)) if is_several else convert(given)
    except (ArithmeticError, AttributeError, TypeError, ValueError):
        raise Refused(
            f"{method}: {parameter.name} must be {wanted}, not {_shown(given)}."
        ) from None


def _shown(given: Any) -> str:
    try:
        return f"{given!r:.200}"
    except ValueError:  # Python will not write out a number of thousands of digits.
        return "one so long"


def arguments_checked(cls: Class) -> Class:
    """Convert or refuse each argument of the public methods, by its annotation."""

    def checking(method: Callable[..., Any]) -> Callable[..., Any]:
        signature, name = inspect.signature(method), method.__qualname__.removesuffix(".__init__")

        @wraps(method)
        def call(*given: Any, **named: Any) -> Any:
            # A call keeps its form, since its run records it as it was written.
            bound = signature.bind(*given, **named)
            for key, value in bound.arguments.items():
                bound.arguments[key] = _checked(name, signature.parameters[key], value)
            return method(*bound.args[: len(given)], **{key: bound.arguments[key] for key in named})

        return call

    for name, method in list(vars(cls).items()):
        if inspect.isfunction(method) and (name == "__init__" or not name.startswith("_")):
            setattr(cls, name, checking(method))
    return cls
