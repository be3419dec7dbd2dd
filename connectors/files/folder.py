"""Which files a path names, and what is remembered of each between reads."""

import glob
import json
import os
from dataclasses import asdict, dataclass
from pathlib import Path

from ..errors import SourceError
from ..source import Role
from .formats.unpack import PACKED_SUFFIXES, TABLE_SUFFIXES, is_prose
from .roles.piece import Span

_TEMPORARY = (".part", ".partial", ".filepart", ".tmp", ".temp", ".crdownload", ".download", ".swp", ".lock", "~")


@dataclass(frozen=True)
class File:
    path: Path
    name: str
    """As the user would write it: from the config's folder, if it lies there."""
    size: int
    modified_ns: int

    @property
    def signature(self) -> str:
        return f"{self.size}:{self.modified_ns}"

    @property
    def age(self) -> tuple[int, str]:
        """Sorts older files first. Of files with one time, such as those just unpacked, the later name is newer."""
        return self.modified_ns, self.name

    def has_changed(self) -> bool:
        return _file(self.path, self.name) != self


@dataclass(frozen=True)
class Mark:
    """What reading a file gave, so that it need not be parsed again to tell whether it bears on a new one."""

    signature: str
    span: Span = (0, 0)
    whole: bool = True
    meters: tuple[str, ...] = ()
    problem: str | None = None
    version: int = 2
    """Of the reader. The first cut weather and forecasts to days, and refused some layouts that are now read."""

    def text(self) -> str:
        return json.dumps(list(asdict(self).values()), separators=(",", ":"))

    @classmethod
    def parse(cls, text: str | None) -> "Mark | None":
        try:
            signature, (first, last), whole, meters, problem, *version = json.loads(text or "")
        except (ValueError, TypeError):
            return None
        return cls(signature, (first, last), whole, tuple(meters), problem, *(version or [1]))

    def is_outdated(self, role: Role) -> bool:
        return self.version == 1 and (self.problem is not None or (role != "load" and not self.whole))


def find_files(pattern: str, folder: Path) -> list[File]:
    """The files of a path, a glob or a drop folder, oldest first."""
    pattern = os.path.expanduser(pattern)  # noqa: PTH111 (leaves an unknown ~name alone, where Path raises)
    whole = folder / pattern
    try:
        if whole.is_file():
            paths = [whole]
        elif whole.is_dir():
            suffixes = TABLE_SUFFIXES + PACKED_SUFFIXES
            paths = [p for p in whole.iterdir() if p.suffix.lower() in suffixes and not _is_passed_over(p.name)]
        elif whole.exists():
            raise SourceError(f"{whole}: is a pipe or a device. Save its content to a file, and give that.")
        else:
            matches = glob.glob(pattern, root_dir=folder, recursive=True)  # noqa: PTH207 (patterns may be absolute)
            paths = [folder / match for match in matches if not _is_passed_over(Path(match).name)]
            if not matches:
                cause = "no file matches this pattern" if glob.has_magic(pattern) else "there is no such file or folder"
                raise SourceError(f"{whole}: {cause}. Mend the path, or put the export there.")
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise SourceError(f"{whole}: cannot be read ({cause}). Mend the path or its permissions.") from error
    files = (_file(path, str(path.relative_to(folder) if path.is_relative_to(folder) else path)) for path in paths)
    return sorted(filter(None, files), key=lambda file: file.age)


def _is_passed_over(name: str) -> bool:
    return name.startswith((".", "~")) or name.lower().endswith(_TEMPORARY) or is_prose(name)


def _file(path: Path, name: str) -> File | None:
    """None for what is no file, or has gone since it was listed."""
    try:
        status = path.stat()
    except OSError:
        return None
    printable = name.encode(errors="replace").decode()
    return File(path, printable, status.st_size, status.st_mtime_ns) if path.is_file() else None
