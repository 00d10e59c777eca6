// Puts the report together: its charts, the boxes that hide runs, and the animation's controls.
"use strict";

const PLAY_SECONDS = 12;

// `history` is the plots that share the animation's time.
async function startPlayer(card, animation, history) {
  const [plot, button, slider, clock, view, proportions] = [".section", "button", "input", "output", "select", ".proportions"]
    .map((selector) => card.querySelector(selector));
  const decimals = Math.min(Math.max(3 - Math.floor(Math.log10(animation.end)), 0), 20);
  const now = () => (animation.end * slider.valueAsNumber) / slider.max;
  const placeCursors = () => history.forEach((each) => placeCursor(each, now()));
  let nextFrame = null;

  function show(position) {
    slider.value = position;
    slider.ariaValueText = clock.textContent = `${now().toFixed(decimals)} ${animation.unit}`;
    placeCursors();
    showMeniscus(plot, animation, now());
  }

  function pauseAt(position) {
    cancelAnimationFrame(nextFrame);
    nextFrame = null;
    button.textContent = "Play";
    show(position);
  }

  function play(from, began) {
    const position = from + (slider.max * (performance.now() - began)) / (1000 * PLAY_SECONDS);
    if (position >= slider.max) return pauseAt(slider.max);
    button.textContent = "Pause";
    nextFrame = requestAnimationFrame(() => play(from, began));
    show(position);
  }

  function aim() {
    const stretch = aimMeniscus(plot, animation.runs, view.value);
    proportions.textContent = stretch < 1.001 ? "to scale" : `drawn ${stretch.toPrecision(2)} times too wide`;
    placeCursors();
  }

  await drawMeniscus(plot, animation);
  slider.oninput = () => pauseAt(slider.value);
  button.onclick = () => (nextFrame ? pauseAt(slider.value) : play(slider.value % slider.max, performance.now()));
  view.onchange = window.onresize = aim;
  for (const each of history) {
    each.on("plotly_relayout", placeCursors);
    each.on("plotly_click", ({ points }) => pauseAt((slider.max * points[0].x) / animation.end));
  }
  aim();
  show((slider.max * animation.start) / animation.end);
}

function hideUnticked({ target }) {
  const all = document.getElementById("all");
  const boxes = [...document.querySelectorAll("#summary tbody input")];
  if (target === all) boxes.forEach((box) => (box.checked = all.checked));
  const hidden = new Set(boxes.filter((box) => !box.checked).map((box) => box.value));
  all.checked = !hidden.size;
  document.querySelectorAll(".js-plotly-plot").forEach((plot) => hideRuns(plot, hidden));
}

async function startReport({ charts, animation }) {
  const plots = {};
  for (const [name, figures] of Object.entries(charts)) {
    plots[name] = await drawChart(document.querySelector(`#${name} .chart`), figures);
  }
  if (animation?.runs.length) await startPlayer(document.getElementById("animation"), animation, plots.history);
  document.getElementById("summary").onchange = hideUnticked;
  document.querySelector("main").ariaBusy = "false";
}

startReport(JSON.parse(document.getElementById("data").textContent));
