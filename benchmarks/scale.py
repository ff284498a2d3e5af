"""Large jobs at one and ten times the size, each in a process of its own so that its peak memory is its own."""

import json
import subprocess
import sys
import threading
import time
from pathlib import Path

from headless import run_in_qgis

CASES = {
    "shepard": "{points:,} points, {cells:,} cells",
    "bspline": "{points:,} points, {unknowns:,} unknowns",
    "harmonic": "{points:,} points, {cells:,} cells",
    "tin": "{points:,} points",
    "horizons": "{holes:,} holes, 10 units, {cells:,} cells, with the report",
    "realisations": "100 of {cells:,} cells, 5 units, 200 holes",
    "lithology": "{holes:,} holes, {cells:,} voxels",
    "solids": "{cells:,} cells, 5 units",
    "crosssection": "{holes:,} holes, 10 units",
    "tiltedvoxels": "{holes:,} holes, {cells:,} voxels",
    "importlogs": "{intervals:,} intervals",
}


def _job(case, share):
    """The sizes and the parameters of a case, at a share of its full size."""
    import workloads as w

    def grid(cells):
        return {
            "EXTENT": w.EXTENT,
            "PIXEL_SIZE": w.SIDE / (share * cells) ** 0.5,
            "OUTPUT": w.scratch("a.tif"),
        }

    full = {"shepard": (2e6, 25e6), "bspline": (5e5, 1e6), "harmonic": (1e5, 1e7), "tin": (1e6, 1)}
    if case in full:
        points, cells = (round(share * size) for size in full[case])
        side = round((share * 250_000) ** 0.5)
        extra = {"INTERVALS_X": side - 3, "INTERVALS_Y": side - 3} if case == "bspline" else {}
        place = {"OUTPUT": w.scratch("a.gpkg")} if case == "tin" else grid(full[case][1])
        sizes = {"points": points, "cells": cells, "unknowns": side**2}
        return sizes, {"INPUT": w.point_files(points)[1], "FIELD": "z", **place, **extra}
    if case == "horizons":
        holes = round(share * 50_000)
        sizes = {"holes": holes, "cells": round(share * 4e6)}
        return sizes, {"LOGS": w.log_file(holes, 10), **grid(4e6), "REPORT": w.scratch("a.html")}
    if case == "realisations":
        return {"cells": round(share * 1e6)}, {
            "LOGS": w.log_file(200, 5),
            **grid(1e6),
            "COUNT": 100,
            "OUTPUT": w.scratch("many"),
        }
    if case == "solids":
        horizons = w.run("horizons", LOGS=w.log_file(200, 5), **grid(1e6))["OUTPUT"]
        return {"cells": round(share * 1e6)}, {"HORIZONS": horizons, "OUTPUT": w.scratch("a.gpkg")}
    if case == "crosssection":
        holes, line = round(share * 500), w.line_file([[(0, w.SIDE / 2), (w.SIDE, w.SIDE / 2)]])
        return {"holes": holes}, {
            "LOGS": w.log_file(holes, 10, 10),
            "LINES": line,
            "BUFFER": 50,
            "OUTPUT": w.scratch("a.gpkg"),
        }
    if case in ("tiltedvoxels", "lithology"):
        holes, levels = round(share * 500), {"Z_MIN": -90, "Z_MAX": 10, "Z_STEP": 1}
        return {"holes": holes, "cells": round(share * 5e7)}, {
            "LOGS": w.log_file(holes, 7),
            **grid(5e5),
            **levels,
        }
    table = w.log_table(round(share * 109_000), 10)
    return {"intervals": Path(table).read_text().count("\n") - 1}, {
        "FILE": table,
        "CRS": w.CRS,
        "OUTPUT": w.scratch("a.gpkg"),
    }


def measure(cases):
    from workloads import print_table

    def rows():
        for case in cases:
            for share in (0.1, 1):
                sizes, parameters = _job(case, share)
                command = [sys.executable, "-B", __file__, case, json.dumps(parameters)]
                found = json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)
                yield (
                    f"`{case}`",
                    CASES[case].format(**sizes),
                    f"{found[0]:.1f}",
                    f"{found[1]:,.0f}",
                    *(f"{f:.1f}" for f in found[2:]),
                )

    headers = ["Algorithm", "Size", "Seconds", "Peak MB", "Longest still bar, s", "Longest deaf to Cancel, s"]
    print_table("Scale", headers, rows())


def _one_run():
    import numpy as np
    from qgis.core import QgsProcessingFeedback
    from workloads import run

    moves, polls = [time.perf_counter()], [time.perf_counter()]

    class Watch(QgsProcessingFeedback):
        def isCanceled(self):
            if threading.current_thread() is threading.main_thread():
                polls.append(time.perf_counter())
            return False

    watch = Watch()
    watch.progressChanged.connect(lambda _: moves.append(time.perf_counter()))
    run(sys.argv[1], watch, **json.loads(sys.argv[2]))
    end = time.perf_counter()
    peak = next(
        line for line in Path("/proc/self/status").read_text().splitlines() if line.startswith("VmHWM")
    )
    print(
        json.dumps(
            [
                end - moves[0],
                int(peak.split()[1]) / 1000,
                *(np.diff([*times, end]).max() for times in (moves, polls)),
            ]
        )
    )


if __name__ == "__main__":
    run_in_qgis(_one_run)
