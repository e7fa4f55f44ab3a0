"""The same oscillators in OpenSeesPy, for an interpreter that has it and need not have lossengine.

    python benchmarks/opensees_oscillator.py CASES.json

Each case has `sd_m`, `sa_g`, `damping_pct`, `loops`, `acceleration_g`, `step_s` and `substeps`.
Prints the peak displacement and the processor time of each, as JSON.
"""

import json
import math
import sys
import tempfile
import time
from pathlib import Path

import openseespy.opensees as ops

G = 9.80665


def material(loops: str, sd_m: list[float], force: list[float]) -> None:
    points = [value for point in zip(force, sd_m, strict=True) for value in point]
    both_ways = [*points, *(-value for value in points)]
    if loops == "bilinear":
        stiffness, hardening = force[0] / sd_m[0], (force[1] - force[0]) / (sd_m[1] - sd_m[0])
        ops.uniaxialMaterial("Steel01", 1, force[0], stiffness, hardening / stiffness)
    elif loops == "peak-oriented":
        ops.uniaxialMaterial("Hysteretic", 1, *both_ways, 1.0, 1.0, 0.0, 0.0, 0.0)
    else:
        damage = [0.0, 0.1, 0.0, 0.0, 0.2] * 2 + [0.0, 0.4, 0.0, 0.4, 0.9]
        damage = damage if loops == "pinching-degrading" else [0.0] * 15
        pinching = [0.5, 0.25, 0.05] * 2
        ops.uniaxialMaterial("Pinching4", 1, *both_ways, *pinching, *damage, 10.0, "energy")


def analyse(case: dict, envelope: Path) -> dict[str, float]:
    """One call runs every step, and a recorder keeps the peak: the quickest way to ask."""
    started = time.process_time()
    ops.wipe()
    ops.model("basic", "-ndm", 1, "-ndf", 1)
    ops.node(1, 0.0)
    ops.node(2, 0.0, "-mass", 1.0)
    ops.fix(1, 1)
    material(case["loops"], case["sd_m"], [G * each for each in case["sa_g"]])
    ops.element("zeroLength", 1, 1, 2, "-mat", 1, "-dir", 1)
    omega = math.sqrt(G * case["sa_g"][0] / case["sd_m"][0])
    ops.rayleigh(2 * case["damping_pct"] / 100 * omega, 0.0, 0.0, 0.0)
    ops.timeSeries(
        "Path", 1, "-dt", case["step_s"], "-values", *case["acceleration_g"], "-factor", G
    )
    ops.pattern("UniformExcitation", 1, 1, "-accel", 1)
    ops.recorder("EnvelopeNode", "-file", str(envelope), "-node", 2, "-dof", 1, "disp")
    ops.constraints("Plain")
    ops.numberer("Plain")
    ops.system("BandGeneral")
    ops.test("NormDispIncr", 1e-10, 50)
    ops.algorithm("Newton")
    ops.integrator("Newmark", 0.5, 0.25)
    ops.analysis("Transient")
    steps = (len(case["acceleration_g"]) - 1) * case["substeps"]
    failed = ops.analyze(steps, case["step_s"] / case["substeps"])
    ops.wipe()
    peak_m = math.nan if failed else float(envelope.read_text().split()[-1])
    return {"peak_m": peak_m, "seconds": time.process_time() - started}


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        cases = json.loads(Path(sys.argv[1]).read_text())
        print(json.dumps([analyse(case, Path(folder, "envelope")) for case in cases]))
