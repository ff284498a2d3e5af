"""'Group units' in one click, and again whenever its rules have been edited."""

from __future__ import annotations

from functools import partial
from typing import Any, Callable

from qgis.core import QgsProcessing

from ...algorithms.geology.grouping import LOGGED_UNIT
from ...algorithms.toolbox.framework.parameters import tr
from ..state import storage
from ..state.edits import has_fields
from ..state.runs import Run, snapshot
from ..state.session import COLUMN, LOGS, Session


def rules_of(session: Session) -> Any:
    """The table of rules that made the chosen logs, if it is still in the project."""
    logs = session.layer(LOGS)
    if logs is None or session.state.text("grouped") != logs.id() or not has_fields(logs, LOGGED_UNIT):
        return None
    return session.project.mapLayer(session.state.text("rules"))


def group_logs(session: Session, then: Callable[[], None]) -> None:
    """Add grouped logs as a new layer, and choose them. The present logs and column stay in the project."""
    logs, rules, temporary = session.layer(LOGS), rules_of(session), QgsProcessing.TEMPORARY_OUTPUT
    values = {"LOGS": logs, "RULES": rules, "OUTPUT": temporary, "OUTPUT_RULES": temporary}
    ended = partial(_grouped, session, logs.id(), rules is None, then)
    session.runner.start("group", "groupunits", values, ended, tr("Grouping the units"))


def _grouped(session: Session, source: str, has_new_rules: bool, then: Callable[[], None], run: Run) -> None:
    if not run.succeeded or session.state.text(LOGS) != source:
        session.tell_outcome(run, "")
        return
    project = session.project
    with session.reporting():
        if has_new_rules:
            rules = snapshot(run.table("OUTPUT_RULES"))
            rules.setName(storage.unused_name(project, tr("Grouping rules")))
            storage.keep(rules, project, "rules")
            project.addMapLayer(rules)
            session.state.update(rules=rules.id())
        logs = snapshot(run.table("OUTPUT"))
        logs.setName(storage.unused_name(project, tr("Grouped logs")))
        session.choose(COLUMN, None)
        session.state.update(grouped=logs.id())
        session.create(LOGS, logs)
        node = project.layerTreeRoot().findLayer(source)
        if node is not None:
            node.setItemVisibilityChecked(False)
            node.setExpanded(False)
        then()
        session.tell_outcome(
            run, tr("To change the groups, edit the table 'Grouping rules' and click Group again.")
        )
