"""HTML pages from templates. Whatever is put into one stays text."""

import base64
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from harness.display import charts
from harness.display.tables import is_figures


def rendered(package: str, template: str, **values: Any) -> str:
    """One of the files in a package's folder `templates`, filled in."""
    environment = Environment(
        loader=PackageLoader(package),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["png"] = lambda content: _address("png", content)
    environment.filters["svg"] = lambda chart: _address("svg+xml", charts.drawn(chart, "svg"))
    environment.tests["figures"] = is_figures
    return environment.get_template(template).render(**values)


def _address(kind: str, content: bytes) -> str:
    return f"data:image/{kind};base64,{base64.b64encode(content).decode()}"
