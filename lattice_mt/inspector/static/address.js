// The page's state lives in the address, after the #, so that a link shows its reader the same thing.

const WAIT = 150; // ms; browsers refuse more than a few changes of address a second
let fields = new URLSearchParams(location.hash.slice(1));
let timer;

export const get = (name, otherwise = "") => fields.get(name) ?? otherwise;

export const count = (name, otherwise = 0) => (/^\d{1,9}$/.test(get(name)) ? Number(get(name)) : otherwise);

// A null takes the field out.
export function set(changes) {
  for (const [name, value] of Object.entries(changes)) {
    if (value === null) fields.delete(name);
    else fields.set(name, value);
  }
  const write = () => history.replaceState(null, "", `#${fields}`);
  if (!timer) write();
  timer ??= setTimeout(() => {
    timer = undefined;
    write();
  }, WAIT);
}

export function onChange(show) {
  addEventListener("hashchange", () => {
    fields = new URLSearchParams(location.hash.slice(1));
    show();
  });
}
