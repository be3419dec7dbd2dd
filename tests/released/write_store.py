"""Have a release write a store of simulated data, for the tests of upgrades to open.

    python tests/released/write_store.py PATH/TO/THAT/RELEASE/bin/peakward tests/released/schema-0003.tar.xz

The archive holds the config, its files and the database, as they stood on the eve of a called day.
"""

import sqlite3
import subprocess
import sys
import tarfile
import tempfile
from contextlib import closing
from datetime import date
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))

from support.histories import synthetic_history

CONFIG = """\
[[zones]]
name = "north"
timezone = "America/Chicago"
holidays = "US"
load = { source = "file", path = "load.csv" }
weather = [{ source = "file", path = "airport.csv", weight = 3 }, { source = "file", path = "hill.csv", weight = 1 }]
weather_forecast = { source = "file", path = "forecasts.csv" }
operator_forecast = { source = "file", path = "operator.csv" }
"""
HOT_DAYS = {date(2023, 7, 10): 8, date(2023, 7, 13): 11}


def write_inputs(folder):
    history = synthetic_history(412, date(2022, 6, 1), operator=True, warming=HOT_DAYS)
    hill = history.weather.assign(tmax_c=history.weather["tmax_c"] - 2)
    for name, frame in {
        "load": history.load.iloc[::4].rename_axis("timestamp").reset_index(),
        "airport": history.weather,
        "hill": hill,
        "forecasts": history.weather_forecasts,
        "operator": history.operator_forecasts,
    }.items():
        frame.to_csv(folder / f"{name}.csv", index=False, float_format="%.1f")
    (folder / "peakward.toml").write_text(CONFIG)


def main(program, archive):
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        write_inputs(folder)

        def peakward(*words):
            subprocess.run([program, *words], cwd=folder, check=True)

        for day in (9, 10, 11, 12):
            peakward("run", "--once", "--now", f"2023-07-{day:02}T22:00:00-05:00")
        peakward(
            "shaved", "add", "--zone", "north", "--date", "2023-07-10", "--from", "15:00", "--to", "18:00", "--mw=2"
        )
        peakward("flags", "drop", "--zone", "north", "--date", "2023-07-03", "--note", "meter test")
        with closing(sqlite3.connect(folder / "peakward.db")) as database:
            (alert,) = database.execute("SELECT id FROM alerts WHERE kind = 'dispatch' ORDER BY number DESC").fetchone()
        peakward("alerts", "ack", alert, "--by", "desk 2", "--now", "2023-07-12T22:10:00-05:00")
        peakward("run", "--once", "--now", "2023-07-12T22:30:00-05:00")
        with tarfile.open(archive, "w:xz") as packed:
            for file in sorted(folder.iterdir()):
                packed.add(file, file.name)


if __name__ == "__main__":
    main(*sys.argv[1:])
