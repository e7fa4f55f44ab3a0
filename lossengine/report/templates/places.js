
const byId = (id) => document.getElementById(id);

// Text enters the page only here, and only as text.
function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

const ROWS_A_STEP = 10;
const PLAIN_LETTERS = { ı: "i", ł: "l", ø: "o", đ: "d", ß: "ss", ς: "σ" };

// Text as it is searched: without case or accents.
function folded(text) {
  return text.toLowerCase().normalize("NFD").replace(/\p{M}/gu, "").replace(/[ıłøđßς]/g, (letter) => PLAIN_LETTERS[letter]);
}

// A cell of CSV that no spreadsheet runs as a formula, by the rules of csv_files.py.
function csvText(text) {
  const isFormula = /^'*(\s*[-=+@]|[\t\r])/.test(text) && !/^[-+]\d+(\.\d+)?$/.test(text);
  const safe = ((isFormula ? "'" : "") + text).replace(/([;\r\n])(['"]*[-=+@])/g, "$1'$2");
  return `"${safe.replaceAll('"', '""')}"`;
}

// The table of places: search, ranking and download. `onPick` is called with a chosen place.
class PlaceList {
  constructor(data) {
    Object.assign(this, { data, most: ROWS_A_STEP, orders: {}, table: byId("geounits").querySelector("table") });
    this.total = this.table.tBodies[0].lastElementChild;
    byId("rank").append(...data.listed.map((column) => new Option(data.layers[column].label, column)));
    byId("rank").value = data.rank;
    byId("rank").onchange = byId("search").oninput = () => this.show(ROWS_A_STEP);
    byId("search").onkeydown = (event) => {
      if (event.key !== "Enter") return;
      event.preventDefault();
      this.table.querySelector("button")?.click();
    };
    byId("more").onclick = () => {
      const shown = this.most;
      this.show(shown + 4 * ROWS_A_STEP);
      this.table.querySelectorAll("button")[shown].focus();
    };
    byId("all-places").onclick = (event) => {
      this.file ??= URL.createObjectURL(new Blob([this.csv()], { type: "text/csv" }));
      event.currentTarget.href = this.file;
    };
    for (const controls of document.querySelectorAll(".controls")) controls.hidden = false;
    this.show(ROWS_A_STEP);
  }

  name(i) { return this.data.names[i] || this.data.ids[i]; }
  note(i) { return this.data.notes[this.data.arrays.note[i]]; }

  // Intensity reads as its class.
  text(column, i) {
    const { layers, arrays } = this.data, { texts, labels } = layers[column];
    return texts ? texts[arrays[column][i]] : labels[arrays[`${column}_class`][i]];
  }

  // All places, the worst first. A value's code rises with it, and is 0 where it is missing.
  order(column) {
    if (!this.orders[column]) {
      const piles = this.data.layers[column].values.map(() => []);
      this.data.arrays[column].forEach((code, i) => piles[code].push(i));
      this.orders[column] = piles.reverse().flat();
    }
    return this.orders[column];
  }

  matches(order) {
    const words = folded(byId("search").value).split(/\s+/).filter(Boolean);
    if (!words.length) return order;
    this.searched ??= this.data.ids.map((id, i) => folded(`${this.data.names[i]} ${id} ${this.note(i)}`));
    return order.filter((i) => words.every((word) => this.searched[i].includes(word)));
  }

  show(most) {
    const { listed, ids } = this.data, rank = byId("rank").value, found = this.matches(this.order(rank));
    this.most = most;
    const rows = found.slice(0, most).map((i) => {
      const button = element("button", this.name(i));
      const cells = listed.map((column) => Object.assign(element("td", this.text(column, i)), { className: "number" }));
      const row = element("tr", element("td", button, " ", element("small", this.note(i))), ...cells);
      row.firstChild.className = "label";
      row.onclick = () => this.onPick(i, button);
      return row;
    });
    this.table.tBodies[0].replaceChildren(...rows, this.total);
    for (const row of this.table.rows) {
      listed.forEach((column, k) => row.cells[k + 1].classList.toggle("ranked", column === rank));
    }
    byId("more").hidden = found.length <= most;
    const among = found.length < ids.length ? " that match" : "";
    byId("found").textContent = found.length
      ? `${rows.length} of ${found.length.toLocaleString("en")}${among}. Choose one to see it on the map.`
      : "No place has that name.";
  }

  csv() {
    const { layers, arrays, ids, names } = this.data, columns = Object.keys(layers);
    const plain = new Intl.NumberFormat("en", { useGrouping: false, maximumSignificantDigits: 6 });
    const numbers = columns.map((column) => layers[column].values.map((value) => (value === null ? "" : plain.format(value))));
    const heads = ["Id", "Name", "Note", ...columns.map((column) => layers[column].title)].map(csvText);
    const lines = this.order(byId("rank").value).map((i) => [
      ...[ids[i], names[i], this.note(i)].map(csvText),
      ...columns.map((column, k) => numbers[k][arrays[column][i]]),
    ]);
    return `\ufeff${[heads, ...lines].map((line) => line.join(",")).join("\r\n")}\r\n`;
  }
}
