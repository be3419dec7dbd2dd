"""A zone's [zones.studies] table: the planning studies that the daemon keeps up to date."""

from pydantic import Field

from ...models.planning.options import Checked, DesignCelsius, Growth, Replicates, ReturnYears, Season


class StudySettings(Checked):
    annual_peak: bool = Field(default=False, description="Refresh the annual-peak study.")
    design_day: bool = Field(default=False, description="Refresh the design-day study.")
    every_days: int = Field(default=30, ge=1, le=366, description="Days from one refresh to the next.")
    season: Season = Field(default="summer", description="The peaks that annual-peak forecasts.")
    replicates: Replicates = Field(default=1000, description="Resamples behind annual-peak's intervals.")
    growth: Growth = Field(default=0.0, description="Yearly growth of energy that annual-peak expects; 0.02 is 2%.")
    return_years: ReturnYears = Field(default=30, description="The design day comes once in this many years.")
    design_temperature_c: DesignCelsius | None = Field(
        default=None, description="The design day's mean temperature, in place of one fitted to past winters."
    )

    @property
    def kinds(self) -> tuple[str, ...]:
        """The studies that are switched on, by the names of their commands."""
        return tuple(kind for kind, on in (("annual-peak", self.annual_peak), ("design-day", self.design_day)) if on)
