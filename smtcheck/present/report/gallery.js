// The cards of a sweep. They are made a page at a time, since a sweep can have tens of thousands.

const CARDS_AT_ONCE = 120;

function thumbnail(links, corners) {
  const lines = [...links.matchAll(/(\d+)([-=])(\d+)/g)].map(([, a, kind, b]) =>
    draw("path", { class: kind === "=" ? "close" : "in-range", d: `M${corners[a - 1]}L${corners[b - 1]}` }),
  );
  const nodes = corners.map(([x, y], index) =>
    draw(
      "g",
      { transform: `translate(${x} ${y})` },
      ...(index ? [11] : [14, 11]).map((r) => draw("circle", { r })),
      draw("text", { y: 4 }, index + 1),
    ),
  );
  const height = Math.max(...corners.map(([, y]) => y)) + 82;
  return draw("svg", { viewBox: `-70 -66 140 ${height}`, "aria-hidden": true }, ...lines, ...nodes);
}

function startGallery(root) {
  const one = (selector) => root.querySelector(selector);
  const data = JSON.parse(one(":scope > script").textContent);
  const entries = data.entries.map(([links, classSize, stuck, outcome], index) => {
    return { index, links, classSize, stuck, ...data.outcomes[outcome] };
  });
  const dialog = one("dialog");
  const chosen = { verdict: "", cause: "" };
  let matching = [];

  const fits = (entry, { verdict, cause }) =>
    (!verdict || entry.verdict === verdict) && (!cause || entry.causes.includes(cause));
  const badge = ({ verdict, style }) => make("span", { class: `badge ${style}` }, `${data.signs[style]} ${verdict}`);

  function picture(entry) {
    const svg = thumbnail(entry.links, data.corners);
    for (const id of entry.stuck) svg.querySelectorAll("g")[id - 1].classList.add("stuck");
    return svg;
  }

  function card(entry) {
    const button = make(
      "button",
      { class: "card" },
      picture(entry),
      make("code", {}, entry.links.replaceAll(",", ", ")),
      badge(entry),
      ...entry.causes.map((cause) => make("span", { class: "cause" }, cause)),
      ...entry.summary.map((line) => make("small", {}, line)),
      make("small", {}, entry.classSize > 1 ? `stands for ${entry.classSize} topologies` : ""),
    );
    button.addEventListener("click", () => open(entry));
    return button;
  }

  function open(entry) {
    const stored = document.getElementById(`run-${entry.index}`)?.content.cloneNode(true);
    const command = make("code", { class: "command" }, `smtcheck check ${entry.links} ${data.flags} --report FILE.html`);
    const paragraph = (words) => make("p", {}, words);
    one(".chosen").replaceChildren(
      make("p", { class: "kicker" }, badge(entry), make("code", {}, entry.links)),
      ...entry.sentences.map((sentence, index) => make(index ? "p" : "h2", {}, sentence)),
      ...(stored ? [stored] : [make("div", { class: "card" }, picture(entry)), ...entry.reasons.map(paragraph)]),
      ...entry.grounds.map(paragraph),
      make("p", { class: "aside" }, "For all its runs: ", command),
    );
    dialog.showModal();
    dialog.querySelectorAll(".player").forEach(startPlayer);
  }

  function showMore() {
    const shown = one(".cards").childElementCount;
    one(".cards").append(...matching.slice(shown, shown + CARDS_AT_ONCE).map(card));
    one(".more").hidden = shown + CARDS_AT_ONCE >= matching.length;
  }

  function filter() {
    matching = entries.filter((entry) => fits(entry, chosen));
    for (const button of root.querySelectorAll("[data-filter]")) {
      const { filter: key, value } = button.dataset;
      const trial = { ...chosen, [key]: value };
      button.setAttribute("aria-pressed", chosen[key] === value);
      button.querySelector("small").textContent = entries.filter((entry) => fits(entry, trial)).length;
    }
    one(".count").textContent = `${matching.length} of ${entries.length} match. Click one to see more.`;
    one(".cards").replaceChildren();
    showMore();
  }

  for (const button of root.querySelectorAll("[data-filter]")) {
    button.addEventListener("click", () => {
      chosen[button.dataset.filter] = button.dataset.value;
      filter();
    });
  }
  one(".more").addEventListener("click", showMore);
  one(".dismiss").addEventListener("click", () => dialog.close());
  dialog.addEventListener("close", () => dialog.open || one(".chosen").replaceChildren());
  filter();
}

document.querySelectorAll(".gallery").forEach(startGallery);
