"""Labels in any script: an installed font draws what the usual one lacks, or one warning says that none can."""

import contextlib
import warnings
from collections.abc import Sequence
from functools import cache
from typing import Any

from mbopt.display.text import Authored, printable

_BOX = "□"
_LONGEST_LABEL = 40
_MATHEMATICS = "\N{INVISIBLE TIMES}"  # It marks the texts in which mathematics is set. ``letter`` takes it off.


def authored(label: str, rest: str = "") -> str:
    """Prepare a method's label, and some text after it. Its mathematics is set as such if Matplotlib can."""
    from matplotlib.mathtext import MathTextParser

    pieces = Authored(label).pieces()
    if len(pieces) > 1:
        pieces[-1] += printable(rest)
        pieces[::2] = [text.replace("$", r"\$") for text in pieces[::2]]
        with contextlib.suppress(ValueError, RecursionError):
            MathTextParser("path").parse("".join(pieces))
            return "".join(pieces) + _MATHEMATICS
    text = printable(label)
    if len(text) > _LONGEST_LABEL:
        text = f"{text[:15]}…{text[-24:]}"  # Its factors are at the end.
    return text + printable(rest)


def letter(axes: Sequence[Any]) -> None:
    """Give all text on the axes the fonts that it needs."""
    from matplotlib import font_manager
    from matplotlib.text import Text

    ticks = [(axis, axis.get_ticklabels()) for ax in axes for axis in (ax.xaxis, ax.yaxis)]
    texts = [text for ax in axes for text in ax.findobj(Text)]
    mathematical = {id(text) for text in texts if _MATHEMATICS in text.get_text()}
    for axis, labels in ticks:
        if any(id(label) in mathematical for label in labels):
            axis.set_ticklabels([label.get_text().replace(_MATHEMATICS, "") for label in labels])
    for text in texts:
        if id(text) in mathematical:
            text.set_text(text.get_text().replace(_MATHEMATICS, ""))
    usual = font_manager.get_font(font_manager.findfont(font_manager.FontProperties()))
    lacking = {each for text in texts for each in text.get_text() if each > "~" and not usual.get_char_index(ord(each))}
    families, missing = _fonts_for(frozenset(lacking))
    for text in texts:
        text.set(parse_math=id(text) in mathematical, usetex=False, fontfamily=[*text.get_fontfamily(), *families])
    if missing:
        boxes = dict.fromkeys(map(ord, missing), _BOX)
        for axis, labels in (each for each in ticks if any(missing & set(label.get_text()) for label in each[1])):
            axis.set_ticklabels([label.get_text().translate(boxes) for label in labels])
        for text in texts:
            text.set_text(text.get_text().translate(boxes))
        warnings.warn(
            f"no installed font has the characters {''.join(sorted(missing)[:8])}, so they are drawn as {_BOX}: "
            "install one that does, such as Noto Sans CJK for Chinese and Japanese",
            stacklevel=4,
        )


@cache
def _fonts_for(characters: frozenset[str]) -> tuple[list[str], frozenset[str]]:
    """Choose few fonts that cover the most, sans-serif ones first. Return their names, and what none of them has."""
    from matplotlib import font_manager, ft2font

    covers: dict[str, frozenset[str]] = {}
    # The files are searched afresh, since Matplotlib's own list misses fonts that were installed after it.
    for path in sorted(font_manager.findSystemFonts()) if characters else ():
        try:
            font = ft2font.FT2Font(path)
        except (OSError, RuntimeError):
            continue
        if font.scalable and font.style_name in ("Regular", "Book", "W3") and "Resort" not in font.family_name:
            covers[path] = frozenset(each for each in characters if font.get_char_index(ord(each)))
    families = []
    for path in sorted(covers, key=lambda each: (-len(covers[each]), "serif" in each.lower())):
        if covers[path] & characters:
            font_manager.fontManager.addfont(path)
            families.append(ft2font.FT2Font(path).family_name)
            characters -= covers[path]
    return families, characters
