"""Writing users' files, and reading back what importlogs makes of them."""

import csv
from pathlib import Path

import openpyxl
from support import TEMP, Log, rows, run

SAMPLES = Path(__file__).parents[1] / "samples"
GRID = "EPSG:27700"


class Imported:
    def __init__(self, path, **options):
        self.log = Log()
        options = {name: str(v) if isinstance(v, Path) else v for name, v in {"CRS": GRID, **options}.items()}
        found = run("importlogs", self.log, FILE=str(path), PROBLEMS=TEMP, **options)
        self.layer, self.rows = found["OUTPUT"], rows(found["OUTPUT"])
        self.details = {(row["hole_id"], row["problem"]): row["detail"] for row in rows(found["PROBLEMS"])}
        self.problems = set(self.details)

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
