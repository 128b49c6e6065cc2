"""Akita, Tsuruoka and Fukuda (2016) again: what an assumed steepness does to a projection.

    python steepness.py [ASSESSMENT [SCENARIO.toml]]

Prints the paper's Tables 1 and 2, and saves its Figures 1 to 3 in the current folder. The scenario
supplies the effort and the limits. Without arguments, it runs on the bundled bluefin example.
"""

import sys

import fishcast
from fishcast import analysis, example, report

PROFILE = [1, 0.999, 0.99, 0.98, 0.97, 0.96, 0.95, 0.94, 0.93, 0.92, 0.91, 0.9, 0.85, 0.8]
PROJECTED = [0.999, 0.95, 0.9, 0.85]
RUNS = 6000


def recent_fishing(assessment):
    """The F of the last three years, with catch held to their mean."""
    last = assessment.last_year
    years = [year for year in range(last - 2, last + 1) if year in assessment.data["f_year"]]
    catch = assessment.data["catch"].sel(year=years).sum("fleet").mean().item()
    return fishcast.Scenario(
        first_year=last,
        last_year=last + 29,
        effort=[{"years": years}],
        limits=[{"name": "all fleets", "fleets": list(assessment.fleets), "tonnes": catch}],
    )


def project(assessment, scenario, steepness):
    """R0 is fitted to each bootstrap, and that bootstrap's residuals are resampled."""
    phase = {
        "from": max(scenario.first_year, assessment.last_year + 1),
        "model": "beverton-holt",
        "steepness": steepness,
        "r0": "fit",
        "deviations": "resample",
    }
    replicates = max(RUNS // len(assessment.bootstraps), 1)
    return fishcast.project(
        assessment, scenario.replace(recruitment=[phase], replicates=replicates)
    )


def risk(result, lowest):
    """The chance that SSB falls below `lowest` within ten years."""
    years = result["year"].values[1:11].tolist()
    return analysis.probability(result, below=lowest, years=years, when="ever")[
        "probability"
    ].item()


def main(assessment_path=None, scenario_path=None):
    if assessment_path is None:
        assessment, scenario = example.assessment(), example.scenario()
    else:
        assessment = fishcast.read_assessment(assessment_path)
        scenario = fishcast.read_scenario(scenario_path) if scenario_path else None
    scenario = scenario or recent_fishing(assessment)
    profile = fishcast.fit(assessment, steepness=PROFILE).table_as_in("akita")
    print(profile.round(3).to_string(index=False))

    results = {f"h = {h}": project(assessment, scenario, h) for h in PROJECTED}
    print("\nChance of SSB below the lowest of the median history, and of each bootstrap's own")
    for name, result in results.items():
        common = result["past_ssb"].median("assessed").min().item()
        print(f"{name:10}{risk(result, common):8.1%}{risk(result, 'lowest'):8.1%}")

    fits = fishcast.fit(assessment, steepness=PROJECTED, fit_to="medians")
    report.plot_fit(fits).savefig("steepness-curves.png")
    residuals = report.plot_residuals(fits, "fitted", separate=True, rescaled=True)
    residuals.savefig("steepness-residuals.png")
    medians = report.plot_trajectories(results, ["ssb", "recruits"], spread=False, history=False)
    medians.savefig("steepness-projections.png")
    print("\nSaved steepness-curves.png, steepness-residuals.png and steepness-projections.png.")


if __name__ == "__main__":
    main(*sys.argv[1:3])
