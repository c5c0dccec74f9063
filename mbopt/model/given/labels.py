"""How a label is spelt, and how it is found where it is spelt otherwise."""

import re
from collections.abc import Collection, Iterable
from typing import Any

_WHOLE_FLOAT = re.compile(r"-?\d+\.0")
_MISSING = frozenset({"nan", "None", "<NA>", "NaT"})


def spelled(labels: Iterable[Any]) -> list[str]:
    """Spell labels as a report would. One blank turns a column of whole numbers into floats, which is undone here."""
    labels = list(labels)
    texts = list(map(str, labels))
    if set(map(type, labels)) <= {str, int}:
        return texts
    typed = {text for text, label in zip(texts, labels, strict=True) if not isinstance(label, str)}
    plain = dict.fromkeys(typed & _MISSING, "")
    if not any("." in text and not _WHOLE_FLOAT.fullmatch(text) for text in typed):
        plain |= {text: text.removesuffix(".0") for text in typed - _MISSING}
    for at, label in enumerate(labels):
        if not isinstance(label, str):
            texts[at] = plain.get(texts[at], texts[at])
    return texts


def spelled_keys(keys: Iterable[Any]) -> list[str]:
    """Spell the keys of a dict or an index. The parts of a tuple are joined by `+`."""
    keys = list(keys)
    if keys and all(isinstance(key, tuple) and len(key) == len(keys[0]) for key in keys):
        by_part = [spelled(part) for part in zip(*keys, strict=True)]
        return ["+".join(parts) for parts in zip(*by_part, strict=True)]
    return spelled("+".join(map(str, key)) if isinstance(key, tuple) else key for key in keys)


def respelled(labels: Iterable[str], known: Collection[str]) -> list[str]:
    """Write labels as ``known`` has them where it has ``1`` for ``1.0``, a blank for ``nan``, or the other way."""
    labels = list(labels)
    strangers = set(labels).difference(known)
    if not strangers:
        return labels
    unmatched = {_plain(label): label for label in sorted(set(known).difference(labels))}
    found = {label: unmatched.pop(_plain(label), label) for label in sorted(strangers)}
    return [found.get(label, label) for label in labels]


def _plain(label: str) -> str:
    parts = label.split("+")
    for at, part in enumerate(parts):
        if part in _MISSING:
            parts[at] = ""
        elif _WHOLE_FLOAT.fullmatch(part):
            parts[at] = part.removesuffix(".0")
    return "+".join(parts)
