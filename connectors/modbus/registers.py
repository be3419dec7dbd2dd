"""A number in 16-bit Modbus registers: how it is encoded, and reading one from a device. Nothing here writes to one.

The protocol says nothing of types, word order or quality, so a wrong setting gives a number and no error. `decode`
refuses the numbers that no instrument would mean.
"""

import ipaddress
import logging
import math
import re
import struct
from collections.abc import Sequence
from typing import Literal, Self

from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator

from ..errors import SourceError

DataType = Literal["int16", "uint16", "int32", "uint32", "float32", "float64"]
WordOrder = Literal["high-first", "low-first"]

FORMATS: dict[DataType, str] = {
    "int16": ">h",
    "uint16": ">H",
    "int32": ">i",
    "uint32": ">I",
    "float32": ">f",
    "float64": ">d",
}
NO_VALUE: dict[DataType, tuple[int, ...]] = {
    "int16": (-(2**15), 2**15 - 1),
    "uint16": (2**16 - 1,),
    "int32": (-(2**31), 2**31 - 1),
    "uint32": (2**32 - 1,),
}
"""The ends of each integer's range, which devices send for "not available" and for an overflow."""
SMALLEST, LARGEST = 1e-12, 1e13
"""A float of another size, other than 0, is two halves that do not belong together."""
REFUSALS = {
    1: "it does not serve that table. Check table",
    2: "it has no such register. Check table and register_address, which counts from 0: 40001 is holding register 0",
    10: "the gateway has no path to that unit. Check unit_id",
    11: "the unit did not answer the gateway. Check unit_id",
}
"""By exception code."""


def register_count(data_type: DataType) -> int:
    return struct.calcsize(FORMATS[data_type]) // 2


def encode(value: float, data_type: DataType, word_order: WordOrder = "high-first") -> list[int]:
    """The registers that hold `value`, rounded for an integer type. Raises ValueError if the type cannot hold it."""
    try:
        packed = struct.pack(FORMATS[data_type], round(value) if data_type in NO_VALUE else value)
    except (struct.error, OverflowError, ValueError):
        raise ValueError(f"{value:g} does not fit in {data_type}") from None
    words = list(struct.unpack(f">{len(packed) // 2}H", packed))
    return words if word_order == "high-first" else words[::-1]


def decode(words: Sequence[int], data_type: DataType, word_order: WordOrder = "high-first") -> float:
    """The number that `words` hold. Raises ValueError if it cannot be a measurement."""
    ordered = words if word_order == "high-first" else words[::-1]
    (value,) = struct.unpack(FORMATS[data_type], struct.pack(f">{len(words)}H", *ordered))
    if not math.isfinite(value) or value in NO_VALUE.get(data_type, ()):
        raise ValueError(f"it holds {value}, which devices send when they have no value")
    if value and not SMALLEST <= abs(value) <= LARGEST:
        raise ValueError(f"it holds {value:.3g}, which is no measurement")
    return float(value)


class Register(BaseModel):
    """Where a device keeps one number, and how."""

    model_config = ConfigDict(extra="forbid", frozen=True, hide_input_in_errors=True)

    host: str = Field(description="The device's name or IP address, with no port.")
    port: int = Field(default=502, ge=1, le=65535, description="Its TCP port.")
    unit_id: int = Field(default=1, ge=0, le=255, description="The unit, which matters behind a gateway.")
    table: Literal["holding", "input"] = Field(default="holding", description="Function 3, or function 4.")
    register_address: int = Field(ge=0, le=65535, description="The first register, from 0: a manual's 40001 is 0.")
    data_type: DataType = Field(description="How the number is encoded.")
    word_order: WordOrder = Field(default="high-first", description="Of a number that takes several registers.")
    scale: float = Field(default=1, allow_inf_nan=False, description="What the number is multiplied by.")
    timeout_seconds: float = Field(default=3, ge=0.1, le=30, description="The wait to connect, and for the answer.")

    @field_validator("host")
    @classmethod
    def _is_a_host(cls, host: str) -> str:
        if not re.fullmatch(r"[\w-]{1,63}(\.[\w-]{1,63})*", host, re.ASCII):
            try:
                ipaddress.IPv6Address(host)
            except ValueError:
                raise ValueError("this is not a name or an IP address. Write it alone, and the port as port.") from None
        return host

    @model_validator(mode="after")
    def _can_be_read(self) -> Self:
        if self.scale == 0:
            raise ValueError("scale = 0 would make every value 0. Leave it out, or give the device's multiplier.")
        if self.register_address + register_count(self.data_type) > 2**16:
            raise ValueError(f"a {self.data_type} would run past the last register. Check register_address.")
        return self

    @property
    def place(self) -> str:
        return f"Modbus {self.host}:{self.port}, unit {self.unit_id}, {self.table} register {self.register_address}"

    def value(self, lowest: float, highest: float, unit: str, suspect_below: float = 0) -> float:
        """The device's number now, times `scale`. One outside `lowest` to `highest`, in `unit`, is refused.

        So is one nearer to 0 than `suspect_below`, if the other word order gives a number in range that is not.
        """
        words = self._words()

        def scaled(order: WordOrder) -> float:
            value = decode(words, self.data_type, order) * self.scale
            if not lowest <= value <= highest:
                raise ValueError(f"it reads {value:,.7g} {unit}, outside {lowest:,.10g} to {highest:,.10g}")
            return value

        other = "low-first" if self.word_order == "high-first" else "high-first"
        try:
            swapped = scaled(other)
            advice = f'With word_order = "{other}" it would read {swapped:,.7g} {unit}.'
        except ValueError:
            swapped, advice = 0, "Check the device, and register_address, data_type and scale."
        try:
            value = scaled(self.word_order)
        except ValueError as error:
            raise SourceError(f"{self.place}: {error}. {advice}") from None
        if abs(value) < suspect_below <= abs(swapped):
            raise SourceError(f"{self.place}: it reads only {value:.3g} {unit}. {advice}")
        return value

    def _words(self) -> list[int]:
        try:
            from pymodbus import ModbusException
            from pymodbus.client import ModbusTcpClient
        except ImportError:
            raise SourceError(f"{self.place}: pymodbus is not installed. Install peakward[modbus].") from None
        logging.getLogger("pymodbus").setLevel(logging.CRITICAL)  # It would repeat each error below, with no place.

        client = ModbusTcpClient(self.host, port=self.port, timeout=self.timeout_seconds, retries=0)
        read = client.read_holding_registers if self.table == "holding" else client.read_input_registers
        count = register_count(self.data_type)
        try:
            if not client.connect():
                raise self._failure("no connection could be made. Check host, port and the firewall")
            reply = read(self.register_address, count=count, device_id=self.unit_id)
        except (ModbusException, OSError):
            raise self._failure("no Modbus answer came. Check unit_id and port, or raise timeout_seconds") from None
        finally:
            client.close()
        if reply.isError():
            code = reply.exception_code
            raise self._failure(REFUSALS.get(code, f"it answered with exception {code}. Check the device"))
        if len(reply.registers) != count:
            raise self._failure(f"it sent {len(reply.registers)} registers in place of {count}. Check the device")
        return list(reply.registers)

    def _failure(self, cause: str) -> SourceError:
        return SourceError(f"{self.place}: {cause}.", retryable=True)
