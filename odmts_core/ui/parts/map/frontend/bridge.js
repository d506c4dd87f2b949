// Talks to Streamlit. Events are sent again and again until the server says that it has them,
// because Streamlit keeps only a component's latest value.

const sender = Math.random().toString(36).slice(2);
let count = 0;
let waiting = [];
let bearings = null;

function post(type, content) {
  parent.postMessage({ isStreamlitMessage: true, type: `streamlit:${type}`, ...content }, "*");
}

function flush() {
  post("setComponentValue", { dataType: "json", value: { sender, bearings, events: waiting } });
}

export function send(event) {
  waiting.push({ ...event, number: ++count });
  flush();
}

// A moved or new hub gets its key from the server, so until then only its place identifies it.
export const about = (row) => ({ key: row.k, at: row.x === undefined ? null : [row.x, row.y] });

export function unanswered() {
  return waiting;
}

export function setHeight(height) {
  post("setFrameHeight", { height });
}

export function listen(render) {
  addEventListener("message", ({ source, data }) => {
    if (source !== parent || data.type !== "streamlit:render") return;
    const heard = data.args.heard[sender] ?? 0;
    waiting = waiting.filter((event) => event.number > heard);
    // The server leaves out the bearings once a map has said that it has them.
    if (data.args.bearings) bearings = data.args.bearings_name;
    if (bearings !== data.args.bearings_name) flush();
    render(data.args, data.theme?.base === "dark");
  });
  post("componentReady", { apiVersion: 1 });
}
