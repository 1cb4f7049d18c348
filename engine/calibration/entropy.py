"""The maximum-entropy problem with linear residuals, solved in its dual.

    minimise   KL(weights || prior) + damping * KL(weights || current)
               + basis_cost(b) + sum(penalties * residuals^2) / 2
    where      residuals = offsets + by_weight @ weights + by_basis * b,   b within its bounds

The optimal weights are an exponential tilt of the prior, so the dual has one variable for each
quote, and is smooth and concave.
"""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats

# The basis costs one nat of entropy for each percent, from the first. It therefore stays at
# exactly one unless the quotes could otherwise be met only by a wild distribution, or not at all.
_BASIS_PRICE = 100.0
_BASIS_CURVATURE = 1000.0


def basis_cost(log_basis: float) -> float:
    return _BASIS_PRICE * abs(log_basis) + _BASIS_CURVATURE * log_basis**2 / 2


@dataclass(frozen=True)
class EntropySolution:
    multipliers: Floats  # [quote]
    log_weights: Floats  # [scenario]
    log_basis: float
    residuals: Floats  # [quote]
    dual_objective: float


@dataclass(frozen=True)
class EntropyProblem:
    log_prior: Floats  # [scenario]
    log_current: Floats  # [scenario]
    damping: float
    offsets: Floats  # [quote]
    by_weight: Floats  # [quote, scenario]
    by_basis: Floats  # [quote]
    penalties: Floats  # [quote]
    basis_bounds: tuple[float, float]

    def solve(self, multipliers: Floats) -> EntropySolution:
        """Newton's method with backtracking, from `multipliers` or from zero if that is better."""
        starts = self._at(multipliers), self._at(np.zeros_like(multipliers))
        best = max(starts, key=lambda start: start.dual_objective)
        for _ in range(200):
            gradient = best.residuals - best.multipliers / self.penalties
            step = np.linalg.lstsq(self._curvature(best), gradient, rcond=1e-15)[0]
            gain = gradient @ step
            if self.penalties @ gradient**2 < 1e-8 or gain < 1e-13 * abs(best.dual_objective):
                break
            for halvings in range(0, 50, 2):
                length = 0.5**halvings
                candidate = self._at(best.multipliers + length * step)
                if candidate.dual_objective > best.dual_objective + 1e-4 * length * gain:
                    break
            else:
                break
            best = candidate
        return best

    def _at(self, multipliers: Floats) -> EntropySolution:
        tilted = self.log_prior + self.damping * self.log_current - multipliers @ self.by_weight
        tilted /= 1 + self.damping
        peak = tilted.max()
        weights = np.exp(tilted - peak)
        mass = weights.sum()
        log_mass = peak + np.log(mass)

        pull = -float(multipliers @ self.by_basis)
        surplus = pull - min(max(pull, -_BASIS_PRICE), _BASIS_PRICE)
        lowest, highest = self.basis_bounds
        log_basis = min(max(surplus / _BASIS_CURVATURE, lowest), highest)

        residuals = self.offsets + self.by_weight @ weights / mass + self.by_basis * log_basis
        objective = (
            multipliers @ (self.offsets - multipliers / (2 * self.penalties))
            - (1 + self.damping) * log_mass
            + (basis_cost(log_basis) - pull * log_basis)
        )
        return EntropySolution(multipliers, tilted - log_mass, log_basis, residuals, objective)

    def _curvature(self, point: EntropySolution) -> Floats:
        """Minus the dual's Hessian."""
        weights = np.exp(point.log_weights)
        centred = self.by_weight - (self.by_weight @ weights)[:, None]
        curvature = (centred * weights) @ centred.T / (1 + self.damping)
        if point.log_basis not in (0.0, *self.basis_bounds):
            curvature += np.outer(self.by_basis, self.by_basis) / _BASIS_CURVATURE
        return curvature + np.diag(1 / self.penalties)
