"""The `ssal` command: alone it opens the dashboard; `solve` and `experiments` print their results."""

import argparse
import codecs
import io
import runpy
import signal
import sys
import unicodedata
from collections.abc import Sequence

from ssal.commands import experiments, solve
from ssal.errors import InfeasibleError, InputError
from ssal.locations import APP_ROOT

INTERRUPTED = 128 + signal.SIGINT  # the exit status that shells expect after Ctrl-C
# argparse takes any unambiguous start of a flag. These are the first release's flags of `solve`.
FIRST_FLAGS = (
    "--help --target --model --frequency --sectors --bounds --hold --exclude --out "
    "--date-order --decimal --values --column --sheet --encoding"
)
SIGNS = {"−": "-", "≤": "<=", "≥": ">=", "≈": "~", "≠": "!=", "→": "->", "‖": "||", "∞": "inf", "⁻": "-"}


def _spelled(character: str) -> str:
    """ASCII for a character: ≤ as <=, ρ as rho, ₁ as 1, ź as z, and any other as its escape."""
    name = unicodedata.name(character, "")
    if name.startswith(("GREEK SMALL LETTER", "GREEK CAPITAL LETTER")):
        return name.split()[3].lower().replace("lamda", "lambda")
    bare = unicodedata.normalize("NFKD", character).encode("ascii", "ignore").decode()
    return SIGNS.get(character) or bare or ascii(character)[1:-1]


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    return "".join(map(_spelled, error.object[error.start : error.end])), error.end


def _print_on_any_console() -> None:
    """Spell out what the console's code page lacks. On Windows, redirected output is often cp1252."""
    codecs.register_error("ssal.spell_out", _spell_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="ssal.spell_out")


def _port(text: str) -> int:
    if not text.isdecimal() or int(text) > 65535:
        raise argparse.ArgumentTypeError(f"{text!r} is not a port: give a whole number up to 65535")
    return int(text)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="ssal", description="Open the SSAL dashboard.")
    parser.add_argument("--port", type=_port, help="default: the first free port from 8501")
    parser.add_argument(
        "--address", default="127.0.0.1", help="default: this computer only; 0.0.0.0 serves a whole class"
    )
    parser.add_argument("--no-browser", action="store_true", help="do not open a browser window")
    commands = parser.add_subparsers(dest="command")
    for name, module, purpose in (
        ("solve", solve, "print a portfolio for price files"),
        ("experiments", experiments, "rerun the paper's experiments"),
    ):
        command = commands.add_parser(name, help=purpose)
        module.add_arguments(command)
        command.set_defaults(run=module.run)
    return parser


def _unabbreviated(word: str) -> str:
    """So that a later flag, such as --time-limit, does not make an abbreviation such as --t ambiguous."""
    start, equals, value = word.partition("=")
    meant = [flag for flag in FIRST_FLAGS.split() if flag.startswith(start)]
    return meant[0] + equals + value if len(meant) == 1 else word


def _serve(args: argparse.Namespace) -> None:
    options = [f"--server.address={args.address}"]
    if args.port is not None:
        options.append(f"--server.port={args.port}")
    if args.no_browser:
        options.append("--server.headless=true")
    # Streamlit would answer a KeyboardInterrupt, as during its start, with "Aborted!".
    signal.signal(signal.SIGINT, lambda *_: sys.exit(INTERRUPTED))
    sys.argv = ["streamlit", "run", str(APP_ROOT / "app.py"), *options]
    runpy.run_module("streamlit", run_name="__main__")


def main(argv: Sequence[str] | None = None) -> int:
    _print_on_any_console()
    words = list(sys.argv[1:] if argv is None else argv)
    args = _parser().parse_args([*map(_unabbreviated, words)] if words[:1] == ["solve"] else words)
    try:
        if args.command:
            return args.run(args)
        _serve(args)
    except (InputError, InfeasibleError, OSError) as error:
        print(f"ssal: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return INTERRUPTED
    return 0
