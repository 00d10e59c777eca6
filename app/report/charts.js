// Draws the figures that figures.py makes. Nothing here knows the page around them.
"use strict";

const MARGIN = { l: 68, r: 12, t: 10, b: 44 };
const BETWEEN = 24; // the margin under a panel that has another below it
const FONT = { family: "system-ui, sans-serif", size: 12, color: "#3e4c59" };
const AXIS = { gridcolor: "#eef0f3", linecolor: "#9aa5b1", showline: true, zeroline: false, ticks: "outside" };
const CONFIG = { responsive: true, displaylogo: false, modeBarButtons: [["toImage"]], showTips: false };

function added(parent, tag, properties) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
}

function drawFigure(plot, { data, layout }, more) {
  // Plotly would take a swipe for a drag. Kept from it, a swipe scrolls the page, and a tap is a click.
  plot.addEventListener("touchstart", (event) => event.stopPropagation(), { capture: true, passive: true });
  const axes = { xaxis: { ...AXIS, ...layout.xaxis }, yaxis: { ...AXIS, ...layout.yaxis } };
  const look = { font: FONT, margin: MARGIN, showlegend: false, hoverlabel: { namelength: 60 } };
  return Plotly.newPlot(plot, data, { ...layout, ...axes, ...look, ...more }, { ...CONFIG, doubleClick: "reset" });
}

// Gives the panels' plots, which zoom together.
async function drawChart(chart, figures) {
  const plots = await Promise.all(
    figures.map((figure) => {
      const key = added(chart, "div", { className: "key" });
      for (const { sample, colour, label } of figure.key) {
        const entry = added(key, "span");
        added(entry, "span", { textContent: sample }).style.color = colour;
        entry.append(` ${label}`);
      }
      const isLast = figure === figures.at(-1);
      const margin = { ...MARGIN, b: isLast ? MARGIN.b : BETWEEN };
      if (!isLast) delete figure.layout.xaxis.title;
      const plot = added(chart, "div", { className: "plot" });
      plot.style.height = `${figure.height + margin.t + margin.b}px`;
      return drawFigure(plot, figure, { margin });
    }),
  );
  for (const plot of plots) {
    plot.on("plotly_relayout", () => {
      const { range } = plot.layout.xaxis;
      const behind = plots.filter((other) => String(other.layout.xaxis.range) !== String(range));
      for (const other of behind) Plotly.update(other, {}, { "xaxis.range": [...range] });
    });
  }
  return plots;
}

// `hidden` is a set of runs' names.
function hideRuns(plot, hidden) {
  for (const item of [...plot.data, ...(plot.layout.shapes ?? [])]) item.visible = !hidden.has(item.legendgroup);
  return Plotly.redraw(plot);
}

// A line up the plot at this x. It is no part of the figure, so it moves without a redraw.
function placeCursor(plot, x) {
  const cursor = plot.querySelector(".cursor") ?? added(plot, "div", { className: "cursor" });
  const { margin, xaxis } = plot.layout;
  const share = (x - xaxis.range[0]) / (xaxis.range[1] - xaxis.range[0]);
  const left = margin.l + share * (plot.clientWidth - margin.l - margin.r);
  cursor.hidden = !(share >= 0 && share <= 1);
  cursor.style.inset = `${margin.t}px auto ${margin.b}px ${left}px`;
}
