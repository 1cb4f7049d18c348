"""Default times under any factor model.

Each scenario draws one of the model's factor scenarios, and a uniform number for each name. The
name has defaulted by the first date at which its conditional default probability reaches that
number. Within a period the time follows the name's own curve.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Floats, Integers
from engine.compiling import compiled
from engine.loss.scenarios import Scenarios
from engine.models.defaults import ConditionalDefaults
from engine.progress import Progress, ignore_progress

_CELLS_PER_BLOCK = 1 << 21
# Importance sampling gives each tenfold step into the tail, down to this, the same share of draws.
_DEEPEST_TAIL = 1e-4
# The rest are drawn as usual, which keeps any weight under about three times the average.
_TAIL_SHARE = 0.7


@dataclass(frozen=True)
class Simulation:
    """Everything that the scenarios depend on. Notionals are not among it."""

    defaults: ConditionalDefaults  # the joint law is exact at its dates; the last is the horizon
    recoveries: Floats  # [name]
    count: int
    seed: int
    stream: int = 0  # sets of one seed and different streams are independent
    importance_sampling: bool = False
    recovery_deviation: float = 0.0  # of a beta distribution around each name's recovery
    # With stochastic recovery: the severe defaults, and their recoveries. They are those of the
    # horizon, and `recoveries` is then for the rest.
    severe: tuple[ConditionalDefaults, Floats] | None = None

    @property
    def expected_defaults(self) -> float:
        conditional = self.defaults.probabilities(-1)
        return float(self.count * conditional.sum(axis=0) @ self.sampling_weights(conditional))

    def sampling_weights(self, conditional: Floats) -> Floats:
        """[factor scenario]. Only the order of badness is used, so any model will do."""
        weights = self.defaults.weights
        if not self.importance_sampling:
            return weights
        worst_first = np.argsort(-conditional.sum(axis=0), kind="stable")
        depths = np.log(_DEEPEST_TAIL + np.cumsum(weights[worst_first]))
        tail = np.empty_like(weights)
        tail[worst_first] = np.diff(depths, prepend=math.log(_DEEPEST_TAIL))
        return np.asarray(_TAIL_SHARE * tail / tail.sum() + (1 - _TAIL_SHARE) * weights)


def simulate(simulation: Simulation, progress: Progress = ignore_progress) -> Scenarios:
    seeds = np.random.SeedSequence(simulation.seed, spawn_key=(simulation.stream,)).spawn(3)
    factor_random, name_random, recovery_random = map(np.random.default_rng, seeds)
    defaults = simulation.defaults
    final = defaults.probabilities(-1)
    sampling = simulation.sampling_weights(final)
    factors = factor_random.choice(len(sampling), simulation.count, p=sampling / sampling.sum())
    offsets, names, times = _draw_defaults(name_random, final.T.copy(), factors, progress)
    if simulation.severe:
        severe, lowest = simulation.severe
        is_severe = -times <= severe.probabilities(-1)[names, np.repeat(factors, np.diff(offsets))]
        drawn = 1 - np.where(is_severe, lowest[names], simulation.recoveries[names])
    else:
        drawn = _draw_losses(recovery_random, simulation, names)

    before, start, earlier = np.zeros_like(final), 0.0, np.zeros(len(final))
    hazards = defaults.curves.cumulative_hazards(defaults.times)
    for date, (end, later) in enumerate(zip(defaults.times, hazards, strict=True)):
        progress(0.5 + 0.5 * date / len(hazards), "placing defaults in time")
        after = np.maximum(before, defaults.probabilities(date))
        period = start, float(end), earlier, later
        _place_defaults(offsets, names, times, factors, before, after, period)
        before, start, earlier = after, float(end), later

    weights = defaults.weights[factors] / sampling[factors]
    return Scenarios(
        weights / weights.sum(), offsets, names, times, 1 - simulation.recoveries, drawn
    )


def _draw_defaults(
    random: np.random.Generator, probabilities: Floats, factors: Integers, progress: Progress
) -> tuple[Integers, NDArray[np.uint16], Floats]:
    """`probabilities` is [factor scenario, name]. Only a block of cells is ever held.

    Each default's uniform number is returned negated, in the array where its time will go.
    """
    block = max(_CELLS_PER_BLOCK // probabilities.shape[1], 1)
    offsets = np.zeros(len(factors) + 1, dtype=np.int64)
    found_names, found_draws = [], []
    for start in range(0, len(factors), block):
        progress(0.5 * start / len(factors), "drawing defaults")
        counts = offsets[start + 1 : start + 1 + block]
        names, draws = _draw_block(random, probabilities, factors[start : start + block], counts)
        found_names.append(names)
        found_draws.append(draws)
    return offsets.cumsum(), np.concatenate(found_names), np.concatenate(found_draws)


@compiled
def _draw_block(
    random: np.random.Generator, probabilities: Floats, factors: Integers, counts: Integers
) -> tuple[NDArray[np.uint16], Floats]:
    cells = len(factors) * probabilities.shape[1]
    names, draws, found = np.empty(cells, dtype=np.uint16), np.empty(cells), 0
    for scenario, factor in enumerate(factors):
        for name in range(probabilities.shape[1]):
            draw = 1 - random.random()
            if draw <= probabilities[factor, name]:
                names[found], draws[found] = name, -draw
                found += 1
                counts[scenario] += 1
    return names[:found].copy(), draws[:found].copy()


@compiled
def _place_defaults(
    offsets: Integers,
    names: NDArray[np.uint16],
    times: Floats,
    factors: Integers,
    before: Floats,
    after: Floats,
    period: tuple[float, float, Floats, Floats],
) -> None:
    """Times the defaults of one period: its start and end, and the cumulative hazards at each."""
    start, end, earlier, later = period
    for scenario, factor in enumerate(factors):
        for default in range(offsets[scenario], offsets[scenario + 1]):
            name, draw = names[default], -times[default]
            if draw < 0 or draw > after[name, factor]:
                continue
            low, high = before[name, factor], after[name, factor]
            share = (draw - low) / (high - low)
            hazard = later[name] - earlier[name]
            if hazard > 0:
                share = min(-math.log1p(share * math.expm1(-hazard)) / hazard, 1.0)
            times[default] = end - (1 - max(share, 1e-12)) * (end - start)


def _draw_losses(
    random: np.random.Generator, simulation: Simulation, names: NDArray[np.uint16]
) -> Floats:
    if not simulation.recovery_deviation:
        return np.empty(0)
    means = 1 - simulation.recoveries
    concentration = means * (1 - means) / simulation.recovery_deviation**2 - 1
    first, second = means * concentration, (1 - means) * concentration
    losses = np.empty(len(names))
    for start in range(0, len(names), _CELLS_PER_BLOCK):
        block = names[start : start + _CELLS_PER_BLOCK]
        losses[start : start + len(block)] = random.beta(first[block], second[block])
    return losses
