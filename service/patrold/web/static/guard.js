// The guard's page: her next step, the time left, and a button to say where she is.

import { byId, html, setText, show } from "./dom.js";
import { duration } from "./format.js";
import { boundsOf } from "./layout.js";
import { Link } from "./link.js";
import { SiteMap } from "./map.js";

const HEADINGS = {
  respond: ["danger", "Respond"],
  check: ["warning", "Check"],
  return: ["team-0", "Return to post"],
  hold: ["good", "Hold"],
};
const SMALL_SITE_NODES = 60;
const REFRESH_MS = 250;

const link = new Link();
const wanted = new URLSearchParams(location.search).get("patroller");
let map = null;
let landmarks = new Set(); // nodes that a guard knows by name
let drawn = null;
let heard = null;
let elsewhere = null;

function me() {
  const { patrollers } = link.scene;
  return wanted === null && patrollers.length === 1
    ? patrollers[0] : patrollers.find((patroller) => patroller.name === wanted);
}

function report(node) {
  elsewhere = null;
  byId("elsewhere").value = "";
  link.send(`api/position?patroller=${encodeURIComponent(me().name)}`, { node },
    () => `Reported: you are at ${link.geometry.nameOf(node)}.`);
}

function onSite() {
  const { geometry } = link;
  map?.close();
  map = new SiteMap(geometry, () => link.now());
  const named = [...geometry.nodes.values()]
    .filter((node) => node.label || geometry.nodes.size <= SMALL_SITE_NODES);
  landmarks = new Set([...named.map(({ id }) => id), ...[...geometry.targets.values()].map(({ node }) => node)]);
  const places = [...landmarks].map((id) => [geometry.nameOf(id), id]).sort(([a], [b]) => a.localeCompare(b));
  byId("elsewhere").replaceChildren(html("option", { value: "" }, "I am somewhere else…"),
    ...places.map(([name, id]) => html("option", { value: id }, name)));
}

/** The stops still ahead that are worth naming. Only a report, if she makes them, moves her on. */
function stepsAhead(patroller) {
  const { route, at } = patroller;
  const passed = patroller.reported ? route[0]?.seconds : patroller.secondsIn(link.now());
  const ahead = route.filter((stop, i) =>
    i === route.length - 1 || (stop.seconds > passed && landmarks.has(stop.node)));
  return ahead.length ? ahead : [at].filter(Boolean);
}

function placeName(stop) {
  const name = (node) => link.geometry.nameOf(node);
  return stop.node != null ? name(stop.node) : `between ${name(stop.from)} and ${name(stop.to)}`;
}

function orders(patroller, [step, ...later]) {
  const { directive, route, name } = patroller;
  const [tone, heading] = HEADINGS[directive.action];
  const now = link.now();
  const moving = route.length > 1;
  const mine = link.scene.attacks.find((attack) => attack.patroller === name && !attack.conceded);
  const clock = (key, label, seconds) =>
    html("div", { "data-clock": key }, html("dt", {}, label), html("dd", {}, duration(seconds)));
  return html("section", { class: tone },
    html("h2", {}, heading),
    html("div", { "aria-live": "assertive" },
      html("p", { class: "muted" }, moving ? "Go to" : "Stay at"),
      html("p", { id: "step" }, placeName(step))),
    later.length > 0 && html("p", { id: "later", "data-key": "later" }, `then ${later.map(placeName).join(" › ")}`),
    html("dl", {},
      mine && clock("deadline", `Time left at ${mine.target}`, mine.deadline - now),
      mine && moving && clock("step", "Next step due in", step.seconds - (now - patroller.start))),
    html("p", { id: "reason" }, directive.reason),
    patroller.note && html("b", {}, "Your position is overdue: say where you are."));
}

function buttons(patroller, step) {
  const { attacks, picture } = link.scene;
  const button = (key, attributes, ...content) =>
    html("button", { "data-key": key, disabled: !link.connected, ...attributes }, ...content);
  const command = (label, body) =>
    button(JSON.stringify(body), { onclick: () => link.send("api/command", body) }, label);
  if (!patroller.onDuty) return command("Go on duty", { action: "on_duty", patroller: patroller.name });
  const node = elsewhere ?? step?.node;
  const isHere = (target) => patroller.at?.node && link.geometry.targets.get(target)?.node === patroller.at.node;
  const doubtful = new Set([...attacks.map((attack) => attack.target), ...picture.incident?.caught ?? []]);
  return [
    node != null && button(`here ${node}`, { id: "here", class: "primary", onclick: () => report(node) },
      "I am here", html("small", {}, link.geometry.nameOf(node))),
    ...picture.checks.filter(isHere).map((target) => command(`Checked ${target}`, { action: "checked", target })),
    ...[...doubtful].filter(isHere).map((target) => command(`False alarm at ${target}`, { action: "dismiss", target })),
  ];
}

function chooser() {
  const choice = ({ name }) => html("a", { href: `?patroller=${encodeURIComponent(name)}` }, name);
  return html("nav", {}, html("h2", {}, "Who are you?"), link.scene.patrollers.map(choice));
}

function render() {
  const { scene } = link;
  if (!scene) return;
  if (drawn !== scene) map.show((drawn = scene));
  const patroller = me();
  const title = patroller ? `${patroller.name} · ${scene.picture.site}` : scene.picture.site;
  setText(byId("site"), title);
  if (link.connected) document.title = title;
  byId("elsewhere").hidden = !patroller?.onDuty;
  if (!patroller) {
    show(byId("orders"), chooser());
    show(byId("buttons"));
    return;
  }
  const { onDuty, directive } = patroller;
  const steps = stepsAhead(patroller);
  show(byId("orders"), onDuty && directive && steps.length ? orders(patroller, steps)
    : html("section", { class: "neutral" }, html("p", { id: "step" }, onDuty ? "Wait for a directive" : "Off duty")));
  show(byId("buttons"), buttons(patroller, steps[0]));
  if (directive && directive.seq !== heard) takeUp(patroller);
}

/** On a new directive the map closes in on its route, and the phone buzzes if it is urgent. */
function takeUp({ directive, route }) {
  heard = directive.seq;
  const { geometry } = link;
  const points = route.length ? geometry.pointsAlong(route, 0) : [];
  const box = boundsOf(points);
  map.view.fit(geometry.nodes.size > SMALL_SITE_NODES && box.width + box.height > 0 ? box : undefined);
  if (directive.action === "respond" && navigator.userActivation?.hasBeenActive) {
    navigator.vibrate?.([300, 100, 300]);
  }
}

// Choosing a place only readies the button: arrow keys pass through every option on the way.
byId("elsewhere").addEventListener("change", ({ target }) => {
  elsewhere = target.value || null;
  render();
});
setInterval(render, REFRESH_MS);
link.run({ onSite, onState: render });
