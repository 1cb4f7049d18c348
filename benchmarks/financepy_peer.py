"""FinancePy's side of the benchmarks, run by `cdx_s7.py` in FinancePy's own environment.

Reads the case as one line of JSON, then answers each following line, a task's name, with one line
of JSON. Staying alive lets the two sides take turns, so that both meet the same machine load.
"""

import contextlib
import json
import sys
import time
from datetime import date
from itertools import pairwise
from typing import Any

import numpy as np

with contextlib.redirect_stdout(sys.stderr):  # it prints a banner
    from financepy.market.curves.cds_curve import CDSCurve
    from financepy.market.curves.flat_discount_curve import FlatDiscountCurve
    from financepy.products.credit.cds import CDS
    from financepy.products.credit.cds_tranche import CDSTranche, tranche_surv_prob_recursion
    from financepy.utils.date import Date
    from financepy.utils.day_count import DayCountTypes

NODES = 50  # FinancePy's default


def peer_date(text: str) -> Date:
    day = date.fromisoformat(text)
    return Date(day.day, day.month, day.year)


class Peer:
    def __init__(self, case: dict[str, Any]) -> None:
        self.case = case
        self.today = peer_date(case["market"]["valuation_date"])
        self.step_in = self.today.add_days(1)
        self.discount = FlatDiscountCurve(
            self.today, case["market"]["rate"], time_dc_type=DayCountTypes.ACT_365F
        )
        self.curves: list[CDSCurve] = []

    def bootstrap(self) -> None:
        self.curves = [
            CDSCurve(
                self.today,
                [CDS(self.step_in, tenor, bp / 1e4) for tenor, bp in name["spreads_bp"].items()],
                self.discount,
                name["recovery"],
            )
            for name in self.case["portfolio"]["names"]
        ]

    def price(self) -> list[float]:
        """Par spreads in basis points, by recursion."""
        maturity, correlation = peer_date(self.case["maturity"]), self.case["correlation"]
        values = [
            CDSTranche(self.step_in, maturity, attach, detach).value_bc(
                self.today, self.curves, 0.0, 0.0, correlation, correlation, NODES
            )
            for attach, detach in pairwise(self.case["strikes"])
        ]
        return [1e4 * float(value[3]) for value in values]

    def expected_losses(self) -> list[float]:
        """From default probabilities that we supply, so that no convention clouds the accuracy."""
        survivals = 1 - np.array(self.case["default_probabilities"])
        recoveries = np.array([name["recovery"] for name in self.case["portfolio"]["names"]])
        loadings = np.full(len(survivals), self.case["correlation"] ** 0.5)
        pool = len(survivals), survivals, recoveries, loadings
        return [
            1 - tranche_surv_prob_recursion(float(attach), float(detach), *pool, NODES)
            for attach, detach in pairwise(self.case["strikes"])
        ]


def main() -> None:
    peer = Peer(json.loads(sys.stdin.readline()))
    for line in sys.stdin:
        start = time.perf_counter()
        answer = getattr(peer, line.strip())()
        print(json.dumps({"seconds": time.perf_counter() - start, "answer": answer}), flush=True)


if __name__ == "__main__":
    main()
