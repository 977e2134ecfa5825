"""Downloads public data. A file gets its name only once it is whole and checked."""

import gzip
import hashlib
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

import pooch

from bench_core.data.dataset import Dataset, Download, find_file
from bench_core.model.errors import InputError


def missing_files(dataset: type[Dataset], data_dir: Path) -> list[str]:
    names = (name for download in dataset.downloads for name in download.names)
    return [name for name in names if not find_file(data_dir / dataset.name, name)]


def fetch(dataset: type[Dataset], data_dir: Path, mirror: str | None = None) -> Iterator[Path]:
    """Bring the files that are not there yet, and yield each one's path."""
    folder, missing = data_dir / dataset.name, missing_files(dataset, data_dir)
    pooch.get_logger().setLevel("ERROR")
    for download in dataset.downloads:
        if set(missing).isdisjoint(download.names):
            continue
        url = download.url
        if mirror:
            url = f"{mirror.rstrip('/')}/{url.rsplit('/', 1)[-1]}"
        try:
            folder.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryDirectory(prefix=".partial-", dir=folder) as staging:
                for file in _download(url, download, Path(staging)):
                    if file.name in missing:
                        yield file.replace(folder / file.name)
        except (OSError, ValueError, EOFError, zlib.error, zipfile.BadZipFile) as error:
            raise InputError(
                f"could not fetch {url}: {error}\nYou can also put the file in {folder} yourself."
            ) from None


def _download(url: str, download: Download, staging: Path) -> list[Path]:
    file = staging / url.rsplit("/", 1)[-1]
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
    with zipfile.ZipFile(file) as archive:
        inside = {PurePosixPath(member).name: member for member in archive.namelist()}
        for name, expected in download.members.items():
            if name not in inside:
                raise ValueError(f"the archive has no {name}")
            with archive.open(inside[name]) as source, (staging / name).open("wb") as target:
                shutil.copyfileobj(source, target)
            if expected and hashlib.sha256((staging / name).read_bytes()).hexdigest() != expected:
                raise ValueError(f"the checksum of {name} does not match")
    return [staging / name for name in download.members]
