// Choosing an arc, by pointer or by keys, and the panel that explains it.

import { $, fill, hint, make, table } from "./dom.js";

const WAYS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

export function arcPanel(frame, steering, showMore) {
  let answer = { nbest: [] };
  let chosen = null;
  const rows = () => [...frame.querySelectorAll(".arc")];
  const arcOf = (row) => answer.arcs[row.dataset.arc];

  // One row is in the tab order, and the arrow keys reach the rest.
  function choose(row) {
    chosen = row ? arcOf(row) : null;
    const stop = row ?? rows().find((one) => arcOf(one).start === 0 && one.matches(".best"));
    for (const one of rows()) {
      one.classList.toggle("chosen", one === row);
      one.setAttribute("tabindex", one === stop ? 0 : -1);
    }
    const help = "Choose an arc or an output word to see where it came from. Arrow keys move among arcs; P pins and F forbids.";
    fill($("arc"), ...(chosen ? explanation(chosen, answer.weights, steering) : [make("h2", {}, "Arc"), hint(help)]));
  }

  function chooseWord(word) {
    const own = rows().filter((one) => one.dataset.segment === word.dataset.segment);
    const row = own.sort((one, other) => arcOf(one).start - arcOf(other).start)[0];
    const shown = row ?? frame.querySelector(`[data-segment="${word.dataset.segment}"]`);
    const [box, around] = [shown?.getBoundingClientRect(), frame.getBoundingClientRect()];
    if (box && (box.left < around.left || box.right > around.right)) frame.scrollLeft += box.left - around.left - 40;
    choose(row);
    if (row) return;
    const { source, pivot, target, origins } = answer.nbest[answer.pick].segments[word.dataset.segment];
    const words = target || "∅";
    const edits = source ? { pin: [source, words, "term"], forbid: [source, words, "forbid"] } : {};
    fill($("arc"), ...explanation({ source, words, origins, kind: `phrase, from ${pivot}`, edits }, {}, steering));
  }

  $("output").addEventListener("focusin", ({ target }) => chooseWord(target));
  frame.addEventListener("click", ({ target }) => {
    const token = target.closest(".token");
    if (target.closest(".more")) showMore();
    if (token) steering.offerEntry(answer.tokens[token.dataset.token]);
  });
  frame.addEventListener("focusin", ({ target }) => target.matches(".arc") && choose(target));
  frame.addEventListener("keydown", (event) => {
    if (!event.target.matches(".arc") || event.ctrlKey || event.metaKey || event.altKey) return;
    const edit = chosen?.edits[{ p: "pin", f: "forbid" }[event.key.toLowerCase()]];
    if (edit) steering.toggle(edit);
    if (!(event.key in WAYS)) return;
    event.preventDefault();
    neighbour(event.target, rows(), WAYS[event.key])?.focus();
  });

  // After an edit, the same arc stays chosen if it is still there, and the keyboard stays in the picture.
  function show(next, draw) {
    const hadFocus = document.activeElement.matches(".arc");
    const start = chosen?.start;
    answer = next;
    draw();
    for (const row of rows()) {
      row.setAttribute("role", "button");
      row.setAttribute("aria-label", `${arcOf(row).source}: ${arcOf(row).words}`);
    }
    const isSame = (row) => ["start", "source", "words"].every((key) => arcOf(row)[key] === chosen?.[key]);
    const same = rows().find(isSame);
    choose(same);
    if (hadFocus) (same ?? rows().find((row) => row.matches(".best") && arcOf(row).start <= start && start < arcOf(row).end))?.focus();
  }

  return { show };
}

function explanation(arc, weights, steering) {
  const button = (name, label, undo) => {
    const edit = arc.edits[name];
    const attributes = { class: "small", "data-key": name, onclick: () => steering.toggle(edit) };
    return edit && make("button", attributes, steering.has(edit) ? undo : label);
  };
  const features = Object.entries(arc.features ?? {}).map(([name, value]) => [
    name,
    value.toFixed(2),
    (weights[name] ?? 0).toFixed(2),
  ]);
  return [
    make("div", { class: "row" }, make("h2", { class: "grow" }, "Arc"), button("pin", "Pin", "Unpin"), button("forbid", "Forbid", "Allow")),
    make("p", { class: "words" }, `${arc.source} → `, make("b", {}, arc.words)),
    hint("cost" in arc ? `${arc.kind}, cost ${arc.cost.toFixed(2)}` : arc.kind),
    arc.origins.length && make("ul", {}, ...arc.origins.map((origin) => make("li", {}, make("code", {}, origin)))),
    features.length && table(["feature", "value", "weight"], features, { class: "figures" }),
  ];
}

// The nearest row that way: across, one that starts beyond this one's end; up or down, one that overlaps it.
function neighbour(row, rows, [across, down]) {
  const from = row.getBoundingClientRect();
  const distance = (other) => {
    const to = other.getBoundingClientRect();
    const gap = across > 0 ? to.left - from.right : from.left - to.right;
    if (across) return gap > 0 ? gap + Math.abs(to.top - from.top) : Infinity;
    const drop = down * (to.top - from.top);
    return drop > 1 && to.left < from.right && from.left < to.right ? drop + Math.abs(to.left - from.left) / 100 : Infinity;
  };
  const ranked = rows.map((other) => [distance(other), other]).filter(([far]) => far < Infinity);
  return ranked.sort((one, other) => one[0] - other[0])[0]?.[1];
}
