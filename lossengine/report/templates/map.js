
const byId = (id) => document.getElementById(id);

// Text enters the page only here, and only as text.
function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

class LossMap {
  constructor(data) {
    this.data = data;
    this.shapes = new Shapes(data.arrays);
    this.drawn = document.createElement("canvas");
    this.oneKm = 1 / data.grid.step_km;
    const corners = Object.values(data.earthquakes).flat(2);
    this.everything = corners.reduce((box, [x, y]) => extend(box, x, y), [...this.shapes.box]);
    // An earthquake that would shrink the region too much goes in the inset instead.
    const span = ([west, south, east, north]) => Math.max(east - west, north - south, this.oneKm);
    this.hasInset = span(this.everything) > 1.7 * span(this.shapes.box);
    this.home = this.hasInset ? this.shapes.box : this.everything;
    this.column = Object.keys(data.layers)[0];
    this.showSymbols();
    this.resize();
    this.show(this.column);
  }

  resize() {
    this.view = new View(byId("canvas"));
    this.view.fit(this.home, this.shapes.points && this.shapes.count < 100 ? 46 : 20, this.oneKm);
    this.homeScale = this.view.scale;
    const [west, south, east, north] = this.view.box;
    this.insetBox = extend(extend([...this.everything], west, south), east, north);
  }

  get radius() {
    const least = Math.max(0.9, Math.min(4.5, 120 / Math.sqrt(this.shapes.points)));
    return Math.max(least, Math.min(14, 0.55 * this.data.grid.spacing * this.view.scale || 14));
  }

  nameOf(i) {
    return this.data.names?.[i] || this.data.ids[i];
  }

  show(column) {
    this.column = column;
    const { title, colours, labels } = this.data.layers[column];
    for (const button of document.querySelectorAll(".layers button")) {
      button.setAttribute("aria-pressed", button.value === column);
    }
    const entries = labels.map((label, index) => {
      const swatch = element("i");
      swatch.style.background = colours[index];
      return element("li", swatch, label);
    });
    const hasMissing = this.data.arrays[`${column}_class`].includes(0);
    byId("legend-title").textContent = title;
    byId("legend").replaceChildren(...entries.slice(hasMissing ? 0 : 1).reverse());
    this.draw();
  }

  showSymbols() {
    for (const kind of Object.keys(this.data.earthquakes)) {
      const canvas = element("canvas");
      byId("symbols").prepend(element("li", canvas, SYMBOLS[kind].label));
      drawEarthquakes(new View(canvas), { [kind]: [kind === "epicentres" ? [[0, 0]] : [[-12, 0], [12, 0]]] }, 8);
    }
  }

  draw() {
    const { view, shapes, data, column } = this;
    clearTimeout(this.pending);
    view.clear();
    const seen = drawGeounits(view, shapes, data.arrays[`${column}_class`], data.layers[column].colours, this.radius);
    drawEarthquakes(view, data.earthquakes, 11);
    const named = seen.length <= 40 ? seen : [], names = named.map((i) => this.nameOf(i));
    const taken = drawNames(view, shapes, named, (i) => this.nameOf(i), this.radius);
    drawTowns(view, data.towns.filter(([name]) => !names.includes(name)), taken);
    this.drawn.width = view.canvas.width;
    this.drawn.height = view.canvas.height;
    this.drawn.getContext("2d").drawImage(view.canvas, 0, 0);
    this.drawnBox = view.box;
    this.repaint();
    if (this.hasInset) this.drawInset();
  }

  // Moves the last drawing into place, which is quick however many geounits there are.
  repaint() {
    const view = this.view, [west, south, east, north] = this.drawnBox;
    view.clear();
    view.pen.drawImage(this.drawn, view.left(west), view.top(north), (east - west) * view.scale, (north - south) * view.scale);
    drawScale(view, this.data.grid);
  }

  drawInset() {
    byId("inset").hidden = false;
    const inset = new View(byId("inset")).fit(this.insetBox, 30, this.oneKm);
    const [west, south, east, north] = this.view.box;
    const frame = [inset.left(west), inset.top(north), Math.max((east - west) * inset.scale, 3), Math.max((north - south) * inset.scale, 3)];
    drawEarthquakes(inset, this.data.earthquakes, 7);
    Object.assign(inset.pen, { fillStyle: "#0072b244", strokeStyle: "#0072b2", lineWidth: 1.5 });
    inset.pen.fillRect(...frame);
    inset.pen.strokeRect(...frame);
    const isRoomRight = frame[0] + frame[2] + 32 < inset.width;
    drawText(inset.pen, "Map", isRoomRight ? frame[0] + frame[2] + 4 : Math.max(frame[0] - 28, 2), frame[1] + frame[3] / 2 + 4);
    drawScale(inset, this.data.grid);
  }

  move(right, down) {
    this.view.x -= right / this.view.scale;
    this.view.y += down / this.view.scale;
    byId("tip").hidden = true;
    this.view.canvas.classList.toggle("zoomed", this.view.scale > this.homeScale);
    this.repaint();
    clearTimeout(this.pending);
    this.pending = setTimeout(() => this.draw(), 120);
  }

  zoom(factor, left = this.view.width / 2, top = this.view.height / 2) {
    const view = this.view, x = view.east(left), y = view.north(top);
    view.scale = Math.max(this.homeScale / 64, Math.min(view.scale * factor, Math.max(4, this.homeScale)));
    this.move(left - view.left(x), top - view.top(y));
  }

  reset() {
    this.resize();
    this.move(0, 0);
  }

  point(left, top) {
    const { view, shapes } = this, tip = byId("tip");
    const i = shapes.find(view.east(left), view.north(top), ((shapes.points ? this.radius : 0) + 4) / view.scale);
    this.repaint();
    tip.hidden = i < 0;
    if (i < 0) return;
    traceGeounit(view, shapes, i, this.radius + 1);
    Object.assign(view.pen, { strokeStyle: INK, lineWidth: 2 });
    view.pen.stroke();
    tip.replaceChildren(...this.describe(i));
    const beside = left + 14 + tip.offsetWidth < view.width ? left + 14 : left - 14 - tip.offsetWidth;
    const below = top + 14 + tip.offsetHeight < view.height ? top + 14 : top - 14 - tip.offsetHeight;
    Object.assign(tip.style, { left: `${Math.max(beside, 0)}px`, top: `${below}px` });
  }

  describe(i) {
    const { layers, texts, arrays, ids } = this.data;
    const text = (name) => texts[name][arrays[name][i]];
    const line = (label, value) => element("p", element("span", label), element("span", value));
    const lines = [element("h3", this.nameOf(i), " ", element("small", this.nameOf(i) === ids[i] ? "" : `id ${ids[i]}`))];
    for (const [column, { label, unit }] of Object.entries(layers)) {
      const isKnown = arrays[column][i] > 0;
      lines.push(line(label, isKnown ? `${text(column)} ${unit}` : text(column)));
      if (column !== this.column) continue;
      lines.at(-1).className = "current";
      if (isKnown && texts[`${column}_p16`]) {
        lines.push(line("16th to 84th percentile", `${text(`${column}_p16`)} to ${text(`${column}_p84`)}`));
      }
    }
    return lines;
  }
}

function listen(map) {
  const canvas = byId("canvas");
  let held = null;
  for (const button of document.querySelectorAll(".layers button")) button.onclick = () => map.show(button.value);
  for (const button of document.querySelectorAll(".zoom button")) {
    button.onclick = () => (+button.value ? map.zoom(+button.value) : map.reset());
  }
  canvas.onpointerdown = (event) => {
    held = event;
    canvas.setPointerCapture(event.pointerId);
    map.point(event.offsetX, event.offsetY);
  };
  canvas.onpointermove = (event) => {
    if (!held) return map.point(event.offsetX, event.offsetY);
    const right = event.clientX - held.clientX, down = event.clientY - held.clientY;
    const isPageScroll = event.pointerType === "touch" && !canvas.classList.contains("zoomed");
    if (isPageScroll || Math.hypot(right, down) < 3) return;
    map.move(right, down);
    held = event;
  };
  canvas.onpointerup = canvas.onpointercancel = () => (held = null);
  canvas.onmouseleave = () => {
    byId("tip").hidden = true;
    map.repaint();
  };
  canvas.ondblclick = (event) => map.zoom(2, event.offsetX, event.offsetY);
  canvas.onwheel = (event) => {
    if (!event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    map.zoom(Math.exp(-Math.max(-40, Math.min(event.deltaY, 40)) / 100), event.offsetX, event.offsetY);
  };
  canvas.onkeydown = (event) => {
    const step = { ArrowLeft: [60, 0], ArrowRight: [-60, 0], ArrowUp: [0, 60], ArrowDown: [0, -60] }[event.key];
    if (!step) return;
    event.preventDefault();
    map.move(...step);
  };
  addEventListener("resize", () => {
    // A page that is being captured has no width for a moment, and a drawing made then is blank.
    if (canvas.clientWidth && canvas.clientWidth !== map.view.width && !matchMedia("print").matches) map.reset();
  });
}

unpack(byId("map").dataset.packed).then((data) => {
  listen(new LossMap(data));
  byId("waiting").remove();
});
