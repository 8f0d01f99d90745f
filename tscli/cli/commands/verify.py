"""`tscli verify`"""

from typing import Annotated

import typer

from tscli.cli.common import AllowPartial, Files
from tscli.faults import Exit, Fault, notice, one_line


def command(
    files: Files = None,
    pricing: Annotated[
        str,
        typer.Option(
            metavar="RULE", help="The prices of decisions that state none, spelled as for `embed`."
        ),
    ] = "static",
    allow_partial: AllowPartial = False,
) -> None:
    """Check every accepted decision, move, drop and backup, whoever made it.

    Each route must follow an unbroken path, keep the five rules (hosting, placement, delay, trust,
    and capacity under the load of the moment), avoid what is down, and state its true delay and
    cost. Functions must keep to their hosts and stay apart where asked, and services that they join
    need one coalition. Each slice that an outage or a trust change hits must get one move or drop,
    and a short search tests the reason for a drop. Any other move must make room for the next
    request. A backup must survive each single failure of its slice, have room then, and be used.
    Overbooked resources must keep the stream's risk. Prints each breach with its file, line,
    request and rule, and exits with 1 if there is any. A rejection is checked only if it blames an
    outage. Claims of optimality are not checked, nor are costs under a plug-in's prices.

    \b
    Example:
      tscli topo build | tscli simulate --horizon 20 | tscli verify
    """
    from tscli.analysis.verify import Verification
    from tscli.artifacts import reader, writer

    stream = reader.read(files or (), allow_partial=allow_partial)
    verification, count = Verification(stream, pricing), 0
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
