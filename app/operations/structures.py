"""Step-up structures: checked when they are posted, and found on a worker."""

from collections.abc import Iterator

import numpy as np

from app.operations.structure_inputs import StructureInputs
from app.operations.structuring import USUAL_CONFIDENCE, Structurer
from app.schemas.base import Doubt, distinct_doubts
from app.schemas.structures import StructuredPool, StructureFacts, StructureRequest
from app.store.ledger import Outcome
from app.store.store import Store
from engine.progress import Progress, part_of
from engine.structuring.step_up.confidence import scenarios_needed
from engine.structuring.step_up.paths import SLACK
from engine.structuring.step_up.pools import PoolProblem, best_pool

STRUCTURE = "structure"

_WIDE_GAP = 0.005
# A margin of this share of a limit costs about a tenth more subordination than need be.
_WIDE_MARGIN = 0.4


def check_structure(store: Store, request: StructureRequest) -> StructureRequest:
    inputs = StructureInputs(store, request)
    hardest = inputs.rulebook(inputs.floors[-1])
    if request.chooses_weights:
        hardest.require_feasible()
    return inputs.request


def run_structure(store: Store, request: StructureRequest, progress: Progress) -> Outcome:
    inputs = StructureInputs(store, request)
    structurer = Structurer(inputs, *inputs.losses(part_of(progress, 0.0, 0.1)))
    share = 0.1 + 0.9 / (1 + 3 * len(inputs.floors) * request.chooses_weights)
    posted = structurer.structure(inputs.valuation.pool.weights, part_of(progress, 0.1, share))
    frontier = (
        _sweep(structurer, posted, part_of(progress, share, 1.0)) if request.chooses_weights else []
    )
    best = max(frontier, key=lambda pool: pool.profit, default=posted)
    doubts = [*_method_doubts(inputs), *_rating_doubts(inputs, best), *inputs.sampler.doubts()]
    facts = StructureFacts(
        **vars(best),
        problem=request.problem,
        step_years=inputs.step_ends.tolist(),
        initial=posted if frontier else None,
        frontier=frontier,
        warnings=distinct_doubts(doubts),
    )
    return Outcome(facts, label=request.label, seed=inputs.sampler.seed)


def _sweep(
    structurer: Structurer, posted: StructuredPool, progress: Progress
) -> list[StructuredPool]:
    """From the highest income down, as each answer then meets every floor that is still to come."""
    inputs = structurer.inputs
    for_profit = inputs.request.problem == "profit"
    rewards = structurer.income_values * for_profit
    found: list[StructuredPool] = []
    for floor in reversed(inputs.floors):
        share = part_of(
            progress, len(found) / len(inputs.floors), (len(found) + 1) / len(inputs.floors)
        )
        mandate = inputs.rulebook(floor).mandate
        known = [posted, *found[-1:]]
        starts = [np.array(list(pool.weights.values())) for pool in known]
        problem = PoolProblem(structurer.seen, inputs.terms, mandate, rewards)
        chosen = best_pool(
            problem, starts, fit_to_sample=not inputs.confidence, progress=part_of(share, 0.0, 0.7)
        )
        rivals = [
            pool for pool, weights in zip(known, starts, strict=True) if mandate.allows(weights)
        ]
        rivals.append(
            structurer.structure(chosen.weights, part_of(share, 0.7, 1.0), chosen.attachments)
        )
        best = min(rivals, key=lambda pool: -pool.profit if for_profit else pool.step_up.cost)
        found.append(best.model_copy(update={"min_income_bp": floor}))
    return found[::-1]


def _method_doubts(inputs: StructureInputs) -> Iterator[Doubt]:
    request, rulebook = inputs.request, inputs.rulebook(None)
    yield from rulebook.doubts
    if request.chooses_weights:
        yield Doubt(
            code="local_optimum",
            detail="The weights are a local optimum: other weights may do better. The lower bounds"
            " are for these weights only.",
        )
    elif request.constraints.model_dump(exclude_defaults=True) and (
        breaches := rulebook.breaches()
    ):
        yield Doubt(
            code="constraints_not_met",
            detail=f"This problem keeps the posted weights, which break {'; '.join(breaches)}.",
        )
    if request.problem != "evaluate" and not inputs.confidence:
        needed = scenarios_needed(inputs.terms.limits.min(), USUAL_CONFIDENCE)
        few = f" Supporting them takes at least {needed:,} scenarios." * (
            inputs.sampler.count < needed
        )
        yield Doubt(
            code="ratings_in_sample",
            detail="The limits hold only on the scenarios that the optimiser saw, and are likely to"
            f" fail on others. Set rating_confidence to make them hold.{few}",
        )


def _rating_doubts(inputs: StructureInputs, pool: StructuredPool) -> Iterator[Doubt]:
    for tranche, limits in zip(pool.step_up.tranches, inputs.terms.limits, strict=True):
        name, upper = repr(tranche.name), tranche.default_probability_interval[1]
        if inputs.given is not None:
            if (np.array(tranche.default_probabilities) > limits * SLACK).any():
                yield Doubt(code="limit_broken", detail=f"{name} defaults more often than it may.")
            elif upper > limits[-1]:
                detail = f"{name} keeps its limit, but its interval reaches {upper:.3g}."
                yield Doubt(code="limit_unconfirmed", detail=detail)
        elif inputs.confidence and upper - tranche.default_probability > _WIDE_MARGIN * limits[-1]:
            yield Doubt(
                code="few_scenarios_for_rating",
                detail=f"So few scenarios reach {name} that its rating needs a wide margin. Ten"
                " times as many, or importance sampling, would lower its attachments.",
            )
    least = pool.step_up.cost_lower_bound
    if least and not inputs.confidence and pool.step_up.cost > (1 + _WIDE_GAP) * least:
        yield Doubt(
            code="wide_gap",
            detail=f"The cost is {pool.step_up.cost / least - 1:.1%} above its proved bound, so"
            " cheaper attachments may exist.",
        )
