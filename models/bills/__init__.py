"""A bill of several charges, the resources that can lower it, and the monthly statement of what they saved."""

from .bill import Bill
from .charges import Charge, Ratchet
from .demand import Demand
from .meter import Meter, Quarters
from .output import Output
from .resources import RESOURCES, Battery, Curtailment, Resource
from .statement import ChargeLine, ResourceLine, Statement, statement

__all__ = [
    "RESOURCES",
    "Battery",
    "Bill",
    "Charge",
    "ChargeLine",
    "Curtailment",
    "Demand",
    "Meter",
    "Output",
    "Quarters",
    "Ratchet",
    "Resource",
    "ResourceLine",
    "Statement",
    "statement",
]
