
const MANY = 3000; // geounits in view, from which they are a texture and no longer single shapes

class LossMap {
  constructor(data, places) {
    Object.assign(this, { data, places, picked: -1 });
    this.shapes = new Shapes(data.arrays);
    this.drawn = document.createElement("canvas");
    this.oneKm = 1 / data.grid.step_km;
    const corners = Object.values(data.earthquakes).flat(2);
    this.everything = corners.reduce((box, [x, y]) => extend(box, x, y), [...this.shapes.box]);
    // An earthquake that would shrink the region too much goes in the inset instead.
    const span = ([west, south, east, north]) => Math.max(east - west, north - south, this.oneKm);
    const isFar = this.shapes.count > 1 && span(this.everything) > 1.7 * span(this.shapes.box);
    this.home = isFar ? this.shapes.box : this.everything;
    const { land, arrays: { land_x, land_y } } = data, isNear = (at) => Math.abs(at * land.scale) < land.reach / 2;
    this.hasCoasts = Object.keys(land.countries).length > 0 || land_x.some((x, v) => isNear(x) && isNear(land_y[v]));
    this.hasInset = isFar || this.hasCoasts;
    this.column = Object.keys(data.layers)[0];
    this.showSymbols();
    if (data.lifelines) this.showLifelineKey();
    this.resize();
    this.show(this.column);
  }

  resize() {
    this.view = new View(byId("canvas"));
    this.view.fit(this.home, this.shapes.points && this.shapes.count < 100 ? 46 : 20, this.oneKm);
    this.homeScale = this.view.scale;
    const [west, south, east, north] = this.view.box;
    this.insetBox = extend(extend([...this.everything], west, south), east, north);
    const around = this.hasCoasts ? this.data.land.reach / 2 : 0;
    extend(extend(this.insetBox, -around, -around), around, around);
  }

  get radius() {
    const least = Math.max(0.9, Math.min(4.5, 120 / Math.sqrt(this.shapes.points)));
    return Math.max(least, Math.min(14, 0.55 * this.data.grid.spacing * this.view.scale || 14));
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
    const lifelines = Object.fromEntries((this.data.lifelines?.drawn ?? []).map(([, kind]) => [kind]));
    for (const kind of Object.keys({ ...lifelines, ...this.data.stations, ...this.data.earthquakes })) {
      const canvas = element("canvas");
      byId("symbols").prepend(element("li", canvas, SYMBOLS[kind].label));
      drawSymbols(new View(canvas), { [kind]: [SYMBOLS[kind].reaches ? [[0, 0]] : [[-12, 0], [12, 0]]] }, 9);
    }
  }

  // The colours of the lifelines, under a box that hides them.
  showLifelineKey() {
    const { title, colours, labels, drawn } = this.data.lifelines, box = element("input");
    Object.assign(box, { type: "checkbox", id: "lifelines-shown", checked: true, onchange: () => this.draw() });
    const entries = [...new Set(drawn.map(([index]) => index))].sort().reverse().map((index) => {
      const swatch = element("i");
      swatch.style.background = colours[index];
      return element("li", swatch, labels[index]);
    });
    byId("legend").parentNode.after(element("div", element("h3", element("label", box, ` ${title}`)), element("ul", ...entries)));
  }

  draw() {
    const { view, shapes, data, column } = this;
    clearTimeout(this.pending);
    view.clear();
    const { colours } = data.layers[column], radius = this.radius, { felt = [], instruments = [] } = data.stations;
    const [polygons, dots] = geounitsInView(view, shapes, data.arrays[`${column}_class`], colours.length, radius);
    const seen = [...polygons, ...dots].flat(), isFew = seen.length <= MANY;
    const coasts = drawLand(view, data);
    drawGeounits(view, shapes, polygons, colours, radius, isFew);
    drawCoasts(view, coasts, data.land);
    drawSymbols(view, { felt }, 11); // they crowd in the towns, so they go under the dots
    const leaders = isFew && this.drawNames(seen);
    drawGeounits(view, shapes, dots, colours, radius, isFew);
    if (leaders) Object.assign(view.pen, { strokeStyle: INK, lineWidth: 0.8 }).stroke(leaders);
    else this.drawNames([]);
    for (const [index, kind, lines] of byId("lifelines-shown")?.checked ? data.lifelines.drawn : []) {
      drawSymbols(view, { [kind]: lines }, 11, data.lifelines.colours[index]);
    }
    drawSymbols(view, { instruments, ...data.earthquakes }, 11);
    this.drawn.width = view.canvas.width;
    this.drawn.height = view.canvas.height;
    this.drawn.getContext("2d").drawImage(view.canvas, 0, 0);
    this.drawnBox = view.box;
    this.repaint();
    if (this.hasInset) this.drawInset();
  }

  // Names a few places or the worst hit, and then the largest towns. A town among polygons has no mark.
  drawNames(seen) {
    const { view, shapes, radius } = this, { place_x, place_y, rings } = shapes;
    const dots = seen.filter((i) => !rings[i]).map((i) => [view.left(place_x[i]), view.top(place_y[i])]);
    const stars = (this.data.earthquakes.epicentres ?? []).map(([[x, y]]) => [view.left(x), view.top(y)]);
    const letters = new Lettering(view, dots, radius, stars), written = new Set();
    const beside = [4, ...[3, 14, 28, 44, 64, 90, 120].map((gap) => gap + radius)], isCovered = !dots.length;
    const write = (name, ...where) => !written.has(name) && letters.write(name, ...where) && written.add(name);
    const worst = this.places.order(this.data.rank).slice(0, 3).filter((i) => !rings[i] && this.data.names[i] && !/^Near /.test(this.data.names[i]));
    for (const i of seen.length <= 40 ? [...seen].reverse() : worst) {
      write(this.places.name(i), place_x[i], place_y[i], rings[i] ? [0] : beside);
    }
    const most = written.size + (view.width * view.height) / 30000;
    this.data.towns.forEach(([name, x, y], rank) => {
      if (written.size < most) write(name, x, y, isCovered ? [0] : beside.slice(0, rank < most ? undefined : 3));
    });
    return letters.leaders;
  }

  // Moves the last drawing into place, which is quick however many geounits there are.
  repaint() {
    const view = this.view, [west, south, east, north] = this.drawnBox;
    view.clear();
    view.pen.drawImage(this.drawn, view.left(west), view.top(north), (east - west) * view.scale, (north - south) * view.scale);
    drawScale(view, this.data.grid);
    this.outline(this.picked);
  }

  outline(i) {
    if (i < 0) return;
    traceGeounit(this.view, this.shapes, i, this.radius + 2);
    for (const [strokeStyle, lineWidth] of [["white", 5], [INK, 2.5]]) {
      Object.assign(this.view.pen, { strokeStyle, lineWidth }).stroke();
    }
  }

  drawInset() {
    byId("inset").hidden = false;
    const inset = new View(byId("inset")).fit(this.insetBox, 12, this.oneKm);
    const [west, south, east, north] = this.view.box;
    const frame = [inset.left(west), inset.top(north), Math.max((east - west) * inset.scale, 3), Math.max((north - south) * inset.scale, 3)];
    drawCoasts(inset, drawLand(inset, this.data), this.data.land);
    drawSymbols(inset, { instruments: this.data.stations.instruments ?? [], ...this.data.earthquakes }, 7);
    Object.assign(inset.pen, { fillStyle: "#0072b222", strokeStyle: "#0072b2", lineWidth: 1.5 });
    inset.pen.fillRect(...frame);
    inset.pen.strokeRect(...frame);
    const letters = new Lettering(inset, [], 0);
    letters.taken = [[frame[0] - 4, frame[1] - 4, frame[0] + 4, frame[1] + 4], [0, inset.height - 30, 90, inset.height]];
    for (const [name, spot] of Object.entries(this.data.land.countries)) letters.write(name, ...spot, [0], "#566170");
    drawScale(inset, this.data.grid);
  }

  move(right, down) {
    // The view stays where the page has coasts.
    const view = this.view, held = (at, pixels) => {
      const most = Math.max(this.data.land.reach - pixels / 2 / view.scale, 0);
      return Math.max(-most, Math.min(at, most));
    };
    if (right || down) {
      view.x = held(view.x - right / view.scale, view.width);
      view.y = held(view.y + down / view.scale, view.height);
    }
    byId("tip").hidden = true;
    this.view.canvas.classList.toggle("zoomed", this.view.scale > this.homeScale);
    this.repaint();
    clearTimeout(this.pending);
    this.pending = setTimeout(() => this.draw(), 120);
  }

  zoom(factor, left = this.view.width / 2, top = this.view.height / 2) {
    const view = this.view, x = view.east(left), y = view.north(top);
    const widest = Math.min(view.width / 2 / this.data.land.reach, this.homeScale);
    view.scale = Math.max(widest, Math.min(view.scale * factor, Math.max(4, this.homeScale)));
    this.move(left - view.left(x), top - view.top(y));
  }

  reset() {
    this.resize();
    this.move(0, 0);
  }

  // Moves to a place, near enough to tell it from its neighbours, and shows its figures.
  pick(i) {
    const { view, shapes } = this, [west, south, east, north] = shapes.boxes.subarray(4 * i, 4 * i + 4);
    const size = Math.max(east - west, north - south) || this.data.grid.spacing || Infinity;
    view.scale = Math.max(this.homeScale, Math.min(this.homeScale * 64, (shapes.rings[i] ? 50 : 14) / size));
    if (shapes.count > 40 || view.scale > this.homeScale) Object.assign(view, { x: shapes.place_x[i], y: shapes.place_y[i] });
    else this.resize();
    this.picked = i;
    this.move(0, 0);
    this.draw();
    this.tell(i, this.view.left(shapes.place_x[i]), this.view.top(shapes.place_y[i]));
  }

  point(left, top, reach = (this.shapes.points ? this.radius : 0) + 4) {
    const view = this.view, i = this.shapes.find(view.east(left), view.north(top), reach / view.scale);
    this.repaint();
    this.outline(i);
    this.tell(i, left, top);
  }

  // The figures of a place, beside it. On a narrow screen they go under the map.
  tell(i, left, top) {
    const view = this.view, tip = byId("tip");
    tip.hidden = i < 0;
    if (i < 0) return;
    tip.replaceChildren(...this.describe(i));
    const beside = left + 24 + tip.offsetWidth < view.width ? left + 24 : left - 24 - tip.offsetWidth;
    const level = Math.min(top + 14, view.height - tip.offsetHeight);
    Object.assign(tip.style, { left: `${Math.max(beside, 0)}px`, top: `${level}px` });
  }

  describe(i) {
    const { places } = this, lines = [element("h3", places.name(i), " ", element("small", places.note(i)))];
    for (const [column, { label, unit, is_plain }] of Object.entries(this.data.layers)) {
      if (!is_plain && column !== this.column) continue;
      const value = `${places.text(column, i)} ${this.data.arrays[column][i] && column !== "mmi" ? unit : ""}`;
      lines.push(element("p", element("span", label), element("span", value)));
      if (column === this.column) lines.at(-1).className = "current";
    }
    return lines;
  }
}

// One pointer drags, and two pinch. One finger scrolls the page until the map is zoomed in.
function listenToPointers(map, canvas) {
  const held = new Map(), at = (event) => [event.offsetX, event.offsetY];
  const grip = () => {
    const [[ax, ay], [bx, by] = [ax, ay]] = held.values();
    return { left: (ax + bx) / 2, top: (ay + by) / 2, gap: Math.hypot(ax - bx, ay - by) };
  };
  canvas.onpointerdown = (event) => {
    held.set(event.pointerId, at(event));
    canvas.setPointerCapture(event.pointerId);
    if (held.size === 1) map.point(...at(event));
  };
  canvas.onpointermove = (event) => {
    if (!held.has(event.pointerId)) return map.point(...at(event));
    const [left, top] = held.get(event.pointerId);
    const isPageScroll = event.pointerType === "touch" && held.size < 2 && !canvas.classList.contains("zoomed");
    if (isPageScroll || Math.hypot(event.offsetX - left, event.offsetY - top) < 3) return;
    const before = grip();
    held.set(event.pointerId, at(event));
    const now = grip();
    map.move(now.left - before.left, now.top - before.top);
    if (before.gap && now.gap) map.zoom(now.gap / before.gap, now.left, now.top);
  };
  canvas.onpointerup = canvas.onpointercancel = (event) => held.delete(event.pointerId);
  canvas.onpointerleave = (event) => {
    if (event.pointerType !== "mouse") return;
    byId("tip").hidden = true;
    map.repaint();
  };
  canvas.ondblclick = (event) => map.zoom(2, ...at(event));
  canvas.onwheel = (event) => {
    if (!event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    map.zoom(Math.exp(-Math.max(-40, Math.min(event.deltaY, 40)) / 100), ...at(event));
  };
}

function listen(map, places) {
  const canvas = byId("canvas");
  let cameFrom = null;
  const goToMap = (from) => {
    cameFrom = from;
    canvas.focus({ preventScroll: true });
    byId("map").scrollIntoView();
  };
  for (const button of document.querySelectorAll(".layers button")) {
    button.onclick = () => {
      map.show(button.value);
      if (!byId("map").contains(button)) goToMap(button);
    };
  }
  for (const button of document.querySelectorAll(".zoom button")) {
    button.onclick = () => (+button.value ? map.zoom(+button.value) : map.reset());
  }
  places.onPick = (i, button) => {
    goToMap(button);
    map.pick(i);
  };
  listenToPointers(map, canvas);
  const keys = {
    ArrowLeft: () => map.move(60, 0),
    ArrowRight: () => map.move(-60, 0),
    ArrowUp: () => map.move(0, 60),
    ArrowDown: () => map.move(0, -60),
    "+": () => map.zoom(2),
    "=": () => map.zoom(2),
    "-": () => map.zoom(0.5),
    Home: () => map.reset(),
    Enter: () => map.point(map.view.width / 2, map.view.height / 2, map.view.height / 2),
    Escape: () => (cameFrom?.isConnected ? cameFrom : byId("search")).focus(),
  };
  canvas.onkeydown = (event) => {
    if (!keys[event.key] || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    keys[event.key]();
  };
  addEventListener("resize", () => {
    // A page that is being captured has no width for a moment, and a drawing made then is blank.
    if (canvas.clientWidth && canvas.clientWidth !== map.view.width && !matchMedia("print").matches) map.reset();
  });
}

unpack(byId("map").dataset.packed).then((data) => {
  const places = new PlaceList(data);
  listen(new LossMap(data, places), places);
  byId("waiting").remove();
});
