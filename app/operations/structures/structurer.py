"""One pool's step-up and flat schedules: solved, made to hold, and reported."""

from dataclasses import dataclass, replace

import numpy as np

from app.operations.structures.inputs import StructureInputs
from app.schemas.base import BASIS_POINT
from app.schemas.structures import RatedTranche, Schedule, StructuredPool, TrancheCost
from engine.arrays import Floats
from engine.progress import Progress, part_of
from engine.structuring.step_up.attachments import Attachments, best_attachments, flat_attachments
from engine.structuring.step_up.confidence import Evidence, TooFewScenariosError, hold
from engine.structuring.step_up.paths import NameLosses, Paths, clear_of_ties
from engine.structuring.step_up.terms import with_ends

USUAL_CONFIDENCE = 0.95


@dataclass(frozen=True)
class Structurer:
    inputs: StructureInputs
    seen: NameLosses
    unseen: NameLosses | None

    @property
    def income_values(self) -> Floats:
        """[name]: the present value of a unit of each one's income."""
        annuities = self.inputs.terms.annuities @ self.seen.survivals
        return np.asarray(BASIS_POINT * self.inputs.incomes_bp * annuities)

    def structure(
        self, weights: Floats, progress: Progress, start: Floats | None = None
    ) -> StructuredPool:
        """`start` is attachments that are known to be good."""
        inputs, terms = self.inputs, self.inputs.terms
        seen = self.seen.paths(weights)
        unseen = self.unseen.paths(weights) if self.unseen else None
        if inputs.given is not None:
            return self._pool(weights, self._report(inputs.given, seen, None, None, None), None)

        # The bound on the payments is reported whichever objective is minimised.
        expected = replace(terms, linear=False)
        found = best_attachments(seen, expected, start, part_of(progress, 0.0, 0.5))
        linear = (
            best_attachments(seen, terms, start, part_of(progress, 0.5, 1.0))
            if terms.linear
            else None
        )
        flat = flat_attachments(seen, expected)
        flat_linear = flat_attachments(seen, terms) if linear else None

        levels = self._held((linear or found).levels, seen, unseen, flat=False)
        flat_levels = self._held(flat.levels, seen, unseen, flat=True)
        return self._pool(
            weights,
            self._report(levels, seen, unseen, found, linear),
            self._report(flat_levels, seen, unseen, flat, flat_linear),
        )

    def _held(self, levels: Floats, seen: Paths, unseen: Paths | None, *, flat: bool) -> Floats:
        inputs = self.inputs
        if inputs.confidence and unseen:
            try:
                levels = hold(
                    levels,
                    inputs.terms.limits,
                    seen,
                    Evidence(unseen, inputs.confidence),
                    flat=flat,
                )
            except TooFewScenariosError as error:
                raise inputs.too_few(inputs.sampler.count, error.needed) from error
        return clear_of_ties(levels)

    def _pool(self, weights: Floats, step_up: Schedule, flat: Schedule | None) -> StructuredPool:
        for stepped, level in zip(step_up.tranches, flat.tranches if flat else (), strict=False):
            stepped.saving = _saving(stepped.objective, level.objective)
        income_value = float(self.income_values @ weights)
        ids = (name.id for name in self.inputs.valuation.names)
        return StructuredPool(
            min_income_bp=None,
            weights=dict(zip(ids, weights.tolist(), strict=True)),
            income_bp=float(self.inputs.incomes_bp @ weights),
            income_value=income_value,
            profit=income_value - step_up.cost,
            saving=_saving(step_up.cost, flat.cost) if flat else None,
            step_up=step_up,
            flat=flat,
        )

    def _report(
        self,
        levels: Floats,
        seen: Paths,
        unseen: Paths | None,
        proof: Attachments | None,
        linear_proof: Attachments | None,
    ) -> Schedule:
        request, terms, strikes = self.inputs.request, self.inputs.terms, with_ends(levels)
        payments = terms.payments(seen, levels)
        costs = [
            TrancheCost(
                name=tranche.name,
                attachments=lower.tolist(),
                detachments=upper.tolist(),
                cost=cost,
                expected_loss=seen.expected_loss(lower, upper) / ((upper - lower).max() or 1),
            )
            for tranche, lower, upper, cost in zip(
                request.tranches, strikes[:-1], strikes[1:], payments, strict=True
            )
        ]
        judged_on = unseen if self.inputs.confidence and unseen else seen
        evidence = Evidence(judged_on, request.rating_confidence or USUAL_CONFIDENCE)
        rated = []
        for place, level in enumerate(levels):
            by_step = judged_on.default_probabilities(level)
            rated.append(
                RatedTranche(
                    **costs[place + 1].model_dump(),
                    objective=seen.cushions(level) @ terms.annuities,
                    lower_bound=proof.lower_bounds[place] if proof else None,
                    linear_objective=level @ terms.annuities,
                    linear_lower_bound=linear_proof.lower_bounds[place] if linear_proof else None,
                    saving=None,
                    max_default_probability=request.tranches[place + 1].limit,
                    default_probability=by_step[-1],
                    default_probability_interval=evidence.interval(judged_on.breaches(level)[-1]),
                    default_probabilities=by_step.tolist(),
                    fresh_default_probability=unseen.default_probabilities(level)[-1]
                    if unseen
                    else None,
                )
            )
        cost = float(payments.sum())
        least = min(proof.total_lower_bound, cost) if proof else None
        return Schedule(cost=cost, cost_lower_bound=least, equity=costs[0], tranches=rated)


def _saving(stepped: float, flat: float) -> float:
    return 1 - stepped / flat if flat else 0.0
