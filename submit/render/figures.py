"""Charts as pictures."""

import io
import textwrap
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any

from schemas.errors import Refusal
from schemas.text import code_of
from submit.document import Chart, Document, Matrix, Trace
from submit.render.text import unique_name

_COLOURS = ("#1f5fa8", "#d9730d", "#2a8a57", "#a23b72", "#6b5fb5", "#7a5c3a", "#3a9fb5", "#8a8f1f")
_STYLE = {"text.parse_math": False, "font.size": 9, "axes.formatter.useoffset": False, "date.converter": "concise"}
_MOST_PANELS = 40
_FORMATS = (".png", ".pdf", ".svg", ".jpg")


@cache
def _drawable() -> set[int]:
    from matplotlib import font_manager

    return set(font_manager.get_font(font_manager.findfont("DejaVu Sans")).get_charmap())


def _text(text: str) -> str:
    return "".join(each if ord(each) in _drawable() else code_of(each) for each in text)


def _draw_trace(axes: Any, trace: Trace, index: int) -> None:
    x = [_text(each) for each in trace.x] if len(trace.x) and isinstance(trace.x[0], str) else trace.x
    colour, label = _COLOURS[index % len(_COLOURS)], _text(trace.label) or None
    marker = {"marker": "osD^v<>P"[index % 8], "markersize": 4 if len(x) < 200 else 1.5}
    styles: dict[str, dict[str, Any]] = {
        "line": {"linewidth": 0.9},
        "points": {"linestyle": "none", **marker},
        "both": {"linewidth": 0.9, **marker},
        "guide": {"linewidth": 1, "linestyle": "--", "color": "#444444"},
        "flagged": {"linestyle": "none", "marker": "x", "markersize": 4.5, "color": "#888888"},
    }
    if trace.style == "bars":
        axes.barh(range(len(x)), trace.y, color=colour, tick_label=x)
        axes.invert_yaxis()
    elif trace.errors is not None:
        axes.errorbar(x, trace.y, trace.errors, capsize=2.5, label=label, **{"color": colour, **styles[trace.style]})
    else:
        axes.plot(x, trace.y, label=label, **{"color": colour, **styles[trace.style]})


def _draw_chart(figure: Any, chart: Chart) -> None:
    axes = figure.subplots()
    for index, trace in enumerate(chart.traces):
        _draw_trace(axes, trace, index)
    if chart.band is not None:
        axes.axhspan(-chart.band, chart.band, color="#1f5fa8", alpha=0.1, linewidth=0)
        axes.axhline(0, color="#444444", linewidth=0.7)
    for index, mark in enumerate(chart.marks):
        axes.axvline(mark, color="#b3261e", linewidth=0.8, linestyle=":", label=None if index else "anneal")
    if chart.y_range:
        axes.set_ylim(chart.y_range)
    first = chart.traces[0]
    if chart.logarithmic:
        axes.set(xscale="log", yscale="log")
        for axis in (axes.xaxis, axes.yaxis):  # the usual labels are formulas, which are switched off
            axis.set_major_formatter("{x:g}")
            axis.set_minor_formatter(lambda value, _: f"{value:g}" if f"{value:.0e}"[0] in "25" else "")
    elif len(first.x) and isinstance(first.x[0], str) and first.style != "bars":
        axes.tick_params(axis="x", labelrotation=90 if len(axes.get_xticks()) > 6 else 0)
    elif len(first.x) and type(first.x[0]) is int:
        axes.xaxis.get_major_locator().set_params(integer=True)
    axes.set(xlabel=_text(chart.x_label), ylabel=_text(chart.y_label), axisbelow=True)
    axes.grid(color="#e2e2e2", linewidth=0.6)
    axes.spines[["top", "right"]].set_visible(False)
    if len(labels := axes.get_legend_handles_labels()[1]) > 1:
        across = max(1, (90 if chart.wide else 56) // (max(map(len, labels)) + 5))
        figure.legend(loc="outside lower center", ncols=min(across, len(labels)), frameon=False, fontsize=8)


def _draw_matrix(figure: Any, matrix: Matrix) -> None:
    axes, count = figure.subplots(), len(matrix.labels)
    values = [[float("nan") if value is None else value for value in row] for row in matrix.values]
    sizes = sorted(abs(value) for row in matrix.values for value in row if value) or [1.0]
    limit = sizes[int(0.8 * (len(sizes) - 1))] * 2  # one far lab must not wash out the rest
    axes.imshow(values, cmap="RdBu_r", vmin=-limit, vmax=limit, alpha=0.55, aspect="auto")
    axes.set_xticks(range(count), map(_text, matrix.labels), rotation=90)
    axes.set_yticks(range(count), map(_text, matrix.labels))
    axes.set_xlabel(f"Row − column / {matrix.unit}")
    for row, line in enumerate(matrix.values):
        for column, value in enumerate(line):
            if value is not None:
                text = f"{value:.{2 if abs(value) < 10 else 0}f}"
                axes.text(column, row, text, ha="center", va="center", fontsize=8 if count < 10 else 6)


def picture(charts: Sequence[Chart | Matrix], marks: Sequence[str] = (), suffix: str = ".png") -> bytes:
    """The charts one below the other."""
    import matplotlib
    from matplotlib.figure import Figure

    with matplotlib.rc_context(_STYLE):  # type: ignore[arg-type]
        width, height = (7.5, 5.5) if isinstance(charts[0], Matrix) else (7.5, 4.2) if charts[0].wide else (4.6, 3.3)
        figure, file = Figure(figsize=(width, height * len(charts)), layout="constrained"), io.BytesIO()
        for panel, chart in zip(figure.subfigures(len(charts), squeeze=False)[:, 0], charts, strict=True):
            if isinstance(chart, Matrix):
                _draw_matrix(panel, chart)
            else:
                _draw_chart(panel, chart)
            title = " | ".join([*marks, chart.title])
            panel.suptitle(textwrap.fill(_text(title), int(12 * width)), fontsize=9.5)
        figure.savefig(file, format=suffix[1:], dpi=150, metadata={"Title": title} if suffix != ".jpg" else None)
    return file.getvalue()


def save_picture(charts: Sequence[Chart], path: Path, marks: Sequence[str] = ()) -> None:
    if path.suffix.lower() not in _FORMATS:
        raise Refusal(f"{path}: a picture's name must end in {', '.join(_FORMATS)}.")
    path.write_bytes(picture(charts[:_MOST_PANELS], marks, path.suffix.lower()))


def charts_by_file(document: Document) -> dict[str, Chart | Matrix]:
    """In the document's order."""
    files: dict[str, Chart | Matrix] = {}
    charts: list[Any] = list(document.parts(Chart, Matrix))
    for chart in charts:
        files[unique_name(files, f"figures/{chart.name}", "png")] = chart
    return files


def figure_files(document: Document) -> dict[str, bytes]:
    return {name: picture([chart], document.marks) for name, chart in charts_by_file(document).items()}
