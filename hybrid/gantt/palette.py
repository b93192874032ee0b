"""The chart's colours. Jobs are pale, so that ink marks the critical path and red means late."""

from colorsys import hls_to_rgb

import numpy as np

from hybrid.gantt.content import Floats

INK = "#1d2433"
MUTED = "#667085"
RULE = "#d9dde5"
BAND = "#f5f6f9"
SETUP = "#b4bac6"
CHANGEOVER = "#7d8596"
CLOSED = "#dfe2e9"
NOW = "#0b62c4"
LATE = "#d1242f"

_FIRST = "#8ab8e6 #f6bd7c #93d2a0 #c7abe6 #f3df86 #86d3d0 #f0a9c8 #c9b29b #c3dc8c #b3bdcf"
_GOLDEN_TURN = 0.381966


def job_colours(count: int) -> Floats:
    """Ten chosen colours, or for more jobs hues that keep neighbours in the list far apart."""
    chosen = _FIRST.split()
    if count <= len(chosen):
        return np.array([[part / 255 for part in bytes.fromhex(hue[1:])] for hue in chosen[:count]])
    lightness, saturation = (0.75, 0.84, 0.70), (0.56, 0.62, 0.34)
    return np.array(
        [
            hls_to_rgb((0.58 + job * _GOLDEN_TURN) % 1, lightness[job % 3], saturation[job % 3])
            for job in range(count)
        ]
    )
