// Elements are made only here, and a string becomes nothing but a text node.

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === 'function') element.addEventListener(name, value);
    else if (value !== false && value != null) element.setAttribute(name, value === true ? '' : value);
  }
  put(element, children);
  return element;
}

/** h makes an HTML element. An attribute whose value is a function listens for that event. */
export const h = (tag, attributes = {}, ...children) => fill(document.createElement(tag), attributes, children);

export const svg = (tag, attributes = {}, ...children) => fill(document.createElementNS('http://www.w3.org/2000/svg', tag), attributes, children);

/** put replaces an element's children. They may be nested in arrays, and false and null are left out. */
export function put(element, ...children) {
  const all = document.createDocumentFragment();
  for (const child of children.flat(Infinity)) {
    if (child !== false && child != null) all.append(child);
  }
  element.replaceChildren(all);
}

/** refresh is put for what is drawn again and again: it keeps the scrolled places, and waits while text is selected. */
export function refresh(element, ...children) {
  const selection = getSelection();
  if (!selection.isCollapsed && element.contains(selection.anchorNode)) return;
  const scrollers = () => [...element.querySelectorAll('.scroll, pre')];
  const places = scrollers().map((e) => [e.scrollLeft, e.scrollTop]);
  put(element, children);
  scrollers().forEach((e, i) => places[i] && e.scrollTo(...places[i]));
}

/** sized is an element that draws itself whenever its width changes. */
export function sized(draw) {
  const element = h('div');
  let width = 0;
  const redraw = () => {
    if (element.clientWidth === width || !element.isConnected) return;
    width = element.clientWidth;
    put(element, draw(width));
  };
  queueMicrotask(redraw); // once it is on the page, and before that is painted
  new ResizeObserver(() => requestAnimationFrame(redraw)).observe(element);
  return element;
}
