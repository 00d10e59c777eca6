// The section through the liquid and its wall.
"use strict";

const animated = runs.filter((run) => run.frames.time.length);
const halfWidth = highest(animated.flatMap((run) => run.frames.wall.map(([radius]) => radius)));
const vessels = new Map(animated.map((run) => [JSON.stringify(run.frames.wall), run]));

// Between two frames the surface moves evenly. After its last, it stays.
function surfaceAt({ time, x, z }, now) {
  const next = time.findIndex((each) => each > now);
  const [a, b] = next < 0 ? [time.length - 1, time.length - 1] : [Math.max(next - 1, 0), next];
  const share = a === b ? 0 : (now - time[a]) / (time[b] - time[a]);
  const mixed = (rows) => rows[a].map((value, node) => value + share * (rows[b][node] - value));
  return { x: x.length === 1 ? x[0] : mixed(x), y: mixed(z) };
}

// The outline of the liquid: along the surface, down one wall and up the other.
function liquidUnder(surface, wall) {
  const right = wall.filter(([, z]) => z < surface.y.at(-1)).reverse();
  const left = wall.filter(([, z]) => z < surface.y[0]);
  return {
    x: [...surface.x, ...right.map(([r]) => r), ...left.map(([r]) => -r)],
    y: [...surface.y, ...right.map(([, z]) => z), ...left.map(([, z]) => z)],
  };
}

function moving(now) {
  const surfaces = animated.map((run) => surfaceAt(run.frames, now));
  const liquids = animated.map((run, index) => liquidUnder(surfaces[index], run.frames.wall));
  return [...liquids, ...surfaces];
}

// Runs whose walls differ only in how far up they are drawn share one solid wall.
function walls() {
  const all = [...vessels.values()];
  const shapes = new Set(all.map(({ frames }) => JSON.stringify([frames.wall.slice(0, -1), frames.wall.at(-1)[0]])));
  const tallest = all.reduce((a, b) => (b.frames.wall.at(-1)[1] > a.frames.wall.at(-1)[1] ? b : a));
  const solid = shapes.size === 1;
  return (solid ? [tallest] : all).flatMap(({ frames: { wall }, colour }) =>
    [-1, 1].map((side) => {
      const outside = solid ? [[9 * halfWidth, wall.at(-1)[1]], [9 * halfWidth, wall[0][1]]] : [];
      const points = [...wall, ...outside];
      return {
        x: points.map(([r]) => side * r),
        y: points.map(([, z]) => z),
        fill: solid ? "toself" : "none",
        fillcolor: "#d9dde3",
        line: { color: solid ? GREY : colour, width: 1 },
      };
    }),
  );
}

// True proportions, unless the motion or the vessel is too tall for them.
function view(whole) {
  const heights = animated.flatMap((run) => run.frames.z.flat());
  if (whole) heights.push(...animated.flatMap((run) => run.frames.wall.map(([, z]) => z)));
  const reach = whole ? halfWidth : highest(animated.flatMap((run) => run.frames.x.flat()));
  const [bottom, top] = [lowest(heights), highest(heights)];
  const { clientWidth, clientHeight } = document.getElementById("meniscus");
  const aspect = (clientHeight - MARGIN.t - MARGIN.b) / (clientWidth - MARGIN.l - MARGIN.r);
  const height = Math.max(1.15 * (top - bottom), 2.4 * reach * aspect);
  const width = Math.min(height / aspect, 10 * reach);
  const stretch = height / aspect / width;
  document.getElementById("proportions").textContent =
    stretch < 1.001 ? "to scale" : `drawn ${stretch.toPrecision(2)} times too wide`;
  const start = Math.max((bottom + top - height) / 2, -0.04 * height);
  return { "xaxis.range": [-width / 2, width / 2], "yaxis.range": [start, start + height] };
}

function drawMeniscus() {
  const styles = [
    ...animated.map(() => ({ fill: "toself", fillcolor: liquidColour(), line: { width: 0 } })),
    ...animated.map((run) => ({ line: { color: run.colour, width: 2.5, simplify: false } })),
  ];
  const traces = [...moving(0).map((points, index) => ({ ...points, ...styles[index] })), ...walls()];
  const fixed = { showgrid: false, fixedrange: true };
  const layout = {
    ...LAYOUT,
    margin: MARGIN,
    hovermode: false,
    xaxis: axis(`distance from the axis (${units.length})`, fixed),
    yaxis: axis(`height (${units.length})`, fixed),
  };
  return Plotly.newPlot("meniscus", traces.map((trace) => ({ mode: "lines", ...trace })), layout, CONFIG);
}

// Where the liquids of all runs overlap, they add up to one shade.
function liquidColour() {
  return `rgba(86, 180, 233, ${(1 - 0.7 ** (1 / animated.length)).toFixed(4)})`;
}

function showMeniscus(now) {
  const points = moving(now);
  const ended = (run) => now > run.apex.x.at(-1) + 1e-6 * endTime;
  const dashes = [...animated, ...animated].map((run) => (ended(run) ? "dot" : "solid"));
  const change = { x: points.map(({ x }) => x), y: points.map(({ y }) => y), "line.dash": dashes };
  return Plotly.restyle("meniscus", change, [...points.keys()]);
}
