// Plays a simulation in the browser alone. A track is a flat list of time, longitude, latitude, load.

import { toScreen } from "./camera.js";
import { css, shade } from "./overlay.js";

const MINUTES_A_SECOND = 3;
const [bar, toggle, clock, slider, riders] = ["playback", "play", "clock", "time", "rider"].map(
  (id) => document.getElementById(id),
);

function stateAt(track, time) {
  let [low, high] = [0, track.length / 4 - 1];
  if (time < track[0] || time > track[4 * high]) return null;
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (track[4 * middle] <= time) low = middle;
    else high = middle;
  }
  const [from, to] = [4 * low, 4 * high];
  const share = (time - track[from]) / (track[to] - track[from] || 1);
  const between = (at) => track[from + at] + share * (track[to + at] - track[from + at]);
  return { lon: between(1), lat: between(2), load: track[from + 3] };
}

function paintFollowed(pen, { track }, state) {
  pen.strokeStyle = shade("ink");
  pen.lineWidth = 1.5;
  pen.beginPath();
  for (let at = 0; at < track.length; at += 4) {
    const isNear = Math.abs(track[at] - slider.valueAsNumber) < 45;
    if (isNear) pen.lineTo(...toScreen(track[at + 1], track[at + 2]));
  }
  pen.stroke();
  if (!state) return;
  pen.lineWidth = 2.5;
  pen.beginPath();
  pen.arc(...toScreen(state.lon, state.lat), 11, 0, 2 * Math.PI);
  pen.stroke();
}

export function startPlayback(map, text) {
  const film = JSON.parse(text);
  const player = { film, followed: null, shown: [], isPlaying: false };
  const say = (state) => {
    const minutes = Math.floor(film.start + slider.valueAsNumber);
    const time = [(minutes / 60) % 24, minutes % 60].map((each) => `${each | 0}`.padStart(2, "0"));
    const { name, doing } = player.followed ?? {};
    const about = state && (doing ? doing[state.load] : `${name}: ${state.load} on board`);
    clock.textContent = [time.join(":"), about].filter(Boolean).join(" · ");
  };

  player.paint = (pen) => {
    player.shown = [];
    pen.strokeStyle = shade("ground");
    pen.lineWidth = 1;
    for (const vehicle of film.vehicles) {
      const state = stateAt(vehicle.track, slider.valueAsNumber);
      if (!state) continue;
      const [x, y] = toScreen(state.lon, state.lat);
      const fullness = Math.ceil((state.load / vehicle.seats) * (film.colours.length - 1));
      pen.fillStyle = css(film.colours[Math.min(fullness, film.colours.length - 1)]);
      pen.beginPath();
      if (vehicle.is_bus) pen.roundRect(x - 6, y - 6, 12, 12, 2);
      else pen.arc(x, y, state.load ? 4 : 2.6, 0, 2 * Math.PI);
      pen.fill();
      pen.stroke();
      player.shown.push({ x, y, vehicle });
    }
    const state = player.followed && stateAt(player.followed.track, slider.valueAsNumber);
    if (player.followed) paintFollowed(pen, player.followed, state);
    if (state && !map.isAtHome) map.centre(state.lon, state.lat);
    say(state);
  };

  player.click = (x, y) => {
    const apart = (each) => Math.hypot(each.x - x, each.y - y);
    const [nearest] = player.shown.toSorted((one, other) => apart(one) - apart(other));
    player.followed = nearest && apart(nearest) < 10 ? nearest.vehicle : null;
    riders.value = "";
    map.paint();
  };

  let [last, time] = [0, 0];
  const advance = (now) => {
    if (!player.isPlaying || map.player !== player) return;
    time += (Math.min(200, now - last) / 1000) * MINUTES_A_SECOND;
    [last, slider.value] = [now, time];
    if (time >= film.end) toggle.click();
    map.paint();
    requestAnimationFrame(advance);
  };
  toggle.textContent = "Play";
  toggle.onclick = () => {
    player.isPlaying = !player.isPlaying;
    toggle.textContent = player.isPlaying ? "Pause" : "Play";
    if (!player.isPlaying) return;
    [last, time] = [performance.now(), slider.valueAsNumber < film.end ? slider.valueAsNumber : 0];
    requestAnimationFrame(advance);
  };
  Object.assign(slider, { max: film.end, value: film.end / 3 });
  slider.oninput = () => {
    time = slider.valueAsNumber;
    map.paint();
  };
  riders.replaceChildren(
    new Option("Follow a rider, or click a vehicle", ""),
    ...film.riders.map((rider, at) => new Option(rider.name, at)),
  );
  riders.onchange = () => {
    player.followed = film.riders[riders.value];
    if (player.followed) slider.value = player.followed.track[0] + 0.01;
    slider.oninput();
  };
  bar.hidden = false;
  return player;
}
