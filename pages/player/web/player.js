// The controls and the clock. All charts draw the same frame.

const ICONS = {
  Play: "M2 1l9 5-9 5z",
  Pause: "M2 1h3v10H2zM7 1h3v10H7z",
  Back: "M11 1L4 6l7 5zM1 1h2v10H1z",
  Step: "M1 1l7 5-7 5zM9 1h2v10H9z",
  Reset: "M6 1v10L0 6zM12 1v10L6 6z",
};
const SPEEDS = [0.1, 0.25, 0.5, 1, 2, 4];

const face = (name) => `<svg viewBox="0 0 12 12" aria-hidden="true"><path d="${ICONS[name]}"/></svg>${name}`;

class Player {
  constructor(onClick = () => {}) {
    this.onClick = onClick;
    this.onEnd = () => {};
    this.views = new Map();
    this.index = 0;
    this.buildControls();
    this.panel = element("div", { className: "ssal-panel" });
    this.grid = element("div", { className: "ssal-grid" }, this.panel);
    this.root = element("div", { className: "ssal-player" }, this.controls, this.grid);
    this.resizes = new ResizeObserver(() => requestAnimationFrame(() => this.animation && this.drawFrame()));
    this.resizes.observe(this.root);
    this.inView = true;
    this.sightings = new IntersectionObserver((entries) => {
      const returned = !this.inView;
      this.inView = entries.at(-1).isIntersecting;
      if (returned && this.animation) this.drawFrame();
    });
    this.sightings.observe(this.root);
  }

  buildControls() {
    const playOrPause = () => (this.playing ? this.pause() : this.play());
    const button = (name, onclick) => element("button", { type: "button", innerHTML: face(name), onclick });
    this.toggle = button("Play", playOrPause);
    this.toggle.className = "ssal-toggle";
    const buttons = [
      this.toggle,
      button("Back", () => this.seek(this.index - 1)),
      button("Step", () => this.seek(this.index + 1)),
      button("Reset", () => this.seek(0)),
    ];
    const options = SPEEDS.map((speed) => new Option(`${speed}×`, speed, speed === 1, speed === 1));
    this.speed = element("select", { ariaLabel: "Speed", title: "Speed" }, ...options);
    this.timeline = new Timeline((index) => this.seek(index), playOrPause);
    this.label = element("span", { className: "ssal-label" });
    this.readout = element("div", { className: "ssal-readout" });
    const bar = element("div", { className: "ssal-bar" }, ...buttons, this.speed, this.timeline.root, this.label);
    this.controls = element("div", { className: "ssal-controls", role: "group", ariaLabel: "Player" }, bar, this.readout);
  }

  get last() {
    return Math.max(this.animation.frames.length - 1, 0);
  }

  get ended() {
    return this.index === this.last && this.animation.complete;
  }

  show(animation) {
    const isNew = animation.id !== this.animation?.id;
    this.waitsAtEnd = !isNew && (this.waitsAtEnd || this.ended);
    this.animation = animation;
    for (const [name, view] of this.views) {
      if (name in animation.charts) continue;
      view.remove();
      this.views.delete(name);
    }
    Object.keys(animation.charts).forEach((name, order) => {
      if (this.views.has(name)) return;
      this.views.set(name, new ChartView((click) => this.onClick({ chart: name, ...click })));
      this.grid.insertBefore(this.views.get(name).root, this.grid.children[order]);
    });
    this.controls.hidden = animation.complete && !animation.frames.length;
    this.panel.hidden = !animation.panel_columns;
    this.panel.style.setProperty("--columns", animation.panel_columns);
    this.timeline.describe(animation.frames);
    this.root.classList.toggle("ssal-unspoiled", animation.hide_future);
    Object.assign(this.root.dataset, { run: animation.id, frames: animation.frames.length, complete: animation.complete });
    if (isNew) {
      const still = matchMedia("(prefers-reduced-motion: reduce)").matches;
      const autoplay = animation.autoplay && !animation.hide_future && !animation.open_at_end;
      if (animation.open_at_end || (autoplay && still)) this.waitsAtEnd = true;
      this.index = 0;
      this.endReported = false;
      this.setPlaying(autoplay && !still);
    }
    // Whoever was looking at the last frame goes on to any that arrive later, such as a better answer.
    this.index = this.waitsAtEnd ? this.last : Math.min(this.index, this.last);
    this.draw();
  }

  setPlaying(playing) {
    if (playing !== this.playing) this.toggle.innerHTML = face(playing ? "Pause" : "Play");
    this.playing = playing;
    cancelAnimationFrame(this.request);
    this.clock = null;
    this.owed = 0;
    if (playing) this.request = requestAnimationFrame((now) => this.tick(now));
  }

  play() {
    if (this.ended) this.seek(0);
    this.waitsAtEnd = false;
    this.setPlaying(true);
  }

  pause() {
    this.setPlaying(false);
  }

  seek(index) {
    this.waitsAtEnd = false;
    this.pause();
    this.index = Math.min(Math.max(index, 0), this.last);
    this.drawFrame();
  }

  tick(now) {
    if (this.ended) return this.pause();
    const speed = Number(this.speed.value);
    const seconds = this.animation.frames[this.index]?.seconds || 1 / this.animation.frames_per_second;
    this.owed += (((now - (this.clock ?? now)) / 1000) * speed) / seconds;
    this.clock = now;
    if (this.owed >= 1 && ![...this.views.values()].some((view) => view.busy)) {
      // Frames are skipped only at high speeds: a slow computer plays more slowly instead.
      const steps = Math.min(Math.floor(this.owed), Math.ceil(speed));
      this.index = Math.min(this.index + steps, this.last);
      this.owed = this.animation.frames[this.index]?.seconds ? 0 : Math.min(this.owed - steps, 1);
      // Drawing charts that nobody sees would take a whole core from the solver.
      this.drawFrame(this.inView || this.index === this.last);
    }
    this.request = requestAnimationFrame((time) => this.tick(time));
  }

  draw() {
    const theme = readTheme(this.root);
    for (const [name, view] of this.views) view.describe(this.animation.charts[name], theme);
    this.drawFrame();
  }

  drawFrame(withCharts = true) {
    const frame = this.animation.frames[this.index] ?? { position: Infinity, patches: {}, readout: {}, panel: "" };
    if (withCharts) this.drawCharts(frame);
    this.label.textContent = frame.label ?? "Solving…";
    this.timeline.moveTo(this.index, this.label.textContent);
    this.drawReadout(frame);
    this.panel.innerHTML = frame.panel;
    this.root.dataset.frame = this.index;
    if (this.animation.hide_future && this.ended && !this.endReported) {
      this.endReported = true;
      this.onEnd(this.animation.id);
    }
  }

  drawReadout({ readout, note }) {
    const entries = Object.entries(readout).map(([name, value]) =>
      element("span", { title: `${name} ${value}` }, element("small", { textContent: name }), value));
    // A note lies over the readout, which keeps its room, so the charts below hold still.
    const over = note ? [element("p", { textContent: note, title: note })] : [];
    this.readout.replaceChildren(...entries, ...over);
  }

  drawCharts(frame) {
    const patches = Object.entries(frame.patches).map(([path, value]) => [path.split("."), value]);
    for (const [name, view] of this.views) {
      const own = patches.filter(([path]) => path[0] === name).map(([path, value]) => [path.slice(1), value]);
      view.draw(own, frame.position, this.animation.id);
    }
  }

  destroy() {
    this.pause();
    this.resizes.disconnect();
    this.sightings.disconnect();
    for (const view of this.views.values()) view.remove();
    this.animation = null;
  }
}
