"""What a forecast says about itself: the parts of its median, its notes, and why it is degraded."""

from itertools import compress

import numpy as np

from .conditions import Conditions
from .hindcast import Hindcast
from .lookback import WHOLE_DAY, from_log
from .model import Model
from .operator import Blend
from .weather import ELEMENTS, EXTREMES, LOW, Outlook, mean_c

STALE_FORECAST_DAYS = 2


def explanations(
    hindcast: Hindcast, q50_mw: np.ndarray, blend: Blend | None, of_curve: np.ndarray
) -> list[dict[str, float]]:
    """Each lead's median in MW, built up in steps from an average day of the week in the season's normal weather.

    `of_curve` is what the hourly model moved each case by. It counts as weather, which is what that model sees better.
    """
    fitted, current = hindcast.fitted, hindcast.current
    days = hindcast.cases.days[current]
    in_normal_weather, effects = _weather_steps(hindcast)
    median = hindcast.distribution.median[current] + of_curve[current]
    total = median - hindcast.adjustments[current, WHOLE_DAY] - sum(effects.values())
    running_totals = {
        "baseline_mw": in_normal_weather - fitted.response.calendar_effect(fitted.calendar, days),
        "calendar_mw": in_normal_weather,
        "weather_mw": total,
    }
    for quantity, effect in effects.items():
        running_totals[f"{quantity}_mw"] = total = total + effect
    running_totals["recent_load_mw"] = median
    totals_mw = np.vstack([fitted.lookback.unit_mw * from_log(np.array(list(running_totals.values()))), q50_mw])
    steps_mw = np.diff(totals_mw, axis=0, prepend=0).T.tolist()
    parts = [dict(zip((*running_totals, "operator_mw"), steps, strict=True)) for steps in steps_mw]
    for lead, part in enumerate(parts):
        if not (blend and blend.used[current][lead]):
            part["recent_load_mw"] += part.pop("operator_mw")
    return parts


def notes(model: Model, hindcast: Hindcast, blend: Blend | None) -> list[tuple[str, ...]]:
    """What is unusual about each lead."""
    fitted, current = hindcast.fitted, hindcast.current
    beyond_c = model.response.basis.beyond_c(fitted.outlook.expected[-1]).tolist()
    found = []
    for lead, label in enumerate(fitted.calendar.labels[hindcast.cases.days[current]]):
        said = []
        if abs(beyond_c[lead]) >= 0.1:
            how = f"{abs(beyond_c[lead]):.1f} °C {'warmer' if beyond_c[lead] > 0 else 'colder'}"
            said.append(f"The weather is {how} than anything seen in training, so the bound is wider.")
        if label and label not in model.named_days.labels:
            said.append(f'The model has learnt nothing about days marked "{label}", so the bound is wider.')
        if lead == 1 and (lost := _lost_quantities(model, fitted.outlook)):
            said.append(f"The weather forecast has no {' or '.join(lost)}, so what is usual for such a day stands in.")
        if blend and blend.wild[current][lead]:
            said.append("The operator's forecast is too far from this one to be believed, and was not used.")
        elif blend and blend.expected and lead == 1 and not blend.used[current][lead]:
            said.append("The operator's forecast had not arrived.")
        found.append(tuple(said))
    return found


def _weather_steps(hindcast: Hindcast) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """By lead, the log peak in the season's normal weather, and what each quantity but temperature adds to the
    expected one by departing from what is usual."""
    fitted, current = hindcast.fitted, hindcast.current
    days = hindcast.cases.days[current]
    normal = np.zeros((len(days), fitted.outlook.daily.shape[1]))
    normal[:, EXTREMES] = fitted.outlook.normal_c[days]
    expected = Conditions(*(values[current] for values in hindcast.cases.conditions))
    variants = [Conditions(normal, normal[:, EXTREMES], normal[:, LOW], mean_c(normal)), expected]

    columns = ["temperature"] * 2 + [ELEMENTS[name].quantity for name in fitted.response.basis.elements]
    quantities = sorted(set(columns) - {"temperature"})
    variants += [expected._replace(day=expected.day * np.not_equal(columns, quantity)) for quantity in quantities]
    conditions = Conditions(*map(np.array, zip(*variants, strict=True)))
    in_normal_weather, whole, *without = fitted.response.log_load(fitted.calendar, days, conditions)[..., WHOLE_DAY]
    effects = {quantity: whole - peaks for quantity, peaks in zip(quantities, without, strict=True)}
    return in_normal_weather + hindcast.level, effects


def _lost_quantities(model: Model, outlook: Outlook) -> list[str]:
    quantities = {ELEMENTS[name].quantity for name in compress(model.climate.elements, outlook.lost)}
    return sorted("hourly temperature" if quantity == "temperature" else quantity for quantity in quantities)


def weather_reasons(model: Model, outlook: Outlook) -> list[str]:
    """Why tomorrow's weather comes from a fallback, if it does."""
    if not model.has_weather:
        return ["no weather history: the forecast rests on load and the calendar alone"]
    if not outlook.has_forecast[-1, 1]:
        return ["no weather forecast: the season's usual weather stands in"]
    age = outlook.age_days[-1, 1]
    return [f"old weather forecast: it was issued {age} days ago"] if age >= STALE_FORECAST_DAYS else []
