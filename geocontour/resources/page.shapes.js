// The study's shapes: unpacking them, and telling whether one holds a place.

const DEGREE = Math.PI / 180;
const northing = (lat) => Math.asinh(Math.tan(lat * DEGREE)) / DEGREE; // Mercator's, in degrees
const latitudeOf = (y) => Math.atan(Math.sinh(y * DEGREE)) / DEGREE;

// Return each shape as a list of rings. geocontour/output/maps/lookup_page.py describes the stream.
async function unpackShapes({ rings, values, vertices, stream }) {
  const text = atob(stream);
  const packed = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) packed[i] = text.charCodeAt(i);
  const inflated = new Blob([packed]).stream().pipeThrough(new DecompressionStream("deflate"));
  const buffer = await new Response(inflated).arrayBuffer();

  const table = new Float64Array(buffer, 0, values[0] + values[1]);
  const planes = new Uint8Array(buffer, table.byteLength);
  const count = planes.length / 4;
  const word = (i) =>
    planes[i] | (planes[count + i] << 8) | (planes[2 * count + i] << 16) | (planes[3 * count + i] << 24);
  const axis = (first, choices) => {
    const result = new Float64Array(vertices);
    for (let i = 0, index = 0; i < vertices; i++) {
      const zigzag = word(first + i);
      index += (zigzag >>> 1) ^ -(zigzag & 1);
      result[i] = choices[index];
    }
    return result;
  };
  const lats = table.subarray(values[0]);
  const lon = axis(count - 2 * vertices, table);
  const lat = axis(count - vertices, lats);
  const y = axis(count - vertices, lats.map(northing));

  const shapes = {};
  let ring = 0;
  let end = 0;
  for (const [name, length] of Object.entries(rings)) {
    shapes[name] = Array.from({ length }, () => {
      const start = end;
      end += word(ring++);
      return makeRing(lon.subarray(start, end), lat.subarray(start, end), y.subarray(start, end));
    });
  }
  return shapes;
}

function makeRing(lon, lat, y) {
  let west = Infinity, east = -Infinity, south = Infinity, north = -Infinity;
  for (let i = 0; i < lon.length; i++) {
    west = Math.min(west, lon[i]);
    east = Math.max(east, lon[i]);
    south = Math.min(south, lat[i]);
    north = Math.max(north, lat[i]);
  }
  return { lon, lat, y, west, east, south, north, bottom: northing(south), top: northing(north) };
}

function insideRings(rings, x, y) {
  let inside = false;
  for (const { lon, lat, west, east, south, north } of rings) {
    if (x < west || x > east || y < south || y > north) continue;
    for (let i = 1; i < lon.length; i++) {
      if (lat[i] > y === lat[i - 1] > y) continue;
      const along = (y - lat[i - 1]) / (lat[i] - lat[i - 1]);
      if (x < lon[i - 1] + along * (lon[i] - lon[i - 1])) inside = !inside;
    }
  }
  return inside;
}

// A place on an edge, as round coordinates often are, counts as outside.
function holds(rings, lon, lat) {
  const near = [-1e-9, 1e-9];
  return near.every((dx) => near.every((dy) => insideRings(rings, lon + dx, lat + dy)));
}
