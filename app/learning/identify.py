"""The head that explains the traces of all rounds. A correction that is planned on a wrong resonance would diverge."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache, partial

import numpy as np
from scipy.ndimage import map_coordinates

from menisca.core.errors import BreakdownError, CaseError
from menisca.core.values import Array
from menisca.designs.surrogate import Surrogate
from menisca.learning.head import Playback, ScaledHead, ScaledHeads
from menisca.learning.smoother import Smoother
from menisca.studies.identification.comparison import Model, Prediction, Timing
from menisca.studies.identification.identification import Identification, Whitener
from menisca.studies.identification.noise import white_noise
from menisca.studies.traces import Trace

_SPREAD = 0.25  # of the logarithm of each scale, before any trace
_WIDEST = 1.2  # the same, at most
_DELAY = 8  # steps; the spread of a trigger's delay, which is half of the most
_DELAY_AFTER_DROP = 0.5  # the pulse's own edge is then not in the trace, and little else shows a delay
_STEP = 1e-4  # of a difference; the linear model has no jitter
_UNLIKE = 6.0  # times larger or smaller than foreseen; no head is so far off, but a unit may be
_UNEXPLAINED = 0.5  # of a trace's variance beyond its noise
_MOST_CASES = 3  # that are made like the head, each from the last


class IdentifiedHead:
    """First on the linear model alone, and then about the engine on a case like the head that was last found.

    After a drop the case stays as it is, since another would throw another drop.
    """

    def __init__(self, heads: ScaledHeads, traces: Sequence[Trace], controls: Sequence[Array], start: int) -> None:
        """Each trace was recorded under its control, which acts from step `start`."""
        self.heads = heads
        self.smoothers: list[Smoother] = []
        """For each trace."""
        self._signals = [trace.signal for trace in traces]
        period = heads.period
        delay = (_DELAY_AFTER_DROP if heads.after_drop else _DELAY) * heads.interval
        until = min(max(trace.times[-1] for trace in traces) + 2 * delay, heads.times[-1])
        self._steps = int(np.searchsorted(heads.times, until))
        counts = [heads.count, len(traces)]
        self._pull = 1 / np.repeat([_SPREAD, delay / period], counts)
        silent = np.zeros_like(heads.own.forcing)
        model = self._model([heads.play(each) if heads.after_drop else Playback(each, silent) for each in controls])
        timing = Timing(period, heads.begins, until, 0.0 if heads.after_drop else delay)
        self.search = Identification(traces, timing, model, np.repeat([_WIDEST, 2 * delay / period], counts))
        self.search.check_sizes(_UNLIKE)
        self.search.approach()
        self.search.descend(_STEP, self._pull, self._whiteners)
        for _ in range(0 if heads.after_drop else _MOST_CASES):
            if not self._descend_about_engine(controls, start):
                break
        self._whiteners()

    def refuse_unexplained(self, index: int) -> None:
        """After a drop much of a trace is the state that the drop left, so no prediction need be near it."""
        match = self.search.matches[index]
        left = match.residual.var() - white_noise(match.residual) ** 2
        if not self.heads.after_drop and left > _UNEXPLAINED * match.trace.values.var():
            raise CaseError(
                f"{match.trace.file}: no head like the design's gives this {match.trace.signal} under this drive.csv. "
                "Check that it was recorded under that drive, that 0 is where the drive starts, and that positive is "
                "out of the nozzle. If the case is far off, use menisca fit first."
            )

    @property
    def _head(self) -> ScaledHead:
        return self.heads.head(self.search.point[: self.heads.count])

    def _descend_about_engine(self, controls: Sequence[Array], start: int) -> bool:
        """The engine shows what the linear model leaves out, in the right phase. Gives whether to do it again."""
        count = self.heads.count
        limit = self.heads.limit * self._head.scales["drive"]
        try:
            surrogate = Surrogate(self.heads.case_of(self._head), self.heads.interval, limit)
            surrogate.begin_at(start)
        except (BreakdownError, CaseError):  # the last head must then do
            return False
        self.heads = ScaledHeads(surrogate, set(self._signals), limit)
        model = self._model([self.heads.play(each) for each in controls])
        self.search.move(np.append(np.zeros(count), self.search.point[count:]), model)
        self.search.approach()  # the linear model alone may have the slow mode a swing out of step
        self.search.descend(_STEP, self._pull, self._whiteners)
        return bool(abs(self.search.point[:count]).max() >= _SPREAD)

    def _model(self, playbacks: list[Playback]) -> Model:
        self._playbacks = playbacks
        heads = self.heads

        def sampled(signal: Array, times: Array) -> Array:
            return np.asarray(map_coordinates(signal, [(times - heads.times[0]) / heads.interval], mode="nearest"))

        @lru_cache(maxsize=4 * heads.count)
        def prediction(*logs: float) -> Prediction:
            head = heads.head(np.array(logs))
            pairs = zip(self._signals, playbacks, strict=True)
            signals = [heads.signal(name, head, *playback.first(self._steps)) for name, playback in pairs]
            return Prediction([partial(sampled, signal) for signal in signals])

        return lambda points: [prediction(*point) for point in points]

    def _whiteners(self) -> list[Whitener]:
        pairs = zip(self._playbacks, self.search.matches, strict=True)
        self.smoothers = [Smoother(self.heads, self._head, playback, match) for playback, match in pairs]
        return [each.whitened for each in self.smoothers]
