"""``mbopt convert``."""

from pathlib import Path
from typing import TYPE_CHECKING

from mbopt.cli.options import Budget, File, Limiting, Output, Reading
from mbopt.cli.output import emit, remark, warn_unless_json

if TYPE_CHECKING:
    from mbopt.model.instance import Instance

EXAMPLE = "mbopt convert report.csv --by Location --by Daypart --budget 30% -o grid.json"


def command(file: File, budget: Budget = None, output: Output = None, *, reading: Reading, limiting: Limiting) -> None:
    """Write a report, with its budget and limits, as an instance file, or as a MIP if -o ends in .lp or .mps."""
    from mbopt.files.instances import instance_text
    from mbopt.files.writing import require_writable

    require_writable([output], reading.inputs(file))
    warn_unless_json(output)
    instance = limiting.applied(reading.load(file, budget))
    if output and output.suffix.lower() in (".lp", ".mps"):
        emit_model(instance, output)
    else:
        emit(instance_text(instance), output)


def emit_model(instance: "Instance", path: Path) -> None:
    """Write the MIP, and say if its optimum is in doubt."""
    from mbopt.modelling.model import Model

    written = Model(instance)._file(path.suffix)
    emit(written.text, path)
    remark("warning", written.doubts)
