import csv
import io
import json
import logging
import subprocess
import sys

from hypothesis import given
from hypothesis import strategies as st

from peakward.service.config.secrets import conceal
from peakward.service.reports.csvtext import to_csv
from peakward.service.runner.logs import set_up_logs


@given(st.text(st.sampled_from("=+-@\t\r\n ,\"'aA1")))
def test_text_in_csv_stays_in_its_cell_and_is_never_a_formula(text):
    (_, (cell, number)) = csv.reader(io.StringIO(to_csv(["a", "b"], [[text, -1.5]])))
    assert number == "-1.5"
    assert not cell.lstrip().startswith(("=", "+", "-", "@")) or float(cell)


def test_the_log_has_one_line_an_event_and_no_secret(capsys):
    conceal("open-sesame")
    for form in ("text", "json"):
        set_up_logs(form)
        logging.getLogger("peakward").error("%s", "key open-sesame\nERROR forged", extra={"zone": "north"})
    text, event = capsys.readouterr().err.splitlines()
    assert text.endswith("ERROR [north] key *** | ERROR forged")
    assert json.loads(event).items() >= {"level": "error", "zone": "north", "message": "key ***\nERROR forged"}.items()


def test_help_imports_no_numerical_library():
    script = (
        "import sys; from peakward.service.cli import app; app(['--help'], standalone_mode=False); print(*sys.modules)"
    )
    words = set(subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout.split())
    assert "backtest" in words
    assert not words & {"numpy", "pandas", "scipy", "statsmodels", "matplotlib", "sqlalchemy"}
