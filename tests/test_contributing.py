"""The three walk-throughs of CONTRIBUTING.md, followed on a copy of the package."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[1]
# The file of each walk-through, and the line that opens its table.
PLACES = {
    "curves/table.py": "CURVES = {\n",
    "engine/results/variables.py": "OUTPUTS = {\n",
    "io/assessments/readers.py": "READERS = [\n",
}
SCRIPT = """
import json, pathlib
import numpy as np, pandas as pd, xarray as xr
import fishcast
from fishcast.engine.project import project_plainly

def cushing(ssb, r0, ssb0, h):
    return r0 * (ssb / ssb0) ** (np.log(h) / np.log(0.2))

ones = np.ones((2, 3))
given = xr.Dataset(
    {
        "numbers": (("year", "age"), 500 * ones), "f": (("year", "age"), 0.2 * ones),
        "natural_mortality": 0.3, "weight": 2.0, "maturity": 1.0,
    },
    {"year": [2000, 2001], "age": [1, 2, 3]},
)
pathlib.Path("stock.json").write_text(json.dumps(given.to_dict()))
stock = fishcast.read_assessment("stock.json")

curve = {"model": "cushing", "r0": 900, "steepness": 0.7, "ssb_per_recruit": 8}
curve["deviations"] = "none"
scenario = fishcast.Scenario(
    first_year=2001, last_year=2100, recruitment=[{"from": 2002, **curve}], effort=[{"years": 2001}]
)
result = fishcast.project(stock, scenario, keep="harvest_rate").isel(run=0)
ssb, recruits = result["ssb"].values, result["recruits"].values
np.testing.assert_allclose(recruits[1:], cushing(ssb[:-1], 900, 7200, 0.7), rtol=1e-12)
np.testing.assert_allclose(project_plainly(stock, scenario)["ssb"][0], ssb, rtol=1e-9)
np.testing.assert_allclose(result["harvest_rate"], 0.2 / 0.5 * (1 - np.exp(-0.5)), rtol=1e-9)
np.testing.assert_allclose(fishcast.refpoints(stock, scenario)["ssb"].sel(point="current"), ssb[-1])

ssb = np.linspace(500, 9000, 20)
series = pd.DataFrame({"year": range(20), "ssb": ssb, "recruits": cushing(ssb, 900, 7200, 0.7)})
found = fishcast.fit(series, "cushing", ssb_per_recruit=8).parameters
np.testing.assert_allclose([found["r0"], found["steepness"]], [900, 0.7], rtol=1e-5)
"""


def test_a_curve_an_output_and_a_reader_each_take_one_file(tmp_path):
    shutil.copytree(ROOT / "fishcast", tmp_path / "fishcast")
    guide = (ROOT / "CONTRIBUTING.md").read_text("utf-8")
    blocks = iter(re.findall(r"(?s)```(?:python|diff)\n(.*?)```", guide.replace("\n+ ", "\n ")))
    for name, opening in PLACES.items():
        file, function, entry = tmp_path / "fishcast" / name, next(blocks), next(blocks)
        before, after = file.read_text("utf-8").split(opening)
        after = re.sub(r"(?m)^(?=[]}])", lambda _, entry=entry: entry, after, count=1)
        file.write_text(f"{before}{function}\n{opening}{after}", "utf-8")
    environment = os.environ | {"PYTHONPATH": str(tmp_path), "FISHCAST_CACHE_DIR": str(tmp_path)}
    done = subprocess.run(
        [sys.executable, "-c", SCRIPT], cwd=tmp_path, env=environment, capture_output=True
    )
    assert done.returncode == 0, done.stderr.decode()
