"""What hides what in a figure, measured in pixels."""

from itertools import combinations

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg


def overlaps(figure):
    """A sentence for each legend on a curve or out of its axes, and each label on another or out of the figure."""
    canvas = figure.canvas if isinstance(figure.canvas, FigureCanvasAgg) else FigureCanvasAgg(figure)
    canvas.draw()
    found, boxes = [], [("legend", legend.get_window_extent()) for legend in figure.legends]
    texts = list(figure.texts)
    for ax in [each for outer in figure.axes for each in (outer, *outer.child_axes)]:
        texts += [ax.title, *ax.texts, *_labels(ax.xaxis), *_labels(ax.yaxis)]
        if legend := ax.get_legend():
            boxes.append((f"legend of {ax.get_ylabel()}", box := legend.get_window_extent()))
            if any(box.count_contains(points[_inside(points, ax.bbox)]) for points in _ink(ax)):
                found.append(f"the legend covers a curve of {ax.get_ylabel()}")
    boxes += [(text.get_text(), text.get_window_extent()) for text in texts if text.get_visible() and text.get_text()]
    found += [f"{a} is on {b}" for (a, one), (b, other) in combinations(boxes, 2) if one.padded(-1).overlaps(other)]
    page = figure.bbox.padded(1)
    return found + [f"{name} is cut off" for name, box in boxes if not _inside(box.get_points(), page).all()]


def _inside(points, box):
    return ((points >= box.min) & (points <= box.max)).all(axis=1)


def _labels(axis):
    low, high = sorted(axis.get_view_interval())
    ticks = [tick for tick in (*axis.get_major_ticks(), *axis.get_minor_ticks()) if low <= tick.get_loc() <= high]
    labels = [label for tick in ticks for label in (tick.label1, tick.label2)]
    return [axis.label, axis.get_offset_text(), *labels]


def _ink(ax):
    for line in ax.lines:
        if line.get_transform() == ax.transData and len(line.get_xdata()):
            points = ax.transData.transform(line.get_xydata())
            yield points
            if line.get_linestyle() != "None":
                yield np.linspace(points[:-1], points[1:], 20).reshape(-1, 2)
    for band in ax.collections:
        if type(band).__name__.endswith("PolyCollection"):
            yield from (ax.transData.transform(path.vertices) for path in band.get_paths())
