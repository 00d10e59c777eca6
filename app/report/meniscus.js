// The section through the liquid and its wall, from what animation.py makes.
"use strict";

// Between two frames the surface moves evenly. Shapes cannot be blended across a break or a merger,
// so a run that jets shows its nearest frame. After its last, it stays.
function frameAt({ time, x, z, pieces }, now) {
  const next = time.findIndex((each) => each > now);
  const before = next < 0 ? time.length - 1 : Math.max(next - 1, 0);
  const after = next < 0 ? before : next;
  const elapsed = before === after ? 0 : (now - time[before]) / (time[after] - time[before]);
  const share = pieces ? Math.round(elapsed) : elapsed;
  const mixed = (rows) => rows[before].map((value, node) => value + share * (rows[after][node] - value));
  return { x: x.length === 1 ? x[0] : mixed(x), y: mixed(z), pieces: pieces?.[share ? after : before] ?? [] };
}

// Adds the outline of each piece in flight; a null lifts the pen between two. All run clockwise,
// as the liquid on the nozzle does: where two that ran opposite ways overlapped, neither would be filled.
function withPieces({ x, y }, pieces) {
  return {
    x: x.concat(...pieces.map((piece) => [null, ...piece.x.map((r) => -r), ...piece.x.toReversed()])),
    y: y.concat(...pieces.map((piece) => [null, ...piece.z, ...piece.z.toReversed()])),
  };
}

// The liquid, along its surface, down one wall and up the other; and its free edge.
function outlinesAt(run, now) {
  if (run.hidden) return [{ x: [], y: [] }, { x: [], y: [] }];
  const surface = frameAt(run, now);
  const right = run.wall.filter(([, z]) => z < surface.y.at(-1)).reverse();
  const left = run.wall.filter(([, z]) => z < surface.y[0]).map(([r, z]) => [-r, z]);
  const wetted = [...right, ...left];
  const liquid = { x: surface.x.concat(wetted.map(([r]) => r)), y: surface.y.concat(wetted.map(([, z]) => z)) };
  return [withPieces(liquid, surface.pieces), withPieces(surface, surface.pieces)];
}

// Each run has two traces, after those of the walls. Where the liquids of all overlap, they add up to one shade.
function drawMeniscus(plot, { figure, runs }) {
  const fillcolor = `rgba(86, 180, 233, ${(1 - 0.6 ** (1 / new Set(runs.map(({ name }) => name)).size)).toFixed(4)})`;
  const traces = runs.flatMap(({ name, colour, pieces }) => [
    { legendgroup: name, mode: "none", fill: "toself", fillcolor },
    { legendgroup: name, mode: "lines", line: { color: colour, width: pieces ? 1.5 : 2.5, simplify: false } },
  ]);
  for (const axis of [figure.layout.xaxis, figure.layout.yaxis]) Object.assign(axis, { showgrid: false, fixedrange: true });
  return drawFigure(plot, { ...figure, data: [...figure.data, ...traces] }, { hovermode: false });
}

// A run that has ended is dotted.
function showMeniscus(plot, { figure, runs, end }, now) {
  const outlines = runs.flatMap((run) => outlinesAt(run, now));
  const dashes = runs.flatMap((run) => ["solid", now > run.time.at(-1) + 1e-6 * end ? "dot" : "solid"]);
  const change = { x: outlines.map(({ x }) => x), y: outlines.map(({ y }) => y), "line.dash": dashes };
  return Plotly.restyle(plot, change, outlines.map((_, index) => figure.data.length + index));
}

// True proportions, unless the motion or the vessel is too tall for them. Drops are always round.
// Gives how many times too wide it is drawn.
function aimMeniscus(plot, runs, view) {
  const [bottoms, tops, reaches] = [0, 1, 2].map((place) => runs.map((run) => run.views[view][place]));
  const [bottom, top, reach] = [Math.min(...bottoms), Math.max(...tops), Math.max(...reaches)];
  const aspect = (plot.clientHeight - MARGIN.t - MARGIN.b) / (plot.clientWidth - MARGIN.l - MARGIN.r);
  const height = Math.max(1.15 * (top - bottom), 2.4 * reach * aspect);
  const width = runs.some((run) => run.pieces) ? height / aspect : Math.min(height / aspect, 10 * reach);
  const start = Math.max((bottom + top - height) / 2, -0.04 * height);
  Plotly.relayout(plot, { "xaxis.range": [-width / 2, width / 2], "yaxis.range": [start, start + height] });
  return height / aspect / width;
}
