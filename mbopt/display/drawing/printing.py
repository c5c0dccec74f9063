"""A figure whose PDF a publisher takes. It has a module of its own, since Matplotlib is slow to import."""

from typing import Any

import matplotlib
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure


class PrintableFigure(Figure):
    """Embeds TrueType fonts in place of Type 3, and leaves the user's settings as they are."""

    def savefig(self, fname: Any, **options: Any) -> None:
        """Save as any figure does."""
        # A file of several pages embeds its fonts when it is closed, by the settings of that moment.
        fonts: Any = {} if isinstance(fname, PdfPages) else {"pdf.fonttype": 42, "ps.fonttype": 42}
        with matplotlib.rc_context(fonts):
            super().savefig(fname, **options)
