import pytest

# A valid entry for each model. A test changes the keys that it is about; None deletes one.
ENTRIES = {
    "giovinazzi": {
        "like": "C1M-moderate",
        "height_m": 15,
        "behaviour_factor": 3.15,
        "design": {"spectrum": "ec8-1", "ec8_class": "A", "pga_g": 0.24},
    },
    "pushover": {
        "like": "C1M-low",
        "roof_m": [0, 0.025, 0.05, 0.125, 0.25],
        "base_shear_kn": [0, 1961.33, 2745.862, 2941.995, 1765.197],
        "participation_factor": 1.25,
        "modal_mass_t": 1000,
    },  # as a spectrum: (0.02, 0.2), (0.04, 0.28), (0.10, 0.30), (0.20, 0.18)
    "dbela": {
        "like": "C1M-pre",
        "storeys": 4,
        "storey_height_m": 3,
        "beam_span_m": 5,
        "beam_depth_m": 0.5,
        "column_depth_m": 0.5,
        "steel_yield_mpa": 400,
    },
    "spbela": {
        "like": "C1M-pre",
        "mechanism": "column-sway",
        "storeys": 4,
        "storey_height_m": 3,
        "column_depth_m": 0.3,
        "bar_diameter_m": 0.016,
        "steel_yield_mpa": 400,
        "concrete_mpa": 25,
        "ay_g": 0.2,
    },
    "spbela-masonry": {
        "like": "URMM-pre",
        "masonry": "stone",
        "storeys": 3,
        "storey_height_m": 3,
        "k2": 0.918,
        "ay_g": 0.2,
    },
    "giovinazzi-masonry": {
        "like": "URMM-pre",
        "storeys": 3,
        "storey_height_m": 3,
        "wall_ratio": 0.05,
        "unit_weight_kn_m3": 20,
        "floor_load_kpa": 4,
        "shear_strength_kpa": 60,
        "ultimate_drift_pct": 0.6,
        "period_s": 0.25,
        "mechanism": "uniform",
    },
    "existing": {"of": "C3L-low", "dynamic": {"analysis": "ida", "measure": "sa10"}},
    "retrofit": {"of": "C3M-low", "strength_factor": 1.5},
}


@pytest.fixture
def entry():
    def make(model, **changes):
        keys = {"building_type": "new", "model": model, **ENTRIES.get(model, {}), **changes}
        return {key: value for key, value in keys.items() if value is not None}

    return make


@pytest.fixture
def row(entry):
    """The derived row of one entry, with the warnings as one text."""
    from lossengine.derivation.command import derive

    def make(model, **changes):
        table = derive(entry(model, **changes))
        cells = table.iloc[-1].to_dict() | {"warnings": "\n".join(table.attrs["warnings"])}
        states = ("slight", "moderate", "extensive", "complete")
        for key in ("sd_m", "pga_g", "sa10_g", "beta"):
            cells[key] = [cells.get(f"{state}_{key}") for state in states]
        return cells

    return make
