"""One user in a browser of their own."""

from urllib.parse import urlsplit

import engine
from dashboard.page.state import VIEW_KEYS
from engine.scenario import link


class Planner:
    def __init__(self, browser, url, width=1400, height=900):
        self.url, self.errors, self.outside, self.calls = url, [], [], []
        self.page = page = browser.new_context(viewport={"width": width, "height": height}).new_page()
        page.set_default_timeout(60_000)
        page.on("console", lambda message: message.type == "error" and self.errors.append(message.text))
        page.on("pageerror", lambda error: self.errors.append(str(error)))
        page.on("request", lambda request: "_dash-update" in request.url and self.calls.append(request))
        page.route(lambda address: not address.startswith(url), self._stop)

    def _stop(self, route):
        """A request for another host is noted and answered here, so it never leaves the machine."""
        self.outside.append(route.request.url)
        route.fulfill(status=204)

    def open(self, query=""):
        self.page.goto(self.url + query)
        self.page.wait_for_selector("#u-abs")
        return self.settle()

    def settle(self):
        """Wait until nothing has been loading for a moment."""
        self.page.evaluate(
            """async () => {
                for (let calm = 0; calm < 10; ) {
                    await new Promise((resolve) => setTimeout(resolve, 30));
                    const busy = document.querySelector("[data-dash-is-loading], .stage-name:not(:empty)");
                    calm = busy || rijnmond.waiting() ? 0 : calm + 1;
                }
            }"""
        )
        return self

    def press(self, name, role="button"):
        self.page.get_by_role(role, name=name, exact=True).click()
        return self.settle()

    def pixel(self, lon, lat):
        return self.page.evaluate(
            """([lon, lat]) => {
                const box = document.querySelector("#map").getBoundingClientRect();
                const point = rijnmond.leaflet.latLngToContainerPoint([lat, lon]);
                return [box.left + point.x, box.top + point.y];
            }""",
            [lon, lat],
        )

    def click_map(self, lon, lat):
        self.page.mouse.click(*self.pixel(lon, lat))
        return self.settle()

    def drag(self, start, end):
        self.page.mouse.move(*self.pixel(*start))
        self.page.mouse.down()
        self.page.mouse.move(*self.pixel(*end), steps=6)
        self.page.mouse.up()
        return self.settle()

    @property
    def pairs(self):
        return link.decode(urlsplit(self.page.url).query)

    @property
    def scenario(self):
        return link.from_pairs(pair for pair in self.pairs if pair[0] not in VIEW_KEYS)

    @property
    def sites(self):
        return [degrees for site in self.scenario.virtual for degrees in (site.lon, site.lat)]

    @property
    def totals(self):
        return [float(self.page.get_attribute(f"#u-{kind}", "data-value")) for kind in ("abs", "rel")]

    def expected(self, case):
        result = engine.run(case, self.scenario)
        return [result.u_abs, result.u_rel]

    @property
    def image(self):
        return self.page.get_attribute("img.cells", "src")

    @property
    def view(self):
        return self.page.evaluate("[rijnmond.leaflet.getBounds().getNorthWest(), rijnmond.leaflet.getZoom()]")

    def text(self, selector):
        return self.page.inner_text(selector)
