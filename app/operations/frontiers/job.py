"""Efficient frontiers: checked when they are posted, and found on a worker."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from app.operations.frontiers.inputs import FrontierInputs
from app.operations.frontiers.points import Appraiser, ScenarioRisk, model_risk
from app.operations.inputs.costs import SMALLER
from app.operations.inputs.tranches import constant_strikes
from app.operations.scenarios.simulating import tail_doubts
from app.schemas.base import BASIS_POINT, Doubt, distinct_doubts
from app.schemas.frontiers import FrontierFacts, FrontierRequest, Hypervolume, Point
from app.store.ledger import Outcome
from app.store.store import Store
from engine.progress import Progress, part_of
from engine.search.fronts import non_dominated
from engine.search.survival import nsga2, spea2
from engine.structuring.design import DesignProblem, Search, design
from engine.structuring.etl_frontier import EtlProgramme
from engine.structuring.objectives import NormalEtl, NormalSpread, Objective, ScenarioEtl

FRONTIER = "frontier"

_SURVIVALS = {"nsga2": nsga2, "spea2": spea2}
_OVERFITTED = 0.1


@dataclass(frozen=True)
class _Found:
    points: list[Point]
    same_income: Point | None = None
    hypervolume: Hypervolume | None = None


def check_frontier(store: Store, request: FrontierRequest) -> FrontierRequest:
    inputs = FrontierInputs(store, request)
    inputs.cost.check(
        store.settings, f"fewer scenarios, points or generations, or {SMALLER}", as_job=True
    )
    inputs.rulebook.require_feasible()
    return inputs.request


def run_frontier(store: Store, request: FrontierRequest, progress: Progress) -> Outcome:
    inputs = FrontierInputs(store, request)
    request, valuation = inputs.request, inputs.valuation
    sampled = inputs.risk_on(inputs.sampler.sample(part_of(progress, 0.0, 0.1)))
    fresh = inputs.risk_on(inputs.sampler.sharp(part_of(progress, 0.1, 0.2)))
    risk_of = sampled or model_risk(valuation, inputs.years, request.confidence)
    appraiser = Appraiser(valuation, inputs.sampler.maturity, request.tranche, risk_of, fresh)
    initial = appraiser.point(valuation.pool.weights)

    if sampled and request.method == "etl_lp":
        found = _by_programme(inputs, sampled, appraiser, initial, part_of(progress, 0.2, 1.0))
    else:
        found = _by_evolution(inputs, sampled, appraiser, part_of(progress, 0.2, 1.0))

    doubts = [*appraiser.doubts, *inputs.sampler.doubts(), *inputs.rulebook.doubts]
    doubts += _frontier_doubts(request, found)
    if sampled:
        doubts += _sampling_doubts(sampled, found.points)
    facts = FrontierFacts(
        method=request.method,
        initial=initial,
        initial_breaches=inputs.rulebook.breaches(),
        warnings=distinct_doubts(doubts),
        **vars(found),
    )
    return Outcome(facts, label=request.label, seed=inputs.seed)


def _by_programme(
    inputs: FrontierInputs,
    risk: ScenarioRisk,
    appraiser: Appraiser,
    initial: Point,
    progress: Progress,
) -> _Found:
    programme = EtlProgramme(
        risk.losses,
        risk.probabilities,
        risk.confidence,
        appraiser.incomes_bp,
        inputs.rulebook.mandate,
        part_of(progress, 0.0, 0.8),
    )
    weights = programme.frontier(inputs.points)
    same_income = None
    if initial.income_bp <= appraiser.incomes_bp @ weights[0]:
        same_income = appraiser.point(weights[0])
    elif initial.income_bp <= programme.highest_income + 1e-9:
        income = min(initial.income_bp, programme.highest_income)
        same_income = appraiser.point(programme.least_risk(income))
    return _Found(appraiser.points(weights, part_of(progress, 0.8, 1.0)), same_income)


def design_problem(inputs: FrontierInputs, sampled: ScenarioRisk | None) -> DesignProblem:
    request, valuation = inputs.request, inputs.valuation
    assert request.tranche, "required by the schema"
    pool, model, schedule = valuation.pool, valuation.model, valuation.market.schedule(inputs.years)
    risk: Objective = (
        ScenarioEtl(sampled.losses, sampled.probabilities, sampled.confidence)
        if sampled
        else NormalEtl(pool, model, inputs.years, request.confidence)
    )
    spread = NormalSpread(pool, model, schedule, constant_strikes([request.tranche]))
    return DesignProblem(inputs.rulebook.mandate, risk, spread, pool.par_spreads(schedule))


def _by_evolution(
    inputs: FrontierInputs, sampled: ScenarioRisk | None, appraiser: Appraiser, progress: Progress
) -> _Found:
    request = inputs.request
    assert request.search, "filled in by FrontierInputs"
    search = Search(_SURVIVALS[request.method], **request.search.model_dump())
    found = design(design_problem(inputs, sampled), search, part_of(progress, 0.0, 0.5))

    # The search steered by estimates, so its order is only provisional.
    points = appraiser.points(found.best(inputs.points), part_of(progress, 0.5, 1.0))
    exact = np.array([(point.etl, -(point.tranche_spread_bp or 0)) for point in points])
    volumes = (found.hypervolumes / BASIS_POINT).tolist()
    return _Found(
        [points[place] for place in non_dominated(exact)],
        hypervolume=Hypervolume(reference_etl=found.reference_etl, by_generation=volumes),
    )


def _frontier_doubts(request: FrontierRequest, found: _Found) -> Iterator[Doubt]:
    if len(found.points) == 1:
        yield Doubt(
            code="single_point",
            detail="The frontier is one point: no other pool was found to earn more, at any risk.",
        )
    if request.method == "etl_lp" and found.same_income is None:
        yield Doubt(
            code="income_out_of_reach",
            detail="No pool that meets the constraints earns as much as the posted one.",
        )


def _sampling_doubts(sampled: ScenarioRisk, points: list[Point]) -> Iterator[Doubt]:
    safest = np.array(list(points[0].weights.values()))
    yield from tail_doubts(sampled.losses @ safest, sampled.probabilities, sampled.confidence)
    if points[0].fresh_etl is None:
        yield Doubt(
            code="no_fresh_scenarios",
            detail="No more of these scenarios can be drawn, so the ETLs are in-sample only, and"
            " flatter the optimised pools.",
        )
    elif flattered := [p for p in points if (p.fresh_etl or 0) - p.etl > _OVERFITTED * abs(p.etl)]:
        yield Doubt(
            code="overfitted",
            detail=f"On fresh scenarios the ETL of {len(flattered)} of the points is over"
            f" {_OVERFITTED:.0%} higher. Use more scenarios, or importance sampling.",
        )
