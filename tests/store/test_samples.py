import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from rigctl.errors import InputError
from rigctl.store import Store, Trace, codec, outline, packer, samples
from tests.store.made_up import DONE, header, point, row_numbers, rows


@given(arrays(np.uint64, st.integers(1, 40)))
def test_every_bit_pattern_survives_packing(bits):
    numbers, quality = bits.view(np.float64), bits.astype(np.uint8)
    values, flags = codec.unpack_column(codec.pack_column(numbers, quality))
    assert (values.tobytes(), flags.tobytes()) == (numbers.tobytes(), quality.tobytes())
    assert codec.unpack_times(codec.pack_times(numbers)).tobytes() == numbers.tobytes()


@given(
    arrays(np.float64, st.integers(1, 300), elements=st.floats(-9, 9) | st.just(np.nan)),
    st.integers(5, 50),
)
def test_thinning_keeps_real_samples_with_the_extremes_and_gaps(values, limit):
    thinned = outline.thin(Trace(np.arange(len(values), dtype=float), values), limit)
    assert len(thinned.times) <= limit
    np.testing.assert_array_equal(thinned.values, values[thinned.times.astype(int)])
    for pick in (np.fmin, np.fmax, np.maximum):  # the last is NaN if any value is
        np.testing.assert_array_equal(pick.reduce(thinned.values), pick.reduce(values))


def test_a_change_of_rate_is_no_gap():
    times = np.cumsum([0.1] * 20 + [10.0] * 20 + [500.0] + [10.0] * 20)
    assert outline.find_gaps(times).tolist() == [40]


def test_rows_are_read_once_while_tails_turn_into_blocks(store, monkeypatch):
    monkeypatch.setattr(packer, "BLOCK_ROWS", 16)
    monkeypatch.setattr(packer, "MAX_TAILS", 4)
    recorder, count = store.record(header()), 0
    for index, size in enumerate([1, 5, 10, 3, 40, 1, 1, 1, 1, 1, 2], 1):
        recorder.add_block(*rows(count, size))
        count += size
        recorder.add_point(point(index))
        assert row_numbers(store) == list(range(count))
        assert len(store.trace("last", "dp").times) == count
    window = [block.times for block in store.samples("last", start=3.5, end=4.5)]
    assert np.concatenate(window).tolist() == [3.5, 3.75, 4.0, 4.25, 4.5]


@pytest.mark.parametrize("level", ["raw", "fine", "coarse"])
def test_a_plotted_trace_keeps_peaks_bad_samples_and_gaps(store, monkeypatch, level):
    monkeypatch.setattr(samples, "_RAW_ROWS", 10**9 if level == "raw" else 0)
    monkeypatch.setattr(samples, "_FINE_ROWS", 0 if level == "coarse" else 10**9)
    monkeypatch.setattr(packer, "BLOCK_ROWS", 1000)
    names, times, values, quality = rows(0, 20_500, rate=1)
    values[:, 1] = np.sin(times / 900)
    values[7_777, 1], values[20_300, 1] = 5.0, -5.0
    values[3_333, 1], quality[3_333, 1] = 1e9, 2
    times[10_500:] += 100  # inside a block
    times[15_000:] += 100  # between two
    recorder = store.record(header())
    recorder.add_block(names, times, values, quality)
    recorder.add_point(point(1))

    trace = store.trace("last", "dp", max_points=400)
    assert len(trace.times) <= 400
    assert trace.times[np.nanargmax(trace.values)] == 7_777
    assert trace.times[np.nanargmin(trace.values)] == 20_500
    assert trace.times[np.isnan(trace.values)].tolist() == [3_333, 10_549.5, 15_149.5]
    assert store.trace("last", "dp", 50, 53).times.tolist() == [50, 51, 52, 53]
    assert len(store.trace("last", "dp", 1e6).times) == 0


def test_an_unknown_channel_gets_the_nearest_name():
    with Store("sqlite://") as store:
        store.record(header())
        with pytest.raises(InputError, match="did you mean 't_wall'"):
            store.trace("last", "twall")


def test_a_sample_takes_at_most_twelve_bytes():
    """The worst case: unrounded noise and jittered times, from instruments with few channels."""
    random = np.random.default_rng(1)
    with Store("sqlite:///size.db") as store:
        recorder = store.record(header())
        for hour in range(6):
            for names in [("a",), ("b", "c"), ("d", "e", "f")]:
                times = 3600 * hour + np.arange(14_400) / 4 + random.uniform(0, 0.01, 14_400)
                values = random.normal(size=(14_400, len(names)))
                recorder.add_block(names, times, values, np.zeros(values.shape, np.uint8))
            recorder.add_point(point(hour + 1))
        recorder.finish(DONE)
        count = store.run("last").samples
    assert count == 6 * 6 * 14_400
    assert Path("size.db").stat().st_size / count <= 12


def test_what_the_writer_holds_does_not_grow_with_the_run(monkeypatch):
    monkeypatch.setattr(packer, "BLOCK_ROWS", 500)
    writer, held = packer.Packer("run"), []
    tracemalloc.start()
    try:
        for first in range(0, 5000, 50):
            writer.add_samples([rows(first + row, 1) for row in range(50)])
            writer.take()
            held.append(tracemalloc.get_traced_memory()[0])
    finally:
        tracemalloc.stop()
    two_blocks = 2 * 500 * (8 + 2 * 9)
    assert max(held[-20:]) - max(held[20:40]) < two_blocks
