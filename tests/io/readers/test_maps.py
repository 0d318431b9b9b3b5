"""One planted grid or line, written in each format and read back."""

import io
import json
import random

import h5py
import numpy as np
import pytest
import tifffile
from PIL import Image, TiffImagePlugin
from scipy.io import netcdf_file

from sismoteca.errors import BadFile
from sismoteca.io.contents import Flags, SourceFile
from sismoteca.io.readers import read_file
from sismoteca.io.readers.earth import grid_xyz, outline_geojson, outline_text
from tests.io.readers.test_mutations import MUTATIONS, mutated

NORTH, EAST = -36 + np.arange(5) / 100, -72 + np.arange(6) / 100
HEIGHTS = -100.0 + 50 * np.arange(5)[:, None] + 20 * np.arange(6)
HOLED = np.where(HEIGHTS == 200, -9999, HEIGHTS)
SLAB_AXES = {"north": -36 + np.arange(5) / 2, "east": 288 + np.arange(6) / 2}
DEPTHS = np.where(HEIGHTS == 200, np.nan, -20.0 - 10 * np.arange(6))


def classic(values=HOLED, north=NORTH, east=EAST, title="", **attributes):
    with netcdf_file(buffer := io.BytesIO(), "w") as root:
        root.title = title or "grid"
        for name, axis in ("y", north), ("x", east):
            root.createDimension(name, len(axis))
            root.createVariable(name, "d", (name,))[:] = axis
        z = root.createVariable("z", "f", ("y", "x"))
        z[:] = values
        for key, value in {"_FillValue": -9999.0, **attributes}.items():
            setattr(z, key, value)
        root.flush()
        return buffer.getvalue()


def netcdf4():
    """Packed, compressed, and by longitude first."""
    with h5py.File(buffer := io.BytesIO(), "w") as root:
        z = root.create_dataset("z", data=(HOLED.T * 2).astype("i2"), compression="gzip")
        z.attrs.update(scale_factor=[0.5], _FillValue=[-19998], units=np.bytes_("m"))
        for dimension, name, axis in zip(z.dims, ("lon", "lat"), (EAST, NORTH), strict=True):
            root.create_dataset(name, data=axis).make_scale(name)
            dimension.attach_scale(root[name])
    return buffer.getvalue()


def esri(corner="xllcorner -72.005\nyllcorner -36.005"):
    rows = "\n".join(" ".join(f"{each:g}" for each in row) for row in HOLED[::-1])
    return f"NCOLS 6\nNROWS 5\n{corner}\ncellsize 0.01\nNODATA_value -9999\n{rows}\n".encode()


def xyz(layout="{x:.2f},{y:.2f},{z}", header=""):
    nodes = [(x, y, HOLED[i, j]) for i, y in enumerate(NORTH) for j, x in enumerate(EAST)]
    lines = [layout.format(x=x, y=y, z=z) for x, y, z in nodes if z != -9999]
    return (header + "\n".join(lines)).encode()


def geotiff(model=2, point=False, lzw_of=None):
    corner = (-72, -35.96) if point else (-72.005, -35.955)
    tags = [
        (33550, 12, 3, (0.01, 0.01, 0.0)),
        (33922, 12, 6, (0.0, 0.0, 0.0, *corner, 0.0)),
        (34735, 3, 12, (1, 1, 0, 2, 1024, 0, 1, model, 1025, 0, 1, 1 + point)),
        (42113, 2, 0, "-9999"),
    ]
    buffer = io.BytesIO()
    if lzw_of:
        directory = TiffImagePlugin.ImageFileDirectory_v2()
        for code, kind, _, value in tags:
            directory.tagtype[code], directory[code] = kind, value
        image = Image.fromarray(HOLED[::-1].astype(lzw_of))
        image.save(buffer, "TIFF", compression="tiff_lzw", tiffinfo=directory)
    else:
        tifffile.imwrite(buffer, HOLED[::-1].astype("i2"), extratags=tags, compression="zlib")
    return buffer.getvalue()


def trench_text():
    return b"".join(b"%.1f %d -6.%d\n" % (-73 + i / 5, -36 + i, i) for i in range(8))


def geojson(*features):
    features = [
        {"type": "Feature", "geometry": {"type": shape, "coordinates": points}, "properties": said}
        for shape, points, said in features or [("LineString", LINE, {"name": "Volcanic front"})]
    ]
    return json.dumps({"type": "FeatureCollection", "features": features}).encode()


LINE, RING = [[-70, -36], [-69, -30]], [[-70, -36], [-65, -36], [-65, -30], [-70, -36]]
GRIDS = {
    "grid_netcdf": classic,
    "grid_netcdf/4": netcdf4,
    "grid_esri": esri,
    "grid_esri/centres": lambda: esri("xllcenter 288\nyllcenter -36"),
    "grid_xyz": xyz,
    "grid_xyz/latitude first": lambda: xyz("{y:.2f}\t{x:.2f}\t{z}", "lat lon z\n"),
    "grid_geotiff": geotiff,
    "grid_geotiff/points": lambda: geotiff(point=True),
    "grid_geotiff/lzw": lambda: geotiff(lzw_of="f4"),
}
SAMPLES = GRIDS | {"outline_text": trench_text, "outline_geojson": geojson}


def read(data, name="map", **flags):
    return read_file(SourceFile(name, data, Flags(**flags)))[1]


@pytest.mark.parametrize("name", GRIDS)
def test_each_format_puts_each_height_at_its_place(name):
    reader, contents = read_file(SourceFile("map", GRIDS[name]()))
    [layer] = contents.layers
    assert (reader, layer.kind) == (name.partition("/")[0], "dem")
    assert layer.shape.at(-35.985, -71.975) == pytest.approx(-100 + 1.5 * 50 + 2.5 * 20)
    assert layer.shape.at(-35.961, -71.951) is None


def test_slab_depths_come_out_in_km_and_positive_down():
    for data in (
        classic(DEPTHS, **SLAB_AXES),
        classic(-DEPTHS, **SLAB_AXES, title="Slab depth"),
        classic(DEPTHS * 1000, **SLAB_AXES, title="slab", units="m"),
    ):
        [layer] = read(data).layers
        assert (layer.kind, layer.shape.at(-36, -71.5)) == ("slab", pytest.approx(30))


@pytest.mark.parametrize("part", ["dip", "str", "unc", "thk"])
def test_slab2s_other_grids_do_not_pass_for_depth(part):
    data, name = classic(-DEPTHS, **SLAB_AXES), f"sam_slab2_{part}_02.23.18.grd"
    with pytest.raises(BadFile, match=part):
        read(data, name, grid="slab")
    with pytest.raises(BadFile, match=part):
        read(classic(-DEPTHS, **SLAB_AXES, title=name), grid="slab")
    for renamed in "map", "slab2.grd":
        with pytest.raises(BadFile, match=r"--grid slab\|dem"):
            read(data, renamed)
    assert "dip" in read(data, grid="slab").warnings[0]


def test_a_grid_that_does_not_say_waits_for_the_flag():
    data = classic(HEIGHTS + 400)
    with pytest.raises(BadFile, match="--grid"):
        read(data)
    assert read(data, grid="dem").layers[0].kind == "dem"
    feet = read(classic(HEIGHTS, units="ft", long_name="Elevation")).layers[0].shape
    assert feet.at(-36, -72) == pytest.approx(-30.48)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (geotiff(model=1), "reproject"),
        (esri("xllcorner 350000\nyllcorner 6300000"), "reproject"),
        (esri()[:-20], "promises"),
        (esri().replace(b"NODATA_value -9999", b"").replace(b"-9999", b"-32768"), "no-data"),
        (classic()[:-30], "truncated"),
        (classic(units="m/s"), "not m, km or ft"),
        (xyz() + b"\n-72.00,-36.00,7", "twice"),
        (geojson(("LineString", LINE, {})), '"trench" or "backarc"'),
        (geojson(("Polygon", [RING], {"name": "trench"})), "must be a line"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_refusals_give_the_cause(data, cause):
    with pytest.raises(BadFile, match=cause):
        read(data)


def test_a_text_line_is_known_by_its_depths_a_comment_or_its_name():
    points = b"-73 -36\n-72.5 -33\n-72 -30\n"
    for data, name, kind in (
        (trench_text(), "map", "trench"),
        (b"# Fosa de Chile\n" + points, "map", "trench"),
        (b"lat,lon\n-36,-73\n-33,-72.5\n", "back_arc.csv", "backarc"),
        (b"> trench\n" + points + b">\n-71 -25\n-71 -20\n", "map", "trench"),
    ):
        [layer] = read(data, name).layers
        assert (layer.kind, layer.shape.parts[0][0].tolist()) == (kind, [-36, -73])
    assert len(layer.shape.parts) == 2


def test_geojson_features_say_what_they_are():
    forearc = [[[x - 5, y] for x, y in RING]]
    contents = read(
        geojson(
            ("MultiLineString", [LINE], {"type": "Trench"}),
            ("MultiPolygon", [[RING]], {"backarc": True}),
            ("Polygon", forearc, {"backarc": False}),
        )
    )
    trench, backarc = contents.layers
    assert (trench.kind, trench.shape.parts[0].tolist()) == ("trench", [[-36, -70], [-30, -69]])
    assert (backarc.shape.contains(-35, -66), backarc.shape.contains(-35, -71)) == (True, False)
    assert read(geojson(("LineString", LINE, None)), "backarc.geojson").layers[0].kind == "backarc"


def test_accelerograms_and_tables_are_left_to_other_readers():
    rng, times = np.random.default_rng(0), np.arange(2000) / 100
    motion = rng.normal(0, 1, (2000, 3)) * (times > 5)[:, None]
    stations = np.column_stack([rng.uniform(-73, -69, (60, 2)), rng.uniform(0, 900, 60)])
    for columns in motion, motion[:, :2], stations, np.column_stack([times, motion[:, :2] / 100]):
        np.savetxt(buffer := io.BytesIO(), columns, "%.4f")
        file = SourceFile("trench_station.txt", buffer.getvalue())
        assert not any(each.recognises(file) for each in (grid_xyz, outline_text, outline_geojson))


def test_the_published_grids_agree_across_formats(shared_data):
    def shape(name):
        return read((shared_data / "tables/grids" / name).read_bytes()).layers[0].shape

    fine, coarse = shape("slab2_chile_depth.nc"), shape("slab2_chile_depth.xyz")
    assert fine.at(-33, -71) == pytest.approx(coarse.at(-33, -71), abs=0.01)
    whole, cut = shape("gebco2024_maule.nc"), shape("gebco2024_concepcion.asc")
    assert whole.at(-36.83, -73.05) == pytest.approx(cut.at(-36.83, -73.05), abs=0.01)
    assert len(shape("trench_chile.txt").parts[0]) == 59


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("name", SAMPLES)
@pytest.mark.slow
def test_a_damaged_map_is_read_or_refused_by_name(name):
    valid = SAMPLES[name]()
    for seed in range(MUTATIONS // 5):
        try:
            read(mutated(valid, random.Random(f"{name} {seed}")), "damaged")
        except BadFile as error:
            assert str(error).startswith("damaged: ")
