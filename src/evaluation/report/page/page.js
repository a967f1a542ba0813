// Fills the page from the data that is embedded in it.

/** @type {Viewport[]} the plans, then the section and the cloud */
const views = [];

/** @param {Report} report */
function showHeading({ about, control, walk, storeys, points }) {
  document.title = byId("title").textContent = about.title || `Survey of ${about.is_site ? "a site" : about.recordings[0] || "a walk"}`;
  const isOnAGrid = control.control_rms_m !== undefined;
  const facts = {
    [about.is_site ? "Walks" : "Recording"]: about.recordings.join(", ") || "not known",
    Date: about.date || "not known",
    Coordinates: control.crs || (isOnAGrid ? "the site's own grid" : "from the start of the walk"),
    Mapped: `${fixed(walk.metres, 0)} m in ${fixed(walk.seconds - d3.sum(walk.breaks_s, (/** @type {number[]} */ [from, to]) => to - from), 0)} s`,
    Storeys: storeys[0].level === false ? "none" : String(storeys.length),
    Points: points.toLocaleString("en"),
    "Made with": `packmap ${about.version}`,
  };
  for (const [name, value] of Object.entries(facts)) {
    const fact = addHtml(byId("facts"), "div");
    addHtml(fact, "dt", name);
    addHtml(fact, "dd", value);
  }
}

/** @param {Report} report @param {Route} route */
function showVerdict({ verdict, accuracy }, route) {
  byId("verdict").className = verdict.trust;
  byId("headline").textContent = verdict.headline;
  byId("accuracy").textContent = accuracy.summary;
  for (const { problem, advice, place } of verdict.findings) {
    const item = addHtml(byId("findings"), "li", place ? `${problem} At (${formatPlace(place, 1)}). ` : problem);
    const leadTo = (/** @type {Viewport} */ view) => () => {
      announce("place", place);
      view.figure.scrollIntoView({ block: "center" });
    };
    if (place) addButton(item, "Show in the plan", leadTo(views[route.storeyOf(place)]));
    if (place && byId("view-only")) addButton(item, "Show in the cloud", leadTo(views[views.length - 1]));
    addHtml(item, "em", advice);
  }
}

/** @param {Storey} storey @param {number} index @returns {string} */
function titleOf(storey, index) {
  if (storey.level === false) return "From above; there are no storeys";
  return `Storey ${index + 1}${storey.floor_seen === false ? "" : `, floor at ${fixed(storey.floor, 2)} m`}`;
}

/** @param {Report} report @param {Cloud} cloud @param {Route} route @returns {PlanView[]} */
function showPlans(report, cloud, route) {
  const section = addSection("plans", "Floor plans");
  addHtml(section, "p", "Click a view to zoom it with the wheel or to move it with a finger; Ctrl with the wheel and two fingers always do.", "hint");
  return report.storeys.map((storey, index) => {
    const plan = new PlanView(section, report, cloud, route, index);
    plan.figure.prepend(addHtml(section, "h3", titleOf(storey, index)));
    plan.caption.prepend("Grey: points. Black: walls, dashed where inferred. Green rings: loops. Orange: unsure stretches. Numbers: findings. ");
    const heights = storey.floor_seen === false || storey.level === false ? cloud.sample.range(2, 0.002) : [storey.floor - 0.3, storey.floor + 3.4];
    if (!report.about.is_flat) plan.addTool("Section", (pixel) => plan.pickTwo(pixel, (from, to) => {
      plan.readout.textContent = "The section is below the plans.";
      announce("section", { ends: [from, to], heights });
    }));
    return plan;
  });
}

/** @param {Report} report @param {Cloud} cloud @param {Route} route */
function showViews(report, cloud, route) {
  const plans = showPlans(report, cloud, route);
  // One level laser sees one height, of which the plan shows all.
  const spatial = report.about.is_flat ? [] : [new SectionView(byId("plans"), report, cloud), new CloudView(addSection("view-only", "The cloud"), report, cloud.sample, route)];
  views.push(...plans, ...spatial);
  if (spatial.length > 0) spatial[1].figure.before(addHtml(byId("view-only"), "p", "Drag to turn it, and drag with Shift or with two fingers to move it.", "hint"));
  else plans[0].caption.append(` The page holds ${cloud.sample.count.toLocaleString("en")} of the ${report.points.toLocaleString("en")} points.`);
  const section = addSection("mending", "Mend the map");
  addHtml(section, "p", "What you pick with the views' tools is listed here. Save the list into this report's folder, and run packmap again.", "hint");
  const mending = new Mending(section, report, route);
  for (const plan of report.about.is_site ? [] : plans) mending.addLoopTools(plan);
  for (const plan of report.about.is_flat ? plans : []) mending.addControlTool(plan, (place) => [...place, plan.storey.body_height]);
  for (const view of spatial) mending.addControlTool(view);
}

/** @param {Report} report */
function showGraphs({ about, accuracy, verdict, walk }) {
  if (about.is_site) return;
  const section = addSection("graphs", "Along the walk");
  const unsure = verdict.findings.filter((finding) => finding.time_s && finding.trust !== "good").map((finding) => finding.time_s);
  new Graph(section, "Stated error of the position, cm", accuracy.position_m_by_second ?? [], 100, unsure);
  new Graph(section, "Distance of the scans from their surfaces, mm rms", walk.residual_m, 1000, unsure);
  new Graph(section, "Uncertainty of the position before loops are closed, cm", walk.open_loop_sigma_m, 100, unsure);
}

/** @param {Report} report */
function showReport(report) {
  const route = new Route(report);
  showHeading(report);
  showViews(report, new Cloud(report), route);
  showVerdict(report, route);
  showGraphs(report);
  showOutsideChecks(report);
  showRooms(report);
  showCalibration(report);
  showQuality(report.quality);
  showProcessing(report);
  for (const view of views) view.resize(view.frame.clientWidth);
}

showReport(JSON.parse(byId("data").textContent));
