// Link grids, a document pair's band, and a training run's curves.

import * as address from "./address.js";
import { $, ask, offer, oneAtATime, tabs } from "./dom.js";
import { viewer } from "./viewer.js";

const NO_CORPUS = "Start the server with --corpus FILE to see its links; add --gold FILE and --trees for more.";
const NO_RUN = "Start the server with --model and a character model (train --unit char) to see this.";

export function alignmentsView({ corpus, runs, documents }) {
  const missing = { links: corpus ? "" : NO_CORPUS, band: runs.length ? "" : NO_RUN, training: runs.length ? "" : NO_RUN };
  const parts = Object.keys(missing);
  const part = () => (parts.includes(address.get("part")) ? address.get("part") : (parts.find((one) => !missing[one]) ?? "links"));
  const pair = () => Math.min(Math.max(address.count("pair", corpus.first), 1), corpus.pairs);
  const run = () => (runs.includes(address.get("run")) ? address.get("run") : runs[0]);
  const documentNumber = () => Math.min(address.count("document", 1), documents.length); // 0 is the pasted texts
  const picture = viewer($("chart"), part);

  async function answer() {
    if (missing[part()]) return {};
    if (part() === "links") return ask(`links?pair=${pair()}`);
    if (part() === "training") return ask(`training?system=${encodeURIComponent(run())}`);
    if (documentNumber()) return ask("band", { system: run(), document: documentNumber() });
    const [source, target] = [$("band-source").value, $("band-target").value];
    return source.trim() && target.trim() ? ask("band", { system: run(), source, target }) : {};
  }

  const refresh = oneAtATime($("alignments"), async () => {
    const { svg = "", counts } = await answer();
    picture.show(svg, counts ? `This pair: ${counts.right} links right, ${counts.wrong} wrong, ${counts.missed} missed.` : "");
  });

  function change(fields) {
    address.set(fields);
    tabs($("parts"), parts, part(), (chosen) => change({ part: chosen }));
    const shown = missing[part()] ? "" : part();
    $("missing").textContent = missing[part()];
    $("missing").hidden = Boolean(shown);
    $("pair-controls").hidden = shown !== "links";
    $("run-controls").hidden = shown !== "band" && shown !== "training";
    $("document").hidden = shown !== "band" || !documents.length;
    $("texts").hidden = shown !== "band" || documentNumber() > 0;
    $("run").value = run();
    $("document").value = documentNumber();
    if (corpus) {
      if (document.activeElement !== $("pair")) $("pair").value = pair();
      $("worst").value = corpus.worst.includes(pair()) ? pair() : "";
    }
    refresh();
  }

  offer($("run"), runs.map((name) => [name, name]));
  offer($("document"), [[0, "texts that you paste"], ...documents.map((name, n) => [n + 1, name])]);
  if (corpus) {
    offer($("worst"), [["", "the worst pairs"], ...corpus.worst.map((number) => [number, `pair ${number}`])]);
    $("worst").hidden = !corpus.worst.length;
    $("pair").max = corpus.pairs;
    $("scores").textContent = `${corpus.pairs.toLocaleString("en")} pairs. ${corpus.accuracy ?? ""}`;
  }
  $("pair").oninput = $("worst").onchange = ({ target }) => target.value && change({ pair: target.value });
  $("previous").onclick = () => change({ pair: Math.max(pair() - 1, 1) });
  $("next").onclick = () => change({ pair: Math.min(pair() + 1, corpus.pairs) });
  $("run").onchange = () => change({ run: $("run").value });
  $("document").onchange = () => change({ document: $("document").value });
  for (const id of ["band-source", "band-target"]) $(id).oninput = () => change({ [id]: $(id).value || null });

  return () => {
    for (const id of ["band-source", "band-target"]) $(id).value = address.get(id);
    change({});
  };
}
