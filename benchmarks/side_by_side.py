"""The same job.ini in both programs, from the command to the CSV files."""

import json
import math
import os
import re
import shutil
import subprocess
import sys
import tempfile
from contextlib import chdir
from pathlib import Path

import pandas as pd
from conformance.check import CACHE, HERE, totals
from openquake_jobs import write_job
from processes import cost, median, run_cost
from workloads import Workload, write_scenario

import lossengine

WORKLOADS = {
    "small": (Workload(6, 32), "scenario_damage"),
    "city": (Workload(10_000, 36), "scenario_risk"),
    "sampled": (Workload(10_000, 36, 100), "scenario_risk"),
    "correlated": (Workload(2_000, 36, 1000, is_correlated=True), "scenario_damage"),
}
DEMOS = {
    "ScenarioDamage": ("job_hazard.ini", "job_risk.ini"),
    "ScenarioRisk": ("job.ini",),
    "EventBasedRisk": ("job.ini",),
    "EventBasedDamage": ("job.ini",),
}


def measure(oq: Path | None = None) -> dict[str, float]:
    """`oq` is OpenQuake's command. Each workload is also run with MADRS on capacity curves."""
    found = {}
    with tempfile.TemporaryDirectory() as scratch:
        for name, (workload, calculator) in WORKLOADS.items():
            folder = write_scenario(workload, Path(scratch, f"{name}-madrs"))
            madrs = median([run_cost(folder) for _ in range(4)][1:])  # the first warms the caches
            found[name] = {"madrs_s": madrs.wall_s, "madrs_gb": madrs.peak_gb}
            if oq:
                with chdir(write_job(workload, calculator, Path(scratch, name)).parent):
                    found[name] |= _compare(oq, ("job.ini",), repeats=3 if name == "small" else 1)
                    theirs = pd.read_csv(min(Path().glob("aggrisk-_*.csv")), skiprows=1)
                    mean, _ = _loss(totals(lossengine.read_results("results")))
                found[name]["loss_over_oq"] = (
                    mean / theirs.filter(regex="^loss.*value").sum().item()
                )
        if oq:
            found |= _demos(oq, Path(scratch))
    return {f"{name}_{key}": figure for name, each in found.items() for key, figure in each.items()}


def _demos(oq: Path, scratch: Path) -> dict[str, dict[str, float]]:
    """Their losses are held against OpenQuake's from more samples, and its error is scaled back."""
    peer = [oq.parent / "python", HERE / "peer.py", CACHE, "demos"]
    subprocess.run(peer, env=os.environ | _environment(oq), check=True)
    found = {}
    for name, files in DEMOS.items():
        answer = json.loads((CACHE / f"demos-{name}-{files[-1]}" / "answer.json").read_text())
        with chdir(shutil.copytree(Path(answer["files"][0]).parent, scratch / name)):
            found[name] = _compare(oq, files)
            mean, error = _loss(totals(lossengine.read_results("results")))
            if name.startswith("Scenario"):
                found[name] |= _with_fourfold_fields(files, found[name]["oq_s"])
        their_mean, their_error = _loss(answer["totals"])
        found[name] |= {
            "loss_over_oq": mean / their_mean,
            "se_pct": 100 * error / mean,
            "oq_se_pct": 100 * their_error / their_mean * math.sqrt(answer["factor"]),
        }
    return found


def _with_fourfold_fields(files: tuple[str, ...], their_s: float) -> dict[str, float]:
    """Ours alone, for a standard error that is safely below OpenQuake's."""
    job = Path(files[0])
    fields = re.compile(r"(?<=number_of_ground_motion_fields = )\d+")
    job.write_text(fields.sub(lambda count: str(4 * int(count[0])), job.read_text()))
    ours = median([cost(_command(files)) for _ in range(5)])
    mean, error = _loss(totals(lossengine.read_results("results")))
    return {"fourfold_times_faster": their_s / ours.wall_s, "fourfold_se_pct": 100 * error / mean}


def _command(files: tuple[str, ...]) -> list[str]:
    return [sys.executable, "-m", "lossengine", "run", *files, "--format", "openquake"]


def _compare(oq: Path, files: tuple[str, ...], repeats: int = 1) -> dict[str, float]:
    """Our cost is the median of runs before and after OpenQuake's."""
    command = _command(files)
    before = [cost(command) for _ in range(3)][1:]
    peer = [oq, "engine", "--run", *files, "--exports", "csv", "--param", "export_dir=."]
    theirs = median([cost(peer, _environment(oq)) for _ in range(repeats)])
    ours = median([*before, *(cost(command) for _ in range(3))])
    return {
        **{"s": ours.wall_s, "gb": ours.peak_gb, "oq_s": theirs.wall_s, "oq_gb": theirs.peak_gb},
        "times_faster": theirs.wall_s / ours.wall_s,
    }


def _environment(oq: Path) -> dict[str, str]:
    """CI=1 stops OpenQuake from reporting each run to its makers."""
    return {"CI": "1", "PATH": f"{oq.parent}{os.pathsep}{os.environ['PATH']}"}


def _loss(found: dict[str, tuple[float, float]]) -> tuple[float, float]:
    return found.get("structural/losses") or found["structural/loss"]
