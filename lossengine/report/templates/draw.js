
const INK = "#1b2430";
const FONT = "12px -apple-system, 'Segoe UI', Roboto, 'Liberation Sans', Arial, sans-serif";
const SYMBOLS = {
  areas: { label: "Source area", width: 1.2, dashes: [2, 3] },
  ruptures: { label: "Rupture, from above", width: 1.2, dashes: [6, 4] },
  faults: { label: "Fault", width: 2.5, dashes: [] },
  traces: { label: "Top of the rupture", width: 2.5, dashes: [] },
  epicentres: { label: "Epicentre" },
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

// Polygons go under points, and the worst class on top. Returns the geounits in view.
function drawGeounits(view, shapes, classes, colours, radius) {
  const { pen, scale } = view, boxes = shapes.boxes, reach = radius / scale;
  const [west, south, east, north] = view.box;
  const piles = [...colours, ...colours].map(() => []);
  for (let i = 0, b = 0; i < shapes.count; i++, b += 4) {
    if (boxes[b + 2] < west - reach || boxes[b] > east + reach) continue;
    if (boxes[b + 3] < south - reach || boxes[b + 1] > north + reach) continue;
    piles[classes[i] + (shapes.rings[i] ? 0 : colours.length)].push(i);
  }
  const seen = piles.flat(), hasEdges = seen.length < 4000;
  pen.strokeStyle = "#1b243066";
  pen.lineWidth = 0.6;
  piles.forEach((pile, index) => {
    pen.fillStyle = colours[index % colours.length];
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
  return seen;
}

function drawEarthquakes(view, earthquakes, starRadius) {
  const pen = view.pen;
  pen.strokeStyle = INK;
  pen.fillStyle = "white";
  for (const [kind, lines] of Object.entries(earthquakes)) {
    const { width = 1.2, dashes = [] } = SYMBOLS[kind];
    pen.lineWidth = width;
    pen.setLineDash(dashes);
    for (const line of lines) {
      pen.beginPath();
      if (kind === "epicentres") {
        for (let k = 0; k < 10; k++) {
          const reach = starRadius * (k % 2 ? 0.42 : 1), angle = (k * Math.PI) / 5;
          pen.lineTo(view.left(line[0][0]) + reach * Math.sin(angle), view.top(line[0][1]) - reach * Math.cos(angle));
        }
        pen.closePath();
        pen.fill();
      } else for (const [x, y] of line) pen.lineTo(view.left(x), view.top(y));
      pen.stroke();
    }
  }
  pen.setLineDash([]);
}

function drawText(pen, text, left, top) {
  pen.strokeStyle = "white";
  pen.lineWidth = 4;
  pen.strokeText(text, left, top);
  pen.fillStyle = INK;
  pen.fillText(text, left, top);
}

// A name that would cover another, or a dot, is left out.
function drawNames(view, shapes, seen, nameOf, radius) {
  const taken = seen
    .filter((i) => !shapes.rings[i])
    .map((i) => [view.left(shapes.place_x[i]) - radius, view.top(shapes.place_y[i]) + 4, 2 * radius]);
  for (const i of [...seen].reverse()) {
    const name = nameOf(i).length > 24 ? `${nameOf(i).slice(0, 23)}…` : nameOf(i);
    const width = view.pen.measureText(name).width;
    const left = Math.max(2, Math.min(view.left(shapes.place_x[i]) - width / 2, view.width - width - 2));
    let top = view.top(shapes.place_y[i]) + (shapes.rings[i] ? 4 : radius + 13);
    if (!shapes.rings[i] && left < 160 && top > view.height - 30) top -= 2 * radius + 17; // clear of the scale bar
    if (taken.some(([l, t, w]) => Math.abs(t - top) < 13 && left < l + w + 4 && l < left + width + 4)) continue;
    taken.push([left, top, width]);
    drawText(view.pen, name, left, top);
  }
  return taken;
}

// The largest towns in view whose names have room, to the right of the mark or else to the left.
function drawTowns(view, towns, taken) {
  const pen = view.pen, most = taken.length + Math.round((view.width * view.height) / 22000);
  for (const [name, x, y] of towns) {
    const mark = view.left(x), top = view.top(y) + 4, width = pen.measureText(name).width + 8;
    const hasRoom = (left) =>
      left >= 4 && left + width <= view.width - (top < 130 ? 44 : 4) && top >= 14 && top <= view.height - 34 &&
      !taken.some(([l, t, w]) => Math.abs(t - top) < 18 && left < l + w + 8 && l < left + width + 8);
    const left = [mark, mark - width].find(hasRoom);
    if (left === undefined) continue;
    drawText(pen, name, left === mark ? left + 8 : left, top);
    pen.strokeRect(mark - 2, top - 6, 4, 4);
    pen.fillRect(mark - 2, top - 6, 4, 4);
    if (taken.push([left, top, width]) >= most) break;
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
  pen.fillStyle = "#f7f8f9";
  pen.fillRect(5, top - 18, Math.max(km / kmPerPixel, pen.measureText(label).width) + 10, 25);
  pen.fillStyle = INK;
  pen.fillRect(10, top, km / kmPerPixel, 3);
  pen.fillText(label, 10, top - 5);
}
