// Paints layers on a plain canvas. The city's stops and streets always are, as they are many and
// seldom change. With no GPU the rest is too: software WebGL takes a second to compile each shader.

import { toScreen } from "./camera.js";
import { css } from "./overlay.js";

// "gpu", "software", or "none" where the browser has no WebGL.
export function graphics() {
  const gl = document.createElement("canvas").getContext("webgl2");
  if (!gl) return "none";
  const facts = gl.getExtension("WEBGL_debug_renderer_info");
  const name = facts ? gl.getParameter(facts.UNMASKED_RENDERER_WEBGL) : "";
  gl.getExtension("WEBGL_lose_context")?.loseContext();
  return /swiftshader|llvmpipe|software|basic render/i.test(name) ? "software" : "gpu";
}

function paintLayer(pen, { props }) {
  const outline = props.getPath ?? props.getPolygon;
  for (const row of props.data) {
    pen.beginPath();
    if (outline) for (const point of outline(row)) pen.lineTo(...toScreen(...point));
    else pen.arc(...toScreen(row.x, row.y), props.getRadius(row), 0, 2 * Math.PI);
    if (!props.getPath) {
      pen.fillStyle = css(props.getFillColor(row));
      pen.fill();
    }
    if (props.getPath || props.stroked) {
      pen.lineWidth = props.getPath ? props.getWidth(row) : props.getLineWidth;
      pen.strokeStyle = css((props.getColor ?? props.getLineColor)(row));
      pen.stroke();
    }
  }
}

export function paintFlat(canvas, layers, leastRatio = 1) {
  const ratio = Math.max(devicePixelRatio, leastRatio);
  [canvas.width, canvas.height] = [innerWidth * ratio, innerHeight * ratio];
  const pen = canvas.getContext("2d");
  pen.scale(ratio, ratio);
  pen.lineCap = pen.lineJoin = "round";
  for (const layer of layers) paintLayer(pen, layer);
}
