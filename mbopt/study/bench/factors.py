"""The factors of an experiment: their levels, and which function takes which."""

import itertools
import math
from collections.abc import Mapping
from numbers import Number
from typing import Any, TypeAlias

import numpy as np

from mbopt.model.errors import InputError, quoted
from mbopt.model.given.array_likes import described, is_list
from mbopt.solving.algorithms import Parameters

Levels: TypeAlias = dict[str, Any]  # One level of each factor that a function takes, in the order of its arguments.

_ROW_FIELDS = (
    "format version mbopt_version key case draw instance family seed budget_given method repeat method_seed function "
    "stored status proof error traceback budget cells value spend bound seconds individual value_monotonicity "
    "ratio_monotonicity multiplicative_low multiplicative_high individual_ratio multiplicative_ratio_low "
    "multiplicative_ratio_high"
)
_INSTEAD = {"seed": ": use seeds", "budget": ": use budgets", "repeat": ": use repeats"}


class Factors:
    """Hands each function the factors that it names, and notices those that none does."""

    def __init__(self, given: Mapping[str, Any]) -> None:
        self.levels = {name: _levels(name, levels) for name, levels in given.items()}
        self._taken: set[str] = set()

    def combinations(self, owner: str, parameters: Parameters) -> list[Levels]:
        """List the ways to call a function."""
        for name in parameters.required:
            if name != "seed" and name not in self.levels:
                given = f"; the factors are {', '.join(map(quoted, self.levels))}" if self.levels else ""
                raise InputError(f"{owner} needs its argument {quoted(name)}: give it a default or a factor{given}")
        names = [name for name in parameters.names if name in self.levels]
        self._taken.update(names)
        products = itertools.product(*(self.levels[name] for name in names))
        return [dict(zip(names, levels, strict=True)) for levels in products]

    def require_all_taken(self) -> None:
        """Refuse a factor that would change nothing."""
        for name in self.levels:
            if name not in self._taken:
                hint = ". A family of mbopt's takes it only if its name has no size" if name == "size" else ""
                raise InputError(f"no family or method has a free argument for the factor {quoted(name)}{hint}")


def labelled(name: str, levels: Levels) -> str:
    """Write ``rounding[tau=0.1]``."""
    if not levels:
        return name
    return f"{name}[{','.join(f'{factor}={shown(level)}' for factor, level in levels.items())}]"


def shown(level: Any) -> Any:
    """Return a level as a row holds it."""
    return level if level is None or isinstance(level, str | int | float) else str(level)


def _levels(name: object, given: Any) -> list[Any]:
    if not isinstance(name, str) or not name.isidentifier():
        raise InputError(f"a factor is named after an argument of a function, which {quoted(name)} cannot be")
    if name in _ROW_FIELDS.split():
        advice = _INSTEAD.get(name, ": rename the argument")
        raise InputError(f"the factor {quoted(name)} is named like a field of the rows{advice}")
    if isinstance(given, set | frozenset):
        given = sorted(given, key=repr)
    by_text: dict[str, Any] = {}
    for each in given if is_list(given) else [given]:
        level = _checked(name, each)
        if repr(by_text.setdefault(str(level), level)) != repr(level):
            raise InputError(f"two levels of the factor {quoted(name)} are both written {quoted(level)}")
    if not by_text:
        raise InputError(f"the factor {quoted(name)} has no levels")
    return list(by_text.values())


def _checked(name: str, level: Any) -> Any:
    if isinstance(level, np.generic):
        level = level.item()
    if isinstance(level, tuple | list):
        return tuple(_checked(name, each) for each in level)
    is_plain = level is None or isinstance(level, str | Number)
    if not is_plain or (isinstance(level, float) and not math.isfinite(level)):
        raise InputError(f"a level of {quoted(name)} must be a finite number or a string, not {described(level)}")
    return level
