// The three pictures. uPlot draws the lines; bands and markers are elements laid over them.

const FONT = "12px system-ui, sans-serif";

/** A node's colour: blue for the oldest, through purple, to red for the newest. */
function ageColour(position, total) {
  const share = total > 1 ? position / (total - 1) : 1;
  return `hsl(${Math.round(215 + 155 * share)} 72% ${cssColour("node-lightness")})`;
}

function axis(options) {
  const grid = { stroke: cssColour("grid"), width: 1 };
  return { font: FONT, stroke: cssColour("muted"), grid, ticks: { show: false }, ...options };
}

/** Room above and below the lines, also for a flat line, a huge offset or a tiny scale. */
function paddedRange(_, low, high) {
  if (low == null) return [0, 1];
  const margin = Math.max(0.08 * (high - low), 1e-13 * Math.abs(high)) || 1;
  return high === low ? [low - Math.max(margin, 1), high + Math.max(margin, 1)] : [low - margin, high + margin];
}

const valueAxis = () =>
  axis({
    splits: (_, __, low, high) => {
      const unit = 10 ** Math.floor(Math.log10((high - low) / 5));
      const step = unit * [1, 2, 5, 10].find((factor) => factor * unit >= (high - low) / 6);
      const first = Math.ceil(low / step);
      return Array.from({ length: 7 }, (_, n) => (first + n) * step).filter((v) => v <= high);
    },
    values: (_, ticks) => tickLabels(ticks),
    size: (_, labels) => Math.max(44, 14 + 7 * Math.max(...(labels ?? [""]).map((l) => l.length))),
  });

const timeAxis = (marks) =>
  axis({
    size: marks ? 42 : 28,
    splits: (plot, _, low, high) =>
      timelineTicks(marks, low, high, Math.max(Math.floor(plot.width / 90), 3)),
    values: (_, ticks) => timelineLabels(marks, ticks),
  });

const line = (stroke, width, more = {}) => ({ stroke, width, points: { show: false }, ...more });

/** Lay each marker ({className, from, to, label, colour}) over the plot, where it is in view. */
function placeMarkers(plot, layer, markers) {
  const { min, max } = plot.scales.x;
  const place = (x) => (100 * (Math.min(Math.max(x, min), max) - min)) / (max - min);
  const inView = markers.filter(({ from, to = from }) => to >= min && from <= max);
  layer.replaceChildren(
    ...inView.map(({ className, from, to = from, label, colour }) => {
      const marker = el("div", { className: `marker ${className}` }, label && el("b", {}, label));
      marker.classList.toggle("flipped", place(from) > 80);
      marker.style.left = `${place(from)}%`;
      marker.style.width = `${place(to) - place(from)}%`;
      if (colour) marker.style.setProperty("--colour", colour);
      return marker;
    }),
  );
}

/** A titled card with one plot, which keeps its zoom while it is redrawn. */
class Figure {
  constructor(name) {
    this.title = el("h2");
    this.note = el("p", { className: "note" });
    this.controls = el("div", { className: "choices small" });
    this.canvas = el("div", { className: "plot", role: "img" });
    this.legend = el("div", { className: "legend" });
    const words = el("div", {}, this.title, this.note);
    const head = el("div", { className: "head" }, words, this.controls);
    this.element = el("section", { id: name, className: "card" }, head, this.canvas, this.legend);
    new ResizeObserver(() => this.plot?.setSize(this.size())).observe(this.canvas);
  }

  size() {
    return { width: this.canvas.clientWidth, height: this.canvas.clientHeight };
  }

  /** Whether the reader is dragging out a range, which a redraw would cut short. */
  get busy() {
    return this.canvas.matches(":active");
  }

  describe(title, note, legend) {
    this.canvas.ariaLabel = title;
    fill(this.title, title);
    fill(this.note, note);
    const key = ([swatch, ...words]) => el("span", {}, el("i", { className: swatch }), words);
    fill(this.legend, legend.filter(Boolean).map(key));
  }

  draw({ data, series, xAxis, yAxis = valueAxis(), yRange = paddedRange, xRange, markers = [], readout }) {
    if (this.busy) return;
    const layer = el("div", { className: "markers" });
    const tip = el("div", { className: "readout" });
    const [low, high] = xRange ?? [data[0][0], data[0].at(-1)];
    if (this.zoom && this.zoom.max <= low) this.zoom = null;
    const whole = { min: low, max: Math.max(high, low + 1) };
    const options = {
      ...this.size(),
      padding: [22, 24, 0, 0],
      legend: { show: false },
      cursor: { y: false, points: { show: false } },
      scales: { x: { time: false, ...(this.zoom ?? whole) }, y: { range: yRange } },
      axes: [xAxis, yAxis],
      series: [{}, ...series],
      hooks: {
        draw: [(plot) => placeMarkers(plot, layer, markers)],
        setSelect: [
          (plot) => {
            const { left, width } = plot.select;
            const [min, max] = [left, left + width].map((x) => plot.posToVal(x, "x"));
            if (width > 0) this.zoom = { min, max };
          },
        ],
        setCursor: [({ cursor: { idx } }) => fill(tip, idx != null && readout(idx))],
      },
    };
    this.plot?.destroy();
    this.plot = new uPlot(options, data, this.canvas);
    this.plot.under.append(layer);
    this.plot.over.append(tip);
    this.plot.over.addEventListener("dblclick", () => (this.zoom = null));
  }
}

function drawSignal(figure, signal, chain, nodes) {
  const marks = signal.time_marks;
  const markers = nodes.map((from, n) => ({
    className: "node",
    from,
    to: from + chain.window,
    colour: ageColour(n, nodes.length),
  }));
  const { alert, fired } = chain ?? {};
  if (alert) {
    const to = alert.state === "resolved" ? alert.detected_index : Infinity;
    markers.unshift({ className: "drift", from: alert.onset_index, to });
    markers.push({ className: "onset", from: alert.onset_index, label: "Onset" });
    if (fired) markers.push({ className: "event", from: fired.detected_index, label: "Alert" });
    if (to < Infinity) markers.push({ className: "event", from: to, label: "Resolved" });
  }
  figure.draw({
    data: [signal.index, signal.value],
    series: [line(cssColour("signal"), 1)],
    xAxis: timeAxis(marks),
    markers,
    readout: (n) =>
      `${moment(timeAt(marks, signal.index[n]), signal.index[n])}: ${signal.value[n] ?? "missing"}`,
  });
}

function meanAndSpread(values) {
  const mean = values.reduce((sum, value) => sum + value, 0) / values.length;
  return [mean, Math.sqrt(values.reduce((sum, value) => sum + (value - mean) ** 2, 0)) || 1];
}

/** The values moved and stretched to the mean and spread of `like`. */
function matched(values, like) {
  const [[mean, spread], [toMean, toSpread]] = [values, like].map(meanAndSpread);
  return values.map((value) => toMean + ((value - mean) * toSpread) / spread);
}

function drawShapes(figure, chain, shapeOnly) {
  const { nodes, before, newest, moved, offsets } = chain;
  const lines = nodes.map((node, n) => {
    const end = !chain.alert && (n === 0 || n === nodes.length - 1);
    return [node.value, line(ageColour(n, nodes.length), end ? 2.5 : 1.25, { alpha: end ? 1 : 0.6 })];
  });
  if (before) lines.push([before, line(cssColour("text"), 2.5, { dash: [7 * devicePixelRatio, 5 * devicePixelRatio] })]);
  if (newest) lines.push([newest, line(cssColour("newest"), 3)]);
  const reference = before ?? nodes[0].value;
  figure.draw({
    data: [offsets, ...lines.map(([values]) => (shapeOnly ? matched(values, reference) : values))],
    series: lines.map(([, style]) => style),
    xAxis: { ...timeAxis(null), label: "points into the cycle", labelFont: FONT, labelSize: 18 },
    markers: moved ? [{ className: "moved", from: moved[0], to: moved[1], label: "Moved most" }] : [],
    readout: (n) => `point ${count(offsets[n])} of the cycle`,
  });
}

function drawLengths(figure, lengths, signal, alert) {
  const stepped = { paths: uPlot.paths.stepped({ align: 1 }) };
  const marks = signal.time_marks;
  figure.draw({
    data: [lengths.index, lengths.top, lengths.growing],
    series: [line(cssColour("top"), 2, stepped), line(cssColour("growing"), 2, stepped)],
    xAxis: timeAxis(marks),
    yRange: (_, __, high) => [0, Math.max(1.1 * high, 6)],
    xRange: [signal.index[0], signal.index.at(-1) + 1],
    markers: alert ? [{ className: "onset", from: alert.onset_index, label: "Onset" }] : [],
    readout: (n) =>
      `${moment(timeAt(marks, lengths.index[n]), lengths.index[n])}: ` +
      `top ${lengths.top[n]}, growing ${lengths.growing[n]}`,
  });
}
