// Two-dimensional charts in SVG.

const pixel = ([x, y]) => `${x.toFixed(1)} ${y.toFixed(1)}`;

// A round step, 1, 2 or 5 times a power of ten, that is at least `least`.
function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return power * [1, 2, 5, 10].find((factor) => factor * power >= least * (1 - 1e-9));
}

// Maps [low, high] to pixels [from, to], and offers ticks about `spacing` pixels apart.
// With `knee`, the scale is linear up to about that size and logarithmic beyond, on both sides.
function scale({ low, high, log, knee }, from, to, spacing) {
  const warp = log ? Math.log10 : knee ? (value) => Math.asinh(value / knee) : (value) => value;
  const start = warp(low), span = warp(high) - start || 1;
  const map = (value) => from + ((warp(value) - start) / span) * (to - from);
  const least = Math.abs((span * spacing) / (to - from));
  const multiples = (step, first, last) => {
    const found = [];
    for (let index = Math.ceil(first / step - 1e-9); index <= last / step + 1e-9; index++) found.push(index * step);
    return found;
  };
  if (knee) {
    const step = Math.ceil(least / Math.LN10), first = Math.log10(knee * Math.sinh(least));
    const powers = (reach) => reach > 0 ? multiples(step, first, Math.log10(reach)).map((n) => 10 ** n) : [];
    map.ticks = [0, ...powers(high), ...powers(-low).map((tick) => -tick)];
  } else if (log) {
    map.ticks = multiples(Math.ceil(least), start, start + span).map((power) => 10 ** power);
  } else {
    map.ticks = multiples(roundStep(least), Math.min(start, start + span), Math.max(start, start + span));
  }
  return map;
}

// Spans the values and zero, with a little room.
function linearAxis(values, label) {
  const [low, high] = [Math.min(smallest(values), 0), Math.max(largest(values), 0)];
  const room = 0.06 * (high - low) || 1;
  return { low: low && low - room, high: high + room, label };
}

// Spans the values, over two to six decades.
function logAxis(values, label) {
  const high = Math.max(largest(values), 0) || 1;
  return { low: Math.max(Math.min(smallest(values), high / 100), high / 1e6), high, log: true, label };
}

// An axis is {low, high, label, log, knee, bare}. A bare y axis, or an x axis with no label, has no numbers.
class Chart {
  constructor(width, height, xAxis, yAxis, { left = 52, bottom = xAxis.label ? 38 : 8, spacing = 24 } = {}) {
    this.box = { left, right: width - 12, top: 26, bottom: height - bottom };
    const box = this.box;
    this.x = scale(xAxis, box.left, box.right, width < 400 ? 42 : 64);
    this.y = scale(yAxis, box.bottom, box.top, spacing);
    this.node = svg("svg", { viewBox: `0 0 ${width} ${height}`, role: "img" });
    this.node.setAttribute("aria-label", yAxis.label);
    this.text(0, 14, yAxis.label, "start", "title");
    for (const tick of this.x.ticks) {
      const x = this.x(tick);
      this.add("line", { class: "grid", x1: x, x2: x, y1: box.top, y2: box.bottom });
      if (xAxis.label) this.text(x, box.bottom + 16, short(tick, 8), "middle");
    }
    for (const tick of yAxis.bare ? [] : this.y.ticks) {
      const y = this.y(tick);
      this.add("line", { class: "grid", x1: box.left, x2: box.right, y1: y, y2: y });
      this.text(box.left - 7, y + 4, short(tick, 8), "end");
    }
    if (xAxis.label) this.text((box.left + box.right) / 2, height - 4, xAxis.label, "middle");
    // A nested viewport cuts lines off at the plot's edge.
    const window = { x: box.left, y: box.top - 1, width: Math.max(0, box.right - box.left), height: box.bottom - box.top + 2 };
    this.plot = this.add("svg", { ...window, viewBox: Object.values(window).join(" ") });
  }

  // The plot's width and height in a chart of this size, whose x axis has a label.
  static plotSize(width, height) {
    const axis = { low: 0, high: 1, label: " " }, { box } = new Chart(width, height, axis, axis);
    return [box.right - box.left, box.bottom - box.top];
  }

  add(tag, attributes, tooltip) {
    return this.node.appendChild(svg(tag, attributes, tooltip && svg("title", {}, tooltip)));
  }

  text(x, y, content, anchor, kind) {
    return this.node.appendChild(svg("text", { x, y, "text-anchor": anchor, class: kind }, content));
  }

  // Bits for the sides of the plot that a pixel is beyond; 0 inside.
  sides([x, y]) {
    const { left, right, top, bottom } = this.box;
    return (x < left - 1) | ((x > right + 1) << 1) | ((y < top - 1) << 2) | ((y > bottom + 1) << 3);
  }

  // A null breaks the line. What is far out of sight is left out: dashing it would take seconds.
  line(xs, ys, tone, kind = "line", tooltip) {
    const points = ys.map((y, i) => y === null || xs[i] === null ? null : [this.x(xs[i]), this.y(y)]);
    const shown = (i) => points[i - 1] && points[i] && !(this.sides(points[i - 1]) & this.sides(points[i]));
    const steps = points.map((point, i) =>
      shown(i) ? `${shown(i - 1) ? "" : `M${pixel(points[i - 1])}`}L${pixel(point)}` : "");
    this.plot.append(svg("path", { class: kind, tone, d: steps.join("") }, tooltip && svg("title", {}, tooltip)));
  }

  polygon(points, kind, tone, tooltip) {
    const d = `M${points.map(([x, y]) => pixel([this.x(x), this.y(y)])).join("L")}Z`;
    this.plot.append(svg("path", { class: kind, tone, d }, svg("title", {}, tooltip)));
  }

  // A named place, if it is in sight. Its name is left out where it would cover an earlier one.
  mark(x, y, name, tone, tooltip) {
    const [cx, cy] = [this.x(x), this.y(y)], LETTER = 7, LINE = 13;
    if (this.sides([cx, cy])) return;
    this.add("circle", { class: "mark", tone, cx, cy, r: 4 }, tooltip ?? name);
    const half = (LETTER * name.length) / 2 + 2;
    const middle = Math.min(Math.max(cx, this.box.left + half), this.box.right - half);
    this.names ??= [];
    const base = [cy - 9, cy + 17].find((at) => at > this.box.top + 8 && this.names.every((other) =>
      Math.abs(other.at - at) > LINE || Math.abs(other.middle - middle) > other.half + half));
    if (base === undefined) return;
    this.names.push({ at: base, middle, half });
    this.text(middle, base, name, "middle", "name");
  }

  // A dot that the returned function moves, and hides while it is out of sight.
  follower() {
    const dot = this.add("circle", { class: "follower", r: 5 });
    return (x, y) => {
      const [cx, cy] = [this.x(x), this.y(y)];
      const seen = x !== null && y !== null && Number.isFinite(cx + cy) && !this.sides([cx, cy]);
      fill(dot, seen ? { cx, cy, display: "inline" } : { display: "none" }, []);
    };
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
