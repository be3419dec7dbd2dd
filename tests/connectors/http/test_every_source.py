"""What holds for every web source, in each of its roles."""

import pytest
from pydantic import ValidationError

from peakward.connectors.http import HttpSource
from peakward.connectors.registry import SOURCES
from support.feeds import failure, zipped
from support.http import SILENCE, Reply

SECRET = "s3cr3t-value"
NOW = "2026-07-15 15:00"
SETTINGS = [
    {"source": "nws", "latitude": 40.779, "longitude": -73.969},
    {"source": "ncei", "station": "USW00094728"},
    {"source": "iem", "station": "KDSM"},
    {"source": "open-meteo", "latitude": 52.5, "longitude": 13.4, "api_key": SECRET},
    {"source": "eia", "respondent": "PACW", "api_key": SECRET},
    {"source": "nyiso"},
    {"source": "ercot"},
    {"source": "ercot", "username": "someone", "password": SECRET, "api_key": SECRET},
    {"source": "caiso"},
    {"source": "ieso"},
    {"source": "pjm", "api_key": SECRET},
    {"source": "isone", "username": "someone", "password": SECRET},
]
every_source = pytest.mark.parametrize(
    ("settings", "role"),
    [
        pytest.param(each, role, id=f"{each['source']}-{role}")
        for each in SETTINGS
        for role in SOURCES[each["source"]].roles
    ],
)


def test_no_web_source_is_left_out():
    assert {each["source"] for each in SETTINGS} == {n for n, kind in SOURCES.items() if issubclass(kind, HttpSource)}


@every_source
def test_a_broken_reply_is_an_error_that_a_retry_may_mend(server, settings, role):
    for broken, cause in [(b"", "empty"), (Reply("x" * 99, cut=True), "cut off"), (Reply("Down", 503), "503: Down")]:
        server.on("*", broken)
        error = failure(server, settings, role, NOW)
        assert error.retryable and cause in str(error)
    server.on("*", SILENCE)
    error = failure(server, {**settings, "timeout_seconds": 0.1}, role, NOW)
    assert error.retryable and "in time" in str(error)


@every_source
def test_a_reply_of_another_shape_is_an_error_with_no_secret(server, settings, role):
    nested = dict.fromkeys(("properties", "response", "hourly", "items", "fields", "HourlySystemLoads"), SECRET)
    for odd in [f"<html>Sign in, {SECRET}</html>", "null", [[SECRET]], nested, {"error": SECRET}, zipped({"a": "b"})]:
        server.on("*", odd)
        message = str(failure(server, settings, role, NOW))
        assert message.isprintable()
        assert SECRET not in message or SECRET not in settings.values()


@pytest.mark.parametrize("url", ["mirror.example.org", "ftp://host", "http://me:pw@host", "http://h?k=1", "http://h:x"])
def test_base_url_must_be_a_plain_web_address(url):
    with pytest.raises(ValidationError, match="base_url"):
        SOURCES["nyiso"].model_validate({"source": "nyiso", "base_url": url})


def test_a_key_loses_its_line_end_and_one_that_cannot_be_sent_is_refused_unquoted():
    assert SOURCES["pjm"].model_validate({"source": "pjm", "api_key": "abc\n"}).api_key.get_secret_value() == "abc"
    with pytest.raises(ValidationError) as caught:
        SOURCES["pjm"].model_validate({"source": "pjm", "api_key": f"{SECRET}\n2"})
    assert SECRET not in str(caught.value)
