"""What each model declares, as text for people to read."""

from lossengine.errors import InputError
from lossengine.hazard.gmpe.base import GroundMotionModel
from lossengine.hazard.gmpe.registry import get_model, model_names, plugin_names
from lossengine.hazard.gmpe.validity import range_text, valid_ranges


def catalogue() -> list[dict[str, str]]:
    """A row per built-in model, then per model that another package has registered."""
    rows = [_describe(get_model(name)) for name in model_names()]
    for name in plugin_names():
        try:
            rows.append(_describe(get_model(name)))
        except InputError as error:
            rows.append(dict.fromkeys(rows[0], "") | {"name": name, "title": str(error)})
    return rows


def _describe(model: GroundMotionModel) -> dict[str, str]:
    return {
        "name": model.name,
        "title": model.title,
        "setting": model.setting,
        "inputs": ", ".join(model.inputs),
        "measures": model.measures_text,
        "magnitude": model.magnitude_scale,
        "component": model.component,
        "rock": f"Vs30 {model.rock_vs30:g}",
        "range": ", ".join(range_text(model, name) for name in valid_ranges(model)),
    }
