"""Modbus TCP: numbers in a device's registers, and live load read from one. It needs the `modbus` extra."""
