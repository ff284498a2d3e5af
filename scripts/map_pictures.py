"""The manual's picture of maps: the sample basin, as QGIS draws the algorithms' own styles."""

import sys

from headless import ROOT

LEVEL, UNIT, SIZE = 150, "Basement", (520, 340)


def draw_maps(path):
    sys.path.append(str(ROOT / "tests/helpers"))
    from qgis.core import QgsProject
    from qgis.PyQt.QtCore import QRect, Qt
    from qgis.PyQt.QtGui import QImage, QPainter
    from support import load, render, run

    basin = load("samplebasin", ("OUTPUT", "FAULTS", "COLUMN", "DEM"))
    horizons = run("horizons", LOGS=basin.pop("OUTPUT"), **basin)["OUTPUT"]
    subcrop = load("geologicalmap", HORIZONS=horizons, ELEVATION=LEVEL)["OUTPUT"]
    contours = load("contours", HORIZONS=horizons, UNITS=UNIT)["OUTPUT"]
    panels = {f"The subcrop at {LEVEL} m": subcrop, f"Isobaths of the top of {UNIT}": contours}
    image = QImage(2 * SIZE[0] + 20, SIZE[1] + 24, QImage.Format.Format_RGB32)
    image.fill(Qt.GlobalColor.white)
    painter = QPainter(image)
    for number, (title, layer) in enumerate(panels.items()):
        left = number * (SIZE[0] + 20)
        painter.drawText(QRect(left, 0, SIZE[0], 24), Qt.AlignmentFlag.AlignCenter, title)
        painter.drawImage(left, 24, render([basin["FAULTS"], layer], SIZE))
    painter.end()
    image.save(str(path))
    QgsProject.instance().clear()
