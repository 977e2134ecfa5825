"""Downloads public data. A file gets its name only once it is whole and checked."""

import gzip
import hashlib
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from pathlib import Path, PurePosixPath

import pooch

from bench_core.data.dataset import Dataset, Download, find_file
from bench_core.model.errors import InputError


def missing_files(dataset: type[Dataset], data_dir: Path) -> list[str]:
    """The files that are neither there, nor in an archive that is."""
    folder = data_dir / dataset.name
    absent = (each for each in dataset.downloads if not find_file(folder, each.file_name))
    return [name for download in absent for name in download.names if not find_file(folder, name)]


def fetch(dataset: type[Dataset], data_dir: Path, mirror: str | None = None) -> Iterator[Path]:
    """Bring the files that are not there yet, and yield each one's path."""
    folder = data_dir / dataset.name
    pooch.get_logger().setLevel("ERROR")
    for download in dataset.downloads:
        if not (missing := [name for name in download.names if not find_file(folder, name)]):
            continue
        url = f"{mirror.rstrip('/')}/{download.file_name}" if mirror else download.url
        archive = find_file(folder, download.file_name)
        try:
            folder.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryDirectory(prefix=".partial-", dir=folder) as staging:
                if archive:  # The user put it there, so no checksum binds it.
                    files = _extract(archive, dict.fromkeys(missing), Path(staging))
                else:
                    files = _download(url, download, Path(staging))
                for file in files:
                    if file.name in missing:
                        yield file.replace(folder / file.name)
        except (OSError, ValueError, EOFError, zlib.error, zipfile.BadZipFile) as error:
            raise InputError(
                f"could not fetch {archive or url}: {error}\n"
                f"You can also put the file in {folder} yourself."
            ) from None


def _download(url: str, download: Download, staging: Path) -> list[Path]:
    file = staging / download.file_name
    pooch.retrieve(
        url, download.sha256, file.name, staging, downloader=pooch.HTTPDownloader(timeout=60)
    )
    if file.suffix == ".gz":
        with gzip.open(file) as stream:
            while stream.read(2**24):
                pass
    if not download.members:
        with file.open("rb") as stream:
            head = stream.read(200).lstrip().lower()
        if not head or head.startswith((b"<!doctype html", b"<html")):
            raise ValueError("the server sent an empty file or a web page")
        return [file]
    return _extract(file, download.members, staging)


def _extract(file: Path, members: Mapping[str, str | None], staging: Path) -> list[Path]:
    with zipfile.ZipFile(file) as archive:
        inside = {PurePosixPath(member).name: member for member in archive.namelist()}
        for name, expected in members.items():
            if name not in inside:
                raise ValueError(f"the archive has no {name}")
            with archive.open(inside[name]) as source, (staging / name).open("wb") as target:
                shutil.copyfileobj(source, target)
            if expected and hashlib.sha256((staging / name).read_bytes()).hexdigest() != expected:
                raise ValueError(f"the checksum of {name} does not match")
    return [staging / name for name in members]
