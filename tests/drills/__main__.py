"""Run the drills at full length and print their counts. Name some to run only those."""

import argparse
import random
import sys
import time
import traceback

from peakward.service.runner.threads import use_one_blas_thread

use_one_blas_thread()

from drills import calls, clocks, kills, outages, replicas, workers, year
from support.postgres import Postgres, server_programs


def sqlite():
    return None


DRILLS = {
    "kills-sqlite": lambda postgres, dice: kills.kills(sqlite, dice, 100),
    "kills-postgresql": lambda postgres, dice: kills.kills(postgres, dice, 100),
    "call-sqlite": lambda postgres, dice: calls.running_call(sqlite, dice, 5),
    "call-postgresql": lambda postgres, dice: calls.running_call(postgres, dice, 5),
    "restart": lambda postgres, dice: outages.restarts(dice, 6),
    "frozen-sqlite": lambda postgres, dice: replicas.frozen_replica(sqlite, dice, 2),
    "frozen-postgresql": lambda postgres, dice: replicas.frozen_replica(postgres, dice, 4),
    "dask-worker": lambda postgres, dice: workers.dask_worker(3),
    "pool-worker": lambda postgres, dice: workers.pool_worker(dice, 3),
    "full-disk": lambda postgres, dice: outages.full_disk(dice, 15),
    "clock-sqlite": lambda postgres, dice: clocks.clock_jumps(sqlite()),
    "clock-postgresql": lambda postgres, dice: clocks.clock_jumps(postgres()),
    "year": lambda postgres, dice: year.whole_year(postgres()),
}


def main():
    parser = argparse.ArgumentParser("make drills ARGS=...", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="DRILL", help=", ".join(DRILLS))
    parser.add_argument("--seed", type=int, default=0, help="of the random delays")
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(DRILLS):
        parser.error(f"there is no drill {min(unknown)}. Choose from {', '.join(DRILLS)}.")
    if not (server_programs() and clocks.FAKETIME):
        parser.error("the drills need PostgreSQL's server and libfaketime. Run apt-get install postgresql libfaketime.")

    names, failed = arguments.names or list(DRILLS), []
    with Postgres() as server:
        for name in names:
            print(name, flush=True)
            began = time.monotonic()
            try:
                for label, count in sorted(DRILLS[name](server.new_database, random.Random(arguments.seed)).items()):
                    print(f"{count:8,}  {label}")
            except Exception:
                traceback.print_exc()
                failed.append(name)
            print(f"  {'FAILED' if name in failed else 'passed'} in {time.monotonic() - began:.0f} s\n", flush=True)
    print(f"{len(names) - len(failed)} of {len(names)} drills passed.", *failed)
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
