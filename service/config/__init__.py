"""The TOML file: `schema.py` says what it may hold, and `reading.py` how it is read.

This is the lowest layer of the service, so the errors and the guard on secrets that every layer shares are here too.
"""
