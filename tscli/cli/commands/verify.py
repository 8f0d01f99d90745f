"""`tscli verify`"""

from typing import Annotated

import typer

from tscli.cli.common import AllowPartial, Files, read
from tscli.faults import Exit, Fault, notice, one_line


def command(
    files: Files = None,
    pricing: Annotated[
        str,
        typer.Option(
            "--pricing",
            metavar="RULE",
            help="The prices of decisions that state none, spelled as for `embed`.",
        ),
    ] = "static",
    allow_partial: AllowPartial = False,
) -> None:
    """Check every accepted decision, whoever made it.

    Each must follow an unbroken path, keep the five rules (hosting, placement, delay, trust, and
    capacity under the load at its arrival) and state its true delay and cost. Prints each breach
    with its file, line, request and rule, and exits with 1 if there is any. Rejections and claims
    of optimality are not checked, nor are costs under a plug-in's prices.

    \b
    Example:
      tscli topo build | tscli simulate --horizon 20 | tscli verify
    """
    from tscli.analysis.verify import Verification
    from tscli.artifacts import writer

    verification, count = Verification(read(files, allow_partial), pricing), 0
    with writer.output(None) as file:
        for breach in verification.breaches():
            count += 1
            file.write(f"{breach}\n".encode())
            file.flush()
        if not count:
            file.write(f"{verification.summary()}\n".encode())
    for name, costs in verification.unpriced.items():
        notice("costs not checked under the unknown pricing `%s`: %d", one_line(name), costs)
    if count:
        raise Fault(f"found {count} breach{'es' * (count != 1)}", code=Exit.FAILED)
