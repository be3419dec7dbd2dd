"""Look for inputs that are wrong but look like numbers, store each episode, and alert on it once."""

from datetime import timedelta

from ...models.hedging import bearing_doubts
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
    timeline = turn.timeline(now)
    doubts, open_ = timeline.episodes(now), bearing_doubts(timeline.past_at(now), zone.rules.tariff.periods)
    with turn.finish() as connection:
        lock_zone(connection, turn.zone_id)
        changed = save_episodes(connection, turn.zone_id, doubts, open_, now)
        announce_episodes(connection, turn.runtime.config, zone, changed, now)
        if any(episode.state != "over" or episode.alert_id for episode in changed):
            # What is set aside or mended has changed, and with it today's update and the finished days.
            revise(connection, turn.zone_id)


STAGE = Stage("check", work, run, is_slow=True)
