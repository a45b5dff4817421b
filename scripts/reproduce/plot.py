"""Draws the panels that report.ts sends as JSON on standard input. Usage: plot.py OUT.png"""
import json
import sys

import matplotlib

matplotlib.use("Agg")
import matplotlib.pyplot as plt  # noqa: E402

COLUMNS = 3
# Okabe and Ito's, which stay apart for colour-blind readers.
COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000"]
# So that a line shows through another that lies on it.
DASHES = ["-", "-", "--", "-", "--", "-.", "-"]


def draw_lines(axes, panel):
    for line, colour, dashes in zip(panel["lines"], COLOURS, DASHES):
        marker = "o" if len(line["x"]) <= 12 else None
        y = [float("nan") if value is None else value for value in line["y"]]
        axes.plot(line["x"], y, dashes, color=colour, label=line["name"], marker=marker, markersize=3, linewidth=1.3)
    for point in panel.get("published", []):
        axes.plot(*point, "k*", markersize=10, label="paper" if point == panel["published"][0] else None)
    for x in panel.get("moments", []):
        axes.axvline(x, color="grey", linestyle=":")
    axes.legend(fontsize=8)


def draw_boxes(axes, panel):
    axes.boxplot([box["values"] for box in panel["boxes"]], flierprops={"markersize": 2})
    axes.set_xticklabels([box["name"] for box in panel["boxes"]], rotation=25, ha="right")


panels = json.load(sys.stdin)
rows = -(-len(panels) // COLUMNS)
figure, grid = plt.subplots(rows, COLUMNS, figsize=(4.3 * COLUMNS, 3.4 * rows), squeeze=False, layout="constrained")
for axes, panel in zip(grid.flat, panels):
    (draw_boxes if "boxes" in panel else draw_lines)(axes, panel)
    axes.set(xlabel=panel.get("xLabel", ""), ylabel=panel["yLabel"], yscale="log" if panel.get("logY") else "linear")
    if panel.get("logX"):
        axes.set_xscale("log")
    axes.set_title(panel["title"], fontsize=10)
    axes.grid(alpha=0.25)
figure.savefig(sys.argv[1], dpi=80)
