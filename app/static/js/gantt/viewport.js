/** The stretch of time on screen, and the pixels that it maps to. */
export class Viewport {
  constructor({ from, to }, smallestSpan) {
    const margin = (to - from) * 0.01;
    this.limits = { from: from - margin, to: to + margin };
    this.smallestSpan = Math.min(smallestSpan, to - from);
    this.width = 1;
    this.fit();
  }

  get span() {
    return this.to - this.from;
  }

  x(instant) {
    return (instant - this.from) * this.width / this.span;
  }

  instantAt(x) {
    return this.from + x * this.span / this.width;
  }

  fit() {
    this.from = this.limits.from;
    this.to = this.limits.to;
  }

  pan(pixels) {
    this.#place(this.instantAt(pixels), this.span);
  }

  /** Magnifies by `factor`, keeping the instant under `x` where it is. */
  zoom(factor, x = this.width / 2) {
    const span = this.#allowed(this.span / factor);
    this.#place(this.instantAt(x) - span * x / this.width, span);
  }

  /** Moves and magnifies only if the stretch is out of sight or too small to see. */
  reveal(from, to) {
    const pixels = this.x(to) - this.x(from);
    if (pixels >= 8 && from >= this.from && to <= this.to) return;
    const wanted = pixels < 8 ? this.span * pixels / 60 : Math.max(this.span, (to - from) * 1.2);
    const span = this.#allowed(wanted);
    this.#place((from + to - span) / 2, span);
  }

  #allowed(span) {
    return Math.min(Math.max(span, this.smallestSpan), this.limits.to - this.limits.from);
  }

  #place(from, span) {
    this.from = Math.max(this.limits.from, Math.min(from, this.limits.to - span));
    this.to = this.from + span;
  }
}
