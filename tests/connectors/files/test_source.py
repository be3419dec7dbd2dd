import gzip
import os
from datetime import timedelta

import pytest

from peakward.connectors.errors import SourceError
from peakward.connectors.files import FileSource, parse, source
from peakward.connectors.files.roles import piece
from support.files import DAY, NOW, Follower, local, text, times, write


def follow(folder, role="load", path=".", **settings):
    return Follower(FileSource(path=path, **settings), folder, role)


def load(mw, stamps=None, header="time,mw"):
    return text(header, [(at, mw) for at in stamps or times()])


def problems(batches):
    return [str(batch.problem) for batch in batches if batch.problem]


def spoil(path):
    """Ruin a file behind the source's back, so that parsing it again would show."""
    status = path.stat()
    path.write_bytes(b"?" * status.st_size)
    os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))


def test_an_unchanged_file_is_not_parsed_again(tmp_path):
    follower, first = follow(tmp_path), write(tmp_path / "a.csv", load(1), 60)
    follower.read()
    spoil(first)
    assert follower.read() == []
    write(tmp_path / "b.csv", load(2, times(first=DAY + timedelta(days=1))))
    (batch,) = follower.read()
    assert (list(batch.frame["mw"]), list(batch.marks)) == ([2] * 24, ["b.csv"])


def test_a_changed_file_is_read_again(tmp_path):
    follower = follow(tmp_path, path="*.csv")
    for mw in (1, 22):
        write(tmp_path / "a.csv", load(mw))
        follower.read()
        assert set(follower.rows["mw"]) == {mw}


@pytest.mark.parametrize("arrivals", [["ab"], ["a", "b"], ["b", "a"]])
def test_the_newer_file_wins_whenever_it_arrives(tmp_path, arrivals):
    newer = load(2, times()[6:12]).replace("08:00:00,2", "08:00:00,Bad Data")
    files, follower = {"a": (newer, 100), "b": (load(1), 200)}, follow(tmp_path)
    for names in arrivals:
        for name in names:
            write(tmp_path / f"{name}.csv", *files[name])
        follower.read()
    assert list(follower.rows["mw"]) == [1] * 6 + [2, 2, 1, 2, 2, 2] + [1] * 12


def test_overlapping_files_may_differ_in_interval(tmp_path):
    write(tmp_path / "old.csv", load(1, times(2)), 100)
    write(tmp_path / "new.csv", load(2, times(2, 15, DAY + timedelta(minutes=30))))
    (batch,) = follow(tmp_path).read()
    assert [row[1:] for row in local(batch.frame)] == [(30, 1), (15, 2), (15, 2), (60, 1)]
    assert any("new.csv: replaces 2 different values" in note for note in batch.notes)


def test_one_bad_file_does_not_block_the_rest(tmp_path):
    follower = follow(tmp_path)
    write(tmp_path / "bad.csv", "Nothing here\n", 60)
    write(tmp_path / "good.csv", load(1), 30)
    assert [problem[:20] for problem in problems(follower.read())] == ["bad.csv: has no rows"]
    assert len(follower.rows) == 24
    (reminder,) = follower.read()
    assert reminder.problem is None
    assert reminder.notes[0].startswith("bad.csv: has no rows")


def test_a_bad_newest_file_stays_a_problem_without_being_parsed(tmp_path, monkeypatch):
    follower = follow(tmp_path)
    write(tmp_path / "bad.csv", "Nothing here\n")
    first = problems(follower.read())
    monkeypatch.delattr(source, "parse")
    assert problems(follower.read()) == first != []


@pytest.mark.parametrize("content", [b"", gzip.compress(load(1).encode())[:40]], ids=["empty", "cut"])
def test_a_file_still_being_written_is_picked_up_later(tmp_path, content):
    follower = follow(tmp_path)
    write(tmp_path / "a.csv.gz", content)
    (batch,) = follower.read()
    assert (batch.problem, batch.marks, len(batch.frame)) == (None, {}, 0)
    write(tmp_path / "a.csv.gz", content, age_seconds=3600)
    assert len(problems(follower.read())) == 1
    write(tmp_path / "a.csv.gz", gzip.compress(load(1).encode()))
    assert problems(follower.read()) == []
    assert len(follower.rows) == 24


def test_a_file_that_grows_while_it_is_read_waits(tmp_path, monkeypatch):
    path, follower, find_table = write(tmp_path / "a.csv", load(1, times(5))), follow(tmp_path), parse.find_table
    with monkeypatch.context() as patch:
        patch.setattr(parse, "find_table", lambda grid: (write(path, load(1)), find_table(grid))[1])
        assert "still being written" in follower.read()[0].notes[0]
    follower.read()
    assert len(follower.rows) == 24


@pytest.mark.parametrize("path", [".", "*"])
def test_temporary_files_are_passed_over(tmp_path, path):
    for name in ("a.csv.part", "a.tmp", "~$a.xlsx", ".a.csv", "README.txt"):
        write(tmp_path / name, "half")
    write(tmp_path / "A [1].CSV", load(1))
    (batch,) = follow(tmp_path, path=path).read()
    assert list(batch.marks) == ["A [1].CSV"]


@pytest.mark.parametrize("path", ["absent.csv", "absent/*.csv"])
def test_a_missing_path_fails_the_source(tmp_path, path):
    with pytest.raises(SourceError, match=r"absent.*Mend the path"):
        follow(tmp_path, path=path).read()


@pytest.mark.parametrize("headers", [("time,North", "time,South"), ("time,mw", "time,mw")])
def test_meters_in_files_of_their_own_are_summed_once_all_are_there(tmp_path, headers):
    follower = follow(tmp_path, column=["North", "South"])
    write(tmp_path / "north_july.csv", load(1, header=headers[0]), 60)
    assert '"South", so there is no sum' in problems(follower.read())[0]
    assert follower.rows.empty
    write(tmp_path / "south_july.csv", load(2, times(8, 30), headers[1]))
    assert problems(follower.read()) == []
    assert local(follower.rows) == [(at, 30, 3) for at in times(8, 30)]


def test_a_sample_is_held_into_the_next_file(tmp_path):
    follower = follow(tmp_path)
    for name, minutes in (("a", (0, 3, 10)), ("b", (60, 67, 70))):
        write(tmp_path / f"{name}.csv", load(1, [DAY + timedelta(minutes=minute) for minute in minutes]))
        follower.read()
    assert [row[1] for row in local(follower.rows)][:5] == [3, 7, 50, 7, 3]


def test_a_day_of_weather_may_be_split_across_files(tmp_path):
    follower = follow(tmp_path, "weather")
    for name, stamps in (("a", times(36)), ("b", times(48)[36:])):
        write(tmp_path / f"{name}.csv", text("time,temp_c", [(at, at.hour) for at in stamps]))
        follower.read()
        assert len(follower.rows) == {"a": 1, "b": 2}[name]
    assert follower.rows[["tmax_c", "tmin_c"]].to_numpy().tolist() == [[23, 0], [23, 0]]


@pytest.mark.parametrize(("role", "again"), [("weather", True), ("load", False)])
def test_hourly_weather_that_the_first_reader_cut_to_days_is_read_again(tmp_path, role, again):
    write(tmp_path / "a.csv", text("time,temp_c,mw", [(at, 20, 5) for at in times()]))
    follower = follow(tmp_path, role)
    follower.read()
    follower.marks["a.csv"] = follower.marks["a.csv"].replace(",2]", "]")
    assert bool(follower.read()) == again
    assert follower.read() == []


def test_a_forecast_with_no_issue_time_is_issued_when_first_read(tmp_path):
    follower = follow(tmp_path, "weather_forecast")
    write(tmp_path / "a.csv", "date,tmax_c,tmin_c\n2024-07-21,30,20\n")
    follower.read()
    follower.read(NOW + timedelta(hours=1))
    assert list(follower.rows["issued_at"]) == [NOW]


def test_big_frames_come_in_batches_and_the_mark_with_the_last(tmp_path, monkeypatch):
    monkeypatch.setattr(piece, "BATCH_ROWS", 10)
    write(tmp_path / "a.csv", load(1))
    batches = follow(tmp_path).read()
    assert [(len(b.frame), bool(b.marks), bool(b.remaining)) for b in batches] == [
        (10, False, True),
        (10, False, True),
        (4, True, False),
    ]
