"""Checking a document against MESA's schemas, which the user supplies."""

from pathlib import Path

from lxml import etree

from app.formats.findings import ReadingError
from app.formats.sources.guards import refuse_doctype

_XSD = "{http://www.w3.org/2001/XMLSchema}"


def schema_faults(document: bytes, schemas: Path) -> list[str]:
    """Return how the document breaks its schema. Raises `ReadingError` if that cannot be told."""
    refuse_doctype([document])
    parser = etree.XMLParser(resolve_entities=False, no_network=True)
    try:
        root = etree.fromstring(document, parser)
        schema = etree.XMLSchema(_find_schema(etree.QName(root), schemas, parser))
    except etree.XMLSyntaxError as error:
        raise ReadingError(f"The XML is not well-formed: {error}.") from None
    except etree.XMLSchemaParseError as error:
        raise ReadingError(f"The schemas cannot be loaded: {error}") from None
    schema.validate(root)
    return [f"line {entry.line}: {entry.message}" for entry in schema.error_log]


def _find_schema(root: etree.QName, folder: Path, parser: etree.XMLParser) -> etree._ElementTree:
    for path in sorted(folder.rglob("*.xsd")):
        schema = etree.parse(path, parser)
        declared = (each.get("name") for each in schema.getroot().iterchildren(f"{_XSD}element"))
        if schema.getroot().get("targetNamespace") == root.namespace and root.localname in declared:
            return schema
    raise ReadingError(f"No schema in {folder} declares {root.localname} in {root.namespace}.")
