"""The templates of the page and the picture, in which every value is escaped."""

from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from cfmodels.domain.names import plain

# From Okabe and Ito's palette, which colour-blind readers can tell apart.
COLOURS = {"inside": "#0072B2", "exception": "#D55E00", "void": "#D6EAF7", "plain": "#555555"}
COLOURS |= {"moved": "#F9F3A8", "new": "#FBE3D0"}

_TEMPLATES = Environment(
    loader=FileSystemLoader(Path(__file__).with_name("templates")),
    autoescape=True,
    finalize=lambda value: plain(value) if type(value) is str else value,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    keep_trailing_newline=True,
)


def render(name: str, **values: object) -> Markup:
    return Markup(_TEMPLATES.get_template(f"{name}.j2").render(values, colours=COLOURS))
