"""The door of a public function: its annotations say what each argument may be."""

import functools
import inspect
import os
import types
import typing
from collections.abc import Callable, Iterable, Mapping, Sequence, Set
from decimal import Decimal
from numbers import Integral, Real
from typing import Any, ParamSpec, TypeVar

from mbopt.model.errors import InputError
from mbopt.model.given.array_likes import as_vector, described, is_frame, is_list
from mbopt.model.given.wording import reword
from mbopt.runtime.signals import pass_on_callers_error

_P = ParamSpec("_P")
_R = TypeVar("_R")
_NO_FIT = object()
_WORDS: dict[Any, str] = {
    types.NoneType: "None",
    bool: "True or False",
    int: "a whole number",
    float: "a number",
    str: "a string",
    os.PathLike: "a path",
    Callable: "a function",
    Mapping: "a dict",
    dict: "a dict",
    tuple: "a pair",
}


def public(function: Callable[_P, _R]) -> Callable[_P, _R]:
    """Turn NumPy's and pandas' numbers and lists into Python's, and refuse an argument of the wrong type."""
    parameters = inspect.signature(function).parameters
    positional = [name for name, each in parameters.items() if each.kind is each.POSITIONAL_OR_KEYWORD]

    def checked(name: str, given: object) -> object:
        if name not in parameters or given is parameters[name].default:
            return given
        annotation, default = parameters[name].annotation, parameters[name].default
        if annotation is inspect.Parameter.empty:
            return given
        converted = _converted(given, annotation)
        if converted is not _NO_FIT:
            return converted
        # ``None`` asks for the default, but as a number of seconds it would ask for no limit.
        if given is None and default is not inspect.Parameter.empty and annotation is not float:
            return default
        title = function.__qualname__.removesuffix(".__init__")
        raise InputError(f"{title}: {name} must be {_wanted(annotation)}, not {described(given)}")

    @functools.wraps(function)
    def door(*arguments: Any, **keywords: Any) -> Any:
        arguments = (*map(checked, positional, arguments), *arguments[len(positional) :])
        keywords = {name: checked(name, given) for name, given in keywords.items()}
        try:
            return function(*arguments, **keywords)
        except InputError as error:
            pass_on_callers_error(error)
            reword(error)
            raise

    return door


def _converted(given: Any, annotation: Any) -> Any:
    origin, inner = typing.get_origin(annotation) or annotation, typing.get_args(annotation)
    if origin in (types.UnionType, typing.Union):
        if Decimal in inner:  # An exact number, which is read where its meaning is known.
            return _NO_FIT if is_list(given) else given
        options = sorted(inner, key=lambda each: typing.get_origin(each) in (Sequence, Iterable, tuple))
        return next((fit for each in options if (fit := _converted(given, each)) is not _NO_FIT), _NO_FIT)
    if origin is Any:
        return given
    if origin is bool:
        return _NO_FIT if is_list(given) else bool(given)
    if origin in (int, float):
        return _number(given, origin)
    if origin in (Sequence, Iterable, tuple):
        return _converted_items(given, origin, inner[0])
    if origin is Mapping and hasattr(given, "items") and getattr(given, "ndim", 1) == 1:
        items = {key: _converted(item, inner[1]) for key, item in given.items()}
        return _NO_FIT if any(item is _NO_FIT for item in items.values()) else items
    return given if isinstance(given, origin) else _NO_FIT


def _number(given: Any, kind: type) -> Any:
    if isinstance(given, Integral):
        return int(given)
    if not isinstance(given, Real | Decimal):
        return _NO_FIT
    number = float(str(given)) if hasattr(given, "dtype") else float(given)  # A float32 means its spelling.
    if kind is float:
        return number
    return int(number) if number.is_integer() else _NO_FIT


def _converted_items(given: Any, origin: Any, annotation: Any) -> Any:
    """Make a list. A single item stands for a list of one."""
    has_keys = isinstance(given, Mapping) or is_frame(given)
    if has_keys and annotation is not str:  # They may be names, but must not be taken for numbers.
        return _NO_FIT
    if is_list(given) and getattr(given, "ndim", 1) == 1 and not has_keys:
        items = list(as_vector(given, "a list").entries)
    elif is_list(given) or isinstance(given, Set) or (isinstance(given, str) and annotation is Any):
        items = list(given)
    else:
        items = [given] if annotation is not Any else [_NO_FIT]
    items = [_converted(item, annotation) for item in items]
    if any(item is _NO_FIT for item in items):
        return _NO_FIT
    return tuple(items) if origin is tuple else items


def _wanted(annotation: Any) -> str:
    origin, inner = typing.get_origin(annotation) or annotation, typing.get_args(annotation)
    if origin in (types.UnionType, typing.Union):
        return "a number" if Decimal in inner else " or ".join(dict.fromkeys(map(_wanted, inner)))
    if origin in (Sequence, Iterable):
        return "a list" if inner[0] is Any else f"a list (each {_wanted(inner[0])})"
    return _WORDS.get(origin) or f"{'an' if origin.__name__[0] in 'AEIOU' else 'a'} {origin.__name__}"
