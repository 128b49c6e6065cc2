import os
import pickle
import random
import re
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path

import netCDF4
import numpy as np
import pytest
import xarray as xr
from proposals import command, scenario
from stocks import make_stock

import fishcast
from fishcast import FishcastError, open_result, read_assessment, write_assessment, write_result
from fishcast.engine.project import prepare
from fishcast.engine.results.variables import OUTPUTS
from fishcast.io.stored.hdf5 import HDF5_LOCK

FORMATS = Path(__file__).with_name("formats")


@pytest.fixture(scope="module")
def result():
    return fishcast.project(make_stock(sexes=2, areas=2), scenario(name="まぐろ"), keep="all")


@pytest.mark.parametrize("bootstraps", [1, 3])
def test_an_assessment_comes_back_bit_for_bit(tmp_path, bootstraps):
    stock = make_stock(bootstraps=bootstraps, sexes=2, areas=2, discards=True)
    write_assessment(stock, tmp_path / "stock")
    xr.testing.assert_equal(read_assessment(tmp_path / "stock").data, stock.data)
    write_assessment(stock, tmp_path / "stock", single_precision=True)
    xr.testing.assert_allclose(read_assessment(tmp_path / "stock").data, stock.data, rtol=6e-8)


def test_a_result_comes_back_whole_or_in_chunks(tmp_path, result):
    job = prepare(make_stock(sexes=2, areas=2), scenario(name="まぐろ"), "all")
    for given in (result, job.chunks(size=4)):
        write_result(given, tmp_path / "résultat.nc")
        xr.testing.assert_identical(open_result(tmp_path / "résultat.nc"), result)
        with xr.open_dataset(tmp_path / "résultat.nc") as plain:
            xr.testing.assert_equal(plain, result)


def test_a_result_without_limits_and_one_left_on_disk(tmp_path, monkeypatch):
    free = fishcast.project(make_stock(), scenario(limits=[]), keep="all")
    write_result(free, tmp_path / "free.nc")
    monkeypatch.setattr("fishcast.io.stored.results._LOADED_BYTES", 0)
    with open_result(tmp_path / "free.nc") as lazy:
        xr.testing.assert_equal(lazy, free)


def test_a_failure_leaves_the_earlier_result_and_nothing_else(tmp_path, result):
    def interrupted():
        yield result
        raise KeyboardInterrupt

    write_result(result.isel(run=[0]), tmp_path / "a.nc")
    with pytest.raises(KeyboardInterrupt):
        write_result(interrupted(), tmp_path / "a.nc")
    assert [path.name for path in tmp_path.iterdir()] == ["a.nc"]
    assert open_result(tmp_path / "a.nc").sizes["run"] == 1


@pytest.mark.parametrize("attribute", [{"note": None}, {"note": {"by": "me"}}, {"note/s": "x"}])
@pytest.mark.parametrize("owner", [None, "ssb"])
def test_an_attribute_that_cannot_be_stored_is_named(tmp_path, result, owner, attribute):
    marked, stock = result.copy(), make_stock()
    for data in (marked, stock.data):
        (data[owner] if owner else data).attrs.update(attribute)
    for write, thing in ((write_result, marked), (write_assessment, stock)):
        with pytest.raises(FishcastError, match=r'saved\.nc: .* attribute "note'):
            write(thing, tmp_path / "saved.nc")
    assert not list(tmp_path.iterdir())


def test_what_does_not_make_one_file_is_refused(tmp_path, result):
    for other in (result.drop_vars("ssb"), result.assign_coords(year=result["year"] + 1)):
        with pytest.raises(FishcastError, match="differ in their variables or labels"):
            write_result([result, other], tmp_path / "a.nc")
    with pytest.raises(FishcastError, match="takes one Assessment"):
        write_assessment(fishcast.Ensemble([make_stock()]), tmp_path / "a.nc")
    assert not list(tmp_path.iterdir())


def test_files_of_the_wrong_kind_or_cut_short_are_refused(tmp_path, result):
    write_result(result, tmp_path / "result.nc")
    write_assessment(make_stock(), tmp_path / "stock.nc")
    xr.Dataset({"depth": ("x", [1.0])}).to_netcdf(tmp_path / "other.nc")
    for read, own, other in (
        (open_result, "result.nc", "stock.nc"),
        (read_assessment, "stock.nc", "result.nc"),
    ):
        with pytest.raises(FishcastError, match=f"{other} holds a fishcast"):
            read(tmp_path / other)
        with pytest.raises(FishcastError, match=r"other\.nc is not a fishcast"):
            read(tmp_path / "other.nc")
        for size, message in ((0, "not a NetCDF file"), (9000, "damaged or cut short")):
            (tmp_path / "cut.nc").write_bytes((tmp_path / own).read_bytes()[:size])
            with pytest.raises(FishcastError, match=f"cut.nc is {message}"):
                read(tmp_path / "cut.nc")


def test_an_edited_assessment_is_checked(tmp_path):
    stock = make_stock()
    stock.data["natural_mortality"][1, 0, 2, 3] = np.nan
    write_assessment(stock, tmp_path / "a.nc")
    with pytest.raises(FishcastError, match=r"natural_mortality for bootstrap 2, .* is missing"):
        read_assessment(tmp_path / "a.nc")
    del stock.data["weight"]
    write_assessment(stock, tmp_path / "a.nc")
    with pytest.raises(FishcastError, match=r'a\.nc: the variable "weight" is missing'):
        read_assessment(tmp_path / "a.nc")


@pytest.mark.parametrize("folder", sorted(FORMATS.glob("[0-9]*")), ids=lambda folder: folder.name)
def test_every_earlier_format_opens_and_means_the_same(folder):
    saved = open_result(folder / "result.nc")
    plan = fishcast.read_scenario(folder / "scenario.toml")
    fresh = fishcast.project(read_assessment(plan.assessment), plan, keep="numbers")
    for name in ("ssb", "catch", "numbers", "limit_catch"):
        np.testing.assert_allclose(fresh[name], saved[name], rtol=1e-5, atol=1e-9)
    assert command("rerun", folder / "result.nc", "-a", folder / "assessment.nc").exit_code == 0


@pytest.mark.parametrize(
    ("name", "read"), [("result", open_result), ("assessment", read_assessment)]
)
def test_a_newer_format_is_refused(tmp_path, name, read):
    path = shutil.copyfile(FORMATS / "1" / f"{name}.nc", tmp_path / "new.nc")
    with netCDF4.Dataset(path, "a") as file:
        file.setncatts({"format_version": 99, "fishcast_version": "9.0"})
    with pytest.raises(FishcastError, match=r"version 99, from fishcast 9\.0.*Upgrade"):
        read(path)


def test_the_manual_lists_every_variable_coordinate_and_attribute(result):
    page = (Path(__file__).parents[2] / "docs/results.md").read_text(encoding="utf-8")
    listed = {name: cells for name, *cells in re.findall(r"(?m)^\| `(\w+)` \|(.*?)\|(.*?)\|", page)}
    for name, output in OUTPUTS.items():
        if output.default == "never":
            continue
        assert [cell.strip() for cell in listed[name]] == [", ".join(output.dims), output.units]
    assert [name for name in (*result.coords, *result.attrs) if f"`{name}" not in page] == []


def spoil(path, start, length, byte=None):
    """Overwrite a stretch with zeros, or invert one bit of each byte in it."""
    whole = bytearray(path.read_bytes())
    stretch = whole[start : start + length]
    whole[start : start + length] = bytes(one ^ 1 if byte is None else byte for one in stretch)
    spoiled = path.with_name(f"spoiled-{start}-{byte}.nc")
    spoiled.write_bytes(whole)
    return spoiled if whole != path.read_bytes() else None


@pytest.mark.parametrize("on_disk", [False, True])
@pytest.mark.parametrize("kind", ["result", "assessment"])
def test_damage_anywhere_in_a_new_file_is_refused(tmp_path, result, monkeypatch, kind, on_disk):
    if on_disk:
        monkeypatch.setattr("fishcast.io.stored.results._LOADED_BYTES", 0)
    path = tmp_path / "whole.nc"
    write_result(result, path) if kind == "result" else write_assessment(make_stock(), path)
    read, size = open_result if kind == "result" else read_assessment, path.stat().st_size
    for start in [*range(8, size, size // 20), size - 3]:
        for spoiled in filter(None, (spoil(path, start, size // 4, 0), spoil(path, start, 1))):
            with pytest.raises(FishcastError, match=f"{spoiled.name} is damaged"):
                read(spoiled)


def test_a_file_that_netcdf_itself_edited_is_not_damaged(tmp_path, result):
    write_result(result, tmp_path / "a.nc")
    with netCDF4.Dataset(tmp_path / "a.nc", "a") as file:
        assert file.data_model == "NETCDF4"
        file["ssb"][0, 0] = 5
    assert open_result(tmp_path / "a.nc")["ssb"][0, 0] == 5


@pytest.mark.parametrize("name", ["a\\b", "漁業 ", "caf\udce9", "a#mode=nczarr"])
@pytest.mark.parametrize("links", [True, False])
def test_any_folder_will_do(tmp_path, result, monkeypatch, name, links):
    def refuse(*_):
        raise PermissionError

    (folder := tmp_path / name).mkdir()
    if not links:
        monkeypatch.setattr(Path, "symlink_to", refuse)
    write_result(result, folder / name)
    write_assessment(stock := make_stock(), folder / "stock.nc")
    xr.testing.assert_identical(open_result(folder / name), result)
    xr.testing.assert_equal(read_assessment(folder / "stock.nc").data, stock.data)
    assert len(list(tmp_path.rglob("*"))) == 3


def test_a_place_that_netcdf_refuses_is_not_blamed_on_the_disk(tmp_path, result, monkeypatch):
    def refuse(*_, **__):
        raise PermissionError(13, "Permission denied")

    monkeypatch.setattr(netCDF4, "Dataset", refuse)
    with pytest.raises(FishcastError, match="the disk has room, but the NetCDF library cannot"):
        write_result(result, tmp_path / "a.nc")
    assert not list(tmp_path.iterdir())


def test_a_file_that_another_program_is_writing_is_called_locked(tmp_path, result):
    write_result(result, tmp_path / "a.nc")
    hold = "import netCDF4; file = netCDF4.Dataset('a.nc', 'a'); print(flush=True); input()"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", hold], cwd=tmp_path, **pipes) as other:
        other.stdout.readline()
        with pytest.raises(FishcastError, match="locked by another program"):
            open_result(tmp_path / "a.nc")
        other.communicate(b"\n")
    xr.testing.assert_identical(open_result(tmp_path / "a.nc"), result)


def test_a_result_that_cannot_replace_an_open_file_is_kept(tmp_path, result, monkeypatch):
    def as_windows_does(*_):
        raise PermissionError(13, "Access is denied")

    for name in ("a.nc", "a-2.nc"):
        (tmp_path / name).write_text("earlier")
    monkeypatch.setattr(Path, "replace", as_windows_does)
    with pytest.raises(FishcastError, match=r"has it open. The new file is kept as .*a-3\.nc"):
        write_result(result, tmp_path / "a.nc")
    xr.testing.assert_identical(open_result(tmp_path / "a-3.nc"), result)
    assert [(tmp_path / name).read_text() for name in ("a.nc", "a-2.nc")] == ["earlier"] * 2


@pytest.mark.parametrize("read", [open_result, xr.open_dataset])
def test_a_result_on_disk_is_read_and_written_by_one_thread_at_a_time(
    tmp_path, result, monkeypatch, read
):
    monkeypatch.setattr("fishcast.io.stored.results._LOADED_BYTES", 0)
    write_result(result, tmp_path / "a.nc")
    with read(tmp_path / "a.nc") as lazy, ThreadPoolExecutor(2) as pool:
        with HDF5_LOCK:
            reading = pool.submit(lambda: lazy["ssb"].values)
            writing = pool.submit(write_result, result, tmp_path / "b.nc")
            assert not wait([reading, writing], timeout=0.2).done
        np.testing.assert_array_equal(reading.result(), result["ssb"])
        writing.result()
        write_result(lazy, tmp_path / "c.nc")
        xr.testing.assert_equal(pickle.loads(pickle.dumps(lazy)), result)
    xr.testing.assert_equal(open_result(tmp_path / "c.nc"), result)


def test_what_a_killed_writer_left_is_cleared_by_the_next(tmp_path):
    die = """
import os, sys
from fishcast._support.atomic import atomic_path
writing = [atomic_path(name) for name in sys.argv[1:]]
for one in writing:
    one.__enter__().touch()
os._exit(0)
"""
    subprocess.run([sys.executable, "-c", die, "stock.nc", "old.nc", "new.nc"], cwd=tmp_path)
    os.utime(next(tmp_path.glob(".old.nc.*")), (0, 0))
    write_assessment(make_stock(), tmp_path / "stock.nc")
    assert sorted(path.name[:7] for path in tmp_path.iterdir()) == [".new.nc", "stock.n"]


def test_a_result_on_disk_may_be_opened_and_closed_again_meanwhile(tmp_path, result, monkeypatch):
    monkeypatch.setattr("fishcast.io.stored.results._LOADED_BYTES", 0)
    write_result(result, tmp_path / "a.nc")
    with open_result(tmp_path / "a.nc") as first:
        others, draw = [], random.Random(1)
        for _ in range(80):  # with a handle each, this crashes the NetCDF library
            step = draw.choice(["open", "open", "close", "read"])
            if step == "open" and len(others) < 3:
                others.append(open_result(tmp_path / "a.nc"))
            elif step == "close" and others:
                others.pop(draw.randrange(len(others))).close()
            else:
                assert draw.choice([first, *others])["fleet_name"].equals(result["fleet_name"])
        xr.testing.assert_equal(first, result)
        write_result(result.isel(run=[0]), tmp_path / "a.nc")
        xr.testing.assert_equal(first, result)
        first.close()
        with pytest.raises(FishcastError, match="has changed or gone since it was opened"):
            first.load()
