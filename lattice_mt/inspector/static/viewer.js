// A picture to pan, zoom and save. Panning is plain scrolling, so touch and the arrow keys work as they always do.

import { download, make } from "./dom.js";

const STEP = 1.25;
const READABLE = 0.72; // a picture opens no smaller than this, and scrolls

export function viewer(parent, fileName, ...controls) {
  let markup = "";
  let picture = null;
  let scale = 1;
  let isZoomed = false;
  let drag = null;

  const frame = make("div", { class: "frame", tabindex: 0, role: "group", "aria-label": "Picture. + and - zoom." });
  const caption = make("span", { class: "hint grow" });
  const button = (text, title, onclick) => make("button", { class: "small", title, "aria-label": title, onclick }, text);
  const tools = [
    button("−", "Zoom out", () => zoom(1 / STEP)),
    button("+", "Zoom in", () => zoom(STEP)),
    button("Fit", "Fit", () => fit(0.05)),
    button("SVG", "Save as SVG", () => download(`${fileName()}.svg`, markup, "image/svg+xml")),
  ];
  parent.classList.add("viewer");
  parent.append(frame, make("div", { class: "row" }, caption, ...controls, ...tools));

  function resize(to) {
    scale = to;
    picture?.setAttribute("width", picture.viewBox.baseVal.width * scale);
    picture?.setAttribute("height", picture.viewBox.baseVal.height * scale);
  }

  function fit(least) {
    if (!picture) return;
    const { width, height } = picture.viewBox.baseVal;
    const across = (frame.offsetWidth - 20) / width; // a scroll bar may take some
    const down = (parseFloat(getComputedStyle(frame).maxHeight) - 4) / height;
    // Scrolling down is easier than across, so height shrinks a picture less than width does.
    resize(Math.min(1.15, Math.max(least, Math.min(across, Math.max(down, 1.3 * least)))));
    isZoomed = least < READABLE && scale < READABLE;
  }

  // The point at x, y stays where it is.
  function zoom(factor, x = frame.clientWidth / 2, y = 0) {
    const [before, left, top] = [scale, frame.scrollLeft, frame.scrollTop];
    resize(Math.min(6, Math.max(0.05, scale * factor)));
    frame.scrollTo(((left + x) * scale) / before - x, ((top + y) * scale) / before - y);
    isZoomed = true;
  }

  function onWheel(event) {
    if (!(event.ctrlKey || event.metaKey)) return; // a trackpad's pinch comes this way too
    event.preventDefault();
    const { left, top } = frame.getBoundingClientRect();
    zoom(Math.exp(-Math.max(-25, Math.min(25, event.deltaY)) / 120), event.clientX - left, event.clientY - top);
  }

  frame.addEventListener("wheel", onWheel, { passive: false });
  frame.addEventListener("keydown", (event) => {
    const tool = { "-": tools[0], "+": tools[1], "=": tools[1], 0: tools[2] }[event.key];
    if (!(event.ctrlKey || event.metaKey)) tool?.click();
  });
  frame.onpointerdown = (event) => {
    const isGrab = event.pointerType === "mouse" && picture?.contains(event.target);
    drag = isGrab ? { x: event.clientX, y: event.clientY, left: frame.scrollLeft, top: frame.scrollTop } : null;
  };
  frame.onpointermove = (event) => {
    if (!(drag && event.buttons === 1) || Math.hypot(event.clientX - drag.x, event.clientY - drag.y) < 4) return;
    frame.setPointerCapture(event.pointerId); // which also keeps the drag from ending as a click on an arc
    frame.scrollTo(drag.left + drag.x - event.clientX, drag.top + drag.y - event.clientY);
  };
  addEventListener("resize", () => isZoomed || fit(READABLE));

  function show(svg, text = "") {
    markup = svg;
    picture = svg ? new DOMParser().parseFromString(svg, "image/svg+xml").documentElement : null;
    parent.hidden = !svg;
    caption.textContent = text;
    if (isZoomed) resize(scale); // before it is on the page, or its text would be laid out twice
    else fit(READABLE);
    frame.replaceChildren(picture ?? "");
  }

  return { frame, show };
}

// Saves a list or a table as SVG, with each word and bar where the page has it, in colours for white paper.
export function saveAsSvg(element, name) {
  const add = (parent, tag, attributes) => {
    const child = document.createElementNS("http://www.w3.org/2000/svg", tag);
    for (const entry of Object.entries(attributes)) child.setAttribute(...entry);
    return parent?.appendChild(child) ?? child;
  };
  const inks = { ".good": "#1b7a4b", ".bad": "#c0272d", mark: "#b4500a", ".hint, th": "#626c7a", "*": "#1b2330" };
  const ink = (node) => Object.entries(inks).find(([selector]) => node.closest(selector))[1];
  const origin = element.getBoundingClientRect();
  const place = (box) => ({ x: box.left - origin.left + element.scrollLeft + 12, y: box.top - origin.top + element.scrollTop + 12 });
  const size = { width: element.scrollWidth + 24, height: element.scrollHeight + 24 };
  const svg = add(null, "svg", { ...size, "font-family": getComputedStyle(element).fontFamily });
  add(svg, "rect", { ...size, fill: "white" });
  for (const bar of element.querySelectorAll(".gap")) {
    const box = bar.getBoundingClientRect();
    add(svg, "rect", { ...place(box), width: box.width, height: box.height, fill: ink(bar) });
  }
  const walker = document.createTreeWalker(element, NodeFilter.SHOW_TEXT);
  while (walker.nextNode()) {
    const { fontSize, fontWeight } = getComputedStyle(walker.currentNode.parentElement);
    const look = { "font-size": fontSize, "font-weight": fontWeight, fill: ink(walker.currentNode.parentElement) };
    for (const { box, text } of lines(walker.currentNode)) {
      add(svg, "text", { ...place(box), dy: 0.78 * box.height, ...look }).textContent = text;
    }
  }
  download(`${name}.svg`, new XMLSerializer().serializeToString(svg), "image/svg+xml");
}

function lines(node) {
  const found = [];
  const range = new Range();
  for (const { 0: letter, index } of node.data.matchAll(/./gu)) {
    range.setStart(node, index);
    range.setEnd(node, index + letter.length);
    const box = range.getBoundingClientRect();
    if (found.length && box.top < found.at(-1).box.bottom - 8) found.at(-1).text += letter;
    else if (letter.trim()) found.push({ box, text: letter });
  }
  return found;
}
