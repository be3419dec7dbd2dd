"""Write docs/settings.md from the settings' own descriptions: `make docs`."""

import json
from pathlib import Path
from typing import Literal, get_args, get_origin

from pydantic import SecretStr

from peakward.connectors.http.source import HttpSource
from peakward.connectors.registry import SOURCES
from peakward.connectors.source import Source
from peakward.models.bills import Charge, Ratchet, Resource
from peakward.models.dispatch import DispatchSettings, Tariff
from peakward.models.forecast import ForecastSettings
from peakward.service.config.alerts import AlertSettings, Channel
from peakward.service.config.bills import Metered, MeteredBattery, MeteredCurtailment
from peakward.service.config.schema import Config, Http, Modbus, SpecialDays, Zone
from peakward.service.config.studies import StudySettings

PAGE = Path(__file__).parents[2] / "docs" / "settings.md"
OPENING = """\
# Settings

Every key of `peakward.toml`, with its default. A key in bold is required.
[The config file](config.md) explains the rest.

<!-- `make docs` writes this page. -->
"""
TABLES = {
    Config: "Top level",
    Http: "`[http]`",
    Modbus: "`[modbus]`",
    Channel: "`[[channels]]`",
    Zone: "`[[zones]]`",
    SpecialDays: "`[[zones.special_days]]`",
    ForecastSettings: "`[zones.forecast]`",
    DispatchSettings: "`[zones.dispatch]`",
    Tariff: "`[zones.dispatch.tariff]`",
    Charge: "`[[zones.charges]]`",
    Ratchet: "`[zones.charges.ratchet]`",
    Resource: "`[[zones.resources]]`",
    Metered: "Every resource",
    MeteredBattery: '`kind = "battery"`',
    MeteredCurtailment: '`kind = "curtailment"`',
    AlertSettings: "`[zones.alerts]`",
    StudySettings: "`[zones.studies]`",
    Source: "Every source",
}
LEADS = {Charge: "Every key of a [tariff](#zonesdispatchtariff) but `shave_mw` and `dispatch_cost`, and:\n"}


def headings():
    """Each class of settings, in the page's order. Keys that several sources inherit come once, before them."""
    found = dict(TABLES)
    for name, kind in SOURCES.items():
        for base in reversed(kind.__mro__[1:]):
            heirs = [f"`{other}`" for other, each in SOURCES.items() if issubclass(each, base)]
            if getattr(base, "model_fields", None) and len(heirs) > 1:
                found.setdefault(base, "Web services" if base is HttpSource else " and ".join(heirs))
        found[kind] = f'`source = "{name}"`'
    return found


def own_keys(kind, listed):
    """The fields of a class, but for the tables inside it and those that a listed parent describes alike."""
    inherited = [base.model_fields for base in kind.__mro__[1:] if base in listed]
    return {
        name: field
        for name, field in kind.model_fields.items()
        if name not in ("source", "kind")
        and not set(types_in(field.annotation)) & (listed.keys() - {Source})
        and not any(name in fields and fields[name].description == field.description for fields in inherited)
    }


def types_in(annotation):
    if isinstance(annotation, type) or get_origin(annotation) is Literal:
        yield annotation
    else:
        for inner in get_args(annotation):
            yield from types_in(inner)


def line(name, field):
    key, default = field.alias or name, field.default
    default = default.get_secret_value() if isinstance(default, SecretStr) else default
    if field.is_required():
        head = f"**`{key}`**"
    else:
        head = f"`{key}`" if default in (None, (), {}) else f"`{key} = {json.dumps(default)}`"
    choices = [each for kind in types_in(field.annotation) if get_origin(kind) is Literal for each in get_args(kind)]
    if any(f'"{each}"' not in field.description for each in choices):
        return f"- {head} ({', '.join(f'`{each}`' for each in choices)}): {field.description}"
    return f"- {head}: {field.description}"


def page():
    listed, parts = headings(), [OPENING]
    for kind, heading in listed.items():
        if lines := [line(name, field) for name, field in own_keys(kind, listed).items()]:
            parts.append("\n".join([f"## {heading}", "", *filter(None, [LEADS.get(kind)]), *lines, ""]))
    return "\n".join(parts)


if __name__ == "__main__":
    PAGE.write_text(page())
