"""What each name's default adds to each layer's loss, for all names in a few recursions.

Let P be the loss distribution of the names before one, and V[level] the expected payoff from a
level once those after it have been added. Its default then adds sum P[level] (V[level + step] -
V[level]). P comes from a pass forwards and V from a pass back. Nothing is divided, so unlike
taking a name out of the distribution this is stable at any default probability.
"""

import math

import numpy as np

from engine.arrays import Floats, Integers, compiled, inlined
from engine.loss.distribution import padded
from engine.loss.grid import exact_grid, first_levels
from engine.loss.lanes import WIDTH, load, repeat, store, total
from engine.loss.recursion import aligned_rows

_NEGLIGIBLE = 1e-20
# Even an outcome that cannot happen needs V worked out at the levels to which it would lead.
_LEAST_PROBABILITY = 1e-11
# Sharing a loss between two levels adds a little variance, so this grid is finer than a price's.
_FINENESS = 12
_ROUNDING = 1e-12


class LayerGains:
    """A name's default has one or more outcomes, each with its own `amounts` [outcome, name].

    Negative amounts are shorts. An amount that misses the grid is shared between two levels.
    """

    def __init__(self, amounts: Floats, lower: Floats, upper: Floats) -> None:
        self._amounts = amounts
        largest = np.abs(amounts).max(axis=0)
        self._is_short = np.asarray(amounts.min(axis=0) < 0)
        # A short is a sure gain of its largest amount, less what it fails to gain.
        self._bases = np.where(self._is_short, largest, 0.0)
        strikes = np.array([lower, upper]) + self._bases.sum()
        strikes, places = np.unique(strikes, return_inverse=True)
        lower_at, upper_at = places.reshape(2, -1)
        shares = (np.eye(len(strikes))[upper_at] - np.eye(len(strikes))[lower_at]).T
        shares /= upper - lower
        is_beyond = strikes >= largest.sum() - _ROUNDING
        is_within = (strikes > 0) & ~is_beyond
        self._shares, self._linear = shares[is_within].T.copy(), shares[is_beyond].sum(axis=0)

        losses = amounts + self._bases
        if self._is_short.any():
            losses = np.vstack([losses, self._bases])
        levels = _FINENESS * first_levels(len(largest))
        grid = exact_grid(losses, levels) if losses.any() else None
        unit = grid.unit if grid else max(largest.sum(), _ROUNDING) / levels
        self._strikes = strikes[is_within] / unit
        self._unit = unit
        steps = np.floor(losses / unit + 1e-6)
        self._upper_shares = None if grid else (losses / unit - steps)[:, :, None].clip(0)
        self._steps = (steps if grid else np.vstack([steps, steps + 1])).astype(np.int64)

    def of(self, probabilities: Floats, moves: Floats) -> Floats:
        """[move, layer, name]: the change in each layer's expected loss, as a share of it, if that
        name's `probabilities` [outcome, name, scenario] alone changed by each of `moves`.

        A move must include the scenarios' weights. The change is exact for one of any size.
        """
        found = np.zeros((len(moves), len(self._linear), moves.shape[2]))
        if self._linear.any():
            found += (
                self._linear[:, None] * (moves.sum(axis=3) * self._amounts).sum(axis=1)[:, None]
            )
        if not len(self._strikes):
            return found
        chances = probabilities * (1 - (len(probabilities) + 2) * _LEAST_PROBABILITY)
        chances += _LEAST_PROBABILITY
        if self._is_short.any():
            survivals = (1 - _LEAST_PROBABILITY - chances.sum(axis=0)) * self._is_short[:, None]
            chances = np.concatenate([chances, survivals[None]])
            moves = np.concatenate([moves, -moves.sum(axis=1, keepdims=True)], axis=1)
        if (shares := self._upper_shares) is not None:
            chances = np.concatenate([chances * (1 - shares), chances * shares])
            moves = np.concatenate([moves * (1 - shares), moves * shares], axis=1)
        gains = _capped_gains(padded(chances), self._steps, self._strikes)
        by_strike = np.vecdot(gains[..., : moves.shape[3]], moves[:, None]).sum(axis=2)
        return np.asarray(found + self._unit * self._shares @ by_strike)


@compiled
def _capped_gains(chances: Floats, steps: Integers, strikes: Floats) -> Floats:
    """[strike, move, name, scenario]: what a move of `steps` [move, name] levels, rather than none,
    adds to E[min(level, strike)]. `chances` is [move, name, scenario].

    P is kept only at the start of each batch of names, and worked out again on the way back.
    """
    moves, names, scenarios = chances.shape
    size, blocks, batch = int(strikes.max()) + 1, scenarios // WIDTH, int(math.sqrt(names)) + 1
    batches = (names - 1) // batch + 1
    gains = np.empty((len(strikes), moves, names, scenarios))
    chance_rows = chances.reshape(moves * names * blocks, WIDTH)
    gain_rows = gains.reshape(len(strikes) * moves * names * blocks, WIDTH)
    # A slot of `size` rows for each batch's start, then one for each name of the batch in hand.
    mass, values = aligned_rows((batches + batch) * size), aligned_rows(len(strikes) * (size + 1))
    own, sums = aligned_rows(moves), aligned_rows(moves)
    lows, highs = np.zeros(names + 1, dtype=np.int64), np.zeros(names + 1, dtype=np.int64)

    def slot(name: int) -> int:
        return (batches + name % batch if name % batch else name // batch) * size

    def take(name: int, block: int) -> None:
        for move in range(moves):
            store(own, move, load(chance_rows, (move * names + name) * blocks + block))

    def advance(name: int, block: int) -> None:
        take(name, block)
        window = lows[name], highs[name], size
        found = _add_name(mass, slot(name), slot(name + 1), own, steps[:, name], window)
        lows[name + 1], highs[name + 1] = found

    for block in range(blocks):
        store(mass, 0, repeat(1.0))
        for name in range(names - 1):
            advance(name, block)
        for index, strike in enumerate(strikes):
            for level in range(size + 1):
                store(values, index * (size + 1) + level, repeat(min(level, strike)))
        for first in range((batches - 1) * batch, -1, -batch):
            for name in range(first, first + batch - 1 if first + batch < names else first):
                advance(name, block)
            for name in range(min(first + batch, names) - 1, first - 1, -1):
                take(name, block)
                for index, strike in enumerate(strikes):
                    window = lows[name], min(highs[name], int(strike)), size
                    starts = slot(name), index * (size + 1)
                    _take_back(mass, values, starts, own, steps[:, name], window, sums)
                    for move in range(moves):
                        row = ((index * moves + move) * names + name) * blocks + block
                        store(gain_rows, row, load(sums, move))
    return gains


@inlined
def _add_name(
    mass: Floats,
    source: int,
    target: int,
    chances: Floats,
    steps: Integers,
    window: tuple[int, int, int],
) -> tuple[int, int]:
    """From the slot at `source` to that at `target`. Returns the levels that are then live."""
    low, high, size = window
    if low > high:
        return low, high
    stay, reach = repeat(1.0), high
    for move in range(len(steps)):
        stay = stay - load(chances, move)
        reach = min(max(reach, high + steps[move]), size - 1)
    for level in range(low, high + 1):
        store(mass, target + level, stay * load(mass, source + level))
    for level in range(high + 1, reach + 1):
        store(mass, target + level, repeat(0.0))
    for move in range(len(steps)):
        chance, shifted = load(chances, move), source - steps[move]
        for level in range(low + steps[move], min(high + steps[move], reach) + 1):
            moved = load(mass, target + level) + chance * load(mass, shifted + level)
            store(mass, target + level, moved)
    while reach >= low and total(load(mass, target + reach)) < _NEGLIGIBLE:
        reach -= 1
    return low, reach


@inlined
def _take_back(
    mass: Floats,
    values: Floats,
    starts: tuple[int, int],
    chances: Floats,
    steps: Integers,
    window: tuple[int, int, int],
    sums: Floats,
) -> None:
    """Leaves each move's gain in `sums`, and V as it was before this name. Runs upwards, so that
    each level is read before it is overwritten."""
    (source, start), (low, high, size) = starts, window
    if len(steps) == 1:
        chance, step, gain = load(chances, 0), steps[0], repeat(0.0)
        for level in range(low, high + 1):
            value = load(values, start + level)
            rise = load(values, start + min(level + step, size)) - value
            gain += load(mass, source + level) * rise
            store(values, start + level, value + chance * rise)
        store(sums, 0, gain)
        return
    for move in range(len(steps)):
        store(sums, move, repeat(0.0))
    for level in range(low, high + 1):
        value = before = load(values, start + level)
        for move in range(len(steps)):
            rise = load(values, start + min(level + steps[move], size)) - value
            store(sums, move, load(sums, move) + load(mass, source + level) * rise)
            before += load(chances, move) * rise
        store(values, start + level, before)
