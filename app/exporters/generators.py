"""The files of bench generators. Their levels have 14 or 16 bits, which is too fine to count as rounding."""

from collections.abc import Iterable, Iterator

import numpy as np
from pydantic import Field

import menisca
from menisca.exporters.samples import Samples

_FULL_SCALE = 32767
_MOST_VOLTS = 10.0  # of a usual bench generator, into a high impedance


class BenchGenerator(Samples):
    """Samples in volts at the generator's output, with DOS line ends, which some generators insist on."""

    class Settings(Samples.Settings):
        amplifier: float = Field(1.0, gt=0, description="The gain of the amplifier between the generator and the head")

    needs_volts = True
    fewest_points = 32

    def write(self, drive: menisca.WholeDrive) -> str:
        volts = drive.levels / self.settings.amplifier
        return "\r\n".join([*self.lines(volts.tolist(), 1 / float(drive.times[1])), ""])

    def lines(self, volts: list[float], rate: float) -> Iterable[str]:
        raise NotImplementedError

    def warnings(self, drive: menisca.WholeDrive) -> Iterator[str]:
        peak = abs(drive.levels).max() / self.settings.amplifier
        if peak > _MOST_VOLTS:
            yield (
                f"The file reaches {peak:.4g} V, and few generators give more than {_MOST_VOLTS:g} V. "
                "Give your amplifier's gain as the setting amplifier, and the file is divided by it."
            )


class KeysightArb(BenchGenerator):
    """The .arb text file of Keysight's Trueform generators."""

    def lines(self, volts: list[float], rate: float) -> Iterator[str]:
        low, high = min(volts), max(volts)
        yield "File Format:1.10"
        yield "Channel Count:1"
        yield f"Sample Rate:{rate:.6f}"
        yield f"High Level:{high:.9f}"
        yield f"Low Level:{low:.9f}"
        yield 'Data Type:"short"'
        yield 'Filter:"step"'  # the normal one overshoots at corners
        yield f"Data Points:{len(volts)}"
        yield "Data:"
        # Both levels are at full scale, so it does not matter whether they are taken for its ends or the data's.
        yield from map(str, np.interp(volts, [low, high], [-_FULL_SCALE, _FULL_SCALE]).round().astype(int))


class _SmallMemory(BenchGenerator.Settings):
    max_points: int = Field(16_384, ge=32, le=2_000_000, description="The most that the instrument holds")


class Rigol(BenchGenerator):
    """The CSV of Rigol's DG generators."""

    class Settings(_SmallMemory):
        series: int = Field(1, ge=1, le=9, description="The first digit of the model, such as 4 for a DG4162")

    def lines(self, volts: list[float], rate: float) -> Iterator[str]:
        yield f"RIGOL:DG{self.settings.series}:CSV DATA FILE"
        yield "TYPE:Arb"
        yield f"AMP:{max(volts) - min(volts):.6f} Vpp"
        yield f"PERIOD:{len(volts) / rate:.8E} S"
        yield f"DOTS:{len(volts)}"
        yield "MODE:Freq"
        yield f"AFG Frequency:{rate / len(volts):.6f}"
        yield "AWG N:0"
        yield "x,y[V]"
        yield from (f",{level:.9f}" for level in volts)


class Siglent(BenchGenerator):
    """The CSV of Siglent's SDG generators and their EasyWave program."""

    class Settings(_SmallMemory):
        pass

    def lines(self, volts: list[float], rate: float) -> Iterator[str]:
        yield f"data length,{len(volts)}"
        yield f"frequency,{rate / len(volts):.9f}"
        yield f"amp,{max(volts) - min(volts):.9f}"
        yield f"offset,{(max(volts) + min(volts)) / 2:.9f}"
        yield "phase,0.000000000"
        yield from [","] * 7
        yield "xpos,value"
        yield from (f"{index / rate:.9E},{level:.9f}" for index, level in enumerate(volts))
