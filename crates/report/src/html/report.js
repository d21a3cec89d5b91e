const byName = new Intl.Collator("en", { numeric: true }).compare;

// A click on a heading sorts its table: numbers from the largest, text from A, and then the other way.
for (const heading of document.querySelectorAll("th")) {
  heading.addEventListener("click", () => {
    const isText = heading.classList.contains("text");
    const now = heading.getAttribute("aria-sort");
    const ascending = now ? now === "descending" : isText;
    for (const other of heading.parentElement.cells) other.removeAttribute("aria-sort");
    heading.setAttribute("aria-sort", ascending ? "ascending" : "descending");

    const body = heading.closest("table").tBodies[0];
    const keyed = [...body.rows].map((row) => {
      const text = row.cells[heading.cellIndex]?.textContent ?? "";
      return { row, key: isText ? text : parseFloat(text) };
    });
    // A cell with no number goes last either way.
    const missing = (item) => !isText && !Number.isFinite(item.key);
    keyed.sort((a, b) => missing(a) - missing(b) || (ascending ? 1 : -1) * (isText ? byName(a.key, b.key) : a.key - b.key) || 0);
    for (const { row } of keyed) body.append(row);
  });
}

for (const figure of document.querySelectorAll("figure")) {
  const link = document.createElement("a");
  link.textContent = "Save as SVG";
  link.download = `${figure.dataset.name}.svg`;
  link.href = URL.createObjectURL(new Blob([new XMLSerializer().serializeToString(figure.querySelector("svg"))], { type: "image/svg+xml" }));
  figure.append(link);
}
