// Pointing at an output word, an arc or a source word lights all that belongs to the same phrase.
// A report carries this file too, so it imports nothing.

function light(target) {
  for (const element of document.querySelectorAll(".lit")) element.classList.remove("lit");
  const pointed = target?.closest?.("[data-segment], [data-token]");
  const scope = pointed?.closest("[data-scope]");
  if (!scope) return;
  const covers = (word, token) => word.dataset.places.split(" ").includes(token.dataset.token);
  const word = [...scope.querySelectorAll(".output [data-segment]")].find((word) =>
    "token" in pointed.dataset ? covers(word, pointed) : word.dataset.segment === pointed.dataset.segment,
  );
  if (!word) return;
  const tokens = [...scope.querySelectorAll("[data-token]")].filter((token) => covers(word, token));
  for (const element of [...scope.querySelectorAll(`[data-segment="${word.dataset.segment}"]`), ...tokens]) {
    element.classList.add("lit");
  }
}

for (const name of ["pointerover", "focusin"]) document.addEventListener(name, (event) => light(event.target));
