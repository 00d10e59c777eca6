"""Reading a picture by its pixels."""

import io

import numpy as np
from PIL import Image, ImageColor
from scipy import ndimage


def pixels_of(png):
    return np.asarray(Image.open(io.BytesIO(png)).convert("RGB"))


def painted(pixels, colour):
    return (np.abs(pixels.astype(int) - ImageColor.getrgb(colour)) < 12).all(axis=-1)


def panels_of(png):
    """The pixels inside each black frame, from the top down."""
    pixels = pixels_of(png)
    lines, _ = ndimage.label(pixels.max(axis=-1) < 40)
    frames = [pixels[box] for box in ndimage.find_objects(lines)]
    frames = [frame for frame in frames if min(frame.shape[:2]) > 60]
    return [frame[_between(frame, 1), _between(frame, 0)] for frame in frames]


def _between(frame, along):
    first, *_, last = np.flatnonzero((frame.max(axis=-1) < 40).mean(axis=along) > 0.6)
    return slice(first + 1, last)
