// The user's changes. Each is [source, words, action], like a row of a glossary file.

import * as address from "./address.js";
import { $, ask, download, fill, hint, make, warn } from "./dom.js";

const settles = ([, , action]) => action === "pin" || action === "term";

export function steeringPanel(about, system, changed) {
  const bySystem = new Map(); // the changes to the systems that are not on show
  let sliders = "";

  function edits() {
    try {
      const listed = JSON.parse(address.get("edits"));
      if (listed.every((edit) => edit.length === 3 && edit.every((cell) => typeof cell === "string"))) return listed;
    } catch {
      // The address has none, or was cut short.
    }
    return system() === about.systems[0] ? about.glossary : [];
  }

  function keep(listed) {
    address.set({ edits: JSON.stringify(listed) });
    bySystem.set(system(), address.get("edits"));
    show();
    changed();
  }

  const isSame = (one, other) => one.every((cell, n) => cell === other[n]);
  const has = (edit) => edits().some((other) => isSame(edit, other));
  const remove = (edit) => keep(edits().filter((other) => !isSame(edit, other)));

  // A change replaces those that it contradicts.
  function add(edit) {
    const clashes = (other) =>
      other[0].toLowerCase() === edit[0].toLowerCase() &&
      (other[1] === edit[1] || (settles(edit) && settles(other)) || (edit[2] === "weight" && other[2] === "weight"));
    keep([...edits().filter((other) => !clashes(other)), edit]);
  }

  function slider(name) {
    const usual = system().weights[name];
    const reach = Math.max(2, Math.ceil(2 * Math.abs(usual)));
    const oninput = ({ target }) => target.value && target.checkValidity() && add([name, target.value, "weight"]);
    const shared = { "data-name": name, oninput };
    return [
      make("span", {}, name),
      make("input", { ...shared, type: "range", min: -reach, max: reach, step: 0.05, "aria-label": name }),
      make("input", { ...shared, type: "number", min: -1000, max: 1000, step: "any", "aria-label": `${name} weight` }),
    ];
  }

  function show(weights) {
    const item = (edit, n) =>
      make(
        "li",
        {},
        make("b", {}, edit[2]),
        make("span", { class: "grow" }, `${edit[0]} ${edit[2] === "weight" ? "=" : "→"} ${edit[1]}`),
        make("button", { class: "link", "data-key": n, "aria-label": `Undo ${edit.join(" ")}`, onclick: () => remove(edit) }, "Undo"),
      );
    const listed = edits();
    fill($("edits"), ...(listed.length ? listed.map(item) : [make("li", {}, hint("None yet. The model is never altered."))]));
    $("clear").disabled = $("save").disabled = !listed.length;
    if (!weights) return;
    const names = Object.keys(weights).filter((name) => name in system().weights);
    if (sliders !== `${system().name} ${names}`) fill($("weights"), ...names.flatMap(slider));
    sliders = `${system().name} ${names}`;
    for (const input of $("weights").querySelectorAll("input")) {
      if (input !== document.activeElement) input.value = Number(weights[input.dataset.name].toFixed(3));
    }
  }

  $("clear").onclick = () => keep([]);
  $("save").onclick = () =>
    ask("glossary", { edits: edits() }).then(
      ({ text }) => download("glossary.tsv", text, "text/tab-separated-values"),
      (error) => warn(error.message),
    );
  $("entry").onsubmit = (event) => {
    event.preventDefault();
    const { source, words, kind } = event.target.elements;
    if (source.value.trim() && words.value.trim()) add([source.value.trim(), words.value.trim(), kind.value]);
    source.value = words.value = "";
  };

  return {
    edits,
    has,
    show,
    toggle: (edit) => (has(edit) ? remove(edit) : add(edit)),
    switched: () => address.set({ edits: bySystem.get(system()) ?? null }),
    offerEntry(token) {
      const { source, words } = $("entry").elements;
      source.value = token;
      words.focus();
    },
  };
}
