from datetime import UTC, date, datetime, timedelta
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import sqlalchemy as sa
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from peakward.models.curve import utc_hours
from peakward.service.store import Store, curves
from peakward.service.store.database import database_url
from support.utility import EVE, Utility

TIMEZONE = "America/Chicago"


def issue(connection, day, minute=1320, mw=lambda lead, hour: 25_000.0 + 100 * hour + lead):
    issued_at = datetime.fromtimestamp(utc_hours(day, TIMEZONE)[0][0] + 60 * minute, UTC)
    forecast = SimpleNamespace(zone_id=1, date=day + timedelta(days=1), issue_minute=minute, issued_at=issued_at)
    rows = [
        {"start": datetime.fromtimestamp(start, UTC), "date": target, "lead": lead}
        | {"q10": mw(lead, hour) - 400, "q50": mw(lead, hour), "q90": mw(lead, hour) + 700}
        for lead in range(8)
        for target in [day + timedelta(days=lead)]
        for start, hour in zip(*(each.tolist() for each in utc_hours(target, TIMEZONE)), strict=True)
    ]
    curves.save_curves(connection, forecast, rows)
    return issued_at


@pytest.fixture
def store(database, tmp_path):
    with Store(database_url(database, tmp_path)) as store:
        store.prepare(["north"])
        yield store


@pytest.mark.parametrize(("day", "count"), [(date(2024, 3, 10), 23), (date(2024, 11, 3), 25)])
def test_the_view_and_the_reader_give_each_real_hour_of_a_day_when_the_clocks_change(store, day, count):
    with store.write() as connection:
        now = issue(connection, day - timedelta(days=1))
        read = curves.newest_curves(connection, [1], day, day, now)[1, day].hours()
        query = "SELECT starts_at, q10, q50, q90 FROM forecast_curves WHERE lead = 1 ORDER BY starts_at"
        viewed = connection.execute(sa.text(query)).all()
    assert len(read) == count
    assert read[0][1:] == (24_600, 25_000, 25_700)
    assert read[-1].q50 == 27_300
    assert [(pd.to_datetime(start, utc=True), *mw) for start, *mw in viewed] == read


def test_the_newest_curve_is_the_last_one_issued_by_then(store):
    day = date(2024, 7, 10)
    with store.write() as connection:
        times = [issue(connection, day - timedelta(days=back), 600) for back in (2, 1, 0)]

        def lead(now, at_least=0):
            return curves.newest_curves(connection, [1], day, day, now, at_least)[1, day].lead

        assert [lead(now) for now in times] == [2, 1, 0]
        assert lead(times[-1], at_least=1) == 1
        assert not curves.newest_curves(connection, [1], day, day, times[0] - timedelta(seconds=1))


@given(arrays(float, (3, 24), elements=st.floats(-1, 1, width=32)), st.integers(-4, 6))
def test_packing_keeps_four_digits_of_any_size_and_sign(shares, power):
    mw = np.sort(shares.round(6), axis=0) * 10.0**power
    row = SimpleNamespace(**curves._packed(mw), zone_id=1, date=None, lead=1, issued_at=None, start_epoch=0)
    assert np.abs(curves._unpacked(row).mw - mw).max() <= 0.000501 * np.abs(mw).max()


def test_a_year_of_two_issues_a_day_takes_under_three_megabytes(tmp_path):
    random, days = np.random.default_rng(0), 30
    with Store(database_url(f"sqlite:///{tmp_path}/a.db", tmp_path)) as store:
        store.prepare(["north"])
        with store.write() as connection:
            size = sa.text("SELECT page_count * page_size FROM pragma_page_count, pragma_page_size")
            before = connection.scalar(size)
            for number in range(2 * days):
                day = date(2024, 7, 1) + timedelta(days=number // 2)
                issue(connection, day, 600 + 720 * (number % 2), lambda *_: random.uniform(8000, 9000))
            assert (connection.scalar(size) - before) * 365 / days < 3e6


def test_each_issue_stores_its_curve_and_finished_days_score_it_for_the_console(tmp_path, database, no_trial):
    utility = Utility(tmp_path, database)
    for now in ("2023-07-09T22:30:00-05:00", "2023-07-10T22:30:00-05:00", EVE):
        utility.run(now)
    latest = utility.rows("SELECT lead, count(*), min(date) FROM latest_curves GROUP BY lead ORDER BY lead")
    assert [(lead, hours) for lead, hours, _ in latest] == [(lead, 24) for lead in range(8)]
    assert str(latest[0][2]) == "2023-07-11"

    said = utility.rows("SELECT q50 FROM forecast_curves WHERE date = '2023-07-10' AND lead = 1 ORDER BY starts_at")
    load = pd.read_csv(tmp_path / "load.csv", index_col=0, parse_dates=True).iloc[:, 0]
    errors = load.tz_convert(TIMEZONE)["2023-07-10":"2023-07-10"].to_numpy() - np.ravel(said)
    with Store(database_url(database, tmp_path)) as store, store.read() as connection:
        scores = curves.curve_scores(connection, 1)
    with utility.client() as client:
        assert (
            f"{load[load.index < pd.Timestamp(EVE).floor('h')].iloc[-1]:.1f}<small>" in client.get("/zones/north").text
        )
        for query in ("date=2023-07-10", "view=month", "view=record", "view=corrections", "view=override"):
            assert client.get(f"/zones/north?{query}").status_code == 200
    assert (scores.days, list(scores.by_lead)) == (1, [1])
    assert scores.by_lead[1].mae_mw == pytest.approx(np.abs(errors).mean())
    assert [scores.by_hour[hour].bias_mw for hour in range(24)] == pytest.approx(errors)
