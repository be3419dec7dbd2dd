"""One HTML page of text, tables and plots that needs no other file and no network."""

import base64
import io
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Table:
    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[object]]


@dataclass
class Page:
    """Blocks in the order added. All text is escaped."""

    title: str
    subtitle: str = ""
    blocks: list[dict[str, Any]] = field(default_factory=list)

    def heading(self, text: str) -> None:
        self.blocks.append({"kind": "heading", "text": text})

    def text(self, text: str) -> None:
        self.blocks.append({"kind": "text", "text": text})

    def warning(self, text: str) -> None:
        self.blocks.append({"kind": "warning", "text": text})

    def code(self, text: str) -> None:
        self.blocks.append({"kind": "code", "text": text})

    def table(self, columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
        self.blocks.append({"kind": "table", "columns": columns, "rows": list(rows)})

    def plot(self, drawn: "Figure", caption: str) -> None:
        image = io.BytesIO()
        drawn.savefig(image, format="svg", metadata={"Date": None})
        self.blocks.append({"kind": "plot", "svg": base64.b64encode(image.getvalue()).decode(), "text": caption})

    def html(self) -> str:
        from jinja2 import Environment, FileSystemLoader, StrictUndefined

        templates = FileSystemLoader(Path(__file__).with_name("templates"))
        environment = Environment(loader=templates, autoescape=True, undefined=StrictUndefined, trim_blocks=True)
        return environment.get_template("report.html").render(page=self)
