"""A read-only Modbus TCP server, from which SCADA reads each zone's call and plan. docs/modbus.md has the map.

Every answer is worked out from the store, so replicas agree, and an override shows at once.
"""

import asyncio
import logging
import math
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, timedelta
from typing import TYPE_CHECKING, Any

from sqlalchemy import Connection

from ...connectors.modbus.registers import encode
from ...models.bills import Battery
from ...models.history import local_instant
from ...models.load import QUARTER_SECONDS
from ..config.errors import ServiceError
from ..config.fields import split_address
from ..config.schema import Zone
from ..runner.plans import LASTS, Schedule, schedules
from ..runner.runtime import Runtime
from ..runner.schedule import local_date
from ..store import calls, updates
from ..store.calls import Call

if TYPE_CHECKING:
    from pymodbus.constants import ExcCodes

log = logging.getLogger("peakward")

MAP_VERSION = 1
HEADER, SIZE = 20, 120
"""In registers: before the first resource, and in all. One request can read the whole map."""
STATUS = {"none": 0, "good": 1, "failed": 2, "stale": 3}
STATES = {None: 0, "watch": 1, "called": 2, "running": 3, "ended": 4, "withdrawn": 5}
ACTIONS = {None: 0, "force": 1, "hold": 2, "extend": 3, "stop": 4}
READS = (3, 4)
"""The function codes that read holding registers and input registers. Both tables are the same."""
FRESH_SECONDS = 0.5
"""However fast clients ask, the store is read no more often for a zone."""


def registers(connection: Connection, zone: Zone, zone_id: int, now: datetime) -> list[int]:
    """A zone's whole map. Once it has expired, every output is NaN, which no controller can take for zero."""
    today = local_date(zone, now)
    call = calls.day_call(connection, zone_id, today)
    override = calls.standing_overrides(connection, now, zone_id).get((zone_id, today))
    schedule, expires_at = None, None
    if zone.is_planned:
        schedule = schedules(connection, {zone_id: (zone, [today])}, now).get((zone_id, today))
        expires_at = schedule and schedule.expires_at
    elif update := updates.newest_updates(connection, [zone_id], [today], now).get((zone_id, today)):
        expires_at = min(update.made_at + LASTS, local_instant(today, 1440, zone.timezone))
    left = max((expires_at - now).total_seconds(), 0) if expires_at else 0
    status = "none" if not expires_at else "stale" if not left else (schedule and schedule.trouble) or "good"

    resources = [*zone.resources, *(each for each in zone.bill.curtailments if each not in zone.resources)]
    words = [MAP_VERSION, int(now.timestamp()) % 2**16, STATUS[status], min(math.ceil(left), 2**16 - 1)]
    words += _epoch(expires_at)
    words += [STATES[call and call.state_at(now)], ACTIONS[override and override.kind]]
    words += _epoch(call and call.starts_at) + _epoch(call and call.ends_at) + [len(resources)]
    words += [0] * (HEADER - len(words))
    following = now + timedelta(seconds=QUARTER_SECONDS - now.timestamp() % QUARTER_SECONDS)
    for each in resources:
        planned = [_mw(schedule, call, each.name, each.mw, at) if left else math.nan for at in (now, following)]
        held = schedule.stored_mwh(each.name) if schedule and left else None
        figures = (*planned, math.nan if held is None else held, each.mw)
        words += [word for figure in figures for word in encode(figure, "float32")]
        words += [1 if isinstance(each, Battery) else 2, 0]
    return words + [0] * (SIZE - len(words))


def _mw(schedule: Schedule | None, call: Call | None, name: str, size_mw: float, instant: datetime) -> float:
    if schedule:
        return schedule.mw_at(name, instant)
    return size_mw if call and call.state_at(instant) == "running" else 0.0


def _epoch(instant: datetime | None) -> list[int]:
    return encode(int(instant.timestamp()) % 2**32 if instant else 0, "uint32")


class _Units:
    """What pymodbus asks of a server's data. It stands in for the library's own, which can be written to."""

    def __init__(self, runtime: Runtime) -> None:
        self._runtime, self._lock = runtime, asyncio.Lock()
        self._kept: dict[str, tuple[float, datetime | None, list[int] | None]] = {}

    def device_ids(self) -> list[int]:
        return list(self._runtime.config.modbus_units)

    async def async_getValues(self, unit: int, function: int, address: int, count: int = 1) -> "list[int] | ExcCodes":
        from pymodbus.constants import ExcCodes

        if function not in READS:
            return ExcCodes.ILLEGAL_FUNCTION
        if (zone := self._runtime.config.modbus_units.get(unit)) is None:
            return ExcCodes.GATEWAY_PATH_UNAVIABLE
        if address + count > SIZE:
            return ExcCodes.ILLEGAL_ADDRESS
        async with self._lock:
            read_at, set_time, words = self._kept.get(zone.name, (-math.inf, None, None))
            if time.monotonic() - read_at > FRESH_SECONDS or set_time != self._runtime.set_time:
                set_time, words = self._runtime.set_time, await asyncio.to_thread(self._read, zone)
                self._kept[zone.name] = time.monotonic(), set_time, words
        return ExcCodes.DEVICE_FAILURE if words is None else words[address : address + count]

    async def async_setValues(self, *_: Any) -> "ExcCodes":
        from pymodbus.constants import ExcCodes

        return ExcCodes.ILLEGAL_FUNCTION

    def _read(self, zone: Zone) -> list[int] | None:
        """None while the database cannot be read, which the daemon's own jobs put in the log."""
        runtime = self._runtime
        try:
            with runtime.store.read() as connection:
                zone_id = runtime.zone_ids.get(zone.name)
                return None if zone_id is None else registers(connection, zone, zone_id, runtime.now())
        except ServiceError:
            return None


@contextmanager
def serving_modbus(runtime: Runtime) -> Iterator[int | None]:
    """Serve in the background if the config asks for it, and yield the port."""
    if (settings := runtime.config.modbus) is None:
        yield None
        return
    try:
        from pymodbus.server import ModbusTcpServer
        from pymodbus.simulator import SimData, SimDevice
    except ImportError:
        raise ServiceError("[modbus] needs pymodbus, which is not installed. Install peakward[modbus].") from None
    logging.getLogger("pymodbus").setLevel(logging.CRITICAL)  # It would log a traceback for each client's mistake.

    async def start() -> ModbusTcpServer:
        server = ModbusTcpServer(SimDevice(0, [SimData(0)]), address=split_address(settings.listen))
        server.context = _Units(runtime)  # pyright: ignore[reportAttributeAccessIssue]
        if not await server.listen():
            raise ServiceError(
                f"cannot listen on {settings.listen}: it is taken, or not this machine's, or needs privileges. "
                "Set another address in [modbus] listen."
            )
        return server

    loop = asyncio.new_event_loop()
    thread = threading.Thread(target=loop.run_forever, name="modbus", daemon=True)
    thread.start()
    try:
        server = asyncio.run_coroutine_threadsafe(start(), loop).result()
        port = server.transport.sockets[0].getsockname()[1]  # pyright: ignore[reportAttributeAccessIssue]
        log.info("Serving Modbus TCP, read-only, at %s:%d", split_address(settings.listen)[0], port)
        try:
            yield port
        finally:
            asyncio.run_coroutine_threadsafe(server.shutdown(), loop).result(timeout=5)
    finally:
        loop.call_soon_threadsafe(loop.stop)
        thread.join(timeout=5)
        if not thread.is_alive():
            loop.close()
