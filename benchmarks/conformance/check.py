"""Runs OpenQuake's regression jobs and demos in both programs, and compares their totals.

    python benchmarks/conformance/check.py /path/to/oq [--cache DIR] [WORD ...]

WORDs keep only the jobs that have one of them in their names.
"""

import argparse
import json
import math
import os
import subprocess
import sys
import textwrap
import traceback
import warnings
from collections import Counter
from pathlib import Path
from statistics import fmean, stdev

import lossengine
from lossengine.interop.openquake.outputs import _Tables, columns_of

HERE = Path(__file__).parent
CACHE = HERE.parents[1] / "build" / "conformance"  # OpenQuake's answers
EXACT, SIGMAS = 0.01, 3.0  # where nothing is random, and where something is
_WANTED_ERROR, _MOST_WORK = 0.01, 3e8  # our samples are raised towards this, within rows x samples
# Jobs that differ for a known reason.
EXPLAINED = {
    "event_based_risk/case_master/job_risk.ini": "OpenQuake's 2 km mesh; 0.5 km gives 3676",
    "scenario_damage/case_4b/job_risk.ini": "OpenQuake's 2 km mesh; with 0.25 km it gives 0.360",
    "scenario_damage/case_6/job_r.ini": "OpenQuake gives 0 for chances of collapse near 1e-8",
    "scenario_damage/case_8/job.ini": "OpenQuake takes a ShakeMap's medians for means",
}


def our_totals(files: list[str]) -> dict[str, tuple[float, float]]:
    """Each total and its standard error, under the names that peer.py gives them."""
    scenario = lossengine.load(",".join(files))
    results = lossengine.run(scenario)
    found, keys = totals(results), scenario._settings.get("sampling", {"loss_scatter": "none"})
    key = "events" if "events" in keys else "fields"
    errors = [se / mean if se == se else 1.0 for mean, se in found.values() if mean] or [1.0]
    if key in keys:
        most = min(_MOST_WORK / scenario.totals["rows"], 1e6 if key == "events" else 5e4)
        wanted = int(min(max(keys[key] * (max(errors) / _WANTED_ERROR) ** 2, 500), most))
        if wanted > 2 * keys[key]:
            found = totals(lossengine.run(scenario.replace(sampling=keys | {key: wanted})))
    elif keys["loss_scatter"] != "none":  # given fields: only the drawn losses are random
        runs = [
            totals(lossengine.run(scenario.replace(sampling=keys | {"seed": n}))) for n in range(12)
        ]
        for name in found:
            means = [each[name][0] for each in runs]
            found[name] = (fmean(means), stdev(means) / math.sqrt(len(runs)))
    else:
        found = {name: (mean, 0.0) for name, (mean, _) in found.items()}
    return found


def totals(results: lossengine.Results) -> dict[str, tuple[float, float]]:
    summary = results.tables["summary"]
    summary = summary.set_index(summary["quantity"].str.removeprefix("annual_"))
    summary = summary.reindex(columns=["mean", "se"])
    years = results.info["scenario"].get("annual", {}).get("export_years", 1.0)
    states, found = results.info["damage_states"], {}
    for column in columns_of(results):
        name = f"dmg_{states.index(column.name) + 1}" if column.name in states else column.name
        found[f"{column.loss_type}/{name}"] = tuple(years * summary.loc[column.quantities].mean())
        if results.info["scenario"].get("annual", {}).get("export_chances"):
            mean, error = found[f"{column.loss_type}/{name}"]
            written = _Tables(results).assets[column.quantities].sum().mean()
            found[f"{column.loss_type}/{name}"] = (written, error * written / (mean or 1))
    return found


def judge(answer: dict) -> tuple[str, str]:
    """The verdict on one job, and the figures or the message behind it."""
    try:
        ours = our_totals(answer["files"])
    except lossengine.InputError as error:
        return "both refuse" if "error" in answer else "refused by name", str(error.problems[0])
    except Exception:
        return "CRASHES", traceback.format_exc()
    if "error" in answer:
        return "only OpenQuake fails", answer["error"]
    worst = (0.0, "")
    for name, (theirs, their_error) in answer["totals"].items():
        if name not in ours and "+" in name and "_ins" not in name:  # a sum of others
            continue
        mean, error = ours.get(name, (0.0, 0.0))
        allowed = max(EXACT * abs(theirs), SIGMAS * math.hypot(error, their_error), 1e-9)
        note = f"{name} {mean:.4g} ± {error:.2g} against {theirs:.4g} ± {their_error:.2g}"
        worst = max(worst, (abs(mean - theirs) / allowed, note))
    if worst[0] <= 1:
        return "agrees", worst[1]
    reason = EXPLAINED.get(answer["name"])
    return ("differs, explained", f"{worst[1]}: {reason}") if reason else ("DIFFERS", worst[1])


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("oq", type=Path, help="OpenQuake's command")
    parser.add_argument("--cache", type=Path, default=CACHE)
    parser.add_argument("--cached", action="store_true", help="do not start OpenQuake")
    parser.add_argument("words", nargs="*")
    options = parser.parse_intermixed_args()
    warnings.simplefilter("ignore", lossengine.InputWarning)
    if not options.cached:
        env = os.environ | {
            "CI": "1",
            "PATH": f"{options.oq.parent}{os.pathsep}{os.environ['PATH']}",
        }
        subprocess.run(
            [options.oq.parent / "python", HERE / "peer.py", options.cache], env=env, check=True
        )
    counts: Counter[str] = Counter()
    demos: Counter[str] = Counter()
    for path in sorted(options.cache.glob("*/answer.json")):
        answer = json.loads(path.read_text())
        if not options.words or any(word in answer["name"] for word in options.words):
            verdict, note = judge(answer)
            (demos if answer["name"].startswith("demos") else counts)[verdict] += 1
            shown = note if verdict == "CRASHES" else textwrap.shorten(note, 300)
            print(f"{answer['name']:52} {verdict:20} {shown}", flush=True)
    for title, each in (("Demo jobs", demos), ("Regression jobs", counts)):
        shares = ", ".join(
            f"{n} {verdict} ({n / each.total():.0%})" for verdict, n in each.most_common()
        )
        print(f"\n{title}, {each.total()}: {shares}")
    return int(any(verdict.isupper() for verdict in (*counts, *demos)))


if __name__ == "__main__":
    sys.exit(main())
