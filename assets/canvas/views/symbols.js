// BPMN's notation, as SVG. Events are drawn in a square of 36, gateways in one of 50.
import { h } from "vue";
import { BAND, isCollapsed } from "../model/shapes.js";

// "paper" is filled with the background, "ink" with the line's colour, "cut" is a line on ink.
const path = (d, kind = "", more = {}) => h("path", { d, class: kind, ...more });
const ring = (c, r, kind = "paper", more = {}) =>
  h("circle", { cx: c, cy: c, r, class: kind, ...more });
const thick = (width) => ({ "stroke-width": width });
const moved = (transform, parts) => h("g", { transform }, parts);

const PENTAGON = "M18 8.5l9.2 6.7-3.5 10.8h-11.4l-3.5-10.8z";
const REWIND = "M17 12v12l-8-6zM25 12v12l-8-6z";
const CROSS = "M10 13l3-3 5 5 5-5 3 3-5 5 5 5-3 3-5-5-5 5-3-3 5-5z";
const PLUS = "M15.5 9h5v6.5h6.5v5h-6.5v6.5h-5v-6.5h-6.5v-5h6.5z";

const envelope = (fill) => [
  path("M9.5 12h17v12h-17z", fill),
  path("M9.5 12l8.5 7 8.5-7", fill === "ink" ? "cut" : ""),
];

const TRIGGERS = {
  message: envelope,
  timer: () => [
    ring(18, 10.5, "paper", thick(1.6)),
    path("M20 11l-2 7h5.5", "", thick(1.5)),
    ring(18, 9, "", {
      "stroke-width": 2.4,
      pathLength: 12,
      "stroke-dasharray": "0.16 0.84",
      "stroke-linecap": "butt",
    }),
  ],
  signal: (fill) => [path("M18 8.5l8.5 15h-17z", fill)],
  error: (fill) => [path("M10 26l4.5-15.5 6 7.5 5.5-8-4.5 15.5-6-7.5z", fill)],
  escalation: (fill) => [path("M18 8.5l6.5 17-6.5-6.5-6.5 6.5z", fill)],
  conditional: () => [
    path("M11.5 9.5h13v17h-13z", "paper"),
    path("M14 13h8m-8 3.3h8m-8 3.3h8m-8 3.3h8"),
  ],
  compensation: (fill) => [path(REWIND, fill)],
  cancel: (fill) => [path(CROSS, fill)],
  terminate: () => [ring(18, 10, "ink")],
  link: (fill) => [path("M10 15h9v-4l8 7-8 7v-4h-9z", fill)],
  multiple: (fill) => [path(PENTAGON, fill)],
  parallel: () => [path(PLUS, "paper")],
};

function event({ position, trigger, throws, dashed }) {
  const line = dashed ? { "stroke-dasharray": "5 3.5" } : {};
  const rings = {
    start: [ring(18, 17.5, "paper nc-outline", { ...thick(1.6), ...line })],
    end: [ring(18, 16.5, "paper nc-outline", thick(3.6))],
  };
  return [
    ...(rings[position] ?? [
      ring(18, 17.5, "paper nc-outline", line),
      ring(18, 14.5, "nc-outline", line),
    ]),
    ...(TRIGGERS[trigger]?.(throws ? "ink" : "paper") ?? []),
  ];
}

const GATEWAYS = {
  exclusive: () => [path("M18 17l14 16m0-16l-14 16", "", thick(3.6))],
  parallel: () => [path("M25 14v22m-11-11h22", "", thick(3.6))],
  inclusive: () => [ring(25, 11, "", thick(2.6))],
  complex: () => [path("M25 13v24m-12-12h24m-20.5-8.5l17 17m0-17l-17 17", "", thick(3))],
  event: () => [
    ring(25, 14, ""),
    ring(25, 11.5, ""),
    moved("translate(10.6 10.8) scale(0.8)", [path(PENTAGON, "", thick(1.6))]),
  ],
};

const gateway = ({ gateway }) => [
  path("M25 0l25 25-25 25-25-25z", "paper nc-outline", thick(1.6)),
  ...(GATEWAYS[gateway]?.() ?? []),
];

/** Each is drawn in a square of 14. */
const MARKERS = {
  standard: () => [path("M4 12a5.5 5.5 0 1 1 5 0.7M4.5 8v4.5h-4.5", "", thick(1.4))],
  parallel: () => [path("M3 2v10m4-10v10m4-10v10", "", thick(2))],
  sequential: () => [path("M2 3h10m-10 4h10m-10 4h10", "", thick(2))],
  compensation: () => [path("M7 2.5v9l-6.5-4.5zM13.5 2.5v9l-6.5-4.5z")],
  ad_hoc: () => [path("M1 8.5q3-5 6-1.5t6-1.5", "", thick(1.8))],
  collapsed: () => [path("M0 0h14v14h-14z", "paper"), path("M7 3v8m-4-4h8", "", thick(1.4))],
};

/** The markers along an activity's lower edge, from left to right. */
export function markersOf({ data, expanded }) {
  const markers = data.marks?.markers ?? [];
  const closed = isCollapsed(data) || (data.marks?.border === "call" && !expanded);
  return closed ? markers.toSpliced(1, 0, "collapsed") : markers;
}

function activity(marks, w, height, figure) {
  const frame = (inset, more) =>
    h("rect", {
      x: inset,
      y: inset,
      width: w - 2 * inset,
      height: height - 2 * inset,
      rx: 10 - inset,
      ...more,
    });
  const outlines = { call: thick(4), event: { ...thick(1.4), "stroke-dasharray": "1 4" } };
  const markers = markersOf(figure);
  const closed = markers.includes("collapsed");
  const left = w / 2 - 7 - 18 * (closed ? markers.indexOf("collapsed") : (markers.length - 1) / 2);
  return [
    frame(0, { class: "paper nc-outline", ...thick(1.6), ...outlines[marks.border] }),
    marks.border === "transaction" && frame(3.5),
    marks.envelope &&
      moved("translate(-3 -5)", envelope(marks.envelope === "send" ? "ink" : "paper")),
    ...markers.map((name, i) =>
      moved(`translate(${left + 18 * i} ${height - 17})`, MARKERS[name]()),
    ),
  ];
}

function band(_marks, w, height, { data, empty }) {
  const divider = data.at?.vertical ? `M0 ${BAND}h${w}` : `M${BAND} 0v${height}`;
  const isPool = data.shape === "pool";
  return [
    h("rect", { width: w, height, class: isPool ? "wash nc-outline" : "nc-outline" }),
    isPool && !empty && path(divider),
  ];
}

function dataObject({ collection, role }) {
  return [
    path("M0 0h24l12 12v38h-36z", "paper nc-outline", thick(1.4)),
    path("M24 0v12h12"),
    collection && moved("translate(11 34)", MARKERS.parallel()),
    role !== "object" &&
      role &&
      path("M4 8h7v-3.5l6 6-6 6v-3.5h-7z", role === "output" ? "ink" : ""),
  ];
}

const dataStore = () => [
  path("M1 8c0-10 48-10 48 0v34c0 10-48 10-48 0z", "paper nc-outline", thick(1.4)),
  path("M1 8c0 9 48 9 48 0M1 13c0 9 48 9 48 0M1 18c0 9 48 9 48 0"),
];

const SYMBOLS = {
  event: { draw: event, box: [36, 36] },
  gateway: { draw: gateway, box: [50, 50] },
  data_object: { draw: dataObject, box: [36, 50] },
  data_store: { draw: dataStore, box: [50, 50] },
  task: { draw: activity },
  subprocess: { draw: activity },
  pool: { draw: band },
  lane: { draw: band },
  annotation: { draw: (_marks, _w, height) => [path(`M12 0h-12v${height}h12`, "nc-outline")] },
  group: {
    draw: (_marks, width, height) => [
      h("rect", { width, height, rx: 10, class: "nc-outline", "stroke-dasharray": "9 5 1 5" }),
      h("rect", { width, height, class: "nc-grip" }),
    ],
  },
};

/** Whether the shape keeps its proportions, and so can stand for itself in the palette. */
export const isEmblem = (data) => Boolean(SYMBOLS[data.shape]?.box);

export function Figure(figure) {
  const { data, w, h: height } = figure;
  const { draw, box = [w, height] } = SYMBOLS[data.shape];
  const parts = draw(data.marks ?? {}, w, height, figure).filter(Boolean);
  return h(
    "svg",
    { class: "nc-symbol", viewBox: `0 0 ${box.join(" ")}`, "aria-hidden": true },
    parts,
  );
}
Figure.props = ["data", "w", "h", "empty", "expanded"];
