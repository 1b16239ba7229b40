"""What the offline pages share: the layout, the style sheet and the script that draws their charts."""

import base64
import hashlib
import re
from collections.abc import Mapping
from functools import cache
from importlib.resources import files
from typing import Any

from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

from edge.version import version
from trainer.report.charts.chart import as_json
from trainer.report.text import words


def render(package: str, name: str, contents: Mapping[str, Any]) -> bytes:
    """The template of that name in the package's `assets` folder, filled in, as UTF-8."""
    page = _environment(package).get_template(name).render(contents)
    return page.encode(errors="replace")  # a file's name may hold bytes that are no text


def _with_code(text: str) -> Markup:
    """A message whose commands stand in backticks, as they do in a terminal."""
    return Markup(re.sub(r"`([^`]+)`", r"<code>\1</code>", str(escape(text))))


@cache
def _environment(package: str) -> Environment:
    assets = files("trainer.report") / "assets"
    style, script = ((assets / name).read_text(encoding="utf-8") for name in ("page.css", "charts.js"))
    loader = ChoiceLoader([PackageLoader(name, "assets") for name in (package, "trainer.report")])
    pages = Environment(loader=loader, autoescape=True, undefined=StrictUndefined)
    pages.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    pages.filters.update(figure=words.figure, as_json=as_json, with_code=_with_code)
    pages.globals.update(
        words=words,
        style=style,
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        version=version(),
    )
    return pages
