"""Least expected tail loss for each level of income: Rockafellar and Uryasev's linear programme.

    minimise   threshold + sum(probability * excess) / (1 - confidence)
    where      excess >= loss @ weights - threshold,   excess >= 0,   income @ weights >= floor

Only the worst scenarios bind. So the programme starts with a few, and takes in any that its answer
pushes over the threshold until none is left, when the answer is the full programme's.
"""

import math

import numpy as np
from scipy import sparse

from engine.arrays import Floats, Integers
from engine.errors import SolverError
from engine.loss.risk import value_at_risk
from engine.progress import Progress, ignore_progress
from engine.structuring.mandate import Mandate
from engine.structuring.programme import Programme, diagonal

_TOLERANCE = 1e-11
# In multiples of the tail's probability, counted from the worst scenario.
_KEEP_WITHIN, _DROP_BEYOND = 1.3, 2.0
# How much of its ETL the safest portfolio may give up for the whole range of incomes. This only
# settles ties, in favour of the more income.
_TIE_BREAK = 2e-9


class EtlProgramme:
    def __init__(
        self,
        losses: sparse.csr_array,
        probabilities: Floats,
        confidence: float,
        incomes: Floats,
        mandate: Mandate,
        progress: Progress = ignore_progress,
    ) -> None:
        """`losses` is [scenario, name]. Raises `InfeasibleError` if the mandate is."""
        self._losses, self._probabilities = merge_equal_scenarios(losses, probabilities)
        self._confidence = confidence
        self._mandate = mandate
        self._progress = progress
        self._done = 0.0
        self._incomes = incomes
        self._scale = float(np.abs(incomes).max()) or 1.0

        self._programme = programme = Programme(mandate)
        programme.set_costs(programme.weights, -incomes / self._scale)
        self._latest = programme.solve()[programme.weights]
        self.highest_income = float(incomes @ self._latest)

        programme.set_costs(programme.weights, 0)
        self._threshold = programme.add_columns(1, -math.inf, math.inf)
        programme.set_costs(self._threshold, 1)
        income = programme.weights, incomes[None] / self._scale
        (self._income_row,) = programme.add_rows(-math.inf, math.inf, income)
        self._first_row, self._first_column = (
            programme.highs.getNumRow(),
            programme.highs.getNumCol(),
        )
        self._included: Integers = np.empty(0, dtype=np.int64)

    def frontier(self, points: int) -> Floats:
        """[point, name]: at even steps of income, from the least risk to the most income."""
        safest = self._safest()
        lowest = float(self._incomes @ safest)
        if self.highest_income - lowest <= 1e-9 * self._scale:
            return safest[None]
        found = [safest]
        for income in np.linspace(lowest, self.highest_income, points)[1:]:
            self._done = len(found) / points
            found.append(self.least_risk(income))
        return np.array(found)

    def least_risk(self, income: float) -> Floats:
        """The weights of least ETL that earn `income` or more."""
        programme = self._programme
        programme.highs.changeRowBounds(self._income_row, income / self._scale, math.inf)
        losses = self._losses @ self._latest
        self._keep_only_near(losses)
        while True:
            self._progress(self._done, f"solving on {len(self._included)} scenarios")
            solution = programme.solve()
            self._latest = solution[programme.weights]
            losses = self._losses @ self._latest
            if not self._include(losses, solution[self._threshold[0]] + _TOLERANCE):
                break
        weights = np.clip(self._latest, self._mandate.lower, self._mandate.upper)
        weights[np.abs(weights) < 1e-14] = 0
        if not self._mandate.allows(weights):
            raise SolverError("HiGHS returned weights that break the constraints")
        return weights

    def _safest(self) -> Floats:
        programme = self._programme
        self._latest = np.full(len(self._incomes), 1 / len(self._incomes))
        programme.set_costs(programme.weights, -_TIE_BREAK * self._incomes / self._scale)
        safest = self.least_risk(-math.inf)
        programme.set_costs(programme.weights, 0)
        return safest

    def _loss_at(self, losses: Floats, tails: float) -> float:
        """The loss that `tails` times the tail's probability reaches."""
        return value_at_risk(losses, self._probabilities, 1 - tails * (1 - self._confidence))

    def _keep_only_near(self, losses: Floats) -> None:
        """Swap scenarios that have fallen well out of the tail for those at its edge."""
        (far,) = np.nonzero(
            losses[self._included] < self._loss_at(losses, _DROP_BEYOND) - _TOLERANCE
        )
        self._programme.highs.deleteRows(len(far), self._first_row + far)
        self._programme.highs.deleteCols(len(far), self._first_column + far)
        self._included = np.delete(self._included, far)
        # More than a whole tail, or the threshold could fall without limit.
        self._include(losses, self._loss_at(losses, _KEEP_WITHIN) - _TOLERANCE, most_tails=math.inf)

    def _include(self, losses: Floats, above: float, most_tails: float = 1.0) -> bool:
        """Add the worst scenarios that are above a loss and not yet in. False if there is none."""
        wanted = losses > above
        wanted[self._included] = False
        (new,) = np.nonzero(wanted)
        if not len(new):
            return False
        new = new[np.argsort(-losses[new], kind="stable")]
        costs = self._probabilities[new] / (1 - self._confidence)
        count = max(int(np.searchsorted(np.cumsum(costs), most_tails)), len(self._incomes))
        new, costs = new[:count], costs[:count]

        programme = self._programme
        excess = programme.add_columns(len(new), 0, math.inf)
        programme.set_costs(excess, costs)
        programme.add_rows(
            -math.inf,
            0,
            (programme.weights, self._losses[new]),
            (self._threshold, -np.ones((len(new), 1))),
            (excess, diagonal(-np.ones(len(new)))),
        )
        self._included = np.append(self._included, new)
        return True


def merge_equal_scenarios(
    losses: sparse.csr_array, probabilities: Floats
) -> tuple[sparse.csr_array, Floats]:
    """Rows count as equal if two random combinations of their losses are, to the last bit."""
    real, imaginary = (losses @ np.random.default_rng(0).random((losses.shape[1], 2))).T
    _, first, group = np.unique(real + 1j * imaginary, return_index=True, return_inverse=True)
    merged = np.bincount(group, probabilities).astype(np.float64)
    return losses[first[merged > 0]], merged[merged > 0]
