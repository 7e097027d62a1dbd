/**
 * The element that a template promises to hold.
 * @template {Element} T
 * @param {ParentNode} root
 * @param {string} selector
 * @param {new () => T} type
 * @returns {T}
 */
export function required(root, selector, type) {
  const element = root.querySelector(selector);
  if (!(element instanceof type)) throw new Error(`The page has no ${selector}`);
  return element;
}

/**
 * Makes an element's attributes and content match a newer copy, touching only what differs.
 * Focus, typed text, open sections and a click in progress all survive, and so does everything
 * inside an element marked data-keep.
 * @param {Element} element
 * @param {Element} newer
 */
export function morph(element, newer) {
  if (element.hasAttribute("data-keep")) return;
  for (const name of new Set([...element.getAttributeNames(), ...newer.getAttributeNames()])) {
    const value = newer.getAttribute(name);
    if (name === "open" || value === element.getAttribute(name)) continue;
    if (value === null) element.removeAttribute(name);
    else element.setAttribute(name, value);
  }
  morphChildren(element, newer);
}

/**
 * @param {Element} element
 * @param {Element} newer
 */
function morphChildren(element, newer) {
  const spare = [...element.childNodes];
  const children = [...newer.childNodes].map((child) => {
    const key = keyOf(child);
    const index = spare.findIndex((old) => keyOf(old) === key);
    if (index < 0) return child;
    const [old] = spare.splice(index, 1);
    if (old instanceof Element && child instanceof Element) morph(old, child);
    else if (old.nodeValue !== child.nodeValue) old.nodeValue = child.nodeValue;
    return old;
  });
  for (const old of spare) old.remove();
  // Moving an element would restart a live view or end a dialog's hold on the screen, so the
  // elements are put in order first, and the text is then fitted between them.
  for (const [index, child] of children.filter((child) => child instanceof Element).entries()) {
    const occupant = element.children.item(index);
    if (occupant !== child) element.insertBefore(child, occupant);
  }
  /** @type {ChildNode | null} */
  let next = null;
  for (const child of children.reverse()) {
    const isPlaced = child.parentNode === element && child.nextSibling === next;
    if (!(child instanceof Element) && !isPlaced) element.insertBefore(child, next);
    next = child;
  }
}

/** @param {Node} node */
function keyOf(node) {
  return node instanceof Element ? `${node.nodeName}#${node.getAttribute("id")}` : node.nodeName;
}
