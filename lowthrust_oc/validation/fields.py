"""Checks on single fields, shared by Python classes and case files.

Every message starts with the field's name, so that callers can put the table's name before it.
"""

import dataclasses
import functools
import math
import numbers
import re
import reprlib
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NoReturn, TypeVar, dataclass_transform

from lowthrust_oc.errors import InputError
from lowthrust_oc.validation.suggestions import suggestion
from lowthrust_oc.validation.units import has_unit, in_own_unit

T = TypeVar("T")
Bounds = tuple[float, float]
Reader = Callable[[str, Any], float]

_BRIEF = reprlib.Repr()
_BRIEF.maxstring = _BRIEF.maxother = 80


def refuse(name: str, value: Any, advice: str) -> NoReturn:
    shown = f"{value:.12g}" if isinstance(value, float) else _BRIEF.repr(value)
    raise InputError(f"{name} = {shown}: {advice}") from None


def listed(options: Iterable[str]) -> str:
    return " or ".join(f'"{option}"' for option in options)


def check_keys(given: Iterable[str], known: Collection[str], prefix: str = "") -> None:
    for key in given:
        if key not in known:
            shown = key if key.isidentifier() and len(key) < 80 else _BRIEF.repr(key)
            raise InputError(
                f"{prefix}{shown} is not a known key. {suggestion(key, known)}"
                f"Known keys: {', '.join(known) or 'none'}."
            )


def number(name: str, value: Any) -> float:
    """A finite float from a number, from one written as text, or from an astropy quantity."""
    value = in_own_unit(name, value)
    if isinstance(value, bool) or not isinstance(value, numbers.Real | str):
        refuse(name, value, "give a number.")
    try:
        result = float(value.replace("\N{MINUS SIGN}", "-") if isinstance(value, str) else value)
    except ValueError:
        refuse(name, value, "give a plain number, with a decimal point and no commas or unit.")
    except OverflowError:
        refuse(name, math.inf, "give a finite number.")
    if not math.isfinite(result):
        refuse(name, value, "give a finite number.")
    return result


def positive(name: str, value: Any) -> float:
    result = number(name, value)
    if result <= 0:
        refuse(name, value, "give a number above zero.")
    return result


def not_negative(name: str, value: Any) -> float:
    result = number(name, value)
    if result < 0:
        refuse(name, value, "give zero or more.")
    return result


def within(low: float, high: float, advice: str) -> Reader:
    """A reader of numbers from `low` to `high`, which meets any other with `advice`."""

    def read(name: str, value: Any) -> float:
        if not low <= (result := number(name, value)) <= high:
            refuse(name, value, advice)
        return result

    return read


def whole(name: str, value: Any, low: int, high: int) -> int:
    result = number(name, value)
    if not (result.is_integer() and low <= result <= high):
        refuse(name, value, f"give a whole number from {low:,} to {high:,}.")
    return int(result)


def share(name: str, value: Any) -> float:
    result = positive(name, value)
    if result > 1:
        hint = f" For {result:g}%, write {result / 100:g}." if result <= 100 else ""
        refuse(name, value, f"give a fraction above 0 and at most 1.{hint}")
    return result


def flag(name: str, value: Any) -> bool:
    if isinstance(value, bool):
        return value
    return choice(name, value, ("true", "false")) == "true"


def choice(name: str, value: Any, options: Collection[str]) -> str:
    word = re.sub(r"[- ]", "_", value.strip().lower()) if isinstance(value, str) else ""
    if word not in options:
        refuse(name, value, f"give {listed(options)}. {suggestion(word, options)}".strip())
    return word


def code(name: str, value: Any, options: Collection[str]) -> str:
    """A choice among acronyms, where a near miss is another thing: CIRF is not ICRF."""
    if (word := str(value).strip().lower()) not in options:
        refuse(name, value, f"give {listed(options)}.")
    return word


def unwrapped(value: Any) -> Any:
    """A NumPy array as lists, and a NumPy scalar as Python's; anything else as it is."""
    return value.tolist() if hasattr(value, "tolist") and not has_unit(value) else value


def number_or_range(name: str, value: Any, read: Reader, *, wraps: bool = False) -> float | Bounds:
    value = unwrapped(value)
    if not isinstance(value, list | tuple):
        return read(name, value)
    if len(value) != 2:
        refuse(name, value, "a range has two numbers, low and high.")
    low, high = (read(name, end) for end in value)
    if low > high and not wraps:
        refuse(name, value, "put the low end of the range first.")
    return low, high


def span(value: float | Bounds) -> Bounds:
    return (value[0], value[1]) if isinstance(value, tuple | list) else (value, value)


def parts_of(name: str, value: Any, kinds: tuple[type, ...]) -> tuple[Any, ...]:
    """A tuple of parts, from a sequence of them or from one alone."""
    parts = tuple(value) if isinstance(value, list | tuple) else (value,)
    for part in parts:
        check_kind(name, part, kinds)
    return parts


def check_kind(name: str, value: Any, kinds: tuple[type, ...]) -> None:
    if isinstance(value, type) and issubclass(value, kinds):
        raise InputError(f"{name} is the class {value.__name__}: write {value.__name__}(...).")
    if not isinstance(value, kinds):
        refuse(name, value, f"give an instance of {' or '.join(kind.__name__ for kind in kinds)}.")


def convert(holder: object, read: Callable[[str, Any], Any], *names: str) -> None:
    """Replace required fields of a frozen object by their checked values."""
    for name in names:
        object.__setattr__(holder, name, read(name, in_own_unit(name, getattr(holder, name))))


def convert_given(holder: object, read: Callable[[str, Any], Any], *names: str) -> None:
    """The same for optional fields, which may be None."""
    convert(holder, read, *(name for name in names if getattr(holder, name) is not None))


def folded(name: str, table: Any) -> dict[str, Any]:
    """A copy of a case file's table, with its keys in lower case."""
    if not isinstance(table, Mapping):
        refuse(name, table, f"give a table: a line [{name}] with its keys below it.")
    result: dict[str, Any] = {}
    for key, value in table.items():
        if (plain := str(key).strip().lower()) in result:
            refuse(f"{name}.{plain}", value, "this key is given twice, in different letter case.")
        result[plain] = value
    return result


def build(where: str, kind: Any, table: dict[str, Any]) -> Any:
    """A record whose errors name its place in the problem, such as departure, not its class."""
    try:
        return kind(**table)
    except InputError as error:
        raise InputError(f"{where}.{str(error).partition('.')[2]}") from None


@contextmanager
def errors_of(where: str) -> Iterator[None]:
    """Within the block, an error that names a field gains the name of its table."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{where}.{error}") from None


@contextmanager
def errors_renamed(old: str, new: str) -> Iterator[None]:
    """Within the block, an error about the table `old` is about the table `new`."""
    try:
        yield
    except InputError as error:
        text = str(error)
        raise InputError(
            new + text[len(old) :] if text.startswith(old) else f"{new}: {text}"
        ) from None


def values_of(holder: Any) -> dict[str, Any]:
    return {field.name: getattr(holder, field.name) for field in dataclasses.fields(holder)}


@dataclass_transform(
    frozen_default=True, kw_only_default=True, field_specifiers=(dataclasses.field,)
)
def record(cls: type[T]) -> type[T]:
    """A frozen keyword dataclass that meets wrong keys and values with an InputError.

    A class may take `_other_keys` too, which its `_as_fields` method turns into fields.
    """
    made: Any = dataclasses.dataclass(frozen=True, kw_only=True)(cls)
    plain_init = made.__init__
    fields = {field.name: field for field in dataclasses.fields(made)}
    positional = [name for name, field in fields.items() if not field.kw_only]

    @functools.wraps(plain_init)
    def checked_init(self: T, /, *values: Any, **given: Any) -> None:
        if len(values) > len(positional):
            raise InputError(f"{cls.__name__} takes its values by name: {', '.join(fields)}.")
        try:
            for name, advice in getattr(cls, "_refused_keys", {}).items():
                if name in given:
                    refuse(name, given[name], advice)
            other_keys = getattr(cls, "_other_keys", ())
            check_keys(given, (*fields, *other_keys))
            if given.keys() & other_keys:
                given = made._as_fields(self, given)
            for name, field in fields.items():
                absent = name not in given and name not in positional[: len(values)]
                if absent and field.default is dataclasses.MISSING:
                    raise InputError(f"{name} is missing: give it a value.")
            plain_init(self, *values, **given)
        except InputError as error:
            raise InputError(f"{cls.__name__.lower()}.{error}") from None

    made.__init__ = checked_init
    return cls
