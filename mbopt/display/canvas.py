"""Figures without a screen, in one style, in which a user's `$x$` is not mathematics."""

import io
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from mbopt.model.errors import InputError

BLUE, ORANGE, GREY = "#2166ac", "#e08214", "#777777"
_FORMATS = ("png", "svg", "pdf")
_STYLE: Any = {
    "text.parse_math": False,
    "text.usetex": False,
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlelocation": "left",
    "axes.formatter.useoffset": False,
    "legend.frameon": False,
}


def picture_format(path: Path | None) -> str:
    """Return the format that a file's name asks for."""
    form = path.suffix.lower().lstrip(".") if path else "png"
    if form not in _FORMATS:
        raise InputError(f"{path}: a plot's name must end in .png, .svg or .pdf")
    return form


def picture(panels: Sequence[Callable[[Any], None]], form: str = "png") -> bytes:
    """Draw panels side by side. Each is a function of its axes."""
    import matplotlib
    from matplotlib.figure import Figure

    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # A label in another script is no reason to complain.
        figure = Figure(figsize=(5.4 * len(panels), 4.0), layout="constrained")
        for panel, axes in zip(panels, figure.subplots(1, len(panels), squeeze=False)[0], strict=True):
            panel(axes)
        buffer = io.BytesIO()
        figure.savefig(buffer, format=form, dpi=130)
    return buffer.getvalue()
