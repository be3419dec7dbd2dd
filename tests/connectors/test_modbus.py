import socket
import sys
from datetime import UTC, datetime, timedelta

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError

from peakward.connectors.errors import SourceError
from peakward.connectors.modbus.registers import FORMATS, decode, encode
from peakward.connectors.registry import SOURCES
from peakward.connectors.source import Request
from peakward.models.load import quarter_hours
from support import modbus

utils = pytest.importorskip("pyModbusTCP.utils")

NOW = datetime(2026, 11, 1, 6, 30, tzinfo=UTC)
"""Half an hour before Chicago's clocks go back."""
SETTINGS = {"source": "modbus", "host": "127.0.0.1", "unit_id": 7, "register_address": 10, "unit": "MW"}


@pytest.fixture(scope="module")
def device():
    with modbus.device(unit_id=7) as running:
        yield running


def floats(value):
    return utils.long_list_to_word([utils.encode_ieee(value)])


def poll(device, words, seconds=0, seen=(), **settings):
    device.data_bank.set_holding_registers(10, words)
    source = SOURCES["modbus"].model_validate({**SETTINGS, "port": device.port, "data_type": "float32", **settings})
    (batch,) = source.read(Request("load", "America/Chicago", NOW + timedelta(seconds=seconds), NOW, dict(seen)))
    return batch


def refusal(*arguments, **options):
    with pytest.raises(SourceError) as caught:
        poll(*arguments, **options)
    return str(caught.value)


@pytest.mark.parametrize(
    ("words", "settings", "mw"),
    [
        (floats(25.31), {}, 25.31),
        (floats(25.31)[::-1], {"word_order": "low-first"}, 25.31),
        (floats(0), {}, 0),
        ([0x4039, 0x8000, 0, 0], {"data_type": "float64"}, 25.5),
        ([2531], {"data_type": "uint16", "scale": 0.01}, 25.31),
        ([2**16 - 310], {"data_type": "int16", "unit": "kW"}, -0.31),
        (utils.long_list_to_word([25_310_000]), {"data_type": "uint32", "unit": "W"}, 25.31),
        ([0x9D22, 0xFFFF], {"data_type": "int32", "word_order": "low-first", "scale": -1, "unit": "kW"}, 25.31),
    ],
)
def test_each_type_order_scale_and_unit(device, words, settings, mw):
    (reading,) = poll(device, words, **settings).frame.itertuples(index=False)
    assert tuple(reading) == (NOW - timedelta(minutes=1), NOW, pytest.approx(mw))


def test_net_load_may_pass_through_zero_once_a_sample_has_been_accepted(device):
    seen = poll(device, floats(2), unit="kW").marks
    assert poll(device, floats(25_310.5)[::-1], 60, seen, unit="kW").frame["mw"][0] == pytest.approx(0.001, rel=0.02)


def test_input_registers_are_a_table_of_their_own(device):
    device.data_bank.set_input_registers(10, floats(4))
    assert poll(device, floats(9), table="input").frame["mw"][0] == 4


@pytest.mark.parametrize(
    ("words", "settings", "said"),
    [
        (floats(25.31)[::-1], {}, 'With word_order = "low-first" it would read 25.31 MW'),
        (floats(25.0)[::-1], {}, 'With word_order = "low-first" it would read 25 MW'),
        ([25_310, 0], {"data_type": "uint32", "unit": "kW"}, "it would read 25,310 kW"),
        (floats(25_310.5)[::-1], {"unit": "kW"}, 'only -0.0313 kW. With word_order = "low-first"'),
        ([0xFFFF, 0xFFFF], {}, "nan, which devices send when they have no value"),
        ([0x8000], {"data_type": "int16"}, "no value"),
        ([0xFFFF], {"data_type": "uint16"}, "no value"),
        ([900], {"data_type": "uint16", "max_mw": 40}, "900 MW, outside -40 to 40"),
        ([0], {"register_address": 40_001}, "no such register"),
        ([0], {"unit_id": 8}, "Check unit_id"),
    ],
)
def test_an_impossible_value_or_a_wrong_place_is_refused_with_its_cure(device, words, settings, said):
    message = refusal(device, words, **settings)
    assert said in message and message.startswith(f"Modbus 127.0.0.1:{device.port}, unit ")


def test_a_device_that_is_off_or_silent_and_a_missing_extra_are_named(device, monkeypatch):
    with socket.socket() as own:
        own.bind(("127.0.0.1", 0))
        assert "no connection" in refusal(device, [0], port=own.getsockname()[1])
        own.listen()
        assert "no Modbus answer" in refusal(device, [0], port=own.getsockname()[1], timeout_seconds=0.1)
    monkeypatch.setitem(sys.modules, "pymodbus", None)
    assert "Install peakward[modbus]" in refusal(device, [0])


def follow(device, seconds, mw):
    seen, frames = {}, []
    for second in seconds:
        batch = poll(device, floats(mw(second)), int(second), seen)
        seen |= batch.marks
        frames += [batch.frame] if len(batch.frame) else []
    return pd.concat(frames)


def test_polls_that_come_late_or_not_at_all_still_give_each_quarter_hours_true_mean(device):
    seconds = np.arange(-60, 3720, 60) + np.random.default_rng(1).integers(0, 40, 63)
    readings = follow(device, np.delete(seconds, [20, 21, 22]), lambda second: 20 + second / 900)
    assert list(readings["start"][1:]) == list(readings["end"][:-1])
    assert list(quarter_hours(readings)[NOW:][:4]) == pytest.approx([20.5, 21.5, 22.5, 23.5], abs=0.005)


def test_an_outage_is_left_as_a_gap(device):
    means = quarter_hours(follow(device, [0, 450, 900, 2760, 3600], lambda second: 20))[NOW:]
    assert list(means.isna()) == [False, True, True, False]


def test_a_clock_that_stands_or_goes_back_gives_no_reading(device):
    assert list(follow(device, [0, 0, -300, -240], lambda second: 20)["end"]) == [NOW, NOW - timedelta(minutes=4)]


@given(st.integers(0, 30_000), st.sampled_from(list(FORMATS)), st.sampled_from(["high-first", "low-first"]))
def test_what_is_encoded_is_decoded(value, data_type, order):
    assert decode(encode(value, data_type, order), data_type, order) == value


def test_encoding_agrees_with_the_other_implementation_and_refuses_what_does_not_fit():
    assert encode(25.31, "float32") == floats(25.31)
    with pytest.raises(ValueError, match="does not fit in uint16"):
        encode(-1, "uint16")


@pytest.mark.parametrize(
    ("settings", "said"),
    [({"scale": 0}, "scale = 0"), ({"register_address": 65_535}, "past the last"), ({"host": "rtu:502"}, "port as")],
)
def test_settings_that_cannot_work_are_refused(settings, said):
    with pytest.raises(ValidationError, match=said):
        SOURCES["modbus"].model_validate({**SETTINGS, "data_type": "float32", **settings})
