"""plotly.js from the installed plotly package, rearranged to start about three times faster.

Each edit changes only when work is done, and is skipped if a later release no longer matches it.
"""

import re
from functools import cache
from importlib import metadata, resources

NAME = f"plotly-{metadata.version('plotly')}-quick.js"

# Browsers compile a function in brackets while it downloads; any other is parsed again when it is called.
_OUTER_WRAPPER = r"(?s)\A(.{,600}?: this, )\(\) => \{(.*)\}\)\);\s*\Z", r"\1(function () {\2})));"
_INNER_WRAPPER = r"var Plotly=\(\(\)=>\{", "var Plotly=(function(){"
# The first twelve kinds of trace are the plain two-dimensional ones. Maps and WebGL wait until needed.
_TRACE_KINDS = (
    r"\b(\w{1,6})\.register\(\[((?:[\w$]+\(\),){12})((?:[\w$]+\(\),?){30,})\]\)",
    r"\1.register([\2]),window.ssalRegisterRest=()=>\1.register([\3])",
)


@cache
def source() -> str:
    script = (resources.files("plotly") / "package_data" / "plotly.min.js").read_text(encoding="utf-8")
    for pattern, replacement in (_OUTER_WRAPPER, _INNER_WRAPPER, _TRACE_KINDS):
        script = re.sub(pattern, replacement, script, count=1)
    return script
