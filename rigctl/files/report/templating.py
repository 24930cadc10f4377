"""Fills the templates, each of which makes a page that needs no other file and no network."""

from datetime import UTC, datetime
from importlib import resources
from importlib.metadata import version

from rigctl.files.report.style import Figure
from rigctl.files.rounding import clock


def fill(template: str, **values: object) -> str:
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("rigctl.files.report", "templates"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    environment.filters["clock"] = clock
    environment.filters["signed"] = lambda number: number.replace("-", "−")
    plotly = resources.files("plotly") / "package_data" / "plotly.min.js"
    return environment.get_template(template).render(
        plotly=plotly.read_text(encoding="utf-8"),
        version=version("rigctl"),
        now=datetime.now(UTC),
        **values,
    )


def figure_page(figure: Figure) -> str:
    return fill("figure.html", title=figure.title, figure=figure)
