"""Text: the encoding that a file marks or shows, with a code page for whatever is not UTF-8."""

import codecs
import re
from collections.abc import Iterator
from typing import IO

from mbopt.model.errors import InputError, quoted
from mbopt.reports import capacity

_BLOCK = 2**18
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ("cp1252", "mac_roman", "cp850")
_UNDECODED = re.compile("[\udc80-\udcff]+")
_WESTERN = re.compile("[àáâãäçèéêíîïñóôõöùúûüßœ€£©\xa0–]|(?<![a-z])[ÀÁÂÄÇÉÍÑÓÖÚÜ]")


def text_blocks(stream: IO[bytes], encoding: str | None, notes: list[str]) -> Iterator[str]:
    """Yield the text from the start in blocks of whole lines. A guess about the encoding goes into ``notes``."""
    stream.seek(0)
    encoding = _checked(encoding) if encoding else _wide_encoding(stream.read(4096))
    stream.seek(0)
    # Without an encoding, bytes that are not UTF-8 pass as lone surrogates, which the guesser replaces.
    decoder = codecs.getincrementaldecoder(encoding or "utf-8")("strict" if encoding else "surrogateescape")
    guesser, rest, raw, lines = _Guesser(notes), "", b"start", 0
    while raw:
        raw = stream.read(_BLOCK)
        try:
            text = rest + decoder.decode(raw, final=not raw)
        except UnicodeError:
            raise InputError(f"it is not valid {encoding} text, near byte {stream.tell():,}") from None
        if "\0" in text:
            text = _without_nuls(text, lines, notes)
        end = max(text.rfind("\n"), text.rfind("\r", 0, -1)) + 1 if raw else len(text)
        if not end:
            capacity.require_at_most(len(text), capacity.MAX_LINE_BYTES, "the length of a line")
        text, rest = text[:end], text[end:]
        lines += _line_ends(text)
        if text:
            yield (text if encoding else guesser.mended(text)).replace("\ufeff", "").rstrip("\x1a")


def whole_text(stream: IO[bytes], encoding: str | None, notes: list[str]) -> str:
    """Decode a document that is not read by lines."""
    stream.seek(0)
    raw = stream.read()
    encoding = _checked(encoding) if encoding else _wide_encoding(raw[:4096])
    try:
        text = raw.decode(encoding) if encoding else _Guesser(notes).mended(raw.decode("utf-8", "surrogateescape"))
    except UnicodeError:
        raise InputError(f"it is not valid {encoding} text") from None
    return text.lstrip("\ufeff").rstrip("\x1a")


def starts_like_json(stream: IO[bytes]) -> bool:
    """Tell JSON from a table by its first characters."""
    stream.seek(0)
    head = stream.read(4096)
    text = head.decode(_wide_encoding(head) or "utf-8", "ignore").lstrip("\ufeff \t\r\n")
    return bool(re.match(r'\{|\[\s*[\[{"\]\d]', text))


def _line_ends(text: str) -> int:
    return text.count("\n") or text.count("\r")


def _without_nuls(text: str, lines_before: int, notes: list[str]) -> str:
    """Drop padding at the end and stray NULs, which search terms can hold. Many of them mean a binary file."""
    inner = text.rstrip("\0")
    if "\0" not in inner:
        return inner
    in_number = re.search(r"\d[.,]?\0+[.,]?\d", inner)
    line = lines_before + 1 + _line_ends(inner[: in_number.start() if in_number else inner.index("\0")])
    if inner.count("\0") > 3 + len(inner) // 30:
        raise InputError(f"it holds many NUL bytes, from line {line} on, so it is not a text report")
    if in_number:
        raise InputError(f"line {line} has a NUL byte among digits, so the file may be damaged")
    notes.append(f"dropped stray NUL bytes, as on line {line}")
    return inner.replace("\0", "")


class _Guesser:
    """Reads the bytes that are not UTF-8 in the Western code page that gives the most usual letters."""

    def __init__(self, notes: list[str]) -> None:
        self.notes = notes
        self.letters: dict[int, str] = {}

    def mended(self, text: str) -> str:
        if text.isascii() or not (first := _UNDECODED.search(text)):
            return text
        if not self.letters:
            sample = text[max(0, first.start() - 15) : first.start() + 50_000]
            page = max(_CODE_PAGES, key=lambda each: len(_WESTERN.findall(sample.translate(_letters(each)))))
            self.letters = _letters(page)
            example = quoted(sample[:30].translate(self.letters))
            self.notes.append(f"read text that is not UTF-8 as {page}, as in {example}; --encoding changes that")
        return _UNDECODED.sub(lambda match: match[0].translate(self.letters), text)


def _letters(code_page: str) -> dict[int, str]:
    """Map each undecoded byte to a letter. One that the code page lacks keeps its number, so labels stay distinct."""
    return {0xDC00 + byte: bytes([byte]).decode(code_page, "ignore") or chr(byte) for byte in range(128, 256)}


def _wide_encoding(head: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 6 and min(even, odd) < max(even, odd) / 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _checked(encoding: str) -> str:
    try:
        b"\0\0\0\0".decode(encoding, "ignore")
    except (LookupError, ValueError):
        raise InputError(f"unknown encoding {quoted(encoding)}: try utf-8, utf-16, cp1252 or cp1251") from None
    return encoding
