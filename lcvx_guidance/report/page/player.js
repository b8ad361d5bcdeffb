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
    this.seek(data.summary.time ?? data.duration);
  }

  // Calls `follow(index)` now, and whenever the moment changes.
  lead(follow) {
    this.followers.push(follow);
    follow(this.index);
  }

  // A chart that is drawn again at each width. `place(index)` is where the moment is on it.
  chart(draw, place) {
    let move = () => {};
    this.lead((index) => move(...place(index)));
    return responsive((width) => {
      const chart = draw(width);
      move = chart.follower();
      move(...place(this.index));
      return chart.node;
    });
  }

  seek(time) {
    const { times, range, speed, duration, summary } = this.data;
    this.time = this.slider.value = Math.min(Math.max(time, 0), duration);
    const index = this.index = Math.max(0, times.findLastIndex((sample) => sample <= this.time + 1e-3));
    if (times.length) {
      // The port stops the vehicle, so the samples from then on say nothing of how hard it came.
      const touched = summary.lateral_miss !== null && this.time >= summary.time - 1e-3;
      const motion = touched ? [`touched at ${metres(summary.closing_speed, "/s")}`]
        : [`range ${metres(range[index])}`, metres(speed[index], "/s")];
      this.readout.textContent = [seconds(this.time), words(phaseAt(this.data, this.time)), ...motion]
        .filter(Boolean).join("  ·  ");
    }
    for (const follow of this.followers) follow(index);
  }

  play(playing) {
    const REPLAY_MS = 12000, { duration } = this.data;
    this.playing = playing;
    this.button.textContent = playing ? "Pause" : "Play";
    cancelAnimationFrame(this.frame);
    if (!playing) return;
    if (this.time >= (this.data.summary.time ?? duration) - 1e-3) this.seek(0);
    const step = (before) => {
      const now = performance.now();
      this.seek(this.time + (duration * (now - before)) / REPLAY_MS);
      if (this.time >= duration) this.play(false);
      else this.frame = requestAnimationFrame(() => step(now));
    };
    step(performance.now());
  }
}
