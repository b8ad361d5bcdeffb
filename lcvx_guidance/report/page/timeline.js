// A flight against time.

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
  return card("Timeline", "Click or drag to choose a moment.", content,
    legend(phaseKeys(data)));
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
    const height = (share) => share && Math.max(share * (LANE - 3), 1.5); // One pulse must show.
    const steps = duty.map((share, bin) => `V${(floor - height(share)).toFixed(1)}` +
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
    series(data.times, data.range, "blue", logAxis(data.range, `Range to the ${data.goal} (m)`)),
    series(data.times, data.speed, "blue", { low: 0, high: fastest, label: "Speed (m/s)" }),
    data.tumble && tumbleChart(data, chart),
    series(solves.times, solveTimes, "teal", logAxis(solveTimes, "Solve time (ms)"), "Time (s)"),
  ].filter(Boolean);
}

function tumbleChart({ tumble }, chart) {
  const rates = tumble.rates.map((rate) => rate.map((value) => DEGREES * value));
  const made = chart(170, linearAxis(rates.flat(), `Target's ${tumble.true ? "true" : "modelled"} rate, in its own axes (°/s)`));
  AXES.forEach(([name, , tone], axis) => {
    made.line(tumble.times, column(rates, axis), tone, "line", `about ${name}`);
    fill(made.text(made.box.right - 22 * (2 - axis), 14, `ω${name}`, "end", "toned"), { tone }, []);
  });
  return made;
}
