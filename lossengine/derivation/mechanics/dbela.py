"""DBELA: displacement capacity of concrete frames (Crowley, Pinho and Bommer 2004)."""

from dataclasses import dataclass

from lossengine.derivation.mechanics.limits import Limits

# Concrete and steel strain at each limit in the low-code example of GEM's Risk Modeller's Toolkit.
LIMIT_STRAINS = {
    "significant_concrete_strain": 0.0045,
    "significant_steel_strain": 0.0125,
    "collapse_concrete_strain": 0.0075,
    "collapse_steel_strain": 0.0225,
}
LIMIT_STRAIN_COV = 0.45
# What infill leaves of the elastic term, and of the plastic term at each limit (the same source).
_INFILL_ELASTIC, _INFILL_PLASTIC = 0.52, (0.46, 0.28)
_COLUMN_SWAY_HEIGHT_RATIO = 0.67


@dataclass(frozen=True)
class Frame:
    storeys: int
    storey_height_m: float
    beam_span_m: float
    beam_depth_m: float
    column_depth_m: float
    yield_strain: float
    infilled: bool = False

    @property
    def height_m(self) -> float:
        return self.storeys * self.storey_height_m

    @property
    def mechanism(self) -> str:
        """How the frame sways, by the relative stiffness of beams and columns (Abo El Ezz 2008)."""
        ratio = self.beam_depth_m / self.beam_span_m / (self.column_depth_m / self.storey_height_m)
        return "column-sway" if ratio > (1.0 if self.infilled else 1.5) else "beam-sway"


def beam_sway_height_ratio(storeys: int) -> float:
    return 0.64 - 0.0125 * (min(max(storeys, 4), 20) - 4)


def limits(
    frame: Frame, mechanism: str, significant: tuple[float, float], collapse: tuple[float, float]
) -> Limits:
    """The limit displacements. `significant` and `collapse` are strains of concrete and steel."""
    terms = _beam_sway if mechanism == "beam-sway" else _column_sway
    elastic_factor, plastic_factors = (
        (_INFILL_ELASTIC, _INFILL_PLASTIC) if frame.infilled else (1.0, (1.0, 1.0))
    )
    height_ratio, yield_m, _ = terms(frame, 0.0, frame.yield_strain)
    beyond_m = []
    for strains, plastic_factor in zip((significant, collapse), plastic_factors, strict=True):
        _, elastic_m, plastic_m = terms(frame, *strains)
        beyond_m.append(elastic_factor * elastic_m + plastic_factor * plastic_m)
    return Limits(elastic_factor * yield_m, beyond_m[0], beyond_m[1], height_ratio)


def _beam_sway(frame: Frame, concrete: float, steel: float) -> tuple[float, float, float]:
    """Effective height ratio, elastic and plastic displacement at a pair of strains."""
    ef = beam_sway_height_ratio(frame.storeys)
    elastic_m = 0.5 * ef * frame.height_m * frame.yield_strain * frame.beam_span_m
    plastic_m = 0.5 * (concrete + steel - 1.7 * frame.yield_strain) * ef * frame.height_m
    return ef, elastic_m / frame.beam_depth_m, plastic_m


def _column_sway(frame: Frame, concrete: float, steel: float) -> tuple[float, float, float]:
    ef = _COLUMN_SWAY_HEIGHT_RATIO - 0.17 * max(steel - frame.yield_strain, 0.0) / steel
    elastic_m = 0.43 * ef * frame.height_m * frame.yield_strain * frame.storey_height_m
    plastic_m = 0.5 * (concrete + steel - 2.14 * frame.yield_strain) * frame.storey_height_m
    return ef, elastic_m / frame.column_depth_m, plastic_m
