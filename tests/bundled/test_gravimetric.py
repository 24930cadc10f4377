import numpy as np
import pytest

from rigctl.config import load_plan, load_rig
from rigctl.store import Store
from tests.bundled.sweeping import column, events, readings_over_real_wires, run, variant
from tests.rigs import simulate

HEIGHTS = (250, 500, 750, 1000)


def test_each_point_weighs_50_g_into_an_empty_beaker_and_finds_the_true_flow():
    rig, truths = load_rig("gravimetric"), []

    async def scenario(lab):
        async def operator(prompt):
            assert lab.bench.plant.drives["valve"] == 0
            await lab.bench.work(prompt.action, None, None)
            await lab.until(lambda: lab.station.scan.fresh("mass") < -0.1, 5)
            await lab.until(lambda: prompt.holds(lab.station.scan.fresh("mass")), 30)
            return "someone"

        runner = lab.runner(store, load_plan("sweep", rig), operator=operator)
        runner.recorded.add(lambda _: truths.append(lab.bench.truth()))
        return await runner.run()

    with Store() as store:
        result = simulate(scenario, rig)
    assert result.outcome == "completed"
    assert len(events("prompt")) == len(result.points) == 7
    for point, truth in zip(result.points, truths, strict=True):
        flow, u = point.reduced.values["mass_flow"], point.reduced.u["mass_flow"]
        needed = max(0.050 / truth["mass_flow"], rig.steady.window)
        assert point.end - point.start == pytest.approx(needed, abs=1.5)
        assert truth["mass"] < 0.4
        assert abs(flow - truth["mass_flow"]) < u < 0.005 * flow
        assert point.means["mass_flow"].precision > 0
        # The transducers are 40 Pa out, which is a sixth of the first drop.
        drop = point.reduced.values["pressure_drop"]
        assert drop == pytest.approx(truth["pressure_drop"], rel=0.004)


def test_every_plate_shows_what_liu_describes(rigctl):
    po = {}
    for layout in ("staggered", "in-line"):
        for height in HEIGHTS:
            result = run(rigctl, "gravimetric", section=f"{layout}-{height}", amount="0.5 g")
            reynolds, poiseuille = column(result, "reynolds"), column(result, "poiseuille")
            assert 25 <= reynolds[0] < 30 and 700 < reynolds[-1] <= 800
            assert poiseuille[reynolds < 100] == pytest.approx(poiseuille[0], rel=0.04)
            assert poiseuille[-1] > 1.5 * poiseuille[0]
            po[layout, height] = np.interp([30, 500], reynolds, poiseuille)
        assert np.all(np.diff([po[layout, height] for height in HEIGHTS], axis=0) < 0)
    for height in HEIGHTS:
        assert np.all(po["staggered", height] > po["in-line", height])
    for height in HEIGHTS[1:]:
        assert po["staggered", height] == pytest.approx(106, rel=0.5)


def test_a_beaker_that_is_never_emptied_does_not_overflow(rigctl):
    pressures = ", ".join(["1900 kPa"] * 6)
    result = run(rigctl, "gravimetric", outcome="tripped", empty="no", pressures=pressures)
    assert result["reason"].startswith("beaker: mass is 90")
    assert 0 < len(result["points"]) < 6
    assert "valve" in {event.data["output"] for event in events("safe")}


def test_a_transducer_that_is_far_from_zero_stops_the_run_before_any_flow(rigctl):
    rig = variant("gravimetric", {"simulation.zero_offset": "900 Pa"})
    assert "cannot zero dp_low" in run(rigctl, rig, outcome="failed")["reason"]
    assert not [event for event in events("command") if event.data["value"]]


def test_it_answers_over_real_wires():
    readings = readings_over_real_wires("gravimetric")
    assert readings["mass"] == pytest.approx(0, abs=2e-6)
    assert readings["dp_low"] == pytest.approx(40, abs=2)
