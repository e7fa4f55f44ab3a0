"""Numbers and children of NRML elements, with errors that name the element."""

import re
from collections.abc import Collection
from xml.etree.ElementTree import Element

import numpy as np

from lossengine.arrays import FloatArray
from lossengine.errors import InputError

# Commas may part numbers, so 0,001 would pass for the two numbers 0 and 1.
_DECIMAL_COMMA = re.compile(r"(?<![\w.,+-])[-+]?\d+,\d+(?:[eE][-+]?\d+)?(?![\d.,])")


def child(parent: Element, tag: str) -> Element:
    """The first element of this name at any depth."""
    found = parent.find(f".//{tag}")
    if found is None:
        raise InputError(f"<{parent.tag}> has no <{tag}>. Add it.")
    return found


def numbers(element: Element, attribute: str | None = None) -> FloatArray:
    """The numbers in an element's text, or in one of its attributes."""
    text = element.text if attribute is None else element.get(attribute)
    place = f"<{element.tag}>" if attribute is None else f"{attribute} of <{element.tag}>"
    if "," in (text or "") and (slip := _DECIMAL_COMMA.search(text or "")):
        raise InputError(
            f"{place} holds {slip[0][:20]!r}. Write decimals with a point, and a space between "
            "numbers."
        )
    try:
        found = np.array((text or "").replace(",", " ").split(), dtype=float)
    except ValueError:
        found = np.array([np.nan])
    if not len(found) or not np.isfinite(found).all():
        raise InputError(f"{place} is {(text or '').strip()[:40]!r}. Give it numbers.")
    return found


def number(element: Element, attribute: str | None = None, default: float | None = None) -> float:
    if default is not None and attribute not in element.attrib:
        return default
    found = numbers(element, attribute)
    if len(found) > 1:
        raise InputError(f"{attribute or element.tag} has {len(found)} numbers. Give it one.")
    return float(found[0])


def refuse_others(parent: Element, known: Collection[str]) -> None:
    for each in parent:
        if each.tag not in known:
            raise InputError(
                f"<{each.tag}> in <{parent.tag}> is not supported. Remove it, if the results do "
                "not depend on it."
            )
