"""The wall time and peak memory of a whole command, on Linux."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from threading import Event, Thread
from typing import NamedTuple

import psutil


class Cost(NamedTuple):
    wall_s: float
    peak_gb: float
    output: str
    cpu_s: float  # with that of the processes that it waited for


def cost(command: Sequence[object], env: Mapping[str, str] | None = None) -> Cost:
    """Memory is the greatest sum of the peaks of the processes that were alive at one time."""
    peak_kb, ended = 0, Event()

    def watch() -> None:
        nonlocal peak_kb
        while not ended.wait(0.05):
            with suppress(psutil.Error, OSError, IndexError):
                family = [process, *process.children(recursive=True)]
                statuses = (Path(f"/proc/{each.pid}/status").read_text() for each in family)
                peak_kb = max(peak_kb, sum(int(s.split("VmHWM:")[1].split()[0]) for s in statuses))

    with tempfile.TemporaryFile("w+") as log:
        started = time.perf_counter()
        words, variables = list(map(str, command)), os.environ | dict(env or {})
        process = psutil.Popen(words, env=variables, stdout=log, stderr=subprocess.STDOUT)
        Thread(target=watch).start()
        _, status, usage = os.wait4(process.pid, 0)
        wall_s = time.perf_counter() - started
        ended.set()
        log.seek(0)
        output = log.read()
    if status:
        raise RuntimeError(f"{' '.join(words)} failed:\n{output[-3000:]}")
    return Cost(wall_s, peak_kb * 1024 / 1e9, output, usage.ru_utime + usage.ru_stime)


def run_cost(folder: Path, env: Mapping[str, str] | None = None) -> Cost:
    return cost([sys.executable, "-m", "lossengine", "run", folder, "--format", "csv"], env)


def median(costs: Sequence[Cost]) -> Cost:
    return sorted(costs)[len(costs) // 2]._replace(peak_gb=max(each.peak_gb for each in costs))
