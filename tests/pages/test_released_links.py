"""Links as release 9b5be48 wrote them, and each of its keys with its default and its extremes."""

import json
from pathlib import Path
from urllib.parse import parse_qsl, urlsplit

import pytest

from pages.shell.parameters import registry

RELEASED = Path(__file__).parents[1] / "released"
LINKS = {
    link.path[1:]: dict(parse_qsl(link.query, keep_blank_values=True))
    for link in map(urlsplit, (RELEASED / "links.txt").read_text().split())
}


@pytest.mark.parametrize("page", LINKS)
def test_a_long_link_opens_its_page_with_every_setting(visit, page):
    visitor = visit(page, LINKS[page])
    session = visitor.app.session_state["ssal"]
    assert (session.page, session.notes) == (page, [])
    assert not visitor.app.error
    for key, text in LINKS[page].items():
        assert session.values[registry()[key]] == registry()[key].decode(text), key


def test_every_key_takes_the_values_that_it_took():
    for key, texts in json.loads((RELEASED / "link_values.json").read_text()).items():
        parameter = registry()[key]
        assert [parameter.encode(parameter.decode(text)) for text in texts] == texts, key
