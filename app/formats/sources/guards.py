"""Refusing XML and archives that would unfold to far more than they seem."""

import copy
import zipfile
from collections.abc import Iterable, Iterator
from xml.parsers import expat

from app.formats.findings import ReadingError

MAX_UNPACKED_BYTES = 128 * 2**20
MAX_MEMBERS = 2_000
MAX_ELEMENTS = 5_000_000
#: Real sheets pack to a tenth or so. Small parts may pack as well as they like.
MAX_PACKING_RATIO = 100
_SMALL_BYTES = 4 * 2**20
_CHUNK_BYTES = 2**16
_DOCTYPE_REFUSAL = (
    "The XML has a document type declaration (DOCTYPE). That is refused, because its entities "
    "could read other files or expand without limit."
)


class _RootReachedError(Exception):
    pass


def refuse_doctype(chunks: Iterable[bytes | str]) -> None:
    """Read up to the root element. Entities can be declared nowhere but in a DOCTYPE before it."""

    def at_doctype(*_: object) -> None:
        raise ReadingError(_DOCTYPE_REFUSAL)

    def at_root(*_: object) -> None:
        raise _RootReachedError

    parser = expat.ParserCreate()
    parser.StartDoctypeDeclHandler = at_doctype
    parser.StartElementHandler = at_root
    try:
        for chunk in chunks:
            parser.Parse(chunk)
    except _RootReachedError:
        return
    except (expat.ExpatError, ValueError, LookupError) as error:
        raise ReadingError(f"The XML is not well-formed: {error}.") from None


def check_archive(archive: zipfile.ZipFile) -> None:
    """Raise `ReadingError` unless all that it holds is safe to unpack and to parse."""
    members = archive.infolist()
    if len(members) > MAX_MEMBERS:
        raise ReadingError(f"The archive has more than {MAX_MEMBERS:,} parts.")
    unpacked = sum(member.file_size for member in members)
    packed = sum(member.compress_size for member in members)
    if unpacked > (limit := min(MAX_UNPACKED_BYTES, _SMALL_BYTES + MAX_PACKING_RATIO * packed)):
        raise ReadingError(
            f"The archive unpacks to {unpacked:,} bytes, past the limit of {limit:,} for its size."
        )
    elements = 0
    for member in members:
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise ReadingError("The archive is packed in a way that workbooks are not.")
        if _may_be_xml(next(_chunks(archive, member), b"")):
            refuse_doctype(_chunks(archive, member))
        for chunk in _chunks(archive, member):
            elements += chunk.count(b"<") - chunk.count(b"</")
            if elements > MAX_ELEMENTS:
                raise ReadingError(f"The workbook has more than {MAX_ELEMENTS:,} XML elements.")


def _may_be_xml(start: bytes) -> bool:
    """A part's name proves nothing, since the workbook may give any part any role."""
    return start.lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n")[:1] in (b"<", b"")


def _chunks(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> Iterator[bytes]:
    # zipfile hides what lies past the declared size, though only after unpacking it.
    unbounded = copy.copy(member)
    unbounded.file_size += 2 * _CHUNK_BYTES
    size = 0
    with archive.open(unbounded) as stream:
        while chunk := stream.read(_CHUNK_BYTES):
            size += len(chunk)
            if size > member.file_size:
                raise ReadingError("The archive unpacks to more than it declares.")
            yield chunk
