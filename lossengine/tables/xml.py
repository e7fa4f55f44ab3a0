"""XML from outside: limited in size, with no entities, and with namespaces left off."""

from pathlib import Path
from xml.etree.ElementTree import Element, ParseError

from lossengine.errors import InputError, Problem
from lossengine.tables import limits
from lossengine.tables.files import read_bytes


def parse_xml(path: Path, label: str | None = None) -> Element:
    """The root of an XML file. Messages call the file `label`, or else by its name."""
    label = label or path.name
    limits.check_size(path, limits.MAX_DOCUMENT_BYTES, label)
    return parse_xml_bytes(read_bytes(path, label), label)


def parse_xml_bytes(content: bytes, label: str) -> Element:
    """The root of an XML document; tags and attributes lose their namespaces."""
    from defusedxml import DefusedXmlException, ElementTree

    if content[:200].lstrip().lower().startswith((b"<!doctype html", b"<html")):
        message = "this is a web page, not the XML file. Download the file itself."
        raise InputError(Problem(message, label))
    limits.check_count(content.count(b"<"), limits.MAX_XML_TAGS, "XML tags", label)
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
