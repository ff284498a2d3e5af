"""Writing users' files, and reading them back with `read_logs`, which needs no QGIS."""

import csv
import math
import re
import warnings
from pathlib import Path

import openpyxl

from stratakit.algorithms.api.logs import read_logs

SAMPLES = Path(__file__).parents[1] / "samples"


class Rows:
    """Logs as dictionaries with the fields of the logs layer."""

    rows: list

    def values(self, *names):
        """Numbers are rounded to a tenth of a millimetre."""
        picked = [[row[name] for name in names] for row in self.rows]
        return [tuple(round(v, 4) if isinstance(v, float) else v for v in row) for row in picked]

    @property
    def layers(self):
        return self.values("hole_id", "unit", "depth_from", "depth_to")

    @property
    def placed(self):
        return self.values("hole_id", "unit", "depth_from", "depth_to", "top_x", "top_y", "top_z", "base_z")


class Read(Rows):
    """Keywords in capitals name columns and sheets, as the refusals ask. The rest go to `read_logs`."""

    def __init__(self, *paths, map_unit="metres", **options):
        fields = {name: options.pop(name) for name in list(options) if name.isupper()}
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            self.logs = logs = read_logs(*paths, fields=fields, map_unit=map_unit, **options)
        self.warnings = [str(warning.message) for warning in caught if warning.category is UserWarning]
        self.warned = "\n".join(self.warnings)
        summaries = re.findall(r"(?m)^([\w -]+): [\d,]+ cases?, in (.*?)\. ", self.warned)
        self.problems = {(hole, kind.lower()) for kind, holes in summaries for hole in holes.split(", ")}
        columns = {
            **logs.columns,
            "hole_id": [logs.hole_ids[hole] for hole in logs.hole],
            **{name: getattr(logs, name) for name in ("unit", "depth_from", "depth_to")},
        }
        bases = logs.base + 0 * logs.depth_to[:, None]  # a pick has none
        for end, points in ("top", logs.top), ("base", bases), ("collar", logs.collars[logs.hole]):
            columns.update({f"{end}_{axis}": values for axis, values in zip("xyz", points.T)})
        self.rows = [dict(zip(columns, map(_cell, row))) for row in zip(*columns.values())]


def _cell(value):
    if isinstance(value, str):
        return value or None
    return None if math.isnan(value) else float(value)


def read_texts(folder, logs, collars=None, surveys=None, **options):
    texts = {"logs": logs, "collars": collars, "surveys": surveys}
    return Read(
        *(text and write_text(folder / f"{name}.csv", text) for name, text in texts.items()), **options
    )


def sample_rows(name):
    with open(SAMPLES / name, encoding="utf-8", newline="") as file:
        return list(csv.reader(file))


def write_text(path, text, encoding="utf-8"):
    """A slash with a space on each side starts a new line."""
    path.write_bytes(text.replace(" / ", "\n").encode(encoding))
    return path


def write_csv(path, table, encoding="utf-8", **dialect):
    with open(path, "w", encoding=encoding, newline="") as file:
        csv.writer(file, **dialect).writerows(table)
    return path


def write_book(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, table in sheets.items():
        sheet = book.create_sheet(name)
        for row in table:
            sheet.append(row)
    book.save(path)
    return path


def as_excel_would(table):
    """Whatever looks like a number is stored as one, which costs the id 007 its zeros."""

    def stored(cell):
        try:
            return float(cell)
        except ValueError:
            return cell or None

    return [[stored(cell) for cell in row] for row in table]
