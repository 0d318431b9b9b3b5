"""One-band GeoTIFF grids in degrees of longitude and latitude."""

import io
import logging
import re
import warnings
from typing import Any

import numpy as np

from sismoteca.errors import BadFile
from sismoteca.io.contents import Contents, SourceFile
from sismoteca.io.parsing.map_layers import check_nodes, grid_contents
from sismoteca.io.parsing.text import excerpt
from sismoteca.motion.units import Array

_GEOGRAPHIC, _PIXEL_IS_POINT = 2, 2  # values of the model type and raster type keys
_GDAL_METADATA, _GDAL_NO_DATA = 42112, 42113

logging.getLogger("tifffile").addHandler(logging.NullHandler())  # the refusal gives the cause


def recognises(file: SourceFile) -> bool:
    return file.data.startswith((b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"))


def read(file: SourceFile) -> Contents:
    import tifffile

    try:
        with (
            warnings.catch_warnings(action="ignore"),
            tifffile.TiffFile(io.BytesIO(file.data)) as t,
        ):
            page = t.pages.first
            if len(page.shape) != 2:
                raise BadFile("the TIFF has several bands: it is a picture, not a grid")
            check_nodes(max(page.size, *page.shape))
            latitudes, longitudes = _axes(page.geotiff_tags or {}, page.shape)
            stored = _pixels(page, file.data)
            values = stored.astype(np.float32)
            if (no_data := page.tags.valueof(_GDAL_NO_DATA)) is not None:
                values[stored == float(no_data)] = np.nan
            band = _band(page.tags.valueof(_GDAL_METADATA, ""))
            values = values * float(band.get("scale", 1)) + float(band.get("offset", 0))
    except BadFile:
        raise
    except Exception as error:  # the library has no one kind of error for a damaged file
        raise BadFile(f"the TIFF is damaged or cannot be decoded: {excerpt(str(error))}") from None
    label, unit = band.get("description", ""), band.get("unittype", "")
    return grid_contents(file, latitudes, longitudes, values, label, unit)


def _pixels(page: Any, data: bytes) -> np.ndarray:
    if page.compression in (1, 8, 32946) and page.predictor != 3:  # none, or Deflate
        return page.asarray(maxworkers=1)
    # tifffile leaves LZW and the floating-point predictor to a large extra package.
    from PIL import Image

    if data.startswith(b"MM"):
        raise BadFile("a compressed big-endian TIFF is not read; rewrite it with gdal_translate")
    with Image.open(io.BytesIO(data)) as image:
        return np.asarray(image)


def _band(metadata: str) -> dict[str, str]:
    """What GDAL notes of the band, by role: its scale, offset, unit and description."""
    return dict(re.findall(r'role="(\w+)"[^<>]*>([^<>]*)<', metadata))


def _axes(keys: dict[str, Any], shape: tuple[int, ...]) -> tuple[Array, Array]:
    """The latitudes and longitudes of the pixels' centres."""
    if keys.get("GTModelTypeGeoKey") != _GEOGRAPHIC:
        raise BadFile("the TIFF is not in degrees of latitude and longitude; reproject to WGS84")
    if "ModelTransformation" in keys:
        (east_step, shear, _, west), (other_shear, north_step, _, top) = keys[
            "ModelTransformation"
        ][:2]
        if shear or other_shear:
            raise BadFile("the TIFF's grid is rotated; reproject to WGS84")
    else:
        column, row, _, longitude, latitude, _ = keys["ModelTiepoint"]
        east_step, north_step = keys["ModelPixelScale"][0], -keys["ModelPixelScale"][1]
        west, top = longitude - column * east_step, latitude - row * north_step
    centre = 0.0 if keys.get("GTRasterTypeGeoKey") == _PIXEL_IS_POINT else 0.5
    rows, columns = np.arange(shape[0]) + centre, np.arange(shape[1]) + centre
    return top + north_step * rows, west + east_step * columns
