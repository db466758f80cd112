"""The report in a real browser, by clicking."""

import re

import pytest

from afeflow.flows import build_layout, load_design, simulate
from afeflow.flows.report.page import write_report
from afeflow.flows.sim.measured import Axes, Curve, Table

from browser import opened

MARKUP = "</script><img src=x onerror=alert(1)>$$a$$"


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    design = load_design("feedback_stage", settings={"bench.measure": ["gain_db", "f_high_hz", "noise_uvrms"]})
    return design, folder, simulate(design, folder)


@pytest.fixture(scope="module")
def browsing(run):
    design, folder, results = run
    curve = Curve(Axes(MARKUP, MARKUP, MARKUP), [0, 1, 2], [0, float("nan"), 1], MARKUP)
    more = {
        "curves": [*results.curves, curve],
        "tables": [*results.tables, Table(MARKUP, [MARKUP], [[MARKUP]], MARKUP)],
    }
    write_report(folder / "marked.html", design, build_layout(design, folder), results.model_copy(update=more))
    with opened(folder / "marked.html") as page:
        yield page


@pytest.fixture
def page(browsing):
    browsing.select_option("#scope", index=0)
    browsing.click("#fit")
    return browsing


def values(page, selector, attribute):
    return [element.get_attribute(attribute) for element in page.locator(selector).all()]


def check_a_parasitic_lights_its_nets(page, share):
    page.click(f'.budget [data-nets="{" ".join(share.nets)}"]')
    assert values(page, "#lights path", "data-name") == list(share.nets)
    assert all(path.bounding_box()["width"] > 0 for path in page.locator("#lights path").all())
    for k in range(2):
        assert page.locator(f"#schematic [data-net].lit.light{k}").first.is_visible()


def test_it_opens_with_the_verdict_in_words(page, run):
    assert "no DRC violations, and LVS matches" in page.inner_text("#verdict")
    gain = next(row for row in run[2].rows if row.metric == "gain_db")
    assert f"Gain\n{gain.post:.3g} dB" in page.inner_text(".cards")
    assert not re.search(r"gain_db|f_high_hz|noise_uvrms", page.inner_text("body"))


def test_a_blamed_parasitic_lights_its_two_nets(page, run):
    shares = [share for share in run[2].budget if share.nets]
    for share in (shares[0], shares[-1]):
        check_a_parasitic_lights_its_nets(page, share)


def test_a_device_is_lit_in_both_from_either(page):
    page.click('#schematic [data-part="cinp"] rect')
    assert values(page, "#lights path", "data-name") == ["cinp"]
    page.dblclick('#schematic [data-part="ota"] rect')
    page.dblclick('#schematic [data-part="core"] rect')
    page.click('#schematic [data-part="m1"] rect')
    assert values(page, "#lights path", "data-name") == ["ota.core.m1"]
    page.click("#zoom-chosen")
    x, y = page.evaluate(
        """() => {
        const path = document.querySelector("#lights path"), corner = path.getPointAtLength(0);
        const inside = new DOMPoint(corner.x + 100, corner.y - 100).matrixTransform(path.getScreenCTM());
        return [inside.x, inside.y] }"""
    )
    page.click("#up")
    page.click('#schematic [data-part="bias"] rect')
    after = page.locator("#layout").bounding_box()
    assert after["y"] < y < after["y"] + after["height"]
    page.mouse.click(x, y)
    assert page.inner_text("#chosen") == "ota.core.m1"
    assert values(page, "#schematic [data-part].lit", "data-part") == ["m1"]


def test_a_net_is_found_by_name_and_shows_its_voltage(page, run):
    page.fill("#find", "ota.core.tail")
    page.press("#find", "Enter")
    assert values(page, "#schematic .lit", "data-net") == ["tail"]
    page.check("#voltages")
    shown = page.text_content("#schematic .lit text")
    assert float(shown.removesuffix(" V")) == pytest.approx(run[2].voltages["ota.core.tail"], abs=1e-3)
    page.uncheck("#voltages")
    assert page.text_content("#schematic .lit text") == "tail"


def test_the_layout_zooms_and_its_layers_switch(page):
    def width():
        return float(page.get_attribute("#layout", "viewBox").split()[2])

    whole = width()
    page.click("#zoom-in")
    assert width() < whole
    page.uncheck('#switches [value="met1"]')
    assert page.is_hidden('[data-layer="met1"]') and page.is_visible('[data-layer="met2"]')


def test_a_curve_gives_its_values_under_the_pointer(page, run):
    figure = page.locator("figure", has_text="Frequency response")
    figure.locator(".plot").hover()
    before, after = map(float, figure.locator("output").inner_text().split(" → "))
    gain = next(row for row in run[2].rows if row.metric == "gain_db")
    assert (before, after) == pytest.approx((gain.pre, gain.post), abs=0.1)


def test_names_stay_text(page):
    assert page.locator("img").count() == 0
    assert page.inner_text("body").count(MARKUP) == 8


def test_print_has_every_sheet_and_no_controls(page):
    page.emulate_media(media="print")
    assert page.locator("#sheets svg:visible").count() == 5 and page.is_hidden("#find") and page.is_visible("#layout")
    page.emulate_media(media="screen")


@pytest.mark.slow
def test_the_front_ends_report_is_small_and_lights_every_parasitic(tmp_path):
    results = simulate(load_design("ashayeri_afe"), tmp_path)
    assert (tmp_path / "report.html").stat().st_size < 5e6
    shares = {share.nets: share for share in results.budget if share.nets}
    with opened(tmp_path / "report.html") as page:
        for share in shares.values():
            check_a_parasitic_lights_its_nets(page, share)
    assert len(shares) > 5
