// Shades a network by one column of its table, and sorts that table.

function startShading(root) {
  const all = (selector) => [...root.querySelectorAll(selector)];
  const scales = JSON.parse(root.querySelector(":scope > script").textContent);
  const [rows, buttons, heads] = [all("tbody tr"), all("nav button"), all("th")];
  const [bodies, links] = [all(".node .body"), all(".shaded-link")];
  const shapes = rows.map((row, index) => bodies[row.dataset.subject - 1] ?? links[index]);

  function shade(column) {
    const [colours, ...ends] = scales[column];
    shapes.forEach((shape, index) => shape.setAttribute(links.length ? "stroke" : "fill", colours[index]));
    all(".ramp span").forEach((label, end) => (label.textContent = ends[end]));
    buttons.forEach((button, other) => button.setAttribute("aria-pressed", other === column));
  }

  // Figures start with the largest, and names in the order given. Rows without a value come last.
  function sort(column) {
    const before = heads[column].getAttribute("aria-sort");
    const falling = before ? before === "ascending" : column > 0;
    const value = (row) => Number(row.cells[column].dataset.value) * (falling ? -1 : 1);
    const sorted = [...rows].sort((a, b) => isNaN(value(a)) - isNaN(value(b)) || value(a) - value(b) || 0);
    root.querySelector("tbody").append(...sorted);
    for (const head of heads) head.removeAttribute("aria-sort");
    heads[column].setAttribute("aria-sort", falling ? "descending" : "ascending");
    if (column > 0) shade(column - 1);
  }

  buttons.forEach((button, column) => button.addEventListener("click", () => shade(column)));
  heads.forEach((head, column) => head.addEventListener("click", () => sort(column)));
  rows.forEach((row, index) => {
    const pair = [row, shapes[index]];
    const point = (on) => () => pair.forEach((each) => each.classList.toggle("pointed", on));
    for (const each of pair) {
      each.addEventListener("pointerenter", point(true));
      each.addEventListener("pointerleave", point(false));
    }
    shapes[index].addEventListener("click", () => row.scrollIntoView({ block: "nearest" }));
  });
}

document.querySelectorAll(".shading").forEach(startShading);
