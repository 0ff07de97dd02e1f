"""Draw the recent course of an episode."""

from collections import deque
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._task import Observation, Task

_SHOWN_STEPS = 300


class Scope:
    """Outputs and references above, inputs below: in an image, or `live` in a window."""

    def __init__(self, task: Task, live: bool) -> None:
        self._task, self._live = task, live
        self._figure: Any = None
        self._recent: deque[Observation] = deque(maxlen=_SHOWN_STEPS)
        self._step = -2

    def start(self, observation: Observation) -> None:
        self._recent.clear()
        self._step = -2
        self.add(observation)

    def add(self, observation: Observation) -> None:
        self._recent.append({key: value.copy() for key, value in observation.items()})
        self._step += 1
        if self._live:
            self.draw()

    def draw(self) -> NDArray[np.uint8] | None:
        if self._figure is None:
            self._open()
        recent = list(self._recent)
        steps = np.arange(self._step + 1 - len(recent), self._step + 1)
        reference = np.vstack([o["reference"][:1] for o in recent[:-1]] + [recent[-1]["reference"]])
        signals = [
            (steps, np.array([o["y"] for o in recent])),
            (steps[0] + 1 + np.arange(len(reference)), reference),
            (steps, np.array([o["u"] for o in recent])),
        ]
        for lines, (time, values) in zip(self._lines, signals, strict=True):
            for line, channel in zip(lines, values.T, strict=True):
                line.set_data(time, channel)
        for axes in self._figure.axes:
            axes.relim()
            axes.autoscale_view()
        self._figure.canvas.draw()
        if self._live:
            self._figure.canvas.flush_events()
            return None
        return np.array(self._figure.canvas.buffer_rgba())[..., :3].copy()

    def close(self) -> None:
        if self._live and self._figure is not None:
            import matplotlib.pyplot as plt

            plt.close(self._figure)
        self._figure = None

    def _open(self) -> None:
        if self._live:
            import matplotlib.pyplot as plt

            self._figure = plt.figure("cldeepc")
            if self._figure.canvas.required_interactive_framework:
                self._figure.show()
        else:
            from matplotlib.backends.backend_agg import FigureCanvasAgg
            from matplotlib.figure import Figure

            self._figure = FigureCanvasAgg(Figure(figsize=(6.4, 4.8), dpi=100)).figure
        top, bottom = self._figure.subplots(2, sharex=True)
        outputs, inputs = range(len(self._task.Q)), range(len(self._task.R))
        self._lines = [
            [top.plot([], f"C{i}", label=f"y[{i}]")[0] for i in outputs],
            [top.plot([], f"C{i}--", label=f"r[{i}]", drawstyle="steps-post")[0] for i in outputs],
            [bottom.step([], [], f"C{i}", label=f"u[{i}]", where="post")[0] for i in inputs],
        ]
        top.set_ylabel("output")
        bottom.set(ylabel="input", xlabel="step")
        for axes in (top, bottom):
            axes.legend(loc="upper left", fontsize="small")
