import pytest
from proposals import scenario

from fishcast import FishcastError, read_scenario
from fishcast._support.ranges import select_fleets

TOP = "first_year = 2024\nlast_year = 2030\n"


@pytest.mark.parametrize(
    ("text", "key"),
    [
        (f'{TOP}[groups]\nall = "1-2"\nreplicates = 100\nseed = 7', "replicates"),
        (f"{TOP}[Groups]\nSeed = 1", "seed"),
        (f"{TOP}[groups]\nreplicate = 2", "replicates"),
        (f"{TOP}[groups]\ntolerance = 1e-8", "tolerance"),
        (f'{TOP}[groups]\nf_ages = "2-4"', "f_ages"),
        (f"{TOP}[groups]\nstart = {{ equilibrium = 0 }}", "start"),
        (f"[groups]\n{TOP}", "first_year"),
        (f"{TOP}[[effort]]\nyears = 2020\nseed = 7", "seed"),
    ],
)
def test_a_key_below_a_heading_is_told_where_it_belongs(tmp_path, text, key):
    (tmp_path / "a.toml").write_text(text)
    with pytest.raises(FishcastError, match=f"{key}.* belongs at the top of the file"):
        read_scenario(tmp_path / "a.toml")


def test_a_group_may_be_called_as_a_table_is():
    assert scenario(groups={"targets": [1, 2], "seine": 3}).groups["targets"] == [1, 2]


def chain(length, copies=1):
    return {"g0": 2} | {f"g{n}": [f"g{n - 1}"] * copies for n in range(1, length)}


def test_groups_nest_as_deep_as_the_limit_however_often_they_repeat():
    groups = scenario(groups=chain(50, copies=3)).groups
    assert select_fleets("g49", {1: "a", 2: "b"}, groups) == [2]
    with pytest.raises(FishcastError, match="deeper than the limit of 50"):
        scenario(groups=chain(1500))


def test_groups_in_a_circle_are_refused_but_one_may_hold_its_namesake():
    with pytest.raises(FishcastError, match="hold each other"):
        scenario(groups={"a": ["B", 1], "b": "a"})
    groups = scenario(groups={"trawl": "Trawl"}).groups
    assert select_fleets("trawl", {1: "line", 2: "Trawl"}, groups) == [2]
