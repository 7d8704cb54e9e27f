"""What was saved or linked with a release opens whole. The files in released/ are never edited."""

import json
from pathlib import Path

import pytest

from pages.shell import navigation
from pages.shell.parameters import registry
from ssal.studies.experiment_file import VERSION

ADDRESSES = "how_it_works lessons portfolio frontier data signal_recovery applications tuning experiments"


@pytest.mark.parametrize("version", range(1, VERSION + 1))
def test_a_file_of_each_version_opens_with_every_setting_and_table(visit, version):
    content = (Path(__file__).with_name("released") / f"version-{version}.json").read_bytes()
    visitor = visit("lessons")
    visitor.app.file_uploader(key="experiment-upload").set_value(("saved.json", content, "application/json"))
    opened, saved = visitor.settle().app.session_state["ssal"], json.loads(content)
    assert opened.notes == []
    for key, text in saved["settings"].items():
        assert registry()[key].encode(opened.values[registry()[key]]) == text, key
    assert set(opened.tables) == set(saved["tables"])
    weights = visitor.job("portfolio").result.result.x
    assert weights.to_dict() == pytest.approx(
        {"A": 0, "B": 0.4832, "C": 0, "D": 0.2841, "E": 0.2327}, abs=1e-4
    )


def test_the_pages_keep_their_addresses():
    assert set(ADDRESSES.split()) <= set(navigation.PAGES)
