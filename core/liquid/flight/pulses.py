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
        self._left = [left for left in ledger.departures if left.volume]
        self._left_by = list(accumulate(left.volume for left in self._left))
        middles = [total - left.volume / 2 for total, left in zip(self._left_by, self._left, strict=True)]
        self._onset_of = [ledger.onset_of(middle) for middle in middles]
        places = self._first_places() if drive.count else []
        self.onsets = [repeat * drive.onsets_each + place for repeat in range(drive.count) for place in places]
        """The onset at which each pulse begins."""
        self.departures = [
            replace(left, pulse=self.pulse_of(onset)) for left, onset in zip(self._left, self._onset_of, strict=True)
        ]

    def at(self, time: float) -> int:
        """The last pulse that has begun."""
        return self.pulse_of(self._drive.onsets_by(time) - 1)

    def carrier_of(self, pulse: int) -> int | None:
        """The pulse whose piece took most of what this one pushed out. Where two jets join, it is the other."""
        piece = self._piece_of(pulse)
        return None if piece is None else self.departures[piece].pulse

    def shares_of(self, pulse: int) -> list[Departure]:
        """The pieces that hold its liquid, each with only that much of its volume."""
        first, last = self._passed_before(pulse), self._passed_before(pulse + 1)
        shares = []
        for piece in range(bisect.bisect_right(self._left_by, first), len(self._left_by)):
            left = self.departures[piece]
            begins, ends = self._left_by[piece - 1] if piece else 0.0, self._left_by[piece]
            if begins >= last:
                break
            shares.append(replace(left, volume=left.volume - max(first - begins, 0.0) - max(ends - last, 0.0)))
        return shares

    def _passed_before(self, pulse: int) -> float:
        """Of all that has left. A pulse that found the last one's jet on the nozzle starts where it crossed the rim."""
        if 0 < pulse < len(self.onsets):
            earlier, own = self._piece_of(pulse - 1), self._piece_of(pulse)
            onset = self.onsets[pulse]
            if earlier is not None and own is not None and self._left[earlier].time > self._drive.onsets[onset]:
                return self._ledger.passed_before(onset)
        pieces = bisect.bisect_left(self.departures, pulse, key=lambda left: left.pulse)
        return self._left_by[pieces - 1] if pieces else 0.0

    def pulse_of(self, onset: int) -> int:
        return max(bisect.bisect_right(self.onsets, onset) - 1, 0)

    def _piece_of(self, pulse: int) -> int | None:
        """The piece that holds the middle of the liquid that passed the rim under this pulse."""
        onset, after = [*self.onsets[pulse : pulse + 2], len(self._drive.onsets)][:2]
        first = self._ledger.passed_before(onset)
        last = min(self._ledger.passed_before(after), self._ledger.ejected)
        if last <= max(first, 0.0) or not self._left:
            return None
        piece = bisect.bisect_left(self._left_by, (first + last) / 2, hi=len(self._left_by) - 1)
        return piece if last - first > _FED * self._left[piece].volume else None

    def _first_places(self) -> list[int]:
        """Among one waveform's onsets. A weaker lobe goes with the firing that is nearer to it."""
        throwing = self._throwing() + self._ledger.chases
        firings = self._with_misfires(sorted({onset % self._drive.onsets_each for onset in throwing}))
        pauses = self._drive.pauses
        between = [range(after, before, -1) for before, after in pairwise(firings)]
        return [0, *(max(places, key=pauses.__getitem__) for places in between)]

    def _throwing(self) -> list[int]:
        """The onsets that threw a drop of their own."""
        thrown: defaultdict[int, list[Departure]] = defaultdict(list)
        for onset, left in zip(self._onset_of, self._left, strict=True):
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
