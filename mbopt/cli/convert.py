"""``mbopt convert``."""

from mbopt.cli.options import Budget, File, Limiting, Output, Reading
from mbopt.cli.output import emit, warn_unless_json

EXAMPLE = "mbopt convert report.csv --by Location --by Daypart --budget 30% -o grid.json"


def command(file: File, budget: Budget = None, output: Output = None, *, reading: Reading, limiting: Limiting) -> None:
    """Write a report, with its budget and limits, as an instance file."""
    from mbopt.files.instances import instance_text
    from mbopt.files.writing import require_writable

    require_writable([output], reading.inputs(file))
    warn_unless_json(output)
    emit(instance_text(limiting.applied(reading.load(file, budget))), output)
