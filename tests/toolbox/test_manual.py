"""The manual and the released interface, against the algorithms as they are."""

import json
import re
from pathlib import Path

from qgis.core import QgsApplication

ROOT = Path(__file__).resolve().parents[2]


def test_the_reference_is_that_of_todays_algorithms(monkeypatch):
    monkeypatch.syspath_prepend(str(ROOT / "scripts"))
    import manual

    assert (ROOT / "docs/reference.md").read_text(encoding="utf-8") == manual.reference(), (
        "run scripts/manual"
    )


def test_every_link_in_the_manual_leads_somewhere():
    for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]:
        for target, anchor in re.findall(
            r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")
        ):
            linked = page.parent / target if target else page
            assert linked.exists(), f"{page.name}: {target}"
            if anchor:
                headings = re.findall(r"^#+ (.*)", linked.read_text(encoding="utf-8"), re.MULTILINE)
                assert anchor in [
                    re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings
                ], f"{page.name}: {anchor}"


def test_released_ids_parameters_and_option_orders_still_work():
    """Entries may be added to the file at a release, and never changed."""
    for name, released in json.loads((ROOT / "tests/released.json").read_text(encoding="utf-8")).items():
        algorithm = QgsApplication.processingRegistry().algorithmById(f"stratakit:{name}")
        now = {parameter.name(): parameter for parameter in algorithm.parameterDefinitions()}
        for key, was in released.items():
            parameter = now.pop(key)
            assert (parameter.options()[: len(was)] if isinstance(was, list) else parameter.type()) == was, (
                f"{name} {key}"
            )
        # QGIS 3.22's modeller rejects a saved model that lacks a required parameter, even one with a default.
        assert all(parameter.flags() & parameter.Flag.FlagOptional for parameter in now.values()), name
