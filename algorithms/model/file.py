"""The model's file: a zip of JSON and arrays, described in docs/data-model.md.

It holds the data, whose format is kept from release to release, and the fit, which is only a saving of time. A fit
that this release cannot use is made again from the data.
"""

from __future__ import annotations

import io
import json
import math
import os
import zipfile
import zlib
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Box, diagonal_of, grown, joint_box
from ..bodies.bedding import Bedding, Pieces
from ..bodies.filling import Bodies
from ..bodies.lenses import Lenses
from ..bodies.mixture import Continuity, Mixture
from ..errors import InputError, require_known_format
from ..geology.column import Column, Formation
from ..geology.faults import Fault
from ..geology.interpretation import Contact, Dip, Interpretation, Outcrop
from ..geology.logs import Logs
from ..geology.observations import Constraints, Gradients, Observations
from ..geology.problems import Problem
from ..geostatistics.candidates import CandidateWeights
from ..geostatistics.correction import Correction
from ..geostatistics.covariance import Covariance
from ..geostatistics.data import Data
from ..geostatistics.drift import Drift
from ..geostatistics.field import Field, Interpolator
from ..geostatistics.fitting import Prior
from ..geostatistics.inequality_kriging import InequalityKriging
from ..geostatistics.leave_one_out import Gaussian
from ..geostatistics.locations import Locations
from ..horizons.fitting import METHODS
from ..horizons.framework import Framework
from ..horizons.gathering import Setting
from ..horizons.leeway import Leeway
from ..horizons.mapped_ground import MappedGround
from ..horizons.stack import Horizon
from ..horizons.succession import Succession
from ..progress import SILENT, Progress, checked, checkpoint
from ..staging import Staging
from ..structure.envelope import Span
from ..structure.fault_network import FaultNetwork
from ..structure.stored_dem import Heights, StoredDem
from ..structure.terrain import Terrain
from ..structure.throws import StatedThrows
from ..surfaces.base import Samples
from ..surfaces.grid import Grid
from ..surfaces.splines.system import SoftData
from ..workers import abandonable
from .building import build
from .encoding import Encoder, decode
from .geomodel import GeoModel

SUFFIX = ".stratakit"
FORMAT = 1
"""Of the data. Their records may gain fields that have defaults; any other change needs a migration."""
FIT = 2
"""Of the fit. Raise it whenever the same stored fit would answer otherwise, or the same data be fitted otherwise."""

_DATA = (Logs, Problem, Setting, Column, Formation, Grid, Fault, Interpretation, Contact, Outcrop, Dip)
_DATA_RECORDS = (*_DATA, StoredDem, Heights, Correction, Locations)
_FIT_RECORDS = (
    *(
        *_DATA_RECORDS,
        Framework,
        Observations,
        Constraints,
        Gradients,
        Terrain,
        FaultNetwork,
        Succession,
        Horizon,
    ),
    *(StatedThrows, Field, Data, Prior, CandidateWeights, InequalityKriging, Covariance, Drift),
    *(Leeway, Span, Gaussian, MappedGround, Bodies, Mixture, Pieces, Continuity, Bedding, Lenses),
    *(Interpolator, Samples, SoftData, *(type(method) for method in METHODS.values() if method)),
)

# A file may unpack to so many bytes whatever its size, to so many times its size, and never to more than the last.
_ALWAYS_UNPACKED, _MOST_RATIO, _MOST_UNPACKED = 2**28, 200, 2**32
_DEM_MARGIN = 0.25  # diagonals round the data and the extent, within which the DEM is kept in full
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError, OSError)
_MISFIT = (ValueError, KeyError, TypeError, IndexError, AttributeError)


def save_model(model: GeoModel, path: str | os.PathLike[str]) -> None:
    """A file that is already there is replaced only once the new one is whole."""
    with Staging() as staging:
        write_model(model, staging.path_for(os.fspath(path), "path"))
        with staging.commit():
            pass


def write_model(model: GeoModel, path: str) -> None:
    """The same model always gives the same bytes."""
    model, encoder = _self_contained(model), Encoder()
    data = {"logs": model.logs, "setting": model.setting, "draw": model.draw}
    fit = {
        "framework": model.framework,
        "bodies": model.bodies,
        "problems": model.problems,
        "notes": model.notes,
    }
    members = {
        "model.json": {"stratakit": FORMAT, "fit": FIT, "crs": model.setting.crs, "units": model.units},
        "data.json": {key: encoder.encode(value, _DATA_RECORDS) for key, value in data.items()},
        "fit.json": {key: encoder.encode(value, _FIT_RECORDS) for key, value in fit.items()},
    }
    with zipfile.ZipFile(path, "w") as archive:

        def add(name: str, content: bytes) -> None:
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED, compresslevel=1)

        for name, content in members.items():
            add(name, json.dumps(content, allow_nan=False, separators=(",", ":")).encode())
        for name, array in checked(encoder.arrays.items()):
            stream = io.BytesIO()
            np.save(stream, array, allow_pickle=False)
            add(name, stream.getvalue())


def read_model(path: str | os.PathLike[str], progress: Progress = SILENT) -> GeoModel:
    """Any file that cannot be used is refused by its name."""
    file = Path(path)
    if not file.is_file():
        raise InputError(
            f"The model's file '{file}' does not exist. Choose another, or build the model again."
        )
    try:
        with zipfile.ZipFile(file) as archive:
            data, fit = _contents(archive, file)
            logs, setting, draw = data["logs"], data["setting"], data["draw"]
    except InputError:
        raise
    except (*_DAMAGE, *_MISFIT) as error:
        raise InputError(
            f"'{file}' is not a model's file, or is damaged or cut short ({error}). Build the model again."
        ) from error
    if fit is not None:
        return GeoModel(logs, setting, draw=draw, **fit)
    progress.warn(
        f"'{file}' was fitted by another release of Stratakit, so it is fitted again from the data that it holds. "
        "Its results may differ from that release's. Save or build it again to open it quickly."
    )
    return replace(abandonable(lambda part: build(logs, setting, part), progress), draw=draw)


def _contents(archive: zipfile.ZipFile, file: Path) -> tuple[dict[str, Any], dict[str, Any] | None]:
    """The data, and the fit if it can be used."""
    unpacked = sum(member.file_size for member in archive.infolist())
    if unpacked > min(max(_ALWAYS_UNPACKED, _MOST_RATIO * file.stat().st_size), _MOST_UNPACKED):
        raise InputError(
            f"'{file}' would unpack to {unpacked / 1e6:,.0f} MB, which no model of its size does. It is not read."
        )
    versions = json.loads(archive.read("model.json"))
    require_known_format(str(file), str(versions["stratakit"]), FORMAT)

    @cache
    def array(name: str) -> np.ndarray:
        checkpoint()
        return _array_in(archive.read(name))

    def member(name: str, classes: tuple[type, ...], whole: bool) -> dict[str, Any]:
        return {
            key: decode(value, classes, array, whole) for key, value in json.loads(archive.read(name)).items()
        }

    data = member("data.json", _DATA_RECORDS, False)
    if not (isinstance(data["logs"], Logs) and isinstance(data["setting"], Setting)):
        raise TypeError("it holds no logs")
    if versions["fit"] != FIT:
        return data, None
    try:
        fit = member("fit.json", _FIT_RECORDS, True)
        return data, {key: fit[key] for key in ("framework", "bodies", "problems", "notes")}
    except _MISFIT:
        return data, None


def _array_in(content: bytes) -> np.ndarray:
    """An array of numbers. Its header is not trusted with memory: it must fit the bytes that follow."""
    stream = io.BytesIO(content)
    np.lib.format.read_magic(stream)
    shape, is_fortran, kind = np.lib.format.read_array_header_1_0(stream)
    if kind.kind not in "biuf" or math.prod(shape) * kind.itemsize != len(content) - stream.tell():
        raise ValueError("an array does not match its header")
    return (
        np.frombuffer(content, kind, offset=stream.tell())
        .reshape(shape, order="F" if is_fortran else "C")
        .copy("K")
    )


def kept_dem_box(model: GeoModel) -> Box:
    """Within which a model's file has the DEM in full."""
    site = joint_box(model.setting.grid.box, model.framework.box)
    return grown(site, _DEM_MARGIN * diagonal_of(site))


def _self_contained(model: GeoModel) -> GeoModel:
    """With a copy of the DEM in place of its file or function, and without the further columns of the logs."""
    setting, framework = model.setting, model.framework
    dem = setting.dem
    if dem is not None:
        site = kept_dem_box(model)
        data = np.vstack([framework.data_points, framework.terrain.logs.collars])
        dem = StoredDem.of(dem, site, grown(site, diagonal_of(site)), data)
    terrain = replace(framework.terrain, dem=dem, logs=replace(framework.terrain.logs, columns={}))
    return replace(
        model,
        logs=replace(model.logs, columns={}),
        setting=replace(setting, dem=dem, faults=list(setting.faults)),
        framework=replace(framework, terrain=terrain),
    )
