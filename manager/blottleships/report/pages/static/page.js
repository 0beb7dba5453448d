// What every page does: the theme, sorting, and naming the cross-table's cells.
const root = document.documentElement;
const one = (selector, within = document) => within.querySelector(selector);
const all = (selector, within = document) => [...within.querySelectorAll(selector)];
const whenReady = (action) => document.addEventListener("DOMContentLoaded", action);
const embedded = (id) => JSON.parse(document.getElementById(id).textContent);

root.classList.add("scripted");

// Storage is refused in some private windows; the theme then lasts for one page.
try {
  const theme = localStorage.getItem("blottleships-theme");
  if (theme) root.dataset.theme = theme;
} catch {}

function switchTheme() {
  const system = matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light";
  root.dataset.theme = (root.dataset.theme ?? system) === "dark" ? "light" : "dark";
  try {
    localStorage.setItem("blottleships-theme", root.dataset.theme);
  } catch {}
}

// By table id, so that the order survives a live update.
const sortings = new Map();

function sortTable(table, column, order) {
  sortings.set(table.id, [column, order]);
  const headers = [...table.tHead.rows[0].cells];
  for (const header of headers) header.removeAttribute("aria-sort");
  headers[column].setAttribute("aria-sort", order);
  const byText = headers[column].dataset.sort === "text";
  const sign = order === "ascending" ? 1 : -1;
  const collator = new Intl.Collator(undefined, { numeric: true });
  const keyed = [...table.tBodies[0].rows].map((row) => {
    const cell = row.cells[column];
    const text = (cell.dataset.value ?? cell.textContent).trim();
    return [byText ? text : parseFloat(text.replaceAll(",", "").replace("\u2212", "-").replace("\u2265", "")), row];
  });
  // Rows with no value go last, in either direction.
  const compare = byText
    ? (a, b) => sign * collator.compare(a, b)
    : (a, b) => isNaN(a) - isNaN(b) || sign * (a - b) || 0;
  keyed.sort(([a], [b]) => compare(a, b));
  table.tBodies[0].append(...keyed.map(([, row]) => row));
}

function makeSortable(within) {
  for (const header of all("th[data-sort]", within)) {
    const button = document.createElement("button");
    button.append(...header.childNodes);
    header.append(button);
    button.addEventListener("click", () => {
      const first = header.dataset.sort === "most" ? "descending" : "ascending";
      const reversed = { ascending: "descending", descending: "ascending" };
      const order = reversed[header.getAttribute("aria-sort")] ?? first;
      sortTable(header.closest("table"), header.cellIndex, order);
    });
  }
  for (const table of all("table[id]", within)) {
    if (sortings.has(table.id)) sortTable(table, ...sortings.get(table.id));
  }
}

// Done here because names in ten thousand cells would triple the page's size.
function nameCell({ target }) {
  const cell = target.closest?.(".cross td");
  if (!cell || !one("a", cell)) return;
  const row = one(".name", cell.parentNode);
  const column = one(".name", cell.closest("table").tHead.rows[0].cells[cell.cellIndex]);
  one("a", cell).title = `${row.textContent} against ${column.textContent}: ${cell.textContent.trim()}`;
  // A column may have only a number, so highlight the row that has the same bot's name.
  for (const lit of all(".lit")) lit.classList.remove("lit");
  const table = cell.closest("table");
  table.tHead.rows[0].cells[cell.cellIndex].classList.add("lit");
  for (const each of [cell.parentNode, table.tBodies[0].rows[cell.cellIndex - 1]]) {
    each.cells[0].classList.add("lit");
  }
}

document.addEventListener("mouseover", nameCell);
document.addEventListener("focusin", nameCell);
whenReady(() => {
  one("#theme").addEventListener("click", switchTheme);
  makeSortable(document);
});
