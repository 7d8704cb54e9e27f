"""Short links hold what differs from the defaults, and keep their meaning when a default changes."""

import json
from urllib.parse import parse_qsl

import pytest

from pages.shell import links


@pytest.fixture
def after_a_change_of_default(monkeypatch, tmp_path):
    """As if K had been 4 in the first version, and became today's 5 in a second."""
    first = links.current_defaults() | {"portfolio.K": "4"}
    (path := tmp_path / "defaults.json").write_text(json.dumps({"1": first, "2": {"portfolio.K": "5"}}))
    monkeypatch.setattr(links, "DEFAULTS_FILE", path)
    links.pinned_defaults.cache_clear()
    yield
    links.pinned_defaults.cache_clear()


def test_no_default_changes_without_a_new_link_version():
    *_, pinned = links.pinned_defaults().values()
    today = links.current_defaults()
    new = {key: text for key, text in today.items() if key not in pinned}
    assert not new, f"add {json.dumps(new)} to version 1 in {links.DEFAULTS_FILE.name}"
    changed = {key: text for key, text in today.items() if pinned[key] != text}
    assert not changed, f"add a version with {json.dumps(changed)} to {links.DEFAULTS_FILE.name}"
    assert set(pinned) == set(today), "a setting that links may hold has gone"


def test_the_address_holds_only_what_differs(visit):
    assert visit("portfolio").link == {}
    long = {key: text for key, text in links.current_defaults().items() if key.startswith("portfolio.")}
    assert visit("portfolio", long | {"portfolio.K": "4"}).link == {"portfolio.K": "4"}


@pytest.mark.usefixtures("after_a_change_of_default")
@pytest.mark.parametrize(
    ("link", "K"),
    [({}, 5), ({"v": "1"}, 4), ({"portfolio.rho": "2"}, 4), ({"v": "2"}, 5), ({"portfolio.K": "5"}, 5)],
)
def test_a_link_means_what_it_meant_when_it_was_made(visit, link, K):
    visitor = visit("portfolio", link)
    for again in visitor, visit("portfolio", visitor.link):
        assert again.job("portfolio").result.problem.K == K


def test_a_copied_link_names_its_version_and_keeps_awkward_names():
    settings = {"market.stocks": 'A&B,"C,D",é =#', "portfolio.K": "5"}
    query = dict(parse_qsl(links.lasting(settings)))
    assert query.pop("v") in links.pinned_defaults()
    assert query == {"market.stocks": settings["market.stocks"]}


def test_a_link_from_a_later_release_is_not_guessed_at(visit):
    visitor = visit("portfolio", {"v": "99", "portfolio.K": "4"})
    assert "does not know" in visitor.text
    assert visitor.link == {}
