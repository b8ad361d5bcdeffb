// The page of a campaign.

const SLOWEST_LISTED = 5;

function campaignPage(data) {
  const docked = data.rows.filter((row) => row.docked);
  const tone = data.hard_contact || data.failed ? "red" : data.docked === data.runs ? "green" : "amber";
  const faults = data.faults.length ? ", each with one fault at a random time" : "";
  const failed = data.failed ? `, ${data.failed} failed` : "", world = data.rough ? " in rough worlds" : "";
  return [
    heading(data.name, `${data.docked} of ${data.runs} docked${failed}`, tone,
      `A campaign of dispersed flights${world}${faults}. Seed ${data.seed}.`),
    campaignTiles(data),
    data.faults.length > 0 && faultCard(data.by_fault, data.failed_by_fault),
    contactCards(data.rows, data.limits),
    spreadCards(docked, data.limits),
    learningErrorCards(data.rows),
    runsCard(data.rows, docked),
  ];
}

function campaignTiles(data) {
  const alarm = (count) => (count ? "red" : undefined);
  const broken = data.rows.filter((row) => row.corridor_intrusion || row.corridor_overspeed).length;
  return html("div", { class: "tiles" },
    Object.entries(OUTCOMES).map(([outcome, { label, tone }]) => tile(label, data[outcome],
      `${((100 * data[outcome]) / (data.runs || 1)).toFixed(1)}% of runs`, data[outcome] ? tone : undefined)),
    tile("Failed", data.failed, "runs, of any outcome", alarm(data.failed)),
    tile("Go-arounds", data.go_arounds, "in all runs"),
    data.median_time_ratio !== null && tile("Median time ratio", data.median_time_ratio.toFixed(3),
      `at most ${data.max_time_ratio.toFixed(3)}`),
    data.corridor && tile("Corridor broken", broken, "runs", alarm(broken)),
    tile("Illegal commands", data.illegal_commands, "in all runs", alarm(data.illegal_commands)));
}

function faultCard(byFault, failed) {
  const outcomes = Object.entries(OUTCOMES);
  const bar = (counts) => html("div", { class: "bar" }, outcomes.map(([outcome, { tone }]) => {
    const part = html("span", { tone });
    part.style.flexGrow = counts[outcome];
    return part;
  }));
  const rows = Object.entries(byFault).map(([kind, counts]) =>
    [kind, ...outcomes.map(([outcome]) => counts[outcome] || "·"), failed[kind] || "·", bar(counts)]);
  const titles = ["Fault", ...outcomes.map(([, { label, tone }]) => key(label, tone)), "Failed", ""];
  const counts = table(titles, rows);
  counts.style.maxHeight = "none";
  return card("Outcome by fault", "", counts);
}

function spreadCards(docked, limits) {
  const spread = (title, name, label, factor = 1, limit) => {
    const values = docked.filter((row) => row[name] !== null).map((row) => factor * row[name]);
    return values.length > 0 && card(title, `Median ${short(median(values), 4)}, of the runs that docked.`,
      histogram(values, label, limit));
  };
  return docked.length > 0 && html("div", { class: "row" },
    spread("Flight time", "time_ratio", "Flown time over that start's minimum time"),
    spread("Propellant", "delta_v", "Sum over thrusters (m/s)"),
    spread("Attitude error", "attitude_error", "At contact (°)", DEGREES, DEGREES * limits.attitude_error));
}

function learningErrorCards(rows) {
  const errors = (title, name, label, factor) => {
    const values = rows.filter((row) => name in row.learnt && name in row.truth)
      .map((row) => factor * (row.learnt[name] - row.truth[name]));
    return values.length > 0 && card(title, `Median ${short(median(values))}.`, histogram(values, label));
  };
  const cards = [
    errors("Learnt thrust scale", "thrust_scale", "Learnt less true (% of stated thrust)", 100),
    errors("Learnt delay", "delay", "Learnt less true (ms)", MILLI),
  ].filter(Boolean);
  return cards.length > 0 && html("div", { class: "row", id: "learning" }, cards);
}

function runsCard(rows, docked) {
  const order = ["hard_contact", "missed", "held", "docked"];
  const failed = order.flatMap((outcome) => rows.filter((row) => row.outcome === outcome && !row.passed));
  const slowest = docked.filter((row) => row.passed).sort((a, b) => b.time_ratio - a.time_ratio).slice(0, SLOWEST_LISTED);
  const story = (row) => row.explanation || [
    row.docked ? row.time_ratio && `${row.time_ratio.toFixed(3)} times the minimum time.`
      : `Ended in phase ${words(row.last_phase)}.`,
    row.warnings.length && `Warnings: ${row.warnings.join(", ")}.`,
  ].filter(Boolean).join(" ");
  const fault = (row) => row.fault_time === null ? "·" : `${row.fault} at ${row.fault_time.toFixed(1)} s`;
  return card("Runs to look at",
    "Each run that did not dock or failed, then the slowest. To fly one again, add --replay RUN to the campaign's command.",
    table(["Run", "Outcome", "Time (s)", "Fault", "What happened"], [...failed, ...slowest].map((row) =>
      [row.run, key(verdict(row).label, verdict(row).tone), row.duration.toFixed(1),
        fault(row), `${failureText(row)} ${story(row)}`.trim()])));
}
