// What every drag shares: a threshold, panning at the pane's edge, and cancelling.

const THRESHOLD = 4;
const EDGE = 20;

/**
 * Follows the pointer from a press. `move` and `drop` get the point on the canvas and the event.
 * A press that never moves calls `click`. `end` comes last, whatever happened.
 */
export function drag(editor, press, { start, move, drop, click, end, pans = true }) {
  const { viewport, ui } = editor;
  const listening = new AbortController();
  let [last, frame] = [null, null];

  const panAtEdge = () => {
    const { left, top, right, bottom } = viewport.pane.getBoundingClientRect();
    const push = (at, low, high) =>
      Math.min(EDGE, Math.max(0, low + EDGE - at)) - Math.min(EDGE, Math.max(0, at - high + EDGE));
    const [x, y] = [push(last.clientX, left, right), push(last.clientY, top, bottom)];
    if (x || y) {
      viewport.panBy(x / 2, y / 2);
      move(viewport.toCanvas(last), last);
    }
    frame = requestAnimationFrame(panAtEdge);
  };
  const finish = (conclude) => {
    listening.abort();
    cancelAnimationFrame(frame);
    Object.assign(ui, { cancelDrag: null, guides: null });
    conclude();
    editor.hint([]);
    end?.();
    editor.selection.notifyServer();
  };
  const cancel = () => finish(() => editor.graph.settle());
  const onMove = (event) => {
    if (!last) {
      const gone = Math.hypot(event.clientX - press.clientX, event.clientY - press.clientY);
      if (gone < THRESHOLD || !move) return;
      ui.cancelDrag = cancel;
      viewport.hold();
      start?.();
      if (pans) frame = requestAnimationFrame(panAtEdge);
    }
    last = event;
    move(viewport.toCanvas(event), event);
  };
  const onRelease = (event) =>
    finish(() => (last ? drop?.(viewport.toCanvas(event), event) : click?.(event)));

  const options = { signal: listening.signal };
  window.addEventListener("pointermove", onMove, options);
  window.addEventListener("pointerup", onRelease, options);
  window.addEventListener("pointercancel", cancel, options);
}
