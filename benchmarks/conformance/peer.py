"""Runs jobs in OpenQuake and records their totals. It runs under OpenQuake's own Python.

    python peer.py CACHE [JOB ...]

A job is a job.ini, or a hazard and a risk file with a comma between. Without any, it runs the
installation's regression jobs and demos, or those whose names start with a word such as `demos`.
An answer that is in CACHE is not computed again.
"""

import configparser
import json
import os
import re
import sys
import time
from pathlib import Path
from statistics import fmean, stdev

MODES = ("scenario_damage", "scenario_risk", "event_based_risk", "event_based_damage")
MODES += ("classical_damage", "classical_risk", "classical_bcr")
DEMOS = ("ScenarioDamage", "ScenarioRisk", "EventBasedRisk", "EventBasedDamage")
DEMOS += ("ClassicalDamage", "ClassicalRisk", "ClassicalBCR")
_HAZARD_KEYS = {"rupture_model_file", "rupture_dict", "gmfs_csv", "gmfs_file"}
_HAZARD_KEYS |= {"source_model_logic_tree_file", "source_model_file"}
_HAZARD_KEYS |= {"hazard_curves_csv", "hazard_curves_file"}
_LEVELS = "intensity_measure_types_and_levels"
_WANTED_ERROR, _BUDGET_S = 0.02, 10.0  # samples are raised towards this error, within this time
_SEEDS, _MOST_PATHS = 12, 200
_USELESS_ERROR = 0.1  # above which a job gets four times the time
# These get it too, and more samples, because they lie near the limit of agreement.
_CLOSE = ("scenario_damage/case_4b/job_risk.ini", "event_based_risk/case_master/job_risk.ini")


def keys_of(path: Path) -> dict[str, str]:
    parser = configparser.ConfigParser(interpolation=None, strict=False)
    parser.read(path, encoding="utf-8-sig")
    return {key: value for name in parser.sections() for key, value in parser.items(name)}


def find_jobs() -> dict[str, list[Path]]:
    """A risk file with no hazard of its own takes the hazard file of its folder."""
    import openquake.qa_tests_data

    root = Path(openquake.qa_tests_data.__file__).parent
    folders = {f"{m}/{f.name}": f for m in MODES for f in sorted((root / m).iterdir())}
    folders |= {f"demos/{name}": Path(sys.prefix, "demos", "risk", name) for name in DEMOS}
    jobs = {}
    for name, folder in folders.items():
        files = {path: keys_of(path) for path in sorted(folder.glob("*.ini"))}
        hazards = [path for path, keys in files.items() if keys["calculation_mode"] not in MODES]
        for path, keys in files.items():
            if path not in hazards:
                is_whole = keys.keys() & _HAZARD_KEYS and "hazard_calculation_id" not in keys
                jobs[f"{name}/{path.name}"] = [path] if is_whole else [*hazards[-1:], path]
    return jobs


def run(files: list[Path], factor: int, folder: Path, seed: int = 0) -> dict:
    """One run with `factor` times the job's samples. Its CSV files go to `folder`."""
    from openquake.calculators import base
    from openquake.calculators.export import export
    from openquake.commonlib import logs, readinput

    parent, stated = None, {k: v for file in files for k, v in keys_of(file).items()}
    is_given = bool(stated.keys() & {"gmfs_csv", "gmfs_file"})
    is_annual = (
        stated["calculation_mode"].startswith("event") and "rupture_model_file" not in stated
    )
    is_classical = stated["calculation_mode"].startswith("classical")
    key = "ses_per_logic_tree_path" if is_annual else "number_of_ground_motion_fields"
    paths = int(stated.get("number_of_logic_tree_samples", 0))
    for file in files:
        params = readinput.get_params(str(file)) | {"export_dir": str(folder)}
        params.pop("hazard_calculation_id", None)
        # A sampled logic tree first gets more paths, and then more years on each.
        more_paths = min(factor, max(_MOST_PATHS // paths, 1)) if paths else 1
        if factor > 1:
            params[key] = str(int(stated.get(key, 1)) * (factor // more_paths))
            params["number_of_logic_tree_samples"] = str(paths * more_paths)
        if seed:
            params["master_seed"] = str(seed)
        # A classical job's coarse steps are refined, as another job's samples are raised.
        if _LEVELS in params and "source_model_logic_tree_file" in stated and is_classical:
            first = re.findall(r"(SA\([^)]*\)|PGA)\D+?([\d.]+(?:e-?\d+)?)", params[_LEVELS])
            fine = (f"'{n}': logscale({max(float(low), 0.001)}, 10, 300)" for n, low in first)
            params[_LEVELS] = "{" + ", ".join(fine) + "}"
        if is_classical and "source_model_logic_tree_file" in stated:
            params |= {"steps_per_interval": "1", "lrem_steps_per_interval": "10"}
        if parent:
            params["hazard_calculation_id"] = parent
        with logs.init(params, log_level="error") as log:
            calculator = base.calculators(log.get_oqparam(), log.calc_id)
            calculator.run()
            parent = log.calc_id
    store = calculator.datastore
    store.open("r")
    if is_classical:
        return {"totals": classical_totals(store), "factor": 1, "is_given": False}
    store.export_dir = str(folder)
    for name in ("aggrisk", "aggcurves", "avg_losses-rlzs", "damages-rlzs", "risk_by_event"):
        if name in store and factor == 1 and not seed:
            try:
                export((name, "csv"), store)
            except Exception as error:  # the totals do not depend on the files
                print(f"  {name} was not exported: {error!r}")
    found = {"totals": totals(store, is_annual), "factor": factor, "is_given": is_given}
    store.close()
    return found


def classical_totals(store) -> dict[str, list[float]]:
    """The mean over realizations of the buildings in each state, or of each loss."""
    job, found = store["oqparam"], {}
    is_tree = "source_model_logic_tree" in job.inputs
    weights = (
        [rlz.weight[-1] for rlz in store["full_lt"].init().get_realizations()] if is_tree else [1.0]
    )
    if "bcr-rlzs" in store:
        value = store["assetcol/array"]["value-structural"]
        ratios = store["bcr-rlzs"][:]
        for name, field in (
            ("loss", "annual_loss_orig"),
            ("loss_retrofitted", "annual_loss_retro"),
        ):
            found[f"structural/{name}"] = value @ ratios[field] @ weights
        found["structural/bcr"] = (ratios["bcr"] @ weights).mean()
    for name in () if found else job.loss_types:
        if "damages-rlzs" in store:
            damage = store["damages-stats" if "damages-stats" in store else "damages-rlzs"][:, 0]
            states = [each for each in damage.dtype.names if each.startswith(f"{name}-")]
            for n, state in enumerate(states[1:], start=1):
                found[f"{name}/dmg_{n}"] = damage[state].sum(dtype=float)
        else:
            found[f"{name}/loss"] = store[f"avg_losses-stats/{name}"][:, 0].sum()
    return {name: [float(total), 0.0] for name, total in found.items()}


def totals(store, is_annual: bool) -> dict[str, list[float]]:
    """The mean over realizations of each total of aggrisk, and its standard error."""
    import numpy as np
    from openquake.risklib.scientific import LOSSTYPE

    risk, by_event = store.read_df("aggrisk"), store.read_df("risk_by_event")
    whole = store["risk_by_event"].attrs.get("K", 0)
    risk, by_event = risk[risk.agg_id == whole], by_event[by_event.agg_id == whole]
    weights, events = store["weights"][:], store["events"][:]
    if store["oqparam"].collect_rlzs:
        weights, events["rlz_id"] = np.ones(1), 0
    counts = np.bincount(events["rlz_id"], minlength=len(weights))
    rlz_of = dict(zip(events["id"], events["rlz_id"], strict=True))
    found = {}
    for loss_id, rows in risk.groupby("loss_id"):
        own = by_event[by_event.loss_id == loss_id]
        rlz = own.event_id.map(rlz_of).to_numpy()
        for column in rows.columns.intersection(own.columns).drop(["agg_id", "loss_id"]):
            mean = float((rows[column] * weights[rows.rlz_id]).sum())
            values = own[column].to_numpy(float)
            first, second = (np.bincount(rlz, values**n, len(weights)) for n in (1, 2))
            if not is_annual:
                n = np.maximum(counts, 1)
                first, second = first / n, (second / n - (first / n) ** 2) / np.maximum(n - 1, 1)
            relative = np.sqrt(max(weights**2 @ second, 0)) / (weights @ first or 1)
            error = mean * relative
            if store["oqparam"].number_of_logic_tree_samples and len(weights) >= 10:
                by_path = np.bincount(rows.rlz_id, rows[column], len(weights))
                error = max(error, by_path.std(ddof=1) / len(weights) ** 0.5)
            found[f"{LOSSTYPE[loss_id]}/{column}"] = [mean, float(error)]
    return found


def answer(files: list[Path], folder: Path, is_close: bool) -> dict:
    factor, found = 1, {}
    for _ in range(4):
        started = time.process_time()
        try:
            found = run(files, factor, folder)
        except (Exception, SystemExit) as error:  # some regression jobs are meant to fail
            if "--upgrade-db" in str(error):  # the installation's fault, and not the job's
                raise
            return found or {"error": f"{type(error).__name__}: {error}"[:300]}
        errors = [se / mean for mean, se in found["totals"].values() if mean] or [1.0]
        wanted = (sorted(errors)[len(errors) // 2] / _WANTED_ERROR) ** 2 * (16 if is_close else 1)
        budget_s = _BUDGET_S * (4 if is_close or min(errors) > _USELESS_ERROR else 1)
        step = int(min(wanted, 30, budget_s / (time.process_time() - started)))
        if found["is_given"]:
            return found | {"totals": over_seeds(files, folder, found["totals"])}
        if step < 3:
            break
        factor *= step
    return found


def over_seeds(files: list[Path], folder: Path, first: dict) -> dict[str, list[float]]:
    """Given fields are not random, but losses and damage states may be drawn."""
    runs = [first, run(files, 1, folder, seed=1)["totals"]]
    if runs[0] != runs[1]:
        runs += [run(files, 1, folder, seed)["totals"] for seed in range(2, _SEEDS)]
    means = {name: [each.get(name, [0])[0] for each in runs] for name in first}
    return {n: [fmean(each), stdev(each) / len(each) ** 0.5] for n, each in means.items()}


def main(cache: Path, named: list[str]) -> None:
    os.environ |= {"CI": "1", "OQ_DISTRIBUTE": "no"}
    import openquake.calculators.base  # noqa: F401  (its loading must not count as a job's time)

    jobs = {job: [Path(file) for file in job.split(",")] for job in named if job.endswith(".ini")}
    jobs = jobs or {n: each for n, each in find_jobs().items() if n.startswith(tuple(named) or "")}
    for name, files in jobs.items():
        folder = cache / name.replace("/", "-")
        if not (folder / "answer.json").exists():
            folder.mkdir(parents=True, exist_ok=True)
            found = {"name": name, "files": list(map(str, files))} | answer(
                files, folder, name in _CLOSE
            )
            (folder / "answer.json").write_text(json.dumps(found, indent=1))
            print(name, found.get("error") or f"x{found['factor']}", flush=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]).absolute(), sys.argv[2:])
