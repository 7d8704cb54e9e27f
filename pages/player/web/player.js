// The controls and the clock. All charts draw the same frame.

const ICONS = {
  Play: "M2 1l9 5-9 5z",
  Pause: "M2 1h3v10H2zM7 1h3v10H7z",
  Back: "M11 1L4 6l7 5zM1 1h2v10H1z",
  Step: "M1 1l7 5-7 5zM9 1h2v10H9z",
  Reset: "M6 1v10L0 6zM12 1v10L6 6z",
};
const SPEEDS = [0.1, 0.25, 0.5, 1, 2, 4];

class Player {
  constructor(onClick = () => {}) {
    this.onClick = onClick;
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
    const actions = {
      Play: () => this.play(),
      Pause: () => this.pause(),
      Back: () => this.seek(this.index - 1),
      Step: () => this.seek(this.index + 1),
      Reset: () => this.seek(0),
    };
    this.buttons = {};
    for (const [name, onclick] of Object.entries(actions)) {
      const innerHTML = `<svg viewBox="0 0 12 12" aria-hidden="true"><path d="${ICONS[name]}"/></svg>${name}`;
      this.buttons[name] = element("button", { type: "button", innerHTML, onclick });
    }
    const options = SPEEDS.map((speed) => new Option(`${speed}×`, speed, speed === 1, speed === 1));
    this.speed = element("select", { ariaLabel: "Speed", title: "Speed" }, ...options);
    this.scrubber = element("input", {
      type: "range", min: 0, ariaLabel: "Frame", title: "Arrow keys step; the space bar plays and pauses",
      oninput: () => this.seek(this.scrubber.valueAsNumber),
      onkeydown: (event) => {
        if (event.key !== " ") return;
        event.preventDefault();
        this.playing ? this.pause() : this.play();
      },
    });
    this.label = element("span", { className: "ssal-label" });
    this.readout = element("div", { className: "ssal-readout" });
    const parts = [...Object.values(this.buttons), this.speed, this.scrubber, this.label];
    const bar = element("div", { className: "ssal-bar" }, ...parts);
    this.controls = element("div", { className: "ssal-controls", role: "group", ariaLabel: "Player" }, bar, this.readout);
  }

  get last() {
    return Math.max(this.animation.frames.length - 1, 0);
  }

  show(animation) {
    const isNew = animation.id !== this.animation?.id;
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
    this.scrubber.max = this.last;
    this.index = isNew ? 0 : Math.min(this.index, this.last);
    Object.assign(this.root.dataset, { run: animation.id, frames: animation.frames.length, complete: animation.complete });
    if (isNew) {
      const still = matchMedia("(prefers-reduced-motion: reduce)").matches;
      if (animation.autoplay && still) this.index = this.last;
      this.setPlaying(animation.autoplay && !still);
    }
    this.draw();
  }

  setPlaying(playing) {
    this.playing = playing;
    this.buttons.Play.ariaPressed = playing;
    cancelAnimationFrame(this.request);
    this.clock = null;
    this.owed = 0;
    if (playing) this.request = requestAnimationFrame((now) => this.tick(now));
  }

  play() {
    if (this.index === this.last && this.animation.complete) this.seek(0);
    this.setPlaying(true);
  }

  pause() {
    this.setPlaying(false);
  }

  seek(index) {
    this.pause();
    this.index = Math.min(Math.max(index, 0), this.last);
    this.drawFrame();
  }

  tick(now) {
    if (this.index === this.last && this.animation.complete) return this.pause();
    const speed = Number(this.speed.value);
    this.owed += ((now - (this.clock ?? now)) / 1000) * this.animation.frames_per_second * speed;
    this.clock = now;
    if (this.owed >= 1 && ![...this.views.values()].some((view) => view.busy)) {
      // Frames are skipped only at high speeds: a slow computer plays more slowly instead.
      const steps = Math.min(Math.floor(this.owed), Math.ceil(speed));
      this.owed = Math.min(this.owed - steps, 1);
      this.index = Math.min(this.index + steps, this.last);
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
    this.scrubber.value = this.index;
    this.label.textContent = this.scrubber.ariaValueText = frame.label ?? "Solving…";
    this.readout.replaceChildren(
      ...Object.entries(frame.readout).map(([name, value]) =>
        element("span", { title: `${name} ${value}` }, element("small", { textContent: name }), value)),
    );
    this.panel.innerHTML = frame.panel;
    this.root.dataset.frame = this.index;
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
