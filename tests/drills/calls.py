"""Kills and a second replica while a call starts, runs and stops."""

import time
from collections import Counter, defaultdict
from contextlib import ExitStack
from datetime import timedelta

from drills.invariants import check, faults, tally
from drills.process import run, start
from drills.site import CHICAGO, DAY, START, evening, open_site
from peakward.service.store.calls.tables import calls

# With no load on the day, a watch turns firm as planned. With so low a threshold, every day has one.
EVERY_DAY = "dispatch = { notice_minutes = 60, probability_threshold = 0 }"
HOUR = timedelta(hours=1)


def running_call(new_database, random, days):
    """At each step of a call's life one run is killed, and then two replicas run side by side."""
    counts = Counter()
    with open_site(new_database(), answer_seconds=0.1, days=days + 2, defaults=EVERY_DAY) as site:
        for day in (START + n * DAY for n in range(days)):
            site.meter(evening(day))
            run(site, evening(day))
            [call] = site.rows(calls.select().where(calls.c.date == day + DAY))
            steps = {"dispatch": call.starts_at - HOUR, "start": call.starts_at, "stop": call.ends_at}
            for kind, now in steps.items():
                _kill(site, now, kind, random, counts)
                with ExitStack() as replicas:
                    for replica in [replicas.enter_context(start(site, now)) for _ in range(2)]:
                        replica.ends()
                # A replica leaves a channel to the other, whose last look may have come before the alert was written.
                if faults(site, now):
                    run(site, now)
                check(site, now)
            heard = _heard(site, call.date)
            assert [(kind, len(ids)) for kind, ids in heard.items()] == [(kind, 1) for kind in ("watch", *steps)], heard
            counts["calls that were started and stopped once"] += 1
        counts.update(tally(site))
    return counts


def _kill(site, now, kind, random, counts):
    """A start is always killed in flight: the webhook has it, and the sender has not heard so. Others by the dice."""
    in_flight, day = kind == "start" or random.random() < 0.3, now.astimezone(CHICAGO).date()
    with start(site, now) as victim:
        if in_flight:
            deadline = time.monotonic() + 60
            while kind not in _heard(site, day) and time.monotonic() < deadline and victim.wait(0.002) is None:
                pass
        else:
            victim.wait(random.uniform(0, 0.4))
        counts["kills"] += victim.kill() != 0
    counts["kills with an alert in flight"] += in_flight


def _heard(site, day):
    """The ids of the alerts about a day's call, by kind, in the order of their first arrival."""
    ids = defaultdict(set)
    for alert in (asked.json() for asked in site.received()):
        if alert["date"] == str(day) and alert["kind"] in ("watch", "dispatch", "stand_down", "start", "stop"):
            ids[alert["kind"]].add(alert["id"])
    return ids
