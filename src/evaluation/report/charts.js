// Tables, graphs and plans. Text only ever enters the page as text nodes.

/** @param {Element} parent @param {string} tag @param {string} [text] @returns {HTMLElement} */
function addHtml(parent, tag, text = "") {
  const node = parent.appendChild(document.createElement(tag));
  node.textContent = text;
  return node;
}

/** @param {Element} parent @param {string} tag @param {Object<string, string|number>} attributes @param {string} [text] @returns {Element} */
function addSvg(parent, tag, attributes, text = "") {
  const node = parent.appendChild(document.createElementNS("http://www.w3.org/2000/svg", tag));
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, String(value));
  node.textContent = text;
  return node;
}

/** @param {Element} parent @param {string[]} header @param {string[][]} rows */
function addTable(parent, header, rows) {
  const table = addHtml(parent, "table");
  [header, ...rows].forEach((cells, index) => {
    const row = addHtml(table, "tr");
    for (const cell of cells) addHtml(row, index === 0 ? "th" : "td", cell);
  });
}

/** @param {number} rough @returns {number} the next lower of 1, 2, 5, 10, 20 and so on */
function roundStep(rough) {
  const power = 10 ** Math.floor(Math.log10(rough));
  return power * [5, 2, 1].find((factor) => factor * power <= rough * 1.000001);
}

/** @param {Element} parent @param {number[]} values one a second @param {number[][]} bands spans of seconds to mark @returns {void} */
function addGraph(parent, values, bands) {
  if (values.length < 2) return void addHtml(parent, "p", "Not available for this walk.");
  const svg = addSvg(parent, "svg", { viewBox: "0 0 1100 190", "font-size": 12 });
  const top = 1.1 * values.reduce((most, value) => Math.max(most, value), 0.1);
  const x = (/** @type {number} */ second) => 45 + (1030 * second) / (values.length - 1);
  const y = (/** @type {number} */ value) => 165 - (160 * value) / top;
  for (const [from, to] of bands) addSvg(svg, "rect", { class: "band", x: x(from), y: 5, width: x(to) - x(from), height: 160 });
  for (let value = 0; value < top; value += roundStep(top / 3)) {
    addSvg(svg, "polyline", { class: "axis", points: `45,${y(value)} 1075,${y(value)}` });
    addSvg(svg, "text", { x: 38, y: y(value) + 4, "text-anchor": "end" }, String(+value.toPrecision(3)));
  }
  for (let second = 0; second < values.length; second += Math.max(roundStep(values.length / 6), 1)) {
    addSvg(svg, "text", { x: x(second), y: 183, "text-anchor": "middle" }, `${second} s`);
  }
  addSvg(svg, "polyline", { class: "path", points: values.map((value, second) => `${x(second)},${y(value)}`).join(" ") });
}

/** @param {Element} parent @param {any} report @param {number} index of the storey */
function addPlan(parent, report, index) {
  const storey = report.storeys[index];
  const [width, height] = storey.pixels.map((/** @type {number} */ count) => count * storey.resolution);
  const size = Math.max(width / 65, height / 45);
  const longestStep = 2 + (4 * report.walk.metres) / report.walk.seconds;
  const svg = addSvg(parent, "svg", { class: "plan", viewBox: `0 0 ${width} ${height + 2 * size}`, "font-size": size });
  const at = (/** @type {number[]} */ place) => [place[0] - storey.origin[0], height - place[1] + storey.origin[1]];
  const isHere = (/** @type {number[]} */ place) =>
    report.storeys.findLastIndex((/** @type {any} */ other, /** @type {number} */ i) => i === 0 || place[2] > other.floor - 0.3) === index;
  const line = (/** @type {string} */ kind, /** @type {number[][]} */ places) =>
    addSvg(svg, "polyline", { class: kind, points: places.map(at).join(" ") });
  const stretch = (/** @type {string} */ kind, /** @type {number[][]} */ places) => {
    /** @type {number[][][]} */
    const runs = [[]];
    for (const place of places) {
      // From one walk of a site to the next, the path jumps.
      const last = runs.at(-1).at(-1);
      if (!isHere(place) || (last && kind === "path" && Math.hypot(place[0] - last[0], place[1] - last[1]) > longestStep)) runs.push([]);
      if (isHere(place)) runs.at(-1).push(place);
    }
    for (const run of runs) if (run.length > 1) line(kind, run);
  };
  const mark = (/** @type {string} */ kind, /** @type {number[]} */ place, /** @type {string} */ label) => {
    if (!isHere(place)) return;
    const [x, y] = at(place);
    addSvg(svg, "circle", { class: kind, cx: x, cy: y, r: size / 3 });
    addSvg(svg, "text", { x: x + size / 2, y: y - size / 2 }, label);
  };

  addSvg(svg, "image", { href: `data:image/png;base64,${storey.png}`, width, height });
  for (const wall of storey.walls) line("wall", [wall.slice(0, 2), wall.slice(2)]);
  for (const loop of report.walk.loops) if (isHere(loop.a)) line("loop", [loop.a, loop.b]);
  report.verdict.findings.forEach((/** @type {any} */ finding, /** @type {number} */ number) => {
    if (finding.time_s) stretch("unsure", report.walk.positions.slice(finding.time_s[0], finding.time_s[1] + 2));
    if (finding.place) mark("unsure", finding.place, String(number + 1));
  });
  stretch("path", report.walk.positions);
  mark("path", report.walk.positions[0], "");
  for (const point of report.control.points) mark("surveyed", point.position, point.name);
  const bar = roundStep(width / 5);
  addSvg(svg, "polyline", { class: "wall", points: `0,${height + size} ${bar},${height + size}` });
  addSvg(svg, "text", { x: bar + size / 2, y: height + 1.3 * size }, `${bar} m`);
}
