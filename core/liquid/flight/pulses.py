"""Telling a drive's separate firings apart, by what left the nozzle after each of its onsets.

A pre-pulse, a pulse that quenches the ringing and a burst that makes one drop are all parts of one firing.
"""

from __future__ import annotations

import bisect
import math
from collections import defaultdict
from dataclasses import replace
from itertools import accumulate, pairwise

from menisca.core.liquid.flight.ledger import Departure, Ledger
from menisca.core.physics.drive import Drive

_OWN_DROP = 1 / 3  # of the drop that is still on the nozzle; less than this is its tail
_FED = 0.05  # of a piece; an onset that gave it less has not joined it
_IN_STEP = 0.9


class Pulses:
    """The pulses as they are reported: each firing, in each repeat of the waveform."""

    def __init__(self, drive: Drive, ledger: Ledger) -> None:
        self._drive = drive
        self._ledger = ledger
        self._left_by = list(accumulate(left.volume for left in ledger.departures))
        middles = [total - left.volume / 2 for total, left in zip(self._left_by, ledger.departures, strict=True)]
        self._onset_of = [ledger.onset_of(middle) for middle in middles]
        places = self._first_places() if drive.count else []
        self.onsets = [repeat * drive.onsets_each + place for repeat in range(drive.count) for place in places]
        """The onset at which each pulse begins."""
        self.departures = [
            replace(left, pulse=self._pulse_of(onset))
            for left, onset in zip(ledger.departures, self._onset_of, strict=True)
        ]

    def at(self, time: float) -> int:
        """The last pulse that has begun."""
        return self._pulse_of(self._drive.onsets_by(time) - 1)

    def carrier_of(self, pulse: int) -> int | None:
        """The pulse whose piece took most of what this one pushed out. Where two jets join, it is the other."""
        after = self.onsets[pulse + 1] if pulse + 1 < len(self.onsets) else len(self._drive.onsets)
        piece = self._piece_of(self.onsets[pulse], after)
        return None if piece is None else self.departures[piece].pulse

    def _pulse_of(self, onset: int) -> int:
        return max(bisect.bisect_right(self.onsets, onset) - 1, 0)

    def _piece_of(self, onset: int, after: int) -> int | None:
        """The piece that holds the middle of the liquid that passed the rim between two onsets."""
        first = self._ledger.passed_before(onset)
        last = min(self._ledger.passed_before(after), self._ledger.ejected)
        if last <= max(first, 0.0):
            return None
        piece = bisect.bisect_left(self._left_by, (first + last) / 2, hi=len(self._left_by) - 1)
        return piece if last - first > _FED * self._ledger.departures[piece].volume else None

    def _first_places(self) -> list[int]:
        """Among one waveform's onsets. A weaker lobe goes with the firing that is nearer to it."""
        firings = self._with_misfires(sorted({onset % self._drive.onsets_each for onset in self._throwing()}))
        pauses = self._drive.pauses
        between = [range(after, before, -1) for before, after in pairwise(firings)]
        return [0, *(max(places, key=pauses.__getitem__) for places in between)]

    def _throwing(self) -> list[int]:
        """The onsets that threw a drop of their own."""
        thrown: defaultdict[int, list[Departure]] = defaultdict(list)
        for onset, left in zip(self._onset_of, self._ledger.departures, strict=True):
            thrown[onset].append(left)
        throwing: list[int] = []
        for onset, pieces in thrown.items():
            if not throwing or self._is_own_drop(onset, pieces, thrown[throwing[-1]]):
                throwing.append(onset)
        return throwing

    def _is_own_drop(self, onset: int, pieces: list[Departure], earlier: list[Departure]) -> bool:
        if self._drive.onsets[onset] > earlier[-1].time:
            return True
        return sum(left.volume for left in pieces) > _OWN_DROP * sum(left.volume for left in earlier)

    def _with_misfires(self, firings: list[int]) -> list[int]:
        """An onset that threw nothing is a pulse too, if it stands as far from the others as they do."""
        times = self._drive.onsets
        rhythm = min((times[after] - times[before] for before, after in pairwise(firings)), default=math.inf)
        found = list(firings)
        for place in range(self._drive.onsets_each):
            if all(abs(times[place] - times[other]) > _IN_STEP * rhythm for other in found):
                found.append(place)
        return sorted(found)
