"use strict";
// Draws the data of mod.rs and shape.rs. Users' text enters the page only as text nodes.
(() => {
  const PLANE = { left: 77, right: 843, top: 10, bottom: 452 };
  const STRIP = { left: 77, right: 843, top: 8, bottom: 96 };
  const REACH = 10; // How near the pointer must come to a path, in the plane's pixels.
  const MOST_STRETCH = 3; // The axes share one scale unless that stretches one by more.
  const TROUBLE = { empty: "#d55e00", failed: "#000000" };

  const byId = (id) => document.getElementById(id);
  const texts = [];
  const steps = [];
  let layers = [];
  let feasible = [];
  for (const line of byId("data").textContent.split("\n").filter(Boolean)) {
    const entry = JSON.parse(line);
    if (typeof entry === "string") texts.push(entry);
    else if (entry.layers) layers = entry.layers;
    else if (entry.feasible) feasible = entry.feasible;
    else steps.push(entry);
  }

  let current = 0;
  let view = null; // The map between powers and pixels.
  let drawn = []; // The paths on the plane, in pixels.
  let timer = null;

  function add(parent, name, attributes = {}, text = "") {
    const node = document.createElementNS(parent.namespaceURI, name);
    for (const [key, value] of Object.entries(attributes)) node.setAttribute(key, value);
    node.textContent = text;
    return parent.appendChild(node);
  }

  const isShown = (index) => layers[index].box.checked;
  const shown = (shapes) => shapes.filter((shape, index) => isShown(index) && shape.bounds);
  const backdrop = () => (byId("feasible").checked ? feasible : []);
  const spoken = (time) => time?.replace(/^(\d{4}-\d\d-\d\d)T/, "$1 ");
  const listed = (points) => points.map((point) => point.map((x) => x.toFixed(1))).join(" ");
  const decimals = (size, digits) => Math.min(12, Math.max(0, digits - 1 - Math.floor(Math.log10(size || 1))));
  const fixed = (x, places) => (Number(x.toFixed(places)) + 0).toFixed(places);

  /** Round values from `low` to `high`, about `count` of them, with their labels. */
  function ticks(low, high, count) {
    const decade = 10 ** Math.floor(Math.log10((high - low) / count));
    const step = decade * [1, 2, 5, 10].find((factor) => factor * decade * count >= (high - low) * 0.999);
    const first = Math.ceil(low / step);
    const values = Array.from({ length: Math.floor(high / step) - first + 1 }, (_, k) => (first + k) * step);
    return values.map((value) => [value, fixed(value, decimals(step * 1.01, 1))]);
  }

  /** The least and the greatest P and Q of some shapes. A band has no Q. */
  function boundsOf(shapes) {
    const box = [Infinity, Infinity, -Infinity, -Infinity];
    for (const { form, bounds, point } of shapes) {
      const corners = form === "band" ? [] : [bounds.slice(0, 2), bounds.slice(2)];
      [box[0], box[2]] = [Math.min(box[0], bounds[0]), Math.max(box[2], bounds[2])];
      for (const corner of point ? [...corners, point] : corners) {
        corner.forEach((x, axis) => {
          [box[axis], box[axis + 2]] = [Math.min(box[axis], x), Math.max(box[axis + 2], x)];
        });
      }
    }
    return box.map((x) => (Number.isFinite(x) ? x : 0));
  }

  function viewOf([pLow, qLow, pHigh, qHigh]) {
    const centre = [(pLow + pHigh) / 2, (qLow + qHigh) / 2];
    const longest = Math.max(pHigh - pLow, qHigh - qLow) || Math.hypot(...centre) / 5 || 1;
    const room = [PLANE.right - PLANE.left, PLANE.bottom - PLANE.top];
    let scale = [pHigh - pLow, qHigh - qLow].map((x, axis) => room[axis] / 1.15 / (x > 1e-6 * longest ? x : longest));
    if (Math.max(...scale) <= MOST_STRETCH * Math.min(...scale)) scale = scale.map(() => Math.min(...scale));
    const middle = [(PLANE.left + PLANE.right) / 2, (PLANE.top + PLANE.bottom) / 2];
    return {
      place: (p, q) => [middle[0] + (p - centre[0]) * scale[0], middle[1] - (q - centre[1]) * scale[1]],
      power: (x, y) => [centre[0] + (x - middle[0]) / scale[0], centre[1] - (y - middle[1]) / scale[1]],
      places: decimals(longest, 3),
    };
  }

  function drawFrame(svg, { left, right, top, bottom }, rows, title) {
    for (const [y, value, label] of rows) {
      add(svg, "line", { x1: left, x2: right, y1: y, y2: y, stroke: value === 0 ? "#999" : "#e6e6e6" });
      add(svg, "text", { x: left - 7, y: y + 4, "text-anchor": "end" }, label);
    }
    add(svg, "rect", { x: left, y: top, width: right - left, height: bottom - top, fill: "none", stroke: "#999" });
    add(svg, "text", { transform: `translate(14 ${(top + bottom) / 2}) rotate(-90)`, "text-anchor": "middle" }, title);
  }

  function drawAxes(svg) {
    const [pLow, qLow] = view.power(PLANE.left, PLANE.bottom);
    const [pHigh, qHigh] = view.power(PLANE.right, PLANE.top);
    for (const [p, label] of ticks(pLow, pHigh, 11)) {
      const [x] = view.place(p, 0);
      add(svg, "line", { x1: x, x2: x, y1: PLANE.top, y2: PLANE.bottom, stroke: p === 0 ? "#999" : "#e6e6e6" });
      add(svg, "text", { x, y: PLANE.bottom + 18, "text-anchor": "middle" }, label);
    }
    const caption = { x: (PLANE.left + PLANE.right) / 2, y: PLANE.bottom + 40, "text-anchor": "middle" };
    add(svg, "text", caption, "Active power P imported (MW)");
    const hasQ = [...steps[current].shapes, ...feasible].some(({ form, bounds }) => bounds && form !== "band");
    const rows = ticks(qLow, qHigh, 7).map(([q, label]) => [view.place(0, q)[1], q, label]);
    drawFrame(svg, PLANE, hasQ ? rows : [], hasQ ? "Reactive power Q imported (Mvar)" : "");
  }

  function drawShape(svg, shape, layer, isBackdrop) {
    const group = add(svg, "g", { class: isBackdrop ? "feasible" : "region", stroke: layer.colour, fill: "none" });
    const paths = shape.paths.map(([isOnGrid, text, flat]) => {
      let points = Array.from({ length: flat.length / 2 }, (_, k) => view.place(flat[2 * k], flat[2 * k + 1]));
      if (shape.form === "band") points = [PLANE.top, PLANE.bottom].map((y) => [points[0][0], y]);
      return { isOnGrid, text, points, layer, isBackdrop };
    });
    if (!isBackdrop && shape.form !== "paths") {
      const outline = paths.flatMap(({ points }, k) => (shape.form === "band" && k ? points.toReversed() : points));
      add(group, "polygon", { points: listed(outline), fill: layer.colour, "fill-opacity": 0.13, stroke: "none" });
    }
    for (const { isOnGrid, points } of paths) {
      const style = isBackdrop ? { "stroke-dasharray": "5 5", opacity: 0.7 } : {};
      const width = isBackdrop ? (isOnGrid ? 2.2 : 1) : isOnGrid ? 4 : 1.6;
      add(group, "polyline", { points: listed(points), "stroke-width": width, ...style });
      if (points.length === 1) add(group, "circle", { cx: points[0][0], cy: points[0][1], r: 4, fill: layer.colour });
    }
    for (const { text, points } of isBackdrop || shape.form !== "paths" ? [] : paths) {
      const [x, y] = points.reduce((top, point) => (point[1] < top[1] ? point : top));
      const voltage = /^the boundary at (.*)/.exec(texts[text])?.[1];
      if (voltage) add(group, "text", { x, y: y - 4, fill: layer.colour, stroke: "none", "font-size": 11 }, voltage);
    }
    drawn.push(...paths);
  }

  function drawPlane() {
    const svg = byId("plane");
    const { shapes } = steps[current];
    if (byId("zoom").checked && shown(shapes).length) view = viewOf(boundsOf(shown(shapes)));
    svg.replaceChildren();
    drawn = [];
    drawAxes(svg);
    const [x, y, width, height] = [PLANE.left, PLANE.top, PLANE.right - PLANE.left, PLANE.bottom - PLANE.top];
    add(add(svg, "clipPath", { id: "frame" }), "rect", { x, y, width, height });
    const clipped = add(svg, "g", { "clip-path": "url(#frame)" });
    for (const group of [backdrop(), shapes]) {
      group.forEach((shape, index) => {
        if (isShown(index) && shape.bounds) drawShape(clipped, shape, layers[index], group !== shapes);
      });
    }
    const point = shown(shapes).find((shape) => shape.point)?.point;
    if (point) {
      const d = `M${view.place(...point)}m-5 -5l10 10m0 -10l-10 10`;
      add(clipped, "path", { d, stroke: "black", "stroke-width": 2 });
    }
    const missing = shapes.find((shape, index) => isShown(index) && !shape.bounds);
    if (missing && !shown(shapes).length) {
      const note = missing.form === "empty" ? "The region is empty." : "The region could not be computed.";
      add(svg, "text", { x: x + width / 2, y: y + 30, "text-anchor": "middle", "font-size": 17, fill: "#a33a00" }, note);
    }
  }

  const stripX = (step) => STRIP.left + ((STRIP.right - STRIP.left) * step) / Math.max(1, steps.length - 1);

  /** The range of P over time. Where steps share a pixel, it shows the widest range among them. */
  function drawOverview() {
    const svg = byId("overview");
    svg.replaceChildren();
    const [least, , greatest] = boundsOf(steps.flatMap((step) => shown(step.shapes)));
    const margin = (greatest - least) / 12 || 1;
    const [low, high] = [least - margin, greatest + margin];
    const y = (p) => STRIP.bottom - ((STRIP.bottom - STRIP.top) * (p - low)) / (high - low);
    drawFrame(svg, STRIP, ticks(low, high, 4).map(([p, label]) => [y(p), p, label]), "P (MW)");
    const size = Math.ceil(steps.length / (STRIP.right - STRIP.left));
    layers.forEach((layer, index) => {
      const strokes = { range: "", empty: "", failed: "" };
      for (let first = 0; isShown(index) && first < steps.length; first += size) {
        const shapes = steps.slice(first, first + size).map((step) => step.shapes[index]);
        const last = Math.max(1, steps.length - 1);
        const [from, to] = [first - 0.5, steps.length > 1 ? first + size - 0.5 : 1].map((at) => stripX(Math.min(Math.max(at, 0), last)));
        const bounds = shapes.filter((shape) => shape.bounds).map((shape) => shape.bounds);
        const [top, bottom] = [y(Math.max(...bounds.map((box) => box[2]))), y(Math.min(...bounds.map((box) => box[0])))];
        if (bounds.length) strokes.range += `M${from} ${top}H${to}V${Math.max(bottom, top + 1)}H${from}z`;
        for (const { form } of shapes.filter((shape) => !shape.bounds).slice(0, 1)) {
          strokes[form] += `M${from} ${STRIP.bottom + 1}H${Math.max(to, from + 2)}v7H${from}z`;
        }
      }
      add(svg, "path", { d: strokes.range, fill: layer.colour, "fill-opacity": 0.4 / layers.length ** 0.7 });
      for (const [form, fill] of Object.entries(TROUBLE)) add(svg, "path", { d: strokes[form], fill, class: form });
    });
    add(svg, "text", { x: STRIP.left, y: STRIP.bottom + 23 }, spoken(steps[0].time));
    add(svg, "text", { x: STRIP.right, y: STRIP.bottom + 23, "text-anchor": "end" }, spoken(steps.at(-1).time));
    add(svg, "line", { id: "cursor", y1: STRIP.top - 4, y2: STRIP.bottom + 4, stroke: "black", "stroke-width": 1.5 });
  }

  function describe(layer, { form, bounds, area, message }, whole) {
    const lines = [];
    if (bounds) {
      const places = decimals(Math.max(bounds[2] - bounds[0], bounds[3] - bounds[1]) || Math.abs(bounds[0]), 4);
      const range = (axis) => `${fixed(bounds[axis], places)} to ${fixed(bounds[axis + 2], places)}`;
      lines.push(`P\t${range(0)} MW`);
      if (form !== "band") lines.push(`Q\t${range(1)} Mvar`);
      if (area > 0) lines.push(`area\t${fixed(area, decimals(area, 4))} MW·Mvar`);
      if (area > 0 && whole?.area > 0) lines.push(`\t${fixed((100 * area) / whole.area, 0)} % of the dashed area`);
    }
    layer.figures.textContent = lines.join("\n");
    const notes = [message === undefined ? "" : `${bounds ? "Warning" : form === "empty" ? "Empty" : "Failed"}: ${texts[message]}`];
    if (whole && !whole.bounds) notes.push(`No feasible operating region: ${texts[whole.message]}`);
    layer.message.textContent = notes.filter(Boolean).join("\n");
  }

  function show(step) {
    current = Math.min(Math.max(Math.round(step) || 0, 0), steps.length - 1);
    const { time, shapes } = steps[current];
    drawPlane();
    layers.forEach((layer, index) => describe(layer, shapes[index], feasible[index]));
    byId("tooltip").hidden = true;
    byId("slider").value = current;
    byId("slider").setAttribute("aria-valuetext", time);
    byId("time").textContent = spoken(time);
    byId("count").textContent = `${current + 1} of ${steps.length}`;
    byId("cursor")?.setAttribute("transform", `translate(${stripX(current)})`);
  }

  /** Fits the axes to all steps of the layers that are shown, so that they hold still while time runs. */
  function refit() {
    view = viewOf(boundsOf([...steps.flatMap((step) => shown(step.shapes)), ...shown(backdrop())]));
    if (feasible.length) drawOverview();
    show(current);
  }

  function pixelsOf(event, svg) {
    const { x, y } = new DOMPoint(event.clientX, event.clientY).matrixTransform(svg.getScreenCTM().inverse());
    return [x, y];
  }

  function distance([x, y], points) {
    const toEdge = ([ax, ay], k) => {
      const [bx, by] = points[k + 1] ?? [ax, ay];
      const share = ((x - ax) * (bx - ax) + (y - ay) * (by - ay)) / ((bx - ax) ** 2 + (by - ay) ** 2) || 0;
      const along = Math.min(Math.max(share, 0), 1);
      return Math.hypot(ax + along * (bx - ax) - x, ay + along * (by - ay) - y);
    };
    return Math.min(...points.map(toEdge));
  }

  /** Names the limits of each layer's nearest path, or else of its feasible operating region's. */
  function hover(event) {
    const [svg, tooltip] = [byId("plane"), byId("tooltip")];
    const at = pixelsOf(event, svg);
    const near = drawn.map((path) => ({ ...path, gap: distance(at, path.points) })).filter(({ gap }) => gap <= REACH);
    near.sort((a, b) => a.isBackdrop - b.isBackdrop || a.gap - b.gap);
    const hits = near.filter((a) => near.find((b) => a.layer === b.layer) === a);
    svg.querySelectorAll(".lit").forEach((node) => node.remove());
    tooltip.hidden = !hits.length || event.type === "pointerleave";
    if (tooltip.hidden) return;
    const [p, q] = view.power(...at).map((x) => fixed(x, view.places));
    tooltip.textContent = `${p} MW, ${q} Mvar`;
    for (const { layer, isBackdrop, text, points } of hits) {
      add(tooltip, "b", { style: `color: ${layer.colour}` }, layer.name + (isBackdrop ? ", feasible operating region" : ""));
      texts[text].split("; ").forEach((limit) => add(tooltip, "div", {}, limit));
      const glow = { class: "lit", fill: "none", stroke: layer.colour, "stroke-width": 10, opacity: 0.3 };
      add(svg, "polyline", { points: listed(points), "clip-path": "url(#frame)", ...glow });
    }
    tooltip.style.left = `${Math.max(0, Math.min(event.clientX + 14, innerWidth - tooltip.offsetWidth - 20))}px`;
    tooltip.style.top = `${Math.max(0, Math.min(event.clientY + 14, innerHeight - tooltip.offsetHeight - 8))}px`;
  }

  function play() {
    timer = timer ? clearInterval(timer) : setInterval(() => show((current + 1) % steps.length), 120);
    byId("play").textContent = timer ? "Pause" : "Play";
  }

  function addTimeline() {
    byId("timeline").hidden = byId("options").hidden = false;
    byId("slider").max = steps.length - 1;
    byId("slider").addEventListener("input", (event) => show(Number(event.target.value)));
    byId("previous").addEventListener("click", () => show(current - 1));
    byId("next").addEventListener("click", () => show(current + 1));
    byId("play").addEventListener("click", play);
    for (const id of ["feasible", "zoom"]) byId(id).addEventListener("change", refit);
    for (const type of ["pointerdown", "pointermove"]) {
      byId("overview").addEventListener(type, (event) => {
        const [x] = pixelsOf(event, byId("overview"));
        if (event.buttons) show((x - STRIP.left) / (stripX(1) - STRIP.left));
      });
    }
    const troubled = [...steps.keys()].filter((step) => steps[step].shapes.some((shape) => !shape.bounds));
    const [note, button] = byId("trouble").children;
    byId("trouble").hidden = !troubled.length;
    note.textContent = `Empty (orange below the strip) or failed (black) at ${troubled.length} of ${steps.length} steps.`;
    button.addEventListener("click", () => show(troubled.find((step) => step > current) ?? troubled[0]));
  }

  for (const layer of layers) {
    const card = add(byId("layers"), "div", { class: "layer", style: `border-color: ${layer.colour}` });
    const label = add(card, "label");
    layer.box = add(label, "input", { type: "checkbox", checked: "" });
    label.append(` ${layer.name}`);
    layer.box.addEventListener("change", refit);
    [layer.figures, layer.message] = ["figures", "message"].map((name) => add(card, "div", { class: name }));
  }
  for (const type of ["pointermove", "pointerdown", "pointerleave"]) byId("plane").addEventListener(type, hover);
  if (feasible.length) addTimeline();
  refit();
})();
