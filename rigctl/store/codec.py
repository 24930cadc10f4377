"""The bytes of the raw trace. All of it is lossless and little-endian, and may never change."""

import zlib
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from rigctl.store.records import Samples, Trace

Floats = NDArray[np.float64]


def _deflate(planes: Iterable[NDArray[np.uint8]]) -> bytes:
    # Noise has no long repeats to find, and not looking for them is several times faster.
    deflater = zlib.compressobj(1, strategy=zlib.Z_RLE)
    return deflater.compress(b"".join(plane.tobytes() for plane in planes)) + deflater.flush()


def _planes(numbers: NDArray[np.generic]) -> NDArray[np.uint8]:
    """Every number's first byte, then every second byte, ...: the high bytes barely vary."""
    return np.ascontiguousarray(numbers).view(np.uint8).reshape(-1, 8).T


def _inflate(data: bytes, planes: int) -> NDArray[np.uint8]:
    return np.frombuffer(zlib.decompress(data), np.uint8).reshape(planes, -1)


def pack_times(times: Floats) -> bytes:
    bits = np.ascontiguousarray(times, "<f8").view("<i8")
    return _deflate([_planes(np.diff(bits, prepend=0))])


def unpack_times(data: bytes) -> Floats:
    steps = np.ascontiguousarray(_inflate(data, 8).T).view("<i8").ravel()
    return np.cumsum(steps).view("<f8")


def pack_column(values: Floats, quality: NDArray[np.uint8]) -> bytes:
    return _deflate([_planes(values.astype("<f8")), quality])


def unpack_column(data: bytes) -> tuple[Floats, NDArray[np.uint8]]:
    planes = _inflate(data, 9)
    return np.ascontiguousarray(planes[:8].T).view("<f8").ravel(), planes[8]


def _row_type(width: int) -> np.dtype[np.void]:
    return np.dtype([("time", "<f8"), ("values", "<f8", (width,)), ("quality", "u1", (width,))])


def pack_tail(samples: Samples) -> bytes:
    """Plain rows, so that joined tails are themselves a tail."""
    rows = np.empty(len(samples.times), _row_type(len(samples.names)))
    rows["time"], rows["values"], rows["quality"] = samples[1:]
    return rows.tobytes()


def unpack_tail(names: tuple[str, ...], data: bytes) -> Samples:
    rows = np.frombuffer(data, _row_type(len(names)))
    return Samples(names, rows["time"].copy(), rows["values"].copy(), rows["quality"].copy())


def pack_outline(trace: Trace) -> bytes:
    """(time, value) pairs, so that joined outlines are themselves an outline."""
    return np.column_stack(trace).astype("<f8").tobytes()


def unpack_outline(data: bytes) -> Trace:
    pairs = np.frombuffer(data, "<f8").reshape(-1, 2)
    return Trace(pairs[:, 0], pairs[:, 1])
