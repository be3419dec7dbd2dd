import pytest

from peakward.service.config.errors import InputError
from peakward.service.config.reading import load_config

ZONE = """
[[zones]]
name = "{}"
timezone = "America/New_York"
load = {{ source = "file", path = "load.csv" }}
"""
BARE = ZONE.format("supplier") + ZONE.format("co-op")
CHARGES = """
[[zones.charges]]
name = "transmission"
peak_of = "supplier"
preset = "calendar-month"
demand_charge_per_kw = 12

[[zones.charges]]
name = "own demand"
demand_charge_per_kw = 4
ratchet = { share = 0.75, months = 11 }
"""
RESOURCES = """
[[zones.resources]]
name = "battery"
kind = "battery"
mw = 2
mwh = 6

[[zones.resources]]
name = "water heaters"
kind = "curtailment"
mw = 1.2
notice_minutes = 120
cost_per_call = 400
"""
WHOLE = BARE + CHARGES + RESOURCES
TARIFF = "[zones.dispatch.tariff]\ndemand_charge_per_kw = 12\nshave_mw = 2\ndispatch_cost = 600\nweekdays_only = true\n"
BACK = '[[zones.charges]]\nname = "back"\npeak_of = "co-op"\n'


@pytest.fixture
def bill(tmp_path):
    def read(text):
        (tmp_path / "peakward.toml").write_text(text)
        return load_config(tmp_path / "peakward.toml").zone("co-op").bill

    return read


def test_a_zone_holds_several_charges_and_resources(bill):
    found = bill(WHOLE + "[zones.dispatch]\nmax_calls_per_month = 6")
    assert ([charge.name for charge in found.charges], found.suppliers) == (
        ["transmission", "own demand"],
        ("supplier",),
    )
    assert [resource.name for resource in found.resources] == ["battery", "water heaters"]
    settings = found.settings(found.charges[0], found.curtailments[0])
    assert (settings.break_even, settings.max_calls_per_month) == (pytest.approx(400 / 14_400), 6)


def test_a_tariff_is_one_charge_and_one_curtailment(bill):
    found = bill(BARE + TARIFF)
    (charge,), (curtailment,) = found.charges, found.resources
    assert (charge.price_per_mw, curtailment.mw, found.cost(curtailment)) == (12_000, 2, 600)
    settings = found.settings(charge, curtailment)
    assert (settings.break_even, settings.tariff.periods) == (found.dispatch.break_even, found.dispatch.tariff.periods)


def test_a_zone_with_only_a_battery_has_nothing_to_call(bill):
    assert bill(BARE + RESOURCES.split("\n\n")[0]).curtailments == ()


def changed(old, new):
    assert old in WHOLE
    return WHOLE.replace(old, new)


def test_a_pasted_name_keeps_its_non_breaking_space(bill):
    assert bill(changed("own demand", "own\\u00a0demand")).charges[1].name == "own\xa0demand"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (changed('of = "supplier"', 'of = "Suplier"'), 'peak_of = "Suplier" names no zone. Did you mean "supplier"?'),
        (changed('of = "supplier"', 'of = "SUPPLIER"'), 'Did you mean "supplier"?'),
        (changed("own demand", "own\\ndemand"), "a name needs printable characters on one line"),
        (changed('of = "supplier"', 'of = "co-op"'), 'charge "transmission": peak_of names the zone itself'),
        (ZONE.format("supplier") + BACK + ZONE.format("co-op") + CHARGES, '"supplier" -> "co-op" -> "supplier"'),
        (WHOLE + TARIFF, 'zone "co-op": dispatch.tariff and charges both describe the bill'),
        (WHOLE + '[zones.dispatch]\npolicy = "local-peak"', "cannot weigh charges"),
        (WHOLE + "[zones.dispatch]\nprobability_threshold = 0.1", "both set the threshold"),
        (changed("own demand", "transmission"), '2 charges are named "transmission"'),
        (changed("water heaters", "battery"), '2 resources are named "battery"'),
        (changed("demand_charge_per_kw = 4", ""), 'charge "own demand" has no demand_charge_per_kw'),
        (BARE + RESOURCES, "the bill has no price"),
        (changed("= 400", "= 40000"), '"water heaters" could never pay'),
        (changed("share = 0.75", "share = 75"), 'charges "own demand".ratchet.share: it should be less than or equal'),
        (changed("ratchet =", 'preset = "annual-peak"\nratchet ='), "a ratchet looks back over monthly bills"),
        (changed("ratchet =", "shave_mw = 2\nratchet ="), "shave_mw describes a resource"),
        (changed("ratchet =", "start_day = 9\nratchet ="), 'contradicts preset "calendar-month"'),
        (changed("ratchet =", 'weekdays = ["lundi"]\nratchet ='), "'lundi' is not a day of the week"),
        (changed("ratchet =", 'weekdays = ["sat"]\nweekdays_only = true\nratchet ='), "both say which days count"),
        (changed("ratchet =", 'weekdays = ["sat", "Saturday"]\nratchet ='), "names a day twice"),
        (changed('"calendar-month"', '"pjm-5cp"\nweekdays = ["sat"]'), "fixes the days that count"),
        (changed("mwh = 6", "mwh = 6\nreserve_mwh = 6"), 'resources "battery": reserve_mwh = 6 leaves nothing'),
        (changed("mwh = 6", "mwh = 6000"), "would last 3,000 hours"),
        (changed("mwh = 6", "mwh = 6\nefficiency = 88"), "efficiency: it should be less than or equal to 1"),
        (changed("mwh = 6", ""), 'resources "battery".mwh: this key is required'),
        (changed("mwh = 6", "mwh = 6\nefficency = 0.9"), 'unknown key. Did you mean "efficiency"?'),
        (changed("mwh = 6", "mwh = 6\nmax_hours = 2"), "max_hours: unknown key"),
        (changed('"curtailment"', '"generator"'), '"generator" is not a kind. Set kind = "battery" or'),
        (changed('kind = "battery"', ""), "it has no kind"),
        (changed("= 120", '= "120"'), "notice_minutes: write the number without quotes"),
        (changed("ratchet =", 'demand_minutes = "15"\nratchet ='), "demand_minutes: write the number without quotes"),
        (changed("ratchet =", "weekdays = []\nratchet ="), "weekdays: the list is empty"),
        (WHOLE + "[modbus]\nunits = 1", "modbus.units: it should be a table"),
        (WHOLE + '[modbus]\nlisten = "502"', 'such as "127.0.0.1:5020"'),
        (WHOLE + '[modbus]\nlisten = "tcp://127.0.0.1:502"', "is not an address"),
        (WHOLE + '[modbus]\nlisten = "127.0.0.1:9810"', "modbus.listen: the console has that address"),
        (f"```toml{WHOLE}```", "Remove the lines of backticks"),
        (BARE + '[zones.charges]\nname = "one"', "[[zones.charges]], in double brackets"),
    ],
)
def test_a_contradiction_is_refused_with_its_cause(bill, text, expected):
    with pytest.raises(InputError) as refusal:
        bill(text)
    assert expected in str(refusal.value)


def test_a_zone_needs_no_name_beside_one_that_only_supplies_it(tmp_path):
    path = tmp_path / "peakward.toml"
    path.write_text(WHOLE)
    assert load_config(path).zone(None).name == "co-op"
    path.write_text(WHOLE + ZONE.format("town"))
    with pytest.raises(InputError, match="several zones"):
        load_config(path).zone(None)
