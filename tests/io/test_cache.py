"""The cache of readings gives what a fresh reading gives, whatever has happened to it."""

import hashlib
import json
import os
import shutil
import subprocess
import sys
import time
import warnings

import numpy as np
import pytest
import xarray as xr
from click.testing import CliRunner
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from ss3_reports import LAST, Stock, write_report

from fishcast import FishcastError, read_assessment, read_ensemble, write_assessment
from fishcast._support import caches
from fishcast._support.errors import warn
from fishcast.cli import main
from fishcast.io.assessments import readers, tables
from fishcast.io.cache import reports, store, verified
from fishcast.io.cache.entries import Entry, packed
from fishcast.io.stored import checksums, imported
from fishcast.kernels import compiled


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """An empty cache that is turned on."""
    monkeypatch.delenv("FISHCAST_NO_CACHE")
    for module in (store, caches):
        monkeypatch.setattr(module, "cache_folders", lambda: [tmp_path / "cache"])
    monkeypatch.setattr(store, "_SPARED_BYTES", 0)
    return tmp_path / "cache"


def counted(monkeypatch, module, name):
    calls, function = [], getattr(module, name)

    def counting(*arguments):
        calls.append(arguments)
        return function(*arguments)

    monkeypatch.setattr(module, name, counting)
    return calls


@pytest.fixture
def parsed(monkeypatch):
    return counted(monkeypatch, reports, "parse")


def write_reports(folder, count=3, **features):
    folder.mkdir()
    for seed in range(count):
        write_report(folder, Stock(seed=seed, **features), name=f"Report_{seed + 1}.sso")
    return folder


@pytest.fixture
def boots(tmp_path):
    return write_reports(tmp_path / "boots")


def reading(path, **options):
    with warnings.catch_warnings(record=True) as given:
        warnings.simplefilter("always")
        data = read_assessment(path, threads=1, **options).data
    return data, [str(warning.message) for warning in given]


def assert_as_fresh(path, **options):
    (data, given), (fresh, expected) = (
        reading(path, **options),
        reading(path, cache=False, **options),
    )
    xr.testing.assert_identical(data, fresh)
    assert [one.dtype for one in data.variables.values()] == [
        one.dtype for one in fresh.variables.values()
    ]
    assert given == expected
    return data, given


def edit_unseen(path, old, new):
    """Change a file, but neither its size nor its time."""
    status, contents = path.stat(), path.read_bytes()
    assert old in contents
    assert len(old) == len(new)
    path.write_bytes(contents.replace(old, new))
    os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))


@pytest.mark.parametrize(
    "features", [{}, {"varying_m": True, "areas": 2, "sexes": 2, "discards": True}, {"old": True}]
)
def test_a_report_is_parsed_once_for_any_years(tmp_path, parsed, monkeypatch, features):
    monkeypatch.setattr("fishcast.io.cache.entries._SMALL_BYTES", 200)
    boots = write_reports(tmp_path / "boots", **features)
    reading(boots, years=2003)
    assert len(parsed) == 3
    for years in (None, [], [2002, LAST + 1]):
        parsed.clear()
        assert_as_fresh(boots, years=years)
        assert len(parsed) == 3 + (years is not None)  # those of the fresh reading alone


def test_some_years_of_many_reports_are_those_of_their_import(tmp_path):
    boots = write_reports(tmp_path / "boots", varying_m=True, areas=2, varying_movement=True)
    write_assessment(read_assessment(boots), tmp_path / "a.nc")
    ours, theirs = (reading(path, years=[2002, 2005])[0] for path in (boots, tmp_path / "a.nc"))
    xr.testing.assert_equal(ours, theirs)
    assert ours["f_year"].values.tolist() == [2002, 2005]


def test_only_an_edited_report_is_parsed_again_even_with_its_old_size_and_time(boots, parsed):
    before = reading(boots)[0]["ssb"].values[1, 3]
    printed = f"{before:.6g}"
    edited = printed[:-1] + str((int(printed[-1]) + 1) % 10)
    edit_unseen(boots / "Report_2.sso", printed.encode(), edited.encode())
    parsed.clear()
    assert reading(boots)[0]["ssb"].values[1, 3] == float(edited)
    assert [call[1].name for call in parsed] == ["Report_2.sso"]
    assert_as_fresh(boots)


def test_a_copy_has_its_own_name_and_the_warnings_of_a_fresh_reading(boots, parsed):
    reading(boots)
    (boots / "Report_1.sso").rename(boots / "Report_7.sso")
    (boots / "Report_4.sso").write_text("not a report")
    shutil.copy(boots / "Report_2.sso", boots / "Report.sso")
    data, given = assert_as_fresh(boots, skip_bad=True)
    assert data["source"].values.tolist() == [f"Report{n}.sso" for n in ("", "_2", "_3", "_7")]
    assert data["bootstrap"].values.tolist() == [1, 2, 3, 5]
    assert len(given) == 2


def test_an_ensemble_uses_the_cache(boots, parsed):
    (boots / "models.csv").write_text("assessment\nReport_1.sso\nReport_2.sso\n")
    for _ in range(2):
        read_ensemble(boots / "models.csv")
    assert len(parsed) == 2


def test_damage_anywhere_in_an_entry_has_the_report_parsed_again(
    boots, folder, parsed, monkeypatch
):
    monkeypatch.setattr("fishcast.io.cache.entries._SMALL_BYTES", 200)
    path = boots / "Report_1.sso"
    fresh = reading(path)[0]
    (entry,) = folder.iterdir()
    whole = entry.read_bytes()
    spoiled = [b"", whole[:10], whole[:-1], bytes(len(whole))]
    for at in (0, 5, 11, 19, *range(30, len(whole), len(whole) // 12)):
        spoiled.append(whole[:at] + bytes([whole[at] ^ 64]) + whole[at + 1 :])
    for contents in spoiled:
        entry.write_bytes(contents)
        xr.testing.assert_identical(reading(path)[0], fresh)
        assert entry.read_bytes() == whole
    assert len(parsed) == 1 + len(spoiled)


def test_an_entry_under_another_key_is_not_taken(boots, folder):
    reading(boots)
    first, second, _ = folder.iterdir()
    shutil.copy(first, second)
    assert_as_fresh(boots)


@pytest.mark.parametrize("what", ["file", "folder", "link"])
def test_an_entry_that_someone_else_could_have_written_is_not_read(boots, folder, parsed, what):
    reading(boots / "Report_1.sso")
    (entry,) = folder.iterdir()
    assert (entry.stat().st_mode & 0o777, folder.stat().st_mode & 0o777) == (0o600, 0o700)
    if what == "link":
        entry.symlink_to(entry.rename(folder / "elsewhere"))
    else:
        (entry if what == "file" else folder).chmod(0o777)
    reading(boots / "Report_1.sso")
    assert len(parsed) == 2


def test_reading_goes_on_where_the_cache_cannot_be_written(boots, folder):
    folder.write_text("a file, so that nothing can be made under it")
    assert assert_as_fresh(boots)[1] == []


def test_any_change_to_the_sources_is_a_new_reader(tmp_path, monkeypatch):
    monkeypatch.setattr(store, "_PACKAGE", tmp_path)
    (source := tmp_path / "io" / "new_reader.py").parent.mkdir()
    versions = set()
    for text in ("a = 1", "a = 2"):
        source.write_text(text)
        os.utime(source, (0, 0))
        versions.add(store.reader_version.__wrapped__())
    assert len(versions - {""}) == 2
    os.utime(source, (time.time(),) * 2)  # under a process that may have imported the old one
    assert store.reader_version.__wrapped__() == ""


def test_a_new_reader_parses_again(boots, parsed, monkeypatch):
    reading(boots)
    monkeypatch.setattr(store, "reader_version", lambda: "the next")
    reading(boots)
    assert len(parsed) == 6


def test_the_least_recently_used_go_and_a_large_set_keeps_its_first(
    boots, folder, parsed, monkeypatch
):
    one, two, three = sorted(boots.iterdir())
    reading(one)
    size = next(folder.iterdir()).stat().st_size
    monkeypatch.setenv("FISHCAST_CACHE_MB", str(2.5 * size / 1e6))
    reading(two)
    for entry in folder.iterdir():
        os.utime(entry, (1, 1))
    for path in (one, three, one):
        reading(path)
    assert [call[1] for call in parsed] == [one, two, three]
    assert len(list(folder.iterdir())) == 2
    shutil.rmtree(folder)
    parsed.clear()
    for _ in range(2):
        reading(boots)
    assert [call[1] for call in parsed] == [one, two, three, three]


@pytest.mark.parametrize("typed", ["lots", "-1", "nan", "inf"])
def test_a_limit_that_is_no_size_is_refused(boots, monkeypatch, typed):
    monkeypatch.setenv("FISHCAST_CACHE_MB", typed)
    with pytest.raises(FishcastError, match=f'FISHCAST_CACHE_MB is "{typed}"'):
        read_assessment(boots)


def test_each_way_of_turning_it_off(boots, folder, monkeypatch):
    read_assessment(boots, cache=False)
    assert CliRunner().invoke(main, ["info", str(boots), "--no-cache"]).exit_code == 0
    with monkeypatch.context() as patch:
        patch.setenv("FISHCAST_NO_CACHE", "1")
        read_assessment(boots)
    assert not folder.exists()
    assert CliRunner().invoke(main, ["info", str(boots)]).exit_code == 0
    assert len(list(folder.iterdir())) == 3


def test_two_processes_fill_it_at_once(tmp_path, folder, parsed):
    boots = write_reports(tmp_path / "boots", 16)
    script = "import sys, fishcast; fishcast.read_assessment(sys.argv[1], threads=int(sys.argv[2]))"
    environment = os.environ | {"FISHCAST_CACHE_DIR": str(folder), "TMPDIR": str(tmp_path)}
    both = [
        subprocess.Popen([sys.executable, "-c", script, boots, threads], env=environment)
        for threads in "12"
    ]
    assert [process.wait() for process in both] == [0, 0]
    assert len(list(folder.iterdir())) == 16
    assert_as_fresh(boots)
    assert len(parsed) == 16  # those of the fresh reading alone


def test_the_command_shows_and_clears_both_caches_and_nothing_else(boots, folder):
    reading(boots)
    (folder / f"advance-{'0' * 24}.bin").write_bytes(bytes(2000))
    (folder / f"{'0' * 64}.read.x1.draft").touch()
    (folder / "notes.bin").touch()
    shown = " ".join(CliRunner().invoke(main, ["cache"]).output.split())
    assert "Compiled code 2" in shown
    assert "in 3 files Unfinished" in shown
    assert "in 5 files" in CliRunner().invoke(main, ["cache", "--clear"]).output
    assert [path.name for path in folder.iterdir()] == ["notes.bin"]


def test_tables_are_read_once_with_their_warnings_until_one_is_edited(tmp_path, monkeypatch):
    calls = counted(monkeypatch, tables, "read_tables")
    (place := tmp_path / "tables").mkdir()
    texts = {
        "numbers": "year,age,numbers,remark\n2020,1,900,a\n2020,2,500,b\n",
        "biology": "age,natural_mortality,weight,maturity\n1,0.2,1,0\n2,0.2,2,1\n",
        "fishing": "year,age,f\n2020,1,0.1\n2020,2,0.3\n",
    }
    for name, text in texts.items():
        (place / f"{name}.csv").write_text(text)
    reading(place)
    assert any("remark" in line for line in assert_as_fresh(place)[1])
    assert len(calls) == 2
    edit_unseen(place / "numbers.csv", b"900", b"800")
    assert reading(place)[0]["numbers"].values[0, 0].tolist() == [800, 500]


def test_a_file_that_changes_under_its_reader_is_not_kept(boots, tmp_path, monkeypatch):
    data, path = reading(boots, cache=False)[0], tmp_path / "a.new"

    def read(path, trim):
        path.write_text("2")
        warn("the figure is 2")
        return trim(data.assign_attrs(figure=np.float64(2)))

    reader = readers.Reader(lambda one: one == path, read, lambda one: [one])
    monkeypatch.setattr(readers, "READERS", [reader])
    path.write_text("1")
    reading(path)
    assert not (tmp_path / "cache").exists()
    reading(path)
    assert len(list((tmp_path / "cache").iterdir())) == 1
    assert assert_as_fresh(path, years=2003)[1] == ["the figure is 2"]


@pytest.fixture
def large(boots, tmp_path, monkeypatch):
    """An imported file that counts as large, and has been read once."""
    monkeypatch.setattr(verified, "_SMALL_BYTES", 0)
    write_assessment(read_assessment(boots, cache=False), tmp_path / "a.nc")
    reading(tmp_path / "a.nc", years=2003)
    return tmp_path / "a.nc"


def test_an_imported_file_is_not_hashed_again_for_the_same_years(large, monkeypatch):
    hashed = counted(monkeypatch, verified, "checksum_of")
    checked = counted(monkeypatch, checksums, "_line")
    origin = json.loads(reading(large, years=2003)[0].attrs["origin"])
    assert origin["checksum"] == hashlib.sha256(large.read_bytes()).hexdigest()
    assert hashed == checked == []
    for years in (2004, 2004, 2003):
        reading(large, years=years)
    assert len(hashed) == len(checked) == 1
    assert_as_fresh(large, years=2003)


def test_an_imported_file_keeps_its_years_apart(large):
    with xr.open_dataset(large) as stored:
        assert stored["f"].encoding["chunksizes"][:2] == (3, 1)


def test_damage_that_leaves_the_files_stamp_alone_gives_no_wrong_number(large, monkeypatch):
    expected, whole = reading(large, years=2003)[0], large.read_bytes()
    stamp = checksums.stamp_of(large)
    for module in (verified, checksums):
        monkeypatch.setattr(module, "stamp_of", lambda path: stamp)
    plain = [b"trawl", expected["year"].values.tobytes(), expected["checksum"].item(0).encode()]
    for at in (*(whole.index(one) + 2 for one in plain), *range(9000, len(whole), len(whole) // 9)):
        large.write_bytes(whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :])
        try:
            data = reading(large, years=2003)[0]
        except FishcastError as error:
            assert "a.nc" in str(error)
        else:
            xr.testing.assert_identical(data, expected)


def test_an_overwritten_import_changes_the_next_reading_and_not_the_last(large):
    before = read_assessment(large, years=2003)
    f = before.data["f"].values.copy()
    write_assessment(type(before)(before.data.assign(f=2 * before.data["f"])), large)
    np.testing.assert_array_equal(before.data["f"], f)
    np.testing.assert_array_equal(assert_as_fresh(large, years=2003)[0]["f"], 2 * f)


def test_an_import_that_changes_while_it_is_read_is_refused(large):
    def load(check):
        data = imported.read_imported(large, lambda stored: stored, check)
        large.write_bytes(large.read_bytes() + b" ")
        return data

    with pytest.raises(FishcastError, match="changed while it was being read"):
        verified.load_verified(load, large, None)


@given(
    arrays(st.sampled_from(["f8", "i4", "U3", "?"]), array_shapes(min_dims=0, min_side=0)),
    st.sampled_from([1, 5000]),
)
def test_an_entry_gives_back_any_array_bit_for_bit(tmp_path_factory, values, copies):
    values = np.repeat(values[..., None], copies, axis=-1).T if copies > 1 else values
    path = tmp_path_factory.getbasetemp() / "entry"
    path.write_bytes(b"".join(packed("key", {"é": np.inf}, {"odd": np.array("x"), "a": values})))
    with path.open("rb") as file:
        entry = Entry(file, "key")
        found = entry.array("a")
    assert entry.facts == {"é": np.inf}
    assert (found.shape, found.dtype) == (values.shape, values.dtype)
    assert found.tobytes() == values.tobytes()


def test_many_reports_are_parsed_in_compiled_code_to_the_same_bits(boots, monkeypatch):
    expected = reading(boots, cache=False)[0]
    calls = counted(monkeypatch, compiled, "read_decimals")
    monkeypatch.setattr("fishcast.io.assessments.bootstraps._REPORTS_TO_COMPILE", 3)
    xr.testing.assert_identical(reading(boots)[0], expected)
    assert len(calls) > 10
