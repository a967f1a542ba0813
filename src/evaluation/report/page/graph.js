// A figure against the seconds of the walk.

class Graph {
  /** @param {Element} parent @param {string} title @param {Series} values @param {number} factor to the title's unit @param {number[][]} bands spans to mark */
  constructor(parent, title, values, factor, bands) {
    this.figure = addHtml(parent, "figure", "", "graph");
    addHtml(this.figure, "h3", title);
    this.values = values.map((value) => (value === null ? null : factor * value));
    this.bands = bands;
    this.x = d3.scaleLinear().domain([0, values.length - 1]);
    this.y = d3.scaleLinear().domain([0, 1.1 * d3.max(this.values) || 1]).range([125, 8]).nice(4);
    if (values.filter((value) => value !== null).length < 2) {
      addHtml(this.figure, "p", "Not measured for this walk.");
      return;
    }
    this.svg = d3.select(this.figure).append("svg");
    const point = (/** @type {PointerEvent} */ event) => {
      const second = Math.round(this.x.invert(d3.clientPoint(this.svg.node(), event)[0]));
      announce("second", typeof this.values[second] === "number" ? second : null);
    };
    for (const type of ["pointermove", "pointerdown"]) this.svg.node().addEventListener(type, point);
    new ResizeObserver(() => this.draw(this.figure.clientWidth)).observe(this.figure);
    addEventListener("beforeprint", () => this.draw(PRINTED_WIDTH));
    addEventListener("afterprint", () => this.draw(this.figure.clientWidth));
    listen("second", (second) => this.mark(second));
  }

  /** @param {number} width */
  draw(width) {
    const { svg, x, y } = this;
    x.range([40, width - 16]).clamp(true);
    svg.attr("viewBox", `0 0 ${width} 150`).selectAll("*").remove();
    for (const [from, to] of this.bands) {
      svg.append("rect").attr("class", "band").attr("x", x(from)).attr("width", Math.max(x(to) - x(from), 2)).attr("y", 8).attr("height", 117);
    }
    svg.append("g").attr("class", "axis").attr("transform", "translate(0,125)").call(d3.axisBottom(x).ticks(width / 90).tickFormat((/** @type {number} */ second) => `${second} s`));
    svg.append("g").attr("class", "axis").attr("transform", "translate(40,0)").call(d3.axisLeft(y).ticks(4));
    const line = d3.line().defined((/** @type {number|null} */ value) => value !== null).x((/** @type {number} */ _, /** @type {number} */ second) => x(second)).y(y);
    svg.append("path").attr("class", "series").attr("d", line(this.values));
  }

  /** @param {number|null} second */
  mark(second) {
    this.svg.selectAll(".now").remove();
    const value = this.values[second];
    if (typeof value !== "number") return;
    const mark = this.svg.append("g").attr("class", "now").attr("transform", `translate(${this.x(second)},${this.y(value)})`);
    mark.append("circle").attr("r", 4);
    mark.append("text").attr("y", this.y(value) < 30 ? 20 : -9).attr("text-anchor", second > this.values.length / 2 ? "end" : "start").text(`${second} s: ${value.toPrecision(2)}`);
  }
}
