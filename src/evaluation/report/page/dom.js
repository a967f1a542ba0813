// Text only ever enters the page as text nodes.

const byId = (/** @type {string} */ id) => document.getElementById(id);

/** @param {number} value @param {number} digits @returns {string} never "-0.0" */
function fixed(value, digits) {
  return value.toFixed(digits).replace(/^-(0\.?0*)$/, "$1");
}

/** @param {Place} place @param {number} digits @returns {string} */
function formatPlace(place, digits) {
  return place.map((value) => fixed(value, digits)).join(", ");
}

/** @param {Element} parent @param {string} tag @param {string} [text] @param {string} [kind] @returns {HTMLElement} */
function addHtml(parent, tag, text = "", kind = "") {
  const node = parent.appendChild(document.createElement(tag));
  node.textContent = text;
  if (kind) node.className = kind;
  return node;
}

/** @param {Element} parent @param {string} text @param {() => void} act @returns {HTMLElement} */
function addButton(parent, text, act) {
  const button = addHtml(parent, "button", text);
  button.onclick = act;
  return button;
}

/** @param {Element} parent @param {string} text @param {Partial<HTMLInputElement>} settings @returns {HTMLInputElement} */
function addInput(parent, text, settings) {
  return Object.assign(addHtml(parent, "label", `${text} `).appendChild(document.createElement("input")), settings);
}

/** @param {Element} parent @param {string[]} header @param {string[][]} rows */
function addTable(parent, header, rows) {
  const table = addHtml(addHtml(parent, "div", "", rows.length > 30 ? "table long" : "table"), "table");
  const head = addHtml(addHtml(table, "thead"), "tr");
  for (const cell of header) addHtml(head, "th", cell);
  const body = addHtml(table, "tbody");
  for (const cells of rows) {
    const row = addHtml(body, "tr");
    for (const cell of cells) addHtml(row, "td", cell);
  }
}

/** @param {string} id @param {string} title @returns {HTMLElement} a new part of the page */
function addSection(id, title) {
  const section = Object.assign(addHtml(byId("parts"), "section"), { id });
  addHtml(section, "h2", title);
  return section;
}

/** @param {Element} parent @param {string} title @param {(ratio: number) => string} colour @param {string} low @param {string} high */
function addColourKey(parent, title, colour, low, high) {
  const key = addHtml(parent, "span", `${title}: ${low} `, "colour-key");
  const strip = d3.select(key).append("svg").attr("viewBox", "0 0 20 1").attr("preserveAspectRatio", "none");
  for (let i = 0; i < 20; i++) strip.append("rect").attr("x", i).attr("width", 1.1).attr("height", 1).attr("fill", colour(i / 19));
  key.append(` ${high}`);
}
