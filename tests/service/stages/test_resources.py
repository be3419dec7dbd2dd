"""Resources' own sources: what they did, and what a battery holds."""

from datetime import timedelta

import numpy as np
import pandas as pd
import pytest

from peakward.connectors.modbus.registers import encode
from peakward.models.past import Timeline
from peakward.service.config.errors import InputError
from peakward.service.store.inputs import resources
from support.billed import BATTERY, CHARGE, SOC
from support.modbus import device
from support.peak_day import at
from support.utility import HOT_DAY, tables

OUTPUT = 'output = { source = "file", path = "battery.csv" }\n'
EARLIER = HOT_DAY - timedelta(days=2)


@pytest.mark.parametrize(("charging", "sign"), [("negative", 1), ("positive", -1)])
def test_measured_output_and_charging_are_added_back_for_the_forecaster(billed, tmp_path, charging, sign):
    load = tables()["load.csv"]
    mw = 4.0 * (load["timestamp"] == at("17:00", EARLIER)) - 3.0 * (load["timestamp"] == at("02:00", EARLIER))
    export = pd.DataFrame({"timestamp": load["timestamp"], "kw": 1000 * sign * mw})
    export[export["timestamp"] > at("00:00", EARLIER - timedelta(days=20))].to_csv(
        tmp_path / "battery.csv", index=False
    )
    day = billed(CHARGE, BATTERY, OUTPUT, f'charging = "{charging}"\n')
    day.utility.rewrite("load.csv", lambda frame: frame.assign(mw=frame["mw"] - mw))
    runtime = day.eve().runtime
    past = Timeline(runtime.history(runtime.config.zone("north"), runtime.now())).past_at(runtime.now())
    row = (EARLIER - past.first_day).days
    assert (past.hourly[row] - past.metered_hourly[row]).round(6).tolist() == [0, 0, -3, *[0] * 14, 4, *[0] * 6]
    assert 'output of "battery" from file' in day.utility.command("check", "--now", runtime.now().isoformat()).out


def test_a_measured_state_of_charge_is_planned_from_and_a_false_one_is_not(billed, tmp_path):
    def plan_with(percent):
        times = pd.date_range(at("12:00"), at("16:00"), freq="15min")
        pd.DataFrame({"time": times, "SOC (%)": percent}).to_csv(tmp_path / "soc.csv", index=False)
        return day.tick(16).schedule()

    day = billed(CHARGE, BATTERY, SOC)
    low = plan_with(np.linspace(40, 25, 17))
    assert (low.stored_mwh("battery"), low.plan.notes) == (pytest.approx(3), ())
    assert 0 < sum(low.plan.mw["battery"][: 4 * 19].clip(min=0)) / 4 <= 3 + 1e-6
    assert "reads 2,500 %, which it cannot hold" in plan_with(2500).plan.notes[0]
    assert "is late, so it is assumed from the plan" in day.tick(18).schedule().plan.notes[0]


def test_both_are_read_from_a_device_and_old_samples_give_way_to_their_means(billed):
    with device() as battery:
        where = f'source = "modbus", host = "127.0.0.1", port = {battery.port}, data_type = "float32"'
        day = billed(
            CHARGE,
            BATTERY,
            f'output = {{ {where}, register_address = 0, unit = "kW" }}\n',
            f'state_of_charge = {{ {where}, register_address = 2 }}\nstate_of_charge_unit = "kWh"\n',
        )
        battery.data_bank.set_holding_registers(0, encode(-1500, "float32") + encode(6000, "float32"))
        day.tick("03:00", "03:10", "03:15")
    assert day.schedule().stored_mwh("battery") == pytest.approx(6, abs=0.7)
    output = resources.Quantity(day.zone_id, "battery", "output")
    with day.runtime.store.write() as connection:
        resources.average_old_readings(connection, day.zone_id, at("03:00") + timedelta(days=9))
        assert resources.measured_means(connection, output, at("03:00"), at("04:00")).mw.tolist() == [-1.5]
        assert resources.newest_measured(connection, output, at("04:00"), timedelta(hours=1)) == (at("03:00"), -1.5)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ('output = "battery.csv"', 'resource.*"battery".*output: write one table'),
        ('output = { source = "file", pth = "b.csv" }', 'Did you mean "path"'),
        ('state_of_charge = { source = "file", path = "s.csv", unit = "%" }', "set state_of_charge_unit"),
        ('ouput = { source = "file", path = "b.csv" }', 'Did you mean "output"'),
    ],
)
def test_a_wrong_source_is_refused_with_the_way_out(billed, line, cause):
    with pytest.raises(InputError, match=cause):
        billed(CHARGE, BATTERY, line + "\n")
