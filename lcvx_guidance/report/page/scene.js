// A three-dimensional view of the path, drawn on a canvas in orthographic projection with z up.

const plus = (a, b, factor = 1) => a.map((value, i) => value + factor * b[i]);
const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
const cross = (a, b) =>
  [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]];
const AXES = [["x", [1, 0, 0], "red"], ["y", [0, 1, 0], "green"], ["z", [0, 0, 1], "blue"]];

// v + 2 u × (u × v + w v), for the quaternion (u, w).
const rotate = (q, v) => plus(v, cross(q, plus(cross(q, v), v, q[3])), 2);

const VIEWPOINTS = [0.4, 0.95].flatMap((elevation) => [-0.9, -0.35, -2.25].map((azimuth) => ({ azimuth, elevation })));

// The directions of the screen's right and up.
function screenAxes({ azimuth: a, elevation: e }) {
  const { sin, cos } = Math;
  return [[-sin(a), cos(a), 0], [-cos(a) * sin(e), -sin(a) * sin(e), cos(e)]];
}

function sceneCards(data, player) {
  const view = (frame, title, note) => {
    const scene = new Scene(data, frame, data.tones, `The path in the ${title.toLowerCase()}`);
    player.lead((index) => scene.show(index));
    return card(title, note, scene.canvas, scene.tools);
  };
  const turning = data.tumble ? "tumbles at about" : data.varying ? "at first turns at" : "turns at";
  return cardRow("scenes",
    view(data.frames.station, "Station frame", "Drag to turn. Click, then scroll, to zoom."),
    data.spin > 0 && view(data.frames.inertial, "Inertial frame",
      `Centred on the target, which ${turning} ${short(DEGREES * data.spin)}°/s.${data.tumble ? " Violet is the port's track." : ""}`));
}

class Scene {
  // `frame` holds a position, a body attitude and a station attitude for each of `tones`.
  constructor(data, frame, tones, label) {
    Object.assign(this, { data, frame, tones, index: tones.length - 1 });
    this.canvas = html("canvas", {
      tabindex: 0, role: "img", "aria-label": label,
      onpointerdown: (event) => this.canvas.setPointerCapture(event.pointerId),
      onpointermove: (event) => event.buttons && this.turn(event.movementX, event.movementY),
      onwheel: (event) => this.onWheel(event),
      onkeydown: (event) => this.onKey(event),
    });
    const button = (text, onclick) => html("button", { onclick }, text);
    this.tools = html("div", { class: "tools" },
      button("Whole path", () => this.reset()), button("Near the port", () => this.closeUp()),
      button("+", () => this.zoom(1.5)), button("−", () => this.zoom(1 / 1.5)));
    this.reset();
    new ResizeObserver(() => this.draw()).observe(this.canvas);
    matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => this.draw());
  }

  // Looks at the path from whichever side shows the most of it, and fills the canvas with it.
  reset() {
    const { positions, station } = this.frame, { port, across, station_radius: radius, zones, goal } = this.data;
    const reach = 0.5 * largest(this.data.range);
    const rim = goal === "port" ? across.flatMap((side) => [radius, -radius].map((by) => plus(port, side, by))) : [];
    const near = [...rim, ...zones.flatMap(({ lines }) => lines.flat())]
      .filter((point) => Math.hypot(...plus(point, port, -1)) < reach);
    const points = [...positions, ...[port, ...near].map((point) => rotate(station.at(-1), point))];
    const bounds = (direction) => [smallest, largest].map((pick) => pick(points.map((point) => dot(point, direction))));
    const spans = (angles) => screenAxes(angles).map(bounds).map(([low, high]) => high - low);
    const shown = (angles) => spans(angles).reduce((wide, tall) => wide * tall);
    const angles = VIEWPOINTS.reduce((best, next) => shown(next) > 1.3 * shown(best) ? next : best);
    const [right, up] = screenAxes(angles);
    this.centre = [right, up, cross(right, up)].reduce((centre, direction) =>
      plus(centre, direction, bounds(direction).reduce((low, high) => (low + high) / 2)), [0, 0, 0]);
    this.radius = Math.max(...spans(angles)) / 2 || 1;
    Object.assign(this, { ...angles, fit: spans(angles).map((span) => span / (2 * this.radius)), onPort: false });
    this.draw();
  }

  closeUp() {
    this.reset();
    this.radius = Math.min(this.radius / 3, this.data.corridor?.range ?? this.radius / 10);
    Object.assign(this, { fit: [1, 1], onPort: true });
    this.draw();
  }

  turn(right, down) {
    const RADIANS_PER_PIXEL = 0.008;
    this.azimuth -= RADIANS_PER_PIXEL * right;
    const elevation = this.elevation + RADIANS_PER_PIXEL * down;
    this.elevation = Math.min(Math.max(elevation, -Math.PI / 2), Math.PI / 2);
    this.draw();
  }

  zoom(factor) {
    this.radius /= factor;
    this.draw();
  }

  // Until the view is clicked, the wheel scrolls the page as usual.
  onWheel(event) {
    if (document.activeElement !== this.canvas) return;
    event.preventDefault();
    this.zoom(event.deltaY < 0 ? 1.15 : 1 / 1.15);
  }

  onKey(event) {
    const move = { ArrowLeft: [-20, 0], ArrowRight: [20, 0], ArrowUp: [0, -20], ArrowDown: [0, 20] };
    if (!move[event.key]) return;
    event.preventDefault();
    this.turn(...move[event.key]);
  }

  show(index) {
    this.index = index;
    this.draw();
  }

  draw() {
    const { clientWidth: width, clientHeight: height } = this.canvas;
    if (!width) return;
    [this.canvas.width, this.canvas.height] = [width, height].map((size) => size * devicePixelRatio);
    this.pen = this.canvas.getContext("2d");
    this.pen.scale(devicePixelRatio, devicePixelRatio);
    Object.assign(this.pen, { lineCap: "round", lineJoin: "round", font: "12px system-ui" });
    this.style = getComputedStyle(this.canvas);

    const [right, up] = screenAxes(this);
    const station = (point) => rotate(this.frame.station[this.index], point);
    const centre = this.onPort
      ? station(plus(this.data.port, this.data.axis, -0.6 * this.radius)) : this.centre;
    this.pixels = (0.44 * Math.min(width / this.fit[0], height / this.fit[1])) / this.radius;
    if (!Number.isFinite(this.pixels)) this.pixels = 1; // A path that is one point.
    this.screen = (vector, factor) => [factor * dot(vector, right), -factor * dot(vector, up)];
    this.project = (point) =>
      plus([width / 2, height / 2], this.screen(plus(point, centre, -1), this.pixels));

    const step = this.drawFloor(centre);
    this.drawZones(station);
    this.drawStation(station);
    this.drawPath();
    this.drawAxes([36, height - 36], [0, 0, 0, 1], 22, true);
    this.label(`grid ${metres(step)}`, [width - 4, height - 8], "soft", "right");
  }

  // A grid in the horizontal plane through the port.
  drawFloor(centre) {
    const step = roundStep(this.radius / 6), cells = Math.round((0.6 * this.radius) / step);
    const [x, y] = centre.map((value) => Math.round(value / step) * step);
    const at = (i, j) => this.project([x + i * step, y + j * step, this.data.port[2]]);
    for (let i = -cells; i <= cells; i++) {
      this.stroke([at(i, -cells), at(i, cells)], "line");
      this.stroke([at(-cells, i), at(cells, i)], "line");
    }
    return step;
  }

  drawZones(station) {
    const at = (place) => this.project(station(place));
    for (const { role, lines } of this.data.zones) {
      for (const line of lines) this.stroke(line.map(at), ZONES[role].tone, 1, 0.55);
    }
    for (const { position } of this.data.waypoints) this.spot(at(position), 4, "teal");
    // Where the target carries its port, as the inertial view sees it.
    if (this.data.tumble) {
      this.stroke(this.frame.station.map((turn) => this.project(rotate(turn, this.data.port))), "violet", 1.2, 0.8);
    }
  }

  drawStation(station) {
    const { port, axis, across, goal } = this.data, SIDES = 48, SPOKE_EVERY = 6;
    const at = (place) => this.project(station(place));
    const ring = (middle, radius) => Array.from({ length: SIDES + 1 }, (_, i) => {
      const angle = (2 * Math.PI * i) / SIDES;
      const rim = plus(middle, across[0], radius * Math.cos(angle));
      return at(plus(rim, across[1], radius * Math.sin(angle)));
    });
    if (goal === "port") {
      const disc = ring(port, this.data.station_radius);
      this.stroke(disc, "grey", 1.5);
      this.paint("grey", 0.12).fill();
      this.stroke([at(port), disc[0]], "grey", 1.5); // A spoke, to show the station turning.
      this.stroke([at(port), at(plus(port, axis, -2 * this.radius))], "grey", 1, 0.6, [3, 5]);
    }
    this.spot(at(port), 3, "ink");
    this.label(goal, plus(at(port), [9, 14]), "soft");
  }

  drawPath() {
    const { positions, body } = this.frame, points = positions.map(this.project);
    const floor = ([x, y]) => this.project([x, y, this.data.port[2]]);
    this.stroke(positions.map(floor), "grey", 1, 0.35);
    this.stroke(points.slice(this.index), "grey", 1.5, 0.5);
    for (let from = 0, to = 1; to <= this.index; to++) {
      if (to < this.index && this.tones[to] === this.tones[from]) continue;
      this.stroke(points.slice(from, to + 1), this.tones[from], 2.4);
      from = to;
    }
    this.spot(points[0], 3, "grey");
    this.label("start", plus(points[0], [9, -4]), "soft");
    this.stroke([points[this.index], floor(positions[this.index])], "grey", 1, 0.5);
    this.drawAxes(points[this.index], body[this.index], 17, false);
    this.spot(points[this.index], 4.5, "ink");
  }

  drawAxes(place, attitude, length, named) {
    for (const [name, axis, tone] of AXES) {
      const arm = this.screen(rotate(attitude, axis), length);
      this.stroke([place, plus(place, arm)], tone, 1.6);
      if (named) this.label(name, plus(plus(place, arm, 1.4), [0, 4]), tone, "center");
    }
  }

  paint(tone, opacity = 1) {
    const colour = this.style.getPropertyValue(`--${tone}`);
    return Object.assign(this.pen, { strokeStyle: colour, fillStyle: colour, globalAlpha: opacity });
  }

  stroke(points, tone, width = 1, opacity = 1, dashes = []) {
    const pen = this.paint(tone, opacity);
    pen.lineWidth = width;
    pen.setLineDash(dashes);
    pen.beginPath();
    for (const point of points) pen.lineTo(...point);
    pen.stroke();
  }

  spot(place, radius, tone) {
    this.paint(tone).beginPath();
    this.pen.arc(...place, radius, 0, 2 * Math.PI);
    this.pen.fill();
  }

  label(text, place, tone, align = "left") {
    this.paint(tone).textAlign = align;
    this.pen.fillText(text, ...place);
  }
}
