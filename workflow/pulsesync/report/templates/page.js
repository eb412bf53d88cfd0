"use strict";

// The image is the SVG, so the page need not hold it twice.
for (const link of document.querySelectorAll("a.svg")) {
  link.href = link.closest("figure").querySelector("img").src;
}

function sortKey(cell) {
  return "value" in cell.dataset ? Number(cell.dataset.value) : cell.textContent;
}

function sortBy(heading) {
  const table = heading.closest("table");
  const direction = heading.ariaSort === "ascending" ? -1 : 1;
  for (const other of table.tHead.rows[0].cells) other.ariaSort = null;
  heading.ariaSort = direction > 0 ? "ascending" : "descending";
  const rows = [...table.tBodies[0].rows].map((row) => [sortKey(row.cells[heading.cellIndex]), row]);
  rows.sort(([a], [b]) => {
    if (typeof a === "string") return direction * a.localeCompare(b);
    return isNaN(a) - isNaN(b) || direction * (a - b); // empty cells go last
  });
  table.tBodies[0].replaceChildren(...rows.map(([, row]) => row));
}

for (const heading of document.querySelectorAll("table.sortable thead th")) {
  heading.addEventListener("click", () => sortBy(heading));
}

// A word such as N=1e4 matches that value; any other word matches the row's text.
function matches(row, word) {
  const [name, value] = word.split("=");
  if (value && name in row.dataset) {
    const own = row.dataset[name];
    return own.toLowerCase() === value || Math.abs(own - value) <= 1e-5 * Math.abs(value);
  }
  return `${row.textContent} ${row.dataset.observable}`.toLowerCase().includes(word);
}

const filters = document.getElementById("filters");

function applyFilters() {
  const chosen = [...filters.querySelectorAll("select")].filter((select) => select.value);
  const words = filters.elements.search.value.toLowerCase().replace(/\s*=\s*/g, "=").split(/\s+/);
  const rows = [...document.getElementById("verdict-table").tBodies[0].rows];
  for (const row of rows) {
    row.hidden = !(
      chosen.every((select) => row.dataset[select.name] === select.value) &&
      words.every((word) => matches(row, word))
    );
  }
  const shown = rows.filter((row) => !row.hidden).length;
  filters.querySelector("output").value = `${shown} of ${rows.length} rows`;
}

if (filters) {
  filters.addEventListener("input", applyFilters);
  filters.addEventListener("submit", (event) => event.preventDefault());
  filters.hidden = false;
  applyFilters();
}
