"""Reading a drawn page by its pixels."""

import numpy as np
from PIL import ImageColor
from scipy import ndimage


def painted(pixels, colour):
    return (np.abs(pixels.astype(int) - ImageColor.getrgb(colour)) < 12).all(axis=-1)


def panels_of(page):
    """The pixels inside each black frame, from the top down."""
    pixels = page.pixels()
    holes, _ = ndimage.label(~painted(pixels, "black"))
    boxes = ndimage.find_objects(holes)[1:]  # the first is the page around them
    return [pixels[box] for box in boxes if min(pixels[box].shape[:2]) > 30]
