
const INK = "#1b2430";
const FONT = "12px -apple-system, 'Segoe UI', Roboto, 'Liberation Sans', Arial, sans-serif";
const DIRECTIONS = [0, 8, 4, 12, 14, 10, 2, 6, 1, 3, 5, 7, 9, 11, 13, 15].map((k) => [Math.cos((k * Math.PI) / 8), Math.sin((k * Math.PI) / 8)]);
const SYMBOLS = {
  areas: { label: "Source area", width: 1.2, dashes: [2, 3] },
  ruptures: { label: "Rupture, from above", width: 1.2, dashes: [6, 4] },
  faults: { label: "Fault", width: 2.5, dashes: [] },
  traces: { label: "Top of the rupture", width: 2.5, dashes: [] },
  // A marker is hollow, so that it hides nothing. `reaches` are its corners' distances, clockwise.
  epicentres: { label: "Epicentre", width: 1.5, reaches: Array(5).fill([1, 0.42]).flat() },
  instruments: { label: "Recording station", width: 1.2, reaches: [0.55, 0.55, 0.55] },
  felt: { label: "Felt report", width: 0.8, reaches: [0.3, 0.3, 0.3, 0.3] },
  lifeline_lines: { label: "Road or pipe", width: 1.8, dashes: [] },
  lifeline_points: { label: "Bridge or plant", width: 1, reaches: [0.55, 0.55, 0.55, 0.55] },
  facilities: { label: "Hospital, school or station", width: 1, reaches: Array(8).fill(0.5) },
};

// A canvas that looks at (x, y) on the grid, with `scale` pixels to a step.
class View {
  constructor(canvas) {
    this.canvas = canvas;
    this.pen = canvas.getContext("2d");
    this.width = canvas.clientWidth || 1; // a hidden frame has no size
    this.height = canvas.clientHeight || 1;
    const density = Math.max(devicePixelRatio, 2); // enough for print
    canvas.width = this.width * density;
    canvas.height = this.height * density;
    this.pen.scale(density, density);
    this.pen.font = FONT;
    this.pen.lineJoin = "round";
    Object.assign(this, { x: 0, y: 0, scale: 1 });
  }

  fit([west, south, east, north], margin, leastSpan) {
    this.x = (west + east) / 2;
    this.y = (south + north) / 2;
    this.scale = Math.min(
      Math.max(this.width - 2 * margin, 1) / Math.max(east - west, leastSpan),
      Math.max(this.height - 2 * margin, 1) / Math.max(north - south, leastSpan),
    );
    return this;
  }

  left(x) { return (x - this.x) * this.scale + this.width / 2; }
  top(y) { return (this.y - y) * this.scale + this.height / 2; }
  east(left) { return (left - this.width / 2) / this.scale + this.x; }
  north(top) { return this.y - (top - this.height / 2) / this.scale; }
  get box() { return [this.east(0), this.north(this.height), this.east(this.width), this.north(0)]; }
  clear() { this.pen.clearRect(0, 0, this.width, this.height); }
}

function traceGeounit(view, shapes, i, radius) {
  const pen = view.pen;
  pen.beginPath();
  if (!shapes.rings[i]) pen.arc(view.left(shapes.place_x[i]), view.top(shapes.place_y[i]), radius, 0, 7);
  for (let ring = shapes.firstRing[i]; ring < shapes.firstRing[i + 1]; ring++) {
    const first = shapes.firstVertex[ring];
    pen.moveTo(view.left(shapes.vertex_x[first]), view.top(shapes.vertex_y[first]));
    for (let v = first + 1; v < shapes.firstVertex[ring + 1]; v++) {
      pen.lineTo(view.left(shapes.vertex_x[v]), view.top(shapes.vertex_y[v]));
    }
  }
}

// The geounits in view, as polygons and as points, each with the worst class last.
function geounitsInView(view, shapes, classes, count, radius) {
  const boxes = shapes.boxes, reach = radius / view.scale;
  const [west, south, east, north] = view.box;
  const piles = Array.from({ length: 2 * count }, () => []);
  for (let i = 0, b = 0; i < shapes.count; i++, b += 4) {
    if (boxes[b + 2] < west - reach || boxes[b] > east + reach) continue;
    if (boxes[b + 3] < south - reach || boxes[b + 1] > north + reach) continue;
    piles[classes[i] + (shapes.rings[i] ? 0 : count)].push(i);
  }
  return [piles.slice(0, count), piles.slice(count)];
}

// `piles` holds the geounits of each class.
function drawGeounits(view, shapes, piles, colours, radius, hasEdges) {
  const { pen, scale } = view, boxes = shapes.boxes;
  pen.strokeStyle = "#1b243066";
  pen.lineWidth = 0.6;
  piles.forEach((pile, index) => {
    pen.fillStyle = colours[index];
    for (const i of pile) {
      const b = 4 * i, least = shapes.rings[i] ? 1 : 2 * radius;
      const width = Math.max((boxes[b + 2] - boxes[b]) * scale, least);
      const height = Math.max((boxes[b + 3] - boxes[b + 1]) * scale, least);
      if (width < 4 && height < 4) {
        const left = view.left((boxes[b] + boxes[b + 2]) / 2), top = view.top((boxes[b + 1] + boxes[b + 3]) / 2);
        pen.fillRect(left - width / 2, top - height / 2, width, height);
      } else {
        traceGeounit(view, shapes, i, radius);
        pen.fill("evenodd");
        if (hasEdges) pen.stroke();
      }
    }
  });
}

// The sea and the land. Returns the outline of the coasts and borders.
function drawLand(view, { land, arrays: { land_sizes, land_x, land_y } }) {
  const pen = view.pen, outline = new Path2D();
  let v = 0;
  for (const size of land_sizes) {
    for (let k = 0; k < size; k++, v++) {
      outline[k ? "lineTo" : "moveTo"](view.left(land_x[v] * land.scale), view.top(land_y[v] * land.scale));
    }
  }
  pen.fillStyle = v ? land.colours.sea : land.colours.land; // an invented place may lie in mid-ocean
  pen.fillRect(0, 0, view.width, view.height);
  pen.fillStyle = land.colours.land;
  pen.fill(outline);
  return outline;
}

function drawCoasts(view, outline, land) {
  Object.assign(view.pen, { strokeStyle: land.colours.coast, lineWidth: 0.8 });
  view.pen.stroke(outline);
}

// Ruptures, sources, stations and lifelines: lists of lines by their kind in SYMBOLS.
// A `colour` is that of a line, and fills a marker.
function drawSymbols(view, symbols, size, colour) {
  const pen = view.pen;
  for (const [kind, lines] of Object.entries(symbols)) {
    const { width, dashes = [], reaches } = SYMBOLS[kind];
    Object.assign(pen, { lineWidth: width, strokeStyle: colour ? (reaches ? "white" : colour) : INK, fillStyle: colour ?? INK });
    pen.setLineDash(dashes);
    for (const line of lines) {
      pen.beginPath();
      if (reaches) {
        reaches.forEach((reach, k) => {
          const angle = (2 * k * Math.PI) / reaches.length;
          pen.lineTo(view.left(line[0][0]) + size * reach * Math.sin(angle), view.top(line[0][1]) - size * reach * Math.cos(angle));
        });
        pen.closePath();
        if (colour) pen.fill();
      } else for (const [x, y] of line) pen.lineTo(view.left(x), view.top(y));
      pen.stroke();
    }
  }
  pen.setLineDash([]);
}

function drawText(pen, text, left, top, colour = INK) {
  Object.assign(pen, { strokeStyle: "#ffffffdd", lineWidth: 3, fillStyle: colour });
  pen.strokeText(text, left, top);
  pen.fillText(text, left, top);
}

// Puts names where they cover no dot, no control and no other name.
// The dots are drawn afterwards, above the towns' marks, and then the `leaders` to the names.
class Lettering {
  constructor(view, dots, radius, stars = []) {
    Object.assign(this, { view, dots, radius, stars, names: [], leaders: new Path2D() });
    this.taken = dots.map(([left, top]) => [left - radius, top - radius, left + radius, top + radius]);
    this.taken.push([view.width - 48, 0, view.width, 125], [0, view.height - 34, 160, view.height]);
  }

  // Writes a name at one of the `reaches` from its place. Returns whether there was room.
  write(text, x, y, reaches, colour) {
    const { view, radius } = this, { pen } = view, name = text.length > 24 ? `${text.slice(0, 23)}…` : text;
    const left = view.left(x), top = view.top(y);
    const isOn = (b) => left > b[0] && left < b[2] && top > b[1] && top < b[3];
    if (!isOn([0, 0, view.width, view.height]) || this.names.some(isOn)) return false;
    const best = this.bestSpot(left, top, pen.measureText(name).width / 2 + 2, reaches);
    if (!best) return false;
    const { box, reach, right, down } = best;
    this.taken.push(box, [left - 3, top - 3, left + 3, top + 3]);
    this.names.push(box);
    Object.assign(pen, { strokeStyle: INK, lineWidth: 0.7 });
    pen.beginPath();
    if (reach) pen.arc(left, top, 2, 0, 7);
    pen.stroke();
    if (reach > radius + 3) {
      this.leaders.moveTo(left + right * radius, top + down * radius);
      this.leaders.lineTo(left + right * reach, top + down * reach);
    }
    drawText(pen, name, box[0] + 2, box[1] + 11, colour);
    return true;
  }

  // The free spot whose leader is short and crosses little. Across an epicentre it would seem to name that.
  bestSpot(left, top, half, reaches) {
    const { view } = this, side = (share) => Math.max(-1, Math.min(2 * share, 1));
    let best = null;
    for (const reach of reaches) {
      for (const [right, down] of reach ? DIRECTIONS : [[0, 0]]) {
        if (best && best.cost <= reach) return best;
        const across = left + right * reach + side(right) * half, level = top + down * reach + side(down) * 7;
        const box = [across - half, level - 7, across + half, level + 7];
        if (box[0] < 0 || box[1] < 0 || box[2] > view.width || box[3] > view.height) continue;
        if (this.taken.some((b) => box[0] < b[2] && b[0] < box[2] && box[1] < b[3] && b[1] < box[3])) continue;
        const crossed = (points, within) => points.filter(([x, y]) => {
          const along = (x - left) * right + (y - top) * down;
          return along > this.radius && along < reach + within && Math.abs((x - left) * down - (y - top) * right) < within;
        }).length;
        const cost = reach + 8 * crossed(this.dots, this.radius) + 200 * crossed(this.stars, 16);
        if (!best || cost < best.cost) best = { box, reach, right, down, cost };
      }
    }
    return best;
  }
}

// A bar of a round length, true at the latitude of the middle of the view.
function drawScale(view, grid) {
  const cos = (lat) => Math.max(Math.cos((lat * Math.PI) / 180), 0.01);
  const kmPerPixel = ((grid.step_km / view.scale) * cos(grid.lat + view.y * grid.step_deg)) / cos(grid.lat);
  const most = Math.min(0.35 * view.width, 140) * kmPerPixel, decade = 10 ** Math.floor(Math.log10(most));
  const km = decade * [5, 2, 1].find((factor) => decade * factor <= most);
  const pen = view.pen, top = view.height - 12;
  const label = km < 1 ? `${+(1000 * km).toPrecision(1)} m` : `${km.toLocaleString("en")} km`;
  pen.fillStyle = INK;
  pen.fillRect(10, top, km / kmPerPixel, 3);
  drawText(pen, label, 10, top - 5);
}
