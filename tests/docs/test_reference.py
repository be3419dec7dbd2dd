import re

from docs import reference
from peakward.service.config.schema import Config


def test_the_page_of_settings_is_current():
    assert reference.PAGE.read_text() == reference.page(), "run `make docs`"


def test_every_setting_is_listed_with_a_description():
    listed, page = reference.headings(), reference.page()
    for kind in listed:
        for name, field in kind.model_fields.items():
            tables = [inner for inner in reference.types_in(field.annotation) if hasattr(inner, "model_fields")]
            assert set(tables) <= listed.keys(), f"{kind.__name__}.{name} holds a table that has no heading"
            if not tables and name not in ("source", "kind"):
                assert field.description, f"{kind.__name__}.{name} has no description"
                assert re.search(rf"`{field.alias or name}\b", page)
    assert Config in listed
