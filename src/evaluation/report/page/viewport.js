// A view that zooms and pans, with axes, a scale bar, a ruler and views to return to. It works in metres u to the right
// and v up. Its subclasses say how places map to those, and draw the content.

const PRINTED_WIDTH = 680;

class Viewport {
  /** @param {Element} parent @param {number[]} bounds u0, v0, u1, v1 @param {string[]} axes their titles; none for no axes */
  constructor(parent, bounds, axes) {
    this.figure = addHtml(parent, "figure", "", "view");
    this.toolbar = addHtml(this.figure, "div", "", "controls");
    this.frame = Object.assign(addHtml(this.figure, "div", "", "frame"), { tabIndex: 0 });
    this.canvas = this.frame.appendChild(document.createElement("canvas"));
    this.overlay = d3.select(this.frame).append("svg");
    this.caption = addHtml(this.figure, "figcaption");
    this.readout = addHtml(this.figure, "output", "", "readout");
    Object.assign(this.readout, { ariaLive: "polite" });
    this.bounds = bounds;
    this.axes = axes;
    this.gridScale = 1;
    this.size = [0, 0];
    this.transform = d3.zoomIdentity;
    this.isWaiting = false;
    /** @type {Place[]} */
    this.picks = [];
    /** @type {Place|null} */
    this.marked = null;
    /** @type {(point: number[]) => void} */
    this.useTool = () => {};
    this.watchGestures();
    this.addTool("Coordinates", (point) => this.showCoordinates(point)).click();
    this.addTool("Ruler", (point) => this.pickTwo(point, (from, to) => this.showLength(from, to)));
    this.savedViews = addHtml(this.toolbar, "span", "", "saved");
    addButton(this.savedViews, "Whole", () => this.moveTo(d3.zoomIdentity));
    addButton(this.savedViews, "Keep view", () => this.keepView());
    new ResizeObserver(() => this.resize(this.frame.clientWidth)).observe(this.frame);
    addEventListener("beforeprint", () => this.resize(PRINTED_WIDTH));
    addEventListener("afterprint", () => this.resize(this.frame.clientWidth));
    listen("points", () => this.redraw());
  }

  /**
   * The wheel and one finger scroll the page, until the view is clicked.
   * @param {any} event @returns {boolean}
   */
  takesGesture(event) {
    const isActive = document.activeElement === this.frame;
    if (event.type === "wheel") return event.ctrlKey || isActive;
    return event.touches ? event.touches.length > 1 || isActive : !event.button;
  }

  watchGestures() {
    this.zoom = d3.zoom().touchable(true).scaleExtent([0.2, 20000]).clickDistance(4).filter(() => this.takesGesture(d3.event)).on("zoom", () => {
      this.transform = d3.event.transform;
      this.redraw();
    });
    d3.select(this.frame).call(this.zoom).on("dblclick.zoom", null).style("touch-action", null).on("click", () => {
      this.frame.focus({ preventScroll: true });
      this.useTool(d3.mouse(this.frame));
      this.redraw();
    });
    this.frame.addEventListener("pointerleave", (event) => event.pointerType === "mouse" && this.frame.blur());
    this.frame.addEventListener("keydown", (event) => event.key === "Escape" && this.frame.blur());
  }

  /** @param {string} name @param {(point: number[]) => void} use takes a click's pixel @returns {HTMLElement} */
  addTool(name, use) {
    const button = addButton(this.toolbar, name, () => {
      for (const other of this.toolbar.querySelectorAll("[aria-pressed]")) other.setAttribute("aria-pressed", String(other === button));
      this.useTool = use;
      this.picks = [];
    });
    button.setAttribute("aria-pressed", "false");
    return button;
  }

  /** @param {any} transform */
  moveTo(transform) {
    d3.select(this.frame).call(this.zoom.transform, transform);
  }

  /** @returns {() => void} a way back to what is shown now */
  remember() {
    const middle = this.fromPixel([this.size[0] / 2, this.size[1] / 2]);
    const { k } = this.transform;
    return () => this.centreOn(middle, k);
  }

  keepView() {
    addButton(this.savedViews, `View ${this.savedViews.children.length - 1}`, this.remember());
  }

  /** @param {number[]} uv @param {number} k how many times larger than the whole */
  centreOn(uv, k) {
    const [x, y] = this.transform.invert(this.toPixel(uv));
    this.moveTo(d3.zoomIdentity.translate(this.size[0] / 2, this.size[1] / 2).scale(k).translate(-x, -y));
  }

  /**
   * Marks a place, and zooms to about ten metres around it.
   * @param {Place} place
   */
  show(place) {
    this.marked = place;
    this.centreOn(this.project(place), Math.max(1, ((this.size[0] / 20) * this.transform.k) / this.pixelsPerMetre()));
  }

  /** @param {number} width */
  resize(width) {
    const [u0, v0, u1, v1] = this.bounds;
    const height = Math.round(width * Math.min(Math.max((v1 - v0) / (u1 - u0) + 0.08, width < 500 ? 0.8 : 0.4), width < 500 ? 1.1 : 0.72));
    if (width === 0 || (width === this.size[0] && height === this.size[1])) return;
    const back = this.size[0] > 0 ? this.remember() : null;
    this.size = [width, height];
    this.overlay.attr("viewBox", `0 0 ${width} ${height}`);
    Object.assign(this.canvas, { width, height });
    back?.();
    this.draw();
  }

  /** @returns {number} */
  pixelsPerMetre() {
    const [u0, v0, u1, v1] = this.bounds;
    return this.transform.k * Math.min((this.size[0] - 70) / (u1 - u0), (this.size[1] - 50) / (v1 - v0));
  }

  /** @param {number[]} uv @returns {number[]} */
  toPixel([u, v]) {
    const [u0, v0, u1, v1] = this.bounds;
    const [x, y] = this.transform.apply([this.size[0] / 2, this.size[1] / 2]);
    return [x + this.pixelsPerMetre() * (u - (u0 + u1) / 2), y - this.pixelsPerMetre() * (v - (v0 + v1) / 2)];
  }

  /** @param {number[]} pixel @returns {number[]} */
  fromPixel([x, y]) {
    const [left, top] = this.toPixel(this.bounds);
    return [this.bounds[0] + (x - left) / this.pixelsPerMetre(), this.bounds[1] - (y - top) / this.pixelsPerMetre()];
  }

  /** @param {Place} place @returns {number[]} */
  pixelOf(place) {
    return this.toPixel(this.project(place));
  }

  /** @param {Place} place @returns {number[]} u and v */
  project(place) {
    return place;
  }

  /** @param {number[]} pixel @returns {Place|null} what a click there means */
  pick(pixel) {
    return this.fromPixel(pixel);
  }

  /** @param {number[]} pixel */
  showCoordinates(pixel) {
    this.marked = this.pick(pixel);
    this.readout.textContent = this.marked ? `At ${formatPlace(this.marked, 3)}` : "There is no point here.";
  }

  /** @param {number[]} pixel @param {(from: Place, to: Place) => void} use is called on the second click */
  pickTwo(pixel, use) {
    const place = this.pick(pixel);
    if (place) this.picks = this.picks.length === 1 ? [this.picks[0], place] : [place];
    this.readout.textContent = place ? "Now click the other end." : "There is no point here.";
    if (place && this.picks.length === 2) use(this.picks[0], place);
  }

  /** @param {Place} from @param {Place} to */
  showLength(from, to) {
    const level = Math.hypot(to[0] - from[0], to[1] - from[1]) / this.gridScale;
    const rise = Math.abs((to[2] ?? 0) - (from[2] ?? 0));
    const parts = rise > 0.005 ? `: ${fixed(level, 3)} m level, and ${fixed(rise, 3)} m in height` : "";
    this.readout.textContent = `Length ${fixed(Math.hypot(level, rise), 3)} m${parts}`;
  }

  redraw() {
    if (this.isWaiting) return;
    this.isWaiting = true;
    requestAnimationFrame(() => {
      this.isWaiting = false;
      this.draw();
    });
  }

  draw() {
    if (this.size[0] === 0) return;
    this.overlay.selectAll("*").remove();
    this.drawContent();
    this.drawAxes();
    this.drawScaleBar();
    if (this.picks.length > 0) this.addLine("ruler", this.picks);
    for (const place of this.picks) this.addMark("ruler", place, 3);
    if (this.marked) this.addMark("marked", this.marked, 14);
  }

  drawContent() {}

  /** @param {(plot: (u: number, v: number, colour: number) => void) => void} each gives the points, as ABGR @returns {number} how many are in sight */
  plotPoints(each) {
    const [width, height] = this.size;
    const image = new ImageData(width, height);
    const pixels = new Uint32Array(image.data.buffer);
    const [left, top] = this.fromPixel([0, 0]);
    const scale = this.pixelsPerMetre();
    const isLarge = scale > 90;
    let count = 0;
    each((u, v, colour) => {
      const x = Math.floor((u - left) * scale);
      const y = Math.floor((top - v) * scale);
      if (x < 0 || y < 0 || x >= width - 1 || y >= height - 1) return;
      const at = x + y * width;
      pixels[at] = colour;
      if (isLarge) pixels[at + 1] = pixels[at + width] = pixels[at + width + 1] = colour;
      count++;
    });
    this.canvas.getContext("2d").putImageData(image, 0, 0);
    this.canvas.dataset.drawn = String(count);
    return count;
  }

  /** @param {string} kind @param {Place[]} places @returns {any} */
  addLine(kind, places) {
    return this.overlay.append("path").attr("class", kind).attr("d", d3.line()(places.map((place) => this.pixelOf(place))));
  }

  /** @param {string} kind @param {Place} place @param {number} radius in pixels @param {string} [label] */
  addMark(kind, place, radius, label = "") {
    const mark = this.overlay.append("g").attr("class", kind).attr("transform", `translate(${this.pixelOf(place)})`);
    mark.append("circle").attr("r", radius);
    if (label) mark.append("text").attr("dy", "0.35em").attr("x", radius < 8 ? radius + 3 : 0).text(label);
  }

  drawAxes() {
    if (this.axes.length === 0) return;
    const [width, height] = this.size;
    const [low, high] = [this.fromPixel([0, height]), this.fromPixel([width, 0])];
    const [across, upright] = [[0, width], [height, 0]].map((range, axis) => d3.scaleLinear().domain([low[axis], high[axis]]).range(range));
    const group = () => this.overlay.append("g").attr("class", "axis");
    group().attr("transform", `translate(0,${height - 1})`).call(d3.axisTop(across).ticks(width / 130, "f"));
    group().call(d3.axisRight(upright).ticks(height / 90, "f"));
    group().append("text").attr("x", width - 6).attr("y", height - 26).attr("text-anchor", "end").text(this.axes[0]);
    group().append("text").attr("x", 70).attr("y", 16).text(this.axes[1]);
  }

  drawScaleBar() {
    const metres = d3.tickStep(0, 90 / this.pixelsPerMetre(), 1);
    const bar = this.overlay.append("g").attr("class", "scale-bar").attr("transform", `translate(${this.size[0] - 12},24)`);
    bar.append("path").attr("d", `M0,-4V0H${-metres * this.pixelsPerMetre()}V-4`);
    bar.append("text").attr("x", -4).attr("y", -6).attr("text-anchor", "end").text(`${d3.format("~g")(metres)} m`);
  }
}
