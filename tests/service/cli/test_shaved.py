import pandas as pd
import pytest

from peakward.connectors.files import read_table
from support.utility import Utility

FIRST, SECOND = "2023-07-09 15:00,2023-07-09 18:00", "2023-07-10 15:00,2023-07-10 18:00"


def imported(folder, text, encoding="utf-8"):
    utility = Utility(folder)
    (folder / "shaved.csv").write_text(text, encoding=encoding)
    result = utility.command("shaved", "import", folder / "shaved.csv")
    return result, [mw for (mw,) in utility.rows("SELECT mw FROM shaved ORDER BY starts_at")]


@pytest.mark.parametrize("header", ["start,end,Shaved (kW)", "start,end,kW", "starts_at,ends_at,shaved_kw"])
def test_kilowatts_become_megawatts(tmp_path, header):
    assert imported(tmp_path, f"{header}\n{FIRST},2500\n")[1] == [2.5]


def test_energy_is_not_taken_for_power(tmp_path):
    result, stored = imported(tmp_path, f"start,end,Shaved (MWh)\n{FIRST},7.5\n")
    assert (result.status, stored) == (2, []) and "Give the mean power" in result.err


@pytest.mark.parametrize("above", [f"start,end,mw\n{FIRST},250", f"start,end,mw,note\n{FIRST},250,battery"])
def test_a_short_last_row_without_a_line_end_is_recorded(tmp_path, above):
    assert imported(tmp_path, f"{above}\n{SECOND},5")[1] == [250, 5]


def test_what_the_reader_guessed_is_reported(tmp_path):
    result, stored = imported(tmp_path, f"start,end,mw,note\n{FIRST},2.5,café\n", "cp1252")
    assert stored == [2.5] and "is not valid UTF-8" in result.err


@pytest.mark.parametrize(
    ("content", "end"),
    [
        ("Date,Start,End,MW\n2023-07-09,15:00,18:00,2.5", "07-09 18:00"),
        ("Date,Start,End,MW\n07/09/2023,3:00 PM,1:00 AM,2.5\n07/19/2023,3 PM,4 PM,1", "07-10 01:00"),
        ("Datum;Von;Bis;Leistung [kW]\n09.07.2023;15:00;18:00;2500", "07-09 18:00"),
        ("Start date,Start time,End date,End time,MW\n2023-07-09,15:00,2023-07-10,02:00,2.5", "07-10 02:00"),
        ("Date,Start hour,End hour,Shaved\n2023-07-09,15,18,2500 kW", "07-09 18:00"),
        ("Start (UTC-07:00),End,MW\n2023-07-09 13:00,2023-07-09 16:00,2.5", "07-09 18:00"),
    ],
)
def test_layouts_of_a_dispatch_log(tmp_path, content, end):
    (tmp_path / "log.csv").write_text(content)
    table = read_table(tmp_path / "log.csv", {"start": (), "end": (), "mw": ("shaved",)}, timezone="America/Chicago")
    start, end = (pd.Timestamp(f"2023-{moment}-05:00") for moment in ("07-09 15:00", end))
    assert list(table.iloc[0]) == [start, end, 2.5]


def test_a_log_with_a_date_column_is_recorded(tmp_path):
    assert imported(tmp_path, "Date,Start,End,kW\n2023-07-09,15:00,18:00,2500\n")[1] == [2.5]


def test_a_log_names_each_rows_resource_and_different_ones_add_up(tmp_path):
    rows = f"start,end,mw,resource\n{FIRST},2,Water heaters\n{FIRST},1,7\n{SECOND},3,\n"
    assert imported(tmp_path, rows)[0].status == 0
    stored = Utility(tmp_path).rows("SELECT resource, mw FROM shaved ORDER BY mw")
    assert stored == [("7", 1), ("Water heaters", 2), ("", 3)]
