"""One of a job's ground-motion models, with its arguments, as the keys of [gmpe]."""

import re
import tomllib
from functools import cache
from importlib.util import find_spec
from itertools import product
from typing import Any

import tomli_w

from lossengine.errors import InputError
from lossengine.hazard.gmpe import get_model
from lossengine.interop.openquake.gmpe import PREFIX
from lossengine.interop.openquake.job.curves import measure_column
from lossengine.interop.openquake.names import BUILT_IN

Keys = dict[str, Any]
_KINDS = {"SInter": "interface", "SSlab": "slab"}
_BREAKS = {None: {}, "High": {"delta_c1": 0.2}, "Low": {"delta_c1": -0.2}}
_TAPER = {"faba_taper_model": "SFunc", "a": -100, "b": 100}  # ESHM20's own
_STRESS = {"VLow": -2.85697, "Low": -1.35563, "Mid": 0.0, "High": 1.35563, "VHigh": 2.85697}
_THIRDS = 1.732051  # sigmas, of the outer two of three branches
_PARKER = {"Alaska": "AK", "Aleutian": "Aleutian", "TaiwanE": "TW_E", "TaiwanW": "TW_W"}
_PARKER |= {region + side: f"{region}_{side}" for region, side in product(("CAM", "SA"), "NS")}
_MODIFIERS = {
    "set_scale_median": "scale_median",
    "set_scale_total_sigma": "scale_sigma",
    "set_fixed_total_sigma": "sigma",
    "add_delta_to_total_std": "add_to_sigma",
    "add_delta_to_tau_std": "add_to_tau",
    "add_delta_to_phi_std": "add_to_phi",
    "add_between_within_stds": "phi_over_tau",
    "set_between_epsilon": "tau_epsilon",
}


def gmpe_keys(text: str, attributes: dict[str, str] | None = None) -> Keys:
    """The keys of a class name, or of its name in brackets with its arguments below in TOML."""
    try:
        text = "\n".join(line.strip() for line in text.strip().splitlines())
        ((name, arguments),) = tomllib.loads(text if "[" in text else f"[{text}]").items()
        arguments |= {key: _number_or_text(value) for key, value in (attributes or {}).items()}
    except (ValueError, TypeError):
        raise InputError(
            f"the ground-motion model {' '.join(text.split())[:80]} is not supported. Name one "
            "class, with its arguments in TOML."
        ) from None
    keys = _built_in(name, dict(arguments))
    if keys is None and find_spec("openquake") is not None:
        whole = tomli_w.dumps({name: arguments}).strip()
        keys = {"model": PREFIX + (whole if arguments else name)}
    if keys is None:
        how = f" with these arguments: {', '.join(arguments)}" * bool(arguments)
        raise InputError(
            f"the ground-motion model {name} is not supported{how}. "
            "docs/reference/ground-motion.md lists those that are. Install OpenQuake beside "
            "lossengine to use any other."
        )
    return {key: value for key, value in keys.items() if value} | {"site": "unamplified"}


def _number_or_text(value: str) -> float | str:
    try:
        return float(value)
    except ValueError:
        return value


@cache
def _aliases() -> dict[str, tuple[str, Keys]]:
    """Names that stand for a class with arguments."""
    found: dict[str, tuple[str, Keys]] = {}
    for (stress, epsilon), step in product(_STRESS.items(), (-1, 0, 1)):
        decay, site = ("Fast", "Mid", "Slow")[step + 1], ("Low", "Mid", "High")[step + 1]
        branch, source = f"{stress}Stress{decay}Atten", {"sigma_mu_epsilon": epsilon}
        crust = source | {"c3_epsilon": step * _THIRDS}
        found[f"ESHM20ShallowCrust{branch}"] = ("KothaEtAl2020ESHM20", crust)
        craton = {"epsilon": epsilon, "site_epsilon": step * _THIRDS}
        found[f"ESHM20Craton{stress}Stress{site}Site"] = ("ESHM20Craton", craton)
        for kind in _KINDS:
            own = source | {"theta6_adjustment": step * 0.0015} | _TAPER
            found[f"ESHM20{kind}{branch}"] = (f"BCHydroESHM20{kind}", own)
    for kind, (name, region) in product(_KINDS, _PARKER.items()):
        found[f"ParkerEtAl2020{kind}{name}"] = (f"ParkerEtAl2020{kind}", {"region": region})
    return found


def _built_in(name: str, arguments: Keys) -> Keys | None:
    """None if no built-in model takes these arguments."""
    if name == "ModifiableGMPE":
        return _modified(arguments)
    name, implied = _aliases().get(name, (name, {}))
    arguments, modify = implied | arguments, {}
    if arguments.get("ergodic") is True:
        del arguments["ergodic"]
    if name == "AbrahamsonEtAl2014" and "region" in arguments:
        name += f"Reg{arguments.pop('region')}"
    model = BUILT_IN.get(name)
    if bc := re.fullmatch(r"(AbrahamsonEtAl2015|BCHydroESHM20)(SInter|SSlab)(High|Low)?", name):
        model, arguments = f"abrahamson_2015_{_KINDS[bc[2]]}", arguments | _BREAKS[bc[3]]
        if bc[1] == "BCHydroESHM20":
            model, has_taper = f"eshm20_{_KINDS[bc[2]]}", _TAPER.items() <= arguments.items()
            arguments = {k: v for k, v in arguments.items() if not (has_taper and k in _TAPER)}
            arguments |= {} if has_taper else {"back_arc": 0.0}
    elif name.startswith("Parker") and "region" in arguments:
        arguments["region"] = str(arguments.pop("saturation_region", arguments["region"])).lower()
    elif name == "ESHM20Craton" and "epsilon" in arguments:
        arguments["sigma_mu_epsilon"] = arguments.pop("epsilon")
    elif name.startswith("Kotha") and isinstance(arguments.get("dl2l"), dict):
        modify = {"add_to_ln_median": _by_measure(arguments.pop("dl2l"))}
        arguments.pop("sigma_mu_epsilon", None)  # whose place it takes
    if model is None or not set(arguments) <= set(get_model(model).parameters):
        return None
    return {"model": model, "parameters": arguments, "modify": modify}


def _modified(arguments: Keys) -> Keys | None:
    base = arguments.pop("gmpe", None)
    if not isinstance(base, dict) or len(base) != 1:
        return None
    ((name, own),) = base.items()
    keys = _built_in(name, dict(own)) if isinstance(own, dict) else None
    for modifier, given in arguments.items() if keys else ():
        ours = _MODIFIERS.get(re.sub("_(scalar|vector)$", "", modifier))
        assert keys is not None
        if not ours or ours in keys["modify"] or not isinstance(given, dict) or len(given) != 1:
            return None
        keys["modify"][ours] = _by_measure(*given.values())
    return keys


def _by_measure(given: Any) -> Any:
    return {measure_column(k): v for k, v in given.items()} if isinstance(given, dict) else given
