"""Floating and pseudo-constant BMSY when K varies, after Figure 3 of Cooke's note on bluefin.

The stock has Pacific bluefin's biology, and a made-up Beverton-Holt curve whose K follows a
Gaussian process. It starts at equilibrium, and is fished at 0.8 FMSY, evenly from age 1.
"""

import fishcast
from fishcast import analysis, example, report

K = 100_000  # t

assessment = fishcast.Assessment(example.assessment().data.isel(bootstrap=[0]))
scenario = fishcast.Scenario(
    first_year=2022,
    last_year=2071,
    replicates=200,
    start={"equilibrium": 1},
    recruitment=[
        {
            "model": "beverton-holt",
            "a": 0.15,
            "k": K,
            "sigma_r": 0.22,
            "varying": "k",
            "variation_sd": 0.4,
            "variation_years": 5,
            "conditioned": False,
        }
    ],
    effort=[{"ages": 0, "closed": True}, {"ages": "1+", "f": 0.1}, {"fmsy": 0.8}],
)
result = fishcast.project(assessment, scenario)
levels = ["floating BMSY", "pseudo-constant BMSY"]
figure = report.plot_runs(
    result, runs="1-4", thresholds=levels, relative_to=K, assessment=assessment
)
figure.savefig("floating_bmsy.png")

for level in levels:
    below = analysis.probability(result, below=level, assessment=assessment)["probability"]
    print(f"SSB is below the {level} in {below.mean().item():.0%} of years.")
print("Wrote floating_bmsy.png.")
