"""The report in headless Chromium. Every test also asserts no console error and no network request."""

import dataclasses
import shutil
from pathlib import Path

import numpy as np
import pytest
from made_up_firing import DROP_RADIUS, RIM, firing, pulse
from pages import pixels_of
from prints import ROUGH, printing
from runs import example

import menisca
from menisca.core.output.strobe import strobe_chart

playwright = pytest.importorskip("playwright.sync_api", reason="needs playwright, of the dev group")
expect = playwright.expect

DESKTOP = {"viewport": {"width": 1360, "height": 900}}
PHONE = {"viewport": {"width": 375, "height": 667}, "is_mobile": True, "has_touch": True}
SECTION = "#animation .section"
SLIDER = "#animation input"
CLOCK = "#animation output"
on_both = pytest.mark.parametrize("device", [DESKTOP, PHONE], ids=["desktop", "phone"])


class Brake(menisca.Controller):
    @menisca.hookimpl
    def before_step(self, state):
        return -10_000 * state.inlet_speed


@pytest.fixture(scope="module")
def browser():
    program = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    if program is None:
        pytest.skip("needs Chromium on PATH")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=program, args=["--disable-gpu", "--disable-quic"])


@pytest.fixture
def open_report(browser, cli):
    pages, complaints, requests = [], [], set()

    def show(*folders, device=DESKTOP):
        done = cli("report", *folders)
        assert done.status == 0, done.err
        page = browser.new_page(**device)
        pages.append(page)
        page.on("console", lambda message: message.type in ("error", "warning") and complaints.append(message.text))
        page.on("pageerror", lambda error: complaints.append(str(error)))
        page.on("request", lambda request: requests.add(request.url))
        page.goto(Path("report.html").absolute().as_uri())
        page.wait_for_selector("main[aria-busy=false]")
        assert page.evaluate("document.documentElement.scrollWidth") <= device["viewport"]["width"]
        return page

    yield show
    for page in pages:
        page.close()
    assert complaints == []
    assert requests == {Path("report.html").absolute().as_uri()}


@pytest.fixture
def result(nozzle):
    return menisca.run(menisca.load_case(nozzle))


@pytest.fixture(scope="module")
def fired(tmp_path_factory):
    """The example, whose drop parts and merges again, and the same at 10 cP, whose drop falls back."""
    folder = tmp_path_factory.mktemp("fired")
    menisca.run(example("drop", {"time.end": 6e-5})).save(folder / "merges")
    menisca.run(example("drop", {"time.end": 9e-5, "fluid.viscosity": 0.01})).save(folder / "returns")
    return folder


@pytest.fixture(scope="module")
def printed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("printed") / "two"
    menisca.run(printing(["10", "11"], 4e4, ROUGH, crosstalk=0.04)).save(folder)
    return folder


def figure(page, selector):
    return page.locator(selector).evaluate("({data, layout}) => ({data, layout})")


def panels(page, section):
    """By the titles of their vertical axes."""
    found = page.locator(f"{section} .plot").evaluate_all("all => all.map(({data, layout}) => ({data, layout}))")
    return {each["layout"]["yaxis"]["title"]["text"]: each for each in found}


def edge(page):
    """The outlines of the first run's surface and of its pieces in flight, each as rows of (x, z) in µm."""
    trace = figure(page, SECTION)["data"][2]
    points = np.array([trace["x"], trace["y"]], float).T
    return [each[np.isfinite(each[:, 0])] for each in np.split(points, np.flatnonzero(np.isnan(points[:, 0])))]


def go_to(page, microseconds, end):
    page.locator(SLIDER).fill(f"{1000 * microseconds / end:g}")


def test_the_slider_and_the_play_button_move_the_surface(open_report, result):
    result.save("run")
    page = open_report("run")
    surface = page.locator(f"{SECTION} .js-line").last
    flat = surface.get_attribute("d")
    go_to(page, 10, end=20)
    expect(page.locator(CLOCK)).to_have_text("10.00 µs")
    expect(surface).not_to_have_attribute("d", flat)
    apex = 1e6 * result.history["z_apex_m"][10]
    assert np.interp([-15, 0, 15], *edge(page)[0].T) == pytest.approx([60, apex, 60], abs=1e-3)
    axes = page.locator("#history .nsewdrag").first.bounding_box()
    assert page.locator(".cursor").first.bounding_box()["x"] == pytest.approx(axes["x"] + axes["width"] / 2, abs=2)

    go_to(page, 19, end=20)
    page.get_by_role("button", name="Play", exact=True).click()
    expect(page.locator(CLOCK)).to_have_text("20.00 µs", timeout=30_000)
    expect(page.locator(".player button")).to_have_text("Play")

    assert figure(page, SECTION)["layout"]["yaxis"]["range"][0] > 0
    page.select_option("select", "vessel")
    assert figure(page, SECTION)["layout"]["yaxis"]["range"][0] <= 0

    # A drag over one panel zooms them all, and a double click goes back.
    middle = axes["y"] + axes["height"] / 2
    page.mouse.move(axes["x"] + axes["width"] / 4, middle)
    page.mouse.down()
    page.mouse.move(axes["x"] + axes["width"] / 2, middle, steps=3)
    page.mouse.up()
    expect(page.locator(".cursor").last).to_be_hidden()
    for panel in panels(page, "#history").values():
        assert panel["layout"]["xaxis"]["range"] == pytest.approx([5, 10], abs=0.1)
    page.wait_for_timeout(400)  # or Plotly counts the drag as the first click
    page.locator("#history .nsewdrag").last.dblclick(force=True)
    expect(page.locator(".cursor").first).to_be_visible()


def test_runs_are_compared_and_a_failed_one_says_why(open_report, nozzle):
    case = menisca.load_case(nozzle, {"fluid.viscosity": 0.01, "time.end": 1e-4, "settling.band": 2e-7})
    calm = menisca.run(case, Brake())
    assert 1e3 < calm.summary()["peak_control_Pa"] < 1e6
    calm.save("calm")
    drained = menisca.run(case.updated({"inlet.waveform": [[0, -3e5], [1e-5, -3e5]]}))
    drained.save("drained")
    page = open_report("calm", "drained")
    for words in (f"{calm.settling_time * 1e6:.0f} µs (to within 200 nm)", "emptied", drained.message):
        expect(page.locator("#summary")).to_contain_text(words)
    assert {"inlet.waveform", "controller.name"} == set(page.locator(".differs th").all_inner_texts())

    drawn = panels(page, "#history")
    for title, column, factor in [
        ("height (µm)", "z_apex_m", 1e6),
        ("control (kPa)", "control_Pa", 1e-3),
        ("deviation (µm)", "deviation_m", 1e6),
    ]:
        curves = {each["name"]: each["y"] for each in drawn[title]["data"] if each["mode"] == "lines"}
        assert list(curves) == ["calm", "drained"]
        np.testing.assert_allclose(curves["calm"], factor * calm.history[column], rtol=1e-7)
    assert drawn["deviation (µm)"]["layout"]["yaxis"]["type"] == "log"
    band = drawn["height (µm)"]["layout"]["shapes"][0]
    assert (band["y0"], band["y1"]) == pytest.approx((59.8, 60.2), abs=0.01)


def test_markup_in_names_and_messages_stays_text(open_report, result):
    markup = "</script><script>window.ran=1</script><!--"
    folder = "<script>window.ran=1;<b>&amp;%{y} $x$ {{7*7}}"
    case = result.case.updated({"controller": {"name": markup, "<img src=x>": markup}})
    dataclasses.replace(result, case=case, status="failed", message=markup, chosen={markup: markup}).save(folder)
    page = open_report(folder)
    assert page.title().startswith(folder)
    for place, text in [("h1", folder), ("#summary", markup), ("#details", markup), ("#inputs", "<img src=x>")]:
        expect(page.locator(place)).to_contain_text(text)
    page.evaluate("Plotly.relayout(document.querySelector('.plot'), {showlegend: true})")  # as hover labels are
    expect(page.locator("#history .legendtext").first).to_have_text(folder)
    assert page.evaluate("window.ran") is None
    assert page.locator("img, b").count() == 0


def test_runs_that_failed_at_once_or_cannot_rest_still_show(open_report, cli, nozzle, probe):
    cli("run", nozzle, "--out", "early", "--set", 'controller={name="probe", mishap="raises", at_step=1}')
    wall = 'wall={contact_line="moving", contact_angle=60, slip_length=1e-6}'
    cli("run", nozzle, "--out", "restless", "--set", wall, "--set", "fluid.gravity=0", "--set", "time.end=2e-6")
    page = open_report("early", "restless")
    page.locator(SLIDER).fill("1000")
    for words in ("stumbled", "no rest shape"):
        expect(page.locator("#summary")).to_contain_text(words)
    expect(open_report("early").locator("#summary")).to_contain_text("stumbled")


def test_a_jet_and_its_drop_are_drawn_to_scale_and_stay_filled_where_they_overlap(open_report):
    result = firing()
    parted = result.frames.piece_frame[0]
    result.frames.z[parted] = result.frames.z[parted - 1]  # as at a break-off, in folders of format 2
    result.save("run")
    page = open_report("run")
    expect(page.locator(".proportions")).to_have_text("to scale")
    end = 1e6 * result.history["time_s"][-1]

    # The made-up tip, and then the centre of a drop of 12 µm, rise at 4 m/s from a rim at 60 µm.
    for time, highest in [(20, 60 + 4 * 20), (80, 60 + 4 * 80 + 12), (30, 60 + 4 * 30 + 12)]:
        go_to(page, time, end)
        assert edge(page)[-1][:, 1].max() == pytest.approx(highest, abs=1)
    low, high = figure(page, SECTION)["layout"]["yaxis"]["range"]
    pixels = pixels_of(page.screenshot(clip=page.locator(f"{SECTION} .nsewdrag").bounding_box()))
    inside_both = 1e6 * (RIM - DROP_RADIUS * 0.7) + 4 * 30
    red, _, blue = pixels[round(len(pixels) * (high - inside_both) / (high - low)), pixels.shape[1] // 2]
    assert high < 300 and int(blue) - int(red) > 30
    page.select_option("select", "flight")
    assert figure(page, SECTION)["layout"]["yaxis"]["range"][1] > 470


def test_a_design_shows_its_whole_drive_in_volts_and_hands_it_over(open_report, cli, nozzle):
    changes = {"inlet.pascal_per_volt": 1000, "inlet.waveform": "[[0,0],[1e-6,-15],[4e-6,-15],[5e-6,0]]"}
    changes |= {"actuator.limit": 15000, "actuator.start": 5e-6, "time.end": 4e-5, "settling.band": 5e-7}
    done = cli("design", nozzle, "--corners", 6, "--out", "design", *(f"--set={k}={v}" for k, v in changes.items()))
    assert done.status == 0, done.err
    page = open_report("design", device=PHONE)
    summary = page.locator("#summary")
    expect(summary).to_contain_text("-15 V to ")
    expect(summary).to_contain_text(done.out.partition("Repeats every")[2].splitlines()[0].strip())
    expect(summary).not_to_contain_text("0 Pa")
    drive = panels(page, "#drive-0")["drive (V)"]
    drawn = np.array([drive["data"][0]["x"], drive["data"][0]["y"]]).T
    np.testing.assert_allclose(drawn, np.loadtxt("design/drive.csv", delimiter=",", skiprows=1) * [1e6, 1], rtol=1e-6)
    assert np.interp(2.5, *drawn.T) == -15 and drawn[drawn[:, 0] > 5, 1].any()
    period = 1e6 * menisca.load_result("design").details["design"]["period_s"]
    assert drive["layout"]["shapes"][0]["x0"] == pytest.approx(period)
    page.set_viewport_size(DESKTOP["viewport"])
    page.wait_for_function("() => document.querySelector('#drive-0 .nsewdrag').getBoundingClientRect().width > 1000")
    with page.expect_download() as download:
        page.get_by_text("Download drive.csv").click()
    assert download.value.path().read_bytes() == Path("design/drive.csv").read_bytes()


@on_both
def test_a_piece_that_falls_back_stays_in_the_animation_and_is_spoken_of(open_report, fired, device):
    page = open_report(fired / "returns", device=device)
    expect(page.locator("#summary")).to_contain_text("breaks off and falls back")
    expect(page.locator("body")).not_to_contain_text("none broke off")
    result = menisca.load_result(fired / "returns")
    strobe = strobe_chart(result)
    assert "falls back" in strobe.title
    assert max(map(float, strobe.x.ticks.values())) >= 1e6 * result.frames.time[result.frames.piece_frame[-1]]
    tip = result.history["z_apex_m"]
    break_off = 1e6 * result.history["time_s"][np.diff(tip).argmin()]
    for later in (1, 5):
        go_to(page, break_off + later, end=90)
        _, *pieces = edge(page)
        volume = sum(abs(np.trapezoid(np.pi * x**2 * (x > 0), z)) for x, z in (piece.T for piece in pieces))
        assert volume * 1e-18 == pytest.approx(result.pulses[0].returned_m3, rel=0.05, abs=0)


def test_pieces_are_said_to_merge_and_the_axes_show_the_draw_in(open_report, fired):
    page = open_report(fired / "merges")
    result = menisca.load_result(fired / "merges")
    words = f"merge in flight after {1e6 * result.pulses[0].merged_s:.3g} µs"
    expect(page.locator("#summary")).to_contain_text(words)
    assert words in strobe_chart(result).title
    go_to(page, 55, end=60)
    assert sum(np.ptp(piece[:, 0]) > 10 for piece in edge(page)[1:]) == 2
    drawn_in = 1e6 * result.history["z_apex_m"].min()
    drawn = panels(page, "#history")
    for shown in (drawn["height (µm)"], drawn["height, closer (µm)"], figure(page, SECTION)):
        assert shown["layout"]["yaxis"]["range"][0] < drawn_in < 30


@on_both
def test_a_sweep_is_named_and_plotted_by_its_values_and_its_runs_can_be_hidden(open_report, swept, device):
    folder, rows = swept
    page = open_report(folder, device=device)
    (curve,) = panels(page, "#sweep-0")["peak deviation (µm)"]["data"]
    assert curve["x"] == [1, 4]
    assert curve["y"] == pytest.approx([1e6 * row["peak_deviation_m"] for row in rows])
    expect(page.locator("#sweep-0 .xtitle")).to_have_text("fluid.viscosity (mPa s)")
    expect(page.locator("#summary tbody label")).to_have_text([f"fluid.viscosity = {each} mPa s" for each in (1, 4)])

    lines = [page.locator(each).locator(".js-line") for each in ("#history .plot >> nth=1", SECTION)]
    both = [each.count() for each in lines]
    page.get_by_label("fluid.viscosity = 1 mPa s").uncheck()
    for each, count in zip(lines, both, strict=True):
        expect(each).to_have_count(count - 1)
    page.locator(SLIDER).fill("500")
    expect(lines[1]).to_have_count(both[1] - 1)
    page.get_by_label("Show all").check()
    expect(lines[0]).to_have_count(both[0])


@pytest.fixture(scope="module")
def swept(tmp_path_factory, nozzle_text):
    folder = tmp_path_factory.mktemp("swept")
    (folder / "case.toml").write_text(nozzle_text)
    case = menisca.load_case(folder / "case.toml")
    return folder / "sweep", menisca.sweep(case, {"fluid.viscosity": [1e-3, 4e-3]}, out=folder / "sweep", jobs=1)


def test_a_trains_drops_are_counted_from_the_first_and_compared_with_it(open_report):
    result = firing([pulse(number) for number in range(3)])
    result.details["drops"][2] |= {"volume_m3": 1.1 * 11e-15, "speed_m_per_s": 0.8 * 3.5}
    result.save("train")
    page = open_report("train", device=PHONE)
    rows = [row.split("\t")[:3] for row in page.locator("#drops tbody tr").all_inner_texts()]
    assert rows == [["first", "", ""], ["second", "+10%", "-20%"], ["third", "+0%", "+0%"]]
    expect(page.locator("#drops .xtick text").first).to_have_text("first")
    assert panels(page, "#drops")["speed (m/s)"]["data"][0]["y"] == [3.5, 2.8, 3.5]
    expect(page.locator("body")).not_to_contain_text("Pulse 0")


def test_on_a_phone_the_first_screen_has_the_result_and_a_swipe_over_a_chart_scrolls(open_report, fired):
    page = open_report(fired / "merges", device=PHONE)
    expect(page.locator("#summary td", has_text=" pL at ")).to_be_in_viewport(ratio=1)
    expect(page.locator(SECTION)).to_be_in_viewport(ratio=0.9)
    screen = page.context.new_cdp_session(page)
    for selector in (SECTION, "#history .plot >> nth=2"):
        chart = page.locator(selector)
        chart.evaluate("chart => chart.scrollIntoView({block: 'center'})")
        box = chart.bounding_box()
        x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
        before, limits = page.evaluate("scrollY"), figure(page, selector)["layout"]["yaxis"]["range"]
        screen.send("Input.dispatchTouchEvent", {"type": "touchStart", "touchPoints": [{"x": x, "y": y}]})
        for moved in range(20, 140, 20):
            screen.send("Input.dispatchTouchEvent", {"type": "touchMove", "touchPoints": [{"x": x, "y": y - moved}]})
        page.wait_for_timeout(200)  # a finger that rests before it lifts flings nothing
        screen.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
        assert page.evaluate("scrollY") > before + 60
        assert figure(page, selector)["layout"]["yaxis"]["range"] == limits


@pytest.mark.verify
@on_both
def test_a_print_shows_its_dots_and_plays_any_slot(open_report, printed, device):
    page = open_report(printed, device=device)
    result = menisca.load_result(printed)
    errors = panels(page, "#slots-0")["dot's error (µm)"]["data"]
    assert [y for trace in errors for y in trace["y"]] == pytest.approx([1e6 * dot.error_m for dot in result.dots])
    expect(page.locator("#dots-0 .js-plotly-plot")).to_be_visible()

    def tips():
        """Of the liquid on each nozzle that is shown, in µm."""
        traces = figure(page, SECTION)["data"][2::2]
        return [trace["y"][len(result.frames.z[0]) - 1] if trace["y"] else None for trace in traces]

    page.select_option(".slot", label="slot 1 of nozzle 1")
    page.locator(SLIDER).fill("0")
    expect(page.locator(CLOCK)).to_have_text("25.00 µs")
    page.locator(SLIDER).fill("300")
    now = 1e-6 * float(page.locator(CLOCK).inner_text().split()[0])
    history = result.nozzle(1).history
    assert tips() == [None, pytest.approx(1e6 * np.interp(now, history["time_s"], history["z_apex_m"]), abs=4)]

    page.select_option(".slot", label="the whole print")
    assert tips()[1] is None
    page.locator("#slots-0 .plot").first.locator(".point").last.click(force=True)
    expect(page.locator(".slot option:checked")).to_have_text("slot 1 of nozzle 1")
    dot = page.locator("#dots-0 .js-line").first.evaluate("line => line.getBoundingClientRect()")
    assert dot["width"] == pytest.approx(dot["height"], rel=0.05)
