"""Where the dashboard and its data are, in a checkout or in an installed wheel."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
_PACKED_APP = _PACKAGE / "_app"

APP_ROOT = _PACKED_APP if (_PACKED_APP / "app.py").exists() else _PACKAGE.parent
DATA_DIR = APP_ROOT / "data"
