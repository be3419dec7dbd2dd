"""Refresh the planning studies that a zone asks for."""

from functools import partial

from ..runner.stage import Moment, Stage, Turn, digest
from ..store import tables
from ..store.database import upsert

KINDS = ("annual-peak", "design-day")


def work(kind: str, moment: Moment) -> str | None:
    settings = moment.zone.studies
    if kind not in settings.kinds or not moment.has_published:
        return None
    return f"{moment.today.toordinal() // settings.every_days} {digest(settings)}"


def run(kind: str, turn: Turn) -> None:
    # Plotting and statistics take seconds to import, and most zones ask for no study.
    from ..reports.planning.studies import run_study

    now = turn.moment.now
    history = turn.runtime.history(turn.zone, now, forecasts=False)
    study = turn.workers.run(partial(run_study, kind, history, turn.zone.studies, turn.moment.today, turn.zone.name))
    with turn.finish(study.summary) as connection:
        row = {"made_at": now, "summary": study.summary, "result": study.result, "html": study.html}
        upsert(connection, tables.studies, [{"zone_id": turn.zone_id, "kind": kind, **row}])


STAGES = tuple(Stage(kind, partial(work, kind), partial(run, kind)) for kind in KINDS)
