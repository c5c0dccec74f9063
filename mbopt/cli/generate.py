"""``mbopt generate``."""

from typing import Annotated

from typer import Argument, Option

from mbopt.cli.options import Budget, Complement, Dimensions, GraphFile, Order, Output, Seed, Volume
from mbopt.cli.output import emit, remark, warn_unless_json

_FAMILIES = (
    "random, product, smooth, noisy, sparse; general, monotone-ratio, monotone, multiplicative, "
    "multiplicative-monotone, multiplicative-values, correlated; advertiser; lemma-2.1 to lemma-2.4, strips, "
    "supply, cube. It may end in the size: noisy-24x200."
)
EXAMPLE = "mbopt generate noisy --size 24x200 --seed 1 -o grid.json"


def command(
    family: Annotated[str, Argument(metavar="FAMILY", help=_FAMILIES)],
    size: Annotated[str | None, Option(metavar="MxN", help="Rows and columns, or one number for a square.")] = None,
    seed: Seed = 0,
    budget: Budget = None,
    order: Order = 3,
    graph: GraphFile = None,
    complement: Complement = False,
    volume: Volume = None,
    dimensions: Dimensions = None,
    output: Output = None,
) -> None:
    """Write a synthetic instance, or a lemma's."""
    from mbopt.files.instances import instance_text
    from mbopt.files.writing import require_writable
    from mbopt.study.families.table import generate

    require_writable([output], [graph])
    warn_unless_json(output)
    instance = generate(
        family,
        size,
        seed,
        budget,
        order=order,
        graph=graph,
        complement=complement,
        volume=volume,
        dimensions=dimensions,
    )
    remark("note", instance.notes)
    emit(instance_text(instance), output)
