// An upright cut along a line that was picked in a plan.

const SECTION_POINT_COLOUR = 0xff29231d;

class SectionView extends Viewport {
  /** @param {Element} parent @param {Report} report @param {Cloud} cloud */
  constructor(parent, report, cloud) {
    super(parent, [0, 0, 1, 1], ["along the cut, m", "z, m"]);
    this.cloud = cloud;
    this.total = report.points;
    this.gridScale = report.control.grid_scale ?? 1;
    this.from = [0, 0];
    this.along = [1, 0];
    this.length = 0;
    this.figure.hidden = true;
    this.depth = addInput(this.toolbar, "Depth, m", { type: "number", min: "0.02", step: "0.1", value: "0.5", oninput: () => this.redraw() });
    listen("section", ({ ends, heights }) => this.cut(ends, heights));
  }

  /** @param {number[][]} ends @param {number[]} heights */
  cut([from, to], heights) {
    this.length = Math.max(levelDistance(from, to), 0.01);
    this.from = from;
    this.along = [(to[0] - from[0]) / this.length, (to[1] - from[1]) / this.length];
    this.bounds = [0, heights[0], this.length, heights[1]];
    this.figure.hidden = false;
    this.picks.length = 0;
    this.marked = null;
    this.resize(this.frame.clientWidth);
    this.moveTo(d3.zoomIdentity);
    this.figure.scrollIntoView({ block: "nearest" });
  }

  /** @param {Place} place @returns {number[]} */
  project([x, y, z]) {
    return [(x - this.from[0]) * this.along[0] + (y - this.from[1]) * this.along[1], z];
  }

  /** @param {number[]} pixel @returns {Place} */
  pick(pixel) {
    const [u, z] = this.fromPixel(pixel);
    return [this.from[0] + u * this.along[0], this.from[1] + u * this.along[1], z];
  }

  drawContent() {
    const reach = (this.depth.valueAsNumber || 0.5) / 2;
    const [[x0, y0], [dx, dy]] = [this.from, this.along];
    const corners = [0, this.length].flatMap((u) => [-reach, reach].map((aside) => [x0 + u * dx - aside * dy, y0 + u * dy + aside * dx]));
    const sets = this.cloud.within(corners);
    const count = this.plotPoints((plot) => sets.forEach((set) => set.forEach((x, y, z) => {
      const u = (x - x0) * dx + (y - y0) * dy;
      if (u >= 0 && u <= this.length && Math.abs((y - y0) * dx - (x - x0) * dy) < reach) plot(u, z, SECTION_POINT_COLOUR);
    })));
    const isWhole = sets[0] !== this.cloud.sample || this.cloud.sample.count >= this.total;
    const share = isWhole ? "all that the cloud has here" : `about ${d3.format(".2~p")(this.cloud.sample.count / this.total)} of the cloud's`;
    this.caption.textContent = `A section from (${formatPlace(this.from, 2)}), with ${count.toLocaleString("en")} points: ${share}.`;
  }
}
