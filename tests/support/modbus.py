"""A device on loopback, served by pyModbusTCP: an implementation that shares no code with the product's."""

from contextlib import contextmanager

import pytest

from .http import free_port


@contextmanager
def device(unit_id=1):
    """A gateway with one unit behind it, which has 100 registers in each table. Set them through `data_bank`."""
    modbus = pytest.importorskip("pyModbusTCP.server")
    pytest.importorskip("pymodbus")

    class Gateway(modbus.DataHandler):
        def read_h_regs(self, address, count, srv_info):
            if srv_info.recv_frame.mbap.unit_id != unit_id:
                return modbus.DataHandler.Return(exp_code=11)
            return super().read_h_regs(address, count, srv_info)

    bank = modbus.DataBank(coils_size=0, d_inputs_size=0, h_regs_size=100, i_regs_size=100)
    server = modbus.ModbusServer("127.0.0.1", free_port(), no_block=True, data_hdl=Gateway(bank))
    server.start()
    try:
        yield server
    finally:
        server.stop()
