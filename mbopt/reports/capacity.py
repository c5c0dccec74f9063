"""How much input mbopt takes. Limits on the digits and exponent of a number are in ``mbopt.model.numbers``."""

from mbopt.model.errors import InputError

MAX_FILE_BYTES = 4 * 2**30  # Also for what a zip unpacks to.
MAX_JSON_BYTES = 2**29
MAX_PACKING = 250  # Unpacked over packed size, for archives that unpack to more than ``SMALL_ARCHIVE``.
SMALL_ARCHIVE = 2**25
MAX_LINE_BYTES = 2**22
MAX_ROWS = 50_000_000
MAX_CELLS = 20_000_000
MAX_NESTING = 32
MAX_TITLE_LINES = 200


def require_at_most(amount: int, limit: int, what: str) -> None:
    """Refuse an amount past a limit."""
    if amount > limit:
        raise InputError(f"{what} is past the limit of {limit:,}")
