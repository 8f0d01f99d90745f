"""The slices that one solve must embed, with their services numbered one after another."""

from collections.abc import Sequence
from functools import cached_property
from itertools import islice

from tscli.model.request import Embedding, Request
from tscli.model.state import Load, State, total_load
from tscli.paths.search import searches_for


class Slices:
    def __init__(self, requests: Sequence[Request], state: State) -> None:
        self.requests, self.state = requests, state
        self.searches = [search for request in requests for search in searches_for(request, state)]

    @cached_property
    def placements(self) -> list[list[tuple[int, int]]]:
        """The VNF occurrences, as (service, position), grouped where they must share a host."""
        groups, before = [], 0
        for request in self.requests:
            groups += [[(before + n, at) for n, at in group] for group in request.placements()]
            before += len(request.services)
        return groups

    def apart(self, routes: Embedding) -> list[Embedding]:
        """The routes of all services, by request."""
        each = iter(routes)
        return [tuple(islice(each, len(request.services))) for request in self.requests]

    def load(self, routes: Embedding) -> Load:
        return total_load(zip(self.requests, self.apart(routes), strict=True), self.state.network)
