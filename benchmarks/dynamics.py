"""The speed of time histories: beside OpenSeesPy, on two threads, and as a method of a run."""

import json
import subprocess
import tempfile
import time
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np
from kernel import least_seconds
from processes import median, run_cost
from workloads import Workload, write_scenario

from lossengine.buildings.capacity import Capacity
from lossengine.buildings.types import Structure
from lossengine.demand.spectra import displacement_m
from lossengine.dynamics.oscillator import NonlinearOscillator
from lossengine.dynamics.simulation import simulated_records
from lossengine.threads import in_threads

# Displacements and strengths over those at yield, with as many points as each material takes.
SHAPES = {
    "bilinear": ((1, 100), (1, 4)),
    "peak-oriented": ((1, 3, 100), (1, 1.3, 1.4)),
    "pinching": ((1, 3, 6, 100), (1, 1.3, 1.35, 1.4)),
    "pinching-degrading": ((1, 3, 6, 100), (1, 1.3, 1.35, 1.4)),
}
PERIODS_S, STRENGTH_RATIO, RECORDS = (0.15, 0.4, 1.2), 3.0, 8


def cases() -> list[tuple[Structure, object]]:
    found = []
    for loops, period_s, record in product(
        SHAPES, PERIODS_S, simulated_records(1).records[:RECORDS]
    ):
        ay_g = record.spectrum_g([period_s]).item() / STRENGTH_RATIO
        sd, sa = np.array(SHAPES[loops], dtype=float)
        curve = Capacity(tuple(sd * displacement_m(ay_g, period_s)), tuple(sa * ay_g))
        found.append((Structure(curve, 5.0, hysteresis=loops), record))
    return found


def opensees(python: Path, pairs: list, substeps: int) -> tuple[np.ndarray, float]:
    """OpenSeesPy's peak displacements, and the time of them all."""
    written = [
        {"sd_m": s.capacity.sd_m, "sa_g": s.capacity.sa_g, "damping_pct": s.damping_pct}
        | {"loops": s.hysteresis, "substeps": substeps}
        | {"acceleration_g": record.acceleration_g.tolist(), "step_s": record.step_s}
        for s, record in pairs
    ]
    with tempfile.NamedTemporaryFile("w") as file:
        json.dump(written, file)
        file.flush()
        script = Path(__file__).with_name("opensees_oscillator.py")
        output = subprocess.run([python, script, file.name], capture_output=True, check=True).stdout
    found = json.loads(output.splitlines()[0])
    return np.array([each["peak_m"] for each in found]), sum(each["seconds"] for each in found)


def oscillator_figures(python: Path | None) -> dict[str, float]:
    pairs = cases()
    calls = [partial(NonlinearOscillator(s, s.hysteresis).peak_m, record) for s, record in pairs]

    def every(repeats: int = 1) -> list[float]:
        return [call() for call in calls * repeats]

    ours_m, started = np.array(every()), time.process_time()
    every(20)
    ours_s = (time.process_time() - started) / 20
    one, two = least_seconds(partial(every, 10), partial(in_threads, every, [5, 5], 2))
    figures = {"analysis_us": ours_s / len(calls) * 1e6, "two_threads_gain": one / two}
    if python:
        figures["times_faster_than_opensees"] = opensees(python, pairs, 1)[1] / ours_s
        errors = np.abs(ours_m / opensees(python, pairs, 10)[0] - 1).reshape(len(SHAPES), -1)
        for loops, error in zip(SHAPES, errors, strict=True):
            figures[f"{loops}_median_error"] = np.median(error)
            figures[f"{loops}_largest_error"] = error.max()
    return figures


def method_figures() -> dict[str, float]:
    """Whole commands. A first run has no tables in its cache, but its code is compiled."""
    with tempfile.TemporaryDirectory() as work:
        small = write_scenario(Workload(6, 32), Path(work, "small"))
        madrs, dynamic = (write_scenario(Workload(6, 36), Path(work, name)) for name in "ab")
        with (dynamic / "scenario.toml").open("a") as stream:
            stream.write('\n[method]\nmodel = "dynamic"\n')
        turns = []
        for turn in range(3):
            cache = {"LOSSENGINE_CACHE": str(Path(work, f"cache-{turn}"))}
            turns.append([run_cost(each, cache) for each in (small, dynamic, dynamic, madrs)])
    small_s, first_s, repeat_s, madrs_s = (median(each).wall_s for each in zip(*turns, strict=True))
    return {"first_run_over_small": first_s / small_s, "repeat_over_madrs": repeat_s / madrs_s}


def measure(python: Path | None = None) -> dict[str, float]:
    """`python` is an interpreter that has OpenSeesPy."""
    return oscillator_figures(python) | method_figures()
