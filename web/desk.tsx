import { type ReactNode, useState } from 'react';
import type { FilterState, State } from '../src/client/index.js';
import { AudioPanel } from './audio/audio-panel.js';
import { useConnection } from './connection/connection.js';
import { useStore } from './connection/store.js';
import { useStreams } from './connection/use-streams.js';
import { GraphPanel } from './graph/graph-panel.js';
import { MixerPanel } from './mixer/mixer-panel.js';
import { useSwitcher } from './mixer/use-switcher.js';
import { AddCamera } from './panels/add-camera.js';
import { Inputs } from './panels/inputs.js';
import { Messages } from './panels/messages.js';
import { Outputs } from './panels/outputs.js';
import { Programme } from './panels/programme.js';
import { TopBar } from './panels/top-bar.js';
import { filtersOf } from './show/filters.js';
import { videoInputs } from './show/inputs.js';

/** One of `filters`, and where there are several, a menu to choose it. */
function useChoice<F extends FilterState>(label: string, filters: readonly F[]): [F | undefined, ReactNode] {
  const [id, setId] = useState<number>();
  const chosen = filters.find((filter) => filter.id === id) ?? filters[0];
  const menu = filters.length > 1 && (
    <select aria-label={label} value={chosen?.id} onChange={({ target }) => setId(Number(target.value))}>
      {filters.map((filter) => (
        <option key={filter.id} value={filter.id}>
          {label} {filter.id}
        </option>
      ))}
    </select>
  );
  return [chosen, menu];
}

export function Desk({ state }: { readonly state: State }) {
  const connection = useConnection();
  const isOpen = useStore(connection.status).is === 'open';
  const traffic = useStore(connection.traffic);
  const { flows } = traffic;
  const streams = useStreams(state);
  const [video, videoMenu] = useChoice('Video mixer', filtersOf(state, 'videoMixer'));
  const [audio, audioMenu] = useChoice('Audio mixer', filtersOf(state, 'audioMixer'));
  const inputs = videoInputs(state, flows, video);
  const switcher = useSwitcher(video, inputs);

  return (
    <>
      <TopBar>
        {videoMenu}
        {audioMenu}
      </TopBar>
      <main className="desk" inert={!isOpen}>
        <Inputs inputs={inputs} switcher={switcher} state={state} flows={flows}>
          <AddCamera mixers={{ video, audio }} />
        </Inputs>
        <Programme mixer={video} flows={flows} streams={streams} />
        <MixerPanel switcher={switcher} />
        <AudioPanel key={audio?.id} mixer={audio} state={state} flows={flows} />
        <div className="side">
          <Outputs state={state} streams={streams} />
          <Messages />
        </div>
        <GraphPanel state={state} traffic={traffic} />
      </main>
    </>
  );
}
