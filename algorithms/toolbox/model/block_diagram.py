"""A 3D view of a model, for a browser and for print."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsProcessingUtils, QgsUnitTypes

from ...errors import InputError
from ...libraries import require
from ...pictures.block.image import write_image
from ...pictures.block.page import write_page, write_still_page
from ...pictures.block.scene import MOST_CELLS, View, build_block
from ...products.tops_raster import read_tops_raster
from ..framework import parameters as p
from ..framework.base import Algorithm, Job
from ..inputs.grounds import ground_parameters, holes_to_draw, read_ground


class BlockDiagram(Algorithm):
    ID = "blockdiagram"
    TITLE = "Block diagram"
    GROUP = "model"
    TAGS = "3d,paleorelief,palaeorelief,view,html,picture,perspective,cutaway"
    HELP = """
        Draws the model as a block, with its side walls, boreholes and faults. Younger units are cut back in
        steps, to show the buried relief of each top.

        The HTML file opens in any browser, with no network. There you can turn the block, switch units on
        and off, and change the vertical exaggeration. The image is the same view as a PNG, with scales
        and a legend.

        Large models are drawn more coarsely, and of very many holes an even spread is shown.
    """

    def parameters(self) -> list[p.Parameter]:
        return [
            *ground_parameters(),
            p.logs(optional=True),
            p.stored_faults(),
            p.number(
                "EXAGGERATION",
                "Vertical exaggeration",
                "Empty: a round number that suits the model.",
                least=0,
            ),
            p.switch("CUTAWAY", "Cut away younger units in steps", "Otherwise the block is whole.", True),
            *p.advanced(
                p.number(
                    "AZIMUTH",
                    "View from",
                    "Degrees clockwise from north. Empty: the south-east.",
                    least=0,
                    most=360,
                )
            ),
            p.file_output("OUTPUT", "Block diagram", "HTML files (*.html)"),
            p.file_output("IMAGE", "Image", "PNG files (*.png)", optional=True),
        ]

    def perform(self, job: Job) -> None:
        given, progress, ground = job.given, job.progress, read_ground(job.given, job.progress)
        page, image = job.out.file("OUTPUT"), job.out.file("IMAGE") if job.out.wanted("IMAGE") else None
        if image and Path(image).suffix.lower() != ".png":
            raise InputError(f"IMAGE is written as a PNG. Name the file '{Path(image).stem}.png'.")
        unit = QgsUnitTypes.toAbbreviatedString(given.crs.mapUnits()) if given.crs.isValid() else ""
        view = View(
            given.positive("EXAGGERATION"), given.optional_number("AZIMUTH"), given.switch("CUTAWAY"), unit
        )
        logs = holes_to_draw(given, ground, progress.part(0, 0.15))
        raster = read_tops_raster(ground, progress.part(0.15, 0.25), MOST_CELLS)
        block = build_block(ground, raster, logs, view, progress.part(0.25, 0.5))
        if image:
            write_image(image, block, progress.part(0.5, 0.9))
        try:
            require("plotly.offline")
        except InputError as missing:
            progress.warn(f"The page holds a still picture, not a view that can be turned. {missing}")
            if not image:
                image = QgsProcessingUtils.generateTempFilename("block.png")
                write_image(image, block, progress.part(0.5, 0.9))
            write_still_page(page, Path(image).read_bytes(), p.tr(self.TITLE))
        else:
            write_page(page, block, p.tr(self.TITLE))
