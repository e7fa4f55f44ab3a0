"""Text files in whatever encoding they were saved."""

import codecs
import re
from pathlib import Path

from lossengine.errors import InputError, Problem
from lossengine.tables import limits
from lossengine.tables.files import read_bytes

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_SAVE = "Save it as UTF-8 (in Excel: CSV UTF-8)."

# A table holds a few place names, too little prose for a statistical detector. The page under
# which every word fits the alphabet of one language is a better guess. Earlier entries win ties.
_WESTERN = ("äöüß", "àâçéèêëîïôùûœ", "áéíóúñü", "áâãàçéêíóôõú", "àèéìòù", "åäöæøé")
_CENTRAL = ("ăâîşţ", "ąćęłńóśźż", "čćđšž", "áčďéěíňóřšťúůýž", "áéíóöőúüű", "áäčďéíĺľňóôŕšťúýž")
_GREEK = ("αβγδεζηθικλμνξοπρσςτυφχψωάέήίόύώϊϋΐ",)
_CYRILLIC = ("абвгдежзийклмнопрстуфхцчшщъыьэюяёєіїґђјљњћџѓќѕ",)
_PAGES = {
    "cp1252": _WESTERN,
    "cp1254": ("çğıİöşüâîû",),
    "cp1250": _CENTRAL,
    "cp1253": _GREEK,
    "cp1251": _CYRILLIC,
    "iso8859-2": _CENTRAL,
    "iso8859-7": _GREEK,
    "cp850": _WESTERN,
    "cp852": _CENTRAL,
    "cp857": ("çğıİöşüâîû",),
    "cp737": _GREEK,
    "mac-roman": _WESTERN,
}
_WORD = re.compile(rb"[A-Za-z\x80-\xff]+")
_SIGNS = str.maketrans(dict.fromkeys("\xa0€£°²³–—‘’“”«»±×§", " "))


def decode_file(path: Path, label: str, encoding: str | None = None) -> tuple[str, str | None]:
    """A file's text, with plain line ends, and a note if its code page had to be guessed."""
    limits.check_size(path, limits.MAX_TEXT_BYTES, label)
    data = read_bytes(path, label)
    note = None
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None) or _wide(data)
    try:
        text = data.decode(marked or "utf-8")
    except UnicodeDecodeError as error:
        if marked or (not encoding and _mostly_utf8(data)):
            message = f"the text is damaged or mixes encodings. Retype this line. {_SAVE}"
            line = data[: error.start].decode(marked or "utf-8", "replace").count("\n") + 1
            raise InputError(Problem(message, label, line)) from None
        text, note = _decode_legacy(data, label, encoding)
    text = text.replace("\ufeff", "").rstrip("\x00\x1a")
    if "\x00" in text:
        raise InputError(Problem(f"this is not a text file. {_SAVE}", label))
    return re.sub("\r+\n|\r", "\n", text) if "\r" in text else text, note


def respelt(texts: list[str], label: str) -> tuple[list[str], str | None]:
    """Texts that were read as Latin-1 for want of a stated code page, in their likely one."""
    try:
        data = "\0".join(texts).encode("latin-1")
    except UnicodeEncodeError:  # the file did state another
        return texts, None
    try:
        text, note = data.decode("utf-8"), None
    except UnicodeDecodeError:
        text, note = _decode_legacy(data, label, None)
    return text.split("\0"), note


def _wide(data: bytes) -> str | None:
    """The byte order of UTF-16 without a mark, which shows in every other byte being zero."""
    head = data[:4096].rstrip(b"\x00")
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) < max(2, len(head) / 8) or min(even, odd) > len(head) / 16:
        return None
    return "utf-16-be" if even > odd else "utf-16-le"


def _mostly_utf8(data: bytes) -> bool:
    text = data.decode("utf-8", "replace")
    foreign = len(text) - len(text.encode("ascii", "ignore"))
    return 2 * text.count("\ufffd") <= foreign


def _decode_legacy(data: bytes, label: str, encoding: str | None) -> tuple[str, str | None]:
    lines = (line for line in data.splitlines() if not line.isascii())
    words: dict[bytes, None] = {}
    for line in lines:
        words.update((word, None) for word in _WORD.findall(line) if not word.isascii())
        if len(words) > 500:
            break
    page = encoding or _guess_page(list(words))
    try:
        text = data.decode(page)
    except (UnicodeError, LookupError):
        raise InputError(Problem(f"the text is neither UTF-8 nor {page}. {_SAVE}", label)) from None
    if encoding:
        return text, None
    examples = ", ".join(repr(word.decode(page, "replace")) for word in list(words)[:3])
    return text, (
        f"{label} is not in UTF-8 and was read as {page}, which gives {examples}. "
        "If that is misspelt, save the file as UTF-8. Numbers are not affected."
    )


def _guess_page(words: list[bytes]) -> str:
    misfits = {page: _misfits(words, page) for page in _PAGES}
    best = min(misfits, key=misfits.__getitem__)
    if misfits[best] <= len(words) / 2:
        return best
    from charset_normalizer import from_bytes

    match = from_bytes(b" ".join(words)).best() if len(words) > 5 else None
    return match.encoding if match and not match.encoding.startswith("utf") else best


def _misfits(words: list[bytes], page: str) -> float:
    """How many words look wrong under `page`. One outside the main language counts a little."""
    try:
        texts = [word.decode(page).translate(_SIGNS) for word in words]
    except UnicodeDecodeError:
        return float("inf")
    fits = [[_fits(text, alphabet) for text in texts] for alphabet in _PAGES[page]]
    in_any = sum(map(any, zip(*fits, strict=True)))
    return len(texts) - in_any + 0.4 * (in_any - max(map(sum, fits)))


def _fits(text: str, alphabet: str) -> bool:
    for word in text.split():
        foreign = [letter for letter in word if not letter.isascii()]
        if not foreign:
            continue
        if not all(letter in alphabet or letter.lower() in alphabet for letter in foreign):
            return False
        if not (word.islower() or word.replace("ß", "").isupper() or word.istitle()):
            return False
        if alphabet in _GREEK + _CYRILLIC:
            if len(foreign) < len(word) or len(word) == 1 or "ς" in word[:-1]:
                return False
        elif len(foreign) == len(word) > 2:
            return False
    return True
