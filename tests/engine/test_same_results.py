"""One seed gives the same bits however the work is ordered, cut and shared out."""

import os
import shutil
import signal
import socket
import tomllib

import pandas as pd
import psutil
import pytest

import lossengine
from lossengine.cli import app as cli
from lossengine.engine.workers import chunks, memory
from lossengine.engine.workers import pool as workers

EXAMPLE = lossengine.example("annual-risk")
QUAKE = {"magnitude": 6.5, "lon": -39.9, "lat": 30.1, "depth_km": 9, "strike": 60, "dip": 60}
MODELS = [{"model": "boore_2014", "weight": 0.7}, {"model": "ambraseys_1996", "weight": 0.3}]
SAMPLING = {"fields": 30, "seed": 5, "thresholds": {"loss": [1e6, 5e7]}}
CORRELATED = SAMPLING | {"correlation": "jayaram_baker_2009"}
GEOUNITS, EXPOSURE = (pd.read_csv(EXAMPLE / f"{name}.csv") for name in ("geounits", "exposure"))
EXPOSURE["id"] = EXPOSURE.index.astype(str)
SOURCES = tomllib.loads((EXAMPLE / "scenario.toml").read_text(encoding="utf-8"))
MAP = GEOUNITS[["geounit"]][3:].assign(sa03_g=0.5, sa10_g=0.2, sa03_sigma=0.5, sa10_sigma=0.6)
KINDS = {
    "independent": {"rupture": QUAKE, "gmpe": MODELS, "sampling": SAMPLING},
    "correlated": {"rupture": QUAKE, "gmpe": MODELS, "sampling": CORRELATED},
    "map": {"shaking": {"file": MAP, "site": "rock", "magnitude": 6.5}, "sampling": CORRELATED},
    "annual": {key: SOURCES[key] for key in ("source_model", "gmpe")}
    | {"sampling": CORRELATED | {"fields": 3}},
    "nearby": {
        "source_model": [each | {"max_distance_km": 40} for each in SOURCES["source_model"]],
        "gmpe": SOURCES["gmpe"],
        "sampling": CORRELATED | {"fields": 4, "events": 400},
    },
}
LOOPBACK = {
    "host": "127.0.0.1",
    "scheduler_port": 0,
    "dashboard_address": None,
    # Without a dashboard the scheduler still serves its health page, by default on a fixed port.
    "scheduler_kwargs": {"dashboard": False, "dashboard_address": "127.0.0.1:0"},
}


def scenario(kind, geounits=GEOUNITS, exposure=EXPOSURE):
    return lossengine.Scenario(geounits=geounits, exposure=exposure, **KINDS[kind])


@pytest.fixture(scope="module")
def expected():
    return {kind: lossengine.run(scenario(kind), workers=1) for kind in KINDS}


def assert_same(found, expected, any_order=False):
    def rows(table):
        keys = [key for key in ("id", "geounit") if key in table and any_order]
        return table.astype(dict.fromkeys(keys, str)).sort_values(keys, kind="stable")

    assert found.tables.keys() == expected.tables.keys()
    for name in expected.tables:
        one, other = (rows(each.tables[name]).reset_index(drop=True) for each in (found, expected))
        pd.testing.assert_frame_equal(one, other, check_exact=True, obj=name)
    assert found.warnings == expected.warnings


@pytest.mark.parametrize("kind", KINDS)
def test_row_order_changes_nothing(kind, expected):
    shuffled = (table.sample(frac=1, random_state=1) for table in (GEOUNITS, EXPOSURE))
    assert_same(lossengine.run(scenario(kind, *shuffled)), expected[kind], any_order=True)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("lines", "threads"), [(1, 1), (23, 4)])
def test_chunk_size_and_threads_change_nothing(kind, lines, threads, expected, monkeypatch):
    monkeypatch.setattr(chunks, "CHUNK_ASSETS", lines)
    steps = []
    found = lossengine.run(scenario(kind), workers=threads, progress=steps.append)
    assert len(steps) >= 5 or kind == "nearby"  # whose chunks go by place alone
    assert_same(found, expected[kind])


def test_another_seed_gives_other_results(expected):
    other = lossengine.run(scenario("correlated").replace(sampling=CORRELATED | {"seed": 6}))
    assert (other.outcomes.loss != expected["correlated"].outcomes.loss).all()


@pytest.fixture(scope="module")
def cluster():
    """Two worker processes that listen on the loopback interface only."""
    distributed = pytest.importorskip("distributed")
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **LOOPBACK) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.mark.parametrize("kind", KINDS)
def test_a_dask_cluster_changes_nothing(kind, cluster, expected, monkeypatch):
    monkeypatch.setattr(chunks, "CHUNK_ASSETS", 15)
    assert_same(lossengine.run(scenario(kind), scheduler=cluster.scheduler.address), expected[kind])


@pytest.mark.slow
def test_a_worker_that_is_killed_part_way_changes_nothing(cluster, expected, monkeypatch):
    monkeypatch.setattr(chunks, "CHUNK_ASSETS", 1)
    killed = []

    def kill_a_busy_worker(share):
        if share > 0.2 and not killed:
            address = max(cluster.processing().items(), key=lambda item: len(item[1]))[0]
            killed.append(cluster.run(os.getpid, workers=[address])[address])
            psutil.Process(killed[0]).kill()

    address = cluster.scheduler.address
    found = lossengine.run(scenario("annual"), scheduler=address, progress=kill_a_busy_worker)
    assert killed[0] not in cluster.run(os.getpid).values()
    assert_same(found, expected["annual"])


def test_a_worker_of_another_version_is_refused(cluster, monkeypatch):
    monkeypatch.setattr(workers, "__version__", "0.0.0")
    with pytest.raises(lossengine.InputError, match="Install it on every worker"):
        lossengine.run(scenario("map"), scheduler=cluster.scheduler.address)


def test_a_run_stops_once_every_worker_has_gone(monkeypatch):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setattr(chunks, "CHUNK_ASSETS", 1)
    keys = {"n_workers": 1, "threads_per_worker": 1, "processes": False, "protocol": "tcp://"}
    with distributed.LocalCluster(**keys, **LOOPBACK) as own:

        def close_the_worker(share):
            if share > 0 and own.workers:
                monkeypatch.setattr(workers, "_WORKER_TIMEOUT_S", 0.5)
                own.sync(own.workers.pop(0).close)

        with pytest.raises(ChildProcessError, match=r"no worker for 0\.5 s"):
            lossengine.run(
                scenario("map"), scheduler=own.scheduler_address, progress=close_the_worker
            )


def test_a_scheduler_that_does_not_answer_is_named(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(workers, "_CONNECT_TIMEOUT_S", 0.2)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        with pytest.raises(lossengine.InputError, match=f"No Dask scheduler answers at {address}"):
            lossengine.run(scenario("map"), scheduler=address)


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_ctrl_c_during_a_run_leaves_the_earlier_results_whole(tmp_path, expected, monkeypatch):
    folder = shutil.copytree(EXAMPLE, tmp_path / "study")
    expected["annual"].write(folder / "results", ["csv"])
    before, make_chunk, made = contents(tmp_path), chunks.Chunk, []

    def interrupt_the_third_chunk(*parts):
        made.append(parts)
        if len(made) == 3:
            signal.raise_signal(signal.SIGINT)
        return make_chunk(*parts)

    monkeypatch.setattr(chunks, "CHUNK_ASSETS", 1)
    monkeypatch.setattr(chunks, "Chunk", interrupt_the_third_chunk)
    # A process that was started in the background inherits a handler that ignores Ctrl-C.
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(SystemExit) as stop:
            cli.main(["run", str(folder), "--format", "csv", "--workers", "2"])
    finally:
        signal.signal(signal.SIGINT, inherited)
    assert stop.value.code == 130
    assert len(made) < len(GEOUNITS)
    assert contents(tmp_path) == before


@pytest.mark.parametrize("kind", ["correlated", "annual"])
def test_a_run_that_cannot_fit_is_refused_with_the_estimate_before_any_work(kind, monkeypatch):
    monkeypatch.setattr(memory, "available_bytes", lambda: 8 * 2**30)
    steps = []
    with pytest.raises(
        lossengine.InputError, match=r"needs about [\d,.]+ GB of memory, and 8.0 GB is free.*fields"
    ):
        lossengine.run(scenario(kind).replace(sampling={"fields": 10**9}), progress=steps.append)
    assert not steps
