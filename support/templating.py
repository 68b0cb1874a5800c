"""The one Jinja set-up that all templates are rendered with."""

from functools import cache
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from jinja2 import Environment


@cache
def _environment() -> "Environment":
    import jinja2

    return jinja2.Environment(
        loader=jinja2.PackageLoader("exactree.templates", "."),
        undefined=jinja2.StrictUndefined,
        autoescape=jinja2.select_autoescape((".html.j2", ".svg.j2", ".xml.j2")),
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )


def render(template: str, /, **context: object) -> str:
    """Fill a template. Markup templates escape their values; for any other, the caller must."""
    return _environment().get_template(template).render(context)
