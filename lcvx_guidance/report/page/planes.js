// The path on two coordinate planes with numbered axes: whole, and then closer and closer.

const ZONES = {
  keep_out: { label: "keep out", kind: "zone", tone: "red" },
  way: { label: "corridor", kind: "way", tone: "green" },
  keep_in: { label: "keep in", kind: "line", tone: "amber" },
  boundary: { kind: "dashes", tone: "grey" },
};

function planeCards(data, player) {
  const { views, whole, close_ups: closeUps, zones, drift, plan, waypoints } = data;
  const charts = (window, heights) => views.map((view, order) => player.chart(
    (width) => planeChart(data, order, window, width, heights),
    (index) => onPlane(view, data.frames.station.positions[index])));
  const kinds = new Map(zones.map(({ name, role }) => [ZONES[role].label ?? name, ZONES[role]]));
  const keys = legend(
    [...new Set(data.tones)].filter((tone) => tone !== "grey").map((tone) => key(phasesOf(data, tone), tone, "stroke")),
    plan && key("plan", "ink", "dashes"),
    [...kinds].map(([label, { tone, kind }]) => key(label, tone, { line: "stroke", dashes: kind }[kind])),
    waypoints.length > 0 && key("waypoint", "teal"),
    drift.arcs.length > 0 && key(`free drift for ${short(drift.horizon, 4)} s`, "grey", "stroke"),
    drift.arcs.some((arc) => arc.closest) && key("the closest drift", "pink", "stroke"));
  return [
    fill(card("Path", `${data.frame_note} The path is that of the centre of mass.`, charts(whole, [420, 200]), keys), { id: "path" }, []),
    cardRow("close-ups", closeUps.map((window) => card(`Within ${metres(window.range)}`, "", charts(window, [270, 170])))),
  ];
}

function phasesOf(data, tone) {
  const phases = new Set(column(data.phases, 1).filter((phase) => phaseTone(phase) === tone));
  return [...phases].map(words).join(", ") || "flown";
}

const onPlane = ({ horizontal, vertical }, point) => [point[horizontal.index], point[vertical.index]];

// Returns the metres in a pixel, across and up, of each view. All share the horizontal scale.
function planeScales(views, window, width, heights) {
  const needed = views.map((view, order) => {
    const [low, high] = [window.low, window.high].map((corner) => onPlane(view, corner));
    return Chart.plotSize(width, heights[order]).map((pixels, i) => (high[i] - low[i]) / pixels);
  });
  const across = Math.max(...needed[0]);
  return needed.map(([, up], order) =>
    [across, views[order].true_shape ? across : across * roundStep(up / across)]);
}

function planeChart(data, order, window, width, heights) {
  const view = data.views[order], size = Chart.plotSize(width, heights[order]);
  const perPixel = planeScales(data.views, window, width, heights)[order];
  const axes = [view.horizontal, view.vertical].map(({ index, label, reversed }, i) => {
    const middle = (window.low[index] + window.high[index]) / 2;
    const half = ((reversed ? -1 : 1) * perPixel[i] * size[i]) / 2, stretch = short(perPixel[0] / perPixel[i]);
    return { low: middle - half, high: middle + half, label: `${label} (m${stretch === "1" ? "" : `, scale ×${stretch}`})` };
  });
  const chart = new Chart(width, heights[order], ...axes, { spacing: order ? 20 : 30 });
  const line = (points, ...style) =>
    chart.line(column(points, view.horizontal.index), column(points, view.vertical.index), ...style);
  for (const { name, role, points } of view.shapes) {
    const { kind, tone } = ZONES[role];
    if (kind === "zone" || kind === "way") chart.polygon(points, kind, tone, name);
    else chart.line(column(points, 0), column(points, 1), tone, kind, name);
  }
  for (const { time, positions, closest } of window === data.whole && !order ? data.drift.arcs : []) {
    line(positions, closest ? "pink" : "grey", closest ? "line" : "faint", `If thrust ends at ${seconds(time)}`);
  }
  const { positions } = data.frames.station;
  for (const [from, to, tone] of stretches(data.tones)) line(positions.slice(from, to + 1), tone, "flown");
  if (data.plan) line(data.plan.positions, "ink", "dashes");
  chart.mark(...onPlane(view, data.point), data.goal, "ink");
  chart.mark(...onPlane(view, positions[0]), "start", "grey");
  if (data.goal !== "port") chart.mark(0, 0, "origin", "grey");
  for (const { name, position } of data.waypoints) chart.mark(...onPlane(view, position), name, "teal");
  return chart;
}

// Returns [first, last, tone] of each run of one tone. Neighbours share a point.
function stretches(tones) {
  const starts = tones.flatMap((tone, index) => tone === tones[index - 1] ? [] : [index]);
  return starts.map((from, i) => [from, starts[i + 1] ?? tones.length - 1, tones[from]]);
}
