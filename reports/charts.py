"""A chart as SVG. The same chart always gives the same bytes."""

import io
import warnings
from typing import Any

import polars as pl

from reports.content import Chart, Format, shown

# Okabe and Ito's colours, with a dash each, so that lines differ in print and for the colour-blind.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#555555")
_DASHES = ("-", (0, (5, 1.5)), "-", (0, (1.5, 1.2)), (0, (5, 1.5, 1, 1.5)), "-", (0, (3, 3)))
_STYLE: dict[Any, Any] = {
    "svg.fonttype": "none",
    "font.size": 10.5,
    "text.parse_math": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.spines.left": False,
    "axes.edgecolor": "#888888",
    "axes.axisbelow": True,
    "ytick.left": False,
}
_FEW_POINTS = 12
_LETTERS_ACROSS, _LETTERS_PER_KEY = 105, 7


def svg_of(chart: Chart, salt: str) -> str:
    """`salt` makes the SVG's element ids differ from those of other charts on the page."""
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    with rc_context(_STYLE | {"svg.hashsalt": salt}), warnings.catch_warnings():
        # The browser draws the text, so a letter missing from Matplotlib's font does no harm.
        warnings.filterwarnings("ignore", "Glyph")
        figure = Figure(figsize=(9, 3.7))
        legend_rows = -(-(chart.frame.width - 1) // _legend_columns(chart))
        figure.subplots_adjust(left=0.11, right=0.985, bottom=0.14, top=0.95 - 0.07 * legend_rows)
        if chart.kind == "rows":
            _draw_rows(chart, figure)
        else:
            _draw(chart, figure.add_subplot())
        text = io.StringIO()
        blank = dict.fromkeys(["Date", "Creator", "Format", "Type"])
        figure.savefig(text, format="svg", metadata=blank)
    svg = text.getvalue()
    return svg[svg.index("<svg") :].replace('<g id="', f'<g id="{salt}-')


def _draw(chart: Chart, axes: Any) -> None:
    across, *names = chart.frame.columns
    labels = chart.frame[across]
    is_scale = labels.dtype.is_numeric() and chart.kind == "lines"
    positions = labels.to_list() if is_scale else list(range(len(labels)))
    drawn = []
    for index, name in enumerate(names):
        values = chart.frame[name].cast(pl.Float64).to_numpy()
        colour = _COLOURS[index % len(_COLOURS)]
        if chart.kind == "bars":
            width = 0.8 / len(names)
            shifted = [position - 0.4 + width * (index + 0.5) for position in positions]
            drawn.append(axes.bar(shifted, values, width * 0.92, color=colour))
        else:
            marker = "o" if len(positions) <= _FEW_POINTS or chart.frame[name].has_nulls() else None
            dash = _DASHES[index % len(_DASHES)]
            drawn += axes.plot(positions, values, color=colour, ls=dash, lw=2, marker=marker, ms=3)
    if not is_scale:
        longest = max((len(str(label)) for label in labels), default=0)
        step = len(positions) * max(longest + 1, _LETTERS_PER_KEY) // _LETTERS_ACROSS + 1
        axes.set_xticks(positions[::step], [str(label) for label in labels][::step], size=9)
    elif labels.dtype.is_integer():
        axes.locator_params(axis="x", integer=True, min_n_ticks=1)
        axes.ticklabel_format(axis="x", useOffset=False)
    if chart.from_zero or chart.format == "change":
        axes.axhline(0, color="#333333", lw=0.8, zorder=1)
    for mark, label in chart.marks.items():
        axes.axvline(mark, color="#999999", lw=0.8, ls=":")
        where = {"xycoords": ("data", "axes fraction"), "va": "top", "color": "#555555"}
        axes.annotate(f" {label}", (mark, 1), size=9, **where)
    largest = max(map(abs, axes.get_ylim()))
    axes.yaxis.set_major_formatter(lambda value, _: _tick(value, chart.format, largest))
    axes.grid(axis="y", color="#e4e4e4")
    axes.set(xlabel=across, ylabel=chart.unit)
    if len(names) > 1:
        legend = {"loc": "lower left", "bbox_to_anchor": (-0.1, 1), "columnspacing": 1.2}
        axes.legend(drawn, names, ncols=_legend_columns(chart), frameon=False, **legend)


def _draw_rows(chart: Chart, figure: Any) -> None:
    across, *names = chart.frame.columns
    figure.subplots_adjust(left=0.3, bottom=0.03, top=0.91, wspace=0.08)
    panels = figure.subplots(1, len(names), sharey=True, squeeze=False)[0]
    for axes, name, colour in zip(panels, names, _COLOURS, strict=False):
        values = chart.frame[name].cast(pl.Float64).fill_null(0)
        bars = axes.barh(chart.frame[across].to_list(), values.to_list(), 0.62, color=colour)
        texts = [shown(value, chart.format) for value in chart.frame[name]]
        axes.bar_label(
            bars, texts, padding=4, size=9.5, bbox={"fc": "white", "ec": "none", "pad": 1}
        )
        axes.axvline(0, color="#333333", lw=0.8)
        axes.axvline(values[0], color="#555555", lw=0.9, ls=":")
        axes.margins(x=0.25)
        axes.set_xticks([])
        axes.set_title(name, size=10.5, loc="left")
        axes.spines["bottom"].set_visible(False)
    panels[0].invert_yaxis()


def _legend_columns(chart: Chart) -> int:
    widths = [len(name) + _LETTERS_PER_KEY for name in chart.frame.columns[1:]]
    return max(len(widths) if sum(widths) <= _LETTERS_ACROSS else _LETTERS_ACROSS // max(widths), 1)


def _tick(value: float, style: Format, largest: float) -> str:
    if style in ("percent", "change"):
        sign = "+" if style == "change" and value > 1e-12 else ""
        return f"{sign}{round(value * 100, 6) + 0:g}%".replace("-", "−")
    size, name = (1e9, " bn") if largest >= 1e9 else (1e6, " m") if largest >= 1e6 else (1, "")
    return f"{round(value / size, 6) + 0:,g}{name if value else ''}".replace("-", "−")
