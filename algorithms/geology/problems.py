"""What is wrong with the data, hole by hole."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from ..errors import counted, listing


class Problem(NamedTuple):
    """One row of the problems table. `kind` is a short fixed phrase, such as 'gap'."""

    hole_id: str
    kind: str
    detail: str


def summarise(problems: Iterable[Problem]) -> list[str]:
    """One line for each kind of problem, naming its first few holes and quoting one case."""
    by_kind: dict[str, list[Problem]] = {}
    for problem in problems:
        by_kind.setdefault(problem.kind, []).append(problem)
    return [
        f"{kind[0].upper()}{kind[1:]}: {counted(len(cases), 'case')}, in "
        f"{listing(case.hole_id or '(no id)' for case in cases)}. {cases[0].hole_id or 'One'}: {cases[0].detail}"
        for kind, cases in by_kind.items()
    ]
