"""Whole runs of a country and of a large logic tree, and the first run after installing."""

import compileall
import shutil
import subprocess
import tempfile
from pathlib import Path

from processes import median, run_cost
from workloads import Workload, write_scenario

WORKLOADS = {
    "100_branches": Workload(10_000, 36, branches=100),
    "100_000_geounits": Workload(100_000, 10),
    "million_geounits": Workload(1_000_000, 10),
}


RELEASE = "00b691a"  # the commit of the last release


def release_to_compare(scratch: str) -> dict[str, str]:
    """The environment in which `python -m lossengine` is the last release."""
    archive, folder = Path(scratch, "release.tar"), Path(scratch, "release")
    root = Path(__file__).parents[1]
    subprocess.run(["git", "archive", "--output", archive, RELEASE], cwd=root, check=True)
    shutil.unpack_archive(archive, folder)
    compileall.compile_dir(folder / "lossengine", quiet=1)
    return {"PYTHONPATH": str(folder), "PYTHONSAFEPATH": "1"}


def measure() -> dict[str, float]:
    figures = {}
    with tempfile.TemporaryDirectory() as scratch:
        small = write_scenario(Workload(6, 32), Path(scratch, "small"))
        empty_cache = {"NUMBA_CACHE_DIR": str(Path(scratch, "cache"))}
        first, second = run_cost(small, empty_cache), run_cost(small, empty_cache)
        assert "Compiling" in first.output
        assert "Compiling" not in second.output
        figures["compiling_s"] = first.wall_s - second.wall_s
        release = release_to_compare(scratch)
        run_cost(small, release)  # compiles its kernel
        for name, workload in WORKLOADS.items():
            folder = write_scenario(workload, Path(scratch, name))
            turns = [(run_cost(folder), run_cost(folder, release)) for _ in range(3)]
            now, then = map(median, zip(*turns, strict=True))
            figures[f"{name}_s"], figures[f"{name}_gb"], *_ = now
            figures[f"{name}_to_release"] = now.wall_s / then.wall_s
        correlated = Workload(1_000_000, 10, fields=100, is_correlated=True)
        found = run_cost(write_scenario(correlated, Path(scratch, "correlated")))
        figures["million_correlated_s"], figures["million_correlated_gb"], *_ = found
    return figures | {
        "tenfold_geounits": figures["million_geounits_s"] / figures["100_000_geounits_s"]
    }
