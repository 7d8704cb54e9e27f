// The timeline: one labelled stretch for each stage. A short stage is wider than its share, so that its name fits.

class Timeline {
  constructor(onSeek, onSpace) {
    // The slider is what a keyboard and a screen reader use. The stretches are drawn in its place.
    this.slider = element("input", {
      type: "range", min: 0, ariaLabel: "Frame",
      oninput: () => onSeek(this.slider.valueAsNumber),
      onkeydown: (event) => {
        if (event.key !== " ") return;
        event.preventDefault();
        onSpace();
      },
    });
    this.track = element("div", { className: "ssal-track" });
    this.root = element("div", {
      className: "ssal-timeline", title: "Arrow keys step; the space bar plays and pauses",
      onpointerdown: (event) => {
        if (event.button) return;
        this.root.setPointerCapture(event.pointerId);
        onSeek(this.frameAt(event.clientX));
      },
      onpointermove: (event) => this.root.hasPointerCapture(event.pointerId) && onSeek(this.frameAt(event.clientX)),
      onclick: () => this.slider.focus({ preventScroll: true, focusVisible: false }),
    }, this.slider, this.track);
    this.stages = [];
  }

  describe(frames) {
    this.stages = [];
    frames.forEach(({ stage }, index) => {
      if (this.stages.at(-1)?.name === stage) this.stages.at(-1).count += 1;
      else this.stages.push({ name: stage, first: index, count: 1 });
    });
    for (const stage of this.stages) {
      stage.node = element("div", { className: "ssal-stage" }, element("span", { textContent: stage.name }));
      stage.node.style.flexGrow = stage.count;
    }
    this.track.replaceChildren(...this.stages.map(({ node }) => node));
    this.slider.max = Math.max(frames.length - 1, 0);
  }

  frameAt(x) {
    const stage = this.stages.findLast(({ node }) => node.getBoundingClientRect().left <= x);
    if (!stage) return 0;
    const { left, width } = stage.node.getBoundingClientRect();
    return stage.first + Math.min(Math.floor(((x - left) / width) * stage.count), stage.count - 1);
  }

  moveTo(index, label) {
    this.slider.value = index;
    this.slider.ariaValueText = label;
    for (const { node, first, count } of this.stages) {
      const played = Math.min(Math.max((index + 1 - first) / count, 0), 1);
      node.style.setProperty("--played", `${100 * played}%`);
      node.dataset.when = index < first ? "future" : index < first + count ? "now" : "past";
    }
  }
}
