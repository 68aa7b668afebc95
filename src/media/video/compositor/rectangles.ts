import type { Size } from '../format.js';

/** In whole pixels. */
export interface Rectangle extends Size {
  readonly x: number;
  readonly y: number;
}

const between = (x: number, y: number, right: number, bottom: number): Rectangle => ({
  x,
  y,
  width: right - x,
  height: bottom - y,
});

const hasArea = ({ width, height }: Size): boolean => width > 0 && height > 0;

export const wholeOf = ({ width, height }: Size): Rectangle => ({ x: 0, y: 0, width, height });

export function intersection(a: Rectangle, b: Rectangle): Rectangle | undefined {
  const right = Math.min(a.x + a.width, b.x + b.width);
  const bottom = Math.min(a.y + a.height, b.y + b.height);
  const common = between(Math.max(a.x, b.x), Math.max(a.y, b.y), right, bottom);
  return hasArea(common) ? common : undefined;
}

/** The parts of `area` that none of `covers` hides. */
export function uncovered(area: Rectangle, covers: readonly Rectangle[]): Rectangle[] {
  let parts = [area];
  for (const cover of covers) {
    parts = parts.flatMap((part) => {
      const hole = intersection(part, cover);
      if (!hole) return part;
      const [right, holeBottom] = [part.x + part.width, hole.y + hole.height];
      return [
        between(part.x, part.y, right, hole.y),
        between(part.x, hole.y, hole.x, holeBottom),
        between(hole.x + hole.width, hole.y, right, holeBottom),
        between(part.x, holeBottom, right, part.y + part.height),
      ].filter(hasArea);
    });
  }
  return parts;
}

/** The 4:2:0 chroma samples that these pixels touch. */
export function chromaOf({ x, y, width, height }: Rectangle): Rectangle {
  return between(
    Math.floor(x / 2),
    Math.floor(y / 2),
    Math.ceil((x + width) / 2),
    Math.ceil((y + height) / 2),
  );
}

/** `stretch` fills a box, `contain` shows all of the picture inside it, and `cover` fills it by cropping. */
export type Fit = 'stretch' | 'contain' | 'cover';

/** Where a picture goes, centred on `box`. `aspect` is its width divided by its height, as shown. */
export function fitted(box: Rectangle, aspect: number, fit: Fit): Rectangle {
  if (fit === 'stretch') return box;
  const choose = fit === 'contain' ? Math.min : Math.max;
  const width = Math.max(1, choose(box.width, Math.round(box.height * aspect)));
  const height = Math.max(1, choose(box.height, Math.round(box.width / aspect)));
  const x = box.x + Math.floor((box.width - width) / 2);
  return { x, y: box.y + Math.floor((box.height - height) / 2), width, height };
}
