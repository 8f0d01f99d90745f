"""A trained policy as a method."""

from collections.abc import Sequence
from functools import cached_property
from os import PathLike
from typing import SupportsIndex

from tscli.embed.policy import Policy
from tscli.gym.choices import Choice, Chooser
from tscli.gym.observation import Observation, Observer
from tscli.model.request import Embedding, Request
from tscli.model.state import State
from tscli.model.types import Flags


class Agent:
    """Subclass it, define `act`, and name the subclass in `--method`. An instance is one run."""

    k: int = Policy().k
    """As in training."""
    needs_pricing: str = Policy().pricing
    """As in training. A run at other prices is refused."""
    reads_files: Sequence[str | PathLike[str]] = ()
    """The files that hold what was learned, so that a sweep runs again when they change."""
    arrivals_only = True
    """As in the environment, `exact` finds other routes for slices that are already admitted."""
    choice: Choice
    """What `act` is being asked about."""
    _observer: Observer | None = None

    def act(self, observation: Observation, mask: Flags) -> SupportsIndex:
        """The action to take. It is asked only about requests that have an embedding."""
        raise NotImplementedError("a subclass of Agent must define act(observation, mask)")

    @cached_property
    def _chooser(self) -> Chooser:
        return Chooser(Policy(k=self.k))

    def __call__(self, request: Request, state: State) -> Embedding | None:
        self.choice = choice = self._chooser.offer(request, state)
        if not choice.embeddings:
            return None
        self._observer = self._observer or Observer(state.network, self.k)
        action = self.act(self._observer(choice), self._chooser.mask(choice))
        return self._chooser.chosen(choice, action)
