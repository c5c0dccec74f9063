"""``mbopt verify``."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit

from mbopt.cli.common import as_json, emit, remark
from mbopt.cli.options import Budget, File, Json, Reading

EXAMPLE = "mbopt verify grid.json proof.json"


def command(
    file: File,
    certificate: Annotated[Path, Argument(metavar="CERTIFICATE", help="Written by solve --certificate.")],
    budget: Budget = None,
    json: Json = False,
    *,
    reading: Reading,
) -> None:
    """Check a certificate in exact arithmetic, without a solver."""
    from mbopt.files.documents import read_document
    from mbopt.model.numbers import plain, spell
    from mbopt.proofs.checker import Rejected
    from mbopt.proofs.verification import verify

    document = read_document(certificate, "certificate")
    instance = reading.recalling(file, document).load(file, budget, document.get("budget"))
    try:
        value, bound = verify(instance, document)
    except Rejected as rejection:
        remark("rejected", [str(rejection)])
        if json:
            emit(as_json({"verified": False, "reason": str(rejection)}))
        raise Exit(1) from None
    low, high, amount = (
        text if len(text := spell(each)) < 40 else f"≈{float(each):.16g}" for each in (value, bound, instance.budget)
    )
    claim = f"is {low}" if value == bound else f"lies in the interval [{low}, {high}]"
    fields = {"verified": True, "optimal": value == bound, "value": plain(value), "bound": plain(bound)}
    emit(as_json(fields) if json else f"verified: at budget {amount}, the optimum {claim}\n")
