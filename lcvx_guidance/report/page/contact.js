// Contacts against their limits, for one flight or for many.

const MILLI = 1000;
const BEYOND_LIMIT = 1.3; // How far the axes reach, in limits.

function contactCards(rows, limits) {
  const contacts = rows.filter((row) => row.lateral_miss !== null);
  if (!contacts.length) return null;
  const radius = contacts.length > 200 ? 2.2 : contacts.length > 1 ? 3.2 : 6;
  const plot = (chart, place) => {
    for (const row of contacts) {
      const figures = [metres(row.lateral_miss), `closing ${metres(row.closing_speed, "/s")}`,
        `sideways ${metres(row.lateral_speed, "/s")}`].join(", ");
      const tooltip = row.run === undefined ? figures : `Run ${row.run}: ${figures}`;
      chart.dot(...place(row).map((value) => MILLI * value), radius, row.docked ? "blue" : "red", tooltip);
    }
    return chart.node;
  };
  const note = "The dashed line is the limit. A ring on the edge is off the scale.";
  return html("div", { class: "row", id: "contact" },
    card("Where it touched", note, responsive((width) => plot(missChart(width, limits), (row) => row.offset))),
    card("How fast", note, responsive((width) =>
      plot(speedChart(width, limits), (row) => [row.closing_speed, row.lateral_speed]))));
}

const CONTACT_HEIGHT = 340;

function missChart(width, limits) {
  const limit = MILLI * limits.lateral_miss, reach = BEYOND_LIMIT * limit;
  const yAxis = { low: -reach, high: reach, label: "Offset from the port (mm)" };
  const [across, up] = Chart.plotSize(width, CONTACT_HEIGHT), wide = (reach * across) / up;
  const chart = new Chart(width, CONTACT_HEIGHT, { low: -wide, high: wide, label: "mm" }, yAxis);
  const circle = { cx: chart.x(0), cy: chart.y(0), r: chart.x(limit) - chart.x(0) };
  chart.add("circle", { class: "limit", tone: "green", ...circle });
  return chart;
}

function speedChart(width, limits) {
  const closing = [MILLI * limits.min_closing_speed, MILLI * limits.max_closing_speed];
  const sideways = MILLI * limits.lateral_speed;
  const chart = new Chart(width, CONTACT_HEIGHT,
    { low: 0, high: BEYOND_LIMIT * closing[1], label: "Closing speed (mm/s)" },
    { low: 0, high: BEYOND_LIMIT * sideways, label: "Lateral speed (mm/s)" });
  chart.rectangle(closing, [0, sideways], "limit", "green");
  return chart;
}
