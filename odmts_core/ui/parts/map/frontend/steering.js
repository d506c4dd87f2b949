// Stands in for deck.gl in a browser with no WebGL, where it would neither pan nor zoom.

import { camera, toGround } from "./camera.js";

const ZOOM_PER_WHEEL_PIXEL = 0.004;
const PIXELS_PER_WHEEL_LINE = 40;
const [LEAST_ZOOM, MOST_ZOOM] = [1, 20];

// The view in which `place` lies under the pointer, at the camera's zoom.
function holding([longitude, latitude], { clientX, clientY }) {
  const under = toGround(clientX, clientY);
  return {
    longitude: camera.longitude + longitude - under[0],
    latitude: Math.max(-85, Math.min(85, camera.latitude + latitude - under[1])),
    zoom: camera.zoom,
  };
}

export function plainDeck(ground, look) {
  const surface = ground.appendChild(document.createElement("div"));
  surface.style.height = "100%";
  let held = null;
  surface.addEventListener("pointerdown", (event) => {
    if (event.button) return;
    held = toGround(event.clientX, event.clientY);
    surface.setPointerCapture(event.pointerId);
  });
  surface.addEventListener("pointermove", (event) => held && look(holding(held, event)));
  surface.addEventListener("lostpointercapture", () => (held = null));
  surface.addEventListener("wheel", (event) => {
    event.preventDefault();
    const place = toGround(event.clientX, event.clientY);
    const pixels = event.deltaY * (event.deltaMode ? PIXELS_PER_WHEEL_LINE : 1);
    const zoom = camera.zoom - pixels * ZOOM_PER_WHEEL_PIXEL;
    camera.zoom = Math.max(LEAST_ZOOM, Math.min(MOST_ZOOM, zoom));
    look(holding(place, event));
  });
  return { setProps() {}, redraw() {}, getMapboxMap: () => null };
}
