import { useState } from 'react';
import { filter, type State } from '../../src/client/index.js';
import { useConnection } from '../connection/connection.js';
import type { Flow } from '../connection/traffic.js';
import { Empty, Panel } from '../parts/panel.js';
import type { Filter } from '../show/filters.js';
import { inputBehind } from '../show/inputs.js';
import { Strip } from './strip.js';

interface Props {
  readonly mixer: Filter<'audioMixer'> | undefined;
  readonly state: State;
  readonly flows: readonly Flow[];
}

export function AudioPanel({ mixer, state, flows }: Props) {
  const connection = useConnection();
  const [solo, setSolo] = useState<{ id: number; before: Filter<'audioMixer'>['gains'] }>();
  if (!mixer) {
    return (
      <Panel title="Audio" className="audio">
        <Empty>There is no audio mixer yet.</Empty>
      </Panel>
    );
  }
  const { gains } = mixer;
  const { changeChannelGain, changeMasterGain, soloChannel } = filter('audioMixer', mixer.id);
  // Raising another fader, here or from elsewhere, ends a solo.
  const standing = gains.every(({ id, gain }) => id === solo?.id || gain === 0) ? solo : undefined;

  function toggleSolo(id: number) {
    const before = (standing?.before ?? gains).filter((old) => gains.some((now) => now.id === old.id));
    const ends = standing?.id === id;
    setSolo(ends ? undefined : { id, before });
    const restore = standing ? before.map((old) => changeChannelGain(old)) : [];
    void connection.send(ends ? restore : [...restore, soloChannel({ id })]);
  }

  return (
    <Panel title="Audio" className="audio">
      <div className="strips">
        {gains
          .toSorted((one, other) => one.id - other.id)
          .map(({ id, gain }) => {
            const flow = flows.find(({ to, reader }) => to === mixer.id && reader === id);
            return (
              <Strip
                key={id}
                name={flow ? inputBehind(flow, state, flows).name : `Channel ${id}`}
                gain={gain}
                commandFor={(gain) => changeChannelGain({ id, gain })}
                flow={flow}
              >
                <button
                  type="button"
                  className="solo"
                  aria-label="Solo"
                  title="Solo: silences the others, on air"
                  aria-pressed={standing?.id === id}
                  onClick={() => toggleSolo(id)}
                >
                  S
                </button>
              </Strip>
            );
          })}
        <Strip
          name="Master"
          gain={mixer.masterGain}
          commandFor={(gain) => changeMasterGain({ gain })}
          flow={flows.find(({ from }) => from === mixer.id)}
        />
      </div>
    </Panel>
  );
}
