"""Plain text for messages and terminals."""

import unicodedata
from collections.abc import Iterable, Sequence


def aligned(rows: Sequence[Sequence[str]], numbers: bool = False) -> str:
    """Rows as columns of text; with `numbers`, all but the first are set to the right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    pads = [str.ljust, *[str.rjust if numbers else str.ljust] * (len(widths) - 1)]
    cells = (zip(pads, row, widths, strict=True) for row in rows)
    return "\n".join("  ".join(pad(t, width) for pad, t, width in row).rstrip() for row in cells)


def listed(names: Iterable[object], most: int = 6) -> str:
    """Distinct names for a message."""
    distinct = list(dict.fromkeys(map(str, names)))
    more = f" and {len(distinct) - most:,} more" if len(distinct) > most else ""
    return ", ".join(distinct[:most]) + more


def plain(text: str) -> str:
    """Text without case, accents or spare spaces, for matching what two people have typed.

    >>> plain(" ΠΈΤΡΑ ") == plain("πέτρα")
    True
    """
    letters = unicodedata.normalize("NFKD", text.casefold().replace("ı", "i"))
    return " ".join("".join(c for c in letters if not unicodedata.combining(c)).split())


def one_line(name: str, widest: int = 44) -> str:
    """A user's name, cut to fit one cell of a table in a terminal."""
    name = "".join(character if character.isprintable() else " " for character in name)
    return name if len(name) <= widest else f"{name[: widest - 1]}…"
