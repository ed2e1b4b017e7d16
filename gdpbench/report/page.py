"""One self-contained HTML page, with its figures and tables beside it as files."""

import base64
from importlib.resources import files
from pathlib import Path
from typing import Any

import jinja2
from matplotlib.figure import Figure

from gdpbench.report.sheet import Sheet

_MAX_ROWS = 2000


class Page:
    def __init__(self, path: Path, title: str, *lead: str) -> None:
        self.path, self._title, self._lead = path, title, lead
        self._alerts: list[str] = []
        self._parts: list[dict[str, Any]] = []

    def alert(self, text: str) -> None:
        self._alerts.append(text)

    def figure(self, name: str, title: str, figure: Figure | None, note: str = "") -> None:
        """A figure that has nothing to show is None, and is left out."""
        if figure is None:
            return
        stem = self._file("figures", name)
        figure.savefig(stem.with_suffix(".png"), dpi=130)
        figure.savefig(stem.with_suffix(".pdf"), metadata={"CreationDate": None})
        image = base64.b64encode(stem.with_suffix(".png").read_bytes()).decode()
        width = round(100 * figure.get_figwidth())
        self._parts.append({"title": title, "note": note, "image": image, "width": width})

    def table(self, sheet: Sheet | None) -> None:
        if sheet is None or sheet.data.empty:
            return
        stem = self._file("tables", sheet.name)
        for suffix, text in (
            (".csv", sheet.csv()),
            (".md", sheet.markdown()),
            (".tex", sheet.latex()),
        ):
            stem.with_suffix(suffix).write_text(text, encoding="utf-8")
        frame, note = sheet.frame, sheet.note
        if len(frame) > _MAX_ROWS:
            note += f" The first {_MAX_ROWS:,} of {len(frame):,} rows; the files have all."
        rows = list(frame.head(_MAX_ROWS).itertuples(index=False))
        table = {"header": list(frame.columns), "rows": rows, "is_number": sheet.is_number}
        self._parts.append({"title": sheet.title, "note": note, **table})

    def write(self) -> Path:
        source = files(__package__).joinpath("page.html").read_text(encoding="utf-8")
        template = jinja2.Template(source, autoescape=True, trim_blocks=True)
        text = template.render(
            title=self._title, lead=self._lead, alerts=self._alerts, parts=self._parts
        )
        self.path.write_text(text, encoding="utf-8")
        return self.path

    def _file(self, folder: str, name: str) -> Path:
        (self.path.parent / folder).mkdir(exist_ok=True)
        return self.path.parent / folder / name
