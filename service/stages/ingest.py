"""Store what is new or revised at each of a zone's sources."""

import logging

from ..runner.intake import Intake
from ..runner.polls import zone_poll
from ..runner.stage import AlreadyReported, Stage, Turn

BUDGET_SECONDS = 20
"""For each service. A longer backfill goes on at the next poll, so that it never holds up a forecast."""


def run(turn: Turn) -> None:
    intake = Intake(
        turn.runtime, turn.fetcher, turn.zone, turn.claim.write, turn.moment.now, turn.eager, BUDGET_SECONDS, live=True
    )
    stored, errors = [], []
    for result in intake.results():
        for note in dict.fromkeys(result.notes):
            turn.log(logging.INFO, f"{result.role}: {note}")
        for error in result.errors:
            errors.append(f"{result.role}: {error}")
            turn.log(logging.ERROR, errors[-1])
        if result.rows:
            more = "" if result.finished else " so far (`peakward ingest` backfills sooner)"
            stored.append(f"{result.rows:,} of {result.role.replace('_', ' ')}{more}")
    if errors:
        raise AlreadyReported(" ".join(errors))
    with turn.finish(f"Stored new or revised rows: {', '.join(stored)}." if stored else ""):
        pass


STAGE = Stage("ingest", lambda moment: zone_poll(moment.zone, moment.now), run, polls=True)
