"""NumPy's `.npy` and `.npz`, and SciPy's sparse `.npz`. Nothing is unpickled."""

import io

import numpy as np

from bench_core import Source, check_array_size
from bench_plugins.readers.formats.content import Grid, Look, parsing
from bench_plugins.readers.options import Options

_MAGIC = b"\x93NUMPY"


def recognises(look: Look) -> bool:
    return look.magic.startswith(_MAGIC) or (look.magic.startswith(b"PK") and b".npy" in look.magic)


def is_bare(source: Source) -> bool:
    """Whether the file is one array, not compressed, which can be mapped into memory."""
    with source.path.open("rb") as file:
        return file.read(len(_MAGIC)) == _MAGIC


def read(source: Source, options: Options) -> Grid:
    from scipy import sparse

    with parsing(source, "as a NumPy file"):
        if is_bare(source):
            mapped = np.load(source.path, mmap_mode="r", allow_pickle=False)
            check_array_size(f"{source.path}: the matrix", *mapped.shape)
            return Grid(np.array(mapped))
        content = source.content()
        loaded = np.load(io.BytesIO(content), allow_pickle=False)
        if isinstance(loaded, np.ndarray):
            return Grid(loaded)
        if {"format", "data", "shape"} <= set(loaded.files):
            matrix = sparse.load_npz(io.BytesIO(content))
            check_array_size(f"{source.path}: the matrix", max(matrix.shape), 64)
            if hasattr(matrix, "check_format"):  # SciPy trusts the indices unless asked.
                matrix.check_format(full_check=True)
            return Grid(matrix)
        names = [name for name in loaded.files if options.member in (None, name)]
        if len(names) != 1:
            source.refuse(None, f"the file holds {', '.join(loaded.files)}; set `member` to one")
        return Grid(loaded[names[0]])
