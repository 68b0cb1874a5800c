// Building elements. Text from the table only ever becomes text nodes, never markup.

const byId = (id) => document.getElementById(id);

const grouped = (count) => count.toLocaleString("en-US");

const counted = (count, noun) => `${grouped(count)} ${noun}${count === 1 ? "" : "s"}`;

function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function swatch(colour) {
  const made = element("span", { className: "swatch" });
  made.style.background = colour;
  return made;
}
