"use strict";

// Reads what map_layers.py packed: the header, with the arrays under `arrays`.
async function unpack(base64) {
  const text = atob(base64);
  const deflated = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) deflated[i] = text.charCodeAt(i);
  const stream = new DecompressionStream("deflate");
  const writer = stream.writable.getWriter();
  writer.write(deflated);
  writer.close();
  const bytes = new Uint8Array(await new Response(stream.readable).arrayBuffer());

  let at = bytes.indexOf(10) + 1;
  const data = JSON.parse(new TextDecoder().decode(bytes.subarray(0, at)));
  data.arrays = {};
  for (const [name, count] of Object.entries(data.lengths)) {
    const values = new Int32Array(count);
    const isDifference = /^(place|vertex|land)_[xy]$/.test(name);
    for (let i = 0, k = at; i < count; i++, k++) {
      const folded =
        bytes[k] | (bytes[k + count] << 8) | (bytes[k + 2 * count] << 16) | (bytes[k + 3 * count] << 24);
      values[i] = ((folded >>> 1) ^ -(folded & 1)) + (isDifference && i ? values[i - 1] : 0);
    }
    data.arrays[name] = values;
    at += 4 * count;
  }
  return data;
}

// The geounits' outlines and boxes. A box is [west, south, east, north] on the grid.
class Shapes {
  constructor({ rings, ring_sizes, place_x, place_y, vertex_x, vertex_y }) {
    const starts = (counts) => {
      const sums = new Int32Array(counts.length + 1);
      counts.forEach((count, i) => (sums[i + 1] = sums[i] + count));
      return sums;
    };
    Object.assign(this, { rings, place_x, place_y, vertex_x, vertex_y, count: rings.length });
    this.firstRing = starts(rings);
    this.firstVertex = starts(ring_sizes);
    this.points = rings.reduce((sum, count) => sum + !count, 0);
    this.boxes = new Int32Array(4 * this.count);
    this.box = emptyBox();
    for (let i = 0; i < this.count; i++) {
      const box = rings[i] ? emptyBox() : extend(emptyBox(), place_x[i], place_y[i]);
      const end = this.firstVertex[this.firstRing[i + 1]];
      for (let v = this.firstVertex[this.firstRing[i]]; v < end; v++) extend(box, vertex_x[v], vertex_y[v]);
      this.boxes.set(box, 4 * i);
      extend(extend(this.box, box[0], box[1]), box[2], box[3]);
    }
  }

  contains(i, x, y) {
    const { vertex_x: xs, vertex_y: ys } = this;
    let inside = false;
    for (let ring = this.firstRing[i]; ring < this.firstRing[i + 1]; ring++) {
      for (let v = this.firstVertex[ring] + 1; v < this.firstVertex[ring + 1]; v++) {
        if (ys[v] > y === ys[v - 1] > y) continue;
        if (x < xs[v] + ((y - ys[v]) * (xs[v - 1] - xs[v])) / (ys[v - 1] - ys[v])) inside = !inside;
      }
    }
    return inside;
  }

  // The nearest point within `reach`, else the polygon here, else a tiny one nearby; or -1.
  find(x, y, reach) {
    const boxes = this.boxes;
    let point = -1, polygon = -1, tiny = -1, pointGap = reach, tinyGap = reach;
    for (let i = 0, b = 0; i < this.count; i++, b += 4) {
      if (x < boxes[b] - reach || x > boxes[b + 2] + reach) continue;
      if (y < boxes[b + 1] - reach || y > boxes[b + 3] + reach) continue;
      const gap = Math.hypot(this.place_x[i] - x, this.place_y[i] - y);
      if (!this.rings[i]) {
        if (gap < pointGap) [point, pointGap] = [i, gap];
      } else if (this.contains(i, x, y)) polygon = i;
      else if (gap < tinyGap && boxes[b + 2] - boxes[b] < reach) [tiny, tinyGap] = [i, gap];
    }
    return [point, polygon, tiny].find((i) => i >= 0) ?? -1;
  }
}

function emptyBox() {
  return [Infinity, Infinity, -Infinity, -Infinity];
}

function extend(box, x, y) {
  box[0] = Math.min(box[0], x);
  box[1] = Math.min(box[1], y);
  box[2] = Math.max(box[2], x);
  box[3] = Math.max(box[3], y);
  return box;
}
