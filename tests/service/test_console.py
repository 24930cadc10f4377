"""The console in a real Chromium."""

import re
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.service.serving import PATIENCE, until

MARKUP = "<img src=x><b>bold</b>"
PROMPT = f"""
[[steps]]
do = "prompt"
message = "Open the valve {MARKUP}"
channel = "p_in"
near = "300 kPa"
within = "10 kPa"
"""


@pytest.fixture
def page():
    """Fails on any error in a script, and on any request that leaves the service."""
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser"))), None)
    if program is None:
        pytest.skip("Chromium is not installed")
    expect.set_options(timeout=1000 * PATIENCE)
    faults = []
    # Left before the test's process does anything else: Playwright keeps an event loop running.
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=["--disable-gpu"])
        page = browser.new_page(viewport={"width": 1300, "height": 900})
        page.set_default_timeout(1000 * PATIENCE)
        page.on("pageerror", lambda error: faults.append(error.stack))
        page.on("console", lambda line: "Security Policy" in line.text and faults.append(line.text))
        page.on("request", lambda sent: "//127.0.0.1:" in sent.url or faults.append(sent.url))
        yield page
        browser.close()
    assert not faults


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def test_sign_in_ramp_stop_and_reset(served, page):
    page.goto(served.url)
    page.get_by_label("Token").fill("rig_wrong")
    button(page, "Sign in").click()
    expect(page.get_by_text("That token is not valid")).to_be_visible()
    page.get_by_label("Token").fill(served.tokens["ada"])
    button(page, "Sign in").click()
    expect(page.locator("#simulated")).to_have_text("SIMULATED ×20")
    expect(page.locator("#flow li", has_text="Heat sink")).to_contain_text(re.compile(r"\d\s°C"))

    form = page.locator("#start-form")
    form.get_by_label("Plan").select_option("dryout")
    form.locator("[name=step]").fill("5 kPa")
    button(page, "Start").click()
    expect(form).to_contain_text("wrong dimension")
    form.locator("[name=step]").fill("0.01")
    button(page, "Start").click()
    expect(page.locator("#status")).to_contain_text("Running")
    expect(page.locator("#curve .point").nth(1)).to_be_visible()
    expect(page.locator("#curve .yerror").nth(1)).to_be_attached()
    expect(page.locator("#strips .js-line").first).to_be_attached()
    expect(page.locator("#heaters")).to_contain_text("Heaters on")
    assert served.ada.state().run.parameters["step"] == "0.01 W/cm^2"
    assert served.watts > 0

    button(page, "Emergency stop").click()
    expect(page.locator("#alarms")).to_contain_text("emergency stop: pressed by ada")
    expect(page.locator("#heaters")).to_contain_text("Heaters off")
    assert served.watts == 0
    button(page, "Reset trip").click()
    expect(page.locator("#alarms")).to_be_hidden()
    expect(page.locator("#status")).to_contain_text("Idle")

    page.get_by_role("link", name="Runs").click()
    expect(page.locator("#runs")).to_contain_text("aborted")
    with page.expect_download() as download:
        button(page, "Points").click()
    assert "heat_flux" in download.value.path().read_text(encoding="utf-8")


def test_prompts_notes_a_lost_connection_and_a_viewer_on_a_tablet(serve, page):
    served = serve(plans={"ask": PROMPT})
    page.set_viewport_size({"width": 768, "height": 1024})
    page.route("**/plotly.min.js", lambda route: None)  # all else must work while it is loading
    page.goto(f"{served.url}/#token={served.tokens['ada']}")
    page.get_by_label("Note").fill(MARKUP)
    page.keyboard.press("Enter")
    assert "token" not in page.url
    served.bo.start("ask")
    expect(page.locator("#prompt")).to_contain_text(re.compile(f"{MARKUP}.*too low", re.S))
    expect(page.locator("#log")).to_contain_text(f"note: {MARKUP}")
    assert page.locator("#console img").count() == 0
    for box in ("html", "header", "#flow-card"):
        assert page.locator(box).evaluate("box => box.scrollWidth <= box.clientWidth"), box
    expect(page.locator("#answer")).to_be_disabled()
    button(page, "Take over").click()
    button(page, "Take it from bo?").click()
    page.locator("#answer").click()
    expect(page.locator("#last-run")).to_contain_text("completed")
    page.locator("#set-immersion").fill("20")
    page.keyboard.press("Enter")
    expect(page.locator("#heaters")).to_contain_text("Heaters on")
    assert served.ada.state().setpoints == {"immersion": 20}

    served.close()
    expect(page.locator("#offline")).to_be_in_viewport()
    expect(page.locator("#heaters")).to_contain_text("unknown")
    button(page, "Emergency stop").click()
    expect(page.get_by_text("The stop was not confirmed")).to_be_visible()
    served = serve(port=int(served.url.rpartition(":")[2]))
    expect(page.locator("#offline")).to_be_hidden()

    page.goto(f"{served.url}/#token={served.tokens['viewer']}")
    expect(page.locator("#caller")).to_have_text("viewer")
    expect(page.locator("#start")).to_be_disabled()
    served.inject("timeout:chiller")
    expect(page.locator("#flow li", has_text="Condenser")).to_contain_text("STALE")
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    until(lambda: served.viewer.state().status == "tripped")
