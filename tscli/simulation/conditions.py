"""What is down and who trusts whom, after the outages and trust changes so far."""

from collections.abc import Callable
from functools import partial

from tscli.model.down import Down
from tscli.model.events import Change, Outage, Pair, Slice, TrustChange
from tscli.model.network import Network
from tscli.model.request import Request
from tscli.model.rules import trust_breach
from tscli.model.times import has_ended
from tscli.model.trust import Trust


class Conditions:
    """The outages in force, and the trust relations as they now stand."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self.outages: dict[Outage, Down] = {}
        self.down = Down()
        self.pairs: dict[str, frozenset[Pair]] = {**network.listed_pairs}
        """The pairs that each relation lists, before any closure."""
        self._edited: dict[str | None, Trust] = {}

    def copy(self) -> "Conditions":
        twin = Conditions(self._network)
        twin.outages, twin.down = {**self.outages}, self.down
        twin.pairs, twin._edited = {**self.pairs}, {**self._edited}
        return twin

    def repaired(self) -> "Conditions":
        """The same trust, with nothing down."""
        twin = self.copy()
        twin.outages, twin.down = {}, Down()
        return twin

    def apply(self, change: Change) -> Callable[[Slice], bool]:
        """Put a change in force. Returns the test of whether it hits a slice that was valid."""
        if not isinstance(change, Outage):
            self.edit(change)
            if change.remove:
                return partial(self.breaks_trust, relation=change.relation)
        elif not has_ended(change.end, change.time):
            self.begin(change)
            return self.outages[change].hits
        return lambda held: False

    def begin(self, outage: Outage) -> None:
        self.outages[outage] = Down.of(outage, self._network)
        self.down = Down.joined(self.outages.values())

    def end(self, outage: Outage) -> None:
        del self.outages[outage]
        self.down = Down.joined(self.outages.values())

    def edit(self, change: TrustChange) -> None:
        network, name = self._network, change.relation
        self.pairs[name] = pairs = self.pairs[name] - change.remove | change.add
        if name in network.transitive:
            self._edited[name] = Trust.of(len(network.operators), pairs, transitive=True)
        else:
            trust = self._edited.get(name, network.trust[name])
            self._edited[name] = trust.edited(change.remove, change.add)

    def current(self, request: Request) -> Request:
        """The request with its trust relation as that now stands."""
        trust = self._edited.get(request.relation)
        return request if trust is None else request._replace(trust=trust)

    def restricted(self, request: Request) -> Request:
        """The current request, with its functions kept off the nodes that are down."""
        return self.down.avoided(self.current(request), self._network)

    def allows(self, held: Slice) -> bool:
        """Whether a slice that was valid is up, and keeps trust."""
        return not self.down.hits(held) and not self.breaks_trust(held, held.request.relation)

    def breaks_trust(self, held: Slice, relation: str | None) -> bool:
        """Whether a slice that was valid has lost the trust that it needs of `relation`."""
        if held.request.relation != relation:
            return False
        return trust_breach(self.current(held.request), held.embedding, self._network) is not None
