"""``mbopt verify``."""

import shlex
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit

from mbopt.cli.options import Budget, File, Json, Limiting, Reading
from mbopt.cli.output import as_json, emit, remark
from mbopt.display.text import printable

EXAMPLE = "mbopt verify grid.json proof.json"


def command(
    file: File,
    certificate: Annotated[Path, Argument(metavar="CERTIFICATE", help="Written by solve --certificate.")],
    budget: Budget = None,
    json: Json = False,
    *,
    reading: Reading,
    limiting: Limiting,
) -> None:
    """Check a certificate in exact arithmetic, without a solver."""
    from mbopt.files.documents import read_document
    from mbopt.files.instances import limits_of
    from mbopt.model.numbers import plain, spell
    from mbopt.proofs.checker import Rejected
    from mbopt.proofs.verification import verify
    from mbopt.reports.text.sources import naming

    document = read_document(certificate, "certificate")
    reading = reading.recalling(file, document)
    instance = reading.load(file, budget, document.get("budget"))
    with naming(certificate):
        its_limits = limits_of(document)
    if reading.by and limiting == Limiting():  # A report states no limits of its own, as it states no budget.
        instance = instance.replace(limits=its_limits)
    instance = limiting.applied(instance)
    try:
        value, bound = verify(instance, document)
    except Rejected as rejection:
        remark("rejected", [str(rejection)])
        if its_limits != instance.limits:
            remark("note", [f"the certificate was written under {_flags(its_limits.to_dict()) or 'no limits'}"])
        if json:
            emit(as_json({"verified": False, "reason": str(rejection)}))
        raise Exit(1) from None
    bound = min(bound, instance.values.total())  # A certificate may claim any bound that is higher.
    low, high, amount = (
        text if len(text := spell(each)) < 40 else f"≈{float(each):.16g}" for each in (value, bound, instance.budget)
    )
    claim = f"is {low}" if value == bound else f"lies in the interval [{low}, {high}]"
    fields: dict[str, Any] = {"verified": True, "optimal": value == bound, "value": plain(value), "bound": plain(bound)}
    lines = [f"verified: at budget {amount}, the optimum {claim}"]
    if instance.limits:
        fields["limits"] = instance.limits.to_dict()
        lines.append(f"under {_flags(instance.limits.to_dict())}")
    emit(as_json(fields) if json else "".join(f"{printable(line)}\n" for line in lines))


def _flags(limits: dict[str, Any]) -> str:
    """Spell limits as the flags that set them."""
    words = []
    for name, given in limits.items():
        for each in given if isinstance(given, tuple) else [given]:
            words += [f"--{name.replace('_', '-')}", each]
    return shlex.join(words)
