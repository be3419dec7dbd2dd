"""What a user may choose in each study. Importing this does not import the numerical libraries."""

from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

Season = Literal["summer", "winter", "monthly"]
Loss = Literal["mean-percent", "mean-mw", "absolute-percent", "absolute-mw", "squared-percent", "squared-mw"]
Form = Literal["basic", "recursive", "uncertain"]

Year = Annotated[int, Field(ge=1800, le=2200)]
Month = Annotated[int, Field(ge=1, le=12)]
Amount = Annotated[float, Field(gt=0, le=1e18)]
LogSd = Annotated[float, Field(ge=0, le=1)]
Growth = Annotated[float, Field(ge=-0.25, le=0.25)]
Replicates = Annotated[int, Field(ge=2, le=20_000)]
ReturnYears = Annotated[float, Field(ge=2, le=1000)]
DesignCelsius = Annotated[float, Field(ge=-70, le=10)]

BALANCE_C = 18.33
"""65 °F, from which degree days are counted."""
SEASON_MONTHS: dict[Season, tuple[int, int]] = {"summer": (5, 9), "winter": (11, 3), "monthly": (1, 12)}


class Checked(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class Seeded(Checked):
    seed: int = Field(default=0, ge=0, description="The seed of the random draws.")


class AnnualPeakOptions(Seeded):
    train: tuple[Year, Year] | None = Field(default=None, description="The first and last year to fit.")
    test: tuple[Year, Year] | None = Field(default=None, description="The first and last year to score.")
    season: Season = Field(default="summer", description="Which peaks to forecast.")
    months: tuple[Month, Month] | None = Field(default=None, description="The season's first and last month.")
    loss: Loss = Field(default="mean-percent", description="The error by which the quantile is chosen.")
    replicates: Replicates = Field(default=1000, description="Resamples of the training weeks.")
    year: Year | None = Field(default=None, description="A future year for which to give 50/50 and 90/10 peaks.")
    energy: Amount | None = Field(default=None, description="MWh expected over that year's season.")
    growth: Growth | None = Field(default=None, description="Yearly growth of energy from the latest season.")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for name, years in (("training", self.train), ("test", self.test)):
            if years and years[0] > years[1]:
                raise ValueError(f"the {name} years {years[0]}:{years[1]} run backwards. Put the earlier year first.")
        if self.train and self.test and self.train[0] <= self.test[1] and self.test[0] <= self.train[1]:
            raise ValueError(
                f"the training years {self.train[0]}:{self.train[1]} and the test years {self.test[0]}:{self.test[1]} "
                "overlap, so the test would score years that the model has seen. Give ranges that share no year."
            )
        if self.energy is not None and self.growth is not None:
            raise ValueError("the future energy is given both as a total and as a growth rate. Drop one.")
        return self


class Scenario(Checked):
    price: Amount = Field(description="The real price in the year forecast.")
    income: Amount = Field(description="The real income in the year forecast.")
    probability: float = Field(gt=0, le=1, description="The chance of this future.")


class LongTermOptions(Seeded):
    year: Year = Field(description="The year whose peak is forecast.")
    form: Form | None = Field(default=None, description="The bootstrap; by default the fullest that the data allows.")
    average: Amount | None = Field(default=None, description="That year's average demand in MW, for the basic form.")
    price: Amount | None = Field(default=None, description="That year's real price; by default its trend.")
    income: Amount | None = Field(default=None, description="That year's real income; by default its trend.")
    price_sd: LogSd | None = Field(default=None, description="The sd of log price; by default its trend's error.")
    income_sd: LogSd | None = Field(default=None, description="The sd of log income; by default its trend's error.")
    scenario: tuple[Scenario, ...] = Field(default=(), max_length=1000, description="Futures, in place of normals.")
    risk: float = Field(default=0.05, ge=0.001, le=0.5, description="The chance of shortage that capacity may leave.")
    replicates: int = Field(default=20_000, ge=100, le=200_000, description="Resamples of the years.")

    @property
    def names_drivers(self) -> bool:
        return bool(self.scenario or self.price or self.income) or self.names_spread

    @property
    def names_spread(self) -> bool:
        return self.price_sd is not None or self.income_sd is not None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.average is not None and (self.names_drivers or self.form not in (None, "basic")):
            raise ValueError("a given average demand leaves price and income no part to play. Drop one or the other.")
        if self.form in ("basic", "recursive") and (self.scenario or self.names_spread):
            raise ValueError(f"the {self.form} form takes the drivers as certain. Use the uncertain form for a spread.")
        if self.scenario and (self.price or self.income or self.names_spread):
            raise ValueError("scenarios replace the drivers' values and their sds. Drop one or the other.")
        total = sum(scenario.probability for scenario in self.scenario)
        if self.scenario and abs(total - 1) > 0.011:
            raise ValueError(f"the scenarios' probabilities add up to {total:g}. Make them add up to 1.")
        if self.risk * self.replicates < 5:
            raise ValueError(f"a risk of {self.risk:g} needs at least {5 / self.risk:.0f} replicates. Ask for more.")
        return self


class DesignDayOptions(Seeded):
    return_years: ReturnYears = Field(default=30, description="The design day comes once in this many years.")
    temperature: DesignCelsius | None = Field(default=None, description="Its mean °C, in place of a fitted one.")
    backtest: bool = Field(default=False, description="Test each season from the fourth on against those before it.")
