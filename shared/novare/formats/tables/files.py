"""Opens a file as tables, by its content and not by its name."""

import io
import zipfile
from pathlib import Path

from novare.formats.tables.table import Table, TableError
from novare.formats.tables.text import read_text
from novare.formats.tables.workbook import read_workbook

MAX_BYTES = 64 * 2**20

_ZIP = b"PK\x03\x04"
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"


def read_tables(path: Path, encoding: str | None = None) -> list[Table]:
    """One table for text or a zip of one text file, and one for each sheet of a workbook."""
    return parse_tables(read_bounded(path, MAX_BYTES), str(path), encoding)


def read_bounded(path: Path, limit: int) -> bytes:
    try:
        with path.open("rb") as file:
            raw = file.read(limit + 1)
    except (OSError, ValueError) as error:
        raise TableError(f"{path}: {getattr(error, 'strerror', None) or error}.") from None
    if len(raw) > limit:
        raise TableError(f"{path}: is larger than {limit:,} bytes.")
    return raw


def parse_tables(raw: bytes, source: str, encoding: str | None = None) -> list[Table]:
    """As `read_tables`, for bytes in hand. Empty sheets are left out; an empty file is refused."""
    if raw.startswith(_OLD_OFFICE):
        raise TableError(
            f"{source}: is an xls file or has a password. Save it as xlsx or CSV, without one."
        )
    tables = (
        _unzip(raw, source, encoding)
        if raw.startswith(_ZIP)
        else [read_text(raw, source, encoding)]
    )
    filled = [table for table in tables if table.rows]
    if not filled:
        raise TableError(f"{source}: is empty.")
    return filled


def _unzip(raw: bytes, source: str, encoding: str | None) -> list[Table]:
    try:
        archive = zipfile.ZipFile(io.BytesIO(raw))
        members = [
            member
            for member in archive.infolist()
            if not member.is_dir() and not member.filename.startswith("__MACOSX/")
        ]
        if sum(member.file_size for member in members) > MAX_BYTES:
            raise TableError(f"{source}: unpacks to more than {MAX_BYTES:,} bytes.")
        for member in members:
            _check_size(archive, member, source)
        if "[Content_Types].xml" in archive.namelist():
            return read_workbook(archive, raw, source)
        if len(members) != 1:
            raise TableError(f"{source}: is neither an xlsx workbook nor a zip of one table.")
        text = archive.read(members[0])
    except TableError:
        raise
    except Exception as error:
        # zipfile lets a damaged archive raise whatever its fields lead to.
        raise TableError(f"{source}: is a damaged or locked archive ({error}).") from None
    return [read_text(text, source, encoding)]


def _check_size(archive: zipfile.ZipFile, member: zipfile.ZipInfo, source: str) -> None:
    """Read in bounded steps, so that a member that understates its size fails its checksum."""
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise TableError(f"{source}: uses a compression other than deflate.")
    with archive.open(member) as content:
        while content.read(2**20):
            pass
