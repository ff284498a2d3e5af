"""Stands in for GDAL's module of this name, which is compiled for a newer NumPy. Only the tests use it."""

import numpy as np
from osgeo import gdal


def BandReadAsArray(band, xoff=0, yoff=0, win_xsize=None, win_ysize=None, *_, **__):
    shape = win_ysize or band.YSize, win_xsize or band.XSize
    name = gdal.GetDataTypeName(band.DataType).lower().replace("byte", "uint8")
    return np.ndarray(shape, name, bytearray(band.ReadRaster(xoff, yoff, shape[1], shape[0])))


def DatasetReadAsArray(dataset, *_, **__):
    bands = [BandReadAsArray(dataset.GetRasterBand(index + 1)) for index in range(dataset.RasterCount)]
    return np.stack(bands) if len(bands) > 1 else bands[0]


def BandWriteArray(band, array, xoff=0, yoff=0, *_, **__):
    rows, columns = array.shape
    return band.WriteRaster(
        xoff, yoff, columns, rows, array.astype("f8").tobytes(), buf_type=gdal.GDT_Float64
    )
