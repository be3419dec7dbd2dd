"""Look for inputs that are wrong but look like numbers, store each episode, and alert on it once."""

from datetime import datetime, timedelta
from functools import partial

from ...models.checks.doubt import Doubt
from ...models.dispatch import Periods
from ...models.hedging import bearing_doubts
from ...models.history import History
from ...models.past import Timeline
from ..alerts.suspect import announce_episodes
from ..runner.stage import Moment, Stage, Turn
from ..store.episodes import save_episodes
from ..store.zones import lock_zone, revise

PAST_THE_HOUR = timedelta(minutes=15)
"""By then most meters have delivered the hour that has ended."""


def work(moment: Moment) -> str:
    """The checks read whole hours, so they are due each hour, before each issue, and after a revision or a ruling."""
    hour = int((moment.now - PAST_THE_HOUR).timestamp()) // 3600
    return f"{hour} {moment.issue.day} {moment.issue.minute} {moment.revision}"


def run(turn: Turn) -> None:
    zone, now = turn.zone, turn.runtime.now()
    job = partial(find_episodes, turn.history(now), now, zone.rules.tariff.periods)
    doubts, open_ = turn.workers.run(job)
    with turn.finish() as connection:
        lock_zone(connection, turn.zone_id)
        changed = save_episodes(connection, turn.zone_id, doubts, open_, now)
        announce_episodes(connection, turn.runtime.config, zone, changed, now)
        if any(episode.state != "over" or episode.alert_id for episode in changed):
            # What is set aside or mended has changed, and with it today's update and the finished days.
            revise(connection, turn.zone_id)


def find_episodes(history: History, now: datetime, periods: Periods) -> tuple[list[Doubt], list[Doubt]]:
    """All that are unsettled, and those of them that bear on tomorrow's forecast or call."""
    timeline = Timeline(history)
    return timeline.episodes(now), bearing_doubts(timeline.past_at(now), periods)


STAGE = Stage("check", work, run)
