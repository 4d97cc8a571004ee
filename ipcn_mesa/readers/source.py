"""From a file to bytes: limits, compression and archives."""

import bz2
import gzip
import io
import lzma
import os
import re
import tarfile
import zipfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any

from ..core.errors import InputError, suggestion
from ..core.messages import joined, message_of

MAX_BYTES = 512 * 2**20  # of a file, and of what it unpacks to
MAX_NODES = 20_000_000
MAX_NESTING = 64  # of XML elements, GML lists and TOML values
MAX_CELLS = 50_000_000  # of a workbook's sheet or a Parquet file
_FEW_NODES = 1_000_000
_MAX_PACKINGS = 3
SHAPEFILE = rb"\0\0\x27\x0a"  # how a .shp file begins
SHAPEFILE_PARTS = ("shp", "shx", "dbf", "cpg")
_DOCUMENT = re.compile(r"(?i)\.(pdf|docx?|rtf|html?|md|png|jpe?g)$|(^|/)(readme|licen[cs]e)[^/]*$")

_OPENERS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh[1-9]1AY": bz2.open,
    b"\xfd7zXZ": lzma.open,
}


class EmptyError(InputError):
    """A file without any data, which among the files of several steps is a step without contacts."""


@contextmanager
def naming(path: str | os.PathLike[str], hints: Sequence[str] = ()) -> Iterator[None]:
    """Put the file's name before any complaint about its content, and the hints so far after it."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{os.fspath(path)}: " + joined([message_of(error), *hints], ". ")) from None


@contextmanager
def parsing(kind: str) -> Iterator[None]:
    """Around a library's parser, whose failures on a damaged file are of no fixed type."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        raise InputError(f"not a valid {kind} file: {str(error)[:200] or type(error).__name__}") from None


def users_name(path: str | os.PathLike[str]) -> str:
    """A file's name, without what a record puts before that of its copy."""
    return re.sub(r"^[a-z]+-[0-9a-f]{8}--", "", os.path.basename(path))


def check_size(size: int) -> None:
    """Refuse content past the limit."""
    if size > MAX_BYTES:
        raise InputError(f"its content is larger than the limit of {MAX_BYTES // 2**20} MiB")


def check_nodes(count: int) -> None:
    """Refuse a declared number of nodes past the limit."""
    if not 0 < count <= MAX_NODES:
        raise InputError(f"it declares {count:,} nodes; the limits are 1 and {MAX_NODES:,}")


def check_declared(count: int, mentioned: int) -> None:
    """Refuse a great number of nodes of which the file says next to nothing: a slip that would take hours."""
    if count > _FEW_NODES and count > 1000 * mentioned:
        raise InputError(
            f"it declares {count:,} nodes and mentions at most {mentioned:,}; above {_FEW_NODES:,} nodes, "
            "at least one in a thousand must have a name or an edge"
        )


def check_nesting(depth: int) -> None:
    """Refuse nesting past the limit."""
    if depth > MAX_NESTING:
        raise InputError(f"it is nested deeper than the limit of {MAX_NESTING} levels")


@dataclass(frozen=True)
class HeldFile:
    """A file's bytes in memory, which every reader takes in place of its path."""

    name: str
    data: bytes = field(repr=False)

    def __fspath__(self) -> str:
        return self.name


def raw_bytes(path: str | os.PathLike[str]) -> bytes:
    """The content of a file, as it is stored."""
    if isinstance(path, HeldFile):
        check_size(len(path.data))
        return path.data
    try:
        check_size(Path(path).stat().st_size)
        with open(path, "rb") as file:
            return b"".join(_pieces(file))
    except (OSError, UnicodeError) as error:
        raise InputError(f"cannot be read: {getattr(error, 'strerror', error)}") from None


def load(path: str | os.PathLike[str]) -> bytes:
    """The content of one file, `unpacked`."""
    data = unpacked(stored(path))
    if names := several_files(data):
        raise InputError(
            f"it is an archive or folder of {len(names)} files; name one, as in "
            f"{Path(path).name}/{names[0]}, or for a graph at each step give it "
            "to a command or to read_contacts"
        )
    return data


def holds_a_shapefile(data: bytes) -> bool:
    """Whether `data` is an archive with one, whose files together are a map."""
    return any(name.lower().endswith(".shp") for name in archived_names(data))


def several_files(data: bytes) -> list[str]:
    """`archived_names`, unless they are one map."""
    return [] if holds_a_shapefile(data) else archived_names(data)


def is_there(path: str) -> bool:
    """Whether a path names a file or a folder, or may name a file within an archive."""
    return Path(path).exists() or _archive_of(path) is not None


def _archive_of(path: str | os.PathLike[str]) -> Path | None:
    return next((parent for parent in Path(path).parents if parent.is_file()), None)


def unpacked(data: bytes, to_the_archive: bool = False) -> bytes:
    """The content without its packing. A workbook, an .npz or an archive of several files stays whole."""
    for _ in range(_MAX_PACKINGS + 1):
        opener = _opener(data)
        if opener is None or (to_the_archive and archived_names(data)):
            return data
        with parsing("compressed"):
            for _ in _pieces(opener(io.BytesIO(data))):  # measure first, so that a bomb takes no memory
                pass
            data = opener(io.BytesIO(data)).read()
    raise InputError(f"it is packed more than {_MAX_PACKINGS} times over")


def stored(path: str | os.PathLike[str]) -> bytes:
    """`raw_bytes`, also of a file within an archive. A folder or a shapefile comes as a zip archive."""
    if isinstance(path, HeldFile):
        return raw_bytes(path)
    path = Path(path)
    if archive := _archive_of(path):
        data = unpacked(raw_bytes(archive), to_the_archive=True)
        return _member(data, _member_path(path.relative_to(archive).as_posix()))
    if path.is_dir():
        return _zipped([file for file in path.iterdir() if file.is_file() and not _is_hidden(file.name)])
    data = raw_bytes(path)
    if not re.match(SHAPEFILE, data):
        return data
    parts = (file for file in path.parent.iterdir() if file.suffix[1:].lower() in SHAPEFILE_PARTS)
    return _zipped([file for file in parts if file.stem == path.stem])


def _member(data: bytes, name: str) -> bytes:
    names = archived_names(data)
    if name not in names:
        hint = suggestion(name, names[:20]) if names else "It is no archive."
        raise InputError("the archive has no such file. " + hint)
    return next(archived_files(data, [name]))


def _zipped(files: list[Path]) -> bytes:
    """An archive that depends on the files' names and content alone."""
    if not files:
        raise InputError("it is a folder without files")
    check_size(sum(file.stat().st_size for file in files))
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for file in sorted(files):
            entry = zipfile.ZipInfo(file.name)
            entry.create_system = 3  # Unix, wherever it is made
            archive.writestr(entry, raw_bytes(file))
    return packed.getvalue()


def _pieces(file: IO[bytes]) -> Iterator[bytes]:
    size = 0
    while piece := file.read(2**22):
        size += len(piece)
        check_size(size)
        yield piece


def _is_hidden(name: str) -> bool:
    """Whether a file is one that the system leaves in folders and archives."""
    base_name = name.rpartition("/")[2]
    return name.startswith("__MACOSX") or bool(re.match(r"\.|(Thumbs\.db|desktop\.ini)$", base_name))


def _is_tar(data: bytes) -> bool:
    return data[257:265] in (b"ustar\x0000", b"ustar  \x00")


def _member_path(name: str) -> str:
    r"""The path that a member unpacks to. Archivers also write a/b as ./a/b, as /a/b or as a\b."""
    return "/".join(part for part in re.split(r"[/\\]", name) if part not in ("", "."))


def archived_names(data: bytes) -> list[str]:
    """The `_member_path` of each file in a zip or tar archive; none for anything else, such as a workbook."""
    if _is_tar(data):
        with parsing("tar"), tarfile.open(fileobj=io.BytesIO(data), mode="r:") as archive:
            sizes = [(_member_path(member.name), member.size) for member in archive if member.isfile()]
        check_size(sum(size for name, size in sizes if not _is_hidden(name)))
        return [name for name, _ in sizes if not _is_hidden(name)]
    names = [_member_path(name) for name in members(data)]
    is_a_document = is_workbook(data) or "mimetype" in names  # the second is OpenDocument's
    if is_a_document or all(name.endswith(".npy") for name in names):
        return []
    return [name for name in names if not _is_hidden(name)] or names


def archived_files(data: bytes, names: list[str]) -> Iterator[bytes]:
    """The content of some of the `archived_names`."""
    with parsing("archive"):
        if _is_tar(data):
            with tarfile.open(fileobj=io.BytesIO(data), mode="r:") as tar:
                by_name = {_member_path(member.name): member for member in tar if member.isfile()}
                for name in names:
                    file = tar.extractfile(by_name[name])
                    assert file is not None  # it is a regular file
                    yield file.read()
        else:
            archive = zipfile.ZipFile(io.BytesIO(data))
            stored_names = _stored_names(data)
            for name in names:
                yield archive.read(stored_names[name])


def _stored_names(data: bytes) -> dict[str, str]:
    """A zip archive's own spelling of each `_member_path`."""
    return {_member_path(name): name for name in members(data)}


def _opener(data: bytes) -> Callable[[IO[bytes]], Any] | None:
    """The function that opens compressed data, or an archive's only data file; None for anything else."""
    names = archived_names(data)
    names = [name for name in names if not _DOCUMENT.search(name)] or names
    if len(names) > 1:
        return None
    if names and _is_tar(data):
        return lambda file: io.BytesIO(next(archived_files(data, names)))
    if names:
        return lambda file: zipfile.ZipFile(file).open(_stored_names(data)[names[0]])
    return next((opener for magic, opener in _OPENERS.items() if re.match(magic, data)), None)


def members(data: bytes) -> list[str]:
    """The files in a zip archive of allowed size, as it spells them; none if `data` is no archive."""
    if not data.startswith(b"PK\x03\x04"):
        return []
    with parsing("zip"):
        files = zipfile.ZipFile(io.BytesIO(data)).infolist()
    check_size(sum(file.file_size for file in files))
    names = (file.filename for file in files)
    return [name for name in names if not (name.endswith(("/", "\\")) or name.startswith("__MACOSX"))]


def is_workbook(data: bytes) -> bool:
    """Whether `data` is an .xlsx file."""
    return "[Content_Types].xml" in members(data)
