"""How often a link, a node or a risk fails, as people write it."""

from tscli.artifacts.tables import times
from tscli.artifacts.tables.names import spellings
from tscli.faults import Fault

RATES = ("mtbf", "mttr")
COLUMNS = spellings(
    mtbf="mttf mean_time_between_failures mean_time_to_failure",
    mttr="mean_time_to_repair mean_time_to_restore repair_time",
)
IN_SECONDS = "MTBF and MTTR became seconds, so the requests' times must be seconds too"


class Rates:
    """Reads the times of one file. Bare ones are in any one unit, and others become seconds."""

    def __init__(self) -> None:
        self._first: dict[bool, str] = {}

    @property
    def are_seconds(self) -> bool:
        return False in self._first

    def read(self, value: object, field: str, unit: str, mark: str) -> float:
        if not (time := times.seconds(text := str(value), field, unit, mark)):
            raise Fault(f"{field} cannot be 0", "give more, or leave it empty")
        self._first.setdefault(not unit and times.is_bare(text), field)
        if len(self._first) > 1:
            bare, timed = self._first[True], self._first[False]
            cause = f"{timed} has a unit, and some {bare} has none"
            raise Fault(cause, f"give it one, as with --unit {bare}=h")
        return time
