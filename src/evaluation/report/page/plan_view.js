// One storey from above: its points at chest height, its rooms, the path and the findings.

const PLAN_POINT_COLOUR = 0xff8a8178;
const SNAP_PIXELS = 8;

/** @param {number[]} flat @returns {number[][]} */
function inPairs(flat) {
  return flat.flatMap((x, i) => (i % 2 === 0 ? [[x, flat[i + 1]]] : []));
}

/** @param {number[]} point @param {number[]} from @param {number[]} to @returns {number[]} */
function nearestOnLine(point, from, to) {
  const [dx, dy] = [to[0] - from[0], to[1] - from[1]];
  const along = Math.min(Math.max(((point[0] - from[0]) * dx + (point[1] - from[1]) * dy) / (dx * dx + dy * dy || 1), 0), 1);
  return [from[0] + along * dx, from[1] + along * dy];
}

/** @param {number[]} a @param {number[]} b @returns {number} */
function levelDistance(a, b) {
  return Math.hypot(a[0] - b[0], a[1] - b[1]);
}

class PlanView extends Viewport {
  /** @param {Element} parent @param {Report} report @param {Cloud} cloud @param {Route} route @param {number} index of the storey */
  constructor(parent, report, cloud, route, index) {
    const storey = report.storeys[index];
    const shapes = storey.layout?.shapes ?? storey.walls.map((points) => ({ layer: "WALLS", closed: false, size_m: 0, points }));
    const seconds = route.seconds.filter((second) => route.storeyOf(report.walk.positions[second]) === index);
    const places = [...shapes.flatMap((shape) => inPairs(shape.points)), ...seconds.map((second) => report.walk.positions[second])];
    const [xs, ys] = [0, 1].map((axis) => d3.extent([...places.map((place) => place[axis]), ...cloud.sample.range(axis, 0.02)]));
    super(parent, [xs[0] - 0.5, ys[0] - 0.5, xs[1] + 0.5, ys[1] + 0.5], ["x, m", "y, m"]);
    this.report = report;
    this.cloud = cloud;
    this.route = route;
    this.index = index;
    this.storey = storey;
    this.shapes = shapes;
    this.seconds = seconds;
    this.gridScale = report.control.grid_scale ?? 1;
    /** @type {Place[][]} */
    this.mendedLoops = [];
    /** @type {number|null} */
    this.second = null;
    if (route.worstError > 0) addColourKey(this.caption, "The path's stated error", Route.colour, "0", `${fixed(100 * route.worstError, 1)} cm`);
    this.frame.addEventListener("pointermove", (event) => announce("second", this.secondNear(d3.clientPoint(this.frame, event))));
    listen("second", (second) => this.markSecond(second));
    listen("place", (place) => this.holds(place) && this.show(place));
  }

  /** @param {Place} place @returns {boolean} */
  holds(place) {
    return this.route.storeyOf(place) === this.index;
  }

  /**
   * A click near a wall's end or face lands on it.
   * @param {number[]} pixel @returns {Place}
   */
  pick(pixel) {
    const place = this.fromPixel(pixel);
    const walls = this.shapes.filter((shape) => shape.layer === "WALLS").map((shape) => inPairs(shape.points));
    for (const candidates of [walls.flat(), walls.map(([from, to]) => nearestOnLine(place, from, to))]) {
      const nearest = candidates[d3.scan(candidates.map((candidate) => levelDistance(candidate, place)))];
      if (nearest && levelDistance(nearest, place) < Math.min(SNAP_PIXELS / this.pixelsPerMetre(), 0.25)) return nearest;
    }
    return place;
  }

  /** @param {number[]} pixel @param {(second: number) => boolean} [isAllowed] @returns {number|null} */
  secondNear(pixel, isAllowed = () => true) {
    const place = this.fromPixel(pixel);
    const seconds = this.seconds.filter(isAllowed);
    const distances = seconds.map((second) => levelDistance(this.report.walk.positions[second], place));
    const nearest = d3.scan(distances);
    return distances[nearest] < Math.max(0.8, (2 * SNAP_PIXELS) / this.pixelsPerMetre()) ? seconds[nearest] : null;
  }

  /** @param {number|null} second */
  markSecond(second) {
    this.second = second;
    this.overlay.selectAll(".now").remove();
    if (second !== null && this.holds(this.report.walk.positions[second])) this.addMark("now", this.report.walk.positions[second], 6, `${second} s`);
  }

  drawContent() {
    const takesAll = this.storey.level === false || (this.report.about.is_flat && this.report.storeys.length === 1);
    const [low, high] = takesAll ? [-Infinity, Infinity] : [this.storey.body_height - 0.35, this.storey.body_height + 0.55];
    const sets = this.cloud.within([this.fromPixel([0, 0]), this.fromPixel(this.size)]);
    this.plotPoints((plot) => sets.forEach((set) => set.forEach((x, y, z) => z > low && z < high && plot(x, y, PLAN_POINT_COLOUR))));
    this.drawLayout();
    this.drawPath();
    this.drawLoops();
    for (const point of this.report.control.points) if (this.holds(point.position)) this.addMark("surveyed", point.position, 5, point.name);
    // The worst goes on top.
    for (const [number, { place, trust }] of [...this.report.verdict.findings.entries()].reverse()) {
      if (place && this.holds(place)) this.addMark(`finding ${trust}`, place, 10, String(number + 1));
    }
    this.markSecond(this.second);
  }

  drawLayout() {
    const outlines = new Map();
    for (const { layer, closed, size_m: radius, points } of this.shapes) {
      const places = inPairs(points);
      const pixels = places.map((place) => this.toPixel(place));
      if (places.length === 1) this.addMark("layout COLUMNS", places[0], radius * this.pixelsPerMetre());
      else outlines.set(layer, `${outlines.get(layer) ?? ""}M${pixels.join("L")}${closed ? "Z" : ""}`);
    }
    // Close up, the drawn walls would hide the points that they stand for.
    for (const [layer, outline] of outlines) this.overlay.append("path").attr("class", `layout ${layer}`).attr("d", outline).attr("opacity", this.pixelsPerMetre() > 150 ? 0.3 : 1);
    for (const room of this.storey.layout?.rooms ?? []) {
      if (Math.sqrt(room.area_m2) * this.pixelsPerMetre() < 45) continue;
      const [x, y] = this.toPixel(room.label);
      this.overlay.append("text").attr("class", "room").attr("x", x).attr("y", y - 12).text(room.number);
    }
  }

  /** @param {number[]} seconds @returns {string} the steps that start at these, in SVG's notation */
  stepsFrom(seconds) {
    const { positions } = this.report.walk;
    return seconds.filter((second) => second + 1 < positions.length && this.route.joins(second, second + 1))
      .map((second) => `M${this.pixelOf(positions[second])}L${this.pixelOf(positions[second + 1])}`).join("");
  }

  drawPath() {
    const { positions } = this.report.walk;
    const spans = this.report.verdict.findings.filter((finding) => finding.time_s && finding.trust !== "good").map((finding) => finding.time_s);
    const unsure = this.seconds.filter((second) => spans.some(([from, to]) => second + 1 > from && second < to));
    this.overlay.append("path").attr("class", "unsure").attr("d", this.stepsFrom(unsure));
    for (const { key, values } of d3.nest().key((/** @type {number} */ second) => this.route.colourAt(second)).entries(this.seconds)) {
      this.overlay.append("path").attr("class", "path").attr("stroke", key).attr("d", this.stepsFrom(values));
    }
    let last = [Infinity, Infinity];
    for (const second of this.seconds.filter((one) => one + 1 < positions.length && this.route.joins(one, one + 1))) {
      const [from, to] = [positions[second], positions[second + 1]].map((place) => this.pixelOf(place));
      if (levelDistance(from, last) < 90 || levelDistance(positions[second], positions[second + 1]) < 0.15) continue;
      this.overlay.append("path").attr("class", "arrow").attr("fill", this.route.colourAt(second)).attr("d", "M6,0L-5,4.5L-5,-4.5Z")
        .attr("transform", `translate(${from}) rotate(${(180 / Math.PI) * Math.atan2(to[1] - from[1], to[0] - from[0])})`);
      last = from;
    }
    if (this.holds(positions[0])) this.addMark("start", positions[0], 4, "start");
  }

  /** Both ends of a loop mostly lie on one spot, so each gets a ring. */
  drawLoops() {
    for (const { a, b } of this.report.walk.loops.filter((loop) => this.holds(loop.a))) {
      this.addLine("loop", [a, b]);
      this.addMark("loop", a, 6);
    }
    for (const ends of this.mendedLoops.filter(([a]) => this.holds(a))) {
      this.addLine("mended", ends);
      this.addMark("mended", ends[0], 9);
    }
  }
}
