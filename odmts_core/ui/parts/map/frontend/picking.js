// Finds what is under the pointer by geometry, which is at once and needs no GPU.

import { toGround } from "./camera.js";

function toSegment(x, y, [ax, ay], [bx, by]) {
  const along = ((x - ax) * (bx - ax) + (y - ay) * (by - ay)) / ((bx - ax) ** 2 + (by - ay) ** 2);
  const share = Math.min(1, Math.max(0, along || 0));
  return Math.hypot(x - ax - share * (bx - ax), y - ay - share * (by - ay));
}

function measurer(x, y) {
  const [longitude, latitude] = toGround(x, y);
  const [east, south] = toGround(x + 1, y + 1);
  const place = (lon, lat) => [
    (lon - longitude) / (east - longitude),
    (lat - latitude) / (south - latitude),
  ];
  return (row) => {
    if (!row.p) return Math.hypot(...place(row.x, row.y));
    const points = row.p.map(([lon, lat]) => place(lon, lat));
    return Math.min(...points.slice(1).map((end, at) => toSegment(0, 0, points[at], end)));
  };
}

export function nearest(rows, x, y, reach) {
  const distance = measurer(x, y);
  let [least, found] = [Infinity, null];
  for (const row of rows) {
    const apart = distance(row);
    if (apart < least && apart <= reach(row)) [least, found] = [apart, row];
  }
  return found;
}

// The topmost row that has a tooltip.
export function pick(layers, x, y) {
  for (const layer of layers.toReversed()) {
    if (layer.rows[0]?.t === undefined) continue;
    const row = nearest(layer.rows, x, y, (each) => (each.r ?? (each.w ?? 2) / 2) + 3);
    if (row) return { layer: layer.id, row };
  }
  return null;
}
