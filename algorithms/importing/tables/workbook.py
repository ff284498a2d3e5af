"""The sheets of a spreadsheet, through GDAL."""

from __future__ import annotations

import re
import threading
import zipfile
from collections.abc import Collection, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace
from typing import Any

from ...errors import Cancelled, InputError
from ...libraries import gdal
from ...progress import Progress
from .table import MOST_BYTES, Row, Table, check_size, table_from_rows, too_large

_DRIVERS = ["XLSX", "ODS", "XLS"]
_ROUNDING_NOISE = re.compile(r"-?(?=[\d.]{17,})\d+\.\d+")


def read_workbook(path: str, label: str, named: Collection[str], progress: Progress) -> list[Table]:
    """One table for each sheet that is not empty."""
    _check_unpacked_size(path, label)
    # GDAL parses a whole sheet in one call, so only another thread can answer a request to cancel.
    pool, stop, done = ThreadPoolExecutor(1), threading.Event(), [0.0]
    task = pool.submit(_read_sheets, path, label, named, stop, done)
    try:
        while not wait([task], 0.1).done:
            progress.update(done[0])
    finally:
        stop.set()
        pool.shutdown(wait=False)
    return task.result()


def _damaged(label: str, cause: object) -> InputError:
    return InputError(
        f"{label} cannot be opened as a spreadsheet ({cause}). It may be damaged or have a password. Save it again "
        "as XLSX or CSV."
    )


def _check_unpacked_size(path: str, label: str) -> None:
    try:
        if zipfile.is_zipfile(path):
            with zipfile.ZipFile(path) as archive:
                if sum(member.file_size for member in archive.infolist()) > 2 * MOST_BYTES:
                    raise too_large(label, f"{2 * MOST_BYTES // 10**6:,} MB when unpacked")
    except (zipfile.BadZipFile, NotImplementedError, UnicodeError) as error:
        raise _damaged(label, error) from None


def _read_sheets(
    path: str, label: str, named: Collection[str], stop: threading.Event, done: list[float]
) -> list[Table]:
    # As text and with no header: GDAL's guesses would turn the id 007 into 7, and a title into field names.
    for driver in _DRIVERS:
        gdal.SetThreadLocalConfigOption(f"OGR_{driver}_HEADERS", "DISABLE")
        gdal.SetThreadLocalConfigOption(f"OGR_{driver}_FIELD_TYPES", "STRING")
    gdal.PushErrorHandler("CPLQuietErrorHandler")
    try:
        book = gdal.OpenEx(path, gdal.OF_VECTOR, allowed_drivers=_DRIVERS)
        if book is None:
            raise _damaged(label, "its content or the end of its name is not that of one")
        count = book.GetLayerCount()
        tables = [_read_sheet(book, index, label, named, stop, done) for index in range(count)]
        return [table for table in tables if table.cells]
    except RuntimeError as error:
        raise _damaged(label, error) from None
    finally:
        gdal.PopErrorHandler()


def _read_sheet(
    book: Any, index: int, label: str, named: Collection[str], stop: threading.Event, done: list[float]
) -> Table:
    sheet = book.GetLayer(index)
    error = _load(sheet)
    name, size = sheet.GetName(), sheet.GetFeatureCount()
    where, cut_short = f"{label[:-1]}, sheet '{name}')", "Too big gap with previous valid row" in error
    if error and not cut_short:
        raise InputError(
            f"{where} cannot be read ({error}). Copy the cells of its table to a new sheet, or save it as CSV."
        )
    check_size(where, size, sheet.GetLayerDefn().GetFieldCount())
    rows = _rows(sheet, stop, done, 1 / book.GetLayerCount() / max(size, 1))
    table = table_from_rows(rows, where, named, name=name, line_word="row", from_workbook=True)
    if cut_short:
        return replace(
            table, notes=[*table.notes, f"{where} is read only as far as a long run of empty rows."]
        )
    return table


def _load(sheet: Any) -> str:
    """Have GDAL parse the sheet, and give its error, if any. It raises only if QGIS has asked it to."""
    gdal.ErrorReset()
    try:
        sheet.GetFeatureCount()
    except RuntimeError as error:
        return str(error)
    return gdal.GetLastErrorMsg() if gdal.GetLastErrorType() >= gdal.CE_Failure else ""


def _rows(sheet: Any, stop: threading.Event, done: list[float], step: float) -> Iterator[Row]:
    places = range(sheet.GetLayerDefn().GetFieldCount())
    for feature in sheet:
        if stop.is_set():
            raise Cancelled
        done[0] += step
        yield feature.GetFID(), [_cell(text) for text in map(feature.GetFieldAsString, places)]


def _cell(text: str) -> str:
    """Excel stores 1.1 as 1.1000000000000001."""
    return repr(float(text)) if len(text) > 16 and _ROUNDING_NOISE.fullmatch(text) else text.strip()
