"""The cheapest routes of one chain that keep off some parts."""

from tscli.model.deadline import Deadline, Undecided
from tscli.model.parts import Part, parts_of
from tscli.model.request import Request, Route
from tscli.model.state import State
from tscli.paths.search import searches_for


class Detours:
    def __init__(self, request: Request, state: State) -> None:
        self._search, self._parts = searches_for(request, state)[0], parts_of(state.network)

    def around(self, avoided: frozenset[Part], deadline: Deadline) -> tuple[float, Route] | None:
        """The least cost and its route. Raises Undecided if one search does not settle it."""
        search, closed = self._search, list[int]()
        for part in avoided:
            if part.kind == "operator":
                search = search.within(~(1 << part.number))
            else:
                closed += self._parts.down_with(part).resources
        found = search.closing(closed).optimum(deadline)
        if found and not search.stands_alone(found[1]):
            raise Undecided
        return found
