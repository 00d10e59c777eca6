// Puts the report together: its charts, the boxes that hide runs, and the animation's controls.
"use strict";

const PLAY_SECONDS = 12;

// `history` is the plots that share the animation's time, and `bySlot` those whose points are slots of a print.
async function startPlayer(card, animation, history, bySlot) {
  const [plot, button, slider, clock, view, proportions] = [".section", "button", "input", "output", "select", ".proportions"]
    .map((selector) => card.querySelector(selector));
  const decimals = () => Math.min(Math.max(3 - Math.floor(Math.log10(to - from)), 0), 20);
  const slotChoice = card.querySelector(".slot");
  let [from, to] = [0, animation.end];
  const now = () => from + ((to - from) * slider.valueAsNumber) / slider.max;
  const positionOf = (time) => (slider.max * (time - from)) / (to - from);
  const placeCursors = () => history.forEach((each) => placeCursor(each, now()));
  let nextFrame = null;

  function show(position) {
    slider.value = position;
    slider.ariaValueText = clock.textContent = `${now().toFixed(decimals())} ${animation.unit}`;
    placeCursors();
    showMeniscus(plot, animation, now());
  }

  function pauseAt(position) {
    cancelAnimationFrame(nextFrame);
    nextFrame = null;
    button.textContent = "Play";
    show(position);
  }

  function play(start, began) {
    const position = start + (slider.max * (performance.now() - began)) / (1000 * PLAY_SECONDS);
    if (position >= slider.max) return pauseAt(slider.max);
    button.textContent = "Pause";
    nextFrame = requestAnimationFrame(() => play(start, began));
    show(position);
  }

  function aim() {
    const stretch = aimMeniscus(plot, animation.runs, view.value);
    proportions.textContent = stretch < 1.001 ? "to scale" : `drawn ${stretch.toPrecision(2)} times too wide`;
    placeCursors();
  }

  // The slider then spans that slot, and only its nozzle is shown. Without one, the first nozzle's whole print is.
  function chooseSlot(number) {
    const slot = animation.slots[number];
    slotChoice.value = slot ? number : "";
    [from, to] = slot?.span ?? [0, animation.end];
    animation.runs.forEach((run, place, runs) => {
      const isChosen = run.nozzle === slot?.twin && (!slot.run || slot.run === run.name);
      run.hidden = slot ? !isChosen : run.name === runs[place - 1]?.name;
    });
    pauseAt(slot ? slider.max / 2 : positionOf(animation.start));
  }

  await drawMeniscus(plot, animation);
  slider.oninput = () => pauseAt(slider.value);
  button.onclick = () => (nextFrame ? pauseAt(slider.value) : play(slider.value % slider.max, performance.now()));
  view.onchange = window.onresize = aim;
  for (const each of history) {
    each.on("plotly_relayout", placeCursors);
    each.on("plotly_click", ({ points: [{ x }] }) => {
      if (slotChoice && (x < from || x > to)) chooseSlot();
      pauseAt(positionOf(x));
    });
  }
  if (slotChoice) slotChoice.onchange = () => chooseSlot(slotChoice.value);
  for (const each of bySlot) {
    each.on("plotly_click", ({ points: [{ x, curveNumber, data }] }) => {
      const own = animation.slots.filter(({ run }) => !run || run === data.legendgroup);
      const nozzle = [...new Set(own.map((slot) => slot.nozzle))][curveNumber];
      chooseSlot(animation.slots.indexOf(own.find((slot) => slot.slot === x && slot.nozzle === nozzle)));
      card.scrollIntoView({ block: "nearest" });
    });
  }
  aim();
  show(positionOf(animation.start));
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
  const bySlot = Object.keys(plots).flatMap((name) => (name.startsWith("slots-") ? plots[name] : []));
  const card = document.getElementById("animation");
  if (animation?.runs.length) await startPlayer(card, animation, plots.history, bySlot);
  document.getElementById("summary").onchange = hideUnticked;
  document.querySelector("main").ariaBusy = "false";
}

startReport(JSON.parse(document.getElementById("data").textContent));
