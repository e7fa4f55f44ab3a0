"""What `lossengine.explain` returns: its numbers as text, and its figure."""

import re
from base64 import b64encode
from collections.abc import Iterator, Sequence
from io import BytesIO
from pathlib import Path

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lossengine.buildings.fragility import Fragility
from lossengine.demand.spectra import Spectrum
from lossengine.errors import InputError, Problem
from lossengine.explanation.plot import draw_adrs, draw_fragility, draw_functions
from lossengine.explanation.points import Point, points_table
from lossengine.hazard.measures import unit
from lossengine.presentation.quantities import describe, rounded
from lossengine.report.blocks import render
from lossengine.text import aligned

_SUFFIXES = (".png", ".svg", ".pdf")
_MOST_ROWS = 24
_HEADS = {
    "sd_m": "Sd (m)",
    "sa_g": "Sa (g)",
    "loss_ratio": "Loss (%)",
    "contents_loss_ratio": "Contents loss (%)",
    "deaths_ratio": "Deaths (%)",
}


class Explanation:
    """What `explain` returns. `points` has each branch's weight, performance point and damage.

    Methods that the scenario does not use have a weight of 0.
    """

    def __init__(
        self, title: str, stem: str, points: Sequence[Point], notes: Sequence[str], has_mean: bool
    ) -> None:
        self.points: pd.DataFrame = points_table(points)
        self._title, self._notes, self._has_mean = title, notes, has_mean
        self._file_name = re.sub(r"[^\w-]+", "_", stem)[:60] + _SUFFIXES[0]
        self._all, self._main = points, [point for point in points if point.is_main]

    def plot(self, axes: Sequence[Axes] | None = None) -> Sequence[Axes]:
        """Draw demand and capacity on the first of two axes and fragility on the second.

        Without `axes` they go on a new figure. Returns the axes.
        """
        if axes is None:
            import matplotlib.pyplot as plt

            return self._fill(plt.figure())
        if isinstance(axes, Axes) or len(axes) != 2:
            raise InputError("Give two axes, as from `_, axes = plt.subplots(1, 2)`.")
        if self._main[0].spectrum:
            draw_adrs(axes[0], self._main, self._all)
        else:
            axes[0].set_axis_off()
        if self._main[0].building.functions:
            draw_functions(axes[1], self._main[0])
        else:
            draw_fragility(axes[1], self._main)
        return axes

    def save(self, path: str | Path | None = None) -> Path:
        """Write the figure, by default to a PNG file in the current folder. Returns the path."""
        path = Path(self._file_name if path is None else path).expanduser()
        if path.suffix.lower() not in _SUFFIXES:
            raise InputError(Problem("name a .png, .svg or .pdf file.", str(path)))
        image = self._image(path.suffix[1:].lower(), dpi=150)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(image)
        return path

    def __repr__(self) -> str:
        return "\n\n".join([self._title, "\n".join(self._inputs()), *self._tables(), *self._notes])

    def _repr_html_(self) -> str:
        image = b64encode(self._image("png", dpi=100)).decode()
        return render("explanation.html", image=image, text=str(self))

    def _image(self, kind: str, dpi: int) -> bytes:
        figure, stream = Figure(), BytesIO()
        self._fill(figure)
        figure.savefig(stream, format=kind, dpi=dpi)
        return stream.getvalue()

    def _fill(self, figure: Figure) -> Sequence[Axes]:
        has_curve = self._main[0].spectrum is not None
        figure.set_size_inches(11.5 if has_curve else 7, 6)
        figure.set_layout_engine("constrained")
        title = f"{self._title}\n{', '.join(self._branch().values())}"
        figure.suptitle(title, x=0.01, ha="left", fontsize=11, parse_math=False)
        return self.plot(list(figure.subplots(1, 2, width_ratios=[1.15 if has_curve else 1e-3, 1])))

    def _branch(self) -> dict[str, str]:
        return {level: name for level, name in self._main[0].levels.items() if name != "default"}

    def _inputs(self) -> Iterator[str]:
        building, spectrum = self._main[0].building, self._main[0].spectrum
        yield f"Branch:    {', '.join(f'{level} {name}' for level, name in self._branch().items())}"
        if building.structure and spectrum:
            capacity = building.structure.capacity
            shape = f"greatest Sa {spectrum.plateau_g:.3g} g, equivalent TC {spectrum.tc_s:.3g} s"
            if isinstance(spectrum, Spectrum):
                shape = (
                    f"plateau {spectrum.plateau_g:.3g} g, TB {spectrum.tb_s:.3g} s, "
                    f"TC {spectrum.tc_s:.3g} s, TD {spectrum.td_s:.3g} s"
                )
            yield f"Demand:    {shape}, at 5 % damping"
            yield (
                f"Capacity:  yield {capacity.dy_m:.3g} m and {capacity.ay_g:.3g} g, ultimate "
                f"{capacity.du_m:.3g} m and {capacity.au_g:.3g} g, period {capacity.period_s:.3g} "
                f"s, damping {building.structure.damping_pct:.3g} %"
            )
        if isinstance(fragility := building.fragility, Fragility):
            medians, betas = (
                ", ".join(f"{value:.3g}" for value in values)
                for values in (fragility.medians, fragility.betas)
            )
            medians += " m" if spectrum else f" {unit(fragility.measure)}".rstrip()
            yield f"Fragility: medians {medians}; betas {betas}"

    def _tables(self) -> Iterator[str]:
        table = self.points
        numbers = table.select_dtypes("number").drop(columns="weight")
        main = table[[point.is_main for point in self._all]]
        names = main["method"].where(main["weight"] > 0, main["method"] + " (not used)")
        yield _aligned("This branch (chances in %)", names.tolist(), numbers.loc[main.index])
        used = table[table["weight"] > 0]
        if len(used) == 1:
            return
        levels = used.select_dtypes(exclude="number")
        labels = levels.loc[:, levels.nunique() > 1].agg(", ".join, axis=1).tolist()
        rows = numbers.loc[used.index]
        if self._has_mean:
            mean = rows.mul(used["weight"], axis=0).sum(skipna=False).to_frame().T
            is_short = len(used) <= _MOST_ROWS
            labels = [*labels, "Weighted mean"] if is_short else [f"Weighted mean of {len(used):,}"]
            rows = pd.concat([rows, mean]) if is_short else mean
        yield _aligned("All branches", labels, rows)


def _aligned(head: str, labels: Sequence[str], numbers: pd.DataFrame) -> str:
    def text(column: str, value: float) -> str:
        if pd.isna(value):
            return ""
        if column.endswith("_ratio"):
            return rounded(100 * value)
        return f"{100 * value:.1f}" if column.startswith("p_") else rounded(value)

    heads = _HEADS | {c: c[2:].capitalize() for c in numbers if c.startswith("p_")}
    rows = [[head, *(heads.get(column) or describe(column).title for column in numbers)]]
    for label, (_, row) in zip(labels, numbers.iterrows(), strict=True):
        rows.append([label, *(text(*cell) for cell in row.items())])
    return aligned(rows, numbers=True)
