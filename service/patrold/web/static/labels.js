// Keeps the map legible where it is crowded: markers step apart, and labels find a free side.

const SIDES = { below: [0, 1], above: [0, -1], right: [1, 0], left: [-1, 0] };
const LINE_HEIGHT = 17;
const WIDEST_LABEL = 150;
const NUDGES = 6;

const ruler = document.createElement("canvas").getContext("2d");
ruler.font = `600 12px ${getComputedStyle(document.body).fontFamily}`;

export const widthOf = (text) => Math.min(WIDEST_LABEL, ruler.measureText(text).width + 8);

/** For each node, the sides on which to try a label: first those on which no edge leaves it. */
export function sidesOf(nodes, edges) {
  const blocked = new Map(nodes.map((node) => [node, new Set()]));
  for (const { line } of edges) {
    for (const [node, next] of [[line[0], line[1]], [line.at(-1), line.at(-2)]]) {
      const [dx, dy] = [next.x - node.x, next.y - node.y];
      const upright = Math.abs(dy) > Math.abs(dx);
      blocked.get(node)?.add(upright ? (dy > 0 ? "below" : "above") : (dx > 0 ? "right" : "left"));
    }
  }
  return (node) => Object.keys(SIDES).sort((a, b) => blocked.get(node).has(a) - blocked.get(node).has(b));
}

/** Moves discs, each with `at` and `radius`, a little way off one another. */
export function nudgeApart(discs) {
  for (let round = 0; round < NUDGES; round++) {
    discs.forEach((a, i) => discs.slice(i + 1).forEach((b) => {
      const [dx, dy] = [b.at.x - a.at.x || 0.01, b.at.y - a.at.y];
      const push = ((a.radius + b.radius + 1) / Math.hypot(dx, dy) - 1) / 2;
      if (push <= 0) return;
      a.at = { x: a.at.x - dx * push, y: a.at.y - dy * push };
      b.at = { x: b.at.x + dx * push, y: b.at.y + dy * push };
    }));
  }
}

/** The room on the screen, handed out first come, first served. */
export class Room {
  #taken = [];

  constructor(view) {
    this.view = view;
  }

  take({ x, y }, width, height) {
    this.#taken.push(boxAbout(x, y, width, height));
  }

  /** Takes the first of `sides` that has room for a label `gap` from `at`, and returns it. */
  label(at, gap, width, lines, sides) {
    const height = lines * LINE_HEIGHT;
    return sides.find((side) => {
      const [across, down] = SIDES[side];
      const box = boxAbout(at.x + across * (gap + width / 2), at.y + down * (gap + height / 2), width, height);
      const inView = box.left > 0 && box.top > 0 && box.right < this.view.width && box.bottom < this.view.height;
      return inView && !this.#taken.some((other) => overlap(box, other)) && this.#taken.push(box);
    });
  }
}

const boxAbout = (x, y, width, height) =>
  ({ left: x - width / 2, right: x + width / 2, top: y - height / 2, bottom: y + height / 2 });

const overlap = (a, b) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
