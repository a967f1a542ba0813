// Fills the page from the data that is embedded in it.

const byId = (/** @type {string} */ id) => document.getElementById(id);
const fixed = (/** @type {number[]} */ values, /** @type {number} */ digits, factor = 1) =>
  values.map((value) => (factor * value).toFixed(digits));

/** @param {any} report */
function showVerdict(report) {
  byId("verdict").className = report.verdict.trust;
  byId("headline").textContent = report.verdict.headline;
  byId("accuracy").textContent = report.accuracy.summary;
  byId("facts").textContent =
    `${report.walk.metres.toFixed(0)} m walked in ${report.walk.seconds.toFixed(0)} s. ` +
    `Storeys: ${report.storeys.length}. Points: ${report.points.toLocaleString("en")}. ` +
    `Coordinates: ${report.control.crs || (report.control.points.length ? "the site's own" : "from the start of the walk")}.`;
  for (const finding of report.verdict.findings) {
    const place = finding.place ? ` At (${fixed(finding.place, 1).join(", ")}).` : "";
    addHtml(addHtml(byId("findings"), "li", finding.problem + place), "em", finding.advice);
  }
}

/** @param {any} report */
function showCloud(report) {
  const view = new CloudView(/** @type {HTMLCanvasElement} */ (byId("view")), report.cloud);
  const [min, max] = view.heights();
  // The top ceiling would hide everything else.
  const start = [min, Math.min(report.storeys.at(-1).body_height + 0.6, max)];
  ["cut-low", "cut-high"].forEach((id, end) => {
    const slider = Object.assign(byId(id), { min, max, value: start[end] });
    const showCut = () => {
      view.cut[end] = Number(slider.value);
      byId(`${id}-text`).textContent = `${view.cut[end].toFixed(2)} m`;
      view.draw();
    };
    slider.oninput = showCut;
    showCut();
  });
}

/** @param {any} control @returns {void} */
function showControl(control) {
  if (control.points.length === 0) return void addHtml(byId("control"), "p", "None were given, so nothing outside the walk checks its scale.");
  addTable(byId("control"), ["Point", "Role", "x, m", "y, m", "z, m", "Δx, cm", "Δy, cm", "Δz, cm", "Error, cm"],
    control.points.map((/** @type {any} */ point) =>
      [point.name, point.role, ...fixed(point.position, 3), ...fixed([...point.error, point.error_m], 1, 100)]));
  for (const role of ["control", "check"]) {
    const rms = control[`${role}_rms_m`];
    if (rms !== undefined) addHtml(byId("control"), "p", `The ${role} points are met to ${(100 * rms).toFixed(1)} cm rms.`);
  }
}

/** @param {any[]} lasers */
function showCalibration(lasers) {
  const row = (/** @type {string} */ name, /** @type {string} */ when, /** @type {any} */ rig) => [
    name, when, ...fixed(rig.translation, 1, 100), ...fixed(rig.rpy_deg, 2), ...fixed([rig.time_offset], 1, 1000),
    rig.range_scale.toFixed(4), ...fixed([rig.range_offset], 1, 1000)];
  addTable(byId("calibration"),
    ["Laser", "", "x, cm", "y, cm", "z, cm", "Roll, °", "Pitch, °", "Yaw, °", "Clock, ms", "Range scale", "Range offset, mm"],
    lasers.flatMap((laser) => [row(laser.name, "given", laser.before), row("", "found", laser.after)]));
}

/** @param {Object<string, number>} quality */
function showQuality(quality) {
  const value = (/** @type {string} */ name, /** @type {number} */ digits, /** @type {string} */ unit, factor = 1) =>
    name in quality ? `${(factor * quality[name]).toFixed(digits)}${unit}` : "none found";
  addTable(byId("quality"), ["Check", "Result", "Left out by its gate"], [
    ["Points to their planes, median", value("residual_median_m", 1, " mm", 1000), value("residual_dropped_pct", 1, " % of the points")],
    ["Thickness of surfaces, median", value("thickness_median_m", 1, " mm", 1000), value("thickness_cells_dropped", 0, " cells")],
    ["Corners off a right angle, median", value("right_angle_median_deg", 2, "°"), value("right_angle_pairs_dropped", 0, " pairs")],
    ["A wall's faces off parallel, median", value("parallel_median_deg", 2, "°"), value("parallel_pairs_dropped", 0, " pairs")],
    ["Thickness of walls, median", value("wall_thickness_median_m", 1, " cm", 100), ""]]);
}

/** @param {any} report */
function showReport(report) {
  showVerdict(report);
  report.storeys.forEach((/** @type {any} */ storey, /** @type {number} */ index) => {
    const floor = storey.floor_seen === false ? "floor not seen" : `floor at ${storey.floor.toFixed(2)} m`;
    addHtml(byId("plans"), "h3", storey.level === false ? "From above; there are no storeys" : `Storey ${index + 1}, ${floor}`);
    addPlan(byId("plans"), report, index);
  });
  showCloud(report);
  const unsure = report.verdict.findings.flatMap((/** @type {any} */ finding) => (finding.time_s ? [finding.time_s] : []));
  addGraph(byId("stated"), (report.accuracy.position_m_by_second ?? []).map((/** @type {number} */ metres) => 100 * metres), unsure);
  addGraph(byId("residuals"), report.walk.residual_m.map((/** @type {number} */ metres) => 1000 * metres), unsure);
  addGraph(byId("uncertainty"), report.walk.open_loop_sigma_m.map((/** @type {number} */ metres) => 100 * metres), unsure);
  showControl(report.control);
  showCalibration(report.calibration);
  for (const sensor of report.changes) {
    for (const [key, what] of [["turn_deg", "turned on the rig, degrees"], ["zoom_pct", "zoomed, %"]]) {
      if (!sensor[key]) continue;
      addHtml(byId("calibration"), "h3", `How far '${sensor.name}' has ${what}`);
      addGraph(byId("calibration"), sensor[key], []);
    }
  }
  showQuality(report.quality);
  for (const repair of report.repairs.length ? report.repairs : ["None were needed."]) addHtml(byId("repairs"), "p", repair);
  addTable(byId("stages"), ["Stage", "Time, s", "CPU, s", "Peak memory, MB"],
    report.stages.map((/** @type {any} */ stage) => [stage.name, ...fixed([stage.wall_s, stage.cpu_s], 1), String(stage.peak_memory_mb)]));
}

showReport(JSON.parse(byId("data").textContent));
