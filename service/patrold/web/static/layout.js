// Places the nodes that have no coordinates, so that distance on the page resembles travel time.
//
// Each connected part starts from a multidimensional scaling of its distances to a few pivots, and
// is then relaxed: pairs of nodes are nudged, by shrinking steps, towards their distance in the
// graph. Large parts pair a node only with its neighbourhood and the pivots. Nodes that have
// coordinates stay put. The result is the same on every load.

const ALL_PAIRS_UP_TO = 250;
const MOST_PIVOT_PAIRS = 400_000;
const ROUNDS = 30;

/** Gives every node `x` and `y`. An edge has `from` and `to` (nodes), and `seconds`. */
export function layOut(nodes, edges) {
  const placed = new Set(nodes.filter((node) => node.x !== undefined));
  if (placed.size === nodes.length) return;
  const links = linksOf(nodes, edges, placed);
  const floating = [];
  for (const part of partsOf(nodes, links)) {
    const pinned = part.filter((node) => placed.has(node)).length;
    if (pinned < part.length) relax(part, links, placed);
    if (pinned === 0) floating.push(laidFlat(part));
  }
  const adrift = new Set(floating.flat());
  shelve(floating, nodes.filter((node) => !adrift.has(node)));
}

export function boundsOf(points) {
  const box = { left: Infinity, right: -Infinity, top: Infinity, bottom: -Infinity };
  for (const { x, y } of points) {
    box.left = Math.min(box.left, x);
    box.right = Math.max(box.right, x);
    box.top = Math.min(box.top, y);
    box.bottom = Math.max(box.bottom, y);
  }
  return { ...box, width: box.right - box.left, height: box.bottom - box.top };
}

const median = (numbers) => numbers.sort((a, b) => a - b)[numbers.length >> 1];

/** Each node's neighbours and how far off they should be drawn. Extreme times are reined in. */
function linksOf(nodes, edges, placed) {
  const timed = edges.filter((edge) => edge.seconds > 0);
  const typical = median(timed.map((edge) => edge.seconds)) ?? 1;
  const speeds = timed
    .filter(({ from, to }) => placed.has(from) && placed.has(to))
    .map(({ from, to, seconds }) => Math.hypot(from.x - to.x, from.y - to.y) / seconds);
  const speed = median(speeds) || 1.4;
  const links = new Map(nodes.map((node) => [node, new Map()]));
  for (const { from, to, seconds } of edges) {
    const length = speed * Math.min(Math.max(seconds, typical / 3), typical * 6);
    if (from === to || links.get(from).get(to) < length) continue;
    links.get(from).set(to, length);
    links.get(to).set(from, length);
  }
  return links;
}

function partsOf(nodes, links) {
  const seen = new Set();
  const parts = [];
  for (const first of nodes) {
    if (seen.has(first)) continue;
    const part = new Set([first]);
    for (const node of part) {
      seen.add(node);
      for (const next of links.get(node).keys()) part.add(next);
    }
    parts.push([...part]);
  }
  return parts.sort((a, b) => b.length - a.length);
}

function distancesFrom(start, near) {
  const distance = new Float64Array(near.length).fill(Infinity);
  distance[start] = 0;
  const queue = new Set([start]);
  for (const here of queue) {
    queue.delete(here);
    for (const [there, length] of near[here]) {
      if (distance[here] + length < distance[there]) {
        distance[there] = distance[here] + length;
        queue.add(there);
      }
    }
  }
  return distance;
}

/** Pivots far from one another, each with its distance to every node. */
function pivotsOf(near, count) {
  const nearest = new Float64Array(near.length).fill(Infinity);
  const pivots = [];
  let next = 0;
  while (pivots.length < count) {
    const distance = distancesFrom(next, near);
    pivots.push({ index: next, distance });
    distance.forEach((length, i) => (nearest[i] = Math.min(nearest[i], length)));
    next = nearest.reduce((best, length, i) => (length > nearest[best] ? i : best), 0);
  }
  return pivots;
}

const dot = (a, b) => a.reduce((sum, value, i) => sum + value * b[i], 0);

/** The two main axes of the centred squared distances, found by power iteration. */
function mainAxes(pivots, random) {
  const size = pivots[0].distance.length;
  const rows = pivots.map(({ distance }) => {
    const mean = dot(distance, distance) / size;
    return distance.map((length) => length * length - mean);
  });
  for (let i = 0; i < size; i++) {
    const mean = rows.reduce((sum, row) => sum + row[i], 0) / rows.length;
    for (const row of rows) row[i] -= mean;
  }
  const gram = rows.map((a) => rows.map((b) => dot(a, b)));
  const axes = [];
  while (axes.length < 2) {
    let axis = rows.map(random);
    for (let step = 0; step < 60; step++) {
      axis = gram.map((row) => dot(row, axis));
      for (const found of axes) {
        const along = dot(axis, found);
        axis = axis.map((value, i) => value - along * found[i]);
      }
      const length = Math.sqrt(dot(axis, axis)) || 1;
      axis = axis.map((value) => value / length);
    }
    axes.push(axis);
  }
  return axes.map((axis) =>
    rows[0].map((_, i) => rows.reduce((sum, row, p) => sum + row[i] * axis[p], 0)));
}

function relax(part, links, placed) {
  let seed = 1;
  const random = () => (seed = (seed * 48271) % 2147483647) / 2147483647;
  const number = new Map(part.map((node, i) => [node, i]));
  const near = part.map((node) => [...links.get(node)].map(([to, d]) => [number.get(to), d]));
  const small = part.length <= ALL_PAIRS_UP_TO;
  const affordable = Math.max(4, Math.min(60, Math.floor(MOST_PIVOT_PAIRS / part.length)));
  const pivots = pivotsOf(near, small ? part.length : affordable);
  const free = part.map((node) => !placed.has(node));
  const pins = part.filter((node) => placed.has(node));
  let [xs, ys] = pins.length < 2 ? scaledAxes(pivots, random) : besidePins(part, near, free);
  if (pins.length === 1) {
    const [dx, dy] = [pins[0].x - xs[number.get(pins[0])], pins[0].y - ys[number.get(pins[0])]];
    [xs, ys] = [xs.map((x) => x + dx), ys.map((y) => y + dy)];
  }

  // A pair is [the node that moves, the other, their distance, its weight].
  const pairs = [];
  const stands = part.length / pivots.length; // a pivot pulls for all the nodes around it
  for (const { index, distance } of pivots) {
    distance.forEach((d, i) => d > 0 && free[i] && pairs.push([i, index, d, stands / d ** 2]));
  }
  if (!small) near.forEach((_, i) => free[i] && pairs.push(...neighbourhood(i, near)));
  const weights = pairs.map((pair) => pair[3]);
  const first = 0.1 / weights.reduce((a, b) => Math.min(a, b), Infinity);
  const last = 0.05 / weights.reduce((a, b) => Math.max(a, b), 0);
  for (let i = pairs.length - 1; i > 0; i--) {
    const j = Math.floor(random() * (i + 1));
    [pairs[i], pairs[j]] = [pairs[j], pairs[i]];
  }
  for (let round = 0; round < ROUNDS; round++) {
    const step = first * (last / first) ** (round / (ROUNDS - 1));
    for (const [i, j, wanted, weight] of pairs) {
      const dx = xs[i] - xs[j] + (random() - 0.5) * wanted * 1e-3;
      const dy = ys[i] - ys[j] + (random() - 0.5) * wanted * 1e-3;
      const pull = Math.min(0.5, step * weight) * (wanted / Math.sqrt(dx * dx + dy * dy) - 1);
      xs[i] += pull * dx;
      ys[i] += pull * dy;
    }
  }
  part.forEach((node, i) => Object.assign(node, { x: xs[i], y: ys[i] }));
}

function neighbourhood(i, near) {
  const within = new Map(near[i]);
  for (const [j, first] of near[i].slice(0, 8)) {
    for (const [k, second] of near[j].slice(0, 8)) {
      if (k !== i && !(within.get(k) <= first + second)) within.set(k, first + second);
    }
  }
  return [...within].map(([j, d]) => [i, j, d, 1 / d ** 2]);
}

function scaledAxes(pivots, random) {
  const axes = mainAxes(pivots.slice(0, 20), random);
  const widest = (values) => values.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
  const scale = widest(pivots[0].distance) / (2 * widest(axes[0])) || 0;
  return axes.map((axis) => axis.map((value) => value * scale));
}

/** Starts each free node on the nearest node that has coordinates. */
function besidePins(part, near, free) {
  const [xs, ys] = [part.map((node) => node.x), part.map((node) => node.y)];
  const reached = new Set([...part.keys()].filter((i) => !free[i]));
  for (const i of reached) {
    for (const [j] of near[i].filter(([j]) => !reached.has(j))) {
      [xs[j], ys[j]] = [xs[i], ys[i]];
      reached.add(j);
    }
  }
  return [xs, ys];
}

/** Turns a part so that its long axis runs across the screen. */
function laidFlat(part) {
  const mean = (of) => part.reduce((sum, node) => sum + of(node), 0) / part.length;
  const [x0, y0] = [mean(({ x }) => x), mean(({ y }) => y)];
  const tilt = Math.atan2(
    2 * mean(({ x, y }) => (x - x0) * (y - y0)), mean(({ x, y }) => (x - x0) ** 2 - (y - y0) ** 2)) / 2;
  const [cos, sin] = [Math.cos(tilt), Math.sin(tilt)];
  for (const node of part) [node.x, node.y] = [node.x * cos + node.y * sin, node.y * cos - node.x * sin];
  return part;
}

/** Sets parts that nothing pins down in rows, below whatever is pinned. */
function shelve(parts, anchored) {
  if (!parts.length) return;
  const above = boundsOf(anchored.length ? anchored : [{ x: 0, y: 0 }]);
  const width = Math.max(above.width, boundsOf(parts[0]).width) * 1.5 || 10;
  const gap = width / 10;
  let [x, y, tallest] = [0, above.bottom + gap, 0];
  for (const part of parts) {
    const box = boundsOf(part);
    if (x > 0 && x + box.width > width) [x, y, tallest] = [0, y + tallest + gap, 0];
    for (const node of part) {
      node.x += above.left + x - box.left;
      node.y += y - box.top;
    }
    x += box.width + gap;
    tallest = Math.max(tallest, box.height);
  }
}
