// Web Mercator, seen from straight above.

const RADIANS = Math.PI / 180;
const north = (latitude) => Math.asinh(Math.tan(latitude * RADIANS));
const latitudeOf = (y) => Math.atan(Math.sinh(y)) / RADIANS;

export const camera = { longitude: 0, latitude: 0, zoom: 0 };

const scale = () => (512 * 2 ** camera.zoom) / (2 * Math.PI);

export function toScreen(longitude, latitude) {
  return [
    innerWidth / 2 + scale() * (longitude - camera.longitude) * RADIANS,
    innerHeight / 2 - scale() * (north(latitude) - north(camera.latitude)),
  ];
}

export function toGround(x, y) {
  return [
    camera.longitude + (x - innerWidth / 2) / scale() / RADIANS,
    latitudeOf(north(camera.latitude) - (y - innerHeight / 2) / scale()),
  ];
}

export function metresPerPixel() {
  return (6371009 * Math.cos(camera.latitude * RADIANS)) / scale();
}

export function fit([[west, south], [east, top]], above, below) {
  const across = (innerWidth - 30) / ((east - west) * RADIANS);
  const up = (innerHeight - 30 - above - below) / (north(top) - north(south));
  camera.longitude = (west + east) / 2;
  camera.zoom = Math.log2((Math.max(1, Math.min(across, up)) * 2 * Math.PI) / 512);
  camera.latitude = latitudeOf((north(top) + north(south) + (above - below) / scale()) / 2);
}
