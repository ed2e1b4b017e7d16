"""One self-contained HTML page, with its figures and tables beside it as files."""

import base64
import io
from importlib.resources import files
from pathlib import Path
from typing import Any

import jinja2
from matplotlib.figure import Figure

from gdpbench.report.sheet import Sheet
from gdpbench.results.written import Written

_MAX_ROWS = 2000


class Page:
    def __init__(self, path: Path, title: str, *lead: str) -> None:
        self.path, self._title, self._lead = path, title, lead
        self._files: dict[str, str | bytes] = {}
        self._alerts: list[str] = []
        self._parts: list[dict[str, Any]] = []

    def alert(self, text: str) -> None:
        self._alerts.append(text)

    def figure(self, name: str, title: str, figure: Figure | None, note: str = "") -> None:
        """A figure that has nothing to show is None, and is left out."""
        if figure is None:
            return
        png, pdf = io.BytesIO(), io.BytesIO()
        figure.savefig(png, format="png", dpi=130)
        figure.savefig(pdf, format="pdf", metadata={"CreationDate": None})
        self._files |= {
            f"figures/{name}.png": png.getvalue(),
            f"figures/{name}.pdf": pdf.getvalue(),
        }
        image = base64.b64encode(png.getvalue()).decode()
        width = round(100 * figure.get_figwidth())
        self._parts.append({"title": title, "note": note, "image": image, "width": width})

    def table(self, sheet: Sheet | None) -> None:
        if sheet is None or sheet.data.empty:
            return
        forms = {"csv": sheet.csv(), "md": sheet.markdown(), "tex": sheet.latex()}
        self._files |= {f"tables/{sheet.name}.{suffix}": text for suffix, text in forms.items()}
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
        written, everything = Written(self.path.parent), self._files | {self.path.name: text}
        written.check(everything)
        for name, content in everything.items():
            written.write(name, content)
        return self.path
