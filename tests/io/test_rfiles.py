"""R's files are read as data, within limits, and a bad one gets a message."""

import bz2
import gzip
import lzma

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from r_files import Raw, ints, pairs, rds, save, serial, ssfuture_result

import fishcast
from fishcast import FishcastError
from fishcast.io import rparser
from fishcast.io.rfiles import RFile
from fishcast.io.ss3 import limits


@pytest.mark.parametrize("pack", [bytes, gzip.compress, bz2.compress, lzma.compress])
def test_values_come_as_plain_data_however_the_file_is_packed(tmp_path, pack):
    (path := tmp_path / "x.rds").write_bytes(pack(rds({"a": 1, "b": ("é", [2, 3]), "c": None})))
    assert RFile(path).objects[""].plain() == {"a": 1, "b": ["é", [2, 3]], "c": None}


@pytest.mark.parametrize("name", ["a.RData", "a.RDATA", "a.rda", "bsres_rescued.R", "saved"])
def test_a_result_has_whole_years_and_runs_by_bootstrap(tmp_path, name):
    result = fishcast.open_result(save(tmp_path / name, anything=ssfuture_result()))
    assert result["year"].values.tolist() == [2010, 2011]
    assert result["bootstrap"].values.tolist() == [1, 1, 2, 2]
    assert result["ssb"].sel(run=2).values.tolist() == [1103, 1107]
    assert result["catch"].sel(run=1, year=2011).values.tolist() == [4, 8, 12]
    assert (result["recruits"] == 5).all()


def test_one_of_several_results_is_chosen_by_name(tmp_path):
    both = {"low": ssfuture_result(level=1), "high": ssfuture_result(level=7)}
    path = save(tmp_path / "all.RData", results=both)
    with pytest.raises(FishcastError, match=r"several .* results\$low, results\$high"):
        fishcast.open_result(path)
    assert fishcast.open_result(f"{path}::high")["ssb_by_season"][0, 0, 0] == 7
    with pytest.raises(FishcastError, match='called "hihg"'):
        fishcast.open_result(f"{path}::hihg")


@pytest.mark.parametrize(
    ("objects", "message"),
    [
        ({"x": 1, "y": "z"}, "no ssfuture result. It holds x, y"),
        ({"bsres": ()}, "stopped before"),
        ({"res": ssfuture_result() | {"SSB": 0}}, "N or pred.year is 1"),
        ({"res": ssfuture_result() | {"Recruitment": "a"}}, "does not fit"),
        ({"res": ssfuture_result(bootstraps=3)}, "cannot be shared"),
    ],
)
def test_a_file_without_a_sound_result_says_why(tmp_path, objects, message):
    with pytest.raises(FishcastError, match=message):
        fishcast.open_result(save(tmp_path / "x.RData", **objects))


def test_a_script_is_not_run(tmp_path):
    (path := tmp_path / "run.R").write_text("res <- do.projection.ss()\n")
    with pytest.raises(FishcastError, match="runs no R code"):
        fishcast.open_result(path)


WHOLE = rds(ssfuture_result())


@given(st.integers(3, len(WHOLE) - 1), st.sampled_from([bytes, gzip.compress]))
def test_a_file_that_is_cut_short_says_so(tmp_path_factory, size, pack):
    packed = pack(WHOLE)
    path = tmp_path_factory.getbasetemp() / "cut.rds"
    path.write_bytes(packed[: 3 + size % (len(packed) - 3)])
    with pytest.raises(FishcastError, match=r"cut short|truncated"):
        fishcast.open_result(path)


def test_no_damaged_byte_gives_a_traceback(tmp_path):
    refused, path = 0, tmp_path / "x.rds"
    for place in range(0, len(WHOLE), 7):
        path.write_bytes(WHOLE[:place] + b"\x7f" + WHOLE[place + 1 :])
        try:
            fishcast.open_result(path)
        except FishcastError:
            refused += 1
    assert refused > 20


def test_a_file_that_swells_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_TEXT_BYTES", 100_000)
    with pytest.raises(FishcastError, match="decompresses to more than the limit"):
        RFile(save(tmp_path / "x.RData", x=np.zeros(20_000)))


def test_too_many_objects_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(rparser, "MAX_OBJECTS", 100)
    with pytest.raises(FishcastError, match="limit of 100 R objects"):
        RFile(save(tmp_path / "x.RData", x=(None,) * 101))


def test_a_sequence_is_spelled_out_only_if_it_is_short(tmp_path):
    def sequence(count):
        kind = ints(2, 1, 9, 14) + b"compact_intseq" + ints(254)
        return Raw(ints(238) + kind + serial([count, 1, 1]) + ints(254))

    objects = RFile(save(tmp_path / "x.RData", short=sequence(3), vast=sequence(2e9))).objects
    assert objects["short"].plain() == [1, 2, 3]
    assert objects["vast"].is_opaque


def test_a_large_workspace_with_functions_is_read(tmp_path):
    call = ints(6, 254, 0) + serial("f") + ints(0, 254)
    code = ints(21, 2_000_000_000) + serial(1) + ints(2) + call + ints(14) + serial(2)
    function = Raw(ints(0x403, 253) + pairs({"x": None}) + code)
    many = {f"x{number}": number for number in range(2000)}
    path = save(tmp_path / "x.RData", f=function, raw=Raw(ints(24, 2) + b"ab"), **many)
    objects = RFile(path).objects
    assert objects["f"].is_opaque
    assert objects["x1999"].plain() == 1999
