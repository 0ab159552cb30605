"""The geometry of the chart of open findings. It is drawn in a box of 100 by 100, and stretched to fit."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass

from fcrepo_lint.model.findings import Level
from fcrepo_lint.model.status import Sample

_STEPS = 200
_SHORTEST_SECONDS = 5


@dataclass(frozen=True, kw_only=True)
class Chart:
    start: float
    end: float
    # The top of the scale, and the most that were open at once.
    top: int
    peak: int
    # The outline of each level's band, stacked with errors at the bottom.
    bands: dict[Level, str]


def chart_of(samples: Sequence[Sample], earliest: float) -> Chart | None:
    """None while there is nothing to draw."""
    start, end = max(samples[0].time, earliest), samples[-1].time
    if end - start < _SHORTEST_SECONDS or not any(sum(sample[1:]) for sample in samples):
        return None
    times = [sample.time for sample in samples]
    # Each step shows how things stood at its end.
    steps = [samples[bisect_right(times, end - (end - start) * left / _STEPS) - 1] for left in reversed(range(_STEPS))]
    peak = max(sum(step[1:]) for step in steps)
    top = _round_up(peak)
    bands = {level: _outline([sum(step[1 : rank + 2]) / top for step in steps]) for rank, level in enumerate(Level)}
    return Chart(start=start, end=end, top=top, peak=peak, bands=bands)


def _round_up(number: int) -> int:
    """To an even round number, so that the middle of the scale is a whole one too."""
    magnitude = int(10 ** math.floor(math.log10(max(number, 1))))
    return next(step * magnitude for step in (1, 2, 4, 6, 8, 10) if step * magnitude >= max(number, 2))


def _outline(heights: Sequence[float]) -> str:
    corners = (
        f"H{step * 100 / _STEPS:g}V{100 - height * 100:.4g}"
        for step, height in enumerate(heights)
        if not step or height != heights[step - 1]
    )
    return f"M0 100{''.join(corners)}H100V100Z"
