"""Headless Chromium, and a server for it to visit."""

import os
import shutil
import threading
from contextlib import contextmanager

import pytest
from selenium import webdriver
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.support.wait import WebDriverWait

from sismoteca.web.app import create_app
from sismoteca.web.server import address_of, configured, listen
from tests.web.visiting import SECRET

PATIENCE_S = 45


class Browser(webdriver.Chrome):
    def one(self, selector):
        return self.find_element("css selector", selector)

    def until(self, condition):
        return WebDriverWait(self, PATIENCE_S, 0.05).until(lambda _: condition())

    def leaving(self, action):
        """Do something that loads another page, and wait for that page."""
        self.execute_script("window.left = true")
        action()
        loaded = "return !window.left && document.readyState === 'complete'"
        self.until(lambda: self.execute_script(loaded))

    def press(self, *keys):
        ActionChains(self).send_keys(*keys).perform()

    def press_and_load(self, *keys):
        self.leaving(lambda: self.press(*keys))

    def set_width(self, pixels):
        metrics = {"width": pixels, "height": 1000, "deviceScaleFactor": 1, "mobile": False}
        self.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)

    def all(self, selector):
        return self.find_elements("css selector", selector)

    def value(self, name):
        return self.one(f"#review [name={name}]:not([type=radio])").get_attribute("value")

    def sign_in(self, url, name="tester", secret=SECRET):
        """On the way to `url`."""
        self.get(url)
        self.one("[name=name]").send_keys(name)
        self.leaving(lambda: self.one("[name=secret]").send_keys(secret, Keys.ENTER))

    def swipe(self, selector, first, last):
        """A finger's drag across the middle of an element, between two shares of its width."""
        script = """arguments[0].scrollIntoView({block: "center"});
            return arguments[0].getBoundingClientRect()"""
        box = self.execute_script(script, self.one(selector))
        for kind, share in (("Start", first), ("Move", (first + last) / 2), ("Move", last)):
            point = {"x": box["x"] + share * box["width"], "y": box["y"] + box["height"] / 2}
            event = {"type": f"touch{kind}", "touchPoints": [point]}
            self.execute_cdp_cmd("Input.dispatchTouchEvent", event)
        self.execute_cdp_cmd("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})


@pytest.fixture(scope="module")
def browser():
    program, driver = shutil.which("chromium"), shutil.which("chromedriver")
    if not (program and driver):
        reason = "needs Chromium: apt-get install chromium chromium-driver"
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
    options = webdriver.ChromeOptions()
    options.binary_location = program
    for argument in (
        "--headless=new",
        "--no-sandbox",  # which root, as in CI, cannot do without
        "--disable-dev-shm-usage",
        "--accept-lang=en",
        "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    ):
        options.add_argument(argument)
    # Given the driver's path, Selenium fetches nothing.
    with Browser(options, webdriver.ChromeService(driver)) as browser:
        yield browser


@contextmanager
def serving(archive, **options):
    server = configured(create_app(archive, secret=SECRET, **options))
    with listen("127.0.0.1", 0) as listener:
        thread = threading.Thread(target=server.run, args=([listener],))
        thread.start()
        try:
            yield address_of(listener)
        finally:
            server.should_exit = True
            thread.join()


@contextmanager
def visiting(browser, archive):
    """No script may fail meanwhile. A refused form's status is no failure."""
    with serving(archive) as url:
        browser.set_width(1280)
        browser.execute_cdp_cmd("Network.clearBrowserCookies", {})
        yield url
    faults = [each["message"] for each in browser.get_log("browser") if each["level"] == "SEVERE"]
    assert all("/review/" in each and "status of 40" in each for each in faults), faults


@pytest.fixture
def url(browser, filled):
    with visiting(browser, filled) as url:
        yield url
