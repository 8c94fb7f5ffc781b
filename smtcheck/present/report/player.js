// Steps through the runs of one result. Step 0 is the start, and each later one a column of the timeline.

function startPlayer(root) {
  const one = (selector) => root.querySelector(selector);
  const all = (selector) => [...root.querySelectorAll(selector)];
  const { centres, runs } = JSON.parse(one(":scope > script").textContent);
  one(".zoom")?.addEventListener("click", ({ target }) => {
    target.setAttribute("aria-pressed", one(".canvas").classList.toggle("zoomed"));
    const [x, y] = centres[0];
    one(".canvas").scrollTo(x - one(".canvas").clientWidth / 2, y - one(".canvas").clientHeight / 2);
  });
  if (!runs.length) return;

  const names = all(".node title").map((title) => title.textContent);
  const tabs = all(".tabs button");
  const panes = all(".run");
  let run, pane, columns, position;

  function choose(index) {
    run = runs[index];
    pane = panes[index];
    columns = [...pane.querySelectorAll(".slot")];
    tabs.forEach((tab, other) => tab.setAttribute("aria-pressed", other === index));
    for (const other of panes) other.hidden = other !== pane;
    show(0);
  }

  function show(wanted) {
    position = Math.max(0, Math.min(wanted, run.steps.length - 1));
    const step = run.steps[position];
    const standings = new Map();
    for (const { changes } of run.steps.slice(0, position + 1)) {
      for (const [id, code, role, joined, parent, fields] of changes) {
        standings.set(id, { code, role, joined, parent, fields });
      }
    }
    const looping = run.loop !== null && step.slot !== null && step.slot >= run.loop;
    showOnGraph(one(".graph"), centres, standings, step.radio, new Set(looping ? run.stuck : []));
    one(".now").textContent = step.slot === null ? "Start" : `Slot ${step.slot}`;
    one(".when").textContent = step.when;
    one(".events").replaceChildren(
      ...step.events.map(([kind, words, source]) =>
        make("li", { class: kind }, words, ...(source ? [" ", make("code", {}, source)] : [])),
      ),
    );
    const moment = step.slot === null ? "before slot 0" : `at the end of slot ${step.slot}`;
    one(".state-title").textContent = `State of each node ${moment}`;
    const rows = [...standings]
      .filter(([, { fields }]) => fields !== null)
      .map(([id, { role, fields }]) => [names[id - 1], role, fields].map((cell) => make("td", {}, cell)));
    one(".states tbody").replaceChildren(...rows.map((cells) => make("tr", {}, ...cells)));
    for (const label of pane.querySelectorAll(".timeline > .names [data-node]")) {
      label.textContent = standings.get(Number(label.dataset.node))[pane.dataset.codes ? "code" : "role"];
    }
    columns.forEach((column, index) => column.classList.toggle("current", index === position - 1));
    if (columns.length) reveal(columns[Math.max(0, position - 1)]);
  }

  // Sideways only: scrollIntoView would also move the page away from the graph.
  function reveal(column) {
    const scroller = column.closest(".scroller");
    const [inner, outer] = [column, scroller].map((each) => each.getBoundingClientRect());
    scroller.scrollLeft += Math.max(0, inner.right + 60 - outer.right) + Math.min(0, inner.left - 60 - outer.left);
  }

  function forward() {
    const wraps = position === run.steps.length - 1 && run.loop !== null;
    return wraps ? run.steps.findIndex((step) => step.slot === run.loop) : position + 1;
  }

  const moves = { first: () => 0, back: () => position - 1, forward, last: () => Infinity };
  root.move = (name) => show(moves[name]());
  for (const button of all("[data-move]")) button.addEventListener("click", () => root.move(button.dataset.move));
  tabs.forEach((tab, index) => tab.addEventListener("click", () => choose(index)));
  root.addEventListener("click", ({ target }) => {
    const index = columns.indexOf(target.closest(".slot"));
    if (index >= 0) show(index + 1);
  });
  choose(0);
}

document.addEventListener("keydown", (event) => {
  const move = { ArrowLeft: "back", ArrowRight: "forward", Home: "first", End: "last" }[event.key];
  const player = document.querySelector(".player");
  if (!move || !player?.move || event.altKey || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  player.move(move);
});
document.querySelectorAll(".player").forEach(startPlayer);
