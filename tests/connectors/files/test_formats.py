import bz2
import gzip
import io
import lzma
import zipfile
from datetime import date, time

import openpyxl
import pytest

from peakward.connectors.files.formats import unpack
from peakward.connectors.files.layout import rows as row_reader
from support.files import DAY, local, read, refusal, text, times

ROWS = [(at, 1200.5 + hour) for hour, at in enumerate(times())]
PLAIN = text("timestamp,mw", ROWS)
EXPECTED = [(at, 60, mw) for at, mw in ROWS]


def zipped(**members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, member in members.items():
            archive.writestr(name.replace("_", "."), member)
    return content.getvalue()


def workbook(**sheets):
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(content)
    return content.getvalue()


SAVED = {
    "byte-order mark": PLAIN.encode("utf-8-sig"),
    "utf-16 with tabs": PLAIN.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": PLAIN.encode("utf-16-be"),
    "cp1252": ("Zähler Süd\n" + PLAIN).encode("cp1252"),
    "windows line ends": PLAIN.replace("\n", "\r\n"),
    "mac line ends": PLAIN.replace("\n", "\r"),
    "no last line end": PLAIN.rstrip(),
    "padded with zeros": PLAIN + "\0" * 300,
    "decimal comma": PLAIN.replace(",", ";").replace(".", ","),
    "thousands points": PLAIN.replace(",", ";").replace(".", ",").replace(";1", ";1."),
    "thousands spaces": PLAIN.replace(",", "|").replace("|1", "|1\u202f"),
    "quoted thousands": text("timestamp,mw", [(at, f'"{mw:,}"') for at, mw in ROWS]),
    "spaces": text("timestamp   mw", [(at.isoformat(), mw) for at, mw in ROWS], "   "),
    "separator hint": "sep=;\n" + PLAIN.replace(",", ";"),
    "no header": text(None, ROWS),
    "capitals": PLAIN.upper(),
    "titles": "Load report\nFrom,2024-07-15\nTo,2024-07-16\nMeter,4711\n\n" + PLAIN,
    "dated details": "Period,2024-07-15,2024-07-16\nExported:,2024-07-17 10:00,12\n" + PLAIN,
    "units row": PLAIN.replace("timestamp,mw", "timestamp,North\n,MW"),
    "group row": "When,What\n" + PLAIN,
    "totals and blanks": PLAIN.replace("\n", "\n\n", 5) + ",\nTotal,29088\nTotal 2024-07-15,29088\n",
    "total under a bare date": PLAIN + "2024-07-15,29088\n",
    "header again": PLAIN + PLAIN,
    "newest first": text("timestamp,mw", ROWS[::-1]),
    "row numbers": text(",timestamp,North", [(index, *row) for index, row in enumerate(ROWS)]),
    "gzip": gzip.compress(PLAIN.encode()),
    "bzip2": bz2.compress(PLAIN.encode()),
    "xz": lzma.compress(PLAIN.encode()),
    "zip": zipped(a_csv=text("timestamp,mw", ROWS[:12]), b_csv=text("timestamp,mw", ROWS[12:]), readme_txt="Hello"),
    "workbook": workbook(Cover=[["Load report"]], Data=[["July"], [], ["Time", "MW"], *ROWS]),
    "sheet a half-day": workbook(AM=[["Time", "MW"], *ROWS[:12]], PM=[["Time", "MW"], *ROWS[12:]]),
    "zipped workbook": zipped(
        a_xlsx=workbook(Data=[["Date", "Time", "MW"], *((t.date(), t.time(), v) for t, v in ROWS)])
    ),
}


@pytest.mark.parametrize("way", SAVED)
def test_the_same_readings_however_the_file_was_saved(tmp_path, way):
    assert local(read(tmp_path, SAVED[way]).frame) == EXPECTED


def test_a_short_shift_jis_header_gives_its_unit(tmp_path):
    batch = read(tmp_path, text("日時,実績(万kW)", ROWS).encode("cp932"))
    assert batch.frame["mw"][0] == 12005


def test_a_workbook_may_have_times_of_day_as_column_names(tmp_path):
    header = ["Date", *(time(hour) for hour in range(1, 24)), date(1900, 1, 1)]
    batch = read(tmp_path, workbook(Data=[header, [DAY.date(), *(mw for _, mw in ROWS)]]))
    assert local(batch.frame) == EXPECTED


def test_sheets_for_the_same_times_need_a_choice(tmp_path):
    book = workbook(North=[["Time", "MW"], *ROWS], South=[["Time", "MW"], *((at, 5) for at, _ in ROWS)])
    assert 'Set sheet = "NAME"' in refusal(tmp_path, book)
    assert set(read(tmp_path, book, sheet="south").frame["mw"]) == {5}
    assert '"North", "South"' in refusal(tmp_path, book, sheet="East")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("timestamp,mw\n", "no rows of readings"),
        (bytes(range(256)) * 4, "not a table"),
        ("<html><table></table></html>", "not a plain table"),
        (gzip.compress(PLAIN.encode())[:-30], "cut short"),
        (SAVED["workbook"][:-200], "cut short"),
        (zipped(a_pdf="x"), "holds no CSV"),
        (PLAIN.replace(",1203.5", ',"1203.5'), "line 5: a quotation mark"),
        (PLAIN.replace(",1203.5", ",1,203.5"), 'line 5: has more cells than the header has names, so "1,203.5"'),
        (PLAIN + text("mw,timestamp", [(5, DAY)]), "line 26: a table with other columns"),
        (PLAIN.replace("2024-07-15", "15 Foo 2024"), 'line 2: "15 Foo 2024 00:00:00" is not a date'),
        (text("timestamp,mw", [(at, f"{mw} hp") for at, mw in ROWS]), 'only text such as "1200.5 hp"'),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 30 else "",
)
def test_what_cannot_be_read_is_named(tmp_path, content, message):
    assert message in refusal(tmp_path, content)


@pytest.mark.parametrize("cut", ["2024-07-15 23:0", "2024-07-15 23:00:00,12"])
def test_a_cut_off_last_line_is_left_for_later(tmp_path, cut):
    batch = read(tmp_path, text("timestamp,mw", ROWS[:23]) + cut)
    assert local(batch.frame) == EXPECTED[:23]
    assert any("line 25 is cut off" in note for note in batch.notes)


def test_cells_guarded_against_excel_are_read(tmp_path):
    header, *rows = text("timestamp,mw", ROWS).splitlines()
    guarded = [",".join(f'="{cell}"' for cell in row.split(",")) for row in rows]
    assert local(read(tmp_path, "\n".join([header, *guarded])).frame) == EXPECTED


def test_limits_on_size_are_stated(tmp_path, monkeypatch):
    assert "unpacks to more than the limit of 64 MB" in refusal(tmp_path, gzip.compress(b"1,2\n" * 250_000) * 70)
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1000000"] = 1
    book.save(tmp_path / "far.xlsx")
    assert "past the limit of 10,000,000 cells" in refusal(tmp_path, (tmp_path / "far.xlsx").read_bytes())
    monkeypatch.setattr(row_reader, "MOST_VALUES", 10)
    assert "more than the limit of 10 values" in refusal(tmp_path, PLAIN)
    monkeypatch.setattr(unpack, "LARGEST_FILE", unpack.MB)
    assert "larger than the limit of 1 MB" in refusal(tmp_path, PLAIN * 2000)
    assert "unpacks to more than the limit of 1 MB" in refusal(tmp_path, zipped(a_csv=PLAIN * 2000))


def test_a_note_on_a_sheet_counts_rows_as_its_errors_do(tmp_path):
    rows = [["time", "MW"], *([at, 5] for at in times()), ["Total", 120]]
    assert any("on row 26" in note for note in read(tmp_path, workbook(load=rows)).notes)
