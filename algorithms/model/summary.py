"""How each top of a model was fitted, in words and figures for the log and the report."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import diagonal_of, grown, within
from ..errors import counted
from ..geostatistics.field import Field
from ..horizons.framework import Framework
from ..horizons.succession import GROUND
from ..structure.cutoffs import CutoffLine
from .geomodel import GeoModel

_NOTABLE_RATIO = 1.25  # of anisotropy


class FitSummary(NamedTuple):
    how: str
    picks: int = 0
    expected_error: float = np.nan  # the mean absolute error at a hole that is left out


def fit_summaries(framework: Framework) -> list[FitSummary]:
    """One for each unit."""
    units, terrain = framework.column.units, framework.terrain
    found = [FitSummary("Not seen in any hole")] * len(units)
    holes = len(framework.observations.names)
    inherited = {GROUND: np.zeros(holes)}  # by hole: a blind hole shows neither a top nor its references
    if framework.succession.at_ground is not None:
        found[framework.succession.at_ground] = FitSummary("The ground, from the DEM")
        if terrain.dem is None and terrain.surface is not None:
            ground = terrain.surface
            how = f"The ground, from the collars, by {_describe(ground)}"
            found[framework.succession.at_ground] = FitSummary(
                how, int(ground.is_value.sum()), _mean_size(ground.apart.mean[ground.is_value])
            )
    for top, horizon in framework.horizons.items():
        field = horizon.field
        rows = field.is_value & ~field.data.is_drawn
        errors = field.apart.mean[rows] + sum(
            weight * inherited[other][horizon.sources[rows]]
            for weight, other in zip(field.weights, horizon.references)
        )
        inherited[top] = np.zeros(holes)
        inherited[top][horizon.sources[rows]] = errors
        followed = [
            f"{'the ground' if other == GROUND else f'the top of {units[other]}'} ({weight:.0%})"
            for weight, other in zip(field.weights, horizon.references)
            if abs(weight) >= 0.05
        ]
        how = f"Follows {' and '.join(followed)}, with the rest" if followed else "Its elevation"
        found[top] = FitSummary(f"{how} by {_describe(field)}", int(rows.sum()), _mean_size(errors))
    return found


def _mean_size(errors: np.ndarray) -> float:
    return float(np.abs(errors).mean()) if len(errors) > 2 else np.nan


def _describe(field: Field) -> str:
    if field.interpolator is not None:
        return field.interpolator.method.describe()
    covariance = field.kriging.covariance
    ratio, azimuth = covariance.anisotropy
    words = [f"range {float(f'{covariance.range:.2g}'):g}", f"exponent {covariance.exponent:g}"]
    words += [f"nugget {field.kriging.scale * np.sqrt(covariance.nugget):.2g}"]
    if ratio >= _NOTABLE_RATIO:
        words.append(f"{ratio:.1f} times as continuous towards {azimuth:.0f} degrees")
    return f"kriging ({', '.join(words)})"


class Throw(NamedTuple):
    """Of one fault, at the top that it offsets most. Positive where the hanging wall, or right side, is down."""

    fault: int
    top: int
    typical: float
    greatest: float


def throws(framework: Framework, lines: Sequence[CutoffLine]) -> list[Throw]:
    """For each fault that meets a top among the data or near them."""
    found: dict[int, Throw] = {}
    site = grown(framework.box, diagonal_of(framework.box) / 4)
    for line in lines:
        throw = line.throw[within(line.footwall, site) & np.isfinite(line.throw)]
        if len(throw) and line.top in framework.horizons:
            own = Throw(line.fault, line.top, float(np.median(throw)), float(throw[np.abs(throw).argmax()]))
            if line.fault not in found or abs(own.typical) > abs(found[line.fault].typical) * 1.001:
                found[line.fault] = own
    return list(found.values())


def throw_notes(framework: Framework, lines: Sequence[CutoffLine]) -> list[str]:
    """Thrusts, and throws that differ from those stated, by more than the errors of the fit could explain."""
    notes, summaries = [], fit_summaries(framework)
    for index, top, typical, greatest in throws(framework, lines):
        fault, error = framework.network.faults[index], summaries[top].expected_error
        name, stated = fault.name or "(unnamed)", fault.throw
        if stated is not None and min(abs(typical - stated), abs(greatest - stated)) > abs(stated) / 4 + 0.1:
            notes.append(
                f"Fault {name} has a stated throw of {stated:g}, but the other data give it {greatest:.3g} at most."
            )
        if not fault.is_vertical and -typical > 4 * error + 0.1:
            notes.append(
                f"Fault {name} is a thrust. A raster cannot repeat a "
                "horizon, so only the upper side is kept where the two overlap; the model itself has both."
            )
    return notes


def contents(model: GeoModel) -> list[tuple[str, str]]:
    """For each formation, its units with their shares of the logged length; and how its bodies run."""
    bodies, found = model.bodies, []
    for formation, host in enumerate(bodies.hosts):
        held, how = model.units[host] if formation in model.framework.succession.seen else "Not met", []
        if mixture := bodies.mixtures.get(formation):
            pieces, continuity = mixture.pieces, mixture.continuity
            is_logged = pieces.hole < (np.inf if bodies.first_imagined is None else bodies.first_imagined)
            shares = np.bincount(pieces.unit, pieces.lengths * is_logged)
            order = mixture.units[np.argsort(-shares[mixture.units], kind="stable")]
            held = ", ".join(
                f"{model.units[unit]} {shares[unit] / shares.sum():.1%}"
                if shares[unit]
                else f"{model.units[unit]} (drawn)"
                for unit in order
            )
            how = [
                f"They lie {continuity.bedding.describe()}, with a range of {float(f'{continuity.range:.2g}'):g}"
            ]
            ratio, azimuth = continuity.metric.anisotropy
            if ratio >= _NOTABLE_RATIO:
                how[0] += f", and {ratio:.1f} times as far towards {azimuth:.0f} degrees"
        if formation in bodies.lenses:
            how.append(f"{counted(len(bodies.lenses[formation].unit), 'thin bed')} taken for small lenses")
        found.append((held, "".join(f"{sentence}. " for sentence in how).strip()))
    return found
