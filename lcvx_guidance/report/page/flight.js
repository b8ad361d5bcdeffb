// The page of one flight.

const PHASE_TONES = {
  approach: "blue", terminal: "green", docked: "green", retreat: "violet", hold: "teal",
  dead_reckoning: "amber", evade: "red", adrift: "red", contact: "red", killed: "red",
  undo: "amber", inhibited: "red",
};
const LEVEL_TONES = { warning: "amber", error: "red", fault: "violet" };
const phaseTone = (phase) => PHASE_TONES[phase] ?? "grey";
const phaseAt = (data, time) => data.phases.findLast(([start]) => start <= time + 1e-3)?.[1] ?? "";

function flightPage(data) {
  const { summary } = data, outcome = verdict(summary);
  const source = data.estimated
    ? "A recorded flight. Its path and contact figures are estimates."
    : "A simulated flight. Its path and contact figures are the truth.";
  const player = new Player(data);
  return [
    heading(data.name, outcome.label, outcome.tone, `${failureText(summary)} ${source}`.trim()),
    flightTiles(summary, data),
    data.times.length > 0 && [player.node, pathCards(data, player)],
    timelineCard(data, player),
    contactCards([summary], data.limits),
    learningCards(data),
    card("Events", data.events.length ? "" : "There were none.", data.events.length > 0 &&
      table(["Time (s)", "Level", "Code", "Message"], data.events.map((event) => [
        event.time.toFixed(2), key(event.level, LEVEL_TONES[event.level] ?? "grey"),
        event.code, event.message]))),
  ];
}

function learningCards({ learnt, flaws }) {
  return learnt.length + flaws.length > 0 && html("div", { class: "row", id: "learning" },
    learnt.length > 0 && card("What guidance learnt", "Its last figures in free flight, ± 1σ.",
      table(["Figure", "Learnt", "Truth"], learnt.map(([label, value, truth]) => [label, value, truth || "·"]))),
    flaws.length > 0 && card("The rough world", "Drawn for this flight, and unknown to guidance.",
      table(["Setting", "Value"], flaws)));
}

function flightTiles(summary, { limits, corridor }) {
  const judged = (name) => summary.broken_limits.some((text) => text.startsWith(name)) ? "red" : undefined;
  const contact = summary.time === null ? [] : [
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
  const { corridor_intrusion: depth, corridor_overspeed: excess, propellant } = summary;
  return html("div", { class: "tiles" },
    tile("Flight time", `${summary.duration.toFixed(1)} s`, contact.length ? "to contact" : "no contact"),
    contact,
    corridor && tile("Corridor", depth || excess ? "Broken" : "Kept",
      [depth && `${metres(depth)} outside`, excess && `${metres(excess, "/s")} too fast`]
        .filter(Boolean).join(", "), depth || excess ? "red" : undefined),
    summary.go_arounds > 0 && tile("Go-arounds", summary.go_arounds, "approaches given up", "amber"),
    tile("Propellant", `${short(summary.delta_v)} m/s`,
      `${propellant === null ? "" : `${short(propellant)} kg, `}${summary.valve_cycles} valve cycles`),
    tile("Illegal commands", summary.illegal_commands, Object.keys(summary.broken_rules).map(words).join(", "),
      summary.illegal_commands ? "red" : undefined));
}

// One moment of the flight, which the views and the timeline all show.
class Player {
  constructor(data) {
    Object.assign(this, { data, followers: [], playing: false });
    this.slider = html("input", {
      type: "range", min: 0, max: data.duration, step: "any", "aria-label": "Time",
      oninput: () => this.seek(Number(this.slider.value)),
    });
    this.button = html("button", { onclick: () => this.play(!this.playing) }, "Play");
    this.readout = html("output", {});
    this.node = html("div", { class: "player" }, this.button, this.slider, this.readout);
    this.seek(data.duration);
  }

  seek(time) {
    const { times, range, speed, duration } = this.data;
    this.time = this.slider.value = Math.min(Math.max(time, 0), duration);
    const index = Math.max(0, times.findLastIndex((sample) => sample <= this.time + 1e-3));
    if (times.length) {
      this.readout.textContent = [`${this.time.toFixed(1)} s`, words(phaseAt(this.data, this.time)),
        `range ${metres(range[index])}`, metres(speed[index], "/s")].filter(Boolean).join("  ·  ");
    }
    for (const follow of this.followers) follow(index);
  }

  play(playing) {
    const REPLAY_MS = 12000, { duration } = this.data;
    this.playing = playing;
    this.button.textContent = playing ? "Pause" : "Play";
    cancelAnimationFrame(this.frame);
    if (!playing) return;
    if (this.time >= duration) this.seek(0);
    const step = (before) => {
      const now = performance.now();
      this.seek(this.time + (duration * (now - before)) / REPLAY_MS);
      if (this.time >= duration) this.play(false);
      else this.frame = requestAnimationFrame(() => step(now));
    };
    step(performance.now());
  }
}

function pathCards(data, player) {
  const tones = data.times.map((time) => data.phases.length ? phaseTone(phaseAt(data, time)) : "blue");
  const view = (frame, title, note) => {
    const scene = new Scene(data, frame, tones, `The path in the ${title.toLowerCase()}`);
    player.followers.push((index) => scene.show(index));
    return card(title, note, scene.canvas, scene.tools);
  };
  const turning = data.spin
    ? `Centred on the station, which turns at ${short(DEGREES * data.spin)}°/s.`
    : "The station does not turn, so the two frames agree.";
  return html("div", { class: "row" },
    view(data.frames.station, "Station frame", "Drag to turn. Click, then scroll, to zoom."),
    view(data.frames.inertial, "Inertial frame", turning));
}

function timelineCard(data, player) {
  let charts = [];
  const moveCursors = () => {
    for (const { cursor, x } of charts) fill(cursor, { x1: x(player.time), x2: x(player.time) }, []);
  };
  player.followers.push(moveCursors);
  const content = responsive((width) => {
    charts = timelineCharts(data, width);
    for (const chart of charts) {
      const { left, right, top, bottom } = chart.box;
      chart.cursor = chart.add("line", { class: "cursor", y1: top, y2: bottom });
      chart.node.onpointerdown = chart.node.onpointermove = (event) => {
        const x = event.clientX - chart.node.getBoundingClientRect().left;
        if (event.buttons) player.seek((data.duration * (x - left)) / (right - left));
      };
    }
    moveCursors();
    return html("div", { id: "timeline" }, charts.map((chart) => chart.node));
  });
  const phases = [...new Set(data.phases.map(([, phase]) => phase))];
  return card("Timeline", "Click or drag to choose a moment.", content,
    html("div", { class: "legend" }, phases.map((phase) => key(words(phase), phaseTone(phase)))));
}

function timelineCharts(data, width) {
  const LANE = 17, SERIES = 130, NAME_LENGTH = 12, LETTER = 7;
  const names = data.thrusters.map(({ name }) =>
    name.length > NAME_LENGTH ? `${name.slice(0, NAME_LENGTH - 1)}…` : name);
  const left = Math.max(52, LETTER * largest(names.map((name) => name.length)) + 10);
  const chart = (height, yAxis, label) =>
    new Chart(width, height, { low: 0, high: data.duration, label }, yAxis, { left });
  const series = (times, values, tone, yAxis, xLabel) => {
    const made = chart(SERIES + (xLabel ? 30 : 0), yAxis, xLabel);
    made.line(times, values.map((value) => value === null ? null : Math.max(value, yAxis.low)), tone);
    return made;
  };

  const phases = chart(56, { low: 0, high: 1, bare: true, label: "Phase and events" });
  data.phases.forEach(([start, phase], i) => phases.rectangle(
    [start, data.phases[i + 1]?.[0] ?? data.duration], [0, 0.55], "solid", phaseTone(phase), words(phase)));
  for (const { time, level, message } of data.events) {
    if (LEVEL_TONES[level]) phases.dot(time, 0.9, 4, LEVEL_TONES[level], message);
  }

  const label = "Thrusters (share of full thrust)";
  const lanes = chart(LANE * names.length + 34, { low: names.length, high: 0, bare: true, label });
  data.thrusters.forEach(({ name, duty }, lane) => {
    const floor = lanes.y(lane + 1), { right } = lanes.box;
    const steps = duty.map((share, bin) => `V${(floor - share * (LANE - 3)).toFixed(1)}` +
      `H${lanes.x((data.duration * (bin + 1)) / duty.length).toFixed(1)}`);
    lanes.add("line", { class: "grid", x1: left, x2: right, y1: floor, y2: floor });
    lanes.add("path", { class: "solid", tone: "blue", d: `M${left} ${floor}${steps.join("")}V${floor}Z` }, name);
    lanes.text(left - 7, floor - 3, names[lane], "end");
  });

  const { thrust_share: share, solve_time: solves } = data;
  const lowest = Math.min(0.8, Math.floor(10 * smallest(share.values)) / 10);
  const margin = series(share.times, share.values, "violet",
    { low: lowest, high: Math.max(1.05, largest(share.values)), label: "Thrust share that the plan needs" });
  margin.rectangle([0, data.duration], [lowest, 1], "limit", "grey");
  const solveTimes = solves.values.map((value) => value && MILLI * value);
  const fastest = Math.max(1.05 * largest(data.speed), data.limits.max_closing_speed);
  return [
    phases, lanes, margin,
    series(data.times, data.range, "blue", logAxis(data.range, "Range to the docking point (m)")),
    series(data.times, data.speed, "blue", { low: 0, high: fastest, label: "Speed (m/s)" }),
    series(solves.times, solveTimes, "teal", logAxis(solveTimes, "Solve time (ms)"), "Time (s)"),
  ];
}
