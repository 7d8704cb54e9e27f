"""Short links. One holds only what differs from the defaults of its version, so those are pinned.

link_defaults.json has an entry for each version: the first lists every setting's default, and a later one
the defaults that it changed. A new setting joins the first. A link that names no version is of the first.
"""

import json
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from urllib.parse import urlencode

from pages.shell.parameters import registry
from ssal.errors import InputError

VERSION_KEY = "v"
DEFAULTS_FILE = Path(__file__).with_name("link_defaults.json")


@cache
def pinned_defaults() -> dict[str, dict[str, str]]:
    """Every default as text, for each version from the first to today's."""
    versions = {}
    defaults: dict[str, str] = {}
    for version, changes in json.loads(DEFAULTS_FILE.read_text(encoding="utf-8")).items():
        versions[version] = defaults = defaults | changes
    return versions


def current_defaults() -> dict[str, str]:
    return {key: parameter.encode(parameter.default) for key, parameter in registry().items()}


def shortened(settings: Mapping[str, str]) -> dict[str, str]:
    """The query of an address: what differs from the defaults."""
    defaults, (_, *later) = current_defaults(), pinned_defaults()
    changed = {key: text for key, text in settings.items() if text != defaults[key]}
    return changed | {VERSION_KEY: later[-1]} if changed and later else changed


def lasting(settings: Mapping[str, str]) -> str:
    """A query that always names its version: a bare address opens whatever the defaults have become."""
    return urlencode(shortened(settings) | {VERSION_KEY: list(pinned_defaults())[-1]}, safe=",")


def expanded(query: Mapping[str, str]) -> dict[str, str]:
    """A link's settings, with those that it left out and whose default has changed since."""
    if not query:
        return {}
    settings, versions = dict(query), pinned_defaults()
    version = settings.pop(VERSION_KEY, next(iter(versions)))
    if version not in versions:
        raise InputError(
            f"This link is of version “{version[:10]}”, which this release does not know, so it was not "
            "used. Upgrade SSAL, or ask for the saved experiment."
        )
    today = current_defaults()
    return {key: text for key, text in versions[version].items() if today.get(key, text) != text} | settings
