"use strict";
const { theme, figures } = JSON.parse(document.getElementById("figures").textContent);
const HOUR = 3600e3, DAY = 24 * HOUR, MOST_POINTS = 800;
const MEANS = [[6 * HOUR, "Means of 6 hours"], [DAY, "Daily means"], [7 * DAY, "Weekly means"],
  [28 * DAY, "Means of 4 weeks"]];
const CONFIG = { responsive: true, displaylogo: false, showTips: false, doubleClick: "autosize",
  modeBarButtons: [["toImage", "zoom2d", "pan2d", "autoScale2d"]],
  toImageButtonOptions: { scale: 2, width: null, height: null } };
const timeCharts = [], menus = [];
let zoom = null; // [from, to] in ms, shared by the charts over time; null shows everything

const millis = (text) => Date.parse(`${text.replace(" ", "T")}${["T00:00", ":00", ""][
  (text.length > 10) + (text.length > 13)]}Z`);
const plainText = (label) => new DOMParser().parseFromString(label, "text/html").body.textContent;

function unpacked(values) {
  if (!values.bdata) return values;
  const bytes = Uint8Array.from(atob(values.bdata), (c) => c.charCodeAt(0));
  return new (values.dtype === "f8" ? Float64Array : Float32Array)(bytes.buffer);
}

function control(chart, tag, properties) {
  if (!chart.controls) {
    chart.controls = Object.assign(document.createElement("div"), { className: "controls" });
    chart.element.before(chart.controls);
  }
  return chart.controls.appendChild(Object.assign(document.createElement(tag), properties));
}

// A figure's own menu becomes a select, which fits long names and works from the keyboard.
// Menus with the same choices move together.
function addMenu(chart) {
  const { buttons } = chart.layout.updatemenus[0];
  delete chart.layout.updatemenus;
  const select = control(chart, "select", { ariaLabel: "What to show" });
  buttons.forEach((button) => select.add(new Option(plainText(button.label))));
  const choices = buttons.map((button) => button.label).join("\n");
  menus.push({ choices, choose(index) {
    select.selectedIndex = index;
    chart.data.forEach((trace, i) => (trace.visible = buttons[index].args[0].visible[i]));
    draw(chart);
  } });
  select.onchange = () => menus.filter((menu) => menu.choices === choices)
    .forEach((menu) => menu.choose(select.selectedIndex));
}

// Years of hours are a blur, and slow to draw. They are averaged until the reader zooms in.
function averaged(trace, block) {
  const y = [], steps = trace.y.length - 1; // the last point only closes the last step
  for (let start = 0; start < steps; start += block) {
    const part = trace.y.slice(start, Math.min(start + block, steps));
    y.push(part.reduce((sum, value) => sum + value, 0) / part.length);
  }
  const start = millis(trace.x0);
  const x = y.map((_, i) => start + i * block * trace.dx);
  return { x: [...x, start + steps * trace.dx], y: [...y, y.at(-1)] };
}

function inView(chart) {
  const { dx } = chart.data[0], [from, to] = zoom ?? chart.span;
  const coarse = MEANS.filter(([length]) => length > dx && length % dx === 0);
  const [length, words] = [[dx, "Every step"], ...coarse].find(
    ([length], i) => (to - from) / length <= MOST_POINTS || i === coarse.length);
  if (chart.note) chart.note.value = `${words}. Drag across the chart to zoom in.`;
  chart.layout.xaxis = { ...chart.layout.xaxis, range: [from, to], autorange: false };
  chart.layout.yaxis.autorange = true;
  return chart.data.map((trace) => {
    if (trace.visible === false) return { ...trace, y: [] };
    const { x, y } = averaged(trace, length / dx);
    const near = (_, i) => x[i] >= from - length && x[i] <= to + length;
    return { ...trace, x: x.filter(near), y: y.filter(near) };
  });
}

function zoomTo(range) {
  zoom = range;
  return Promise.all(timeCharts.map(draw));
}

function addZoom(chart) {
  chart.data.forEach((trace) => (trace.y = unpacked(trace.y)));
  const { x0, dx, y } = chart.data[0];
  const [first, last] = (chart.span = [millis(x0), millis(x0) + dx * (y.length - 1)]);
  const show = (from, length) => {
    const start = Math.max(first, Math.min(from, last - length));
    zoomTo([start, Math.min(last, start + length)]);
  };
  const move = (way) => zoom && show(zoom[0] + way * (zoom[1] - zoom[0]), zoom[1] - zoom[0]);
  if (last - first > 7 * DAY || y.length > MOST_POINTS) {
    const actions = { Week: () => show(zoom?.[0] ?? first, 7 * DAY),
      Month: () => show(zoom?.[0] ?? first, 30 * DAY), All: () => zoomTo(null),
      Earlier: () => move(-1), Later: () => move(1) };
    for (const [textContent, onclick] of Object.entries(actions)) {
      control(chart, "button", { textContent, onclick });
    }
    chart.note = control(chart, "output", {});
  }
  timeCharts.push(chart);
}

function followZoom(chart) {
  chart.element.on("plotly_relayout", (change) => {
    if (change["xaxis.autorange"]) zoomTo(null);
    else if (change["xaxis.range[0]"]) zoomTo(chart.element.layout.xaxis.range.map(
      (end) => (typeof end === "number" ? end : millis(end))));
  });
  chart.element.on("plotly_restyle", () =>
    chart.element.data.forEach((trace, i) => (chart.data[i].visible = trace.visible)));
}

function draw(chart) {
  const data = chart.span ? inView(chart) : chart.data.map((trace) => ({ ...trace }));
  return Plotly.react(chart.element, data, chart.layout, CONFIG);
}

(async () => {
  for (const [i, element] of document.querySelectorAll(".chart").entries()) {
    const chart = { element, data: figures[i].data, layout: { template: theme, ...figures[i].layout } };
    if (chart.layout.updatemenus?.[0].buttons[0].method === "restyle") addMenu(chart);
    if (chart.layout.meta === "steps") addZoom(chart);
    await draw(chart);
    if (chart.span) followZoom(chart);
    await new Promise((resolve) => setTimeout(resolve)); // let the page paint and scroll
  }
  document.body.dataset.ready = "true";
})();
