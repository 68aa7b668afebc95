import type { ReactNode } from 'react';
import type { Command, State } from '../../src/client/index.js';
import { useConnection } from '../connection/connection.js';
import { type Flow, linkKey } from '../connection/traffic.js';
import { full } from '../mixer/layouts.js';
import type { Switcher } from '../mixer/use-switcher.js';
import { gistOf, rateOf } from '../parts/format.js';
import { Empty, Panel } from '../parts/panel.js';
import { Thumbnail } from '../previews/thumbnail.js';
import { isShown } from '../show/filters.js';
import { type Input, removal, troubleOf } from '../show/inputs.js';

interface CardProps {
  readonly input: Input;
  readonly switcher: Switcher;
  readonly remove: Command[] | undefined;
}

function InputCard({ input, switcher, remove }: CardProps) {
  const connection = useConnection();
  const { name, channel, first } = input;
  const trouble = troubleOf(input);
  const isOnAir = channel && isShown(channel);
  const facts = [gistOf(first.caps).join(' '), rateOf(first)].filter(Boolean);
  return (
    <li className="input" aria-label={name} data-on-air={isOnAir}>
      <button
        type="button"
        className="thumbnail"
        aria-label={`Select ${name}`}
        aria-pressed={input === switcher.selected}
        disabled={!channel}
        onClick={() => switcher.select(channel?.id)}
      >
        <Thumbnail input={input} />
        {isOnAir && <span className="tag tally">On air</span>}
      </button>
      <h3 title={name}>{name}</h3>
      <p className="figure">
        {facts.map((fact) => (
          <span key={fact}>{fact}</span>
        ))}
      </p>
      <div className="actions">
        {channel && (
          <span className="group">
            <button
              type="button"
              title={`Cut to ${name}`}
              onClick={() => switcher.take(full(channel), 'cut')}
            >
              Cut
            </button>
            <button
              type="button"
              title={`Fade to ${name}`}
              onClick={() => switcher.take(full(channel), 'fade')}
            >
              Fade
            </button>
          </span>
        )}
        {remove && (
          <button
            type="button"
            className="quiet"
            aria-label="Remove"
            title={`Remove ${name}`}
            onClick={() => confirm(`Remove ${name} from the show?`) && connection.send(remove)}
          >
            ×
          </button>
        )}
      </div>
      {trouble && <p className={`trouble ${trouble.status}`}>{trouble.lastError}</p>}
    </li>
  );
}

interface Props {
  readonly inputs: readonly Input[];
  readonly switcher: Switcher;
  readonly state: State;
  readonly flows: readonly Flow[];
  readonly children: ReactNode;
}

export function Inputs({ inputs, switcher, state, flows, children }: Props) {
  return (
    <Panel title="Inputs" className="inputs">
      {children}
      {inputs.length === 0 ? (
        <Empty>No video comes in yet.</Empty>
      ) : (
        <ul className="list">
          {inputs.map((input) => (
            <InputCard
              key={linkKey(input.last)}
              input={input}
              switcher={switcher}
              remove={removal(input, state, flows)}
            />
          ))}
        </ul>
      )}
    </Panel>
  );
}
