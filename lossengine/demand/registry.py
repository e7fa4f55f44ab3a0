"""The spectra that `[spectrum] model` can name."""

from lossengine.demand.ordinates import OwnSpectrum
from lossengine.demand.spectra import Code, FixedShape, Ibc

CODES: dict[str, Ibc | FixedShape] = {
    "ibc-2006": Ibc(),
    "ec8-1": FixedShape("ec8-1", "Eurocode 8 type 1, from PGA", "ec8_class"),
    "ec8-2": FixedShape("ec8-2", "Eurocode 8 type 2, from PGA", "ec8_class"),
    "is1893": FixedShape("is1893", "IS 1893:2002, from PGA", "is1893_class"),
}
SPECTRA: dict[str, Code] = {**CODES, "gmpe": OwnSpectrum()}
