from datetime import timedelta

import pandas as pd
import pytest

from support.feeds import at, batches, capture, failure, minutes, read, series
from support.http import Reply

IESO = {"source": "ieso"}
TORONTO = "America/Toronto"
BEHIND = timedelta(hours=5)


def ontario(server, now):
    """IESO's reports at `now`, all in EST. Settled load is 15,000 plus the hour's number; real time is 2% lower."""
    wall = at(now).tz_convert(None) - BEHIND

    def year(asked):
        hours = pd.date_range(wall.floor("D") - timedelta(days=12), (wall - timedelta(hours=7.5)).floor("D"), freq="h")
        rows = [f"{h:%Y-%m-%d},{h.hour + 1},99,{15_001 + h.hour}\n" for h in hours if str(h.year) in asked.path]
        head = "\\\\Hourly Demand Report,,,\n\\\\For this year,,,\nDate,Hour,Market Demand,Ontario Demand\n"
        return head + "".join(rows) if rows else Reply(status=404)

    def totals(asked):
        named = asked.path.removesuffix(".xml").partition("Totals_")[2]
        hour = pd.Timestamp(named[:8]) + timedelta(hours=int(named[8:]) - 1) if named else wall.floor("h")
        quantities = "".join(
            f"<MQ><MarketQuantity>{name}</MarketQuantity><EnergyMW>{mw}</EnergyMW></MQ>"
            for name, mw in [("Total Energy", 99), ("ONTARIO DEMAND", 0.98 * (15_001 + hour.hour))]
        )
        count = min(12, (wall - hour) // timedelta(minutes=5))
        body = "".join(
            f"<IntervalEnergy><Interval>{n + 1}</Interval>{quantities}</IntervalEnergy>" for n in range(count)
        )
        return (
            f'<?xml version="1.0"?><Document xmlns="http://www.ieso.ca/schema"><DocBody><DeliveryDate>{hour:%Y-%m-%d}'
            f"</DeliveryDate><DeliveryHour>{hour.hour + 1}</DeliveryHour><Energies>{body}</Energies>"
            "</DocBody></Document>"
        )

    return server.on("/public/Demand/PUB_Demand_????.csv", year).on("/public/RealtimeTotals/PUB_Realtime*", totals)


@pytest.mark.parametrize("now", ["2026-03-08 14:20", "2026-11-01 14:20", "2026-11-05 14:20", "2027-01-01 08:20"])
def test_hours_then_five_minutes_are_unbroken_and_level_across_clock_changes_and_the_new_year(server, now):
    load = read(ontario(server, now), IESO, "load", now, TORONTO, days=8)
    lengths = minutes(load)
    assert lengths == sorted(lengths, reverse=True) and set(lengths) == {60, 5} and load["end"].max() == at(now)
    assert list(load["mw"]) == pytest.approx(list(15_001 + (load["start"] - BEHIND).dt.hour))


def test_a_poll_asks_again_only_for_the_hour_in_progress(server):
    read(ontario(server, "2026-07-15 20:20"), IESO, "load", "2026-07-15 20:20", TORONTO)
    server.requests.clear()
    load = read(ontario(server, "2026-07-15 20:25"), IESO, "load", "2026-07-15 20:25", TORONTO)
    assert len(server.requests) == 2 and load["end"].max() == at("2026-07-15 20:25")


@pytest.mark.parametrize(
    "broken", [Reply(status=503), b"", "<Document><DocBody>", "<Document/>", '<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>']
)
def test_real_time_reports_that_fail_leave_the_hours_and_a_note(server, broken):
    ontario(server, "2026-07-15 20:20").on("/public/RealtimeTotals/*", broken)
    (batch,) = batches(server, IESO, "load", "2026-07-15 20:20", TORONTO)
    assert set(minutes(batch.frame)) == {60} and "newest load may be missing" in batch.notes[0]


def test_no_reports_are_an_error(server):
    assert "nothing since" in str(failure(server, IESO, "load", "2026-07-15 06:00", TORONTO))
    assert "does not cover" in str(failure(server, IESO, "operator_forecast", "2026-07-15 06:00", TORONTO))


def test_the_captured_adequacy_report_gives_the_curve_until_it_is_stale(server):
    server.on("/public/Adequacy3/PUB_Adequacy3_20250228.xml", capture("iso/ieso/adequacy_report_20250228.xml"))
    curve = series(server, IESO, "operator_forecast", "2025-02-28 12:00", TORONTO)
    assert len(curve) == 24 and curve.iloc[0].tolist() == [at("2025-02-28 09:22:51"), at("2025-02-28 05:00"), 15660]
    server.on("*", capture("iso/ieso/adequacy_report_20250228.xml"))
    assert "stale" in str(failure(server, IESO, "operator_forecast", "2025-03-02 12:00", TORONTO))
