"""Opens a job: one job.ini, a hazard and a risk file, or a folder or an archive with those."""

import configparser
import os
import re
from collections.abc import Sequence
from pathlib import Path

from lossengine.errors import InputError, Problem, suggestion
from lossengine.interop.archives import unpack
from lossengine.interop.openquake.job import keys
from lossengine.interop.openquake.job.ini import TRUTH, IniValue, Job
from lossengine.scenario.reading import Reading
from lossengine.tables import limits
from lossengine.tables.encoding import decode_file
from lossengine.tables.files import find_file

_KNOWN = keys.READ | keys.OUTPUTS | keys.WITHOUT_EFFECT
_LONGEST_VALUE = 100_000  # characters


def job_files(paths: Sequence[Path]) -> list[Path]:
    """The .ini files among `paths`, or in the folder or the archive that they name."""
    if len(paths) > 1 or (paths[0].suffix.lower() == ".ini" and not paths[0].is_dir()):
        return list(paths)
    folder = paths[0] if paths[0].is_dir() else unpack(paths[0], paths[0].name)
    found = sorted(folder.glob("*.ini")) or sorted(folder.rglob("*.ini"))
    found = [each for each in found if each.name == "job.ini"] or found
    if not 1 <= len(found) <= 2:
        names = ", ".join(each.name for each in found[:8]) or "no .ini file"
        message = f"this holds {names}. Name one job.ini, or a hazard and a risk file."
        raise InputError(Problem(message, paths[0].name))
    return found


def open_job(files: Sequence[Path], reading: Reading) -> Job:
    parsed = [_entries(path, reading) for path in files]
    risks = [each for each in parsed if each["calculation_mode"].text in keys.MODES]
    if len(risks) != 1 or len(parsed) > 2:
        message = (
            f"a job needs one file whose mode is {', '.join(keys.MODES)}, and at most one hazard "
            "file. Name both with a comma between, as in job_hazard.ini,job_risk.ini."
        )
        raise InputError(Problem(message, files[-1].name, column="calculation_mode"))
    (risk,) = risks
    hazard = next((each for each in parsed if each is not risk), {})
    if not hazard and (earlier := risk.get("hazard_calculation_id")):
        if not earlier.text.endswith(".ini"):
            message = "OpenQuake's stored calculations cannot be read. Name the hazard job's .ini."
            raise InputError(Problem(message, earlier.file.name, column=earlier.key))
        hazard = _entries(find_file(earlier.text, earlier.file.parent), reading)
    merged = Job(hazard | risk, hazard, reading)
    if hazard and Job(hazard, {}, reading).flag("ground_motion_fields", True):
        merged.entries.update({key: hazard[key] for key in keys.OF_HAZARD & hazard.keys()})
    _refuse_unsupported(merged)
    return merged


def _entries(path: Path, reading: Reading) -> dict[str, IniValue]:
    limits.check_size(path, limits.MAX_TOML_BYTES)
    reading.files.append(path)
    parser = configparser.ConfigParser(interpolation=None, default_section="")
    try:
        parser.read_string(decode_file(path, path.name)[0].replace("\r", "\n"))
    except configparser.Error as error:
        message = f"this is not a job.ini that can be read: {' '.join(error.message.split())[:200]}"
        raise InputError(Problem(message, path.name)) from None
    entries: dict[str, IniValue] = {}
    for key, text in (each for section in parser.sections() for each in parser.items(section)):
        _refuse_indented_key(text, path)
        entry, name = IniValue(_bare(key, text, path), path, key), keys.SYNONYMS.get(key, key)
        if len(text) > _LONGEST_VALUE:
            message = (
                f"this has {len(text):,} characters; the limit is {_LONGEST_VALUE:,}. Shorten it, "
                "or put the sites in a sites_csv."
            )
            raise InputError(Problem(message, path.name, column=key))
        is_off = name in keys.OFF and TRUTH.get(entry.text.lower()) is False
        if entry.text not in ("", "None") and not is_off:
            if entries.get(name, entry).text != entry.text:
                reading.problems.warn(f"{path.name} gives {key} twice. The last one counts.")
            entries[name] = entry
    mode = entries.get("calculation_mode", IniValue("", path, ""))
    if mode.text == "ebrisk":
        mode = entries["calculation_mode"] = mode._replace(text="event_based_risk")
    if mode.text not in (*keys.MODES, *keys.HAZARD_MODES):
        state = f"{mode.text} is not supported" if mode.text else "this key is required"
        message = f"{state}. Use one of: {', '.join(keys.MODES)}."
        if mode.text == "classical_bcr":
            message += (
                " For benefit and cost, run each vulnerability file as classical_risk, and compare."
            )
        raise InputError(Problem(message, path.name, column="calculation_mode"))
    return entries


def _bare(key: str, text: str, path: Path) -> str:
    """A value without a comment after it, quotes around it, or a web page's spaces."""
    if key == "description" or os.path.exists(path.parent / text):  # noqa: PTH110
        return text.strip()
    text = text.replace("\xa0", " ").strip()
    if quoted := re.fullmatch(r"""(["'])([^"']*)\1(\s+[#;].*)?""", text):
        return quoted[2].strip()
    return text if re.search("[\"']", text) else re.sub(r"\s+#.*", "", text)


def _refuse_indented_key(value: str, path: Path) -> None:
    """Refuse an indented key, which would be lost as a part of the value above it."""
    for key in re.findall(r"\n(\w+)\s*=", value):
        if keys.SYNONYMS.get(key, key) in _KNOWN:
            message = "this key is indented, and so part of the value above it. Remove the spaces."
            raise InputError(Problem(message, path.name, column=key))


def _refuse_unsupported(job: Job) -> None:
    faults: list[Problem] = []
    for key in (key for key in job.entries if key not in _KNOWN):
        near = suggestion(key, _KNOWN, " ").strip()
        is_slip = key not in keys.REFUSED and near and _is_near(key, near)
        fix = near if is_slip else f"{keys.REFUSED.get(key, '')} Remove it to run without.".strip()
        faults += job.fault(
            key, f"this key is not supported, and may change the result. {fix}"
        ).problems
    if faults:
        raise InputError(*faults)
    if asked := [
        k for k in job.entries if k in keys.OUTPUTS and TRUTH.get(job.text(k).lower(), True)
    ]:
        job.reading.assumptions.append(
            f"The further output that these keys ask for is not written: {', '.join(asked)}."
        )


def _is_near(key: str, hint: str) -> bool:
    """Whether the hint is about as long as the key, as that of a misspelling is."""
    return abs(len(hint.split("'")[1]) - len(key)) <= 2


def note_unused(job: Job) -> None:
    """Say which keys the job did not need. A file or a model among them is worth a warning."""
    unused = [key for key in job.entries if key in keys.READ - keys.ALWAYS_USED - job.used]
    inputs = [key for key in unused if key.endswith(("_file", "_dict", "_uri", "gsim", "sites"))]
    if inputs:
        job.reading.problems.warn(
            f"The job does not use {', '.join(job.entries[key].key for key in inputs)}: its mode, "
            "or another key, gives that part. Remove the one that is not meant."
        )
    if others := [job.entries[key].key for key in unused if key not in inputs]:
        job.reading.assumptions.append(f"These keys have no effect here: {', '.join(others)}.")
