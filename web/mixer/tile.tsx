import { type KeyboardEvent, type PointerEvent, useRef } from 'react';
import { filter } from '../../src/client/index.js';
import { useDraft } from '../connection/use-draft.js';
import { Thumbnail } from '../previews/thumbnail.js';
import type { Rectangle } from '../show/filters.js';
import type { MixerInput } from '../show/inputs.js';
import { moved, resized } from './geometry.js';

const KEY_STEP = 0.01;
/** A click that slips by fewer pixels than this must not move a picture on air. */
const SLIP = 3;
const ARROWS: Record<string, readonly [number, number]> = {
  ArrowLeft: [-KEY_STEP, 0],
  ArrowRight: [KEY_STEP, 0],
  ArrowUp: [0, -KEY_STEP],
  ArrowDown: [0, KEY_STEP],
};

const percent = (fraction: number): string => `${100 * fraction}%`;

interface Props {
  readonly input: MixerInput;
  /** Its place in the pile, from the bottom. */
  readonly depth: number;
  readonly isSelected: boolean;
  readonly onSelect: () => void;
}

export function Tile({ input, depth, isSelected, onSelect }: Props) {
  const { channel, name, last } = input;
  const [place, setPlace] = useDraft<Rectangle>(channel, (rectangle) =>
    filter('videoMixer', last.to).configChannel({ id: channel.id, ...rectangle }),
  );
  const drag = useRef<(event: PointerEvent) => void>(undefined);

  function grab({ button, target, currentTarget, pointerId, clientX, clientY }: PointerEvent<HTMLElement>) {
    const canvas = currentTarget.parentElement?.getBoundingClientRect();
    if (button !== 0 || !canvas) return;
    const change = (target as Element).matches('.handle') ? resized : moved;
    let hasLeft = false;
    currentTarget.setPointerCapture(pointerId);
    onSelect();
    drag.current = (event) => {
      const [right, down] = [event.clientX - clientX, event.clientY - clientY];
      hasLeft ||= Math.hypot(right, down) >= SLIP;
      if (hasLeft) setPlace(change(place, right / canvas.width, down / canvas.height, !event.altKey));
    };
  }

  function nudge(event: KeyboardEvent) {
    const step = ARROWS[event.key];
    if (!step) return;
    event.preventDefault();
    setPlace((event.shiftKey ? resized : moved)(place, ...step, false));
  }

  return (
    <button
      type="button"
      className="tile"
      aria-label={`Tile of ${name}`}
      aria-pressed={isSelected}
      title="Drag it, or use the arrow keys. With Shift they resize."
      style={{
        left: percent(place.x),
        top: percent(place.y),
        width: percent(place.width),
        height: percent(place.height),
        zIndex: depth,
      }}
      onClick={onSelect}
      onKeyDown={nudge}
      onPointerDown={grab}
      onPointerMove={(event) => drag.current?.(event)}
      onLostPointerCapture={() => {
        drag.current = undefined;
      }}
    >
      <span style={{ opacity: channel.opacity }}>
        <Thumbnail input={input} fit={channel.fit === 'stretch' ? 'fill' : channel.fit} />
      </span>
      <span className="tag">{name}</span>
      <span className="handle" />
    </button>
  );
}
