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
from rigctl.files.report.tables import rounded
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


def figures(page):
    found = re.findall(r'<figure id="(.*?)">.*?application/json">(.*?)</script>', page, re.DOTALL)
    return {key: json.loads(text) for key, text in found}


def test_the_boiling_curve_and_trace_show_the_stored_values(store):
    points = [point(1), point(2, forced=True, step="ramp", setpoints={"heat_flux": 2e4})]
    add_run(store, points, [Event(30, "dryout", "ran away", data={"place": "ramp", "level": 3e4})])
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
        ("pfhs4, mass flux 30 kg/m²/s", [1, 2, 3]),
        ("pfhs4, mass flux 60 kg/m²/s", [4, 5, 6]),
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
    assert best["name"].startswith("short, 2 %")
    assert best["y"] == pytest.approx([1.02 * f for f in measured["y"]])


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
        (-0.0381, None, "", ("−0.0381", "")),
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
    add_run(store, [point(1, reduced=flagged), point(2)], events, channels=channels, **about)
    address = write_report(store, ["last"], Path("report.html").resolve()).as_uri()
    with api.sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium).new_page(offline=True)
        trouble, requests = [], []
        page.on("pageerror", lambda error: trouble.append(error))
        page.on("console", lambda line: line.type == "error" and trouble.append(line.text))
        page.on("request", lambda request: requests.append(request.url))
        page.goto(address)
        assert page.locator("#trace-1 .legendtext").first.text_content() == MARKUP
        assert page.locator("#heat_flux-superheat .scatterlayer .point").count() == 2
        assert page.locator("h1").text_content().startswith(MARKUP)
        assert (page.locator("img").count(), trouble, requests) == (0, [], [address])
        with page.expect_download() as download:
            page.get_by_role("button", name="SVG").first.click()
        assert "Wall superheat (K)" in download.value.path().read_text(encoding="utf-8")
