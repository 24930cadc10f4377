"""A slice of the campaign that `python -m benchmarks.fault_campaign 1000` runs in full."""

import pytest

from benchmarks.fault_campaign import run_trial


@pytest.mark.parametrize("seed", range(12))
def test_random_faults_break_no_invariant(seed):
    trial = run_trial(seed)
    assert trial.broken == [], trial
