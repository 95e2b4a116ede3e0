"use strict";
// The campaign's side of the page. It uses page.js, and like it puts everything in as text.

const degrees = (t) => (t === null ? "" : `${t.toFixed(1)} °C`);

function fillTable(id, lines) {
  byId(id).replaceChildren(...lines.map(({ cells, className = "", title = "" }) => {
    const line = Object.assign(element("tr", "", className), { title });
    line.append(...cells.map((text) => element("td", text)));
    return line;
  }));
}

function furnaceLine({ name, set_c: set, final_c: final, read_c: read }) {
  const setting = Math.abs(final - set) > 0.5 ? `on its way to ${degrees(final)}` : `set to ${degrees(set)}`;
  return { cells: [name, setting, read === null ? "not read" : degrees(read)] };
}

function showBench({ next_needed: needed, left_s: left, thermometers, furnaces, results }) {
  byId("where").hidden = byId("judged").hidden = !thermometers;
  if (!thermometers) return;
  banner("needed", [left !== null && `${duration(left)} left of this step.`, needed?.words].filter(Boolean).join(" "));
  fillTable("places", [
    ...thermometers.map((each) => ({ cells: [each.name, each.place, degrees(each.t_c)] })),
    ...furnaces.map(furnaceLine),
  ]);
  fillTable("results", results.toReversed().map((each) => (
    { cells: [each.run, each.step, [each.figure, ...each.findings].join(" "), each.verdict], className: each.verdict })));
}

function showPlan({ bars, now, ending }) {
  byId("ahead").hidden = !bars?.length;
  if (!bars?.length) return;
  byId("ending").textContent = ending;
  const lanes = [...new Set(bars.map((bar) => bar.lane))];
  const week = new Date(Date.parse(`${now.slice(0, 10)}T00:00Z`) + 8 * 86400e3).toISOString().slice(0, 10);
  const isLong = bars.some((bar) => bar.start > week);
  Plotly.react("timeline", [{
    type: "bar", orientation: "h", y: bars.map((bar) => literal(bar.lane)), base: bars.map((bar) => bar.start),
    x: bars.map((bar) => Math.max(bar.hours, 0.15) * 3600e3), hovertext: bars.map((bar) => literal(bar.title)), hoverinfo: "text",
    marker: { color: bars.map((bar) => COLOURS[bar.lane === "You" ? 1 : 0]) },
  }], {
    uirevision: "plan", barmode: "overlay", dragmode: "pan", height: 60 + 24 * lanes.length, margin: { t: 5, r: 10, b: 40, l: 10 },
    xaxis: { ...axis(""), type: "date", tickformat: "%a %-d %b<br>%H:%M", range: isLong ? [now.slice(0, 10), week] : undefined },
    yaxis: { ...axis(""), type: "category", categoryarray: lanes.map(literal), autorange: "reversed", fixedrange: true },
    shapes: [{ type: "line", x0: now, x1: now, y0: 0, y1: 1, yref: "paper", line: { width: 1, color: "#b3261e" } }],
  }, { ...CONFIG, scrollZoom: false });
}

// Each is fetched when the campaign has moved on, or after so many seconds. The next one waits for at least as long as
// the last one took, so that the page never takes the processor from the logger.
async function keepUp(path, show, seconds, known = null, last = 0) {
  let pause = 1000;
  if (page.version && (page.version !== known || Date.now() - last > 1000 * seconds)) {
    [known, last] = [page.version, Date.now()];
    await get(path, {}).then(show).catch(() => {});  // the page's own poll says what is wrong
    pause += 3 * (Date.now() - last);
  }
  setTimeout(() => keepUp(path, show, seconds, known, last), pause);
}

keepUp("bench", showBench, 20);
keepUp("plan", showPlan, 600);
