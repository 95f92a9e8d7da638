// Text reaches the page only as text nodes. Nothing is ever parsed as markup.

/**
 * @template {Element} T
 * @param {string} selector
 * @param {new () => T} kind
 * @returns {T}
 */
export function find(selector, kind) {
  const element = document.querySelector(selector);
  if (!(element instanceof kind)) throw new Error(`The page has no ${kind.name} at ${selector}.`);
  return element;
}

/** @param {string} selector */
export const part = selector => find(selector, HTMLElement);

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {string} className
 * @param {...(Node | string)} children
 */
export function make(tag, className, ...children) {
  const element = document.createElement(tag);
  element.className = className;
  element.append(...children);
  return element;
}

/**
 * @template {Element} T
 * @param {T} element
 * @param {Record<string, string>} attributes
 */
export function described(element, attributes) {
  Object.entries(attributes).forEach(([name, value]) => element.setAttribute(name, value));
  return element;
}

/** @param {string} colour */
export function swatch(colour) {
  const dot = make('i', 'swatch');
  dot.style.background = colour;
  return dot;
}

/**
 * Leaves equal text alone, so that a selection survives and a screen reader does not repeat it.
 * @param {Node} node
 * @param {string} text
 */
export function say(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

/**
 * Gives an element these children, but keeps the nodes that it has where it can, so that focus, a selection or a click that is
 * under way survives the update. The children must have no listeners of their own.
 * @param {Element} parent
 * @param {Node[]} children
 */
export function fill(parent, children) {
  children.forEach((child, index) => {
    const old = parent.childNodes[index];
    if (!old) parent.append(child);
    else if (old instanceof HTMLElement && child instanceof HTMLElement && old.tagName === child.tagName) copy(child, old);
    else if (!old.isEqualNode(child)) old.replaceWith(child);
  });
  while (parent.childNodes.length > children.length) parent.lastChild?.remove();
}

/**
 * Calls back with the value of whichever button inside an element is pressed.
 * @param {Element} parent
 * @param {(value: string) => void} chosen
 */
export function onChoice(parent, chosen) {
  parent.addEventListener('click', event => {
    const button = event.target instanceof Element ? event.target.closest('button') : null;
    if (button) chosen(button.value);
  });
}

/**
 * @param {HTMLElement} from
 * @param {HTMLElement} to
 */
function copy(from, to) {
  to.getAttributeNames().filter(name => !from.hasAttribute(name)).forEach(name => to.removeAttribute(name));
  for (const { name, value } of from.attributes) {
    // The content security policy lets a script set a style, but not as an attribute.
    if (name === 'style') to.style.cssText = value;
    else if (to.getAttribute(name) !== value) to.setAttribute(name, value);
  }
  fill(to, [...from.childNodes]);
}
