"""report.html: one file that works offline."""

from base64 import b64encode
from hashlib import sha256
from pathlib import Path

from lossengine.presentation import regional
from lossengine.report import annual, damage, headline, inputs, stations, uncertainty
from lossengine.report.blocks import TEMPLATES, render
from lossengine.report.map_layers import map_data
from lossengine.results.results import Results


def write_report(results: Results, path: str | Path) -> None:
    sections = [
        headline.chances(results),
        annual.return_periods(results),
        damage.worst_hit(results),
        damage.groups(results),
        damage.building_types(results),
        damage.casualties(results),
        damage.ground_failure(results),
        annual.sources(results),
        stations.stations(results),
        uncertainty.uncertainty(results),
        headline.all_results(results),
        inputs.inputs(results),
    ]
    script = "".join(_asset(name) for name in ("unpack.js", "draw.js", "map.js"))
    page = render(
        "report.html",
        info=results.info,
        overview=headline.overview(results),
        is_annual=regional.is_annual(results),
        map=map_data(results),
        sections=[section for section in sections if section],
        style=_asset("report.css"),
        script=script,
        script_hash=b64encode(sha256(script.encode()).digest()).decode(),
    )
    Path(path).write_text(page, encoding="utf-8", errors="replace", newline="\n")


def _asset(name: str) -> str:
    return (TEMPLATES / name).read_text(encoding="utf-8")
