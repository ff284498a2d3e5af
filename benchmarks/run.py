"""Measure whole algorithms, from file to file, beside their peers. Prints Markdown tables."""

import argparse
import os
import platform
from pathlib import Path

from headless import ROOT, run_in_qgis

GROUPS = ["models", "stored", "editor", "lines", "gridding", "voxels", "faults", "scale"]
GROUPS += ["blind", "sections", "lithology", "ranges", "look"]


def main():
    import blind_wells
    import contact_sheet
    import drawn_sections
    import hidden_logs
    import peers
    import rebuilding
    import scale
    import true_ranges
    from qgis.core import Qgis

    model = [line for line in Path("/proc/cpuinfo").read_text().splitlines() if line.startswith("model name")]
    processor = model[0].partition(": ")[2] if model else platform.machine()
    print(f"{processor}, {len(os.sched_getaffinity(0))} cores; QGIS {Qgis.QGIS_VERSION}")

    def blind():
        blind_wells.measure(arguments.wells)
        hidden_logs.measure_formations(arguments.formations)

    groups = {
        "models": lambda: rebuilding.models(arguments.wells, arguments.faulted),
        "stored": rebuilding.stored,
        "editor": rebuilding.editor,
        "lines": rebuilding.dense_lines,
        "gridding": peers.gridding,
        "voxels": peers.voxels,
        "faults": peers.faults,
        "scale": lambda: scale.measure(arguments.case or list(scale.CASES)),
        "blind": blind,
        "sections": lambda: drawn_sections.measure(arguments.sections),
        "lithology": lambda: hidden_logs.measure(arguments.site),
        "look": lambda: contact_sheet.draw(arguments.look, ROOT / "build"),
        "ranges": lambda: true_ranges.measure(arguments.trials),
    }
    for name in arguments.groups or GROUPS:
        groups[name]()


parser = argparse.ArgumentParser(prog="scripts/benchmark", description=__doc__)
parser.add_argument("groups", nargs="*", metavar="GROUP", help=f"any of {', '.join(GROUPS)}; all by default")
parser.add_argument("--case", action="append", help="only this case of the group scale")
parser.add_argument(
    "--wells",
    nargs=4,
    action="append",
    default=[],
    metavar=("PICKS", "COLLARS", "CELL", "UNITS"),
    help="for the groups models and blind: two CSV files, a pixel size, and its units from the top, joined by commas",
)
parser.add_argument(
    "--faulted",
    nargs=2,
    action="append",
    default=[],
    metavar=("FOLDER", "CELL"),
    help="for the group models: a folder as for --formations that also has faults.csv, with WKT; and a pixel size",
)
parser.add_argument(
    "--sections",
    nargs=2,
    action="append",
    default=[],
    metavar=("FOLDER", "UNITS"),
    help="for the group sections: a folder with polygons.csv and faults.csv, which have WKT, section and unit; and the "
    "units from the top, joined by commas",
)
parser.add_argument(
    "--formations",
    nargs="+",
    default=[],
    metavar="FOLDER",
    help="for the group blind: folders with collars.csv, intervals.csv and optionally column.txt, a unit to a line",
)
parser.add_argument(
    "--site",
    nargs="+",
    default=[],
    metavar="FOLDER",
    help="for the group lithology: folders with collars.csv and intervals.csv",
)
parser.add_argument(
    "--look",
    nargs="+",
    default=[],
    metavar="SITE",
    help="for the group look, which draws a contact sheet into build/: AGS files, or folders as for --site",
)
parser.add_argument(
    "--trials", type=int, default=100, help="for the group ranges: the number of synthetic sites"
)
arguments = parser.parse_args()
if set(arguments.groups) - set(GROUPS):
    parser.error(f"the groups are {', '.join(GROUPS)}")
run_in_qgis(main)
