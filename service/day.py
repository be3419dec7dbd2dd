"""Peakward's day.

    sources -> ingest -> store -> check -> refit -> publish, update -> plan -> call -> alert
                           ^---- verify, settle -> metrics, statement

A tick asks the database which stages of which zones have not yet succeeded for the present date and issue time, and
runs those. Restarts, missed runs and retries need nothing more.
"""

from datetime import timedelta

from .alerts.delivery import Courier
from .alerts.recalls import withdraw_orphans
from .alerts.watch import watch
from .runner.pipeline import Pipeline
from .runner.runtime import Runtime
from .stages import account, check, ingest, plan, publish, refit, studies, tidy, trial, update, verify

DAILY = Pipeline(
    "daily",
    (
        ingest.STAGE,  # store what is new or revised at each source
        check.STAGE,  # look for inputs that are wrong but look like numbers, and say so once
        update.STAGE,  # forecast the rest of today again, and have its call follow: today comes first
        verify.STAGE,  # score finished days against their forecasts, and settle finished periods
        refit.STAGE,  # each night, fit a new model, and keep the old one if that is better
        publish.STAGE,  # at each issue time, store the forecast, the plan, the call and their alerts
    ),
)

# These decisions cannot wait for a source or a refit that holds up the daily pipeline.
TODAY = Pipeline(
    "today",
    (
        update.STAGE,  # the same update once more
        plan.STAGE,  # plan the resources again, from the zone's own load and its suppliers'
    ),
    shows_progress=False,
)

# Slow work has a pipeline of its own, so that it never delays a forecast.
BACKGROUND = Pipeline(
    "background",
    (
        trial.STAGE,  # give a new zone the record of a backtest of its last year
        *studies.STAGES,  # refresh the planners' studies
        account.STAGE,  # add up what each month has saved
        tidy.STAGE,  # delete what has passed its retention
    ),
    lease=timedelta(hours=1),
    longest_wait=timedelta(hours=6),
)


def run_once(runtime: Runtime) -> int:
    """Do all that is due, and return the number of failures. The daemon does the same things, each on a timer."""
    runtime.prepare()
    withdraw_orphans(runtime)  # first, so that a renamed zone's new call is the last word
    failures = DAILY.tick(runtime, eager=True)
    failures += TODAY.tick(runtime)  # after a first model, or a new watch
    watch(runtime)  # start and end calls, and raise the alerts that time or a reading brings on
    failures += Courier(runtime).drain()  # deliver the outbox
    return failures + BACKGROUND.tick(runtime, eager=True)
