// The page of a campaign.

const SLOWEST_LISTED = 5;

const successWord = ({ goal }) => goal === "port" ? "docked" : "arrived";
// The totals count an arrival at a place under `docked`.
const countedOutcomes = (data) => ["docked", "held", "missed", "hard_contact"].map((outcome) =>
  [outcome, OUTCOMES[outcome === "docked" ? successWord(data) : outcome]]);
// A mission is measured against its plan, and a minimum-time flight against that minimum.
const pace = (row) => row.time_ratio ?? row.planned_time_ratio ?? null;
// Rounded down, so that neither a rate nor its lower bound is overstated.
const percent = (share) => `${(Math.floor(1000 * share + 1e-9) / 10).toFixed(1)}%`;

function campaignPage(data) {
  const docked = data.rows.filter((row) => row.docked);
  const tone = data.hard_contact || data.failed ? "red" : data.docked === data.runs ? "green" : "amber";
  const faults = data.faults.length ? ", each with one fault at a random time" : "";
  const failed = data.failed ? `, ${data.failed} failed` : "", world = data.rough ? " in rough worlds" : "";
  return [
    heading(data, `${data.docked} of ${data.runs} ${successWord(data)}${failed}`, tone,
      `A campaign of dispersed flights${world}${faults}.`),
    campaignTiles(data),
    data.faults.length > 0 && faultCard(data),
    leastMarginsCard(data),
    contactCards(data.rows, data.limits),
    spreadCards(docked, data),
    learningErrorCards(data.rows),
    runsCard(data.rows, docked),
  ];
}

function campaignTiles(data) {
  const alarm = (count) => (count ? "red" : undefined);
  const broken = data.rows.filter((row) => row.corridor_intrusion || row.corridor_overspeed ||
    Object.values(row.margins ?? {}).some(({ least }) => least < 0)).length;
  const { closest_drift: drift, median_time_ratio: timeRatio, median_planned_time_ratio: planRatio } = data;
  return tiles(
    data.runs > 0 && tile("Success rate", percent(data.success_rate),
      `at least ${percent(data.success_lower_bound)}, with 95% confidence`),
    countedOutcomes(data).map(([outcome, { label, tone }]) => tile(label, data[outcome],
      `${((100 * data[outcome]) / (data.runs || 1)).toFixed(1)}% of runs`, data[outcome] ? tone : undefined)),
    tile("Failed", data.failed, "runs, of any outcome", alarm(data.failed)),
    tile("Go-arounds", data.go_arounds, "in all runs"),
    timeRatio !== null ? tile("Median time ratio", timeRatio.toFixed(3), `at most ${data.max_time_ratio.toFixed(3)}`)
      : planRatio !== null && tile("Median time ratio", planRatio.toFixed(3), "flown over planned"),
    data.median_delta_v_ratio !== null && tile("Median Δv ratio", data.median_delta_v_ratio.toFixed(3),
      `flown over planned; at most ${data.max_delta_v_ratio.toFixed(3)}`),
    (data.corridor || Object.keys(data.least_margins).length > 0) &&
      tile("Constraints broken", broken, "runs", alarm(broken)),
    drift && tile("Closest free drift", metres(drift.distance), `in run ${drift.run}`),
    tile("Illegal commands", data.illegal_commands, "in all runs", alarm(data.illegal_commands)));
}

function faultCard(data) {
  const { by_fault: byFault, failed_by_fault: failed } = data, outcomes = countedOutcomes(data);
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

function spreadCards(docked, data) {
  const { limits, median_time_ratio: timeRatio } = data;
  const spread = (title, name, label, factor = 1, limit) => {
    const values = docked.filter((row) => (row[name] ?? null) !== null).map((row) => factor * row[name]);
    return values.length > 0 && card(title, `Median ${short(median(values), 4)}, of the runs that ${successWord(data)}.`,
      histogram(values, label, limit));
  };
  return cardRow("spreads",
    timeRatio !== null ? spread("Flight time", "time_ratio", "Flown time over that start's minimum time")
      : spread("Flight time", "planned_time_ratio", "Flown time over that start's planned time"),
    spread("Δv", "delta_v", "Sum over thrusters (m/s)"),
    spread("Δv against the plan", "delta_v_ratio", "Flown Δv over that start's planned Δv"),
    spread("Attitude error", "attitude_error", "At contact (°)", DEGREES, DEGREES * limits.attitude_error));
}

function learningErrorCards(rows) {
  const errors = (title, name, label, factor) => {
    const values = rows.filter((row) => name in row.learnt && name in row.truth)
      .map((row) => factor * (row.learnt[name] - row.truth[name]));
    return values.length > 0 && card(title, `Median ${short(median(values))}.`, histogram(values, label));
  };
  const cards = [
    errors("Error of the learnt thrust scale", "thrust_scale", "Learnt less true (% of stated thrust)", 100),
    errors("Error of the learnt delay", "delay", "Learnt less true (ms)", MILLI),
  ].filter(Boolean);
  return cards.length > 0 && html("div", { class: "row", id: "learning" }, cards);
}

function runsCard(rows, docked) {
  const order = ["hard_contact", "missed", "held", "docked", "arrived"];
  const failed = order.flatMap((outcome) => rows.filter((row) => row.outcome === outcome && !row.passed));
  const slowest = docked.filter((row) => row.passed).sort((a, b) => pace(b) - pace(a)).slice(0, SLOWEST_LISTED);
  const story = (row) => row.explanation || [
    row.docked ? pace(row) && `${pace(row).toFixed(3)} times the ${row.time_ratio ? "minimum" : "planned"} time.`
      : `Ended in phase ${words(row.last_phase)}.`,
    row.warnings.length && `Warnings: ${row.warnings.join(", ")}.`,
  ].filter(Boolean).join(" ");
  const fault = (row) => row.fault_time === null ? "·" : `${row.fault} at ${row.fault_time.toFixed(1)} s`;
  return card("Runs to look at",
    "Each run that did not pass, then the slowest. To fly one again, add --replay RUN to the campaign's command.",
    table(["Run", "Outcome", "Time (s)", "Fault", "What happened"], [...failed, ...slowest].map((row) =>
      [row.run, key(verdict(row).label, verdict(row).tone), row.duration.toFixed(1),
        fault(row), `${failureText(row)} ${story(row)}`.trim()])));
}
