"""Keeping uploaded files under their own names, which often state the field or the temperature."""

import os
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Iterable, Sequence
from pathlib import Path, PurePosixPath

from excitonfit.common.messages import InputError
from excitonfit.common.text_layout import printable
from excitonfit.data.limits import MOST_BINARY_BYTES, MOST_BYTES, MOST_FILES, MOST_FOLDER_BYTES

_TEXT_SUFFIXES = (".csv", ".tsv", ".txt", ".asc")
# What static/app.js checks before a byte is sent, in the way of `check_sizes`.
LIMITS = {
    "files": MOST_FILES,
    "total": MOST_FOLDER_BYTES,
    "binary": MOST_BINARY_BYTES,
    "text": MOST_BYTES,
    "suffixes": _TEXT_SUFFIXES,
}


def check_sizes(files: Sequence[tuple[str, int]]) -> None:
    """Refuse files, given by name and size, that are past the readers' limits."""
    if len(files) > MOST_FILES:
        raise InputError(
            f"These are {len(files)} files, and at most {MOST_FILES} can be read. Choose fewer."
        )
    for name, size in files:
        most = MOST_BYTES if name.lower().endswith(_TEXT_SUFFIXES) else MOST_BINARY_BYTES
        if size > most:
            raise InputError(
                f"{name} has {size / 1e6:.0f} MB, and at most {most / 1e6:.0f} MB can "
                "be read. Export a part of it."
            )
    if (total := sum(size for _, size in files)) > MOST_FOLDER_BYTES:
        raise InputError(
            f"These files have {total / 1e6:.0f} MB in all, and at most "
            f"{MOST_FOLDER_BYTES / 1e6:.0f} MB can be read. Choose fewer."
        )


def unpacked(files: Sequence[tuple[str, Path]]) -> list[tuple[str, Path]]:
    """Return the uploads with each zip file as a folder, and without a folder's hidden files.

    A zip file within a folder is one of its strays, and stays packed.
    """
    found = []
    for name, path in files:
        is_zip = name.lower().endswith(".zip") and "/" not in name
        found += _unzip(name, path) if is_zip else [(name, path)]
    return [file for file in found if "/." not in file[0]] or found


def _unzip(name: str, path: Path) -> list[tuple[str, Path]]:
    try:
        with zipfile.ZipFile(path) as archive:
            members = [it for it in archive.infolist() if not it.is_dir()]
            members = [it for it in members if not it.filename.startswith("__MACOSX/")]
            # zipfile reads no more of a member than the size that it states.
            check_sizes([(it.filename, it.file_size) for it in members])
            folder = Path(tempfile.mkdtemp(dir=path.parent))
            for index, member in enumerate(members):
                with archive.open(member) as source, (folder / str(index)).open("wb") as target:
                    shutil.copyfileobj(source, target)
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError, OSError) as error:
        raise InputError(
            f"Cannot unpack {name}: it is damaged, encrypted or packed in an unusual way. "
            "Unpack it yourself, and drop the folder."
        ) from error
    if not members:
        raise InputError(f"{name} holds no files. Check that it is the right one.")
    names = [it.filename.replace("\\", "/") for it in members]
    in_one_folder = len({it.partition("/")[0] for it in names}) == 1 and "/" in names[0]
    top = "" if in_one_folder else f"{PurePosixPath(name).stem}/"
    return [(top + it, folder / str(index)) for index, it in enumerate(names)]


def new_folder(home: Path, old: str = "", kept: Iterable[str] = ()) -> Path:
    """Make a folder in `home`, with the files `kept` from the folder `old`."""
    folder = Path(tempfile.mkdtemp(dir=home), "spectra")  # a random name might state a field
    folder.mkdir()
    for name in kept:
        source, target = Path(old, name), folder / name
        if source.is_file():
            target.parent.mkdir(parents=True, exist_ok=True)
            try:
                os.link(source, target)
            except OSError:
                shutil.copyfile(source, target)
    return folder


def store(folder: Path, name: str, upload: Path) -> str:
    """Move an upload into `folder`, and return its path from there."""
    wanted = path = _within(name)
    try:
        count = 1
        while (folder / path).exists():  # a number in the name itself might pass for a condition
            count += 1
            path = f"copy{count}/{wanted}"
        (folder / path).parent.mkdir(parents=True, exist_ok=True)
        shutil.move(upload, folder / path)
    except OSError as error:
        raise InputError(f"Cannot keep {name}: {error.strerror}. Rename the file.") from error
    return path


def _within(name: str) -> str:
    """Return a relative path that cannot lead out of its folder, to a drive or to a home."""
    plain = printable(name).replace("\\", "_").replace(":", "_" if os.name == "nt" else ":")
    path = "/".join(part for part in plain.split("/") if part.strip(". ")) or "unnamed"
    return f"_{path[1:]}" if path.startswith("~") else path
