// Turns mouse, wheel and touch into panning, zooming and pointing.

const DRAG_THRESHOLD = 4;

export function listenForGestures(canvas, { pan, zoom, tap, hover }) {
  const pointers = new Map();
  let travelled = 0;

  canvas.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    canvas.setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, event.offsetX);
    travelled = pointers.size > 1 ? Infinity : 0;
  });

  canvas.addEventListener("pointermove", (event) => {
    if (!pointers.has(event.pointerId)) return hover({ x: event.offsetX, y: event.offsetY });
    const before = pointers.get(event.pointerId);
    const otherFinger = [...pointers].find(([id]) => id !== event.pointerId)?.[1];
    pointers.set(event.pointerId, event.offsetX);
    travelled += Math.abs(event.offsetX - before);
    hover(null);
    if (otherFinger === undefined) return pan(before - event.offsetX);
    const apart = (x) => Math.max(Math.abs(x - otherFinger), 20);
    zoom(apart(event.offsetX) / apart(before), otherFinger);
  });

  canvas.addEventListener("pointerup", (event) => {
    if (pointers.delete(event.pointerId) && travelled < DRAG_THRESHOLD) {
      tap({ x: event.offsetX, y: event.offsetY });
    }
  });
  canvas.addEventListener("dblclick", (event) => zoom(3, event.offsetX));
  canvas.addEventListener("pointercancel", (event) => pointers.delete(event.pointerId));
  canvas.addEventListener("pointerleave", () => hover(null));

  // The plain wheel is left to scroll the page. A pinch on a touchpad arrives as Ctrl and wheel.
  canvas.addEventListener("wheel", (event) => {
    if (event.ctrlKey || event.metaKey) {
      zoom(Math.exp(-Math.max(-40, Math.min(event.deltaY, 40)) / 100), event.offsetX);
    } else if (event.shiftKey || Math.abs(event.deltaX) > Math.abs(event.deltaY)) {
      pan(event.deltaX || event.deltaY);
    } else return;
    event.preventDefault();
    hover(null);
  }, { passive: false });
}
