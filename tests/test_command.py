"""The `ssal` command on a console that lacks Unicode, and under Ctrl-C."""

import io
import sys

import pytest

from ssal import cli
from ssal.market.bundled import bundled_prices


def on_console(monkeypatch, encoding, *arguments):
    console = io.TextIOWrapper(io.BytesIO(), encoding, write_through=True)
    monkeypatch.setattr(sys, "stdout", console)
    monkeypatch.setattr(sys, "stderr", console)
    try:
        status = cli.main([str(argument) for argument in arguments])
    except SystemExit as end:
        status = end.code
    return status, console.buffer.getvalue().decode(encoding)


@pytest.mark.parametrize("command", [[], ["solve"], ["experiments"]])
def test_help_prints_in_cp1252(monkeypatch, command):
    status, text = on_console(monkeypatch, "cp1252", *command, "--help")
    assert (status, text[:11]) == (0, "usage: ssal")


@pytest.mark.parametrize(
    ("encoding", "expected"),
    [
        ("cp1252", ["Nestlé", "Škoda Plzen", r"\u4e2d\u56fd", "rho <= 10-4"]),
        ("ascii", ["Nestle", "Skoda Plzen", r"\u4e2d\u56fd", "rho <= 10-4"]),
        ("utf-8", ["Nestlé", "Škoda Plzeň", "中国", "ρ ≤ 10⁻⁴"]),
    ],
)
def test_what_a_console_lacks_is_spelled_out(monkeypatch, tmp_path, encoding, expected):
    prices = bundled_prices().iloc[:60, :4]
    prices.columns = ["Nestlé", "Škoda Plzeň", "中国", "ρ ≤ 10⁻⁴"]
    prices.to_csv(file := tmp_path / "prices.csv")
    status, text = on_console(monkeypatch, encoding, "solve", file, "-K", 4, "-b", 0.3)
    assert status == 0
    assert [name for name in expected if name not in text] == []


def test_an_experiment_prints_in_cp1252(monkeypatch):
    status, text = on_console(monkeypatch, "cp1252", "experiments", "table2")
    assert status == 0
    assert "Table 2" in text
    assert "\\u" not in text


def test_ctrl_c_ends_a_command_without_a_word(monkeypatch):
    def interrupted(_args):
        raise KeyboardInterrupt

    monkeypatch.setattr(cli.solve, "run", interrupted)
    assert on_console(monkeypatch, "utf-8", "solve", "prices.csv") == (130, "")
