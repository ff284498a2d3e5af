"""What runs in the browser. It builds the traces itself, so all the surfaces can share one triangulation."""

STYLE = """
html, body { height: 100%; margin: 0 }
body { display: flex; font: 14px/1.4 sans-serif; color: #222; background: #fff }
form { flex: 0 0 220px; padding: 12px 16px; overflow: auto; background: #f6f6f4; overflow-wrap: anywhere }
#plot { flex: 1; min-width: 0; min-height: 0; overflow: hidden }
h1 { font-size: 17px; margin: 0 0 12px }
fieldset { border: 0; margin: 0 0 14px; padding: 0; min-width: 0 }
legend { font-weight: bold; padding: 0 0 4px }
label { display: flex; align-items: center; gap: 6px; padding: 2px 0; cursor: pointer }
i { flex: 0 0 16px; height: 12px; border: 1px solid #666 }
#slider { width: 135px; vertical-align: middle }
#exaggeration { width: 60px }
p { color: #555; font-size: 12px }
@media (max-width: 640px) { body { flex-direction: column-reverse } }
"""

SCRIPT = """
"use strict";
(function () {
  const element = id => document.getElementById(id);
  const ticked = id => element(id).checked;
  const KINDS = {f4: Float32Array, u4: Uint32Array, u1: Uint8Array};
  const model = JSON.parse(element("model").textContent, (key, value) => {
    if (!value || !value.kind) return value;
    const text = atob(value.bytes), bytes = new Uint8Array(text.length);
    for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
    return Array.from(new KINDS[value.kind](bytes.buffer));
  });
  const sizes = model.axes.map(axis => axis.range[1] - axis.range[0]);
  const longest = Math.max(sizes[0], sizes[1]);
  const flat = {ambient: 1, diffuse: 0, specular: 0, fresnel: 0};

  function mesh([x, y, z], corners, more) {
    const [i, j, k] = [0, 1, 2].map(corner => corners.filter((_, at) => at % 3 === corner));
    return {type: "mesh3d", x, y, z, i, j, k, lighting: flat, hoverinfo: "name+z", ...more};
  }

  function panels(points, more) {
    const corners = [];
    for (let at = 0; at < points[0].length; at += 4) corners.push(at, at + 1, at + 2, at, at + 2, at + 3);
    return mesh(points, corners, more);
  }

  // A segment between the first two of every `stride` points.
  function segments(points, stride, color, width, more) {
    const [x, y, z] = points.map(axis => axis.flatMap((v, at) => at % stride ? [] : [v, axis[at + 1], null]));
    return {type: "scatter3d", mode: "lines", x, y, z, line: {color, width}, hoverinfo: "skip", ...more};
  }

  function bodyParts(body, cut) {
    const when = () => ticked("unit" + body.unit) && ticked("cutaway") === cut;
    const lit = intensity =>
      ({name: body.name, intensity, colorscale: body.shades, cmin: 0, cmax: 255, showscale: false});
    const corners = model.triangles.filter((_, at) => body.faces[Math.floor(at / 3)] > Number(cut));
    // Plotly rebuilds every mesh at each change, so it is given only the points in use.
    const used = [...new Set(corners)], places = new Uint32Array(body.top.length);
    used.forEach((point, place) => places[point] = place);
    const [light, ...points] = [body.light, ...model.plan, body.top].map(all => used.map(at => all[at]));
    const walls = body.walls[Number(cut)], walled = () => when() && ticked("walls");
    return [
      [when, mesh(points, corners.map(point => places[point]), lit(light))],
      [walled, panels(walls.corners, lit(walls.light))],
      [when, segments(walls.corners, 4, "#333", 2)],
    ];
  }

  function shellPart(shell) {
    const lit = {name: shell.name, intensity: shell.light, intensitymode: "cell", colorscale: shell.shades};
    return [
      () => ticked("unit" + shell.unit) && ticked("cutaway") === shell.cut,
      mesh(shell.points, shell.triangles, {...lit, cmin: 0, cmax: 255, showscale: false}),
    ];
  }

  function holeParts(holes) {
    const [x, y, z] = holes.collars, marker = {size: 2, color: holes.colour};
    const traces = [{type: "scatter3d", mode: "markers", x, y, z, marker, text: holes.names, hoverinfo: "text+z"}];
    for (const stick of holes.sticks) {
      const text = stick.hole.flatMap(hole => Array(3).fill(holes.names[hole] + "<br>" + stick.name));
      const [colour, width] = stick.colour ? [stick.colour, 6] : [holes.colour, 2];
      traces.push(segments(stick.ends, 2, colour, width, {text, hoverinfo: "text+z"}));
    }
    return traces.map(trace => [() => ticked("holes"), trace]);
  }

  function faultParts(fault) {
    return [
      panels(fault.corners, {name: fault.name, color: fault.colour, opacity: 0.25}),
      segments(fault.outline, 2, fault.colour, 4),
    ].map(trace => [() => ticked("faults"), trace]);
  }

  // Each part is a test of whether it is wanted, and its trace.
  const parts = [
    ...model.bodies.flatMap(body => [...bodyParts(body, false), ...bodyParts(body, true)]),
    ...model.shells.map(shellPart),
    ...(model.holes ? holeParts(model.holes) : []),
    ...model.faults.flatMap(faultParts),
  ];
  const aspect = factor => ({x: sizes[0] / longest, y: sizes[1] / longest, z: factor * sizes[2] / longest});
  const distance = 1.2 * Math.hypot(...Object.values(aspect(model.exaggeration)));
  const [x, y, z] = model.eye.map(part => part * distance);
  const [xaxis, yaxis, zaxis] = model.axes.map(axis => ({...axis, showspikes: false, zeroline: false}));
  const scene = {
    xaxis, yaxis, zaxis: {...zaxis, hoverformat: ".1f"},
    aspectmode: "manual", aspectratio: aspect(model.exaggeration),
    camera: {eye: {x, y, z: z - 0.1}, center: {x: 0, y: 0, z: -0.1}},
  };
  const plot = element("plot"), slider = element("slider"), number = element("exaggeration");

  function exaggerate(factor) {
    if (!(factor > 0 && isFinite(factor))) return;
    slider.value = Math.log10(factor);
    Plotly.relayout(plot, {"scene.aspectratio": aspect(factor), "scene.aspectmode": "manual"});
  }

  slider.min = Math.min(0, Math.log10(model.exaggeration / 2));
  slider.max = Math.log10(model.exaggeration * 10);
  slider.value = Math.log10(model.exaggeration);
  number.value = model.exaggeration;
  slider.oninput = () => exaggerate(number.value = Number((10 ** slider.value).toPrecision(2)));
  number.onchange = () => exaggerate(Number(number.value));
  document.forms[0].onsubmit = event => event.preventDefault();
  document.forms[0].onchange = event => {
    if (event.target.type === "checkbox") Plotly.restyle(plot, {visible: parts.map(([wanted]) => wanted())});
  };

  // One point that is never hidden keeps the axes and the camera when all else is.
  parts.push([() => true, {type: "scatter3d", mode: "lines", x: [0], y: [0], z: [zaxis.range[0]], hoverinfo: "skip"}]);
  Plotly.newPlot(
    plot,
    parts.map(([wanted, trace]) => ({...trace, visible: wanted()})),
    {scene, showlegend: false, margin: {l: 0, r: 0, t: 0, b: 0}, hoverlabel: {namelength: -1}},
    {
      responsive: true, displaylogo: false, showSendToCloud: false,
      toImageButtonOptions: {filename: "block diagram", scale: 2},
    }
  ).then(() => document.body.classList.add("ready"));
})();
"""
