import json
import re
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

from rigctl import units
from rigctl.analysis.results import Reduced
from rigctl.config import load_rig
from rigctl.errors import InputError
from rigctl.files.report import render_report, write_report
from rigctl.files.report.framing import frame
from rigctl.files.rounding import rounded
from rigctl.physics.correlations import CORRELATIONS
from rigctl.physics.correlations.groups import groups_of
from rigctl.store import ChannelInfo, Event, Store
from tests.store.made_up import header, point, rows

MARKUP = "</script><img src=x onerror=\"document.title='changed'\"> a<b & c"


@pytest.fixture
def store():
    with Store() as opened:
        yield opened


def add_run(store, points, events=(), **about):
    with store.importing(header(**about)) as importer:
        importer.add_block(*rows(0, 200))
        for each in points:
            importer.add_point(each)
        for event in events:
            importer.add_event(event)
    return importer.run_id


def dried_out(place, stable, flux):
    dryout = {"last_stable_heat_flux": stable, "heat_flux": flux}
    result = {"outcome": "dryout", "reason": "", "dryout": dryout}
    return Event(31, "ramp", "", data={"place": place, "result": result})


def figures(page):
    found = re.findall(r'<figure id="(.*?)">.*?application/json">(.*?)</script>', page, re.DOTALL)
    return {key: json.loads(text) for key, text in found}


def test_the_boiling_curve_and_trace_show_the_stored_values(store):
    points = [point(1), point(2, forced=True, step="ramp", setpoints={"heat_flux": 2e4})]
    add_run(store, points, [Event(30, "dryout", "ran away"), dried_out("ramp", 2e4, 3e4)])
    drawn = figures(render_report(store, ["last"]))
    assert list(drawn) == ["heat_flux-superheat", "trace-1"]
    curve, dryout = drawn["heat_flux-superheat"]["data"]
    assert (curve["x"], curve["y"], curve["error_y"]["array"]) == ([3, 4], [1, 2], [0.025] * 2)
    assert (curve["marker"]["color"][1], dryout["y"]) == ("white", [3, 3])
    trace = drawn["trace-1"]
    assert trace["data"][0]["y"][:2] == [26.85, 27.85]
    spans = [(shape["x0"], shape["x1"]) for shape in trace["layout"]["shapes"]]
    assert spans == [(5, 10), (15, 20), (30, 30)]
    assert all(each["layout"]["annotations"][0]["text"] == "SIMULATED" for each in drawn.values())


def test_conditions_and_runs_are_separate_series(store):
    campaign = [
        point(
            index + 1, setpoints={"heat_flux": 1e4 * (index % 3), "mass_flux": 30 + index // 3 * 30}
        )
        for index in range(6)
    ]
    ids = [add_run(store, campaign), add_run(store, [point(1)], section="pfhs3")]
    curves = figures(render_report(store, ids))["heat_flux-superheat"]["data"]
    assert [(curve["name"], curve["y"]) for curve in curves] == [
        ("pfhs4, G = 30 kg/m²/s", [1, 2, 3]),
        ("pfhs4, G = 60 kg/m²/s", [4, 5, 6]),
        ("pfhs3", [1]),
    ]


def test_a_correlation_is_drawn_in_the_points_own_definition_of_f(store):
    rig, short = load_rig("boiling", "pfhs4"), CORRELATIONS["short"]
    per_row = rig.section.length / (rig.section.rows * rig.section.diameter)
    points = []
    for index, reynolds in enumerate([20.0, 50.0, 90.0], 1):
        groups = groups_of(rig.section, reynolds) | {"reynolds": reynolds}
        f = float(short.function(*(groups[name] for name in short.needs))) / 1.02
        values = {"reynolds": reynolds, "friction_per_length": f, "friction_factor": f * per_row}
        points.append(point(index, reduced=Reduced(values)))
    add_run(store, points, rig_file=rig.text)
    measured, best, *_ = figures(render_report(store, ["last"]))["friction_factor-reynolds"]["data"]
    assert best["name"] == "Short et al., 2 %*"
    assert best["y"] == pytest.approx([1.02 * f for f in measured["y"]])


def test_dryout_is_tabled_and_plotted_for_each_ramp_and_follows_a_revision(store):
    points, events = [], []
    for index, mass_flux in enumerate((30.0, 60.0), 1):
        values = point(index).reduced.values | {"mass_flux": mass_flux}
        setpoints = {"heat_flux": 1.1e4 * index, "mass_flux": mass_flux}
        reduced = replace(point(index).reduced, values=values)
        points.append(point(index, setpoints=setpoints, reduced=reduced))
        events.append(dried_out(points[-1].step, 1e4 * index, 1e4 * index + 500))
    add_run(store, points, events)
    corrected = replace(points[1].reduced, values=points[1].reduced.values | {"heat_flux": 2.2e4})
    store.add_revision("last", [replace(points[1], reduced=corrected)], rig_file="")
    for run, fluxes in (("last@0", [1.05, 2.05]), ("last", [1.05, 2.25])):
        page = render_report(store, [run])
        (dryouts,) = figures(page)["heat_flux-mass_flux"]["data"]
        assert (dryouts["x"], dryouts["y"]) == ([30, 60], fluxes)
        assert f"{fluxes[1]:.3f} <span" in page.partition('id="ramps"')[2].partition("</table>")[0]


def test_a_correlation_is_drawn_only_where_it_holds_and_boiling_points_have_no_nu(store):
    rig, points = load_rig("boiling", "pfhs3"), []
    for index, reynolds in enumerate([10.0, 20.0, 40.0, 60.0, 80.0], 1):
        values = {"reynolds": reynolds, "nusselt": reynolds / 7, "prandtl": 11.0}
        values["superheat"] = 3.0 if reynolds == 80 else -9.0
        points.append(point(index, reduced=Reduced(values)))
    add_run(store, points, rig_file=rig.text, section="pfhs3")
    drawn = figures(render_report(store, ["last"]))["nusselt-reynolds"]["data"]
    spans = {trace["name"].partition(",")[0]: trace["x"] for trace in drawn}
    assert spans["Section pfhs3"] == [10, 20, 40, 60]
    assert (spans["Rasouli"], spans["Rasouli (shedding)"]) == ([10, 20], [40, 60])


@pytest.mark.parametrize(
    ("y", "count", "place"),
    [([0, 9], 2, ("left", "top")), ([9, 0], 2, ("right", "top")), ([0, 9], 20, (None, "top"))],
)
def test_a_legend_goes_where_it_hides_nothing(y, count, place):
    data = [{"x": [0, 9], "y": y, "mode": "lines", "name": "a run"}] * count
    layout = frame(data, ("", ""), simulated=False, log=False)
    assert (layout["legend"].get("xanchor"), layout["legend"]["yanchor"]) == place
    assert (layout["legend"]["y"] < 0) == (layout["height"] > 380) == (count == 20)


def test_a_run_without_results_still_has_a_report(store):
    channels = (ChannelInfo("t_wall", "degC"), ChannelInfo("dp", "counts per blink"))
    add_run(store, [replace(point(1), reduced=Reduced())], simulated=False, channels=channels)
    page = render_report(store, ["last"])
    assert list(figures(page)) == ["trace-1"]
    assert "27.85" in page and "SIMULATED" not in page and "Simulated." not in page
    store.record(header())
    assert not figures(render_report(store, ["last"]))


@pytest.mark.parametrize(
    ("value", "u", "unit", "shown"),
    [
        (123_456.0, 2_345.0, "W/cm^2", ("12.35", "0.23")),
        (4117.3, 996.0, "", ("4100", "1000")),
        (273.149, 0.21, "degC", ("0.00", "0.21")),
        (-0.0381, None, "", ("-0.0381", "")),
        (None, None, "", ("–", "")),
    ],
)
def test_a_value_is_rounded_to_its_uncertainty(value, u, unit, shown):
    assert rounded(value, u, units.unit(unit)) == shown


def test_the_command_names_its_file_and_refuses_a_wrong_revision(store, rigctl):
    run_id = add_run(store, [point(1)])
    assert rigctl("report", "last")[:2] == (0, f"{run_id}-report.html\n")
    for wrong in ("last@1", "last@x"):
        with pytest.raises(InputError, match="revision"):
            write_report(store, [wrong], "wrong.html")


def test_the_page_draws_offline_and_shows_markup_as_text(store):
    api = pytest.importorskip("playwright.sync_api")
    if not (chromium := shutil.which("chromium")):
        pytest.skip("Chromium is not installed")
    channels = (ChannelInfo("t_wall", "degC", MARKUP), ChannelInfo("dp", MARKUP))
    flagged = replace(point(1).reduced, flags=(MARKUP,))
    about = {"rig": MARKUP, "rig_file": MARKUP, "provenance": {MARKUP: [MARKUP]}}
    events = [Event(3, "note", MARKUP, MARKUP)]
    runs = [
        add_run(store, [point(1, reduced=flagged), point(2)], events, channels=channels, **about),
        add_run(store, [point(3)]),
    ]
    address = write_report(store, runs, Path("report.html").resolve()).as_uri()
    with api.sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium).new_page(offline=True)
        trouble, requests = [], []
        page.on("pageerror", lambda error: trouble.append(error))
        page.on("console", lambda line: line.type == "error" and trouble.append(line.text))
        page.on("request", lambda request: requests.append(request.url))
        page.goto(address)
        assert page.locator("#trace-1 .legendtext").count() == 0
        page.locator("summary").first.click()
        assert page.locator("#trace-1 .legendtext").first.text_content() == MARKUP
        assert page.locator("#heat_flux-superheat .scatterlayer .point").count() == 3
        assert MARKUP in page.locator("h2#run-1").text_content()
        assert (page.locator("img").count(), trouble, requests) == (0, [], [address])
        with page.expect_download() as download:
            page.get_by_role("button", name="SVG").first.click()
        assert "Wall superheat, " in download.value.path().read_text(encoding="utf-8")
