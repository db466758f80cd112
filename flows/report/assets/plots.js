// The curves, drawn by BokehJS: dashed before layout and solid after, with their values under the pointer.
const COLOURS = ["#1f77b4", "#ff7f0e", "#2ca02c", "#d62728", "#9467bd", "#8c564b", "#e377c2", "#7f7f7f", "#bcbd22", "#17becf", "#393b79", "#637939"];
const ONE_TWO_FIVE = Array.from({ length: 37 }, (_, k) => [1, 2, 5].map((m) => Number(`${m}e${k - 18}`))).flat();
const FEW_POINTS = 15;
const short = (value) => (Number.isFinite(value) ? String(Number(value.toPrecision(4))) : "–");

function valueAt({ x, y }, at, plot) {
  const k = x.findIndex((left, k) => k + 1 < x.length && left !== x[k + 1] && (left - at) * (x[k + 1] - at) <= 0);
  if (k < 0) return NaN;
  const along = plot.log_x ? Math.log : (value) => value;
  const part = (along(at) - along(x[k])) / (along(x[k + 1]) - along(x[k]));
  return plot.log_y ? y[k] * (y[k + 1] / y[k]) ** part : y[k] + part * (y[k + 1] - y[k]);
}

function legendEntry(label, colour, renderers) {
  const entry = document.createElement("label"), box = document.createElement("input"), value = document.createElement("output");
  Object.assign(box, { type: "checkbox", checked: true });
  box.style.accentColor = colour;
  box.onchange = () => renderers.forEach((renderer) => (renderer.visible = box.checked));
  entry.append(box, `${label} `, value);
  return entry;
}

async function draw(plot, holder) {
  const figure = Bokeh.Plotting.figure({
    height: 270, sizing_mode: "stretch_width", tools: "box_zoom,reset,crosshair", toolbar_location: "above",
    x_axis_type: plot.log_x ? "log" : "linear", y_axis_type: plot.log_y ? "log" : "linear",
  });
  figure.toolbar.logo = null;
  const heights = plot.lines.flatMap((line) => line.y).filter((y) => y > 0);
  if (plot.log_y && Math.max(...heights) < 300 * Math.min(...heights)) {
    // Over a decade or two, powers of ten alone would leave the axis almost unmarked.
    figure.yaxis.ticker = new Bokeh.FixedTicker({ ticks: ONE_TWO_FIVE });
    figure.yaxis.formatter = new Bokeh.BasicTickFormatter();
  }
  const numbers = (values) => values.map((value) => value ?? NaN);
  const lines = plot.lines.map((line) => ({ ...line, x: numbers(line.x), y: numbers(line.y) }));
  const hasBoth = new Set(lines.map((line) => line.after)).size > 1;
  const legend = holder.parentElement.querySelector(".legend"), heading = document.createElement("div");
  const key = hasBoth ? "Dashed: schematic. Solid: after layout." : "";
  Object.assign(heading, { className: "quiet", textContent: key });
  legend.append(heading);
  const entries = [...new Set(lines.map((line) => line.label))].map((label, k) => {
    const own = lines.filter((line) => line.label === label).sort((a, b) => a.after - b.after), color = COLOURS[k % COLOURS.length];
    const renderers = own.flatMap(({ x, y, after }) => [
      figure.line(x, y, { line_color: color, line_width: after ? 1.8 : 1.3, line_dash: after || !hasBoth ? "solid" : "dashed" }),
      ...(after && x.length < FEW_POINTS && !plot.bars ? [figure.scatter(x, y, { color, size: 5 })] : []),
    ]);
    return { own, value: legend.appendChild(legendEntry(label, color, renderers)).lastChild };
  });
  const view = await Bokeh.Plotting.show(figure, holder);
  holder.addEventListener("pointermove", (event) => {
    const at = view.frame.x_scale.invert(event.clientX - view.canvas_view.el.getBoundingClientRect().left);
    heading.textContent = `At ${short(at)}${hasBoth ? ", schematic → after layout" : ""}:`;
    for (const { own, value } of entries) value.textContent = own.map((line) => short(valueAt(line, at, plot))).join(" → ");
  });
  holder.addEventListener("pointerleave", () => {
    heading.textContent = key;
    for (const { value } of entries) value.textContent = "";
  });
  holder.classList.add("drawn");
}

Bokeh.set_log_level("warn");
for (const [k, holder] of document.querySelectorAll(".plot").entries()) await draw(data.plots[k], holder);
