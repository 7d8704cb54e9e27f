"""Import paths of earlier releases, kept working. A package's entry covers the modules inside it."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.abc import Loader
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from types import ModuleType

MOVED = {
    "ssal.baselines.exact": "ssal.exact.solve",
    "ssal.mip": "ssal.exact",
    "ssal.studies.applications": "ssal.studies.examples",
    "ssal.studies.teaching": "ssal.studies.examples",
}


def _new_path(name: str) -> str | None:
    for old, new in MOVED.items():
        if name == old or name.startswith(f"{old}."):
            return new + name.removeprefix(old)
    return None


class _Forwarder(Loader):
    """Gives the module itself and not a copy, so that its classes are the same by either path."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        new = _new_path(name)
        return ModuleSpec(name, self, loader_state=new) if new and find_spec(new) else None

    def exec_module(self, module: ModuleType) -> None:
        assert module.__spec__
        sys.modules[module.__name__] = import_module(module.__spec__.loader_state)


sys.meta_path.insert(0, _Forwarder())
