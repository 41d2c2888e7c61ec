// The layer of the map that only changes with the view: ways, nodes, levels and the heat map.
// It is a canvas, because thousands of elements would make every pan and zoom a reflow.

// Viridis: it grows steadily darker, so it reads without colour vision too.
const HEAT = [[253, 231, 37], [94, 201, 98], [33, 145, 140], [59, 82, 139], [88, 24, 108]];

/** The colour for a share of the way from the best post (0) to the worst (1). */
export function heatColour(share) {
  const place = share * (HEAT.length - 1);
  const low = Math.min(Math.floor(place), HEAT.length - 2);
  const mix = (part, i) => Math.round(part + (HEAT[low + 1][i] - part) * (place - low));
  return `rgb(${HEAT[low].map(mix).join(" ")})`;
}

export class Ground {
  /** Entries of { node, share, exact }, or null for no heat map. */
  heat = null;
  #ways = new Path2D();
  #lifts = new Path2D();
  #typicalEdge;

  constructor(canvas, geometry) {
    this.canvas = canvas;
    this.geometry = geometry;
    for (const { from, to, line } of geometry.edges) {
      const path = from.level === to.level ? this.#ways : this.#lifts;
      line.forEach(({ x, y }, i) => (i ? path.lineTo(x, y) : path.moveTo(x, y)));
    }
    const lengths = geometry.edges.map(({ from, to }) => Math.hypot(from.x - to.x, from.y - to.y));
    this.#typicalEdge = lengths.sort((a, b) => a - b)[lengths.length >> 1] ?? 1;
  }

  draw(view) {
    const { canvas } = this;
    const ratio = window.devicePixelRatio;
    [canvas.width, canvas.height] = [view.width * ratio, view.height * ratio];
    const pen = canvas.getContext("2d");
    const style = getComputedStyle(canvas);
    const colour = (name) => style.getPropertyValue(name);
    const spacing = this.#typicalEdge * view.scale;
    const width = Math.min(11, Math.max(1, spacing / 9));
    pen.scale(ratio, ratio);
    this.#drawLevels(pen, view, colour, style.fontFamily);

    pen.save();
    pen.transform(view.scale, 0, 0, view.scale, view.x, view.y);
    pen.lineCap = pen.lineJoin = width > 2 ? "round" : "butt";
    pen.strokeStyle = colour(width > 4 ? "--way-wide" : "--way");
    pen.lineWidth = width / view.scale;
    pen.stroke(this.#ways);
    pen.strokeStyle = colour("--way");
    pen.lineWidth = 1.2 / view.scale;
    pen.setLineDash([3 / view.scale, 5 / view.scale]);
    pen.stroke(this.#lifts);
    pen.restore();

    pen.fillStyle = pen.strokeStyle = colour("--node");
    if (spacing > 18) this.#drawNodes(pen, view, Math.max(1.5, width / 3.5));
    if (spacing > 30) this.#drawArrows(pen, view);
    if (this.heat) this.#drawHeat(pen, view, Math.min(24, Math.max(3, spacing / 4)), colour);
  }

  #drawLevels(pen, view, colour, font) {
    const pad = 34;
    pen.font = `600 13px ${font}`;
    for (const { title, bounds } of this.geometry.levels) {
      const { x, y } = view.toScreen({ x: bounds.left, y: bounds.top });
      const [width, height] = [bounds.width, bounds.height].map((n) => n * view.scale + 2 * pad);
      pen.fillStyle = colour("--floor");
      pen.beginPath();
      pen.roundRect(x - pad, y - pad, width, height, 14);
      pen.fill();
      pen.fillStyle = colour("--muted");
      pen.fillText(title, x - pad + 4, y - pad - 7);
    }
  }

  #drawNodes(pen, view, radius) {
    for (const node of this.geometry.nodes.values()) if (disc(pen, view, node, radius)) pen.fill();
  }

  #drawArrows(pen, view) {
    pen.lineWidth = 1.5;
    pen.beginPath();
    for (const { line } of this.geometry.edges.filter((edge) => edge.oneWay)) {
      const middle = line.length >> 1;
      const [a, b] = [view.toScreen(line[middle - 1]), view.toScreen(line[middle])];
      const [x, y] = [(a.x + b.x) / 2, (a.y + b.y) / 2];
      const heading = Math.atan2(b.y - a.y, b.x - a.x);
      for (const side of [-0.6, 0.6]) {
        pen.moveTo(x, y);
        pen.lineTo(x - 7 * Math.cos(heading + side), y - 7 * Math.sin(heading + side));
      }
    }
    pen.stroke();
  }

  /** A post whose figure is only a bound is a ring. The best are drawn last, on top. */
  #drawHeat(pen, view, radius, colour) {
    const outline = colour("--node");
    for (const { node, share, exact } of [...this.heat].sort((a, b) => b.share - a.share)) {
      if (!disc(pen, view, this.geometry.nodes.get(node), exact ? radius : radius * 0.8)) continue;
      pen.fillStyle = heatColour(share);
      pen.strokeStyle = exact ? outline : pen.fillStyle;
      pen.lineWidth = exact ? 0.5 : radius * 0.4;
      if (exact) pen.fill();
      pen.stroke();
    }
  }
}

/** Starts a circular path, unless it would be out of view. */
function disc(pen, view, point, radius) {
  const { x, y } = view.toScreen(point);
  if (!view.shows({ x, y }, -radius)) return false;
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
  return true;
}
