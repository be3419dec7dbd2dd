"""The Modbus server, as pyModbusTCP reads it: a client that shares no code with the product's library."""

import math
import socket
import struct
from contextlib import closing, contextmanager

import pytest

from peakward.service.config.errors import InputError, ServiceError
from peakward.service.config.schema import Modbus
from peakward.service.daemon.modbus import serving_modbus
from support.billed import BATTERY, CHARGE, HEATERS, NOTICE
from support.peak_day import at
from support.utility import ZONE

client = pytest.importorskip("pyModbusTCP.client")
pytest.importorskip("pymodbus")

SERVER = '[modbus]\nlisten = "127.0.0.1:0"\n'
HEADER = ("version", "heartbeat", "status", "left", "expires", "state", "override", "starts", "ends", "count")


@contextmanager
def controller(day):
    with serving_modbus(day.runtime) as port, closing(client.ModbusClient("127.0.0.1", port, timeout=20)) as made:
        yield made


def read(scada):
    """Decoded as docs/modbus.md says."""
    raw = struct.pack(">120H", *scada.read_holding_registers(0, 120))
    found = dict(zip(HEADER, struct.unpack_from(">4HI2H2IH", raw), strict=True))
    return found, [struct.unpack_from(">4fH", raw, 2 * (20 + 10 * n)) for n in range(found["count"])]


def test_a_controller_follows_the_plan_and_can_tell_a_stale_one_from_one_of_zero(billed):
    day = billed(CHARGE, BATTERY, HEATERS, NOTICE, SERVER)
    with controller(day) as scada:
        assert read(scada)[0]["status"] == 0
        day.eve().tick(13)
        before, resources = read(scada)
        assert (before["status"], before["state"], before["left"]) == (1, 1, 35 * 60)
        assert resources[0] == (0, 0, 12, 4, 1)

        day.tick(14, 17)
        header, (battery, heaters) = read(scada)
        assert (header["state"], header["starts"], header["ends"]) == (
            3,
            at("16:00").timestamp(),
            at("19:00").timestamp(),
        )
        assert header["heartbeat"] == (before["heartbeat"] + 4 * 3600) % 2**16
        assert (battery[0], heaters[0]) == (pytest.approx(day.schedule().mw_at("battery", at("17:00"))), 3)
        assert battery[0] > 2
        assert scada.read_input_registers(2, 12) == scada.read_holding_registers(2, 12)
        page = day.client.get("/zones/north").text
        assert ("3.0 MW 17:00-19:00" in page, "Now 3.0 MW" in page) == (True, True)

        day.override("17:05", "stop")
        header, resources = read(scada)
        assert (header["status"], header["override"], [each[:2] for each in resources]) == (1, 4, [(0, 0), (0, 0)])

        day.runtime.set_time = at("17:40")
        header, resources = read(scada)
        assert (header["status"], header["left"], header["expires"]) == (3, 0, at("17:35").timestamp())
        assert all(math.isnan(each[0]) for each in resources)


def test_a_tariffs_call_is_served_and_nothing_can_be_written(peak_day):
    peak_day.configure(f"tariff = {{ demand_charge_per_kw = 10, shave_mw = 3, dispatch_cost = 1000 }}\n{SERVER}")
    with controller(peak_day.eve().tick("15:50")) as scada:
        assert read(scada)[1][0][:2] == (0, 3)
        for attempt, code in (
            (lambda: scada.write_single_register(6, 3), 1),
            (lambda: scada.write_multiple_registers(6, [3, 3]), 1),
            (lambda: scada.write_read_multiple_registers(6, [3], 6), 1),
            (lambda: scada.write_single_coil(0, True), 1),
            (lambda: scada.read_coils(0), 1),
            (lambda: scada.read_holding_registers(119, 2), 2),
        ):
            assert (bool(attempt()), scada.last_except) == (False, code)
        assert read(scada)[0]["state"] == 2
        scada.unit_id = 2
        assert (scada.read_holding_registers(0), scada.last_except) == (None, 10)


def test_it_is_on_loopback_unless_told_otherwise_and_a_taken_port_is_a_clear_error(billed):
    assert Modbus().listen.startswith("127.0.0.1:")
    with socket.create_server(("127.0.0.1", 0)) as taken:
        day = billed(SERVER.replace(":0", f":{taken.getsockname()[1]}"))
        with pytest.raises(ServiceError, match=r"another address in \[modbus\] listen"), serving_modbus(day.runtime):
            pass


@pytest.mark.parametrize(
    ("units", "cause"), [("", "Give each its id"), ("north = 1, west = 1", "same id"), ("east = 1", "no zone named")]
)
def test_several_zones_need_ids_of_their_own(billed, units, cause):
    with pytest.raises(InputError, match=cause):
        billed(SERVER, f"units = {{ {units} }}\n", others=ZONE.replace("north", "west"))
