"""Model the synthetic sample basin. Open this in the editor of QGIS's Python console, and run it."""

import tempfile
from pathlib import Path

import processing

TEMPORARY = "TEMPORARY_OUTPUT"
folder = Path(tempfile.mkdtemp(prefix="stratakit-example-"))

# For your own holes, use stratakit:importlogs with FILE, and CRS.
basin = processing.run(
    "stratakit:samplebasin", {"OUTPUT": TEMPORARY, "COLUMN": TEMPORARY, "FAULTS": TEMPORARY, "DEM": TEMPORARY}
)
logs, faults = basin["OUTPUT"], basin["FAULTS"]

# runAndLoadResults also adds the outputs to the project, in their styles.
horizons = processing.runAndLoadResults(
    "stratakit:horizons",
    {
        "LOGS": logs,
        "COLUMN": basin["COLUMN"],
        "FAULTS": faults,
        "DEM": basin["DEM"],
        "OUTPUT": str(folder / "horizons.tif"),
    },
)["OUTPUT"]
processing.runAndLoadResults(
    "stratakit:contours",
    {"HORIZONS": horizons, "FAULTS": faults, "UNITS": "Basement", "OUTPUT": str(folder / "basement.gpkg")},
)
block = processing.run(
    "stratakit:blockdiagram",
    {"HORIZONS": horizons, "LOGS": logs, "FAULTS": faults, "OUTPUT": str(folder / "block.html")},
)
print("Open this in a browser:", block["OUTPUT"])
