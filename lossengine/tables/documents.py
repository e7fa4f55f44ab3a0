"""TOML, JSON and XML files from outside: limited in size, and in any common encoding."""

import json
import re
import tomllib
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, ParseError

from lossengine.errors import InputError, Problem
from lossengine.tables import limits
from lossengine.tables.encoding import decode_file
from lossengine.tables.files import gunzipped, read_bytes

_SHAKEMAP_DOCTYPE = re.compile(rb"<!DOCTYPE (shakemap-data|stationlist|earthquake)\s*\[[^]]*]\s*>")
_TOML_FIXES = (
    (r"[“”„‘’]", 'Use straight quotes (") in place of curly ones.'),
    (r"[\xa0\u200b\u202f]", "The line holds an invisible or non-breaking space. Retype it."),
    (r'"[^"]*\\', "Write / between folders: in double quotes a backslash starts an escape."),
    (r"=\s*[-+]?\d+[, ]\d", "Write numbers with a decimal point and no thousands separator."),
    (r"=\s*[-+]?(\.\d|\d+\.(\s|$))", "Write a digit on both sides of the decimal point."),
    (r"=\s*[-+]?0\d", "Write a number without leading zeros, or put text in quotes."),
    (r"=\s*[−–]", "Use the keyboard's minus sign (-)."),
    (r"=\s*(True|False|TRUE|FALSE)\b", "Write true and false in lower case."),
    (r"=\s*(?!true|false)[^\W\d]", 'Put text in quotes, as in model = "madrs".'),
    (r"=\s*(#|$)", "Give the key a value, or delete the line."),
    (r"^```", "Delete the lines of backticks that came with the copied text."),
    (r"^\s*(;|//|%)", "Start a comment with #."),
)


def read_toml(path: Path) -> dict[str, Any]:
    """The keys of a TOML file in any common encoding. A syntax error names its line and fix."""
    limits.check_size(path, limits.MAX_TOML_BYTES)
    text, _ = decode_file(path, path.name)
    try:
        return tomllib.loads(_plain_spaces(text))
    except (ValueError, RecursionError) as error:
        raise InputError(_problem(str(error), text, path.name)) from None


def _plain_spaces(text: str) -> str:
    """The text without the non-breaking spaces that a web page puts before values."""
    before_value = re.compile(r"^[^\"'\n]+", re.MULTILINE)
    return before_value.sub(lambda match: match[0].replace("\xa0", " "), text)


def _problem(error: str, text: str, file: str) -> Problem:
    reason = error.split(" (at ")[0]
    lines = text.rstrip("\n").split("\n")
    place = re.search(r"at line (\d+)", error)
    number = min(int(place[1]), len(lines)) if place else len(lines)
    line = lines[number - 1].strip()
    fix = next(
        (fix for pattern, fix in _TOML_FIXES if re.search(pattern, line)),
        "Each line is a [section] or key = value, with every quote and bracket closed.",
    )
    if "twice" in reason or "overwrite" in reason:
        fix = "Give each key once; for several branches write [[double brackets]] on each."
    message = f"cannot read {line[:80]!r} ({reason[:1].lower()}{reason[1:]}). {fix}"
    return Problem(message, file, column=f"line {number}")


def read_json(path: Path, label: str) -> Any:
    """The JSON document in a file, which gzip may have packed."""
    with gunzipped(path, label, limits.MAX_DOCUMENT_BYTES) as plain:
        text, _ = decode_file(plain, label)
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        message = (
            f"this is not complete, valid JSON, and cannot be read ({error}). Correct it or, if "
            "it was cut short, download or copy it again."
        )
        raise InputError(Problem(message, label)) from None


def parse_xml(path: Path, label: str | None = None) -> Element:
    """The root of an XML file. Messages call the file `label`, or else by its name."""
    label = label or path.name
    limits.check_size(path, limits.MAX_DOCUMENT_BYTES, label)
    return parse_xml_bytes(read_bytes(path, label), label)


def parse_xml_bytes(content: bytes, label: str) -> Element:
    """The root of an XML document, without namespaces. Entities are refused."""
    from defusedxml import DefusedXmlException, ElementTree

    if content[:200].lstrip().lower().startswith((b"<!doctype html", b"<html")):
        message = "this is a web page, not the XML file. Download the file itself."
        raise InputError(Problem(message, label))
    limits.check_count(content.count(b"<"), limits.MAX_XML_TAGS, "XML tags", label)
    if found := _SHAKEMAP_DOCTYPE.search(content, 0, 20_000):  # left out unread
        content = content[: found.start()] + content[found.end() :]
    try:
        root: Element = ElementTree.fromstring(content.lstrip(b" \t\r\n"), forbid_dtd=True)
    except DefusedXmlException:
        message = (
            "XML entities and document types are not read, because they can hide other files or "
            "grow without bound. Remove the <!DOCTYPE> declaration."
        )
    except ParseError as error:
        message = (
            f"this is not complete, well-formed XML ({error}). If the file was cut short, "
            "download or copy it again."
        )
    except (LookupError, ValueError) as error:
        message = (
            f"the encoding that this file declares cannot be read ({error}). Save it as UTF-8."
        )
    else:
        for element in root.iter():
            element.tag = element.tag.rpartition("}")[2]
            element.attrib = {key.rpartition("}")[2]: text for key, text in element.items()}
        return root
    raise InputError(Problem(message, label))
