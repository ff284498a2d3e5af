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
data = {"LOGS": basin["OUTPUT"], **{name: basin[name] for name in ("COLUMN", "FAULTS", "DEM")}}

# The model is fitted once, and everything else is cut from its file.
model = processing.run("stratakit:buildmodel", {**data, "OUTPUT": str(folder / "basin.stratakit")})["OUTPUT"]

# runAndLoadResults also adds the outputs to the project, in their styles.
processing.runAndLoadResults("stratakit:horizons", {"MODEL": model, "OUTPUT": str(folder / "horizons.tif")})
processing.runAndLoadResults(
    "stratakit:contours", {"MODEL": model, "UNITS": "Basement", "OUTPUT": str(folder / "basement.gpkg")}
)
block = processing.run("stratakit:blockdiagram", {"MODEL": model, "OUTPUT": str(folder / "block.html")})
print("Open this in a browser:", block["OUTPUT"])
