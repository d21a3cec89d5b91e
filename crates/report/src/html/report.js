const byName = new Intl.Collator("en", { numeric: true }).compare;
const make = (tag, properties) => Object.assign(document.createElement(tag), properties);

// A table keeps all its rows as text, and lays out only those that are shown.
class Table {
  constructor(section) {
    this.section = section;
    this.title = section.querySelector("h3").textContent;
    this.headings = [...section.querySelectorAll("th")];
    this.isText = this.headings.map((heading) => heading.classList.contains("text"));
    this.body = section.querySelector("tbody");
    this.rows = [...this.body.rows].map((row) => [...row.cells].map((cell) => cell.textContent));
    this.first = this.rows.length;
    const rest = section.querySelector("template")?.content.textContent.split("\n") ?? [];
    this.rows = this.rows.concat(rest.map((line) => line.split("\t")));
    this.found = this.rows;

    this.count = section.querySelector(".count") ?? section.appendChild(make("p", { className: "count" }));
    this.more = make("button", { onclick: () => ((this.isUnfolded = !this.isUnfolded), this.show()) });
    this.headings.forEach((heading, column) => {
      heading.tabIndex = 0;
      heading.onclick = () => this.sort(column);
      heading.onkeydown = (event) => ["Enter", " "].includes(event.key) && (event.preventDefault(), this.sort(column));
    });
    // On paper the title is a part of the head, which each page repeats.
    const title = make("td", { colSpan: this.headings.length, textContent: this.title });
    Object.assign(section.querySelector("thead").insertRow(0), { className: "title" }).append(title);
    this.tell(this.first);
  }

  // Numbers from the largest, text from A, and then the other way. A cell with no number goes last either way.
  sort(column) {
    const isText = this.isText[column];
    const now = this.headings[column].getAttribute("aria-sort");
    const sign = (now ? now === "descending" : isText) ? 1 : -1;
    for (const heading of this.headings) heading.removeAttribute("aria-sort");
    this.headings[column].setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    const key = (text = "") => (isText ? text : parseFloat(text.replace(/^[^\d.-]+/, "")));
    const keyed = this.rows.map((row) => ({ row, key: key(row[column]) }));
    const missing = (item) => !isText && !Number.isFinite(item.key);
    keyed.sort((a, b) => missing(a) - missing(b) || sign * (isText ? byName(a.key, b.key) : a.key - b.key) || 0);
    this.rows = keyed.map((item) => item.row);
    this.filter(this.matches);
  }

  filter(matches) {
    this.matches = matches;
    const has = (row) => row.some((cell, column) => this.isText[column] && matches(cell));
    this.found = !matches || matches(this.title) ? this.rows : this.rows.filter(has);
    this.section.hidden = this.found.length === 0;
    this.show();
  }

  show(isWhole = this.isUnfolded) {
    const shown = isWhole ? this.found : this.found.slice(0, this.first);
    const rows = document.createDocumentFragment();
    for (const cells of shown) {
      const cell = (textContent, column) => make("td", { textContent, className: this.isText[column] ? "text" : "" });
      rows.appendChild(make("tr")).append(...cells.map(cell));
    }
    this.body.replaceChildren(rows);
    this.tell(shown.length);
  }

  tell(shown) {
    const [found, all] = [this.found.length, this.rows.length];
    const parts = [found < all && `${found} of ${all} rows match.`, shown < found && `The first ${shown} of ${found} rows are shown.`];
    this.more.textContent = shown < found ? `Show all ${found}` : `Show the first ${this.first}`;
    this.count.replaceChildren(...parts.filter(Boolean).map((part) => `${part} `), ...(found > this.first ? [this.more] : []));
  }
}

const tables = [...document.querySelectorAll("section.table")].map((section) => new Table(section));
const diagram = document.querySelector("[data-bus]")?.closest("figure");
const nameOf = (shape) => shape.dataset.bus ?? shape.dataset.branch;
const SHAPES = "[data-bus], [data-branch]";

// Any part of a text in either case, or in quotes a whole name: "1" finds neither bus 15, nor circuit 1, nor 1 %.
function matcher(query) {
  const name = query.match(/^["“„](.+)["”“]$/)?.[1];
  if (!name) return query ? (text) => text.toLowerCase().includes(query.toLowerCase()) : undefined;
  const literal = name.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");
  const whole = new RegExp(`(?<=^|[ ("])(?<!(?:circuit|step|week|day|order) )${literal}(?=$|[ ,;:)"])(?! %| more| iterations)`, "i");
  return (text) => whole.test(text);
}

const search = make("input", { type: "search", placeholder: 'Find a bus, line or machine; "quotes" for a whole name', ariaLabel: "Filter every table" });
const tally = make("output");
const bar = make("div", { id: "filter" });
bar.append(search, tally, make("button", { textContent: "Clear", onclick: () => find("") }));
if (tables.length) document.querySelector("header").after(bar);

function find(query) {
  search.value = query;
  const matches = matcher(query.trim());
  document.body.classList.toggle("filtered", Boolean(matches));
  for (const table of tables) table.filter(matches);
  let heading;
  for (const part of document.body.children) {
    if (part.matches("h2")) (heading = part).classList.remove("kept");
    if (part.matches("section.table:not([hidden])")) heading?.classList.add("kept");
  }
  for (const shape of diagram?.querySelectorAll(SHAPES) ?? []) shape.classList.toggle("found", Boolean(matches?.(nameOf(shape))));
  diagram?.classList.toggle("kept", Boolean(diagram.querySelector(".found")));
  const rows = tables.reduce((sum, table) => sum + table.found.length, 0);
  tally.value = matches ? `${rows} ${rows === 1 ? "row has" : "rows have"} ${query.trim()}` : "";
}
search.oninput = () => (find(search.value), scrollTo(0, 0));

// A click on a bus or a branch, or near one, leads to its row, and leaves its rows in the other tables.
diagram?.addEventListener("click", (event) => {
  let shape = event.target.closest(SHAPES);
  for (let step = 1; !shape && step < 60 && !event.target.closest("a"); step++) {
    const [x, y] = [Math.cos, Math.sin].map((part) => (step / 5) * part(step));
    shape = document.elementFromPoint(event.clientX + x, event.clientY + y)?.closest(SHAPES);
  }
  if (!shape) return;
  find(`"${nameOf(shape)}"`);
  const shown = tables.filter((table) => table.found.length);
  (shown.find((table) => table.title === ("bus" in shape.dataset ? "Buses" : "Branches")) ?? shown[0])?.section.scrollIntoView();
});

// Paper has every row of a list, and of a ranking the rows that the screen has.
const lists = () => tables.filter((table) => !table.section.matches(".ranking") && table.found.length > table.first);
addEventListener("beforeprint", () => lists().forEach((table) => table.show(true)));
addEventListener("afterprint", () => lists().forEach((table) => table.show()));

for (const figure of document.querySelectorAll("figure")) {
  const svg = new XMLSerializer().serializeToString(figure.querySelector("svg"));
  const href = URL.createObjectURL(new Blob([svg], { type: "image/svg+xml" }));
  figure.append(make("a", { textContent: "Save as SVG", download: `${figure.dataset.name}.svg`, href }));
}
