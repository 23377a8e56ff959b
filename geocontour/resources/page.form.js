// The form and the verdict. Users' text reaches the page only as text nodes.

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const FIELDS = ["diameter", "eirp", "lat", "lon"];
const TOWN_PIXELS_PER_DEGREE = 1500;
const ROUNDING_DB = 1e-9; // so that a level derived from this very station still serves it

// The gain far off the axis, over -10 dBi. Only a dish with the pattern of Appendix 8 has any.
const extraGainDb = (diameterM) => (diameterM < data.appendix8.belowM ? data.appendix8.extraAt1mDb - 10 * Math.log10(diameterM) : 0);
// Equation (2) of S.1712.
const requiredLossDb = (diameterM, eirpDbw) => eirpDbw + data.requiredLossAt1mDb - 20 * Math.log10(diameterM) + extraGainDb(diameterM);
const signed = (value, digits) => value.toFixed(digits).replace("-", "−");
const percent = (share) => (share === 0 ? "none" : share < 0.0005 ? "<0.1 %" : `${(100 * share).toFixed(1)} %`);

function allowedText(level, diameterM) {
  return signed(Math.floor((level.lossDb - requiredLossDb(diameterM, 0) + ROUNDING_DB) * 100) / 100, 2);
}

// The readers return null for an empty field and NaN for one that they cannot read.
function readNumber(text, unit) {
  const plain = text.trim().replace(/[−–]/g, "-").replace(",", ".").replace(unit, "").trim();
  if (!text.trim()) return null;
  return /^[+-]?(\d+\.?\d*|\.\d+)$/.test(plain) ? Number(plain) : NaN;
}

// Decimal degrees, or degrees, minutes and seconds, with a sign or one of the two `hemispheres`.
function readAngle(text, hemispheres) {
  if (!text.trim()) return null;
  const plain = text.trim().toUpperCase().replace(/[−–]/g, "-").replace(/(\d),(\d)/, "$1.$2");
  const match = /^([NSEW+-]?)\s*(\d[\d.\s°º:'’′"”″]*)([NSEW]?)$/.exec(plain);
  if (!match || (match[1] && match[3])) return NaN;
  const mark = match[1] || match[3];
  const parts = match[2].split(/[^\d.]+/).filter(Boolean);
  const wellFormed = (part, i) => (i === parts.length - 1 || !part.includes(".")) && (i === 0 || part < 60);
  // Seconds need minutes before them.
  const skipsMinutes = parts.length < 3 && /["”″]|''/.test(match[2]);
  if (!`+-${hemispheres}`.includes(mark) || parts.length > 3 || skipsMinutes || !parts.every(wellFormed)) return NaN;
  const degrees = parts.reduce((sum, part, i) => sum + Number(part) / 60 ** i, 0);
  return mark === "-" || mark === hemispheres[1] ? -degrees : degrees;
}

function readForm() {
  const within = (value, low, high) => (value === null || (value >= low && value <= high) ? value : NaN);
  const form = {
    diameter: within(readNumber(byId("diameter").value, /m$/i), 0.01, 100),
    eirp: within(readNumber(byId("eirp").value, /dBW$/i), -50, 120),
    lat: within(readAngle(byId("lat").value, "NS"), -90, 90),
    lon: within(readAngle(byId("lon").value, "EW"), -180, 360),
  };
  if (data.pointed && form.diameter !== data.diameterM) form.diameter = NaN;
  if (Number.isFinite(form.lon)) {
    form.lon += 360 * Math.round(((data.bounds[0] + data.bounds[2]) / 2 - form.lon) / 360);
  }
  return form;
}

const COMPLAINTS = {
  diameter: data.pointed
    ? `This study holds only for a ${data.diameterM} m dish.`
    : "Give the diameter in metres, such as 1.8.",
  eirp: "Give the e.i.r.p. in dBW, from −50 to 120, such as 45.5.",
  lat: "Give the latitude as 35.17, −17.8 or 35°10′12″N.",
  lon: "Give the longitude as 33.36, −79.5 or 79°30′W.",
};

// What the rules say of a station wherever it stands; null until enough is known of it.
function judgeStation({ diameter, eirp }) {
  if (!Number.isFinite(diameter)) return null;
  if (diameter < data.smallestDishM) return { kind: "forbidden" };
  if (diameter >= data.largeDishM) return { kind: "no-limit" };
  if (!Number.isFinite(eirp)) return null;
  const lossDb = requiredLossDb(diameter, eirp);
  return { kind: "limited", lossDb, level: data.levels.find((level) => level.lossDb >= lossDb - ROUNDING_DB) };
}

// The highest zone at a place; null until the place is known.
function judgePlace({ lon, lat }, shapes, town) {
  if (!Number.isFinite(lon) || !Number.isFinite(lat)) return null;
  const modelled = holds(shapes.territory, lon, lat);
  const level = modelled ? data.levels.findLast((each) => holds(each.rings, lon, lat)) : undefined;
  const contour = modelled && data.fillsContours ? data.levels.findLast((each) => holds(each.filled, lon, lat)) : undefined;
  return { lon, lat, modelled, level, contour, town };
}

// Return the verdict's code, its heading and its reason.
function answer(form, station, place) {
  const wrong = FIELDS.find((field) => Number.isNaN(form[field]));
  if (wrong) return ["invalid", "Check the form", COMPLAINTS[wrong]];
  if (station?.kind === "forbidden") {
    return ["forbidden", "Not allowed anywhere", `${data.ruleName} allows no dish under ${data.smallestDishM} m in this band.`];
  }
  if (place && !place.modelled) {
    if (place.town) return ["outside", "Outside the modelled area", `The centre of ${place.town} lies just outside this study's outline. Click the site on the map.`];
    return ["outside", "Outside the modelled area", "This study says nothing about this place. Check the signs and the order of the coordinates."];
  }
  if (station?.kind === "no-limit") {
    const range = form.eirp !== null && (form.eirp < 68 || form.eirp > 85) ? "The e.i.r.p. given is outside that range. " : "";
    return ["no-limit", "The zones do not apply", `From ${data.largeDishM} m, ${data.ruleName.replace(/^The/, "the")} sets no pfd limit. The e.i.r.p. of each emission should be 68 to 85 dBW. ${range}No. 5.503 still applies.`];
  }
  const needs = station && `This station needs a loss of ${(Math.ceil((station.lossDb - ROUNDING_DB) * 100) / 100).toFixed(2)} dB`;
  const zone = station && (station.level ? `${needs}, so zone ${station.level.label}.` : `${needs}, more than the highest zone, ${data.levels.at(-1).label}.`);
  if (!place) {
    if (!station) return ["none", "Where may a station go?", "Enter a dish and its e.i.r.p., then click the map, or type a town or a position."];
    const covers = data.fillsContours && station.level?.filledShare ? ` S.1712's contour covers ${percent(station.level.filledShare)} of the area.` : "";
    if (!station.level?.share) return ["not-cleared", "Cleared nowhere", `${zone}${covers} Every site needs its own check.`];
    return ["none", `Cleared in ${percent(station.level.share)} of the area`, `${zone}${covers} Click the map, or type a town or a position.`];
  }
  const subject = place.town ? `The centre of ${place.town}` : "This place";
  const contour = place.contour && place.contour !== place.level ? ` It lies inside S.1712's contour ${place.contour.label}, which alone does not clear it.` : "";
  const here = `${subject} is in ${place.level ? `zone ${place.level.label}` : "no cleared zone"}.${contour}`;
  if (!place.level || (station && !(station.level && place.level.lossDb >= station.level.lossDb))) {
    return ["not-cleared", "Not cleared: needs a site check", `${zone ?? ""} ${here} A site check may still show that it complies.`];
  }
  if (!station) return ["none", `Zone ${place.level.label}`, `${here} Enter a dish and its e.i.r.p. for a verdict.`];
  const gain = signed(extraGainDb(form.diameter) - 10, 1).replace(/\.0$/, "");
  const antenna = data.pointed || data.anyDishPointed ? "pointed at the study's satellites" : `with ${gain} dBi towards the boundary`;
  return ["cleared", data.whatIf ? "Cleared under the what-if rule" : "Cleared", `${zone} ${here} This holds for an antenna ${data.heightM} m above ground, ${antenna}.`];
}

function element(tag, children = [], className = "") {
  const node = Object.assign(document.createElement(tag), { className });
  node.append(...children);
  return node;
}

function swatch(style, className = "", text = "") {
  const node = element("span", [text], `swatch ${className}`);
  Object.assign(node.style, style);
  return node;
}

const row = (cells, className) => element("tr", cells.map((cell) => element("td", [cell].flat())), className);
const isLimited = (diameterM) => diameterM >= data.smallestDishM && diameterM < data.largeDishM;

function showTables(form, station, place) {
  const own = isLimited(form.diameter) ? [[`Your ${form.diameter} m dish`, form.diameter]] : [];
  const dishes = [...own, ...(data.pointed ? [] : data.classes)];
  byId("allowed").hidden = !place?.level || !dishes.length || (form.diameter !== null && !own.length);
  byId("allowed").tBodies[0].replaceChildren(
    ...(place?.level ? dishes : []).map(([label, diameterM], i) =>
      row([label, allowedText(place.level, diameterM)], i < own.length ? "needed" : "")),
  );
  const diameterM = dishes[0]?.[1] ?? data.diameterM;
  byId("zone-eirp").textContent = `Highest e.i.r.p., ${diameterM} m`;
  byId("zones").tBodies[0].replaceChildren(
    ...[...data.levels].reverse().map((level) => {
      const name = [...(station ? [] : [swatch({ background: level.colour })]), level.label];
      return row([name, percent(level.filledShare), allowedText(level, diameterM)], level === station?.level ? "needed" : "");
    }),
  );
}

function showKey(station, shapes) {
  const { colours } = data;
  const filled = data.fillsContours ? "Inside the contour needed" : "Cleared for this station";
  const cleared = { limited: filled, "no-limit": "No pfd limit" }[station?.kind];
  const rest = { forbidden: "Not allowed", "no-limit": "" }[station?.kind] ?? (data.fillsContours ? "Outside the contour" : "Needs a site check");
  const marks = { o: "●", X: "✖", "^": "▲" };
  const entries = [
    cleared && [swatch({ background: colours.cleared }), cleared],
    rest && [swatch({ background: colours.notCleared }), rest],
    [swatch({ background: colours.land }), "Not modelled"],
    shapes.coast.length && [swatch({ borderColor: colours.coast }, "line"), "Coast"],
    shapes.border.length && [swatch({ borderColor: colours.border, borderStyle: "dashed" }, "line"), "Land border"],
    ...data.stations.map((look) => look.places.length && [swatch({ color: look.colour }, "mark", marks[look.marker]), look.label]),
  ];
  byId("key").replaceChildren(...entries.filter(Boolean).map((entry) => element("li", entry)));
}

function fillsFor(station, shapes) {
  if (!station) return data.levels.map((level) => [level.filled, level.colour]);
  const rings = station.kind === "no-limit" ? shapes.territory : station.level?.filled;
  return rings ? [[rings, data.colours.cleared]] : [];
}

async function start() {
  const shapes = await unpackShapes(data.shapes);
  data.levels.forEach((level, i) => Object.assign(level, { rings: shapes[`level${i}`], filled: shapes[`contour${i}`] ?? shapes[`level${i}`] }));
  const relief = data.relief && new Image();
  if (relief) await new Promise((onload) => Object.assign(relief, { onload, onerror: onload, src: data.relief.source }));

  let town = ""; // the town whose centre the form shows
  const setPosition = (lon, lat, name = "") => {
    byId("lat").value = lat.toFixed(5);
    byId("lon").value = (lon - 360 * Math.round(lon / 360)).toFixed(5);
    setTown(name);
  };
  const setTown = (name) => {
    byId("town").value = town = name;
    byId("matches").replaceChildren();
  };
  const update = ({ reveal }) => {
    const form = readForm();
    const station = judgeStation(form);
    const place = judgePlace(form, shapes, town);
    for (const field of FIELDS) byId(field).setAttribute("aria-invalid", Number.isNaN(form[field]));
    [byId("answer").dataset.verdict, byId("verdict").textContent, byId("reason").textContent] = answer(form, station, place);
    showTables(form, station, place);
    showKey(station, shapes);
    map.setFills(fillsFor(station, shapes));
    map.setPin(place, { reveal: reveal && place?.modelled });
  };
  // The verdict is for the position as the form shows it, never for digits that it hides.
  const map = new MapView(byId("canvas"), byId("scale"), data, shapes, relief?.width ? relief : null, (lon, lat) => {
    setPosition(lon, lat);
    update({ reveal: false });
  });
  byId("finder").hidden = !data.towns.length;
  offerTowns(byId("town"), byId("matches"), data.towns, ([lon, lat, name]) => {
    setPosition(lon, lat, name);
    map.moveTo({ x: lon, y: northing(lat), scale: Math.max(map.view.scale, TOWN_PIXELS_PER_DEGREE) });
    update({ reveal: false });
  });

  byId("diameter").value = data.diameterM ?? "";
  byId("diameter").readOnly = data.pointed;
  byId("eirp").value = data.eirpDbw ?? "";
  byId("form").onsubmit = (event) => event.preventDefault();
  byId("form").oninput = ({ target, inputType }) => {
    // Online maps copy a position as "latitude, longitude".
    const pair = /^\s*([+-]?\d+\.\d+)\s*[,;\s]\s*([+-]?\d+\.\d+)\s*$/.exec(target.value);
    if (pair && inputType === "insertFromPaste" && target.id === "lat") [, byId("lat").value, byId("lon").value] = pair;
    const moved = target.id === "lat" || target.id === "lon";
    if (moved) setTown("");
    update({ reveal: moved });
  };
  byId("zoom-in").onclick = () => map.zoom(2);
  byId("zoom-out").onclick = () => map.zoom(0.5);
  byId("zoom-all").onclick = () => map.moveTo(map.wholeView());
  update({ reveal: false });
  return map;
}

const ready = start();
