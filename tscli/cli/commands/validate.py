"""`tscli validate`"""

from collections import Counter

from tscli.cli.common import AllowPartial, Files
from tscli.faults import Fault


def command(files: Files = None, allow_partial: AllowPartial = False) -> None:
    """List every fault in a stream, with its file and line.

    Every stage makes the same checks, but stops at the first fault: syntax, schemas, references,
    duplicates, order and limits. The exit code is that of the first fault. For whether decisions
    keep the rules, see `tscli verify`.

    \b
    Example:
      tscli topo build | tscli validate
    """
    from tscli.artifacts import reader, writer

    records: Counter[str] = Counter()
    first, count = None, 0
    with writer.output(None) as file:
        for item in reader.scan(files or (), allow_partial=allow_partial):
            if isinstance(item, Fault):
                first, count = first or item, count + 1
                file.write(f"{item}\n".encode())
                file.flush()
            else:
                records[item[1]["type"]] += 1
        if not first:
            kinds = ", ".join(f"{number} {kind}" for kind, number in records.items())
            file.write(f"valid: {kinds or 'no records'}\n".encode())
    if first:
        cause = f"found {count} fault{'s' * (count != 1)}, starting at {first.place}: {first.cause}"
        raise Fault(cause, code=first.code)
