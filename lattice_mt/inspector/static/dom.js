// What every view needs. Text reaches the page only as text nodes, never as markup.

export const $ = (id) => document.getElementById(id);

export function make(tag, attributes = {}, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element[name] = value;
    else element.setAttribute(name, value);
  }
  element.append(...children.filter((child) => child || child === 0));
  return element;
}

export function table(titles, rows, attributes = {}) {
  const row = (tag, cells) => make("tr", {}, ...cells.map((cell) => make(tag, {}, cell)));
  return make("table", attributes, row("th", titles), ...rows.map((cells) => row("td", cells)));
}

export const hint = (text) => make("p", { class: "hint" }, text);

// Replaces an element's children. If one had the keyboard's focus, so has the new one with its `data-key`.
export function fill(parent, ...children) {
  const key = parent.contains(document.activeElement) ? document.activeElement.dataset.key : undefined;
  parent.replaceChildren(...children.filter(Boolean));
  if (key !== undefined) parent.querySelector(`[data-key="${CSS.escape(key)}"]`)?.focus({ preventScroll: true });
}

// `choices` are [value, label] pairs.
export function offer(select, choices, value) {
  fill(select, ...choices.map(([value, label]) => make("option", { value }, label)));
  select.value = value;
}

export function tabs(parent, names, chosen, choose) {
  const button = (name) => make("button", { "data-key": name, "aria-pressed": name === chosen }, name);
  fill(parent, ...names.map(button));
  parent.onclick = ({ target }) => target.dataset.key && choose(target.dataset.key);
  parent.onkeydown = ({ key, target }) => {
    const next = { ArrowLeft: target.previousElementSibling, ArrowRight: target.nextElementSibling }[key];
    next?.focus();
    next?.click();
  };
}

export function warn(message) {
  $("alert").textContent = message;
  $("alert").hidden = !message;
}

export async function ask(route, question) {
  const post = { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(question) };
  const response = await fetch(`api/${route}`, question ? post : {}).catch(() => {
    throw new Error("The server does not answer. Is `lattice-mt serve` still running?");
  });
  const answer = await response.json().catch(() => ({}));
  if (!response.ok) throw new Error(answer.error ?? "The server failed; its terminal says why.");
  return answer;
}

// Keeps one request in flight. Calls that come meanwhile become one more, so a fast typist makes no queue.
export function oneAtATime(view, work) {
  let wanted = false;
  return async () => {
    wanted = true;
    if (view.ariaBusy === "true") return;
    view.ariaBusy = "true";
    while (wanted) {
      wanted = false;
      await work().then(
        () => warn(""),
        (error) => warn(error.message),
      );
    }
    view.ariaBusy = "false";
  };
}

export function download(name, text, type) {
  const href = URL.createObjectURL(new Blob([text], { type }));
  make("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
