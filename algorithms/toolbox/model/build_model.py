"""The main job: from logs to the model's file."""

from __future__ import annotations

from pathlib import Path

from ...errors import InputError
from ...model.file import SUFFIX, write_model
from ...model.ground import ModelGround
from ..framework import parameters as p
from ..framework.base import Algorithm, Job
from ..inputs.model_inputs import data_parameters, method_parameter, read_model_inputs
from .reporting import fitted_model, write_report


class BuildModel(Algorithm):
    ID = "buildmodel"
    TITLE = "Build model"
    GROUP = "model"
    TAGS = "geological model,fit,store,borehole,formation tops"
    HELP = """
        Fits the geological model once, and stores it in one file with its data. Give that file to the other
        algorithms as their 'Model': every map, section, solid and quantity is then cut from the same ground.

        The model is a framework of formations, with bodies inside it, and holds every logged interval. With no
        column, units that keep their place get tops, and those that alternate share a formation. To decide that
        yourself, fill in the column's field 'formation'.

        The extent, the boundary and the pixel size say where and how finely products are made. They do not change
        the geology, and each algorithm that has them can be given others.

        The report says how the model did at hidden holes beside the nearest log, what each formation holds, how each
        top was fitted, the throw of each fault and the volume of each unit, with its range.
    """

    def parameters(self) -> list[p.Parameter]:
        return [
            *data_parameters(),
            *p.advanced(method_parameter("What interpolates each top between the holes.")),
            p.file_output("OUTPUT", "Model", p.MODEL_FILES, "It holds the data and the fit."),
            p.file_output("REPORT", "Report", "HTML files (*.html)", optional=True),
        ]

    def perform(self, job: Job) -> None:
        path, fitted = job.out.file("OUTPUT"), 0.4 if job.out.wanted("REPORT") else 0.95
        if Path(path).suffix.lower() != SUFFIX:
            raise InputError(
                f"{job.given.label('OUTPUT')} is a model's file. Name it '{Path(path).stem}{SUFFIX}'."
            )
        inputs = read_model_inputs(job.given, job.progress.part(0, 0.08), for_a_map=False)
        model = fitted_model(job, inputs, job.progress.part(0.08, fitted), with_repeats=True)
        write_model(model, path)
        if job.out.wanted("REPORT"):
            ground = ModelGround(model)
            write_report(job, ground, ground.floor, job.progress.part(fitted, 1))
