"""A frontier request with its defaults filled in, and the scenarios that it asks for."""

from collections.abc import Iterator
from dataclasses import replace

from app.errors import InvalidInputError
from app.operations.deals import value_deal
from app.operations.mandates import Rulebook
from app.operations.points import ScenarioRisk
from app.operations.simulating import draw_scenarios, plan_simulation
from app.operations.stored_scenarios import StoredScenarios
from app.schemas.base import Doubt
from app.schemas.frontiers import FrontierRequest, Search
from app.schemas.models import Gaussian
from app.schemas.prices import Deal
from app.schemas.scenarios import MOST_DEFAULTS, Sampling
from app.store.collection import referred_to_by
from app.store.store import Store
from engine.loss.simulation import Simulation
from engine.progress import Progress

_LINEAR_POINTS = 20
_POLISHED_GENERATIONS, _PLAIN_GENERATIONS = 40, 250
_FRESH_COUNT = 50_000
# Stands in where uploaded scenarios make a model needless; nothing reported depends on it.
_NO_MODEL = Gaussian(type="gaussian", correlation=0.0)


class FrontierInputs:
    """Building one makes every check that needs no scenarios."""

    def __init__(self, store: Store, posted: FrontierRequest) -> None:
        self._store = store
        self._stored = None
        if isinstance(posted.scenarios, str):
            with referred_to_by("scenarios"):
                self._stored = StoredScenarios.load(store, posted.scenarios)
        request = _with_defaults(posted, self._stored)
        if request.maturity is None:
            raise InvalidInputError((("maturity",), "is required"))
        if request.model is None and (request.tranche or not self._stored):
            raise InvalidInputError((("model",), "is required"))

        deal = Deal(
            market=request.market,
            portfolio=request.portfolio,
            model=request.model or _NO_MODEL,
            maturity=request.maturity,
        )
        # Every point is a bespoke pool, and the posted one must be comparable with them.
        self.valuation = value_deal(store, deal, as_bespoke=True)
        self.request = request.model_copy(update=self.valuation.written_out())
        self.maturity = request.maturity
        self.points = request.points or _LINEAR_POINTS
        self.years = self.valuation.years_to(request.maturity)
        self.rulebook = Rulebook(request.constraints, self.valuation.names)

        self._simulation = None
        if isinstance(request.scenarios, Sampling):
            location = ("scenarios",)
            self._simulation = plan_simulation(
                self.valuation, self.years, request.scenarios, location
            )
        elif self._stored:
            self._stored.columns(self.valuation.names)
            self._stored.check_horizon(self.years, ("maturity",))

    @property
    def seed(self) -> int | None:
        if self.request.search:
            return self.request.search.seed
        if self._stored:
            return self._stored.facts.seed
        return self._simulation.seed if self._simulation else None

    def scenario_risk(self, progress: Progress) -> ScenarioRisk | None:
        if self._stored:
            losses = self._stored.losses_by(self.years, self.valuation.names)
            return ScenarioRisk(losses, self._stored.scenarios.weights, self.request.confidence)
        return self._drawn(self._simulation, progress) if self._simulation else None

    def fresh_risk(self, progress: Progress) -> ScenarioRisk | None:
        """On another stream of the same law, importance sampled so that the check is sharp."""
        if self._simulation:
            return self._drawn(_afresh(self._simulation), progress)
        if not (self._stored and (source := self._stored.simulated_from)):
            return None
        try:
            valuation = value_deal(self._store, source)
        except InvalidInputError:  # its calibration has been deleted
            return None
        simulation = plan_simulation(valuation, valuation.years_to(source.maturity), source)
        risk = self._drawn(_afresh(simulation), progress)
        return replace(risk, losses=risk.losses[:, self._stored.columns(self.valuation.names)])

    def doubts(self) -> Iterator[Doubt]:
        yield from self.rulebook.doubts
        if not self._stored:
            return
        yield from self._stored.doubts(self.years, self.valuation.names)
        if (source := self._stored.simulated_from) and (differing := self._differences(source)):
            yield Doubt(
                code="scenarios_differ",
                detail=f"The scenarios were drawn with another {' and '.join(differing)}. Risk is"
                " measured on them, while incomes and tranche spreads follow this request.",
            )

    def _differences(self, source: Deal) -> list[str]:
        fields = [f for f in ("market", "model") if getattr(source, f) != getattr(self.request, f)]
        theirs = {name.id: name.credit_terms() for name in source.inline_portfolio().members()}
        if any(name.credit_terms() != theirs[name.id] for name in self.valuation.names):
            fields.append("set of curves, recoveries or loadings")
        return fields

    def _drawn(self, simulation: Simulation, progress: Progress) -> ScenarioRisk:
        scenarios = draw_scenarios(self._store.cache, simulation, progress)
        return ScenarioRisk(
            scenarios.losses_by(self.years), scenarios.weights, self.request.confidence
        )


def _afresh(simulation: Simulation) -> Simulation:
    fresh = replace(simulation, stream=1, importance_sampling=True, count=_FRESH_COUNT)
    affordable = _FRESH_COUNT * MOST_DEFAULTS / max(fresh.expected_defaults, MOST_DEFAULTS)
    return replace(fresh, count=int(affordable))


def _with_defaults(request: FrontierRequest, stored: StoredScenarios | None) -> FrontierRequest:
    defaults: dict[str, object] = {}
    if stored and stored.simulated_from:
        defaults = {field: getattr(stored.simulated_from, field) for field in Deal.model_fields}
    if request.method == "etl_lp":
        defaults |= {"points": _LINEAR_POINTS, "scenarios": Sampling()}
    else:
        search = request.search or Search()
        usual = _POLISHED_GENERATIONS if search.polish else _PLAIN_GENERATIONS
        search = search.model_copy(update={"generations": search.generations or usual})
        request, defaults["points"] = (
            request.model_copy(update={"search": search}),
            search.population,
        )
    missing = {field: value for field, value in defaults.items() if getattr(request, field) is None}
    return request.model_copy(update=missing)
