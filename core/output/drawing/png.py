"""Pixels as a PNG file. Pillow tries five filters on every row, which takes longer than drawing the plot."""

from __future__ import annotations

import struct
import zlib

import numpy as np

_SIGNATURE = b"\x89PNG\r\n\x1a\n"
_BITS_PER_CHANNEL = 8
_RGB = 2


def as_png(pixels: np.ndarray) -> bytes:
    """From bytes by row, column and channel."""
    height, width, _ = pixels.shape
    header = struct.pack(">IIBBxxx", width, height, _BITS_PER_CHANNEL, _RGB)
    no_filter = np.zeros((height, 1), np.uint8)
    rows = np.hstack([no_filter, pixels.reshape(height, -1)])
    packed = zlib.compress(rows.data, level=1)
    return _SIGNATURE + _chunk(b"IHDR", header) + _chunk(b"IDAT", packed) + _chunk(b"IEND", b"")


def _chunk(kind: bytes, content: bytes) -> bytes:
    return struct.pack(">I", len(content)) + kind + content + struct.pack(">I", zlib.crc32(kind + content))
