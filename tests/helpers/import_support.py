"""What importlogs makes of users' files."""

from pathlib import Path

from log_tables import Rows
from support import TEMP, Log, rows, run

GRID = "EPSG:27700"


class Imported(Rows):
    def __init__(self, path, **options):
        self.log = Log()
        options = {name: str(v) if isinstance(v, Path) else v for name, v in {"CRS": GRID, **options}.items()}
        found = run("importlogs", self.log, FILE=str(path), PROBLEMS=TEMP, **options)
        self.layer, self.rows = found["OUTPUT"], rows(found["OUTPUT"])
        self.details = {(row["hole_id"], row["problem"]): row["detail"] for row in rows(found["PROBLEMS"])}
        self.problems = set(self.details)
