// The translate view: the sentence, its output, and the picture of one stage.

import * as address from "./address.js";
import { arcPanel } from "./arcs.js";
import { $, ask, fill, make, offer, oneAtATime, tabs } from "./dom.js";
import { showRivals } from "./rivals.js";
import { steeringPanel } from "./steering.js";
import { saveAsSvg, viewer } from "./viewer.js";

const CAPTIONS = {
  segments: "Every way to cut the sentence into headwords.",
  dictionary: "Each headword's glosses.",
  inflected: "The glosses, with their inflected forms.",
  rules: "With the arcs that grammar rules add.",
  structure: "The dependency tree, and where the order grammar puts each word.",
  ordered: "The arcs along a few orders of the sentence, with their markers.",
  conjugated: "With predicates that the target's grammar conjugates. This lattice is searched.",
  expanded: "With neighbours reordered as the corpus has them.",
  fluent: "Weighed by the pivot language model, which may add function words.",
  pruned: "Determinized, and without the arcs that are far from the best path.",
  words: "What the analyzer knows of each word.",
  tables: "Every table row that fits.",
  joined: "The characters, and the tables' pieces beside them.",
  phrases: "The phrases of the best translations. A cost is how far the best with that phrase falls behind.",
  output: "The chosen phrases, in the order of the output.",
};
const AMOUNTS = [["", "the best arcs"], ["250", "more arcs"], ["3000", "all arcs"]];

export function translateView(about) {
  const system = () => about.systems.find(({ name }) => name === address.get("system")) ?? about.systems[0];
  const amount = make("select", { class: "small", "aria-label": "How many arcs to draw" });
  const picture = viewer($("lattice"), () => $("lattice").dataset.stage, amount);
  const refresh = oneAtATime($("translate"), async () => draw(await ask("translate", question())));
  const steering = steeringPanel(about, system, () => change({ pick: null }));
  const arcs = arcPanel(picture.frame, steering, () => change({ arcs: address.get("arcs") ? 3000 : 250 }));

  function change(fields) {
    address.set(fields);
    refresh();
  }

  function question() {
    return {
      system: system().name,
      text: $("text").value,
      edits: steering.edits(),
      sentence: address.count("sentence"),
      stage: address.get("stage"),
      pick: address.count("pick"),
      arcs: address.count("arcs") || null,
    };
  }

  function draw(answer) {
    const { target } = system();
    $("stages").parentElement.hidden = $("rivals").parentElement.hidden = !answer.nbest.length;
    arcs.show(answer, () => picture.show(answer.svg, CAPTIONS[answer.stage])); // first, as it measures the page
    $("paragraph").hidden = answer.sentences.length < 2;
    offer($("sentence"), answer.sentences.map((_, n) => [n, `sentence ${n + 1}`]), answer.sentence);
    $("whole").textContent = answer.translation;
    $("output").lang = $("whole").lang = target;
    fill($("output"), ...outputWords(answer));
    tabs($("stages"), answer.stages ?? [], answer.stage, (stage) => change({ stage }));
    offer(amount, AMOUNTS, address.get("arcs"));
    $("lattice").dataset.stage = answer.stage;
    showRivals(answer, target, (pick) => change({ pick }));
    steering.show(answer.weights);
  }

  $("text").oninput = () => change({ text: $("text").value, pick: null });
  $("sentence").onchange = () => change({ sentence: $("sentence").value, pick: null });
  amount.onchange = () => change({ arcs: amount.value || null });
  $("nbest-svg").onclick = () => saveAsSvg($("rivals"), "translations");
  $("system").onchange = () => {
    const { source } = system();
    address.set({ system: $("system").value, stage: null, pick: null, sentence: null });
    if (system().source !== source) address.set({ text: null });
    steering.switched();
    open();
  };

  function open() {
    const { name, source, example } = system();
    offer($("system"), about.systems.map((one) => [one.name, `${one.source} → ${one.target} · ${one.name}`]), name);
    $("text").lang = source;
    $("text").value = address.get("text", example);
    steering.show();
    change({ system: name, text: $("text").value });
  }

  return open;
}

// A phrase that wrote nothing has a hidden word, so that pointing at its source still lights its arc.
function outputWords({ pieces = [], nbest, pick }) {
  const segments = nbest[pick]?.segments ?? [];
  const word = (text, number, attributes) => {
    const { start, end, places } = segments[number];
    const own = places.length ? places : Array.from({ length: end - start }, (_, n) => start + n);
    return make("span", { ...attributes, "data-segment": number, "data-places": own.join(" ") }, text);
  };
  const silent = [...segments.keys()].filter((number) => !pieces.some((piece) => piece[1] === number));
  return [
    ...pieces.map(([text, number]) => (number === null ? text : word(text, number, { tabindex: 0 }))),
    ...silent.map((number) => word("", number, { hidden: "" })),
  ];
}
