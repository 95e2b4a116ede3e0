"use strict";
// Whatever comes from the logbook is put into the page as text, never as markup.

const COLOURS = ["#1f5fa8", "#d9730d", "#2a8a57", "#a23b72"];
const CONFIG = { responsive: true, displaylogo: false, scrollZoom: true, modeBarButtons: [["zoom2d", "pan2d", "toImage"]] };
const MOST_POINTS = 12000;
const page = { version: "", runs: [], campaign: null, chosen: null, curve: null, whole: false, view: 0 };

const byId = (id) => document.getElementById(id);
const element = (tag, text, className = "") => Object.assign(document.createElement(tag), { textContent: text, className });
const literal = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;");
const duration = (seconds) => `${Math.floor(seconds / 3600)} h ${Math.floor((seconds % 3600) / 60)} min`;
const axis = (text) => ({ title: { text: literal(text) }, gridcolor: "#e6e9ee", zeroline: false, automargin: true });

async function get(path, query) {
  const reply = await fetch(`/${path}?${new URLSearchParams(query)}`).catch(() => {
    throw new Error("This page has lost touch with t90 watch, so what it shows is old.");
  });
  const data = await reply.json();
  if (data.error) throw new Error(data.error);
  return data;
}

function banner(id, text) {
  Object.assign(byId(id), { textContent: text || "", hidden: !text });
}

function rows(points) {
  return points.number.map((number, i) => (
    { number, s: points.elapsed_s[i], value: points.value[i], ma: points.current_ma[i], status: points.status[i] }));
}

// The plateau fills the chart, whatever the supercool and the run-off do.
function plateauRange(mk) {
  const near = mk.filter((y) => Math.abs(y) < 10).sort((a, b) => a - b);
  if (near.length < 10 || near.length === mk.length) return undefined;
  const low = near[Math.floor(near.length * 0.1)], high = near[Math.floor(near.length * 0.95)];
  const span = Math.max(high - low, 0.1);
  return [low - 1.5 * span, high + span];
}

function drawCurve() {
  const { points, detail, scale, run, unit } = page.curve;
  const inDetail = (point) => detail.length && point.number >= detail[0].number && point.number <= detail.at(-1).number;
  const all = points.filter((point) => !inDetail(point)).concat(detail);
  const y = (point) => (point.value === null ? 0 : (point.value - scale.level) * scale.factor);
  const trace = (name, chosen, marker) => ({
    name, marker, mode: "markers", x: chosen.map((point) => point.s / unit.s), y: chosen.map(y),
    text: chosen.map((point) => `reading ${point.number}, ${point.status}`),
  });
  const good = all.filter((point) => point.status === "ok");
  const traces = [...new Set(good.map((point) => point.ma))].map((ma, i) => trace(
    ma === null ? "readings" : `${+ma.toPrecision(4)} mA`, good.filter((point) => point.ma === ma),
    { size: 5, color: COLOURS[i % COLOURS.length] }));
  const settling = all.filter((point) => point.status === "settling");
  const flagged = all.filter((point) => !["ok", "settling"].includes(point.status));
  if (settling.length) traces.push(trace("settling", settling, { size: 5, symbol: "circle-open", color: "#98a2ad" }));
  if (flagged.length) traces.push(trace("flagged", flagged, { size: 8, symbol: "x", color: "#b3261e" }));
  const range = page.whole || !scale.level ? undefined : plateauRange(good.map(y));
  return Plotly.react("curve", traces, {
    uirevision: `${run}/${page.view}/${unit.s}`, showlegend: true, legend: { orientation: "h", y: 1.08 },
    margin: { t: 30, r: 10, b: 45, l: 60 }, xaxis: axis(`Time / ${unit.name}`),
    yaxis: { ...axis(scale.label), range, autorange: !range },
  }, CONFIG);
}

// A long run is thinned, so zooming in fetches the readings between those that were kept.
async function zoomed(change) {
  const curve = page.curve, from = change["xaxis.range[0]"] * curve.unit.s, to = change["xaxis.range[1]"] * curve.unit.s;
  if (Number.isNaN(from) || curve.count < 4000) return;
  const first = curve.points.findLast((point) => point.s <= from)?.number ?? 1;
  const last = curve.points.find((point) => point.s >= to)?.number ?? curve.count;
  curve.detail = rows((await get("zoom", { run: curve.run, first, last })).points);
  drawCurve();
}

async function updateCurve() {
  const run = page.runs.find((each) => each.id === page.chosen) ?? page.runs.findLast((each) => each.kind !== "result");
  if (!run) return;
  if (page.curve?.run !== run.id || page.curve.points.length > MOST_POINTS) {
    page.curve = { run: run.id, count: 0, points: [], detail: [] };
  }
  byId("title").textContent = [`Run ${run.id}: ${run.kind}`, run.subject, run.state, run.marks].filter(Boolean).join(" · ");
  byId("latest").hidden = page.chosen === null;
  for (const button of byId("runs").children) button.classList.toggle("shown", button.run === run.id);
  const curve = page.curve, after = curve.count, reply = await get("curve", { run: run.id, after });
  if (curve !== page.curve || curve.count !== after || (curve.scale && reply.count === after)) return;
  Object.assign(curve, { count: reply.count, scale: reply.scale, points: curve.points.concat(rows(reply.points)) });
  curve.unit = curve.points.at(-1)?.s > 7200 ? { s: 3600, name: "h" } : { s: 60, name: "min" };
  const { drift_mk_per_h: drift, noise_mk: noise, plateau_s: seconds } = reply.figures;
  const figures = { Readings: reply.count, ...(drift !== undefined && {
    Drift: `${drift.toFixed(3)} mK/h`, Noise: `${noise.toFixed(3)} mK`,
    "On the plateau": duration(seconds),
  }) };
  byId("figures").replaceChildren(...Object.entries(figures).map(([name, value]) => {
    const pair = element("div", "");
    pair.append(element("dt", name), element("dd", value));
    return pair;
  }));
  const plot = await drawCurve();
  plot.removeAllListeners("plotly_relayout");
  plot.on("plotly_relayout", zoomed);
}

async function drawHistory() {
  const history = await get("history", { serial: byId("serial").value });
  for (const old of byId("history").children) Plotly.purge(old);
  byId("history").replaceChildren(...history.charts.map(() => element("div", "")));
  history.charts.forEach((chart, i) => {
    const x = chart.entries.map((entry) => entry.time), of = (key) => chart.entries.map((entry) => entry[key]);
    const limit = (key) => ({ x, y: of(key), name: "limit", mode: "lines", line: { dash: "dash", color: "#566270", width: 1 } });
    const colours = of("outside").map((outside) => (outside ? "#b3261e" : COLOURS[0]));
    const values = { x, y: of("mk"), name: chart.quantity, mode: "lines+markers", marker: { color: colours }, line: { width: 1, color: COLOURS[0] } };
    Plotly.newPlot(byId("history").children[i], [limit("low_mk"), limit("high_mk"), values], {
      showlegend: false, margin: { t: 10, r: 10, b: 40, l: 60 }, xaxis: axis("Date (UTC); dotted lines are anneals"),
      yaxis: axis(`Change of ${chart.quantity} / mK`),
      shapes: history.anneals.map((time) => (
        { type: "line", x0: time, x1: time, y0: 0, y1: 1, yref: "paper", line: { dash: "dot", width: 1, color: "#b3261e" } })),
    }, { ...CONFIG, scrollZoom: false });
  });
}

function showLists({ version, runs, campaign, serials }) {
  Object.assign(page, { version, runs, campaign });
  byId("runs").replaceChildren(...runs.toReversed().map((run) => Object.assign(
    element("button", `${run.id} · ${run.started.slice(0, 16).replace("T", " ")} · ${run.kind} · ${run.subject}`, run.state),
    { run: run.id, onclick: () => choose(run.id) })));
  if (campaign) {
    byId("campaign").textContent = `${campaign.protocol}: ${campaign.done} of ${campaign.total} steps`;
    byId("steps").replaceChildren(...campaign.steps.map((step) => (
      element("li", step.title, step.key === campaign.next?.key ? "next" : step.state))));
    byId("steps").scrollTop = (byId("steps").querySelector(".next") ?? byId("steps").lastChild).offsetTop - 80;
  }
  const chosen = byId("serial").value;
  byId("serial").replaceChildren(...serials.map((serial) => new Option(serial, serial, false, serial === chosen)));
  byId("charts").hidden = !serials.length;
  if (serials.length) drawHistory();
}

function choose(run) {
  page.chosen = run;
  updateCurve();
}

async function poll() {
  try {
    const state = await get("state", { known: page.version });
    if (state.runs) showLists(state);
    byId("lab").textContent = state.lab;
    byId("lamps").textContent = state.lamps.map((lamp) => (
      `Lamp ${lamp.name}: ${lamp.current_a.toFixed(3)} A, burnt ${lamp.burning_h.toFixed(1)} h`)).join(" · ");
    const next = page.campaign?.next?.title;
    banner("instruction", state.prompt ? `Waiting for the operator: ${state.prompt}` : next && `Step: ${next}`);
    byId("instruction").classList.toggle("waiting", Boolean(state.prompt));
    banner("warning", state.warning);
    document.body.classList.toggle("stopped", Boolean(state.warning));
    await updateCurve();
  } catch (fault) {
    banner("warning", fault.message);
  }
  setTimeout(poll, 1000);
}

for (const id of ["plateau", "whole"]) {
  byId(id).onclick = () => {
    Object.assign(page, { whole: id === "whole", view: page.view + 1 });
    if (page.curve?.scale) drawCurve();
  };
}
byId("latest").onclick = () => choose(null);
byId("serial").onchange = drawHistory;
poll();
