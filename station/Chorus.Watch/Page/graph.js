// The plant's graph, with each board in the colour of its state, and a list of those that need attention.

import { byId, setMode, setText } from "./dom.js";

const Width = 340;
const MostHeight = 260;
const MostLabels = 12;
const MostListed = 5;
const LongestLabel = 14;

function svg(name, attributes, parent) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", name);
  Object.entries(attributes).forEach(([key, value]) => element.setAttribute(key, value));
  parent.append(element);
  return element;
}

/** The boards' places within the picture, and its height. */
function fit(boards, margin) {
  const spans = ["x", "y"].map((axis) => {
    const values = boards.map((board) => board[axis]);
    return { low: Math.min(...values), size: Math.max(...values) - Math.min(...values) };
  });
  const scale = Math.min((Width - 2 * margin.x) / spans[0].size, (MostHeight - 2 * margin.y) / spans[1].size, 1e6);
  const left = (Width - scale * spans[0].size) / 2;
  const places = boards.map((board) => ({
    x: left + scale * (board.x - spans[0].low),
    y: margin.y + scale * (board.y - spans[1].low),
  }));
  return { places, height: scale * spans[1].size + 2 * margin.y };
}

export class Graph {
  #ids;
  #nodes;

  /** @param onChoose Is called with the index of a board that the user picks. */
  constructor(site, onChoose) {
    const picture = byId("graph");
    const hasLabels = site.boards.length <= MostLabels;
    const radius = Math.max(2, Math.min(13, 45 / Math.sqrt(site.boards.length)));
    const { places, height } = fit(site.boards, hasLabels ? { x: 52, y: 22 } : { x: 14, y: 14 });
    picture.setAttribute("viewBox", `0 0 ${Width} ${height + (hasLabels ? 16 : 0)}`);
    for (const { from, to } of site.couplings) {
      svg("line", { x1: places[from].x, y1: places[from].y, x2: places[to].x, y2: places[to].y }, picture);
    }

    this.#ids = site.boards.map((board) => board.id);
    this.#nodes = this.#ids.map((id, i) => {
      const node = svg("g", { transform: `translate(${places[i].x} ${places[i].y})`, "data-mode": "silent" }, picture);
      svg("circle", { r: radius + 3.5, class: "halo" }, node);
      svg("circle", { r: radius }, node);
      setText(svg("title", {}, node), id);
      if (hasLabels) {
        setText(svg("text", { y: radius + 19 }, node), id.length > LongestLabel ? `${id.slice(0, LongestLabel)}…` : id);
      }

      node.onclick = () => onChoose(i);
      return node;
    });

    const choice = byId("board-choice");
    choice.append(new Option("Show a board…", ""), ...this.#ids.map((id, i) => new Option(id, i)));
    choice.onchange = () => {
      onChoose(Number(choice.value));
      choice.value = "";
    };
  }

  update(boards, isShown) {
    this.#nodes.forEach((node, i) => {
      setMode(node, boards[i].mode);
      node.classList.toggle("is-shown", isShown(i));
    });
    byId("board-choice").hidden = boards.every((_, i) => isShown(i));

    // A board that has a panel says there what is wrong with it.
    const isTroubled = (board) => board.hasOwnTrip || board.mode === "silent";
    const troubled = [...boards.keys()].filter((i) => !isShown(i) && isTroubled(boards[i]));
    const items = troubled.slice(0, MostListed).map((i) => [boards[i].mode, `${this.#ids[i]}: ${boards[i].remarks}`]);
    if (troubled.length > MostListed) {
      items.push(["disarmed", `and ${troubled.length - MostListed} more`]);
    }

    byId("attention").replaceChildren(
      ...items.map(([mode, text]) => {
        const item = document.createElement("li");
        setMode(item, mode);
        setText(item, text);
        return item;
      }),
    );
  }
}
