"""A system operator's forecasts, as daily peaks or as load through the day."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..context import Context, Unfit
from ..formats.grid import Table
from ..layout.names import says
from ..layout.timing import find_timing, is_daily
from .meters import Meter, read_meters
from .piece import Piece, Reader, issue_times
from .spacing import HOUR, is_sparse, steadied, usual_step


class OperatorReader(Reader[pd.DataFrame]):
    """Pieces have meter, issued_at, time, daily and mw."""

    def piece(self, table: Table) -> Piece[pd.DataFrame]:
        timing = find_timing(table, forecast=True)
        daily = is_daily(table, timing) or (len(table.sample) < 3 and any(says(n, "peak") for n in table.names))
        meters = read_meters(table, timing, forecast=True, daily=daily)
        rows = pd.concat(self._rows(meter, daily, table.context).assign(meter=name) for name, meter in meters.items())
        span = int(rows["issued_at"].min()), int(rows["issued_at"].max()) + 1
        whole = timing.issued is None or (daily and len(meters) >= len(table.context.settings.column))
        return Piece(table.context.place, rows.dropna(), span, whole, len(rows), tuple(meters))

    def _rows(self, meter: Meter, daily: bool, context: Context) -> pd.DataFrame:
        readings, mw = meter.readings, meter.amount
        time = readings.time
        if daily and meter.energy:
            raise context.error("gives each day's energy, not its peak. Export peaks in MW.", kind=Unfit)
        if not daily:
            distinct, back = np.unique(time, return_inverse=True)
            distinct = steadied(distinct, readings.ending)
            known = np.bincount(back, np.isfinite(mw)) > 0
            gaps = np.diff(distinct[known] if is_sparse(distinct, known) else distinct)
            step = usual_step(gaps) if len(gaps) else HOUR
            time = distinct[back] - (step if readings.ending else 0)
            mw = mw * HOUR / step if meter.energy else mw
        issued = issue_times(readings.issued, len(time), self.now, context)
        return pd.DataFrame({"issued_at": issued, "time": time, "daily": daily, "mw": mw})

    def join(self, pieces: Sequence[Piece[pd.DataFrame]], context: Context) -> list[pd.DataFrame]:
        keys = ["daily", "issued_at", "time"]
        rows = pd.concat(piece.data for piece in pieces).drop_duplicates(["meter", *keys], keep="last")
        sums = rows.groupby(keys)["mw"].sum(min_count=len(context.settings.column) or 1).dropna().reset_index()
        stated = sums[sums["daily"]].rename(columns={"time": "date", "mw": "peak_mw"})
        return [stated, sums[~sums["daily"]]]
