"""Large single jobs on two threads, beside the same on one."""

from app.store.store import Store
from benchmarks import workloads
from benchmarks.harness import medians, report, run, seconds
from engine.threads import use_threads

JOBS = {
    "A calibration on 1,250 names": workloads.calibration(10),
    "Sensitivities on 1,250 names": workloads.sensitivities(10),
    "A CDO-squared on 1,000,000 paths": workloads.cdo_squared(1_000_000),
    "An evolved frontier of 500": workloads.evolution(500),
    "2,000,000 scenarios": workloads.scenario_set(2_000_000),
    "An ETL frontier on 200,000": workloads.etl_frontier(200_000),
    "A step-up structure on 500,000": workloads.step_up(500_000),
}


def compare(store: Store, what: str) -> bool:
    results = set()

    def on(threads: int) -> float:
        use_threads(threads)
        outcomes = []
        took = seconds(lambda: outcomes.append(workloads.perform(store, JOBS[what])))
        results.add(outcomes[0].document.model_dump_json())
        return took

    met = report(what, *medians(lambda: on(2), lambda: on(1), rounds=2), target=1.7)
    assert len(results) == 1, "the result depends on the threads"
    return met


if __name__ == "__main__":
    run(lambda store: all([compare(store, what) for what in JOBS]))
