// Sorts tables, offers the pictures for download, and unfolds the tables for print.

const byName = new Intl.Collator("en", { numeric: true });

function numberIn(text) {
  return Number.parseFloat(
    text.replace(/^(at least|at most|above|below|≥) /, "").replaceAll(",", ""),
  );
}

function sortBy(heading) {
  const table = heading.closest("table");
  const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  const isName = heading.classList.contains("name");
  const rows = [...table.tBodies[0].rows].map((row) => {
    const text = row.cells[heading.cellIndex].textContent;
    return { row, text, number: isName ? NaN : numberIn(text) };
  });
  // Cells without a number come last, whichever way the numbers run.
  rows.sort((a, b) =>
    Number.isNaN(a.number) - Number.isNaN(b.number) ||
    sign * (Number.isNaN(a.number) ? byName.compare(a.text, b.text) : a.number - b.number)
  );
  table.tBodies[0].append(...rows.map(({ row }) => row));
  for (const other of table.querySelectorAll("th")) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
}

for (const heading of document.querySelectorAll("table.sortable th")) {
  const button = document.createElement("button");
  button.append(...heading.childNodes);
  heading.append(button);
  heading.addEventListener("click", () => sortBy(heading));
}

for (const link of document.querySelectorAll("figure a[download]:not([href])")) {
  link.href = link.closest("figure").querySelector("img").src;
}

let folded = [];
addEventListener("beforeprint", () => {
  folded = [...document.querySelectorAll("details:not([open])")];
  for (const details of folded) details.open = true;
});
addEventListener("afterprint", () => {
  for (const details of folded) details.open = false;
});
