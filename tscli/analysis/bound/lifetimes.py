"""The moments at which capacity must be checked, and the requests present at each."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tscli.analysis.bound.timeline import Claim
from tscli.model.times import latest
from tscli.model.types import Ints


class Lifetimes(NamedTuple):
    """Request i is present at the moments `first[i]` to `stop[i] - 1`, of `moments` in all."""

    first: Ints
    stop: Ints
    moments: int

    @classmethod
    def of(cls, claims: Sequence[Claim]) -> "Lifetimes":
        """Load peaks only at an arrival that is the last before some departure."""
        order = np.arange(len(claims))
        arrivals = [latest(claim.request.arrival) for claim in claims]
        gone = np.searchsorted(arrivals, [claim.request.departure for claim in claims])
        gone = np.minimum(gone, [claim.until or len(claims) for claim in claims])
        # One that holds for no time must still fit beside those that came before it.
        gone = np.maximum(gone, order + 1)
        peaks = np.unique(gone) - 1
        return cls(np.searchsorted(peaks, order), np.searchsorted(peaks, gone), len(peaks))
