"""`tscli explain`"""

from typing import Annotated

import typer

from tscli.analysis.explain.explain_options import Effort
from tscli.cli.common import Pipe, Style, emit_answer, grouped


@grouped()
def command(
    pipe: Pipe,
    request: Annotated[str, typer.Option(metavar="ID", help="The request to explain.")],
    effort: Effort,
    style: Style = "text",
) -> None:
    """Say what would admit a request, or what its route costs.

    It replays the stream's decisions up to the request's arrival. If the request does not fit, it
    lists the smallest single changes that admit it, or else the kinds of change that must combine,
    each confirmed by solving again. If it fits, it gives the route step by step and what trust
    costs it. For a graph it also says why each function runs where it does.

    \b
    Example:
      tscli topo build --congestion both | tscli simulate --rate 6 | tscli explain --request r200
    """
    from tscli.analysis.explain.answer import explain
    from tscli.analysis.explain.text import text

    stream = pipe.read()
    answer = explain(stream, request, effort)
    emit_answer(pipe.output, answer, style, lambda answer: text(answer, stream.network))
