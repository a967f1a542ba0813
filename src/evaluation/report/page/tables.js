// The report's tables. A part that has nothing to say is left out.

/** @param {Report} report */
function showOutsideChecks({ control, lengths }) {
  const section = addSection("control", "Checks from outside");
  const centimetres = (/** @type {number} */ metres) => fixed(100 * metres, 1);
  if (control.gnss) {
    addHtml(section, "p", `${control.gnss.used} satellite fixes are met to ${centimetres(control.gnss.rms_m)} cm rms, and ${control.gnss.left_out} are left out as wrong.`);
  }
  if (control.points.length > 0) {
    addTable(section, ["Point", "Role", "x, m", "y, m", "z, m", "Δx, cm", "Δy, cm", "Δz, cm", "Error, cm"],
      control.points.map((point) => [point.name, point.role, ...point.position.map((value) => fixed(value, 3)), ...[...point.error, point.error_m].map(centimetres)]));
  }
  for (const [role, rms] of Object.entries({ control: control.control_rms_m, check: control.check_rms_m })) {
    if (rms !== undefined) addHtml(section, "p", `The ${role} points are met to ${centimetres(rms)} cm rms.`);
  }
  if (lengths.length > 0) {
    addTable(section, ["Length", "Taped, m", "In the map, m", "Error, cm"],
      lengths.map(({ name, taped_m: taped, mapped_m: mapped }) => [name, fixed(taped, 3), fixed(mapped, 3), centimetres(mapped - taped)]));
  }
  if (section.children.length === 1) addHtml(section, "p", "There are no control points, fixes or taped lengths, so nothing outside the walk checks its scale.");
}

/** @param {Report} report */
function showCalibration({ sensors, changes }) {
  if (sensors.length === 0) return;
  const section = addSection("calibration", "Calibration");
  const rows = sensors.flatMap(({ name, kind, calibrated, corrections }) => {
    const sensor = `${name} (${kind})`;
    if (!calibrated) return [[sensor, "not calibrated; taken as given", "", ""]];
    return corrections.map(({ quantity, unit, change, sigma }, i) =>
      [i === 0 ? sensor : "", quantity, `${d3.format(".3~r")(change)} ${unit}`, sigma === null ? "not measured" : `${d3.format(".2~r")(sigma)} ${unit}`]);
  });
  addTable(section, ["Sensor", "Quantity", "From the given rig", "Standard deviation"], rows);
  for (const { name, turn_deg: turns, zoom_pct: zooms } of changes) {
    new Graph(section, `How far '${name}' has turned on the rig, degrees`, turns, 1, []);
    if (zooms) new Graph(section, `How far '${name}' has zoomed, %`, zooms, 1, []);
  }
}

/** @param {Object<string, number>} quality */
function showQuality(quality) {
  const value = (/** @type {string} */ name, /** @type {number} */ digits, /** @type {string} */ unit, factor = 1) =>
    (name in quality ? `${fixed(factor * quality[name], digits)}${unit}` : "not measured");
  addTable(addSection("quality", "Checks of the map"), ["Check", "Result", "Left out by its gate"], [
    ["Points to their planes, median", value("residual_median_m", 1, " mm", 1000), value("residual_dropped_pct", 1, " % of the points")],
    ["Thickness of surfaces, median", value("thickness_median_m", 1, " mm", 1000), value("thickness_cells_dropped", 0, " cells")],
    ["Corners off a right angle, median", value("right_angle_median_deg", 2, "°"), value("right_angle_pairs_dropped", 0, " pairs")],
    ["A wall's faces off parallel, median", value("parallel_median_deg", 2, "°"), value("parallel_pairs_dropped", 0, " pairs")],
    ["Thickness of walls, median", value("wall_thickness_median_m", 1, " cm", 100), ""],
  ].map(([check, result, dropped]) => [check, result, result === "not measured" ? "" : dropped]));
}

/** @param {Report} report */
function showRooms({ storeys }) {
  const rooms = storeys.flatMap((storey) => storey.layout?.rooms ?? []);
  if (rooms.length === 0) return;
  addTable(addSection("rooms", "Rooms"), ["Room", "Area, m²", "Ceiling, m"],
    rooms.map((room) => [String(room.number), fixed(room.area_m2, 2), room.ceiling_height_m === null ? "not measured" : fixed(room.ceiling_height_m, 2)]));
}

/** @param {Report} report */
function showProcessing({ about, repairs, stages }) {
  if (about.is_site) return;
  const section = addSection("repairs", "Repairs to the recording");
  for (const repair of repairs.length > 0 ? repairs : ["None were needed."]) addHtml(section, "p", repair);
  addTable(addSection("stages", "Time per stage"), ["Stage", "Time, s", "CPU, s", "Peak memory, MB"],
    stages.map((stage) => [stage.name, fixed(stage.wall_s, 1), fixed(stage.cpu_s, 1), String(stage.peak_memory_mb)]));
}
