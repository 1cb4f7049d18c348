"""Weighted scenarios of who defaults when, stored by the default rather than by the cell."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from engine.arrays import Floats, Integers


@dataclass(frozen=True)
class Scenarios:
    """Scenario s has the defaults from `offsets[s]` up to `offsets[s + 1]`, by rising name."""

    weights: Floats  # [scenario], summing to one
    offsets: Integers  # [scenario + 1]
    names: NDArray[np.uint16]  # [default]
    times: Floats  # [default], in years
    usual_losses: Floats  # [name]: loss given default
    drawn_losses: Floats  # [default]; empty where every default loses the usual amount

    def losses_by(self, years: float) -> csr_array:
        """[scenario, name]: the loss so far on a unit of each name."""
        happened = self.times <= years
        names = self.names[happened].astype(np.int32)
        losses = self.drawn_losses[happened] if self.drawn_losses.size else self.usual_losses[names]
        counts = np.zeros(len(happened) + 1, dtype=np.int32)
        np.cumsum(happened, out=counts[1:])
        shape = len(self.weights), len(self.usual_losses)
        return csr_array((losses, names, counts[self.offsets]), shape=shape)

    def dense(self, start: int, stop: int) -> tuple[Floats, Floats]:
        """Default times (infinite for none) and losses given default, as [scenario, name]."""
        offsets = self.offsets[start : stop + 1]
        within = slice(offsets[0], offsets[-1])
        cells = np.repeat(np.arange(len(offsets) - 1), np.diff(offsets)), self.names[within]
        losses = np.tile(self.usual_losses, (len(offsets) - 1, 1))
        times = np.full_like(losses, np.inf)
        times[cells] = self.times[within]
        if self.drawn_losses.size:
            losses[cells] = self.drawn_losses[within]
        return times, losses
