"""NumPy's .npy and .npz, and SciPy's sparse .npz. Nothing is ever unpickled."""

import io
import math
import zipfile
from collections.abc import Hashable

import numpy as np
from scipy import sparse

from ...core.checks import Array
from ...core.errors import InputError, listing
from .. import source

_NPY_MAGIC = b"\x93NUMPY"


def _array(data: bytes) -> Array:
    file = io.BytesIO(data)
    old = np.lib.format.read_magic(file) == (1, 0)
    read_header = np.lib.format.read_array_header_1_0 if old else np.lib.format.read_array_header_2_0
    shape, _, dtype = read_header(file)
    if dtype.hasobject:
        raise InputError("it holds pickled objects, which are never loaded; save an array of numbers")
    if math.prod(shape) * max(dtype.itemsize, 1) > len(data):
        raise InputError(f"it declares the shape {shape} but is too short for it")
    return np.load(io.BytesIO(data), allow_pickle=False)


def read_arrays(data: bytes) -> dict[str, Array]:
    """Each array of an .npz file, by its name."""
    archive = zipfile.ZipFile(io.BytesIO(data))
    return {name.removesuffix(".npy"): _array(archive.read(name)) for name in source.members(data)}


def read_array(data: bytes) -> tuple[Array | sparse.sparray, list[Hashable] | None]:
    """The one two-dimensional array in the file, dense or sparse, and the labels stored beside it if any."""
    with source.parsing("NumPy"):
        arrays = {"": _array(data)} if data.startswith(_NPY_MAGIC) else read_arrays(data)
        if {"format", "shape", "data"} <= arrays.keys():
            source.check_nodes(int(arrays["shape"].max()))
            source.check_declared(int(arrays["shape"].max()), 2 * arrays["data"].size)
            matrix = sparse.load_npz(io.BytesIO(data))
            if hasattr(matrix, "check_format"):
                matrix.check_format(full_check=True)
            arrays = {"": matrix}
    tables = [name for name, array in arrays.items() if array.ndim == 2]
    if len(tables) != 1:
        raise InputError(f"it must hold one two-dimensional array, but holds {listing(tables) or 'none'}")
    table = arrays[tables[0]]
    if table.dtype.kind not in "biuf":
        raise InputError(f"its array must hold real numbers, not {table.dtype}")
    names = [arrays[key] for key in ("labels", "nodes", "names") if key in arrays and arrays[key].ndim == 1]
    return table, names[0].tolist() if names else None
