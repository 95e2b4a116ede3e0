"""The box at the foot of the terminal, which shows what is going on now."""

from collections import deque
from functools import partial

from rich.console import Console, Group, RenderableType
from rich.live import Live
from rich.panel import Panel
from rich.progress_bar import ProgressBar
from rich.text import Text

from acquire.console import Scale
from analysis.statistics import fit_line
from schemas.records import Reading
from schemas.text import printable
from t90 import screen

_BARS = "▁▂▃▄▅▆▇█"
_WIDEST = 84
_FOR_DRIFT = 20


class Latest:
    """The latest readings of one source."""

    def __init__(self) -> None:
        self.shown: tuple[Reading, Scale | None] | None = None
        self._trace: deque[tuple[float, float]] = deque(maxlen=60)

    def add(self, reading: Reading, scale: Scale | None) -> None:
        if reading.number == 1:
            self._trace.clear()
        if scale and self.shown and self.shown[1] and self._trace:
            if self.shown[0].source != reading.source:
                return  # of two thermometers read in turn, the first is shown
            if self.shown[0].current_ma != reading.current_ma:
                self._trace.clear()  # self-heating is no drift
        if scale or not self._trace:
            self.shown = (reading, scale)
        if scale and reading.value is not None and reading.status in ("ok", "settling"):
            self._trace.append((reading.elapsed_s, reading.value * scale.ohm_per_unit / scale.ohm_per_mk))

    def lines(self) -> list[str]:
        if not self.shown:
            return []
        reading, scale = self.shown
        words = [f"{reading.source}:", reading.raw, f"({reading.status})"]
        if scale and reading.value is not None and reading.status in ("ok", "settling"):
            words[1] = f"{reading.value * scale.ohm_per_unit:.7f} Ω at {reading.current_ma:.4g} mA"
        if not scale or len(self._trace) < 3:
            return [" ".join(words)]
        times, mk = zip(*self._trace, strict=True)
        low, span, drift = min(mk), max(mk) - min(mk), 3600 * fit_line(times[-_FOR_DRIFT:], mk[-_FOR_DRIFT:]).slope
        bars = "".join(_BARS[int(7.99 * (each - low) / (span or 1))] for each in mk)
        level = f"{mk[-1] - sorted(mk)[len(mk) // 2]:+.3f} mK from the recent median, drift {drift:+.2f} mK/h"
        return [" ".join(words), level, f"{bars} {span:.2f} mK"]


class LiveBox:
    """All of it is written by the screen's thread."""

    def __init__(self) -> None:
        self._display = Console(stderr=True, highlight=False, markup=False, emoji=False)
        self._live: Live | None = None

    def _update(self, panel: Panel) -> None:
        if self._live is None:
            # A Live that is started again erases as many lines as it last had, so each box gets a new one.
            self._live = Live(
                console=self._display, auto_refresh=False, transient=True, redirect_stderr=False, redirect_stdout=False
            )
            self._live.start()
        self._live.update(panel, refresh=True)

    def _stop(self) -> None:
        if live := self._live:
            self._live = None
            live.stop()

    def show(self, heading: str, activity: str, done: float | None, lines: list[str], keys: str | None) -> None:
        parts: list[RenderableType] = [Text(printable(heading), "bold")] if heading else []
        parts.append(Text(printable(activity)))
        if done is not None:
            parts += [ProgressBar(1, done), Text()]
        parts += [Text(printable(line)) for line in lines]
        panel = Panel(Group(*parts), width=min(self._display.width, _WIDEST), subtitle=keys and Text(keys))
        screen.post(partial(self._update, panel))

    def hide(self) -> None:
        screen.post(self._stop)

    def above(self, message: str) -> None:
        screen.post(partial(self._display.print, printable(message)))

    def ring(self) -> None:
        screen.post(self._display.bell)
