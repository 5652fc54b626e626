"""Read and unpack a file within the size limit, and find the encoding of its text."""

import gzip
import io
import math
import re
import zipfile
import zlib
from pathlib import Path

import charset_normalizer

SIZE_LIMIT = 10**9  # bytes, unpacked
BLOCK = 1 << 22
# With every encoding allowed, a few accents among digits are read as letters of another script.
ENCODINGS = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", "cp1252"]

OTHER_FORMATS: dict[bytes | tuple[bytes, ...], str] = {
    b"\xd0\xcf\x11\xe0": "an old (.xls) or password-protected workbook",
    b"%PDF": "a PDF document",
    b"PAR1": "a Parquet file",
    b"\x89HDF": "an HDF5 file",
    b"BZh9": "a bzip2 archive",
    b"\xfd7zXZ": "an xz archive",
    (b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05"): "a pickle, which is never loaded",
}


def unpacked(path: Path) -> bytes:
    """Return the file's bytes, unpacked from gzip or a one-file zip. A workbook stays packed."""
    try:
        if not path.is_file():
            raise ValueError(f"there is no file at {path.absolute()}; give the path of one")
        _check_size(path.stat().st_size)
        with path.open("rb") as file:
            zipped = file.read(2) == b"\x1f\x8b"
        content = _gunzip(path) if zipped else path.read_bytes()
        return _unzip(content) if is_zip(content) else content
    except (OSError, EOFError, RuntimeError, zlib.error, zipfile.BadZipFile) as error:
        raise ValueError(f"it cannot be opened ({error}); save or download it again") from None


def is_zip(content: bytes) -> bool:
    """Return whether `content` is a zip archive, as a workbook is."""
    return content.startswith(b"PK\x03\x04")


def _check_size(size: int) -> None:
    if size > SIZE_LIMIT:
        raise ValueError(
            f"it is larger than the limit of {SIZE_LIMIT / 1e9:g} GB unpacked; "
            "split it, or keep fewer homes or days"
        )


def _gunzip(path: Path) -> bytes:
    # The size that a gzip file states is unreliable, so count the bytes before keeping any.
    with gzip.open(path) as stream:
        while stream.read(BLOCK):
            _check_size(stream.tell())
        stream.seek(0)
        return stream.read()


def _unzip(content: bytes) -> bytes:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        _check_size(sum(member.file_size for member in archive.infolist()))
        names = [name for name in archive.namelist() if not re.search("/$|^__MACOSX", name)]
        if "[Content_Types].xml" in names:
            return content
        if len(names) != 1:
            raise ValueError(
                f"it is an archive of {len(names)} files, and not an .xlsx workbook; "
                "unpack it, or save it as CSV"
            )
        inner = archive.read(names[0])
    if is_zip(inner):
        with zipfile.ZipFile(io.BytesIO(inner)) as archive:
            _check_size(sum(member.file_size for member in archive.infolist()))
    return inner


def encoding_of(content: bytes) -> str:
    """Return the name of the codec that turns `content` into text."""
    for start, kind in OTHER_FORMATS.items():
        if content.startswith(start):
            raise ValueError(f"it is {kind}; save it as CSV, .xlsx or .npy")
    # The library scores text by how unlike prose it is. A table is never rejected for that, and
    # valid UTF-8 has a head start, or "€0.10" would lose to its misreading in Windows-1252.
    matches = charset_normalizer.from_bytes(content, cp_isolation=ENCODINGS, threshold=math.inf)
    if not matches:
        raise ValueError(
            "it is not text in Unicode or Windows-1252, .xlsx or .npy; save it as CSV in UTF-8"
        )
    return min(matches, key=lambda match: match.chaos - (match.encoding == "utf_8")).encoding
