// Turns pydeck's layers into deck.gl's. Rows bypass its converter, which would run users' text.

const COLOURS = ["getColor", "getFillColor", "getLineColor"];
const FADED = 0.16;

let known = new Map();

export function converted(text) {
  const { data, ...settings } = JSON.parse(text);
  let made;
  updateDeck({ layers: [settings] }, { setProps: (props) => (made = props.layers[0]) });
  return { id: settings.id, rows: data, made };
}

export function readLayers(texts) {
  known = new Map(texts.map((text) => [text, known.get(text) ?? converted(text)]));
  return [...known.values()];
}

export function isRelated(row, key) {
  return !key || !row.k || row.k === key || row.g?.includes(key);
}

export function themed(colour, swaps) {
  const own = swaps[colour.slice(0, 3)];
  return own ? [...own, colour[3] ?? 255] : colour;
}

export function drawn({ rows, made }, swaps, selected) {
  const fades = rows.length && rows[0].g ? selected : null;
  const props = { data: rows, updateTriggers: {} };
  for (const name of COLOURS.filter((each) => typeof made.props[each] === "function")) {
    props[name] = (row) => {
      const [red, green, blue, alpha = 255] = themed(made.props[name](row), swaps);
      return [red, green, blue, isRelated(row, fades) ? alpha : alpha * FADED];
    };
    props.updateTriggers[name] = [fades, Object.keys(swaps).length];
  }
  return made.clone(props);
}
