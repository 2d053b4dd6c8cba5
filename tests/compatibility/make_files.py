"""Store what the installed release writes and offers, for later releases to be tested against.

python make_files.py FOLDER, where FOLDER holds study.toml and mine.py. Never remake a release's files.
"""

import inspect
import json
import sys
from contextlib import suppress
from pathlib import Path

import ceedkit
from ceedkit._cli.parser import build_parsers

FLAGS = {"weights": (1, 0.5), "penalty_factor": {"nox": "max-max", "co2": 2}, "emission_cap": {"co2": 170}}
SEARCHES = [
    {"case": case, "method": method, "seed": 3, "evaluations": evaluations}
    for method, evaluations in (("de", 1000), ("pso", 1000), ("dp-search", 3000))
    for case in ("sinha_40", "gaing_15", "basu_5_day")
]


def stop_half_way(state):
    if state.done >= 0.5:
        raise KeyboardInterrupt


def describe(parameter):
    return [parameter.name, parameter.kind.name, repr(parameter.default)]


def interface():
    functions = {name: getattr(ceedkit, name) for name in ceedkit.__all__ if name.islower()}
    functions |= {f"models.{name}": getattr(ceedkit.models, name) for name in ceedkit.models.__all__}
    return {
        "names": ceedkit.__all__,
        "parameters": {
            name: [describe(each) for each in inspect.signature(function).parameters.values()]
            for name, function in functions.items()
        },
        "flags": {name: list(each._option_string_actions) for name, each in build_parsers()[1].items()},
    }


def main(folder):
    case = ceedkit.load_case(Path(__file__).parents[1] / "cases" / "samples" / "every_feature.json")
    ceedkit.save_case(case, folder / "every_feature.csv")
    hybrid = {"method": "de", "evaluations": 600, "start": "exact", "polish": "final", "certify": True}
    ceedkit.save_result(ceedkit.solve(case, ignore="zones", **FLAGS, **hybrid), folder / "result.json")
    ceedkit.save_result(ceedkit.front(case, pollutant="nox", points=3), folder / "front.json")
    with suppress(KeyboardInterrupt):
        ceedkit.run_study(folder / "study.toml", out=folder, progress=stop_half_way)
    whole = ceedkit.run_study(folder / "study.toml", out=folder.with_name("whole-results"))
    whole.runs[["problem", "method", "run", "seed", "objective"]].to_csv(folder / "runs.csv", index=False)
    searches = [[each, ceedkit.solve(**each).objective] for each in SEARCHES]
    for name, content in {"searches": searches, "interface": interface()}.items():
        (folder / f"{name}.json").write_text(json.dumps(content) + "\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
