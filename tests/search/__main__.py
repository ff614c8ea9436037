"""The long search: `PYTHONPATH=tests python -m search`."""

import argparse
import os
import sys
import time
from concurrent.futures import ProcessPoolExecutor

from search.checks import Report, Trial
from search.problems import BY_NAME, FAMILIES

PATIENCE = 30  # seconds for one route on one view of a problem
LEAST_VALUES = 10_000  # from each route, so that one which declines too much does not pass
SEEDS_APART = 6_000  # more than any family's count, so that two searches share no problem


def case(text):
    family, _, seed = text.partition(":")
    if family not in BY_NAME or not seed.isdigit():
        raise argparse.ArgumentTypeError(f"give FAMILY:SEED, with one of {', '.join(BY_NAME)}")
    return family, int(seed)


def timed(family, seed):
    start = time.process_time()
    return Trial(family, seed, PATIENCE).run(), time.process_time() - start


def main():
    parser = argparse.ArgumentParser("search", description="Search for wrong certified values.")
    parser.add_argument("cases", nargs="*", type=case, help="only these, each as FAMILY:SEED")
    parser.add_argument("--seed", type=int, default=0, help="each gives other problems")
    parser.add_argument("--jobs", type=int, default=min(os.cpu_count() or 1, 8))
    options = parser.parse_args()
    cases = options.cases or [
        (family.__name__, options.seed * SEEDS_APART + i)
        for family, count in FAMILIES.items()
        for i in range(count)
    ]

    total = Report()
    total_seconds = 0
    with ProcessPoolExecutor(options.jobs) as pool:
        futures = [pool.submit(timed, *arguments) for arguments in cases]
        for (family, seed), future in zip(cases, futures):
            try:
                report, seconds = future.result()
            except Exception as error:  # in setting up, or a process has died
                report = Report(faults=[f"{family}:{seed}: {error!r}"])
                seconds = 0
            print(f"{family}:{seed} took {seconds:.1f} s", file=sys.stderr)
            for line in report.faults + report.refusals:
                print(line, flush=True)
            total.add(report)
            total_seconds += seconds

    print(f"{len(cases)} problems, in {total_seconds:.0f} s of processor time")
    print(total.table())
    idle = [] if options.cases else total.short_of(LEAST_VALUES)
    if idle:
        print(f"fewer than {LEAST_VALUES:,} values from {', '.join(idle)}")
    return bool(total.faults or idle)


if __name__ == "__main__":
    sys.exit(main())
