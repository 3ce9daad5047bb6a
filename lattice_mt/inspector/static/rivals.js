// The n-best list, and why one translation beat another.

import { $, fill, hint, make, table } from "./dom.js";

const REASONS = 8;
const signed = (value) => (value < 0 ? "−" : "+") + Math.abs(value).toFixed(2);

export function showRivals({ nbest, pick, weights }, language, choose) {
  const item = (one, n) =>
    make(
      "li",
      {},
      make(
        "button",
        { "data-key": n, "aria-pressed": n === pick, onclick: () => choose(n) },
        make("span", { class: "hint number rank" }, n + 1),
        make("span", { class: "grow", lang: language }, ...marked(one.text, nbest[0].text)),
        make("span", { class: "hint number" }, n ? signed(one.cost - nbest[0].cost) : one.cost.toFixed(2)),
      ),
    );
  fill($("nbest"), ...nbest.map(item));
  const loser = pick || 1;
  fill($("why"), ...(nbest[loser] ? reasons(nbest[0], nbest[loser], loser + 1, weights) : [hint("It has no rival.")]));
}

// The rows add up to the gap between the two costs.
function reasons(winner, loser, rank, weights) {
  const gaps = Object.entries(weights)
    .map(([name, weight]) => [name, weight * (loser.features[name] - winner.features[name])])
    .filter(([, gap]) => Math.abs(gap) > 1e-4)
    .sort((one, other) => Math.abs(other[1]) - Math.abs(one[1]));
  const rest = gaps.splice(REASONS);
  if (rest.length) gaps.push([`${rest.length} others`, rest.reduce((sum, [, gap]) => sum + gap, 0)]);
  const widest = Math.max(...gaps.map(([, gap]) => Math.abs(gap)));
  const row = ([name, gap]) => {
    const bar = make("div", { class: `gap ${gap > 0 ? "bad" : "good"}` });
    bar.style.width = `${(100 * Math.abs(gap)) / widest}%`;
    return [name, signed(gap), bar];
  };
  const total = (loser.cost - winner.cost).toFixed(2);
  return [
    hint(`Why 1 beat ${rank}: it costs ${total} less.`),
    gaps.length && table(["feature", `${rank} pays`, ""], gaps.map(row), { class: "figures" }),
  ];
}

// The text, with a mark on what `other` lacks, by their longest common subsequence of words or characters.
function marked(text, other) {
  const [ours, theirs] = [text, other].map((one) => one.match(/[\p{Script=Latin}\p{N}]+|./gu) ?? []);
  const common = [...ours, ""].map(() => new Uint16Array(theirs.length + 1));
  for (let i = ours.length - 1; i >= 0; i--) {
    for (let j = theirs.length - 1; j >= 0; j--) {
      common[i][j] = ours[i] === theirs[j] ? common[i + 1][j + 1] + 1 : Math.max(common[i + 1][j], common[i][j + 1]);
    }
  }
  const runs = [];
  let j = 0;
  ours.forEach((piece, i) => {
    while (j < theirs.length && piece !== theirs[j] && common[i][j + 1] >= common[i + 1][j]) j++;
    const isNew = piece !== theirs[j];
    if (!isNew) j++;
    if (runs.at(-1)?.isNew === isNew) runs.at(-1).text += piece;
    else runs.push({ isNew, text: piece });
  });
  return runs.map(({ isNew, text }) => (isNew ? make("mark", {}, text) : text));
}
