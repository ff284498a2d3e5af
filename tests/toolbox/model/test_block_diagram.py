import io
import os
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
from matplotlib.colors import rgb_to_hsv, to_rgb
from matplotlib.image import imread
from stacks import COLOURS, stack, waves
from support import ORIGIN, Log, Refusal, lines, logs, run

from stratakit.algorithms.formats.horizon_file import HorizonFile
from stratakit.algorithms.formats.horizon_ground import HorizonGround
from stratakit.algorithms.geology.faults import Fault
from stratakit.algorithms.geology.logs import Logs
from stratakit.algorithms.pictures.block.page import write_page
from stratakit.algorithms.pictures.block.scene import MOST_CELLS, View, build_block
from stratakit.algorithms.products.tops_raster import read_tops_raster
from stratakit.algorithms.shapes import cross

UNITS = ["Sand </script><b>", "_Clay $5 $6 & ţ", "Rock"]


def beds(x, y):
    return [100 + x / 100, 40 + 10 * np.sin(x / 150) + y / 50, -20 - 30 * (x > 600)]


def shares(picture):
    """How much of a picture has the hue of each unit, and last of faults."""
    hue, saturation, value = rgb_to_hsv(picture[::2, ::2, :3]).transpose(2, 0, 1)
    wanted = [rgb_to_hsv(to_rgb(colour))[0] for colour in (*COLOURS[:3], "#b3202c")]
    return np.array(
        [((np.abs(hue - own) < 0.03) & (saturation > 0.4) & (value > 0.3)).mean() for own in wanted]
    )


def block_of(path, faults=(), holes=None):
    ground = HorizonGround(HorizonFile.open(path), faults)
    return build_block(ground, read_tops_raster(ground, most_cells=MOST_CELLS), holes, View())


def many_holes(count):
    collars = np.c_[ORIGIN + np.random.RandomState(0).uniform(1, 799, (count, 2)), np.full(count, 100.0)]
    hole, depth = np.repeat(np.arange(count), 3), np.tile([0.0, 40, 80], count)
    top = collars[hole] - depth[:, None] * (0, 0, 1)
    units, names = np.array(["A", "B", "C"] * count, object), [f"H{n:05}" for n in range(count)]
    return Logs(names, collars, hole, units, depth, depth + 40, top, top - (0, 0, 40))


def test_without_plotly_the_page_holds_the_picture(monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "plotly.offline", None)
    log, tops = Log(), stack(tmp_path, beds, cell=100)
    assert (
        "data:image/png;base64,iVBOR" in Path(run("blockdiagram", log, HORIZONS=tops)["OUTPUT"]).read_text()
    )
    assert "pip install plotly" in log.warned


def test_the_mesh_fills_a_boundary_and_its_walls_close_each_unit(tmp_path):
    def ring(x, y):
        return np.abs(np.hypot(x - 500, y - 400) - 230) < 120

    block = block_of(stack(tmp_path, lambda x, y: [x / 10 + 30, x / 10], inside=ring, base=-10))
    first, second, third = block.xy[block.triangles.T]
    areas = cross(second - first, third - first) / 2
    assert areas.min() > 0
    assert areas.sum() == pytest.approx(np.pi * (350**2 - 110**2), rel=0.015)
    walls = block.bodies[0].walls.corners
    assert np.hypot(*(walls[:, 1] - walls[:, 0])[:, :2].T).sum() == pytest.approx(2 * np.pi * 460, rel=0.01)
    assert walls[:, 0, 2] - walls[:, 3, 2] == pytest.approx(30, abs=1e-3)


def test_a_dipping_fault_is_drawn_from_its_youngest_unit_down_and_its_scarp_is_sharp(tmp_path):
    def plane(x, y):
        return (200 + 0.1 * y - x) * np.tan(np.radians(60))

    path = stack(tmp_path, lambda x, y: [0, -30, np.clip(plane(x, y), -200, -100)], base=-300)
    fault = Fault(ORIGIN + np.array([(200.0, 0), (280, 800)]), "F", 60, 90, "B")
    block = block_of(path, [fault])
    x, y, z = (block.faults[0][1].reshape(-1, 3) - (*ORIGIN, 0)).T
    assert z == pytest.approx(plane(x, y), abs=1e-6)
    assert (z.min(), z.max()) == pytest.approx((-300, -30))
    x, y = (block.xy - ORIGIN).T
    inner = (y > 10) & (y < 790)
    assert block.bodies[2].top[inner] == pytest.approx(
        np.clip(plane(x, y), -200, -100)[inner], abs=0.6
    )  # a cell is 17 high


def test_the_page_stays_small_for_a_fine_raster_and_fifty_thousand_holes(tmp_path):
    from plotly.offline import get_plotlyjs

    path = stack(tmp_path, beds, cell=0.8)
    write_page(str(tmp_path / "block.html"), block_of(path, holes=many_holes(50_000)), "Block")
    text = (tmp_path / "block.html").read_text("utf-8")
    assert len(text) - len(get_plotlyjs()) < 6e6
    assert "2,000 of 50,000 boreholes" in text


def test_the_image_hides_what_is_behind_and_the_cutaway_bares_it(tmp_path):
    horizons = stack(tmp_path, lambda x, y: [100, 50, 50 - 30 * (np.hypot(x - 500, y - 400) < 300)], UNITS)

    def drawn(**options):
        picture = imread(
            run("blockdiagram", HORIZONS=horizons, IMAGE=str(tmp_path / "b.png"), **options)["IMAGE"]
        )
        return shares(picture[:, :1500])

    whole, cut = drawn(CUTAWAY=False), drawn()
    assert whole[1] == 0  # a lens that reaches no wall
    assert cut[1] > 0.02
    assert cut[0] < whole[0] / 2


@pytest.mark.parametrize("size", [(10, 10), (10, 300), (1000, 800)])
def test_odd_models_give_finite_meshes(tmp_path, size):
    block = block_of(stack(tmp_path, waves(3, 8) if size[0] > 10 else lambda x, y: [5], size=size))
    assert all(np.isfinite(body.top).all() and np.isfinite(body.light).all() for body in block.bodies)
    assert np.ptp(block.xy, axis=0) == pytest.approx(size)


def test_bad_requests_are_refused_and_leave_no_file(tmp_path):
    horizons, page = stack(tmp_path, beds), str(tmp_path / "b.html")
    for options, message in (
        ({"IMAGE": str(tmp_path / "b.jpg")}, "b.png"),
        ({"EXAGGERATION": 0}, "greater than zero"),
        ({"FAULTS": lines([(0, 0), (9, 9)], youngest_unit=["Chalk"])}, "Chalk"),
        ({"IMAGE": str(tmp_path / "b.png"), "log": Log(cancel_at=65)}, "Cancelled"),
    ):
        with pytest.raises(Refusal, match=message):
            run("blockdiagram", HORIZONS=horizons, OUTPUT=page, **options)
    assert not list(tmp_path.glob("b.*"))


def test_holes_and_faults_elsewhere_are_warned_of(tmp_path):
    log, far = Log(), logs([("H", 9e4, 0, 0)], [("H", "A", 0, 5)])
    run("blockdiagram", log, HORIZONS=stack(tmp_path, beds), LOGS=far, FAULTS=lines([(9e4, 0), (9e4, 50)]))
    assert "CRS of LOGS" in log.warned
    assert "CRS of FAULTS" in log.warned


@pytest.fixture
def browser(tmp_path):
    webdriver = pytest.importorskip("selenium.webdriver")
    if not (shutil.which("chromium") and shutil.which("chromedriver")):
        pytest.skip("Chromium and its driver are not installed")
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    flags = (
        "headless disable-quic no-first-run disable-background-networking disable-component-update "
        "disable-sync use-angle=swiftshader enable-unsafe-swiftshader window-size=800,600"
    )
    for flag in [*flags.split(), f"user-data-dir={tmp_path / 'profile'}"]:
        options.add_argument(f"--{flag}")
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        options.add_argument("--no-sandbox")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    driver = webdriver.Chrome(options, webdriver.ChromeService(shutil.which("chromedriver")))
    yield driver
    driver.quit()


def test_every_control_of_the_page_changes_what_a_browser_draws(tmp_path, browser):
    from selenium.webdriver import ActionChains, Keys
    from selenium.webdriver.support.wait import WebDriverWait

    holes = logs([("<img src=x>", 800, 300, 108)], [("<img src=x>", UNITS[0], 0, 70)])
    inputs = {"LOGS": holes, "FAULTS": lines([(600, 0), (600, 800)]), "EXAGGERATION": 2, "CUTAWAY": False}
    page = tmp_path / "block.html"
    run("blockdiagram", HORIZONS=stack(tmp_path, beds, UNITS, cell=40), OUTPUT=str(page), **inputs)
    browser.get(page.as_uri())
    WebDriverWait(browser, 60).until(lambda _: browser.find_elements("css selector", "body.ready"))
    plot = browser.find_element("id", "plot")

    def seen(*clicked):
        for name in clicked:
            browser.find_element("id", name).click()
        browser.execute_async_script("requestAnimationFrame(() => requestAnimationFrame(arguments[0]))")
        return shares(imread(io.BytesIO(plot.screenshot_as_png)))

    def scene(part):
        return browser.execute_script(f"return arguments[0]._fullLayout.scene._scene.{part}", plot)

    assert [label.text for label in browser.find_elements("tag name", "label")][:3] == UNITS
    whole = seen()
    assert (whole > 0).all()
    assert seen("faults")[3] == 0
    assert seen("cutaway")[0] < whole[0] * 0.7
    bared = seen("cutaway", "unit0")
    assert 0 < bared[0] < whole[0] / 50  # only the borehole has that colour now
    assert bared[1] > 2 * whole[1]
    assert seen("holes")[0] == 0
    assert seen("walls")[1] < 0.95 * bared[1]

    low, height = seen("walls"), scene("glplot.getAspectratio().z")
    browser.find_element("id", "exaggeration").send_keys(Keys.CONTROL, "a", Keys.NULL, "6", Keys.ENTER)
    assert seen()[2] > 1.5 * low[2]
    assert scene("glplot.getAspectratio().z") == pytest.approx(3 * height)

    # How far a drag turns the block depends on the frame rate, so no picture is judged after it.
    before, drag = scene("getCamera().eye"), ActionChains(browser).click_and_hold(plot)
    drag.move_by_offset(20, 0).pause(0.2).move_by_offset(20, 0).pause(0.2).release().perform()
    seen("holes", "holes")
    turned = scene("getCamera().eye")
    assert turned != pytest.approx(before, abs=0.01)
    browser.find_element("id", "slider").send_keys(Keys.HOME)
    assert not seen("unit1", "unit2").any()
    assert scene("glplot.getAspectratio().z") == pytest.approx(height / 2)
    assert scene("getCamera().eye") == pytest.approx(turned, abs=0.01)

    assert browser.execute_script("return performance.getEntriesByType('resource').length") == 0
    assert not [entry for entry in browser.get_log("browser") if entry["level"] == "SEVERE"]
