"""Grids in netCDF, classic or version 4: COARDS and CF, as GMT's .grd, GEBCO and Slab2 write."""

import io
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from sismoteca.errors import BadFile
from sismoteca.io.contents import Contents, SourceFile
from sismoteca.io.parsing.map_layers import check_nodes, grid_contents
from sismoteca.io.parsing.text import excerpt
from sismoteca.motion.units import Array

_HDF5 = b"\x89HDF\r\n\x1a\n"
_LATITUDES, _LONGITUDES = ("lat", "latitude", "y"), ("lon", "long", "longitude", "x")
_PREFERRED = ("z", "elevation", "depth")


class _Variable(NamedTuple):
    dimensions: tuple[str, ...]
    data: Any  # an array, or a dataset that is read when sliced
    attributes: Mapping[str, Any]


def recognises(file: SourceFile) -> bool:
    return file.data.startswith((b"CDF\x01", b"CDF\x02", _HDF5))


def read(file: SourceFile) -> Contents:
    try:
        with warnings.catch_warnings(action="ignore"), _opened(file.data) as (title, variables):
            name, latitudes, longitudes, values = _grid(variables)
            attributes = variables[name].attributes
            names = [_text(attributes, key) for key in ("long_name", "standard_name")]
            unit = _text(attributes, "units")
    except BadFile:
        raise
    except Exception as error:  # neither library has one kind of error for a damaged file
        raise BadFile(f"the netCDF file is truncated or damaged: {excerpt(str(error))}") from None
    return grid_contents(file, latitudes, longitudes, values, " ".join([title, name, *names]), unit)


@contextmanager
def _opened(data: bytes) -> Iterator[tuple[str, dict[str, _Variable]]]:
    """The title and the variables."""
    if data.startswith(_HDF5):
        import h5py

        with h5py.File(io.BytesIO(data)) as root:
            # Links and external storage would read other files of this machine.
            own = [name for name in root if isinstance(root.get(name, getlink=True), h5py.HardLink)]
            yield (
                _text(root.attrs, "title"),
                {
                    name: _Variable(_dimensions(each), each, each.attrs)
                    for name in own
                    if isinstance(each := root[name], h5py.Dataset)
                    and not (each.external or each.is_virtual)
                },
            )
    else:
        from scipy.io import netcdf_file

        with netcdf_file(io.BytesIO(data), mmap=False) as root:
            yield (
                _text(root._attributes, "title"),
                {
                    name: _Variable(each.dimensions, each.data, each._attributes)
                    for name, each in root.variables.items()
                },
            )


def _dimensions(dataset: Any) -> tuple[str, ...]:
    return tuple(axis[0].name.lstrip("/") if len(axis) else "" for axis in dataset.dims)


def _grid(variables: dict[str, _Variable]) -> tuple[str, Array, Array, np.ndarray]:
    """The variable's name, its latitudes and longitudes, and its values by both."""
    if {"x_range", "y_range", "dimension", "z"} <= variables.keys():
        raise BadFile("this is GMT 3's grid format; rewrite it with `gmt grdconvert`")
    north = next((name for name in variables if name.lower() in _LATITUDES), "")
    east = next((name for name in variables if name.lower() in _LONGITUDES), "")
    either_way = (north, east), (east, north)
    names = [name for name, each in variables.items() if each.dimensions in either_way]
    if not (north and east and names):
        raise BadFile("it is not ASDF, and no variable of it is a grid by latitude and longitude")
    names = [name for name in names if name.lower() in _PREFERRED] or names
    if len(names) > 1:
        raise BadFile(f"it holds several grids ({excerpt(', '.join(names))}); keep one")
    for axis in north, east:
        unit = _text(variables[axis].attributes, "units")
        if unit and not unit.lower().startswith("deg"):
            raise BadFile(f"its coordinates are in {excerpt(unit)}; reproject to WGS84 degrees")
    grid = variables[names[0]]
    values = _unpacked(grid, np.float32)
    by_latitude = values if grid.dimensions[0] == north else values.T
    return names[0], _unpacked(variables[north]), _unpacked(variables[east]), by_latitude


def _unpacked(variable: _Variable, dtype: type = float) -> np.ndarray:
    check_nodes(variable.data.size)
    stored, attributes = variable.data[...], variable.attributes
    values = stored.astype(dtype)
    for key in "_FillValue", "missing_value":
        values[np.isin(stored, attributes.get(key, []))] = np.nan
    values *= attributes.get("scale_factor", 1)
    values += attributes.get("add_offset", 0)
    return values


def _text(attributes: Mapping[str, Any], key: str) -> str:
    value = attributes.get(key, "")
    if isinstance(value, np.ndarray) and value.size == 1:
        value = value.item()
    if isinstance(value, bytes):
        return value.decode(errors="replace").strip("\0")
    return value if isinstance(value, str) else ""
