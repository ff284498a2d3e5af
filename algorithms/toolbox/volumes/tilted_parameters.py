"""The parameters that the two tilted algorithms share."""

from __future__ import annotations

from ...volumes.settings import MOST_REPEATS
from ..framework import parameters as p

METHOD_HELP = """
        Each hole's layers are carried along their tilt to the cell, and those that arrive within a flat
        cylinder are weighed by distance (Walther, Böttcher and Liedl). Units are chosen by vote. With a value
        field, the cell gets the weighted mean instead, of the logarithms if you wish.

        Tilt is inferred from the same contacts in neighbouring holes, as far as it predicts them better than
        level beds do. To override it, give a pointing table with hole_id, unit, to_hole_id and to_unit.
        Faults are barriers, and cells above the ground are empty.

        The cylinder grows until it finds enough points, so by default every cell is filled, however far
        from the holes. The diagnostics show how far that was. Limit the repeats to leave remote cells empty.
"""


def geology_parameters() -> list[p.Parameter]:
    pointing = (
        "A table with hole_id, unit, to_hole_id and to_unit; depth and to_depth choose among repeated units."
    )
    return [
        p.logs(),
        p.column(),
        p.field("VALUE_FIELD", "Value", "LOGS", "A number to interpolate. Empty: the units.", optional=True),
        p.switch("LOGARITHMIC", "The value is logarithmic", "As conductivities and grades often are."),
        p.source("POINTING", "Pointing", [p.TABLE], pointing, optional=True),
        p.faults(),
        p.dem(),
    ]


def method_parameters() -> list[p.Parameter]:
    growth = "At each repeat of the search."
    published = (
        "The paper's method alone: one plane for each layer, and plain inverse distance. Power, tapering and "
        "honouring the logs are ignored. With a pointing table, the layers that it does not name are level."
    )
    return p.advanced(
        p.optional(p.switch("AS_PUBLISHED", "As published", published)),
        p.switch(
            "HONOUR_LOGS",
            "Honour the logs",
            "A cell that a hole passes through takes what was logged there.",
            True,
        ),
        p.field(
            "CERTAINTY_FIELD",
            "Certainty",
            "LOGS",
            "A weight for each row: empty is 1, and 0 leaves it out.",
            optional=True,
        ),
        p.number(
            "DIP", "Dip of all beds", "In degrees; 0 makes them level. Empty: inferred.", least=0, most=89
        ),
        p.number(
            "DIP_DIRECTION", "Dip direction of all beds", "Degrees clockwise from north.", least=0, most=360
        ),
        p.number(
            "RADIUS", "Search radius", "Empty: what takes in a dozen neighbours of a typical hole.", least=0
        ),
        p.number(
            "HEIGHT", "Search height", "Up and down from the cell's centre. Empty: half a level.", least=0
        ),
        p.number(
            "MIN_POINTS",
            "Fewest layer points",
            "With fewer, the search is repeated. Empty: those of four holes.",
            least=1,
            whole=True,
        ),
        p.number(
            "REPEATS",
            "Most repeats",
            "Empty: enough to reach every cell.",
            least=0,
            most=MOST_REPEATS,
            whole=True,
        ),
        p.number("RADIUS_FACTOR", "Growth of the radius", growth, 1.5, 1, 10),
        p.number("HEIGHT_FACTOR", "Growth of the height", growth, 1.3, 1, 10),
        p.number(
            "DISTRIBUTION_INTERVAL",
            "Layer distribution interval",
            "Between a layer's points. Empty: half a level, or the search height if that is less.",
            least=0,
        ),
        p.number(
            "BORDER_INTERVAL",
            "Layer border interval",
            "From a contact to the points beside it. Empty: half the distribution interval.",
            least=0,
        ),
        p.choice(
            "WEIGHTING",
            "Weighting",
            ("Inverse distance", "Critical distance"),
            "How weights fall with distance.",
        ),
        p.switch(
            "TAPER",
            "Taper the weights",
            "They fade out at the cylinder's surface, which avoids rings and speckle.",
            True,
        ),
        p.number("POWER", "Power of inverse distance", "The paper has 1.", 2, 0.1, 10),
        p.number(
            "CRITICAL_DISTANCE", "Critical distance", "Empty: the mean distance to the nearest hole.", least=0
        ),
        p.number(
            "CRITICAL_WEIGHT", "Weight at the critical distance", "Less than 1 / shape factor.", 0.01, 0, 1
        ),
        p.number(
            "SHAPE_FACTOR",
            "Shape factor",
            "Above 1. Nearer to 1, weights stay high and then fall faster.",
            2,
            1,
        ),
    )
