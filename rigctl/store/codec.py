"""The bytes of the raw trace. All of it is lossless and little-endian, and may never change."""

import struct
import zlib

import numpy as np
from numpy.typing import NDArray

from rigctl.store.records import Samples, Trace

Floats = NDArray[np.float64]
Bytes = NDArray[np.uint8]

_HEADER = struct.Struct("<IH")  # bytes in a plane; a bit for each plane that is deflated
_LOOK = 256  # bytes; this many random ones take about 162 different values
_RANDOM = 135


def _pack(planes: Bytes) -> bytes:
    """The header, the planes that are only noise as they are, and then the rest deflated."""
    glimpses = planes[:, :: max(1, planes.shape[1] // _LOOK)][:, :_LOOK]
    orderly = np.array([len(set(glimpse.tobytes())) < _RANDOM for glimpse in glimpses])
    bits = sum(1 << plane for plane, deflated in enumerate(orderly) if deflated)
    # Looking only for runs is several times faster, and finds nearly as much.
    deflater = zlib.compressobj(1, strategy=zlib.Z_RLE)
    deflated = deflater.compress(planes[orderly].tobytes()) + deflater.flush()
    return b"".join([_HEADER.pack(planes.shape[1], bits), planes[~orderly].tobytes(), deflated])


def _unpack(data: bytes, count: int) -> Bytes:
    length, bits = _HEADER.unpack_from(data)
    orderly = np.array([bool(bits >> plane & 1) for plane in range(count)])
    middle = _HEADER.size + length * int((~orderly).sum())
    planes = np.empty((count, length), np.uint8)
    planes[~orderly] = np.frombuffer(data[_HEADER.size : middle], np.uint8).reshape(-1, length)
    planes[orderly] = np.frombuffer(zlib.decompress(data[middle:]), np.uint8).reshape(-1, length)
    return planes


def _planes(numbers: NDArray[np.generic]) -> Bytes:
    """Every number's first byte, then every second byte, ...: the high bytes barely vary."""
    return np.ascontiguousarray(np.ascontiguousarray(numbers).view(np.uint8).reshape(-1, 8).T)


def pack_times(times: Floats) -> bytes:
    bits = np.ascontiguousarray(times, "<f8").view("<i8")
    return _pack(_planes(np.diff(bits, prepend=0)))


def unpack_times(data: bytes) -> Floats:
    steps = np.ascontiguousarray(_unpack(data, 8).T).view("<i8").ravel()
    return np.cumsum(steps).view("<f8")


def pack_column(values: Floats, quality: Bytes) -> bytes:
    return _pack(np.vstack([_planes(values.astype("<f8")), quality]))


def unpack_column(data: bytes) -> tuple[Floats, Bytes]:
    planes = _unpack(data, 9)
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
