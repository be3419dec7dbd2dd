"""Failure drills against real processes, with a real database and a webhook on loopback.

`make drills` runs them at full length and prints their counts; `make drills ARGS="restart year --seed 7"` runs some.
test_drills.py runs a short form of each. They need Debian's `postgresql` and `libfaketime`.

After each failure, a drill reads the database and what the webhook received. This must hold:

- The newest due forecast exists, with all seven days. No published row is lost, changed or doubled.
- Each forecast has its alerts. Each alert has arrived, or is recorded as expired or withdrawn.
- An alert that arrived twice had the same `id` and the same body.
- A call was dispatched, started and stopped once each, in that order.
- The counters agree with the rows that they count.
- The database is sound, by SQLite's `integrity_check` or PostgreSQL's `amcheck`.

The year's drill issues at 01:30 and 02:30, which the clock changes repeat and skip. A longer history takes more memory
to refit, so it finds a leak by starting a new process on the same data, and fails if the old one is 10% larger.
Without the right to mount a small file system, the disk drill uses a limit on the size of files.
"""
