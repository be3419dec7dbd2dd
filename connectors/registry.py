"""Every kind of source, by the name that a config gives it. A new connector is one file and one line here."""

from .files import FileSource
from .iso.caiso import Caiso
from .iso.eia import Eia
from .iso.ercot import Ercot
from .iso.ieso import Ieso
from .iso.isone import IsoNe
from .iso.nyiso import Nyiso
from .iso.pjm import Pjm
from .modbus.source import ModbusSource
from .source import Source
from .sql import SqlSource
from .weather.iem import Iem
from .weather.ncei import Ncei
from .weather.nws import Nws
from .weather.open_meteo import OpenMeteo

SOURCES: dict[str, type[Source]] = {
    "file": FileSource,
    "sql": SqlSource,
    "modbus": ModbusSource,
    "nws": Nws,
    "ncei": Ncei,
    "iem": Iem,
    "open-meteo": OpenMeteo,
    "eia": Eia,
    "nyiso": Nyiso,
    "ercot": Ercot,
    "caiso": Caiso,
    "pjm": Pjm,
    "isone": IsoNe,
    "ieso": Ieso,
}
