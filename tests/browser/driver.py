"""A real dashboard on loopback, and a planner's hand on it."""

import math
import os
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager

from playwright.sync_api import expect, sync_playwright

from odmts_core.figures.deck import deck

_BROWSERS = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")
CHROMIUM = os.environ.get("ODMTS_CHROMIUM") or next(
    filter(None, map(shutil.which, _BROWSERS)), None
)
_QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--no-first-run",
    "--disable-quic",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]
# deck.gl ignores a press of over 250 ms, and software WebGL is that slow.
_STOP_THE_CLOCK = """
const now = Date.now.bind(Date); let frozen = null;
Date.now = () => frozen ?? now();
addEventListener('pointerdown', () => { frozen = now() }, true);
addEventListener('pointerup', () => setTimeout(() => { frozen = null }), true);
"""
# Software WebGL spends seconds compiling each shader for the screen. Picking, which draws off
# screen, is left as it is.
_SKIP_PAINTING = """
const gl = WebGL2RenderingContext.prototype;
for (const name of ['drawArrays', 'drawElements', 'drawArraysInstanced', 'drawElementsInstanced']) {
    const draw = gl[name];
    gl[name] = function (...given) {
        if (this.getParameter(this.FRAMEBUFFER_BINDING)) draw.apply(this, given);
    };
}
"""
_WATCH_TRAFFIC = """
window.traffic = {last: 0, isAnswered: true};
window.WebSocket = class extends WebSocket {
    constructor(...given) {
        super(...given);
        this.addEventListener('message', () => {
            traffic = {last: performance.now(), isAnswered: true};
        });
    }
    send(message) {
        traffic = {last: performance.now(), isAnswered: false};
        super.send(message);
    }
};
"""
_IS_SETTLED = """since => traffic.isAnswered
    && performance.now() - Math.max(since, traffic.last) > 200
    && document.querySelector('[data-test-script-state=notRunning]')"""
expect.set_options(timeout=90_000)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


class Dashboard:
    def __init__(self, workspace, command=(sys.executable, "-m", "odmts_core"), cwd=None):
        self.workspace, self.port, self._cwd = workspace, free_port(), cwd
        self.url = f"http://127.0.0.1:{self.port}"
        self._command = [
            *command,
            "app",
            "--offline",
            "--port",
            str(self.port),
            "--workspace",
            str(workspace),
        ]

    def __enter__(self):
        self._process = subprocess.Popen(
            self._command,
            env=os.environ | {"STREAMLIT_SERVER_HEADLESS": "true"},
            stdout=subprocess.DEVNULL,
            cwd=self._cwd,
        )
        while self._process.poll() is None:
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", self.port)) == 0:
                    return self
            time.sleep(0.1)
        raise RuntimeError("The dashboard did not start.")

    def __exit__(self, *_):
        self._process.kill()
        self._process.wait()


@contextmanager
def chromium():
    """One window, so that its tabs share compiled scripts."""
    with (
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=CHROMIUM, args=_QUIET) as browser,
    ):
        yield browser.new_context(viewport={"width": 1440, "height": 900})


class Planner:
    def __init__(self, browser, url=None, paints=True):
        self.page = browser.new_page()
        self.page.set_default_timeout(90_000)
        self.page.add_init_script(
            _STOP_THE_CLOCK + _WATCH_TRAFFIC + ("" if paints else _SKIP_PAINTING)
        )
        self.outside_requests, self.script_errors = [], []
        self.page.on("request", self._note_if_outside)
        self.page.on("pageerror", lambda error: self.script_errors.append(str(error)))
        if url:
            self.visit(url)

    def _note_if_outside(self, request):
        if request.url.startswith("http") and "//127.0.0.1:" not in request.url:
            self.outside_requests.append(request.url)

    def visit(self, url):
        self.page.goto(url)
        expect(self.page.get_by_test_id("stTopNavLink").first).to_be_visible()
        self.settle()

    def settle(self):
        since = self.page.evaluate("performance.now()")
        self.page.wait_for_function(_IS_SETTLED, arg=since, polling=50)
        assert self.page.get_by_test_id("stException").count() == 0

    def sees(self, text):
        expect(self.page.get_by_text(text).filter(visible=True).first).to_be_visible()

    def button(self, name):
        return (
            self.page.locator("button")
            .filter(has=self.page.get_by_text(name, exact=True), visible=True)
            .first
        )

    def press(self, name):
        self.button(name).click()
        self.settle()

    def go_to(self, page):
        self.page.get_by_test_id("stTopNavLink").filter(has_text=page).click()
        self.settle()

    def tab(self, name):
        self.page.get_by_role("tab", name=name).click()
        self.settle()

    def close_menu(self):
        self.page.keyboard.press("Escape")
        self.settle()

    def solve(self):
        self.press("Solve")
        self.sees("Optimal: proven")
        self.settle()

    def fill(self, label, text):
        box = self.page.get_by_label(label, exact=True).and_(self.page.locator("input"))
        box.fill(text)
        box.press("Enter")
        self.settle()

    def choose(self, label, text):
        box = self.page.get_by_role("combobox", name=label).first
        box.scroll_into_view_if_needed()  # A scroll closes an open list.
        self.settle()
        box.click()
        box.fill(text)
        self.page.get_by_role("option").filter(has_text=text).first.click()
        self.settle()

    def upload(self, role, *files):
        self.page.locator(f".st-key-upload-{role} input[type=file]").set_input_files(files)
        self.page.wait_for_timeout(1000)
        self.settle()

    def download(self, name):
        with self.page.expect_download() as download:
            self.button(name).click()
        return download.value.path().read_bytes()

    def point_at(self, city, lon, lat, size=(900, 595), down=0.0):
        """`size` is what the page fitted the view to."""
        view = deck([], city, False, *size).initial_view_state
        box = self.page.get_by_test_id("stDeckGlJsonChart").filter(visible=True).bounding_box()
        scale = 512 * 2**view.zoom / (2 * math.pi)
        north = math.asinh(math.tan(math.radians(lat))) - math.asinh(
            math.tan(math.radians(view.latitude))
        )
        x = box["x"] + box["width"] / 2 + scale * math.radians(lon - view.longitude)
        y = box["y"] + box["height"] / 2 - scale * north + down
        for nudge in (1, 0):
            self.page.mouse.move(x + nudge, y)
            self.page.wait_for_timeout(500)

    def click_map(self, *where, **options):
        self.point_at(*where, **options)
        self.page.mouse.down()
        self.page.mouse.up()
        self.page.wait_for_timeout(700)
        self.settle()
