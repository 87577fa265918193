"""The dashboard's own components as plain HTML. Text is escaped, unless it is `Markup`."""

import base64
import hashlib
import re
from collections.abc import Sequence
from typing import Any

from dash import dcc
from dash.development.base_component import Component
from markupsafe import Markup, escape
from plotly.io.json import to_json_plotly

from dashboard.files import ASSETS

_EMPTY = {"img", "br"}


def render(node: Any) -> str:
    """A chart becomes an empty box that holds its figure; assets/standalone/report.js draws it.

    >>> from dash import html
    >>> print(render(html.P(["a < b", html.B("!")], className="hint", style={"zIndex": 2})))
    <p class="hint" style="z-index:2">a &lt; b<b>!</b></p>
    """
    if node is None:
        return ""
    if isinstance(node, list | tuple):
        return "".join(map(render, node))
    if not isinstance(node, Component):
        return str(node if isinstance(node, Markup) else escape(node).replace(" %", "\u00a0%"))
    props = node.to_plotly_json()["props"]
    if isinstance(node, dcc.Graph):
        return f'<div class="plot" data-figure="{escape(to_json_plotly(props["figure"]))}"></div>'
    tag, children = type(node).__name__.lower(), props.pop("children", None)
    if style := props.pop("style", None):
        props["style"] = ";".join(f"{re.sub('(?=[A-Z])', '-', k).lower()}:{v}" for k, v in style.items())
    attributes = "".join(
        f' {name.removesuffix("Name").lower()}="{escape(value)}"'
        for name, value in props.items()
        if value not in (None, False, "") or name == "alt"
    )
    return f"<{tag}{attributes}>" + ("" if tag in _EMPTY else f"{render(children)}</{tag}>")


def asset(name: str) -> str:
    return (ASSETS / name).read_text(encoding="utf-8")


def document(title: str, body: Any, styles: Sequence[str], scripts: Sequence[str]) -> str:
    """A whole page. Its policy lets it run these scripts alone, and make no request."""
    scripts = [script.replace("\r\n", "\n").replace("</script", "<\\/script") for script in scripts]
    hashes = " ".join(f"'sha256-{base64.b64encode(hashlib.sha256(s.encode()).digest()).decode()}'" for s in scripts)
    policy = f"default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src {hashes}"
    head = Markup(
        '<meta charset="utf-8"><meta http-equiv="Content-Security-Policy" content="{}">'
        '<meta name="viewport" content="width=device-width, initial-scale=1"><title>{}</title>'
        '<link rel="icon" href="data:image/svg+xml;base64,{}">'
    ).format(policy, title, base64.b64encode(asset("icon.svg").encode()).decode())
    code = "".join(f"<script>{script}</script>" for script in scripts)
    return (
        f'<!DOCTYPE html>\n<html lang="en"><head>{head}<style>{"".join(styles)}</style></head>'
        f"<body>{render(body)}{code}</body></html>\n"
    )
