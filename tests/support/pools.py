"""Engine inputs in a line."""

from datetime import date

import numpy as np

from engine.loss.simulation import Simulation
from engine.market.bootstrap import FlatHazard, bootstrap
from engine.market.conventions import StandardConventions, TextbookConventions
from engine.market.discount import DiscountCurve
from engine.market.pool import Pool
from engine.market.schedule import Market
from engine.pricing.tranches import Tranches

TODAY = date(2007, 1, 31)


def textbook(rate=0.05, payments_per_year=4):
    return Market(TextbookConventions(TODAY, payments_per_year), DiscountCurve.flat(rate))


def standard(rate=0.05, today=TODAY):
    return Market(StandardConventions(today), DiscountCurve.flat(rate))


def flat_pool(hazards, notionals=1.0, recoveries=0.4):
    hazards, notionals, recoveries = map(
        np.array, np.broadcast_arrays(hazards, notionals, recoveries)
    )
    curves = bootstrap(textbook(), [FlatHazard(hazard) for hazard in hazards], recoveries)
    return Pool(notionals / notionals.sum(), recoveries, curves)


def layers(*strikes):
    return Tranches(np.array(strikes[:-1], dtype=float), np.array(strikes[1:], dtype=float))


def simulation(pool, model, count, seed=1, years=5.0, **options):
    times = np.arange(0.25, years + 0.1, 0.25)
    hazards = pool.curves.cumulative_hazards(times)
    return Simulation(model, times, hazards, pool.recoveries, count, seed, **options)
