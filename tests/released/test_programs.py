"""Programs written against release 9b5be48, where all of them pass. Add to them, but never edit one.

`docs_*` are the examples in its documentation, and `snippet_*` are what its Share menu wrote, each with
the experiment file that it reads. objectives.json holds the objectives that the release reached.
"""

import json
import runpy
import shutil
from importlib import import_module
from pathlib import Path

import pytest

import ssal
from ssal.moved import MOVED

HERE = Path(__file__).parent
OBJECTIVES = json.loads((HERE / "objectives.json").read_text())


@pytest.mark.parametrize("program", sorted(HERE.glob("programs/*.py")), ids=lambda path: path.stem)
def test_it_runs_and_its_answer_is_no_worse(program, tmp_path, monkeypatch, capsys):
    if "distributed" in program.read_text("utf-8"):
        pytest.importorskip("distributed")
    if (saved := program.with_suffix(".json")).exists():
        shutil.copy(saved, tmp_path / "ssal-experiment.json")
    monkeypatch.chdir(tmp_path)
    names = runpy.run_path(str(program), run_name="__main__")
    assert capsys.readouterr().out.strip()
    if program.stem in OBJECTIVES:
        assert names["result"].objective <= OBJECTIVES[program.stem] * (1 + 1e-6) + 1e-20


@pytest.mark.parametrize(("old", "new"), MOVED.items())
def test_an_old_path_gives_the_module_itself_and_hides_no_file(old, new):
    assert import_module(old) is import_module(new)
    assert import_module(new).__spec__.name == new
    place = Path(ssal.__file__).parents[1].joinpath(*old.split("."))
    assert not place.with_suffix(".py").exists()
    assert not (place / "__init__.py").exists()


def test_a_path_that_never_existed_is_not_found():
    with pytest.raises(ModuleNotFoundError, match=r"ssal\.mip\.absent"):
        import_module("ssal.mip.absent")
