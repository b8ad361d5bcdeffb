// How near a flight came to each of its limits, and what it spent.

const PANEL_HEIGHT = 320;

function rateAndCostCards(data, player) {
  const { range, range_rate: rate, spent, plan, speed_limit: limit } = data;
  const keys = (...more) => legend(key("flown", "blue", "stroke"), plan && key("plan", "ink", "dashes"), more);
  return cardRow("rates",
    card("Range rate against range", "Closing is negative. A speed limit bounds it on both sides.",
      player.chart((width) => rangeRateChart(data, width), (index) => [range[index], rate[index]]),
      keys(limit && key("speed limit", "red", "stroke"), data.goal === "port" && key("closing speed at contact", "green"))),
    card("Cumulative Δv", `The sum over all thrusters, as ${spent.commanded ? "commanded" : "delivered"}.`,
      player.chart((width) => costChart(data, width), () => [player.time, valueAt(spent, player.time)]), keys()));
}

const valueAt = ({ times, values }, time) => values[times.findLastIndex((sample) => sample <= time + 1e-3)] ?? null;

function rangeRateChart({ range, range_rate: rate, plan, limits, speed_limit: limit, goal }, width) {
  const high = 1.2 * Math.max(largest(range), 20 * limits.lateral_miss), low = 2 * limits.lateral_miss;
  const rates = [...rate.filter((_, i) => range[i] >= low), ...(plan?.range_rate ?? []), -limits.max_closing_speed];
  // A limit far above the flight would flatten it.
  const near = (limit?.values ?? []).filter((value) => value !== null && value < -2.5 * smallest(rates));
  const yAxis = linearAxis([...rates, ...near.map((value) => -value)], "Range rate (m/s)");
  const chart = new Chart(width, PANEL_HEIGHT, { low, high, log: true, label: "Range (m)" }, yAxis, { spacing: 32 });
  if (goal === "port") {
    chart.rectangle([low, 2 * low], [-limits.max_closing_speed, -limits.min_closing_speed], "limit", "green");
  }
  for (const sign of limit ? [-1, 1] : []) {
    chart.line(limit.ranges, limit.values.map((value) => value && sign * value), "red", "line", "Speed limit");
  }
  const ranges = (values) => values.map((value) => Math.max(value, low / 2));
  chart.line(ranges(range), rate, "blue", "flown");
  if (plan) chart.line(ranges(plan.range), plan.range_rate, "ink", "dashes");
  return chart;
}

function costChart({ spent, plan, duration }, width) {
  const xAxis = { low: 0, high: Math.max(duration, plan?.times.at(-1) ?? 0), label: "Time (s)" };
  const yAxis = linearAxis([...spent.values, ...(plan?.spent ?? [])], "Δv (m/s)");
  const chart = new Chart(width, PANEL_HEIGHT, xAxis, yAxis, { spacing: 32 });
  chart.line(spent.times, spent.values, "blue", "flown");
  if (plan) chart.line(plan.times, plan.spent, "ink", "dashes");
  return chart;
}

function marginCard({ margins, times }, player) {
  const panel = (margin) => {
    const { name, unit, least, time, values } = margin;
    const verdict = least === null ? "It never applied."
      : `${least < 0 ? "Broken by" : "Least"} ${measure(Math.abs(least), unit)}, at ${seconds(time)}.`;
    return html("div", {}, html("h3", {}, key(name, least < 0 ? "red" : "green")), html("p", {}, verdict),
      least !== null && player.chart((width) => marginChart(margin, times, width),
        (index) => [times[index], values[index]]));
  };
  return margins.length > 0 && fill(
    card("Margins", "The room left to each constraint, while it applies. Below zero it is broken.",
      html("div", { class: "panels" }, margins.map(panel))), { id: "margins" }, []);
}

function marginChart({ unit, least, time, values }, times, width) {
  const [low, high] = [Math.min(least, 0), Math.max(largest(values), 0) || Math.abs(least) || 1];
  // Kilometres of room and millimetres of it must both be legible.
  const knee = high > 50 * Math.abs(least) ? Math.max(Math.abs(least), high / 1e5) : undefined;
  const yAxis = knee ? { low: 2 * low - knee, high: 1.5 * high, knee }
    : { low: 1.2 * low - 0.1 * high, high: 1.08 * high - 0.1 * low };
  const applies = [time, ...times.filter((_, index) => values[index] !== null)];
  const span = [smallest(applies), Math.max(largest(applies), smallest(applies) + 0.1)];
  const chart = new Chart(width, 210, { low: span[0], high: span[1], label: "Time (s)" }, { ...yAxis, label: `Margin (${unit})` });
  chart.rectangle(span, [yAxis.low, 0], "zone", "red");
  chart.line(times, values, "blue");
  chart.dot(time, least, 4, least < 0 ? "red" : "green", `Least: ${measure(least, unit)}`);
  return chart;
}

function leastMarginsCard({ least_margins: margins }) {
  const rows = Object.entries(margins).map(([name, { least, unit, time, run }]) =>
    [key(name, least < 0 ? "red" : "green"), measure(least, unit), run, seconds(time)]);
  return rows.length > 0 && fill(card("Margins", "The least room that any run left to each constraint.",
    table(["Constraint", "Least", "Run", "At"], rows)), { id: "margins" }, []);
}
