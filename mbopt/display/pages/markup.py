"""What self-contained pages share: the frame, the style, and pictures inside the file."""

import base64
import html
from collections.abc import Iterable

from mbopt.display.text import printable

_CSS = """
body { font: 15px/1.5 system-ui, sans-serif; color: #222; background: #fff }
body { max-width: 68rem; margin: 2rem auto; padding: 0 1rem }
h2 { font-size: 1.1rem; margin: 2rem 0 .5rem } p { color: #555 } .wide { overflow-x: auto }
table { border-collapse: collapse }
th, td { padding: .25rem .7rem; text-align: left; border-bottom: 1px solid #ddd; white-space: nowrap }
.number { text-align: right; font-variant-numeric: tabular-nums } img { width: 33rem; max-width: 100% }
"""


def page(title: str, parts: Iterable[str], css: str = "") -> str:
    """Return a page whose body is the parts, which are HTML."""
    head = '<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">'
    head += f"<title>{html.escape(title)}</title><style>{_CSS}{css}</style>"
    body = "\n".join(parts)
    return f'<!doctype html>\n<html lang="en"><head>{head}</head>\n<body>\n{body}\n</body></html>\n'


def image(png: bytes, description: str) -> str:
    """Embed a picture."""
    return f'<img alt="{html.escape(description)}" src="data:image/png;base64,{base64.b64encode(png).decode()}">'


def preformatted(text: str) -> str:
    """Keep the lines of a note, such as a traceback."""
    lines = (html.escape(printable(line)) for line in text.split("\n"))
    return '<pre style="white-space:pre-wrap;overflow-wrap:anywhere">' + "\n".join(lines) + "</pre>"
