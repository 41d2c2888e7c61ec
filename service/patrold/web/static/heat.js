// A plan's heat map: what each node would guarantee as a post, with its key and the best of them.

import { html } from "./dom.js";
import { amount, plural } from "./format.js";
import { heatColour } from "./ground.js";
import { section } from "./panels.js";

const MOST_SWATCHES = 7;
const BEST_POSTS = 5;
const REACH = 24;

export class Heat {
  /** A figure is [node, lower bound, guarantee]. Colour follows rank, so no outlier flattens it. */
  constructor({ figures, patroller }, geometry) {
    this.patroller = patroller;
    this.geometry = geometry;
    this.losses = [...new Set(figures.map((figure) => figure[2]))].sort((a, b) => a - b);
    const ranks = new Map(this.losses.map((loss, rank) => [loss, rank]));
    this.shareOf = (loss) => ranks.get(loss) / (this.losses.length - 1) || 0;
    this.posts = figures
      .map(([node, lower, upper]) => ({ node, lower, upper, exact: lower === upper, share: this.shareOf(upper) }))
      .sort((a, b) => a.upper - b.upper);
  }

  /** A sentence on the post drawn nearest to a point of the screen, if any is near. */
  describeAt(point, view) {
    let [nearest, least] = [null, REACH];
    for (const post of this.posts) {
      const { x, y } = view.toScreen(this.geometry.nodes.get(post.node));
      const distance = Math.hypot(x - point.x, y - point.y);
      if (distance < least) [nearest, least] = [post, distance];
    }
    return nearest && `Waiting at ${this.geometry.nameOf(nearest.node)}: loss ${lossOf(nearest)}`;
  }

  panel() {
    const { losses, posts, geometry } = this;
    const swatches = Math.min(MOST_SWATCHES, losses.length);
    const key = Array.from({ length: swatches }, (_, i) => {
      const loss = losses[Math.round((i * (losses.length - 1)) / (swatches - 1)) || 0];
      return html("span", {}, this.#swatch(loss), amount(loss));
    });
    const bounded = posts.filter((post) => !post.exact).length;
    const missed = geometry.nodes.size - posts.length;
    const notes = [
      `Exact for ${amount(posts.length - bounded)} of ${plural(geometry.nodes.size, "node")}.`,
      bounded && `For ${amount(bounded)}, drawn as rings, it is a guarantee that more search might lower.`,
      missed && `Time ran out before ${amount(missed)}, which have no colour.`,
      geometry.patrollers.length > 1 && `Only ${this.patroller}'s post is varied.`,
    ];
    return section("heat", "Loss from each post", [
      html("li", { class: "heat-key" }, key),
      html("li", { id: "heat-note", class: "muted" }, notes.filter(Boolean).join(" ")),
      html("li", {}, html("ol", { "aria-label": "The best posts" }, posts.slice(0, BEST_POSTS).map((post) =>
        html("li", { class: "row" },
          this.#swatch(post.upper), html("p", {}, geometry.nameOf(post.node)), html("b", {}, lossOf(post)))))),
    ]);
  }

  #swatch(loss) {
    const swatch = html("i", { class: "swatch" });
    swatch.style.background = heatColour(this.shareOf(loss));
    return swatch;
  }
}

const lossOf = ({ lower, upper, exact }) => (exact ? amount(upper) : `${amount(lower)} to ${amount(upper)}`);
