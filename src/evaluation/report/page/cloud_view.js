// The cloud in space, seen in parallel, so that one scale holds for the whole picture.

/** @returns {any} three.js's renderer, or null where the browser has no WebGL */
function openRenderer() {
  const canvas = document.createElement("canvas");
  const context = canvas.getContext("webgl");
  return context && new THREE.WebGLRenderer({ canvas, context });
}

class CloudView extends Viewport {
  /** @param {Element} parent @param {Report} report @param {Points} points @param {Route} route */
  constructor(parent, report, points, route) {
    const ranges = [0, 1, 2].map((axis) => points.range(axis, 0.002));
    const reach = Math.hypot(...ranges.map(([low, high]) => high - low)) / 2 + 0.5;
    super(parent, [-reach, -0.6 * reach, reach, 0.6 * reach], []);
    this.report = report;
    this.points = points;
    this.route = route;
    this.gridScale = report.control.grid_scale ?? 1;
    this.middle = ranges.map(([low, high]) => (low + high) / 2);
    this.heights = ranges[2];
    this.camera = new THREE.OrthographicCamera(-1, 1, 1, -1, -50 * reach, 50 * reach);
    this.camera.rotation.set(0.75, 0, -0.5, "ZXY");
    this.colours = d3.range(256).map((/** @type {number} */ i) => d3.rgb(d3.interpolateViridis(i / 255)));
    this.renderer = openRenderer();
    this.scene = this.renderer && this.buildScene();
    // The top ceiling would hide everything else.
    const top = report.storeys[report.storeys.length - 1];
    this.cuts = [this.addCut("Cut below", this.heights[0] - 0.1), this.addCut("Cut above", top.level === false ? Infinity : top.body_height + 0.6)];
    this.caption.append(`${points.count.toLocaleString("en")} of the ${report.points.toLocaleString("en")} points. `);
    addColourKey(this.caption, "Height", d3.interpolateViridis, fixed(this.heights[0], 1), `${fixed(this.heights[1], 1)} m`);
    this.watchTurns();
    listen("place", (place) => this.showCut(place));
    listen("second", (second) => {
      this.overlay.selectAll(".now").remove();
      if (second !== null) this.addMark("now", report.walk.positions[second], 6, `${second} s`);
    });
  }

  /** @param {string} name @param {number} height @returns {HTMLInputElement} */
  addCut(name, height) {
    const [min, max] = [this.heights[0] - 0.1, this.heights[1] + 0.1];
    return addInput(this.toolbar, name, { type: "range", step: "any", min: String(min), max: String(max), value: String(Math.min(height, max)), oninput: () => this.redraw() });
  }

  /** @param {Place} place */
  showCut(place) {
    const storey = this.report.storeys[this.route.storeyOf(place)];
    if (storey.level !== false) this.cuts[1].value = String(Math.max(storey.body_height + 0.6, place[2] + 0.1));
    this.show(place);
  }

  /** @param {number} z @returns {{r: number, g: number, b: number}} */
  colourAt(z) {
    return this.colours[Math.min(Math.max(Math.round((255 * (z - this.heights[0])) / (this.heights[1] - this.heights[0] || 1)), 0), 255)];
  }

  /** @returns {any} */
  buildScene() {
    const colours = new Uint8Array(this.points.xyz.length);
    for (let i = 0; i < colours.length; i += 3) {
      ({ r: colours[i], g: colours[i + 1], b: colours[i + 2] } = this.colourAt(this.points.origin[2] + this.points.xyz[i + 2]));
    }
    const geometry = new THREE.BufferGeometry().setAttribute("position", new THREE.BufferAttribute(this.points.xyz, 3));
    geometry.setAttribute("color", new THREE.BufferAttribute(colours, 3, true));
    this.camera.position.fromArray(this.middle.map((value, axis) => value - this.points.origin[axis]));
    return new THREE.Scene().add(new THREE.Points(geometry, new THREE.PointsMaterial({ size: 1.5, sizeAttenuation: false, vertexColors: THREE.VertexColors })));
  }

  /**
   * A plain drag turns the cloud, and is not the zoom's.
   * @param {any} event @returns {boolean}
   */
  takesGesture(event) {
    return event.type === "wheel" ? super.takesGesture(event) : event.shiftKey || event.touches?.length > 1;
  }

  watchTurns() {
    /** @type {Place} */
    let pivot = this.middle;
    const turns = (/** @type {any} */ event) => (event.touches ? event.touches.length === 1 && document.activeElement === this.frame : !event.shiftKey);
    const drag = d3.drag().touchable(true).container(this.frame).clickDistance(4).filter(() => turns(d3.event)).on("start", () => {
      pivot = this.pick([this.size[0] / 2, this.size[1] / 2], 60) ?? this.middle;
    }).on("drag", () => {
      if (!turns(d3.event.sourceEvent)) return;
      const [before, { rotation }] = [this.pixelOf(pivot), this.camera];
      rotation.set(Math.min(Math.max(rotation.x - d3.event.dy / 200, 0), Math.PI), 0, rotation.z - d3.event.dx / 200);
      const after = this.pixelOf(pivot);
      this.moveTo(this.transform.translate((before[0] - after[0]) / this.transform.k, (before[1] - after[1]) / this.transform.k));
    });
    d3.select(this.frame).call(drag).style("touch-action", null);
  }

  /** @returns {() => void} */
  remember() {
    const [back, rotation] = [super.remember(), this.camera.rotation.clone()];
    return () => {
      this.camera.rotation.copy(rotation);
      back();
    };
  }

  /** @param {Place} place @returns {number[]} */
  project(place) {
    return new THREE.Vector3(...place.map((value, axis) => value - this.middle[axis])).applyQuaternion(this.camera.quaternion.clone().inverse()).toArray();
  }

  /** @param {(u: number, v: number, nearness: number, x: number, y: number, z: number) => void} visit the points between the cuts */
  forShown(visit) {
    const m = new THREE.Matrix4().makeRotationFromEuler(this.camera.rotation).elements;
    const [low, high] = this.cuts.map((cut) => cut.valueAsNumber);
    const [x0, y0, z0] = this.middle;
    this.points.forEach((x, y, z) => {
      if (z < low || z > high) return;
      const dx = x - x0, dy = y - y0, dz = z - z0;
      visit(m[0] * dx + m[1] * dy + m[2] * dz, m[4] * dx + m[5] * dy + m[6] * dz, m[8] * dx + m[9] * dy + m[10] * dz, x, y, z);
    });
  }

  /**
   * Of the points near the pixel, one that is near it and in front.
   * @param {number[]} pixel @param {number} [pixels] @returns {Place|null}
   */
  pick(pixel, pixels = SNAP_PIXELS) {
    const [[u0, v0], reach] = [this.fromPixel(pixel), pixels / this.pixelsPerMetre()];
    let [best, place] = [-Infinity, /** @type {Place|null} */ (null)];
    this.forShown((u, v, nearness, x, y, z) => {
      if (Math.abs(u - u0) > reach || Math.abs(v - v0) > reach) return;
      const score = nearness - 6 * Math.hypot(u - u0, v - v0);
      if (score > best) [best, place] = [score, [x, y, z]];
    });
    return place;
  }

  render() {
    const [[left, top], [right, bottom]] = [this.fromPixel([0, 0]), this.fromPixel(this.size)];
    const [low, high] = this.cuts.map((cut) => cut.valueAsNumber - this.points.origin[2]);
    Object.assign(this.camera, { left, top, right, bottom }).updateProjectionMatrix();
    this.renderer.clippingPlanes = [new THREE.Plane(new THREE.Vector3(0, 0, 1), -low), new THREE.Plane(new THREE.Vector3(0, 0, -1), high)];
    this.renderer.setClearColor(0xffffff);
    this.renderer.setSize(...this.size);
    this.renderer.render(this.scene, this.camera);
    this.canvas.getContext("2d").drawImage(this.renderer.domElement, 0, 0);
    this.canvas.dataset.drawn = String(this.renderer.info.render.points);
  }

  /** Without WebGL, the points are plotted as in a plan, each over those behind it. */
  plot() {
    const [width, height] = this.size;
    const nearest = new Float32Array(width * height).fill(-Infinity);
    const [[left, top], scale] = [this.fromPixel([0, 0]), this.pixelsPerMetre()];
    this.plotPoints((plot) => this.forShown((u, v, nearness, x, y, z) => {
      const column = Math.floor((u - left) * scale);
      const at = column + width * Math.floor((top - v) * scale);
      if (column < 0 || column >= width || !(nearness > nearest[at])) return;
      nearest[at] = nearness;
      const { r, g, b } = this.colourAt(z);
      plot(u, v, 0xff000000 + (b << 16) + (g << 8) + r);
    }));
  }

  drawContent() {
    if (this.renderer) this.render();
    else this.plot();
    ["x", "y", "z"].forEach((name, axis) => {
      const [u, v] = this.project(this.middle.map((value, i) => value + Number(i === axis)));
      const triad = this.overlay.append("g").attr("class", "scale-bar").attr("transform", `translate(44,${this.size[1] - 44})`);
      triad.append("path").attr("d", `M0,0L${26 * u},${-26 * v}`);
      triad.append("text").attr("x", 35 * u - 3).attr("y", 4 - 35 * v).text(name);
    });
    this.report.verdict.findings.forEach(({ place, trust }, number) => place && this.addMark(`finding ${trust}`, place, 10, String(number + 1)));
  }
}
