// The tooltip, and the card of what is selected. Users' text is only ever set as text.

import { about, send } from "./bridge.js";

const [tip, card] = ["tip", "card"].map((id) => document.getElementById(id));
let shown = "";

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function placeBeside(box, x, y) {
  const [width, height] = [box.offsetWidth, box.offsetHeight];
  box.style.left = `${Math.max(4, x + width + 60 < innerWidth ? x + 16 : x - width - 16)}px`;
  box.style.top = `${Math.max(48, Math.min(y + 8, innerHeight - height - 8))}px`;
}

export function showTip(row, x, y) {
  tip.hidden = !row;
  if (!row) return;
  tip.firstChild.textContent = row.t;
  tip.lastChild.textContent = row.d ?? "";
  placeBeside(tip, x, y);
}

function titleOf(row, canRename) {
  if (!canRename) return element("b", {}, row.t);
  const onchange = () => send({ action: "rename", ...about(row), text: input.value });
  const input = element("input", { value: row.t, maxLength: 80, ariaLabel: "Name", onchange });
  return input;
}

// `row.a` lists its buttons: each a label, an action, and whether it is in force.
export function showCard(row, { note, canRename, close } = {}) {
  const content = JSON.stringify(row ? [about(row), row.t, row.d, row.a, note] : null);
  card.hidden = !row;
  const isTyping = card.dataset.key === row?.k && card.querySelector("input:focus");
  if (row && content !== shown && !isTyping) {
    const buttons = (row.a ?? []).map(([label, action, isOn]) => {
      const onclick = () => {
        send({ action, ...about(row) });
        if (action === "remove") close();
      };
      return element("button", { onclick, ariaPressed: isOn }, label);
    });
    const shut = element("button", { onclick: close, ariaLabel: "Close" }, "✕");
    card.replaceChildren(
      element("header", {}, titleOf(row, canRename), shut),
      element("p", {}, row.d),
      element("p", {}, note ?? ""),
      element("footer", {}, ...buttons),
    );
  }
  if (!isTyping) shown = content;
  card.dataset.key = row?.k ?? "";
}
