"""A stored frontier's pools under another model.

Comparing two models' frontiers compares the models. To compare their allocations, value both sets
of pools under one.
"""

import numpy as np

from app.operations.deals import value_deal
from app.operations.frontiers.job import FRONTIER
from app.operations.frontiers.points import Appraiser, model_risk
from app.operations.inputs.costs import SMALLER
from app.operations.pricers.valuation import Valuation
from app.schemas.frontiers import Frontier, RevaluationFacts, RevaluationRequest
from app.schemas.prices import Deal
from app.store.collection import referred_to_by
from app.store.ledger import Outcome
from app.store.store import Store
from engine.progress import Progress

REVALUATION = "revaluation"


def check_revaluation(store: Store, request: RevaluationRequest) -> RevaluationRequest:
    frontier, deal, valuation = _load(store, request)
    source, cost = frontier.request, valuation.cost(valuation.years_to(deal.maturity), 1)
    cost.repeated(len(frontier.points) + 1).check(store.settings, SMALLER, as_job=True)
    confidence, tranche = request.confidence or source.confidence, request.tranche or source.tranche
    return request.model_copy(update={"confidence": confidence, "tranche": tranche})


def run_revaluation(store: Store, request: RevaluationRequest, progress: Progress) -> Outcome:
    frontier, deal, valuation = _load(store, request)
    confidence = request.confidence or frontier.request.confidence
    years = valuation.years_to(deal.maturity)
    risk_of = model_risk(valuation, years, confidence)
    appraiser = Appraiser(valuation, years, request.tranche, risk_of)
    pools = [frontier.initial, *frontier.points]
    weights = np.array([[pool.weights[name.id] for name in valuation.names] for pool in pools])
    initial, *points = appraiser.points(weights, progress)
    facts = RevaluationFacts(initial=initial, points=points, warnings=appraiser.doubts)
    return Outcome(facts, label=request.label)


def _load(store: Store, request: RevaluationRequest) -> tuple[Frontier, Deal, Valuation]:
    with referred_to_by("frontier"):
        frontier = store.read_result(FRONTIER, request.frontier, Frontier)
    terms = {field: getattr(frontier.request, field) for field in Deal.model_fields}
    deal = Deal.model_validate(terms | {"model": request.model})
    return frontier, deal, value_deal(store, deal, as_bespoke=True)
