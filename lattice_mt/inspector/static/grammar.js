// The grammar playground.

import * as address from "./address.js";
import { $, ask, download, fill, hint, make, offer, oneAtATime, table, tabs } from "./dom.js";
import { saveAsSvg, viewer } from "./viewer.js";

const SHOWS = ["examples", "derivation", "paradigm", "transducer"];
const PAUSE = 300; // ms after the last key, since a large grammar takes seconds to compile
const LINE_HEIGHT = 20;

export function grammarView(about) {
  const names = Object.keys(about.grammars);
  const name = () => (names.includes(address.get("grammar")) ? address.get("grammar") : names[0]);
  const show = () => (SHOWS.includes(address.get("show")) ? address.get("show") : SHOWS[0]);
  const drafts = new Map();
  const states = make("select", { class: "small", "aria-label": "How many states to draw" });
  const picture = viewer($("transducer"), () => $("rule").value, states);
  let marks = new Map(); // a class for some line numbers
  let timer;

  const refresh = oneAtATime($("grammar"), async () => {
    const slow = setTimeout(() => fill($("verdict"), hint("Compiling…")), 300);
    const question = {
      name: name(),
      text: $("source").value,
      show: show(),
      rule: address.get("rule"),
      word: address.get("word"),
      up: address.get("up") === "true",
      states: address.count("states", 24),
    };
    const answer = await ask("grammar", question).finally(() => clearTimeout(slow));
    if (question.name === name()) draw(answer, question);
  });

  function change(fields) {
    address.set(fields);
    const asksWord = show() === "derivation" || show() === "paradigm";
    tabs($("shows"), SHOWS, show(), (chosen) => change({ show: chosen }));
    if ($("word").value !== address.get("word")) $("word").value = address.get("word");
    $("word").placeholder = show() === "paradigm" ? "a lemma" : "a word";
    $("up").checked = address.get("up") === "true";
    $("word").hidden = !asksWord;
    $("grammar-controls").hidden = show() === "examples";
    $("direction").hidden = show() !== "derivation";
    $("table-svg").hidden = $("result").hidden = show() === "transducer";
    offer(states, [24, 60, 150].map((count) => [count, `${count} states`]), address.count("states", 24));
    refresh();
  }

  function draw(answer, question) {
    const { error, examples = [] } = answer;
    const failed = examples.filter((example) => !example.passed);
    const own = (places, mark) => places.filter(({ file }) => file === "").map(({ line }) => [line, mark]);
    marks = new Map([...own(examples, "good"), ...own(error ? [error] : failed, "bad")]);
    numberLines();
    for (const id of ["result", "transducer"]) $(id).classList.toggle("stale", Boolean(error));
    $("verdict").className = `verdict ${error || failed.length ? "bad" : "good"}`;
    if (error) return fill($("verdict"), error.line && jump(error), ` ${error.cause}`);
    const tally = `${examples.length - failed.length} of ${examples.length} examples pass.`;
    fill($("verdict"), examples.length ? tally : 'It compiles. Add an example: test "in" -> "out";');
    offer($("rule"), [...new Set([...answer.rules, answer.rule])].map((rule) => [rule, rule]), answer.rule);
    picture.show(answer.svg ?? "", answer.problem);
    $("result").hidden = Boolean(answer.svg);
    fill($("result"), ...(answer.problem ? [hint(answer.problem)] : results(answer, question)));
  }

  function results({ examples, derivation, outputs, paradigm }, { show, word, up }) {
    if (show === "examples") {
      const row = (example) => [
        make("span", { class: example.passed ? "good" : "bad" }, example.passed ? "pass" : "fail"),
        link(example.given, { show: "derivation", word: example.given, rule: example.rule, up: example.up }),
        listed(example.expected),
        example.passed ? "" : make("span", { class: "bad" }, listed(example.found)),
        jump(example),
      ];
      const ordered = examples.toSorted((one, other) => one.passed - other.passed);
      return [table(["result", "input", "expected", "found", ""], ordered.map(row))];
    }
    if (derivation) {
      const row = (step) => [
        link(step.rule, { show: "transducer", rule: step.rule }),
        step.strings.length ? listed(step.strings) : make("span", { class: "bad" }, "this rule rejects it"),
        jump(step),
      ];
      const costs = outputs.map(({ text, cost }) => [make("b", {}, text), String(cost)]);
      return [
        table(["rule", "gives", ""], [["", word, ""], ...derivation.map(row)]),
        costs.length ? table([up ? "reading" : "output", "cost"], costs) : hint(`It has no ${up ? "reading" : "output"}.`),
      ];
    }
    if (paradigm?.length) {
      const row = ({ name, input, forms }) => [link(input, { show: "derivation", word: input, up: null }), listed(forms), name];
      return [table(["input", "forms", ""], paradigm.map(row))];
    }
    const example = examples.find((one) => !one.up)?.given ?? "";
    const suggested = show === "paradigm" ? example.replace(/<.*/, "") : example;
    const advice = hint(paradigm ? "The rule takes this lemma with no tags of the grammar's. " : "Type a word above. ");
    if (suggested) advice.append("Try ", link(suggested, { word: suggested, up: null }));
    return [advice];
  }

  const listed = (strings) => strings.map((string) => string || '""').join(", ") || "nothing";
  const link = (text, fields) => make("button", { class: "link", onclick: () => change(fields) }, text);

  function jump({ file, line, column }) {
    if (file) return make("span", { class: "hint" }, `${file}:${line}`);
    const onclick = () => {
      const lines = $("source").value.split("\n");
      const start = lines.slice(0, line - 1).reduce((sum, text) => sum + text.length + 1, 0);
      $("source").setSelectionRange(start + column - 1, start + (lines[line - 1]?.length ?? 0));
      $("source").focus();
      $("source").scrollTop = (line - 5) * LINE_HEIGHT;
    };
    return make("button", { class: "link", onclick }, `line ${line}`);
  }

  function numberLines() {
    const numbers = $("source").value.split("\n").map((_, n) => n + 1);
    fill($("gutter"), ...numbers.map((line) => make("div", { class: marks.get(line) ?? "" }, line)));
    $("gutter").scrollTop = $("source").scrollTop;
  }

  function edited() {
    const isChanged = $("source").value !== about.grammars[name()];
    drafts.set(name(), isChanged ? $("source").value : null);
    address.set({ draft: drafts.get(name()) });
    $("revert").disabled = !isChanged;
    numberLines();
  }

  $("source").onscroll = () => ($("gutter").scrollTop = $("source").scrollTop);
  $("source").oninput = () => {
    edited();
    clearTimeout(timer);
    timer = setTimeout(refresh, PAUSE);
  };
  $("word").oninput = () => change({ word: $("word").value });
  $("up").onchange = () => change({ up: $("up").checked || null });
  $("rule").onchange = () => change({ rule: $("rule").value });
  states.onchange = () => change({ states: states.value });
  $("table-svg").onclick = () => saveAsSvg($("result"), show());
  $("download").onclick = () => download(`${name()}.grammar`, $("source").value, "application/octet-stream");
  $("revert").onclick = () => {
    $("source").focus();
    $("source").select();
    document.execCommand("insertText", false, about.grammars[name()]); // unlike setting the value, Ctrl-Z undoes this
  };
  $("grammar-name").onchange = ({ target }) => {
    address.set({ grammar: target.value, draft: drafts.get(target.value) ?? null, rule: null, word: null, up: null });
    open();
  };

  function open() {
    offer($("grammar-name"), names.map((one) => [one, one]), name());
    $("source").value = address.get("draft", about.grammars[name()]);
    marks = new Map();
    fill($("result"));
    picture.show("");
    edited();
    change({ grammar: name() });
  }

  return open;
}
