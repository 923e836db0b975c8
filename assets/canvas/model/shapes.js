// The size of each shape, and where a card's ports are.

export const MAIN = "main";
export const ERROR = "error";
export const HEADER = 64;
/** The width of the strip that holds the name of a pool or lane. */
export const BAND = 30;
const ROW = 24;

// `min` makes a shape resizable, `behind` draws it under the wires, `caption` puts its name outside.
export const SHAPES = {
  card: { w: 208, h: HEADER, ported: true },
  container: { w: 400, h: 240, min: { w: 240, h: 144 }, behind: true, ported: true },
  note: { w: 240, h: 128, min: { w: 96, h: 48 }, behind: true, unwired: true },
  event: { w: 36, h: 36, caption: true },
  gateway: { w: 50, h: 50, caption: true },
  task: { w: 100, h: 80, min: { w: 60, h: 40 } },
  subprocess: { w: 350, h: 200, min: { w: 100, h: 80 }, behind: true },
  pool: { w: 700, h: 250, min: { w: 60, h: 60 }, behind: true },
  lane: { w: 670, h: 125, min: { w: 60, h: 60 }, behind: true, unwired: true },
  data_object: { w: 36, h: 50, caption: true },
  data_store: { w: 50, h: 50, caption: true },
  annotation: { w: 120, h: 40, min: { w: 50, h: 24 } },
  group: { w: 300, h: 200, min: { w: 60, h: 60 }, behind: true, unwired: true },
};

export const isCollapsed = (data) => data.shape === "subprocess" && Boolean(data.at?.collapsed);
export const isBehind = ({ data, expanded }) =>
  expanded || (SHAPES[data.shape].behind && !isCollapsed(data));
/** A lane is only a band: what lies on it belongs to its pool. */
export const isOpenContainer = (data) =>
  data.container && data.shape !== "lane" && !isCollapsed(data);
export const isActivity = (data) => data.shape === "task" || data.shape === "subprocess";
export const labelOf = (data) => data.name ?? data.id;

/** The ports down the sides of a card or container. The main ones are level with the header. */
export function sidePorts(data, inputs = data.inputs) {
  if (!SHAPES[data.shape].ported) return [];
  const side = (names, side) => {
    let y = HEADER - ROW / 2 - 4;
    return names.map((name) => {
      if (name !== MAIN) y += ROW;
      return { name, side, y: name === MAIN ? HEADER / 2 : y };
    });
  };
  const outputs = data.outputs.filter((name) => name !== ERROR);
  return [...side(inputs, "in"), ...side(outputs, "out")];
}

export function sizeOf(data, ports = sidePorts(data)) {
  const shape = SHAPES[isCollapsed(data) ? "task" : data.shape];
  if (data.shape !== "card") return { w: data.at?.width ?? shape.w, h: data.at?.height ?? shape.h };
  const lowest = Math.max(0, ...ports.map((port) => port.y + 16));
  return { w: shape.w, h: Math.max(shape.h, lowest) };
}

/** Where a wire meets a port. The error port is on the lower edge. */
export function portPoint(node, side, name) {
  if (side === "out" && name === ERROR) {
    return { x: node.x + node.w - 24, y: node.y + node.h, down: true };
  }
  const port = node.ports.find((port) => port.side === side && port.name === name);
  const y = port?.y ?? Math.min(HEADER, node.h) / 2;
  return { x: side === "in" ? node.x : node.x + node.w, y: node.y + y };
}

/** The room that a container keeps around its contents. */
export function paddingOf(data) {
  if (data.shape === "container") return { left: 32, top: HEADER + 32, right: 32, bottom: 48 };
  const band = data.shape === "pool" ? 2 * BAND : 0;
  const [left, top] = data.at?.vertical ? [0, band] : [band, 0];
  return { left: 15 + left, top: 15 + top, right: 15, bottom: 15 };
}

/** Where the name of an event, gateway or data shape goes, measured from the shape's corner. */
export function captionBox({ caption, data, edges, x, y, w, h }) {
  if (caption)
    return { x: caption.x, y: caption.y, w: caption.width ?? 90, h: caption.height ?? 14 };
  // The name steps aside for a flow that leaves downward, as a boundary event's always does.
  const descends = ({ from, to }) => from?.x === x && to?.y > y + h;
  const aside = data.host || (data.shape === "gateway" && edges?.some(descends));
  return { x: aside ? w / 2 + 4 : w / 2 - 45, y: h + 5, w: 90, h: 14 };
}
