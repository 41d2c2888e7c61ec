// A site on a plane: where each node, edge and stop of a route is drawn. `y` grows downwards.

import { boundsOf, layOut } from "./layout.js";

const between = (a, b, part) => ({ x: a.x + (b.x - a.x) * part, y: a.y + (b.y - a.y) * part });
const apart = (a, b) => Math.hypot(a.x - b.x, a.y - b.y);

export class Geometry {
  /** `drawing` comes from drawing.py. */
  constructor(drawing) {
    const point = ([x, y]) => ({ x, y: -y });
    this.nodes = new Map(
      drawing.nodes.map(({ at, ...node }) => [node.id, { ...node, ...(at && point(at)) }]));
    this.toScale = drawing.nodes.every((node) => node.at);
    this.edges = drawing.edges.map(([from, to, seconds, oneWay, bends]) => ({
      from: this.nodes.get(from), to: this.nodes.get(to), seconds, oneWay, bends: bends.map(point),
    }));
    this.targets = new Map(drawing.targets.map((target) => [target.name, target]));
    this.zones = drawing.zones;
    this.patrollers = drawing.patrollers;

    const nodes = [...this.nodes.values()];
    layOut(nodes, this.edges);
    this.#bringToOrigin(nodes);
    this.levels = this.#separateLevels(nodes);
    this.bounds = boundsOf([...nodes, ...this.edges.flatMap((edge) => edge.bends)]);
    this.#indexEdges();
  }

  /** What people call a node: its label, else its target's name, else its id. */
  nameOf(id) {
    const label = this.nodes.get(id)?.label;
    return label ?? [...this.targets.values()].find((target) => target.node === id)?.name ?? id;
  }

  /** The drawn point and level of a stop, or null if this site has no such place. */
  pointOf(stop) {
    if (stop.node != null) return this.nodes.get(stop.node) ?? null;
    const line = this.#line(stop.from, stop.to);
    if (!line) return null;
    const { level } = this.nodes.get(stop.progress < 0.5 ? stop.from : stop.to);
    return { ...pieceOf(line, stop.progress, stop.progress)[0], level };
  }

  /** The stop that a patroller who keeps to `route` has come to after `seconds`. */
  stopAt(route, seconds) {
    const next = route.findIndex((stop) => stop.seconds > seconds);
    if (next <= 0) return route.at(next);
    const [a, b] = [route[next - 1], route[next]];
    const leg = legBetween(a, b);
    if (!leg) return a;
    const part = (seconds - a.seconds) / (b.seconds - a.seconds);
    return { from: leg.from, to: leg.to, progress: leg.start + (leg.end - leg.start) * part };
  }

  /** The points of what is left of `route` after `seconds`. */
  pointsAlong(route, seconds) {
    const stops = [this.stopAt(route, seconds), ...route.filter((stop) => stop.seconds > seconds)];
    return stops.slice(1).flatMap((stop, i) => {
      const leg = legBetween(stops[i], stop);
      const line = leg && this.#line(leg.from, leg.to);
      return line ? pieceOf(line, leg.start, leg.end) : [];
    });
  }

  #ways = new Map();

  /** Of parallel edges the quickest is walked, and a one-way edge backwards only for want of any. */
  #indexEdges() {
    const add = (from, to, line) => this.#ways.set(JSON.stringify([from.id, to.id]), line);
    const slowestFirst = [...this.edges].sort((a, b) => b.seconds - a.seconds);
    for (const edge of slowestFirst) {
      edge.line = [edge.from, ...edge.bends, edge.to];
      if (edge.oneWay) add(edge.to, edge.from, [...edge.line].reverse());
    }
    for (const edge of slowestFirst) {
      add(edge.from, edge.to, edge.line);
      if (!edge.oneWay) add(edge.to, edge.from, [...edge.line].reverse());
    }
  }

  #line(from, to) {
    return this.#ways.get(JSON.stringify([from, to]));
  }

  /** A canvas holds coordinates in single precision, too coarse for a national grid's. */
  #bringToOrigin(nodes) {
    const { left, top } = boundsOf(nodes);
    for (const point of [...nodes, ...this.edges.flatMap((edge) => edge.bends)]) {
      point.x -= left;
      point.y -= top;
    }
  }

  /** Levels that lie over one another are set out in a grid, so that none hides an alarm. */
  #separateLevels(nodes) {
    const names = [...new Set(nodes.map((node) => node.level))];
    if (names.length < 2) return [];
    names.sort((a, b) => (a ?? "").localeCompare(b ?? "", "en", { numeric: true }));
    const pointsOn = (name) => [
      ...nodes.filter((node) => node.level === name),
      ...this.edges.filter((edge) => edge.from.level === name).flatMap((edge) => edge.bends),
    ];
    for (const edge of this.edges) if (edge.from.level !== edge.to.level) edge.bends = [];
    const whole = boundsOf(nodes);
    const gap = Math.max(whole.width, whole.height) * 0.3 || 1;
    const [across, down] = [whole.width + gap, whole.height + gap];
    const extent = (count) => Math.max((count * across) / 1.4, Math.ceil(names.length / count) * down);
    const columns = names.map((_, i) => i + 1).reduce((a, b) => (extent(b) < extent(a) ? b : a));
    return names.map((name, i) => {
      const points = pointsOn(name);
      for (const point of points) {
        point.x += (i % columns) * across;
        point.y += Math.floor(i / columns) * down;
      }
      return { name, title: name ?? "No level", bounds: boundsOf(points) };
    });
  }
}

/** The edge on which two successive stops lie, and how far along it each is. Null for a wait. */
function legBetween(a, b) {
  const inside = [a, b].find((stop) => stop.node == null);
  const { from, to } = inside ?? { from: a.node, to: b.node };
  const along = (stop) => {
    if (stop.node != null) return stop.node === from ? 0 : 1;
    return stop.from === from ? stop.progress : 1 - stop.progress;
  };
  return from === to ? null : { from, to, start: along(a), end: along(b) };
}

/** The points of a line from one fraction of its length to another. */
function pieceOf(line, start, end) {
  if (start > end) return pieceOf(line, end, start).reverse();
  const reach = [0];
  line.slice(1).forEach((point, i) => reach.push(reach[i] + apart(line[i], point)));
  const length = reach.at(-1);
  const at = (fraction) => {
    const i = Math.max(1, reach.findIndex((far) => far >= Math.min(1, fraction) * length));
    const part = (fraction * length - reach[i - 1]) / (reach[i] - reach[i - 1]);
    return between(line[i - 1], line[i], part || 0);
  };
  const bends = line.filter((_, i) => reach[i] > start * length && reach[i] < end * length);
  return [at(start), ...bends, at(end)];
}

/** The convex hull of some points, in order round it. */
export function hullOf(points) {
  const sorted = [...points].sort((a, b) => a.x - b.x || a.y - b.y);
  const turnsLeft = (a, b, c) => (b.x - a.x) * (c.y - a.y) > (b.y - a.y) * (c.x - a.x);
  const half = (list) => {
    const chain = [];
    for (const point of list) {
      while (chain.length > 1 && !turnsLeft(chain.at(-2), chain.at(-1), point)) chain.pop();
      chain.push(point);
    }
    return chain.slice(0, -1);
  };
  return sorted.length < 2 ? sorted : [...half(sorted), ...half(sorted.reverse())];
}
