import * as address from "./address.js";
import { alignmentsView } from "./alignments.js";
import { $, ask, warn } from "./dom.js";
import { grammarView } from "./grammar.js";
import { translateView } from "./translate.js";

function start(about) {
  const views = { translate: translateView(about), grammar: grammarView(about), alignments: alignmentsView(about) };
  const buttons = document.querySelectorAll("nav button");

  function show() {
    const name = Object.hasOwn(views, address.get("view")) ? address.get("view") : about.start;
    for (const button of buttons) {
      button.setAttribute("aria-current", button.dataset.view === name);
      $(button.dataset.view).hidden = button.dataset.view !== name;
    }
    address.set({ view: name });
    warn("");
    views[name]();
  }

  for (const button of buttons) {
    button.onclick = () => {
      address.set({ view: button.dataset.view });
      show();
    };
  }
  address.onChange(show);
  show();
}

ask("about").then(start, (error) => warn(error.message));
