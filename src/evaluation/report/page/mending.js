// Loops and control points that are picked on the page, and saved as the files that packmap reads.

const LOOP_HEADER = ["action", "time_a", "time_b", "x", "y", "z", "qx", "qy", "qz", "qw"];
const CONTROL_HEADER = ["name", "crs", "role", "x", "y", "z", "sigma", "time", "offset_x", "offset_y", "offset_z", "cloud_x", "cloud_y", "cloud_z"];
// In s. The two ends of a loop lie on different passes.
const SHORTEST_LOOP = 5;

/** @param {string} text @returns {string} which a spreadsheet takes for no formula */
function inert(text) {
  return /^[=+\-@\t\r]/.test(text) && Number.isNaN(Number(text)) ? `'${text}` : text;
}

/** @param {string} name @param {string[]} header @param {string[][]} rows */
function saveCsv(name, header, rows) {
  const text = d3.csvFormatRows([header, ...rows.map((row) => header.map((_, i) => inert(row[i] ?? "")))]);
  Object.assign(document.createElement("a"), { download: name, href: URL.createObjectURL(new Blob([`${text}\n`], { type: "text/csv" })) }).click();
}

class Mending {
  /**
   * The lists start as the folder's files have them, so that saving loses nothing.
   * @param {Element} parent @param {Report} report @param {Route} route
   */
  constructor(parent, report, route) {
    this.report = report;
    this.route = route;
    this.loops = [...report.manual_loops];
    this.points = [...report.control_rows];
    /** @type {{second: number, place: Place}|null} */
    this.loopStart = null;
    this.lists = addHtml(parent, "div");
    this.form = Object.assign(addHtml(parent, "form", "", "controls"), { hidden: true });
    this.showLists();
  }

  /** @param {PlanView} plan */
  addLoopTools(plan) {
    plan.addTool("Add loop", (pixel) => this.pickLoopEnd(plan, pixel));
    plan.addTool("Forbid loop", (pixel) => this.forbidLoop(plan, pixel));
  }

  /** @param {Viewport} view @param {(place: Place) => Place} [completed] */
  addControlTool(view, completed = (place) => place) {
    view.addTool("Control point", (pixel) => {
      view.showCoordinates(pixel);
      if (view.marked) this.askForSurvey(completed(view.marked));
    });
  }

  /** @param {PlanView} plan @param {number[]} pixel */
  pickLoopEnd(plan, pixel) {
    const start = this.loopStart;
    const second = plan.secondNear(pixel, (other) => !start || Math.abs(other - start.second) > SHORTEST_LOOP);
    if (second === null) {
      plan.readout.textContent = start ? "Click on another pass of the path." : "Click on the path.";
      return;
    }
    plan.marked = this.report.walk.positions[second];
    this.loopStart = start ? null : { second, place: plan.marked };
    plan.readout.textContent = start ? `A loop from ${start.second} s to ${second} s is listed below.` : `At ${second} s. Now click where the path comes to the same place again.`;
    if (!start) return;
    plan.mendedLoops.push([start.place, plan.marked]);
    this.loops.push(["add", ...[start.second, second].sort(d3.ascending).map((one) => this.route.timeAt(one))]);
    this.showLists();
  }

  /** @param {PlanView} plan @param {number[]} pixel */
  forbidLoop(plan, pixel) {
    const loops = this.report.walk.loops.filter((loop) => plan.holds(loop.a));
    const distances = loops.map(({ a, b }) => levelDistance(nearestOnLine(pixel, plan.pixelOf(a), plan.pixelOf(b)), pixel));
    const nearest = d3.scan(distances);
    const isHit = distances[nearest] < 2 * SNAP_PIXELS;
    plan.readout.textContent = isHit ? "The loop is listed below as forbidden." : "Click on a green ring.";
    if (!isHit) return;
    plan.mendedLoops.push([loops[nearest].a, loops[nearest].b]);
    this.loops.push(["forbid", loops[nearest].time_a, loops[nearest].time_b]);
    this.showLists();
  }

  /** @param {Place} picked */
  askForSurvey(picked) {
    const { form } = this;
    form.replaceChildren(`Picked at ${formatPlace(picked, 3)}. As surveyed: `);
    const name = addInput(form, "Name", { name: "name", required: true });
    const surveyed = ["x (east)", "y (north)", "z"].map((title) => addInput(form, title, { name: title[0], type: "number", step: "any", required: true }));
    const isCheck = addInput(form, "Only a check", { type: "checkbox" });
    // A name from the list brings its coordinates.
    name.oninput = () => this.points.find((row) => row[0] === name.value)?.slice(3, 6).forEach((value, axis) => (surveyed[axis].value = value));
    addHtml(form, "button", "List it");
    form.onsubmit = (event) => {
      event.preventDefault();
      const sigma = this.points.find((row) => row[0] === name.value)?.[6] ?? "";
      this.points = this.points.filter((row) => row[0] !== name.value);
      this.points.push([name.value, "", isCheck.checked ? "check" : "control", ...surveyed.map((input) => input.value), sigma, "", "", "", "", ...picked.map((value) => value.toFixed(4))]);
      form.hidden = true;
      this.showLists();
    };
    form.hidden = false;
    name.focus();
  }

  /** @param {string} file @param {string[]} header @param {string[][]} rows @param {(row: string[]) => string} describe */
  showList(file, header, rows, describe) {
    if (rows.length === 0) return;
    const list = addHtml(this.lists, "ul");
    rows.forEach((row, index) => addButton(addHtml(list, "li", `${describe(row)} `), "Remove", () => {
      rows.splice(index, 1);
      this.showLists();
    }));
    addButton(this.lists, `Save ${file}`, () => saveCsv(file, header, rows));
  }

  showLists() {
    const second = (/** @type {string} */ time) => fixed(Number(time) - Number(this.report.walk.start), 0);
    this.lists.replaceChildren();
    this.showList("manual_loops.csv", LOOP_HEADER, this.loops, ([action, a, b]) => `${action === "add" ? "Add" : "Forbid"} the loop from ${second(a)} s to ${second(b)} s`);
    // All points of a file are in one system.
    const crs = this.report.control_rows[0]?.[1] ?? "";
    for (const row of this.points) row[1] = crs;
    this.showList("control_points.csv", CONTROL_HEADER, this.points, (row) => `${row[0]}: ${row[2]} at ${row.slice(3, 6).join(", ")}`);
  }
}
