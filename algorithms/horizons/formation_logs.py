"""Logs, contacts and faults in the terms of the formations, which are all that the framework knows."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..arrays import BoolArray, IntArray, groups
from ..geology.beds import changes
from ..geology.column import Column
from ..geology.faults import Fault
from ..geology.interpretation import WITHIN, Contact, Interpretation
from ..geology.labelling import labelled, without_unproved_tops
from ..geology.logs import TOUCH, Logs, top_down
from ..geology.observations import UNDER_A_THRUST
from ..geology.problems import Problem
from ..structure.fault_network import FaultNetwork

_A_BODY = "It is a body within"
_DIP_ERROR = (
    0.1  # a break in the order is a fault if an error in its dip of so many radians would put it on the plane
)


class FormationLogs(NamedTuple):
    """Logs from the top down, with the formation of each row, or -1."""

    logs: Logs
    formation: IntArray
    leg: IntArray  # counts on at each hole, and at each thrust that repeats beds

    @classmethod
    def of(cls, logs: Logs, column: Column, network: FaultNetwork | None = None) -> FormationLogs:
        logs = top_down(logs)
        leg = np.cumsum(changes(logs.hole) | _repeats(logs, column, network))
        logs, formation = labelled(replace(logs, columns={"leg": leg}), column, leg)
        if column.formations:
            formation = without_unproved_tops(logs, formation)
        return cls(replace(logs, columns={}), formation, logs.columns["leg"])

    def named(self, column: Column) -> Logs:
        """With the formations for units. A row that has none is not taken for one of the same name."""
        logs, names = self.logs, np.array(column.of_formations.units, object)
        others = np.array([unit and f"({unit})" for unit in logs.unit[self.formation < 0]], object)
        unit = names[self.formation]
        unit[self.formation < 0] = others if column.formations else logs.unit[self.formation < 0]
        first = self.leg[np.searchsorted(logs.hole, logs.hole)]
        return replace(logs, unit=unit, columns={UNDER_A_THRUST: self.leg - first})

    def intervals(self, column: Column) -> tuple[Logs, IntArray, IntArray]:
        """What speaks of the bodies: the logs, with the unit and the formation of each row.

        A pick counts down to the next row, if that is in its own formation or the next and its hole is in order.
        Otherwise what lies under it is unknown, and its unit is -1.
        """
        logs, formation, unit = self.logs, self.formation, column.indices(self.logs.unit)
        if not logs.is_pick.any() or (logs.is_pick.all() and not column.formations):
            return logs, unit, formation
        step, is_last = np.diff(formation, append=0), np.r_[changes(self.leg)[1:], True]
        is_shared = column.membership.sum(1)[formation] > 1
        is_known = np.where(
            is_last, is_shared & (formation == len(column.membership) - 1), np.isin(step, (0, 1))
        )
        is_known &= ~np.isin(self.leg, self.leg[(step < 0) & ~is_last])
        return logs.with_picks_closed(), np.where(logs.is_pick & ~is_known, -1, unit), formation

    def bodies(self, column: Column) -> list[Problem]:
        """The intervals that are not in a formation of their own unit."""
        logs, unit = self.logs, column.indices(self.logs.unit)
        is_body = (unit >= 0) & ~column.membership[self.formation, unit] & changes(logs.hole, unit)
        return [
            Problem(
                logs.hole_ids[logs.hole[row]],
                "out of order",
                f"{logs.unit[row]} at depth {logs.depth_from[row]:g} is repeated or against the column. {_A_BODY} "
                f"{column.of_formations.units[self.formation[row]]}.",
            )
            for row in np.flatnonzero(is_body)
        ]


def is_a_body(problem: Problem) -> bool:
    """Whether it only says that an interval has become a body."""
    return _A_BODY in problem.detail


def _repeats(logs: Logs, column: Column, network: FaultNetwork | None) -> BoolArray:
    """The rows at which a hole passes a dipping fault from an older formation into a younger."""
    found = np.zeros(len(logs), bool)
    if network is None or not network.dips:
        return found
    unit, member = column.indices(logs.unit), column.membership
    youngest, oldest = member.argmax(0), len(member) - 1 - member[::-1].argmax(0)
    rows = np.flatnonzero(unit >= 0)
    rows = rows[1:][(np.diff(logs.hole[rows]) == 0) & (oldest[unit[rows[1:]]] < youngest[unit[rows[:-1]]])]
    planes = network.planes_under(logs.top[rows, :2])
    row, off = rows[planes.point], np.abs(logs.top[rows[planes.point], 2] - planes.z)
    is_near = off < network.level_error(planes, logs.top[row, :2], _DIP_ERROR) + TOUCH
    for _, cases in groups((logs.hole[row] * len(network.faults) + planes.fault)[is_near]):
        found[row[is_near][cases[off[is_near][cases].argmin()]]] = True
    return found


def faults_of_formations(faults: Sequence[Fault], column: Column) -> list[Fault]:
    return [
        replace(one.with_hanging_wall_on_the_right(), youngest_unit=column.formation_of(one.youngest_unit))
        for one in faults
    ]


def draws_a_body(contact: Contact, column: Column) -> bool:
    """Whether a contact speaks of a body, and not of a top."""
    return (
        contact.relation == WITHIN and column.indices([contact.unit])[0] >= 0
    ) or column.shares_a_formation(contact.unit)


def named_contacts(given: Interpretation) -> list[Contact]:
    return [
        replace(one, name=one.name or f"contact {number}") for number, one in enumerate(given.contacts, 1)
    ]


def interpretation_of_formations(given: Interpretation, column: Column) -> Interpretation:
    """Without the contacts that draw bodies."""
    units = (
        [one.unit for one in given.contacts]
        + [one.unit for one in given.outcrop]
        + [one.unit for one in given.dips]
    )
    names = {unit: column.formation_of(unit) for unit in set(units)}
    bodies = {
        key: draws_a_body(one, column)
        for key, one in {(one.unit, one.relation): one for one in given.contacts}.items()
    }
    return Interpretation(
        [
            replace(one, unit=names[one.unit])
            for one in named_contacts(given)
            if not bodies[one.unit, one.relation]
        ],
        [replace(one, unit=names[one.unit]) for one in given.outcrop],
        [replace(one, unit=names[one.unit]) for one in given.dips],
    )
