"""The node-link formulation of an embedding and its backup."""

from collections import defaultdict

from tscli.embed.formulation import Formulation
from tscli.embed.nl_model import MOST_VARIABLES, NodeLinkModel, Scope
from tscli.model.deadline import Deadline, Undecided
from tscli.model.parts import Part, parts_of
from tscli.model.request import Embedding, Request
from tscli.model.state import State


class PairModel(Formulation):
    """Two copies of NL, a and b, on the same capacities. p: a part is left to copy a, else to b."""

    def __init__(
        self, request: Request, state: State, scope: Scope, deadline: Deadline, *, tight: bool
    ) -> None:
        """`tight` is as in NL, and also writes the rows of the parts without a big M."""
        if 2 * scope.size() > MOST_VARIABLES:
            raise Undecided
        super().__init__()
        self._request, self._parts = request, parts_of(state.network)
        self._single = NodeLinkModel(request, state, scope, deadline, tight=tight)
        self._size = len(self._single.milp.names)
        for copy in "ab":
            deadline.left()
            self._add_copy(copy)
        self._share_no_part(tight, deadline)
        self.fit(state)

    def _add_copy(self, prefix: str) -> None:
        single, shift = self._single.milp, len(self.milp.names)
        self.milp.names += [f"{prefix}_{name}" for name in single.names]
        self.milp.costs += single.costs
        self.milp.contradictory |= single.contradictory
        for row in single.rows:
            self.milp.rows.append(row._replace(variables=[v + shift for v in row.variables]))
        for resource, terms in self._single.load.items():
            self.load[resource] += [(variable + shift, amount) for variable, amount in terms]

    def _touches(self, tight: bool) -> dict[tuple[Part, object], list[int]]:
        """The variables by which copy a touches each part.

        If `tight`, at most one of each list is set: a segment takes a link or its reverse only
        once, and enters a node only once.
        """
        parts, level = self._parts, self._request.protect
        touches: dict[tuple[Part, object], list[int]] = defaultdict(list)
        for segment, link, head, variable in self._single.crossings():
            for part in (of_link := parts.of_link(link)):
                touches[part, tight and (segment, of_link[0])].append(variable)
            for part in parts.of_node(head, level):
                touches[part, tight and (segment, head)].append(variable)
        for number, x in enumerate(self._single.placements()):
            for node, variable in x.items():
                for part in parts.of_node(node, level):
                    touches[part, tight and (number,)].append(variable)
        return touches

    def _share_no_part(self, tight: bool, deadline: Deadline) -> None:
        """Copy a touches a part only if its p is set, and copy b only if it is not."""
        exempt = self._parts.exempt(self._request)
        p: dict[Part, int] = {}
        for (part, _), variables in self._touches(tight).items():
            if part in exempt:
                continue
            if part not in p:
                deadline.left()
                p[part] = self.milp.binary(f"p_{part.kind}_{part.number}")
            variables = [*dict.fromkeys(variables)]
            most = 1.0 if tight else len(variables)
            self.milp.require([(p[part], -most), *((v, 1.0) for v in variables)], "<", 0)
            in_b = ((v + self._size, 1.0) for v in variables)
            self.milp.require([(p[part], most), *in_b], "<", most)

    def embeddings(self, chosen: frozenset[int]) -> list[Embedding]:
        shifted = frozenset(variable - self._size for variable in chosen)
        return [self._single.embedding(chosen), self._single.embedding(shifted)]
