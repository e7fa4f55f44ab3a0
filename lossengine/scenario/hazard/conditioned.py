"""What [stations] asks of the rest of the hazard."""

from dataclasses import replace

from lossengine.errors import Problems
from lossengine.hazard.components import is_larger
from lossengine.scenario.hazard.events import Events, EventSettings
from lossengine.scenario.hazard.settings import SamplingSettings
from lossengine.scenario.reading import Reading
from lossengine.scenario.schema import FILE


def at_the_surface(events: Events, written: EventSettings, reading: Reading) -> Events:
    """Records hold the soil, so a code's factors must not amplify the result again."""
    problems = reading.problems
    if events.level != "rupture":
        message = f"stations condition a [rupture], not [{events.level}]. Remove [stations]."
        problems.add(message, FILE, column="stations")
    for each in written.gmpes:
        if each.value.site == "rock" and "site" in each.value.model_fields_set:
            message = "[stations] record at the surface, so the model predicts there. Remove this."
            problems.add(message, FILE, column=f"{each.key}.site")
    for model in (each.value.model for each in events.gmpes):
        if "vs30" not in model.inputs and model.measures != ("mmi",):
            problems.warn(f"{model.name} has no site term, so with [stations] soil is ignored.")
        if is_larger(model.component):
            problems.warn(
                f"{model.name} gives the larger component, but a ShakeMap's stations are read as "
                "the geometric mean. Add to_geometric_mean = true, unless a table has the larger."
            )
    reading.assumptions.append(
        "The shaking is conditioned on the stations. Each model predicts at the surface, and its "
        "residuals are correlated after Jayaram and Baker (2009). The weights stay as given."
    )
    gmpes = tuple(
        replace(each, value=replace(each.value, site="surface", own_spectrum_site="surface"))
        for each in events.gmpes
    )
    return replace(events, gmpes=gmpes)


def correlated(sampling: SamplingSettings, problems: Problems) -> SamplingSettings:
    """Without correlation a record would say nothing of its surroundings."""
    needed = {"correlation": "jayaram_baker_2009", "correlate_measures": True}
    for key, value in needed.items():
        if key in sampling.model_fields_set and getattr(sampling, key) != value:
            message = "fields that follow [stations] are always correlated. Remove this key."
            problems.add(message, FILE, column=f"sampling.{key}")
    return sampling.model_copy(update=needed)
