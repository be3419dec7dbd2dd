"""The `[[zones.charges]]` tables: one line of the bill each."""

import unicodedata
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, model_validator

from ..dispatch import Tariff

NOMINAL_PRICE_PER_KW = 1.0
"""Weighs the one charge of a bill that has no prices. No money is reported from it."""


def _one_line(name: str) -> str:
    if not name.strip() or any(unicodedata.category(letter) in ("Cc", "Cs", "Zl", "Zp") for letter in name):
        raise ValueError("a name needs printable characters on one line.")
    return name


Name = Annotated[str, Field(max_length=100), AfterValidator(_one_line)]


class Ratchet(BaseModel):
    """Billed demand is at least `share` × the highest demand of the `months` before."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    share: float = Field(gt=0, le=1, description="Of the highest earlier demand, such as 0.75.")
    months: int = Field(default=11, ge=1, le=36, strict=True, description="How many earlier months are looked at.")


class Charge(Tariff):
    """A tariff's rules and price, with the load that picks its interval."""

    name: Name = Field(description="As it appears on the statement.")
    peak_of: str | None = Field(
        default=None, description="Another zone, whose peak picks the interval. The rules follow that zone's calendar."
    )
    demand_minutes: Literal[15, 30, 60] | None = Field(
        default=None, description="The demand interval. By default that of the zone whose peak picks it."
    )
    ratchet: Ratchet | None = Field(default=None, description="A floor under billed demand, set by earlier months.")

    @property
    def price_per_mw(self) -> float:
        """Of one period's billed demand."""
        return 1000 * (self.demand_charge_per_kw or NOMINAL_PRICE_PER_KW)

    @property
    def value_per_mw(self) -> float:
        """What one MW off one bill-setting interval saves, since the mean of the top days is billed."""
        return self.price_per_mw / self.periods.top_days

    @property
    def rules(self) -> Tariff:
        """Which hours set this charge, without a price."""
        return Tariff(**self.model_dump(include=set(Tariff.model_fields) - {"demand_charge_per_kw"}))

    @model_validator(mode="after")
    def _prices_can_pay(self) -> Self:
        """In place of the tariff's check: the size and cost of a dispatch belong to a resource."""
        for key, moved in (("shave_mw", "mw"), ("dispatch_cost", "cost_per_call")):
            if getattr(self, key) is not None:
                raise ValueError(
                    f"{key} describes a resource, not a charge. "
                    f'Set {moved} in a [[zones.resources]] table with kind = "curtailment"'
                )
        return self

    @model_validator(mode="after")
    def _ratchet_has_months(self) -> Self:
        if self.ratchet and self.periods.seasonal:
            raise ValueError(
                f'a ratchet looks back over monthly bills, but preset "{self.preset}" has one bill a season. '
                "Remove the ratchet, or choose a monthly preset"
            )
        return self
