"""The utility of `peak_day`, with a bill and resources."""

from datetime import timedelta

from peakward.service.runner.plans import Schedule
from peakward.service.store import calls, plans
from support.peak_day import PeakDay
from support.utility import ZONE

CHARGE = '[[zones.charges]]\nname = "demand"\ndemand_charge_per_kw = 10\n'
BATTERY = '[[zones.resources]]\nname = "battery"\nkind = "battery"\nmw = 4\nmwh = 12\ncost_per_cycle = 300\n'
HEATERS = '[[zones.resources]]\nname = "heaters"\nkind = "curtailment"\nmw = 3\ncost_per_call = 1000\n'
SOC = 'state_of_charge = { source = "file", path = "soc.csv" }\n'
NOTICE = "notice_minutes = 120\n"


class BilledDay(PeakDay):
    def __init__(self, folder, start_from, *tables, others="", **options):
        """`tables` belong to the zone "north", and `others` are zones that come before it."""
        super().__init__(folder, start_from, zone=f'{others}{ZONE}currency = "USD"\n{"".join(tables)}', **options)

    def schedule(self, days=0):
        day = self.day + timedelta(days=days)
        with self.runtime.store.read() as connection:
            stored, call = plans.day_plan(connection, self.zone_id, day), calls.day_call(connection, self.zone_id, day)
        return stored and Schedule(self.runtime.config.zone("north"), stored, call, self.runtime.now())
