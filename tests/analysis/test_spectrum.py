import numpy as np
import pytest
from scipy.signal import butter, lfilter

from rigctl.analysis.spectrum import spectrum
from rigctl.errors import InputError

FILM = np.arange(49) / 120
NOISES = {
    "white": lambda draw: draw,
    "lagged": lambda draw: lfilter([1], [1, -0.8], draw),
    "random walk": np.cumsum,
    "filtered": lambda draw: lfilter(*butter(6, 0.4), draw),
    "settling": lambda draw: draw + 50 * np.exp(-3 * np.arange(len(draw)) / len(draw)),
}


def wave(frequency, times=FILM, noise=0.3, seed=0):
    random = np.random.default_rng(seed)
    tone = np.sin(2 * np.pi * frequency * times + random.uniform(0, 2 * np.pi))
    return 300 + tone + noise * random.standard_normal(len(times))


def test_49_noisy_frames_give_41_hz():
    for seed in range(200):
        found = spectrum(FILM, wave(41, noise=0.5, seed=seed) + 3 * FILM)
        assert abs(found.peak.frequency - 41) < found.peak.uncertainty < 2
        assert found.peak.amplitude == pytest.approx(1, abs=0.35)
        assert not found.warnings


@pytest.mark.parametrize(("samples", "trials"), [(49, 400), (2048, 50)])
@pytest.mark.parametrize("noise", NOISES)
def test_noise_alone_seldom_gives_a_peak(noise, samples, trials):
    random, times = np.random.default_rng(1), np.arange(samples) / 120
    series = (NOISES[noise](random.standard_normal(samples + 30))[30:] for _ in range(trials))
    false = sum(spectrum(times, values).peak is not None for values in series)
    assert false <= 0.01 * trials + 2 * np.sqrt(0.01 * trials)


@pytest.mark.parametrize("values", [0 * FILM, 0 * FILM + 300.1, 300.1 + 0.7 * FILM])
def test_a_straight_line_has_no_peak(values):
    assert spectrum(FILM, values).peak is None


def test_a_peak_that_wanders_is_found_in_a_long_record():
    random, times = np.random.default_rng(2), np.arange(20_000) / 1000
    phase = 2 * np.pi * 141 * times + np.cumsum(0.1 * random.standard_normal(len(times)))
    peak = spectrum(times, np.sin(phase) + random.standard_normal(len(times))).peak
    assert abs(peak.frequency - 141) < peak.uncertainty < 3


def test_the_strouhal_number_and_the_nyquist_limit():
    found = spectrum(FILM, wave(41), diameter=4e-4, velocity=0.08)
    assert found.peak.strouhal == pytest.approx(0.205, abs=0.002)
    assert (found.nyquist, found.warnings) == (pytest.approx(60), ())
    (warning,) = spectrum(FILM, wave(66, noise=0)).warnings
    assert "Nyquist limit of 60 Hz, and may be an alias of 6" in warning
    aliased = spectrum(FILM, wave(100), diameter=4e-4, velocity=0.2)
    assert aliased.peak.frequency == pytest.approx(20, abs=1)
    assert "would be at 100 Hz" in aliased.warnings[0]


def test_a_band_finds_the_peak_behind_mains_hum():
    times = np.arange(1000) / 500
    values = wave(41, times) + 5 * wave(50, times, noise=0)
    assert "mains" in spectrum(times, values).warnings[0]
    assert spectrum(times, values, band=(0, 45)).peak.frequency == pytest.approx(41, abs=0.25)
    assert spectrum(times, values, band=(100, 200)).peak is None


def test_rounded_times_dropped_frames_and_bad_samples():
    values = wave(41)
    values[7] = np.nan
    found = spectrum(np.delete(FILM.round(3), [24, 25]), np.delete(values, [24, 25]))
    assert found.peak.frequency == pytest.approx(41, abs=0.5)
    assert found.warnings == ("3 of 49 samples were missing, and were interpolated",)
    assert spectrum(FILM.round(2), wave(41)).peak.frequency == pytest.approx(41, abs=0.5)


@pytest.mark.parametrize(
    ("times", "options", "message"),
    [
        (FILM[:10], {}, "there are 10"),
        (FILM[::-1], {}, "not evenly spaced"),
        (0 * FILM, {}, "not evenly spaced"),
        (FILM + FILM**2, {}, "not evenly spaced"),
        (np.append(FILM, 1e9), {}, "more than half"),
        (FILM, {"band": (70, 80)}, "reaches 60 Hz"),
        (FILM, {"velocity": 0}, "above zero"),
    ],
)
def test_what_cannot_be_analysed(times, options, message):
    with pytest.raises(InputError, match=message):
        spectrum(times, wave(41, times), **options)
