// A heading sorts its table: figures best first, text from A; again reverses it. Blanks stay last.
for (const heading of document.querySelectorAll("th")) {
  const button = document.createElement("button");
  button.append(...heading.childNodes);
  heading.append(button);
  heading.addEventListener("click", () => {
    const body = heading.closest("table").tBodies[0];
    const cell = (row) => row.cells[heading.cellIndex];
    const numeric = !heading.classList.contains("text");
    const order = heading.getAttribute("aria-sort");
    const descending = order ? order === "ascending" : numeric;
    for (const other of heading.parentNode.cells) other.removeAttribute("aria-sort");
    heading.setAttribute("aria-sort", descending ? "descending" : "ascending");
    const value = (row) => parseFloat(cell(row).textContent.replace(/[,<≤]/g, ""));
    const blank = (row) => numeric && Number.isNaN(value(row));
    const compare = (a, b) =>
      numeric ? value(a) - value(b) : cell(a).textContent.localeCompare(cell(b).textContent);
    body.append(
      ...[...body.rows].sort((a, b) => blank(a) - blank(b) || (descending ? -1 : 1) * compare(a, b)),
    );
  });
}
