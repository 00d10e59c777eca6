"""Trying a waveform on the full engine, and correcting a linear prediction by what comes out."""

from __future__ import annotations

import math

import numpy as np

from menisca.core.case import Case
from menisca.core.errors import BreakdownError
from menisca.core.loop import TimeLoop, simulate
from menisca.core.views import Array
from menisca.plugins.registry import plugins_for
from menisca.studies.planner import Response

_NODES = 12


class Trial:
    """One case, run again and again. Requests are over the limit, and begin at the actuator's start."""

    def __init__(self, case: Case) -> None:
        self.loop = TimeLoop(*plugins_for(case.updated({"observers": []}), "none"), by_hand=True)
        self.model = self.loop.linear_model()
        self._limit = case.actuator.limit or 1.0
        self.rows = math.floor(case.time.end / self.loop.interval + 1e-9) + 1
        self._nodes = np.unique(np.linspace(0, len(self.model.C) - 1, _NODES).astype(int))
        self._outputs = self.model.C[self._nodes] / self.loop.band
        self._last: tuple[Array, Array] | None = None

    def predict_free(self) -> Array:
        """The linear model's deviations over the band, at every row, without control."""
        return self._carried_on([], self.model.initial)

    def linearise(self, length: int) -> Response:
        model, kick, state = self.model, [], 0.0 * self.model.initial
        for k in range(self.rows - 1):
            state = model.step_A @ state + model.step_B * self._limit * (model.lag[k] if k < len(model.lag) else 0.0)
            kick.append(self._outputs @ state)
        effects = np.zeros((self.rows, len(self._nodes), length))
        kicked = np.array(kick)
        for k in range(length):
            after = effects[model.start + k + 1 :, :, k]
            after[:] = kicked[: len(after)]
        self.response, self._last = Response(self.predict_free(), effects), None
        return self.response

    def correct(self, request: Array, row: int) -> Array:
        """Run the engine until the request is over and `row` has passed; the linear model takes it from there.

        Makes the response exact for this request, and gives each row's largest deviation over the band.
        """
        model = self.model
        over = model.start + int(np.flatnonzero(request).max(initial=0)) + len(model.lag)
        found = self._carried_on(self._play(request, max(over, row, model.driven)), self.loop.model_state())
        if self._last is not None and (moved := request - self._last[0]).any():
            # Broyden's update: far from rest the surface answers differently from the model.
            surprise = found - self._last[1] - self.response.effects @ moved
            self.response.effects += surprise[..., None] * (moved / (moved @ moved + 1e-6))
        self._last = request, found
        self.response.free = found - self.response.effects @ request
        return np.asarray(np.abs(found).max(axis=1))

    def settling_time(self, request: Array) -> float | None:
        """From a whole run of the engine."""
        try:
            self._play(request, self.rows)
        except BreakdownError:
            return None
        return self.loop.finish().settling_time

    def rival(self) -> tuple[float, Array]:
        """The row from which predictive control keeps the surface settled, and the requests that it makes."""
        result = simulate(*plugins_for(self.loop.case, "mpc"), alone=True)
        row = math.inf if result.settling_time is None else round(result.settling_time / self.loop.interval) + 1
        return row, result.history["requested_Pa"][1 + self.model.start :] / self._limit

    def _play(self, request: Array, intervals: int) -> list[Array]:
        loop, stresses = self.loop, np.concatenate([np.zeros(self.model.start), request * self._limit])
        loop.rewind()
        found: list[Array] = []
        while not loop.done and (k := len(found)) < intervals:
            found.append(loop.surface_deviations()[self._nodes] / loop.band)
            loop.advance(float(stresses[k]) if k < len(stresses) else 0.0)
        return found

    def _carried_on(self, found: list[Array], state: Array) -> Array:
        for k in range(len(found), self.rows):
            found.append(self._outputs @ state)
            state = self.model.step_A @ state + self.model.drive(k)
        return np.array(found[: self.rows])
