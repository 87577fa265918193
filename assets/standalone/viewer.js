// Zoom, pan, layer buttons and the value under the pointer, for dashboard/documents/viewer.py.
(function () {
  const MAX_ZOOM = 24;
  const NO_VALUE = 65535;
  const ARROWS = { ArrowLeft: [1, 0], ArrowRight: [-1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };
  const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

  async function unpack(image) {
    const values = JSON.parse(image.dataset.values);
    const bytes = Uint8Array.from(atob(values.packed), (letter) => letter.charCodeAt(0));
    const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
    image.values = { ...values, levels: new Uint16Array(await new Response(stream).arrayBuffer()) };
  }

  function enliven(frame) {
    const viewer = frame.closest(".viewer");
    const [world, scale, reading] = [".world", ".scale", ".reading"].map((part) => frame.querySelector(part));
    let view = { zoom: 1, x: 0.5, y: 0.5 };

    function show(changes) {
      const { zoom, x, y } = { ...view, ...changes };
      view = { zoom, x: clamp(x, 0.5 / zoom, 1 - 0.5 / zoom), y: clamp(y, 0.5 / zoom, 1 - 0.5 / zoom) };
      for (const name in view) frame.style.setProperty(`--${name}`, view[name]);
      frame.classList.toggle("zoomed", zoom > 1);
      frame.dataset.names = world.offsetWidth > 2400 ? 3 : world.offsetWidth > 1000 ? 2 : 1;
      const most = frame.dataset.metres / zoom / 6;
      const metres = [5, 2, 1].map((n) => n * 10 ** Math.floor(Math.log10(most))).find((n) => n <= most);
      scale.style.setProperty("--part", metres / frame.dataset.metres);
      scale.textContent = metres >= 1000 ? `${metres / 1000} km` : `${metres} m`;
    }
    function under({ clientX, clientY }) {
      const box = world.getBoundingClientRect();
      return { x: (clientX - box.left) / box.width, y: (clientY - box.top) / box.height };
    }
    function zoomBy(factor, fixed = view) {
      const zoom = clamp(view.zoom * factor, 1, MAX_ZOOM);
      const kept = view.zoom / zoom;
      show({ zoom, x: fixed.x + (view.x - fixed.x) * kept, y: fixed.y + (view.y - fixed.y) * kept });
    }
    const pan = (right, down) => show({ x: view.x - right / world.offsetWidth, y: view.y - down / world.offsetHeight });

    function read({ x, y }, name = "") {
      const values = world.querySelector("img:not([hidden])").values;
      const inside = values && x >= 0 && x < 1 && y >= 0 && y < 1;
      const level = inside ? values.levels[Math.floor(y * values.rows) * values.columns + Math.floor(x * values.columns)] : NO_VALUE;
      const value = level === NO_VALUE ? NaN : values.low + level * values.step;
      const text = isNaN(value) ? "" : `${value.toFixed(Math.abs(value) < 10 ? 2 : 1).replace("-", "−")} ${values.unit}`;
      reading.textContent = [name, text].filter(Boolean).join(": ");
    }

    viewer.addEventListener("click", ({ target }) => {
      if (target.dataset.zoom) zoomBy(Number(target.dataset.zoom));
      if (!target.dataset.show) return;
      for (const part of viewer.querySelectorAll("[data-view]")) part.hidden = part.dataset.view !== target.dataset.show;
      for (const button of viewer.querySelectorAll("[data-show]")) button.setAttribute("aria-pressed", button === target);
    });
    let held = null;
    function point(event) {
      if (held && event.buttons) pan(event.clientX - held.clientX, event.clientY - held.clientY);
      held = event.buttons ? event : null;
      read(under(event), event.target.matches(".mark") ? event.target.title : "");
    }
    frame.addEventListener("pointermove", point);
    frame.addEventListener("pointerdown", (event) => ((held = null), point(event)));
    frame.addEventListener("mouseleave", () => ((held = null), (reading.textContent = "")));
    frame.addEventListener("dblclick", (event) => event.target.matches("button") || zoomBy(2, under(event)));
    // Until the map is clicked, the wheel scrolls the page that it is on.
    frame.addEventListener("wheel", (event) => {
      if (!event.ctrlKey && !frame.matches(":focus-within")) return;
      event.preventDefault();
      zoomBy(event.deltaY < 0 ? 1.25 : 0.8, under(event));
    });
    frame.addEventListener("keydown", (event) => {
      if (event.key in ARROWS) pan(...ARROWS[event.key].map((sign) => 40 * sign));
      else if ("+=-".includes(event.key) && !event.ctrlKey && !event.metaKey) zoomBy(event.key === "-" ? 0.5 : 2);
      else return;
      event.preventDefault();
      read(view, "At the centre");
    });
    new ResizeObserver(() => show({})).observe(frame);
    for (const image of world.querySelectorAll("[data-values]")) unpack(image);
  }

  document.querySelectorAll(".frame[data-metres]").forEach(enliven);
})();
