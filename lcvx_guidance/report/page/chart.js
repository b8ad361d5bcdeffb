// Two-dimensional charts in SVG.

// A round step, 1, 2 or 5 times a power of ten, that is at least `least`.
function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return power * [1, 2, 5, 10].find((factor) => factor * power >= least * (1 - 1e-9));
}

// Maps [low, high] to pixels [from, to], and offers ticks about `spacing` pixels apart.
function scale({ low, high, log }, from, to, spacing) {
  const warp = log ? Math.log10 : (value) => value;
  const start = warp(low), span = warp(high) - start || 1;
  const map = (value) => from + ((warp(value) - start) / span) * (to - from);
  const least = (span * spacing) / Math.abs(to - from);
  const step = log ? Math.ceil(least) : roundStep(least);
  map.ticks = [];
  for (let index = Math.ceil(start / step); index * step <= start + span * (1 + 1e-9); index++) {
    map.ticks.push(log ? 10 ** (index * step) : index * step);
  }
  return map;
}

// Spans the values, over two to six decades.
function logAxis(values, label) {
  const high = Math.max(largest(values), 0) || 1;
  return { low: Math.max(Math.min(smallest(values), high / 100), high / 1e6), high, log: true, label };
}

// An axis is {low, high, label, log, bare}. A bare y axis, or an x axis with no label, has no numbers.
class Chart {
  constructor(width, height, xAxis, yAxis, { left = 52, bottom = xAxis.label ? 38 : 8 } = {}) {
    this.box = { left, right: width - 12, top: 26, bottom: height - bottom };
    const box = this.box;
    this.x = scale(xAxis, box.left, box.right, 60);
    this.y = scale(yAxis, box.bottom, box.top, 24);
    this.node = svg("svg", { viewBox: `0 0 ${width} ${height}`, role: "img" });
    this.node.setAttribute("aria-label", yAxis.label);
    this.text(0, 14, yAxis.label, "start", "title");
    for (const tick of this.x.ticks) {
      const x = this.x(tick);
      this.add("line", { class: "grid", x1: x, x2: x, y1: box.top, y2: box.bottom });
      if (xAxis.label) this.text(x, box.bottom + 16, short(tick, 6), "middle");
    }
    for (const tick of yAxis.bare ? [] : this.y.ticks) {
      const y = this.y(tick);
      this.add("line", { class: "grid", x1: box.left, x2: box.right, y1: y, y2: y });
      this.text(box.left - 7, y + 4, short(tick, 6), "end");
    }
    if (xAxis.label) this.text((box.left + box.right) / 2, height - 4, xAxis.label, "middle");
  }

  add(tag, attributes, tooltip) {
    return this.node.appendChild(svg(tag, attributes, tooltip && svg("title", {}, tooltip)));
  }

  text(x, y, content, anchor, kind) {
    return this.node.appendChild(svg("text", { x, y, "text-anchor": anchor, class: kind }, content));
  }

  // A null breaks the line.
  line(xs, ys, tone) {
    const steps = ys.map((y, i) => y === null ? "" :
      `${i && ys[i - 1] !== null ? "L" : "M"}${this.x(xs[i]).toFixed(1)} ${this.y(y).toFixed(1)}`);
    this.add("path", { class: "line", tone, d: steps.join("") });
  }

  rectangle([x0, x1], [y0, y1], kind, tone, tooltip) {
    const [x, y] = [this.x(x0), this.y(y1)];
    const size = { width: Math.max(0, this.x(x1) - x), height: Math.max(0, this.y(y0) - y) };
    this.add("rect", { class: kind, tone, x, y, ...size }, tooltip);
  }

  // A point beyond the axes is drawn as a ring on their edge.
  dot(x, y, radius, tone, tooltip) {
    const { left, right, top, bottom } = this.box;
    const cx = Math.min(Math.max(this.x(x), left), right);
    const cy = Math.min(Math.max(this.y(y), top), bottom);
    const kind = cx === this.x(x) && cy === this.y(y) ? "dot" : "line";
    this.add("circle", { class: kind, tone, cx, cy, r: radius }, tooltip);
  }
}

function histogram(values, label, limit) {
  const BINS = 30, HEIGHT = 300;
  const [least, most] = [smallest(values), largest([...values, limit ?? null])];
  const step = roundStep((most - least || Math.abs(most) || 1) / BINS);
  const first = Math.floor(least / step);
  const counts = Array(Math.floor(most / step) - first + 1).fill(0);
  for (const value of values) counts[Math.floor(value / step) - first]++;
  return responsive((width) => {
    const xAxis = { low: first * step, high: (first + counts.length) * step, label };
    const yAxis = { low: 0, high: Math.max(10, 1.05 * largest(counts)), label: "Runs" };
    const chart = new Chart(width, HEIGHT, xAxis, yAxis);
    if (limit) chart.rectangle([xAxis.low, limit], [0, yAxis.high], "limit", "green");
    counts.forEach((count, bin) => {
      const edge = (first + bin) * step;
      const tooltip = `${count} from ${short(edge, 6)} to ${short(edge + step, 6)}`;
      chart.rectangle([edge + 0.05 * step, edge + 0.95 * step], [0, count], "solid", "blue", tooltip);
    });
    return chart.node;
  });
}
