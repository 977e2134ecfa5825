"""Public collections of tagged items."""

from pathlib import Path
from typing import Literal

from pydantic import Field

from bench_core import Dataset, Download, Source, Tags, cached
from bench_plugins.readers.tag_files import read_arff, reported

_COREL = (
    "https://raw.githubusercontent.com/tsoumakas/mulan/"
    "43f6389095ad71984264db4387a8074b22bc7d4a/data/multi-label/corel5k/"
)
_DELICIOUS = (
    "https://raw.githubusercontent.com/hsoleimani/MLTM/"
    "355c469a814b50618a31bdbdd550ccdad8ed543b/Data/Delicious/"
)


class Corel5k(Dataset):
    """The 4,500 training images of Corel5k, with 371 tags in use."""

    name = "corel5k"
    citation = "Duygulu, Barnard, de Freitas and Forsyth (2002)"
    examples = ()
    downloads = (
        Download(
            _COREL + "Corel5k-train-sparse.arff",
            "19eb253c447144bea74ffa86b4731a56022addae2ba7d0aab72ad07fdc02e9b3",
        ),
        Download(
            _COREL + "Corel5k.xml",
            "54ef6a6ccb7ca9b77524052b34b306d5d501661a5609b9d1cc7085b2b597679d",
        ),
    )

    def load(self, k: int) -> Tags:
        instances, labels = map(self.file, self.needs())
        return read_arff(instances, labels)


class Delicious(Dataset):
    """Bookmarked pages and their words. The test split has 3,983 pages and 8,201 tags."""

    name = "delicious"
    citation = "Soleimani and Miller (2016)"
    examples = ()
    downloads = (
        Download(
            _DELICIOUS + "test-data.dat",
            "96c56e5442b1e79e1dc903af0095046677610818f3aac17ea20189527d36cf7a",
        ),
        Download(_DELICIOUS + "train-data.dat"),
    )

    split: Literal["test", "train"] = "test"
    pages: int | None = Field(default=None, ge=1)
    """Keep only this many pages from the top."""

    def needs(self) -> list[str]:
        return [f"{self.split}-data.dat"]

    def load(self, k: int) -> Tags:
        return cached(_parse_pages, self.file(self.needs()[0]), self.pages)

    def stand_in(self) -> str | None:
        if self.split == "train":
            return None
        return (
            "This is the test split. The 5,000 pages of Chen and Crawford (2023) are probably the "
            "head of the training split."
        )


def _parse_pages(path: Path, most: int | None) -> Tags:
    source = Source(path)
    pages = [line.split() for line in source.text().split("\n") if line.strip()]
    if not pages:
        source.refuse(None, "the file has no pages")
    if most and most < len(pages):
        source.notes.append(f"the first of {len(pages):,} pages")
    # Words in angle brackets count the sentences and their lengths.
    words = ((word for word in page if word[0] != "<") for page in pages[:most])
    return reported(source, Tags.from_lists(words))
