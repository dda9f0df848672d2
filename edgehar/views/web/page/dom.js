// Text reaches the page through textContent and attributes alone, so a name is never markup.

export const byId = (id) => document.getElementById(id);

export const spoken = (activity) => (activity === "not_worn" ? "not worn" : activity);

/** Leaves an unchanged text alone, so that a screen reader does not say it again. */
export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

export function setAttributes(element, attributes) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
}

/** Gives `parent` a copy of the template for each item. Children are reused, and keep the focus. */
export function fill(parent, templateId, items, update) {
  const root = byId(templateId).content.firstElementChild;
  // A template can hold SVG elements only inside an <svg>.
  const pattern = parent instanceof SVGElement ? root.firstElementChild : root;
  while (parent.children.length > items.length) parent.lastElementChild.remove();
  while (parent.children.length < items.length) parent.append(document.importNode(pattern, true));
  items.forEach((item, index) => update(parent.children[index], item));
}
