// The page of one flight.

const PHASE_TONES = {
  approach: "blue", terminal: "green", docked: "green", retreat: "violet", hold: "teal",
  dead_reckoning: "amber", evade: "red", adrift: "red", contact: "red", killed: "red",
  undo: "amber", inhibited: "red", waypoint_hold: "teal", awaiting_go: "teal", arrived: "green",
};
const LEVEL_TONES = { warning: "amber", error: "red", fault: "violet" };
const phaseTone = (phase) => PHASE_TONES[phase] ?? "grey";
const phaseAt = (data, time) => data.phases.findLast(([start]) => start <= time + 1e-3)?.[1] ?? "";
const phaseKeys = (data) =>
  [...new Set(column(data.phases, 1))].map((phase) => key(words(phase), phaseTone(phase)));

function flightPage(data) {
  const { summary } = data, outcome = verdict(summary);
  const source = data.estimated
    ? "A recorded flight. Its path and contact figures are estimates."
    : "A simulated flight. Its path and contact figures are the truth.";
  const player = new Player(data);
  data.tones = data.times.map((time) => data.phases.length ? phaseTone(phaseAt(data, time)) : "blue");
  return [
    heading(data, outcome.label, outcome.tone, `${failureText(summary)} ${source}`.trim()),
    flightTiles(summary, data),
    data.times.length > 0 && [player.node, planeCards(data, player), waypointCard(data),
      rateAndCostCards(data, player), marginCard(data, player), sceneCards(data, player)],
    timelineCard(data, player),
    contactCards([summary], data.limits),
    learningCards(data),
    card("Events", data.events.length ? "" : "There were none.", data.events.length > 0 &&
      table(["Time (s)", "Level", "Code", "Message"], data.events.map((event) => [
        event.time.toFixed(2), key(event.level, LEVEL_TONES[event.level] ?? "grey"),
        event.code, event.message]))),
  ];
}

function waypointCard({ waypoints, summary }) {
  const wait = (value) => value === null ? "until the go" : seconds(value);
  const rows = waypoints.map((waypoint, index) => {
    const visit = summary.waypoints[index] ?? { reached: null, left: null };
    const reached = visit.reached !== null;
    return [waypoint.name, `(${waypoint.position.map((x) => short(x, 6)).join(", ")})`, seconds(waypoint.time),
      wait(waypoint.wait), seconds(visit.reached), seconds(visit.left), reached ? metres(visit.miss) : "·"];
  });
  return rows.length > 0 && fill(card("Waypoints", "As the scenario asks for them, and as they were flown.",
    table(["", "Position (m)", "Leg", "Hold", "Reached at", "Left at", "Miss"], rows)), { id: "waypoints" }, []);
}

function learningCards({ learnt, flaws }) {
  return learnt.length + flaws.length > 0 && html("div", { class: "row", id: "learning" },
    learnt.length > 0 && card("What guidance learnt", "Its last figures in free flight, ± 1σ.",
      table(["Figure", "Learnt", "Truth"], learnt.map(([label, value, truth]) => [label, value, truth || "·"]))),
    flaws.length > 0 && card("The rough world", "Drawn for this flight, and unknown to guidance.",
      table(["Setting", "Value"], flaws)));
}

function flightTiles(summary, { limits, margins, drift }) {
  const judged = (name) => summary.broken_limits.some((text) => text.startsWith(name)) ? "red" : undefined;
  const contact = summary.lateral_miss === null ? [] : [
    tile("Lateral miss", metres(summary.lateral_miss), `limit ${metres(limits.lateral_miss)}`,
      judged("lateral miss")),
    tile("Closing speed", metres(summary.closing_speed, "/s"),
      `${short(MILLI * limits.min_closing_speed)} to ${short(MILLI * limits.max_closing_speed)} mm/s`,
      judged("closing speed")),
    tile("Lateral speed", metres(summary.lateral_speed, "/s"),
      `limit ${metres(limits.lateral_speed, "/s")}`, judged("lateral speed")),
    summary.attitude_error !== null && tile("Attitude error", `${short(DEGREES * summary.attitude_error)}°`,
      `limit ${short(DEGREES * limits.attitude_error)}°`, judged("attitude")),
  ];
  const { arrival, propellant, planned_time: plannedTime, planned_delta_v: plannedCost } = summary;
  // An old record has the judge's word on the corridor, but no margins of the judge's.
  const broken = Math.max(margins.filter(({ least }) => least < 0).length,
    (summary.corridor_intrusion > 0) + (summary.corridor_overspeed > 0));
  const ending = contact.length ? "to contact" : arrival ? "to arrival" : "no contact";
  return tiles(
    tile("Flight time", seconds(summary.duration), plannedTime ? `${ending}; planned ${short(plannedTime, 4)} s` : ending),
    contact,
    arrival && tile("Arrival", `${metres(arrival.distance)} off`, `at ${metres(arrival.speed, "/s")}`),
    margins.length > 0 && tile("Constraints", broken ? "Broken" : "Kept",
      `${broken || margins.length} of ${margins.length}`, broken ? "red" : undefined),
    drift.closest && tile("Closest free drift", metres(drift.closest.distance),
      `if thrust ends at ${short(drift.closest.time, 4)} s`),
    summary.go_arounds > 0 && tile("Go-arounds", summary.go_arounds, "approaches given up", "amber"),
    tile("Δv", `${short(summary.delta_v)} m/s`,
      summary.delta_v_ratio ? `${short(summary.delta_v_ratio)} × the plan's ${short(plannedCost)}`
        : plannedCost ? `planned ${short(plannedCost)} m/s` : "all thrusters"),
    tile(propellant === null ? "Valve cycles" : "Propellant", propellant === null ? summary.valve_cycles : `${short(propellant)} kg`,
      propellant !== null && `${summary.valve_cycles} valve cycles`),
    tile("Illegal commands", summary.illegal_commands, Object.keys(summary.broken_rules).map(words).join(", "),
      summary.illegal_commands ? "red" : undefined));
}
