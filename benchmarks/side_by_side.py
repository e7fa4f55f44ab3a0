"""OpenQuake's four demos: the same job.ini in both programs, from the command to the CSV files."""

import json
import math
import os
import shutil
import subprocess
import sys
import tempfile
from contextlib import chdir
from pathlib import Path

from conformance.check import CACHE, HERE, totals
from processes import cost, median

import lossengine

DEMOS = {
    "ScenarioDamage": ("job_hazard.ini", "job_risk.ini"),
    "ScenarioRisk": ("job.ini",),
    "EventBasedRisk": ("job.ini",),
    "EventBasedDamage": ("job.ini",),
}


def measure(oq: Path | None = None) -> dict[str, float]:
    """`oq` is OpenQuake's command. Our cost is the median of runs before and after its run."""
    if oq is None:
        return {}
    # CI=1 stops OpenQuake from reporting each run to its makers.
    env = {"CI": "1", "PATH": f"{oq.parent}{os.pathsep}{os.environ['PATH']}"}
    peer = [oq.parent / "python", HERE / "peer.py", CACHE, "demos"]
    subprocess.run(peer, env=os.environ | env, check=True)
    figures = {}
    for name, files in DEMOS.items():
        answer = json.loads((CACHE / f"demos-{name}-{files[-1]}" / "answer.json").read_text())
        with tempfile.TemporaryDirectory() as scratch:
            folder = shutil.copytree(Path(answer["files"][0]).parent, Path(scratch, name))
            with chdir(folder):
                found = _compare(oq, env, files, answer)
        figures |= {f"{name}_{key}": figure for key, figure in found.items()}
    return figures


def _compare(
    oq: Path, env: dict[str, str], files: tuple[str, ...], answer: dict
) -> dict[str, float]:
    command = [sys.executable, "-m", "lossengine", "run", *files, "--format", "openquake"]
    runs = [cost(command) for _ in range(3)][1:]  # the first warms the caches
    theirs = cost([oq, "engine", "--run", *files, "--exports", "csv"], env)
    ours = median([*runs, cost(command)])
    key = "structural/losses" if "structural/losses" in answer["totals"] else "structural/loss"
    mean, error = totals(lossengine.read_results("results"))[key]
    their_mean, their_error = answer["totals"][key]
    return {
        **{"s": ours.wall_s, "cpu_s": ours.cpu_s, "gb": ours.peak_gb},
        **{"oq_s": theirs.wall_s, "oq_cpu_s": theirs.cpu_s, "oq_gb": theirs.peak_gb},
        "times_faster": theirs.wall_s / ours.wall_s,
        "times_less_cpu": theirs.cpu_s / ours.cpu_s,
        "loss_over_oq": mean / their_mean,
        "se_pct": 100 * error / mean,
        "oq_se_pct": 100 * their_error / their_mean * math.sqrt(answer["factor"]),
    }
