"""A pattern from a picture: a row for each nozzle, a column for each slot, and ink where it is dark."""

from __future__ import annotations

import io
import warnings
from pathlib import Path

import numpy as np
from PIL import Image

from menisca.core.inputs import limits
from menisca.core.inputs.files import read_bytes, stamp

_WHITE = 255


def read_pattern(file: Path, levels: int) -> list[str]:
    """White or clear rests, black plays the highest level, and a grey the nearest between them."""
    stamp(file, limits.PICTURE_BYTES)
    greys = _greys(file)
    if 0 < greys.max() <= limits.LEVELS:
        raise ValueError(
            f"{file.name} is all but black, as if its pixels were the levels' numbers. "
            "Save it with white for a rest and black for the highest level"
        )
    digits = np.rint((1 - greys / _WHITE) * levels).astype(np.uint8) + ord("0")
    return [row.tobytes().decode() for row in digits]


def _greys(file: Path) -> np.ndarray:
    content = io.BytesIO(read_bytes(file, limits.PICTURE_BYTES))
    too_large = ValueError(f"{file.name} has over the limit of {limits.PATTERN:,} pixels; crop it")
    try:
        with warnings.catch_warnings(action="ignore"), Image.open(content, formats=["PNG", "PPM"]) as picture:
            if picture.width * picture.height > limits.PATTERN:
                raise too_large
            if picture.mode.startswith("I"):  # of 16 bits, which a conversion would clip
                return np.asarray(np.asarray(picture) * (_WHITE / 0xFFFF))
            paper = Image.new("RGBA", picture.size, "white")
            return np.asarray(Image.alpha_composite(paper, picture.convert("RGBA")).convert("L"), float)
    except Image.DecompressionBombError:
        raise too_large from None
    except (OSError, SyntaxError, ValueError) as error:
        if error is too_large:
            raise
        raise ValueError(f"{file.name} is damaged, or is not a PNG or PBM picture; save it as one") from None
