"""The settings of the admission loop."""

from dataclasses import dataclass

from tscli.options import Options, option


@dataclass(frozen=True, kw_only=True)
class Admission(Options):
    """What the admission loop does with the requests in a stream."""

    independent: bool = option(False, "Decide each open request alone, and commit none.")
    redo: bool = option(False, "Drop the decisions that requests already have.")
    timings: bool = option(False, "Record the wall-clock time of each decision.")
