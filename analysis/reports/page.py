"""A report is a list of blocks, rendered to one HTML file that needs no other."""

from collections.abc import Sequence
from dataclasses import dataclass

from jinja2 import Environment, PackageLoader, StrictUndefined
from matplotlib.figure import Figure

from analysis.reports.figures import data_url


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Paragraph:
    text: str


@dataclass(frozen=True)
class Notice:
    """Something the reader must not miss: a warning, or that the data are simulated."""

    text: str


@dataclass(frozen=True)
class Grid:
    """A table of cells that are already formatted."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    caption: str = ""
    footnote: str = ""


@dataclass(frozen=True)
class Plot:
    figure: Figure
    caption: str


Block = Heading | Paragraph | Notice | Grid | Plot


def render_page(title: str, blocks: Sequence[Block]) -> str:
    """All text is escaped, so names and notes may be passed as they were typed."""
    environment = Environment(
        loader=PackageLoader("analysis.reports"), autoescape=True, undefined=StrictUndefined
    )
    return environment.get_template("page.html").render(
        title=title, blocks=[(type(block).__name__, block) for block in blocks], data_url=data_url
    )
