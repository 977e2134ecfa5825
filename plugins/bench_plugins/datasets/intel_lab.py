import io
from pathlib import Path
from typing import Literal

import numpy as np
from pydantic import Field

from bench_core import Dataset, Download, InputError, Readings, Source, cached
from bench_plugins.arrays import Bools, Floats
from bench_plugins.readers.matrices import Missing, to_symbols
from bench_plugins.readers.tables import Table

_ORIGIN = "https://db.csail.mit.edu/labdata/"
_MOTES, _EPOCHS = 54, 65_536
_BIN_WIDTHS = (2, 5, 100)


class IntelLab(Dataset):
    """Temperature, humidity and light at 54 motes in the Intel Berkeley lab, over 65,536 epochs.

    Element i is mote i + 1, unless silent motes are dropped. The bins are 2 °C, 5 points and 100
    lux. The first reading of a mote in an epoch counts, and faulty readings are kept.
    """

    name = "intel-lab"
    citation = "Bodik, Hong, Guestrin, Madden, Paskin and Thibaux (2004)"
    examples = ()
    downloads = (
        Download(
            _ORIGIN + "data.txt.gz",
            "d99288c8f406ca6604d359ceaa0d8adfffa79e7095061a1e27dc4399f48c7225",
        ),
        Download(
            _ORIGIN + "mote_locs.txt",
            "3865c0263110c24c40e3377690cecaa552e0575cf56cdb9f5f8bd17130b6bf04",
        ),
    )

    missing: Missing = "previous"
    """Fill a gap with the previous reading, by interpolation, or with a symbol of its own."""
    stride: int = Field(default=1, ge=1)
    """Keep every stride-th epoch, after filling the gaps."""
    silent: Literal["constant", "drop"] = "constant"
    """Whether a mote without any reading is a constant element, or no element."""

    def _log(self) -> Floats:
        return cached(_parse_log, self.file("data.txt.gz"))

    def _silent(self) -> Bools:
        return np.asarray(np.isnan(self._log()).all(axis=(0, 2)))

    def load(self, k: int) -> Readings:
        layers = [
            to_symbols(series, width, self.missing)[:, :: self.stride]
            for series, width in zip(self._log()[:k], _BIN_WIDTHS, strict=False)
        ]
        places = cached(_parse_places, self.file("mote_locs.txt"))
        kept = np.flatnonzero(~self._silent()) if self.silent == "drop" else np.arange(_MOTES)
        ids = [str(mote + 1) for mote in kept]
        return Readings(np.array([layer[kept] for layer in layers]), places[kept], ids=ids)

    def stand_in(self) -> str | None:
        silent = np.flatnonzero(self._silent()) + 1
        motes = ", ".join(str(mote) for mote in silent if mote != 5)  # Mote 5 logs only voltage.
        return f"This copy has no readings from motes {motes}." if motes else None


def _parse_places(path: Path) -> Floats:
    table = Table.read(path)
    places = table.numbers(table.rows, 0, 3)
    if places[:, 0].tolist() != list(range(1, _MOTES + 1)):
        table.refuse(None, f"expected a line for each mote from 1 to {_MOTES}")
    table.note_comments(table.rows[-1].line)
    table.source.report(position=_MOTES)
    return places[:, 1:]


def _parse_log(path: Path) -> Floats:
    """Measures × motes × epochs, with NaN for a gap."""
    import pandas as pd

    source = Source(path)
    columns = ["date", "time", "epoch", "mote", "temperature", "humidity", "light", "voltage"]
    try:
        # Fields are split by single spaces: an empty one is a missing value.
        log = pd.read_csv(
            io.StringIO(source.text()),
            sep=" ",
            names=columns,
            usecols=columns[2:7],
            dtype=float,
            index_col=False,
        )
    except ValueError as error:
        raise InputError(f"{path}: not the Intel lab log ({error})") from None
    known = log.mote.between(1, _MOTES) & log.epoch.between(0, _EPOCHS - 1)
    log = log[known]
    repeats = log.duplicated(["epoch", "mote"]).sum()
    source.notes.append(f"{(~known).sum():,} more dropped for an unknown mote or epoch")
    source.notes.append(f"{repeats:,} repeating an epoch")
    source.report(row=len(log))
    readings = np.full((3, _MOTES, _EPOCHS), np.nan)
    for layer, measure in zip(readings, columns[4:7], strict=True):
        first = log.dropna(subset=measure).drop_duplicates(["epoch", "mote"])
        layer[first.mote.astype(int) - 1, first.epoch.astype(int)] = first[measure]
    return readings
