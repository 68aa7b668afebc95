import { type Command, filter } from '../../src/client/index.js';
import { type Channel, isShown, type Rectangle } from '../show/filters.js';

const WHOLE = { x: 0, y: 0, width: 1, height: 1 };
const INSET = { x: 0.68, y: 0.68, width: 0.28, height: 0.28 };

/** Where channels go, from the bottom up. All others go off air. */
export type Layout = readonly (readonly [Channel, Rectangle])[];

export const full = (channel: Channel): Layout => [[channel, WHOLE]];

/** The smallest square grid, with its used rows centred. */
export function grid(channels: readonly Channel[]): Layout {
  const columns = Math.ceil(Math.sqrt(channels.length));
  const margin = (columns - Math.ceil(channels.length / columns)) / 2;
  const size = 1 / columns;
  return channels.map((channel, index) => [
    channel,
    {
      x: (index % columns) * size,
      y: (margin + Math.floor(index / columns)) * size,
      width: size,
      height: size,
    },
  ]);
}

/** `inset` in a corner of the largest other picture on air, or else of the first other. */
export function pictureInPicture(inset: Channel, channels: readonly Channel[]): Layout {
  const areaOf = (channel: Channel): number => (isShown(channel) ? channel.width * channel.height : 0);
  const [main] = channels
    .filter(({ id }) => id !== inset.id)
    .sort((one, other) => areaOf(other) - areaOf(one));
  return [...(main ? full(main) : []), [inset, INSET]];
}

const covers = (outer: Rectangle, inner: Rectangle): boolean =>
  outer.x <= inner.x &&
  outer.y <= inner.y &&
  outer.x + outer.width >= inner.x + inner.width &&
  outer.y + outer.height >= inner.y + inner.height;

/**
 * Goes over to a layout in `duration` ms; 0 cuts. Two pictures that fade at once would let the background
 * through, so where it can, the new one starts whole beneath the old one, and only that fades.
 */
export function take(
  mixerId: number,
  channels: readonly Channel[],
  layout: Layout,
  duration: number,
): Command[] {
  const { configChannel } = filter('videoMixer', mixerId);
  const transition = duration > 0 ? ({ duration, easing: 'ease-in-out' } as const) : undefined;
  const leaving = channels
    .filter(({ id, enabled }) => enabled && !layout.some(([channel]) => channel.id === id))
    .sort((one, other) => one.layer - other.layer);
  const coming = layout.flatMap(([channel, place], layer) => {
    const goal = { id: channel.id, ...place, layer, opacity: 1, enabled: true };
    if (isShown(channel)) return configChannel({ ...goal, transition });
    const isHidden = leaving.some((old) => old.opacity === 1 && covers(old, place));
    if (isHidden || !transition) return configChannel(goal);
    return [configChannel({ ...goal, enabled: false }), configChannel({ ...goal, transition })];
  });
  return [
    ...coming,
    ...leaving.map(({ id }, index) =>
      configChannel({ id, layer: layout.length + index, enabled: false, transition }),
    ),
  ];
}
