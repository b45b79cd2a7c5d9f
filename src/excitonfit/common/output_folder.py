"""Writing several files into a folder that may also hold the user's own.

Every report goes through here, as do the table and plots of ``excitonfit peaks``. A hidden list in
the folder has the checksum of each file written. A file is replaced or removed only if its checksum
proves that excitonfit wrote it and nobody changed it. Any other file in the way is renamed, and
only with `force`. An input is never touched.
"""

import hashlib
import itertools
import json
import logging
import os
import re
from collections.abc import Callable, Collection, Iterable, Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Self

from excitonfit.common.files import (
    as_bytes,
    explaining_refusal,
    protect_inputs,
    refuse_overwrite,
    require_closed,
    require_writable,
    write_file,
)
from excitonfit.common.messages import InputError

CHECKSUMS = ".excitonfit-files.json"

# For each file's name, the function that makes its content.
Contents = Mapping[str, Callable[[], str | bytes]]


@dataclass
class Checksums:
    """The hidden list of a folder: the SHA-256 of each file that was written, by its name.

    A folder holds one `report`, which goes as a whole when the next is written. `other` has the
    files that stand alone. `run` identifies the scan that wrote the report.
    """

    report: dict[str, str] = field(default_factory=dict)
    other: dict[str, str] = field(default_factory=dict)
    run: str = ""

    @classmethod
    def read(cls, folder: Path) -> Self:
        """Return the list, which is empty if it is missing or damaged."""
        with suppress(KeyError, OSError, TypeError, ValueError):
            stored = dict(json.loads((folder / CHECKSUMS).read_bytes()))
            if "report" not in stored:  # the first format held the report's checksums alone
                return cls(stored)
            return cls(dict(stored["report"]), dict(stored["other"]), stored["run"])
        return cls()

    def save(self, folder: Path) -> None:
        write_file(folder / CHECKSUMS, json.dumps(asdict(self), indent=2) + "\n", force=True)

    def proves(self, path: Path) -> bool:
        """Tell whether this file is exactly as it was written."""
        listed = self.report.get(path.name) or self.other.get(path.name)
        return bool(listed) and _checksum(path) == listed


@dataclass(frozen=True)
class OutputFolder:
    """A folder to write into, and what may be replaced there.

    Attributes
    ----------
    force
        The user allows earlier results to be replaced.
    inputs
        The files from which the result was made.
    is_report
        The files make up a report, which takes the place of all files of an earlier one.
    run, resumes
        What identifies a scan, and whether it was interrupted before. It then needs no `force` to
        replace its own unfinished report.
    present
        The names of files that are there already and stay, such as the result that is reported.
    """

    path: Path
    force: bool = False
    inputs: Collection[Path] = ()
    is_report: bool = True
    run: str = ""
    resumes: bool = False
    present: Collection[str] = ()

    def check(self, names: Iterable[str]) -> None:
        """Raise if files of these names cannot be written. Call it before long work."""
        require_writable(self.path)
        listed = Checksums.read(self.path)
        earlier = self._earlier_report(listed)
        named = [self.path / name for name in names if name not in self.present]
        touched = list(dict.fromkeys([*named, *earlier]))
        protect_inputs(touched, self.inputs)
        for path in filter(os.path.isdir, [*touched, self.path / CHECKSUMS]):
            raise InputError(f"{path} is a folder, where a file is to be written. Move it away.")
        own = earlier if self.resumes and listed.run == self.run else []
        refuse_overwrite((path for path in touched if path not in own), force=self.force)
        for path in touched:
            require_closed(path)

    def write(self, contents: Contents) -> None:
        """Write the files in their order.

        Put first the file from which the rest can be rebuilt. Once that is safe the earlier report
        goes, so that no part of it can pass for a part of this one, even after an interruption.
        """
        stale: list[Path] | None = None
        for name, make in contents.items():
            if name in self.present:
                continue
            content = as_bytes(make())
            if stale is None:
                self.check(contents)  # as late as possible: another run may have written meanwhile
                stale = self._earlier_report(Checksums.read(self.path))
            self._put(self.path / name, content)
            while stale:
                if (path := stale.pop()).name != name:
                    with explaining_refusal(path):
                        path.unlink(missing_ok=True)

    def _earlier_report(self, listed: Checksums) -> list[Path]:
        """Return the unchanged files of the report that this one would replace."""
        if not (self.is_report and listed.report):
            return []
        names = listed.report.keys() - set(self.present)
        with explaining_refusal(self.path):
            # Paths come from the folder itself, so no list can point outside it.
            return sorted(p for p in self.path.iterdir() if p.name in names and listed.proves(p))

    def _put(self, path: Path, content: bytes) -> None:
        listed, checksum = Checksums.read(self.path), hashlib.sha256(content).hexdigest()
        if os.path.lexists(path) and not listed.proves(path) and _checksum(path) != checksum:
            refuse_overwrite([path], force=self.force)
            kept = _rename(path)
            if path.name in listed.report:  # an edited table of results is still no measurement
                listed.report[kept.name] = ""
        gone = [name for name in listed.report if not os.path.lexists(self.path / name)]
        for name in (*gone, path.name):
            listed.report.pop(name, None)
            listed.other.pop(name, None)
        (listed.report if self.is_report else listed.other)[path.name] = checksum
        listed.run = self.run if self.is_report else listed.run
        # The list comes first, so that even a killed run leaves no file that is not in it.
        listed.save(self.path)
        write_file(path, content, force=True)


def new_folder(name: str) -> Path:
    """Return the first of ``excitonfit-NAME``, ``excitonfit-NAME-2``, ... that does not exist."""
    return unused_path(Path(), "-".join(["excitonfit", *re.findall(r"\w+", name)])[:60])


def unused_path(folder: Path, stem: str, suffix: str = "") -> Path:
    """Return the first of ``STEM``, ``STEM-2``, ... with this suffix that is not in `folder`."""
    stems = itertools.chain([stem], (f"{stem}-{count}" for count in itertools.count(2)))
    paths = (folder / f"{one}{suffix}" for one in stems)
    return next(path for path in paths if not os.path.lexists(path))


def _rename(path: Path) -> Path:
    """Move a file out of the way, and tell the user where it is."""
    kept = unused_path(path.parent, f"{path.stem}.kept", path.suffix)
    with explaining_refusal(path):
        path.rename(kept)
    logging.getLogger("excitonfit").warning(
        "%s may hold your own work, so it was kept as %s.", path, kept.name
    )
    return kept


def _checksum(path: Path) -> str | None:
    """Return None for a link, a folder, or a file that cannot be read."""
    with suppress(OSError):
        if path.is_file() and not path.is_symlink():
            with path.open("rb") as stream:
                return hashlib.file_digest(stream, "sha256").hexdigest()
    return None
