// The layer of the map that only changes with the view: ways, nodes, levels and the heat map.
// It is a canvas, because thousands of elements would make every pan and zoom a reflow.

import { boundsOf } from "./layout.js";

const LEVEL_PAD = 34;
const EDGES_TO_A_TILE = 8;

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
  #ways;
  #lifts;
  #typicalEdge;

  constructor(canvas, geometry) {
    this.canvas = canvas;
    this.geometry = geometry;
    this.#ways = tilesOf(geometry.edges.filter(({ from, to }) => from.level === to.level), geometry.bounds);
    this.#lifts = tilesOf(geometry.edges.filter(({ from, to }) => from.level !== to.level), geometry.bounds);
    const lengths = geometry.edges.map(({ from, to }) => Math.hypot(from.x - to.x, from.y - to.y));
    this.#typicalEdge = lengths.sort((a, b) => a - b)[lengths.length >> 1] ?? 1;
  }

  /** With a `level`, only that one. */
  draw(view, level) {
    const { canvas } = this;
    const ratio = window.devicePixelRatio;
    const size = { width: Math.round(view.width * ratio), height: Math.round(view.height * ratio) };
    if (canvas.width !== size.width || canvas.height !== size.height) Object.assign(canvas, size);
    const pen = canvas.getContext("2d");
    pen.reset();
    const style = getComputedStyle(canvas);
    const colour = (name) => style.getPropertyValue(name);
    const spacing = this.#typicalEdge * view.scale;
    const dense = spacing < 20 && this.geometry.edges.length > 1000;
    const width = dense ? 1 / ratio : Math.min(11, Math.max(2, spacing / 9)); // hairlines are quick
    pen.scale(ratio, ratio);
    if (level) {
      const { x, y, width, height } = frameOf(level, view);
      pen.rect(x, y - 24, width, height + 24); // with its title
      pen.clip();
    }
    this.#drawLevels(pen, view, colour, style.fontFamily);

    pen.save();
    pen.transform(view.scale, 0, 0, view.scale, view.x, view.y);
    pen.lineCap = pen.lineJoin = width > 2 ? "round" : "butt";
    pen.strokeStyle = colour(width > 7 ? "--way-wide" : "--way");
    pen.lineWidth = width / view.scale;
    strokeInView(pen, view, this.#ways);
    pen.strokeStyle = colour("--way");
    pen.lineWidth = 1.2 / view.scale;
    pen.setLineDash([3 / view.scale, 5 / view.scale]);
    strokeInView(pen, view, this.#lifts);
    pen.restore();

    pen.fillStyle = pen.strokeStyle = colour("--node");
    if (spacing > 24) this.#drawNodes(pen, view, Math.max(1.5, width / 3.5));
    if (spacing > 30) this.#drawArrows(pen, view);
    if (this.heat) this.#drawHeat(pen, view, Math.min(15, Math.max(3, spacing / 5)), colour);
  }

  #drawLevels(pen, view, colour, font) {
    pen.font = `600 13px ${font}`;
    for (const level of this.geometry.levels) {
      const { x, y, width, height } = frameOf(level, view);
      pen.fillStyle = colour("--floor");
      pen.beginPath();
      pen.roundRect(x, y, width, height, 14);
      pen.fill();
      pen.fillStyle = colour("--muted");
      pen.fillText(level.title, x + 4, y - 7);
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

function frameOf({ bounds }, view) {
  const { x, y } = view.toScreen({ x: bounds.left, y: bounds.top });
  const [width, height] = [bounds.width, bounds.height].map((size) => size * view.scale + 2 * LEVEL_PAD);
  return { x: x - LEVEL_PAD, y: y - LEVEL_PAD, width, height };
}

/** Edges gathered into small local paths: one huge path is slow to stroke, and cannot be culled. */
function tilesOf(edges, { width, height }) {
  const side = Math.max(width, height) / Math.sqrt(edges.length / EDGES_TO_A_TILE) || 1;
  const tiles = new Map();
  for (const { from, line } of edges) {
    const key = `${Math.floor(from.x / side)} ${Math.floor(from.y / side)}`;
    if (!tiles.has(key)) tiles.set(key, []);
    tiles.get(key).push(line);
  }
  return [...tiles.values()].map((lines) => {
    const path = new Path2D();
    for (const line of lines) line.forEach(({ x, y }, i) => (i ? path.lineTo(x, y) : path.moveTo(x, y)));
    return { path, ...boundsOf(lines.flat()) };
  });
}

function strokeInView(pen, view, tiles) {
  for (const { path, left, top, right, bottom } of tiles) {
    const [near, far] = [view.toScreen({ x: left, y: top }), view.toScreen({ x: right, y: bottom })];
    if (far.x > -6 && far.y > -6 && near.x < view.width + 6 && near.y < view.height + 6) pen.stroke(path);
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
