"""A zone's charges and resources together, however the config gave them."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

from ..dispatch import DEFAULT_THRESHOLD, DispatchSettings, Tariff
from .charges import Charge
from .resources import Battery, Curtailment, Resource

TARIFF_CHARGE, TARIFF_CURTAILMENT = "demand", "dispatch"
"""The names of the charge and the curtailment that `[zones.dispatch.tariff]` stands for."""
NOMINAL_MW = 0.01
"""A curtailment of unknown size is planned at this one, and so is called when the chance passes the threshold."""
_LIMITS = {"notice_minutes", "max_calls_per_month", "max_calls_per_season", "max_consecutive_days"}


@dataclass(frozen=True)
class Bill:
    """Build it with `Bill.of`, which refuses contradictions."""

    charges: tuple[Charge, ...]
    batteries: tuple[Battery, ...]
    curtailments: tuple[Curtailment, ...]
    dispatch: DispatchSettings
    currency: str | None = None

    @classmethod
    def of(
        cls,
        dispatch: DispatchSettings,
        charges: Sequence[Charge] = (),
        resources: Sequence[Resource] = (),
        currency: str | None = None,
    ) -> "Bill":
        """Without charges, the tariff is the one charge. It is also a curtailment, if it has `shave_mw` or no resource
        is listed. Raises ValueError with the cause and the way out."""
        tariff = dispatch.tariff
        if charges and tariff != Tariff():
            raise ValueError("dispatch.tariff and charges both describe the bill. Move the tariff into a charge.")
        if charges and dispatch.policy != "month-peak":
            raise ValueError(f'policy = "{dispatch.policy}" cannot weigh charges by their prices. Remove it.')
        if tariff.shave_mw is not None or not resources:
            resources = (_tariffs_curtailment(tariff), *resources)
        bill = cls(
            tuple(charges) or (Charge(name=TARIFF_CHARGE, **tariff.model_dump(exclude={"shave_mw", "dispatch_cost"})),),
            tuple(resource for resource in resources if isinstance(resource, Battery)),
            tuple(resource for resource in resources if isinstance(resource, Curtailment)),
            dispatch,
            currency,
        )
        bill._check_names()
        bill._check_prices()
        return bill

    @property
    def resources(self) -> tuple[Battery | Curtailment, ...]:
        return self.batteries + self.curtailments

    @property
    def priced(self) -> bool:
        return self.charges[0].demand_charge_per_kw is not None

    @property
    def suppliers(self) -> tuple[str, ...]:
        """The other zones whose peaks pick an interval."""
        return tuple(dict.fromkeys(charge.peak_of for charge in self.charges if charge.peak_of is not None))

    @property
    def sized(self) -> "Bill":
        """For planning calls: a curtailment whose size is not given has a nominal one."""
        sized = (each.model_copy(update={"mw": each.mw or NOMINAL_MW}) for each in self.curtailments)
        return replace(self, curtailments=tuple(sized))

    @property
    def rules(self) -> DispatchSettings:
        """`dispatch`, with the dearest charge on the zone's own peak as its tariff. Chances and peaks follow these."""
        own = [charge for charge in self.charges if charge.peak_of is None]
        if not own:
            return self.dispatch
        tariff = max(own, key=lambda charge: charge.value_per_mw).rules
        hours = tariff.periods.on_peak_hours
        longest = min(self.dispatch.window_hours, max(hours)[1] - min(hours)[0])
        return self.dispatch.model_copy(update={"tariff": tariff, "window_hours": longest})

    @property
    def days_needed(self) -> int:
        """How far back a plan or a statement reads the meter: over a season, a ratchet's months, and a month more."""
        ratchets = [max(charge.ratchet.months, 11) for charge in self.charges if charge.ratchet]
        seasons = [11 for charge in self.charges if charge.periods.seasonal]
        return 31 * (1 + max([1, *ratchets, *seasons]))

    def cost(self, resource: Battery | Curtailment) -> float:
        """Of a full cycle or a call, for planning. Unless it is set: 12/365 of what the resource's MW save on one peak
        of the cheapest charge, or `probability_threshold` of that for a call."""
        if (stated := stated_cost(resource)) is not None:
            return stated
        share = self.dispatch.break_even if isinstance(resource, Curtailment) else DEFAULT_THRESHOLD
        return share * resource.mw * min(charge.value_per_mw for charge in self.charges)

    def settings(self, charge: Charge, curtailment: Curtailment | None = None) -> DispatchSettings:
        """The zone's settings with one charge as the tariff, and with a curtailment's own notice, run and limits."""
        own = {}
        if curtailment is not None:
            own = curtailment.model_dump(include=_LIMITS, exclude_none=True)
            own["window_hours"] = self.longest_run(curtailment)
            if curtailment.mw:
                own["probability_threshold"] = min(self.cost(curtailment) / (curtailment.mw * charge.value_per_mw), 1)
        return self.dispatch.model_copy(update=own | {"tariff": charge.rules})

    def longest_run(self, curtailment: Curtailment) -> int:
        """In hours."""
        return curtailment.max_hours or self.dispatch.window_hours

    def notice_minutes(self, curtailment: Curtailment) -> int | None:
        return self.dispatch.notice_minutes if curtailment.notice_minutes is None else curtailment.notice_minutes

    def _check_names(self) -> None:
        for kind, items in (("charges", self.charges), ("resources", self.resources)):
            for name, count in Counter(item.name for item in items).items():
                if count > 1:
                    raise ValueError(f'{count} {kind} are named "{name}". Give each its own name.')

    def _check_prices(self) -> None:
        unpriced = [charge.name for charge in self.charges if charge.demand_charge_per_kw is None]
        if unpriced and len(self.charges) > 1:
            raise ValueError(
                f'charge "{unpriced[0]}" has no demand_charge_per_kw, so it cannot be weighed against the others. '
                "Give each charge its price."
            )
        for resource in self.resources:
            if (cost := stated_cost(resource)) is None:
                continue
            key = "cost_per_cycle" if isinstance(resource, Battery) else "cost_per_call"
            if unpriced:
                raise ValueError(
                    f'resource "{resource.name}" has a {key}, but the bill has no price to weigh it against. '
                    "Add a [[zones.charges]] table with demand_charge_per_kw."
                )
            if isinstance(resource, Curtailment) and self.dispatch.probability_threshold is not None:
                raise ValueError(
                    f'probability_threshold and the {key} of "{resource.name}" both set the threshold. Remove one.'
                )
            # A battery shaves one short interval with a small part of a cycle.
            least = cost * min(resource.mw / 4 / resource.mwh, 1) if isinstance(resource, Battery) else cost
            if least >= (value := resource.mw * sum(charge.value_per_mw for charge in self.charges)):
                raise ValueError(
                    f'resource "{resource.name}" could never pay: {key} = {cost:,.2f}, and shaving every peak at once '
                    f"saves {value:,.2f}. Check that the charges are per kW and that mw is in MW."
                )


def stated_cost(resource: Battery | Curtailment) -> float | None:
    """Of a full cycle or a call, if the user gave one."""
    return resource.cost_per_cycle if isinstance(resource, Battery) else resource.cost_per_call


def _tariffs_curtailment(tariff: Tariff) -> Curtailment:
    """With no `shave_mw` it has a size of 0: it is called, but nothing is known of what it saves."""
    sized = Curtailment(name=TARIFF_CURTAILMENT, mw=1, cost_per_call=tariff.dispatch_cost)
    return sized.model_copy(update={"mw": tariff.shave_mw or 0.0})
