// What every section is built from. Text from pipelines enters the page only as text nodes.

const LINES_PER_PAGE = 20;

const byId = (id) => document.getElementById(id);
const number = (value) => value.toLocaleString("en");
const counted = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;
const collator = new Intl.Collator("en", { numeric: true });

function element(tag, attributes = {}, ...children) {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

// Messages have their commands in backticks.
const prose = (text) => text.split(/`([^`]+)`/).map((part, at) => (at % 2 ? element("code", {}, part) : part));
const breakable = (path) => path.split(/(?<=\/)/).flatMap((part) => [element("wbr"), part]).slice(1);

// A `file:line` that may take several lines, but is never broken within its number.
function place(where) {
  const [, file, line] = where.match(/^(.*?)(.?:\d+)?$/su);
  return [...breakable(file), element("span", { class: "line" }, line ?? "")];
}

// Each cell is a text, an element, or a list of them.
function drawList(id, titles, rows) {
  const head = element("tr", {}, ...titles.map((title) => element("th", { scope: "col" }, title)));
  const body = rows.map((cells) => element("tr", {}, ...cells.map((cell) => element("td", {}, ...[cell].flat()))));
  byId(id).replaceChildren(element("thead", {}, head), element("tbody", {}, ...body));
  byId(id).hidden = !rows.length;
}

// A table is shorter for a moment while it is drawn, which would scroll the window.
function keepingScroll(draw) {
  const [left, top] = [scrollX, scrollY];
  draw();
  scrollTo(left, top);
}

// Long lists are shown a page at a time, so that the size of the report does not slow it down.
class Pager {
  start = 0;

  constructor(id, noun, redraw) {
    this.noun = noun;
    this.status = element("span", { role: "status" });
    this.buttons = [["‹", "Previous", -1], ["›", "Next", 1]].map(([sign, word, step]) => {
      const button = element("button", { type: "button", "aria-label": `${word} ${noun}s` }, sign);
      button.addEventListener("click", () => {
        if (button.ariaDisabled === "true") return;
        this.start = Math.max(0, this.start + step * this.size);
        redraw();
      });
      return button;
    });
    byId(id).className = "pager";
    byId(id).append(...this.buttons, this.status);
  }

  page(items, size) {
    const end = Math.min(this.start + size, items.length);
    const fitsOnePage = !this.start && end === items.length;
    this.size = size;
    const range = fitsOnePage ? "" : `${number(this.start + 1)}–${number(end)} of `;
    this.status.textContent = range + counted(items.length, this.noun);
    // Not `disabled`, which would take the focus away from someone who pages by keyboard.
    this.buttons[0].ariaDisabled = String(!this.start);
    this.buttons[1].ariaDisabled = String(end === items.length);
    for (const button of this.buttons) button.hidden = fitsOnePage;
    return items.slice(this.start, end);
  }
}
