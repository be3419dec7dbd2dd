"""PJM's Data Miner 2: metered load, telemetry for the days not yet metered, and forecasts old and new."""

from collections.abc import Iterator
from datetime import timedelta
from functools import partial
from typing import Any, ClassVar, NamedTuple

import pandas as pd
from pydantic import Field, field_validator

from ..errors import SourceError
from ..http import Client, History, Host, HttpSource, Key, Pace, Reply, Service, Span, by_now, current, table, walk
from ..source import Batch, Request, Role
from . import realtime
from .hours import curves, load, sampled_load, total, utc

API = Host("https://api.pjm.com", Pace(6, 61))
PREFIX = "/api/v1"
LOAD = History(recent_days=7, revised_days=90, months=6)
ARCHIVED = History(recent_days=None, revised_days=2, months=6, mark="series")
OLDEST_FORECAST = timedelta(hours=12)
PAGE_ROWS = 50_000
MAX_PAGES = 200


class Area(NamedTuple):
    """Each feed has its own names for a transmission zone."""

    metered: tuple[str, ...]
    telemetry: str
    forecast: str
    archive: str | None = None


AREAS = {
    "RTO": Area(("RTO",), "PJM RTO", "RTO_COMBINED", "RTO"),
    "AE": Area(("AECO", "VMEU"), "AE", "AE/MIDATL"),
    "AEP": Area(("AEPAPT", "AEPIMP", "AEPKPT", "AEPOPT"), "AEP", "AEP", "AEP"),
    "AP": Area(("AP",), "APS", "AP", "APS"),
    "ATSI": Area(("OE", "PAPWR"), "ATSI", "ATSI", "ATSI"),
    "BC": Area(("BC",), "BC", "BG&E/MIDATL"),
    "CE": Area(("CE",), "COMED", "COMED", "COMED"),
    "DAY": Area(("DAY",), "DAYTON", "DAYTON", "DAY"),
    "DEOK": Area(("DEOK",), "DEOK", "DEOK", "DEOK"),
    "DOM": Area(("DOM",), "DOM", "DOMINION", "DOM"),
    "DPL": Area(("DPLCO", "EASTON"), "DPL", "DP&L/MIDATL"),
    "DUQ": Area(("DUQ",), "DUQ", "DUQUESNE", "DUQ"),
    "EKPC": Area(("EKPC",), "EKPC", "EKPC", "EKPC"),
    "JC": Area(("JC",), "JC", "JCP&L/MIDATL"),
    "ME": Area(("ME",), "ME", "METED/MIDATL"),
    "PE": Area(("PE",), "PE", "PECO/MIDATL"),
    "PEP": Area(("PEPCO", "SMECO"), "PEP", "PEPCO/MIDATL"),
    "PL": Area(("PLCO",), "PL", "PPL/MIDATL"),
    "PN": Area(("PN",), "PN", "PENELEC/MIDATL"),
    "PS": Area(("PS",), "PS", "PSE&G/MIDATL"),
    "RECO": Area(("RECO",), "RECO", "RECO/MIDATL"),
    "UGI": Area(("UGI",), "UG", "UGI/MIDATL"),
}


class Pjm(HttpSource):
    roles: ClassVar[tuple[Role, ...]] = ("load", "operator_forecast")
    poll: ClassVar[timedelta] = realtime.POLL
    service: ClassVar[Service] = Service(
        "PJM", (PREFIX,), advice=dict.fromkeys((401, 403), "Check api_key: the subscription key of a PJM account.")
    )

    api_key: Key = Field(description="The Data Miner 2 subscription key of a PJM account.")
    area: str = Field(default="RTO", description="A transmission zone, such as DOM or AEP. RTO is all of PJM.")

    @field_validator("area")
    @classmethod
    def _is_a_zone(cls, area: str) -> str:
        if area.upper() not in AREAS:
            raise ValueError(f"must be one of {', '.join(AREAS)}")
        return area.upper()

    def batches(self, client: Client, request: Request) -> Iterator[Batch]:
        area = AREAS[self.area]
        if request.role == "load":
            yield from walk(client, f"PJM area {self.area}", request, LOAD, lambda s: self._load(client, s, request))
            return

        def forecasts(feed: str, name: str, issue: str, start: str, span: Span | None) -> Batch:
            rows = self._rows(client, feed, start, span, {"forecast_area": name})
            hours = table([row for row in rows if row["forecast_area"] == name], issue, start, "forecast_load_mw")
            issued = utc(hours[issue]) if span else by_now(utc(hours[issue]), request)
            return Batch(series=curves(issued, utc(hours[start]), hours["forecast_load_mw"]))

        columns = ("evaluated_at_datetime_utc", "forecast_datetime_beginning_utc")
        latest = forecasts("load_frcstd_7_day", area.forecast, *columns, None)
        yield Batch(series=current(latest.series, "PJM", request, OLDEST_FORECAST))
        if name := area.archive:
            columns = ("evaluated_at_utc", "forecast_hour_beginning_utc")
            yield from walk(client, "PJM", request, ARCHIVED, partial(forecasts, "load_frcstd_hist", name, *columns))

    def _load(self, client: Client, span: Span, request: Request) -> Batch:
        area, time = AREAS[self.area], "datetime_beginning_utc"
        only = {"load_area": area.metered[0]} if len(area.metered) == 1 else {"zone": self.area}
        rows = table(self._rows(client, "hrl_load_metered", time, span, only), time, "load_area", "mw")
        metered = load(*total(utc(rows[time]), rows["load_area"], rows["mw"], area.metered))

        def telemetry() -> pd.DataFrame:
            found = self._rows(client, "inst_load", time, span, {"area": area.telemetry})
            samples = table([row for row in found if row["area"] == area.telemetry], time, "instantaneous_load")
            return sampled_load(utc(samples[time]), samples["instantaneous_load"])

        return realtime.with_real_time(client, request, metered, telemetry) if span.recent else Batch(metered)

    def _rows(self, client: Client, feed: str, time: str, span: Span | None, only: dict[str, str]) -> list[Any]:
        query = {"rowCount": PAGE_ROWS, "sort": time, "order": "Asc", **only}
        if span:
            query[time] = f"{span.start:%m/%d/%Y %H:%M}to{span.end - timedelta(minutes=1):%m/%d/%Y %H:%M}"
        headers = {"Ocp-Apim-Subscription-Key": self.api_key.get_secret_value()}
        rows: list[Any] = []
        expected, restarts = None, 0
        for _ in range(MAX_PAGES):
            items, count = client.get(
                API, f"{PREFIX}/{feed}", _page, {**query, "startRow": len(rows) + 1}, headers=headers
            )
            if rows and count != expected:
                # Rows were posted between two pages, so the pages no longer fit together.
                rows, restarts = [], restarts + 1
                if restarts > 2:
                    break
                continue
            rows, expected = rows + items, count
            if len(rows) >= count:
                return rows
            if not items:
                break
        raise SourceError(f"PJM: the pages of {feed} do not add up to its total. It may work later.", retryable=True)


def _page(reply: Reply) -> tuple[list[Any], int]:
    data = reply.json()
    if isinstance(data, list):
        return data, len(data)
    if data.get("errors"):
        raise SourceError(f"it sent an error in place of data: {reply.explanation()}")
    count = int(data["totalRows"])
    return data["items"] if count else [], count
