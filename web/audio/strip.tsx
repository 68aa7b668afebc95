import { type ReactNode, useEffect, useRef } from 'react';
import type { Command } from '../../src/client/index.js';
import type { Flow } from '../connection/traffic.js';
import { useDraft } from '../connection/use-draft.js';
import { decibelsOf, FADER, gainOf, gainText } from './decibels.js';
import { MARKS, Meter } from './meter.js';

interface Props {
  readonly name: string;
  readonly gain: number;
  readonly commandFor: (gain: number) => Command;
  /** The link that its meter shows. */
  readonly flow: Flow | undefined;
  readonly children?: ReactNode;
}

export function Strip({ name, gain: actual, commandFor, flow, children }: Props) {
  const [gain, setGain] = useDraft(actual, commandFor);
  // To the server, muted is a gain of 0, so the gain to come back to is kept here.
  const audible = useRef(1);
  useEffect(() => {
    if (gain > 0) audible.current = gain;
  }, [gain]);

  return (
    <fieldset className="strip" aria-label={name}>
      <h3 title={name}>{name}</h3>
      <div className="travel">
        <div className="marks figure" aria-hidden>
          {MARKS.map((mark) => (
            <span key={mark}>{-mark}</span>
          ))}
        </div>
        <Meter flow={flow} label={`Level of ${name}`} />
        <input
          type="range"
          aria-label={`Gain of ${name}`}
          aria-valuetext={gainText(gain)}
          title="Double-click for 0 dB"
          min={FADER.least}
          max={FADER.most}
          step={0.5}
          value={decibelsOf(gain)}
          onChange={({ target }) => setGain(gainOf(target.valueAsNumber))}
          onDoubleClick={() => setGain(1)}
        />
      </div>
      <span className="figure">{gainText(gain)}</span>
      <span className="group">
        <button
          type="button"
          className="mute"
          aria-label="Mute"
          title="Mute"
          aria-pressed={gain === 0}
          onClick={() => setGain(gain === 0 ? audible.current : 0)}
        >
          M
        </button>
        {children}
      </span>
    </fieldset>
  );
}
