"""Drives to export, and reading them back."""

from importlib.resources import files
from pathlib import Path

import numpy as np

import menisca

FORMATS = ["segments", "samples", "arb", "rigol", "siglent"]
MEMS = Path(__file__).with_name("mems-head.toml")
GAIN = 2500.0
"""For heads whose drive is in Pa."""


def example(name):
    return menisca.load_case(str(files("menisca.cases") / f"{name}.toml"))


def read_back(case, format, file, **options):
    """The case with its exported file as its drive."""
    gain = None if case.inlet.pascal_per_volt else GAIN
    menisca.export(case, format, out=file, pascal_per_volt=gain, fire=False, **options)
    removed = dict.fromkeys(f"inlet.{key}" for key in ("waveform", "scale", "idle", "shift", "window", "column"))
    changes = {"inlet.waveform_file": file, "inlet.pascal_per_volt": gain or case.inlet.pascal_per_volt}
    return case.updated({**removed, **changes, "controller": {"name": "none"}})


def captured(file, idle=0.0, noise=0.25):
    """The MEMS head's drive from 1 µs on, as an 8-bit oscilloscope takes it at 1 GHz. Also the true corners."""
    corners = np.array(menisca.load_case(MEMS).inlet.waveform) + [1e-6, idle]
    times = np.arange(20_000) * 1e-9
    volts = np.interp(times, *corners.T) + np.random.default_rng(1).normal(0, noise, len(times))
    rows = np.column_stack([times, np.round(volts / 0.2) * 0.2])
    np.savetxt(file, rows, delimiter=",", header="Time (s),CH1 (V)", comments="", fmt="%.9g")
    return menisca.load_case(MEMS, {"inlet.waveform_file": file}), corners
