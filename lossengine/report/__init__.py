"""report.html: one file that works offline. A plain part comes first, then a technical one."""

from base64 import b64encode
from hashlib import sha256
from pathlib import Path

from lossengine.presentation.basemap import CREDIT
from lossengine.report import (
    annual,
    damage,
    headline,
    inputs,
    inspections,
    lifelines,
    places,
    stations,
    uncertainty,
)
from lossengine.report.blocks import TEMPLATES, render
from lossengine.report.map_layers import map_data
from lossengine.results.results import Results


def write_report(results: Results, path: str | Path) -> None:
    plain = [
        annual.return_periods(results),
        inspections.inspections(results),
        damage.kinds_of_building(results),
        places.groups(results),
        damage.casualties(results),
        damage.ground_failure(results),
        *lifelines.chapters(results),
        headline.chances(results),
    ]
    technical = [
        uncertainty.basis(results),
        damage.damage_states(results),
        annual.sources(results),
        stations.stations(results),
        uncertainty.uncertainty(results),
        uncertainty.percentiles(results),
        inputs.inputs(results),
    ]
    script = "".join(_asset(name) for name in ("unpack.js", "draw.js", "places.js", "map.js"))
    labels = places.place_labels(results.tables["geounits"])
    caveats = results.info["scenario"].get("caveats", ())
    page = render(
        "report.html",
        info=results.info,
        overview=headline.overview(results),
        caveats=[warning for warning in results.warnings if warning in caveats],
        map=map_data(results, labels),
        places=places.places(results, labels),
        plain=list(filter(None, plain)),
        technical=list(filter(None, technical)),
        credit=CREDIT,
        style=_asset("report.css"),
        script=script,
        script_hash=b64encode(sha256(script.encode()).digest()).decode(),
    )
    Path(path).write_text(page, encoding="utf-8", errors="replace", newline="\n")


def _asset(name: str) -> str:
    return (TEMPLATES / name).read_text(encoding="utf-8")
