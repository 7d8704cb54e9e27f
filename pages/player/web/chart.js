// One Plotly chart that is redrawn in place: its figure, plus the current frame's patches.

const GLYPHS = {
  circle: "●", "circle-open": "○", square: "■", "square-open": "□", diamond: "◆", "diamond-open": "◇",
  star: "★", "star-open": "☆", x: "✕", cross: "✚", "triangle-up": "▲", "triangle-down": "▼",
};

const CONFIG = { displaylogo: false, showTips: false, modeBarButtons: [["resetScale2d", "toImage"]] };
const FINGER_REACH = 36; // pixels from a handle; a touch further off scrolls the page
const AT_ONCE = { transition: { duration: 0 }, frame: { duration: 0, redraw: false } };

function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

// A new run takes each chart a while. Letting the browser paint between them shows the first one sooner.
let queue = Promise.resolve();
function afterOtherCharts() {
  const turn = queue;
  queue = turn.then(() => new Promise((next) => {
    requestAnimationFrame(() => setTimeout(next));
    setTimeout(next, 200); // a hidden tab never paints
  }));
  return turn;
}

function readTheme(root) {
  const style = getComputedStyle(root);
  return { ink: style.color, paper: style.backgroundColor, font: style.fontFamily };
}

function template({ ink, paper, font }) {
  const axis = {
    gridcolor: "rgba(135,147,161,0.16)", linecolor: "rgba(135,147,161,0.6)", zeroline: false, showline: true,
    ticklabelstandoff: 3, title: { standoff: 6, font: { size: 12 } }, exponentformat: "power", automargin: true,
  };
  return {
    layout: {
      font: { family: font, size: 12, color: ink }, paper_bgcolor: "rgba(0,0,0,0)", plot_bgcolor: "rgba(0,0,0,0)",
      margin: { l: 50, r: 10, t: 8, b: 38 }, xaxis: axis, yaxis: axis, showlegend: false, hovermode: "closest",
      hoverlabel: { bgcolor: paper, font: { color: ink } },
      modebar: { bgcolor: paper, color: "#8793a1", activecolor: ink },
    },
  };
}

// Plotly writes into what it is given, so every draw gets a copy.
function themed(value, theme) {
  return JSON.parse(JSON.stringify(value).replace(/color":"\$(ink|paper)"/g, (_, name) => `color":"${theme[name]}"`));
}

function assign(target, [key, ...rest], value) {
  if (rest.length) assign((target[key] ??= {}), rest, value);
  else target[key] = value;
}

function reveal(trace, position) {
  const positions = trace.meta?.reveal;
  if (!positions) return;
  for (const key of ["x", "y", "text", "customdata"]) {
    if (Array.isArray(trace[key])) trace[key] = trace[key].filter((_, i) => positions[i] <= position);
  }
}

// Moving points without redrawing the axes is several times faster. But Plotly then keeps the old points of
// a trace that has become empty, and mixes up bars and markers.
function canSlide(plot, data, traces) {
  const { xaxis, yaxis } = plot.layout;
  const kinds = new Set(plot.data.map(({ type }) => type ?? "scatter"));
  const filled = ({ x, y }) => x?.some?.((value) => value !== null) && y?.some?.((value) => value !== null);
  return (
    [xaxis, yaxis].every((axis) => axis?.range && !axis.autorange) &&
    kinds.size === 1 && (kinds.has("scatter") || kinds.has("bar")) &&
    traces.every((i) => filled(data[i]) && filled(plot.data[i]))
  );
}

// The value at a fraction of an axis's length. A logarithmic axis states its range in powers of ten.
function valueAlong({ range: [from, to], type }, fraction) {
  const value = from + fraction * (to - from);
  return type === "log" ? 10 ** value : value;
}

function nearestIndex(values, wanted) {
  const distances = values.map((value) => Math.abs(value - wanted));
  return distances.indexOf(Math.min(...distances));
}

function legendEntry(trace) {
  const isLine = trace.mode === "lines";
  const filled = trace.type === "bar" || trace.fill;
  // At this size a dashed line from a font looks solid, so the style sheet draws it.
  const glyph = element("i", !filled && isLine && trace.line?.dash ? { className: "ssal-dashed" } : {
    textContent: filled ? "■" : isLine ? "━" : (GLYPHS[trace.marker?.symbol] ?? "●"),
  });
  glyph.style.color = trace.fillcolor ?? (isLine ? trace.line?.color : trace.marker?.color) ?? "";
  // Names are escaped for Plotly. An inert document turns them back into plain text.
  const name = new DOMParser().parseFromString(trace.name, "text/html").body.textContent;
  return element("span", {}, glyph, name);
}

class ChartView {
  constructor(onClick) {
    this.onClick = onClick;
    this.caption = element("figcaption");
    this.plot = element("div", { className: "ssal-plot" });
    this.root = element("figure", {}, this.caption, this.plot);
  }

  describe(chart, theme) {
    this.chart = chart;
    this.theme = theme;
    this.root.style.setProperty("--columns", chart.columns);
    this.root.ariaLabel = chart.title;
    this.plot.style.height = `${chart.height}px`;
    this.plot.classList.toggle("clickable", Boolean(chart.clicks || chart.drag));
    const { data, layout } = themed(chart.figure, theme);
    const named = layout?.showlegend ? [] : data.filter((trace) => trace.name && trace.showlegend !== false);
    this.caption.replaceChildren(element("b", { textContent: chart.title }), ...named.map(legendEntry));
  }

  // Plotly draws asynchronously. Requests that arrive meanwhile collapse into the latest one.
  async draw(patches, position, revision) {
    // A drag's preview outlasts the drop, until the run that it asked for arrives.
    if (!this.dragging && revision !== this.revision) this.preview = null;
    this.frame = [patches, position, revision];
    this.wanted = this.preview ? [this.preview, -Infinity, revision] : this.frame;
    if (this.busy) return;
    this.busy = true;
    try {
      if (revision !== this.revision) await afterOtherCharts();
      this.revision = revision;
      for (let request; (request = this.wanted); ) {
        this.wanted = null;
        await this.render(...request);
      }
    } finally {
      this.busy = false;
    }
  }

  async render(patches, position, revision) {
    const width = this.plot.clientWidth;
    if (!width) return;
    const figure = themed({ layout: {}, ...this.chart.figure }, this.theme);
    for (const [path, value] of themed(patches, this.theme)) assign(figure, path, value);
    for (const trace of figure.data) reveal(trace, position);
    Object.assign(figure.layout, {
      template: template(this.theme), uirevision: `view ${revision}`, width, height: this.chart.height,
    });

    const before = this.drawn;
    const points = figure.data.map(({ x, y }) => JSON.stringify([x, y]));
    const rest = JSON.stringify([figure.layout, figure.data.map(({ x, y, ...others }) => others)]);
    this.drawn = { points, rest };
    if (before?.rest === rest) {
      const moved = (i) => points[i] !== before.points[i];
      if (![...points.keys()].some(moved)) return;
      // Plotly erases the bars that are left out.
      const traces = [...points.keys()].filter((i) => moved(i) || figure.data[i].type === "bar");
      if (canSlide(this.plot, figure.data, traces)) {
        const data = traces.map((i) => ({ x: figure.data[i].x, y: figure.data[i].y }));
        return Plotly.animate(this.plot, { data, traces }, AT_ONCE);
      }
    }
    await Plotly.react(this.plot, figure.data, figure.layout, CONFIG);
    if (!before) this.listen();
  }

  listen() {
    this.plot.on("plotly_click", ({ points: [point] }) => {
      if (this.chart.clicks !== "point") return;
      const { x, y, curveNumber: trace, pointNumber, customdata = null } = point;
      this.onClick({ x, y, trace, point: pointNumber, customdata });
    });
    // Plotly reports only clicks on data. It covers the page during a press, so the release is heard there.
    this.plot.addEventListener("pointerdown", (down) => {
      if (this.chart.clicks !== "anywhere" || down.button || !down.target.matches(".nsewdrag")) return;
      const release = (up) => {
        if (Math.hypot(up.clientX - down.clientX, up.clientY - down.clientY) <= 4) this.onClick(this.valuesAt(down));
      };
      addEventListener("pointerup", release, { once: true });
    });
    this.plot.addEventListener("pointerdown", (down) => {
      if (this.chart.drag && !down.button && down.target.matches(".nsewdrag")) this.beginDrag(down);
    });
    this.plot.addEventListener("touchstart", (touch) => this.dragging && touch.preventDefault(), { passive: false });
  }

  valuesAt({ clientX, clientY }) {
    const area = this.plot.querySelector(".nsewdrag").getBoundingClientRect();
    const { xaxis, yaxis } = this.plot.layout;
    return {
      x: valueAlong(xaxis, (clientX - area.left) / area.width),
      y: valueAlong(yaxis, (area.bottom - clientY) / area.height),
    };
  }

  beginDrag(down) {
    const { across, up, cells, previews, handles } = this.chart.drag;
    const { x: [fromX], y: [fromY] } = this.chart.figure.data[handles[0]];
    const pressed = this.valuesAt(down);
    const reach = this.valuesAt({ clientX: down.clientX + FINGER_REACH, clientY: 0 }).x - pressed.x;
    const follow = (event) => {
      const at = this.valuesAt(event);
      const [column, row] = [nearestIndex(across, at.x), nearestIndex(up, at.y)];
      const [x, y] = [across[column], up[row]];
      const moved = handles.flatMap((i) => [[`data.${i}.x.0`, x], [`data.${i}.y.0`, y]]);
      const patches = [...Object.entries(previews[cells[row][column]]), ...moved];
      this.preview = patches.map(([path, value]) => [path.split("."), value]);
      this.draw(...this.frame);
      return { x, y };
    };
    const finished = new AbortController();
    const { signal } = finished;
    const end = (event) => {
      finished.abort();
      const { x, y } = event.type === "pointerup" ? follow(event) : { x: fromX, y: fromY };
      this.dragging = false;
      if (x !== fromX || y !== fromY) return this.onClick({ x, y });
      this.preview = null;
      this.draw(...this.frame);
    };
    for (const type of ["pointerup", "pointercancel"]) addEventListener(type, end, { signal });
    if (down.pointerType === "touch" && Math.hypot(pressed.x - fromX, pressed.y - fromY) > reach) return;
    this.dragging = true;
    addEventListener("pointermove", follow, { signal });
    follow(down);
  }

  remove() {
    this.root.remove();
    setTimeout(() => Plotly.purge(this.plot), 1000); // after any draw that is under way
  }
}
