import { lazy, Suspense, useState } from 'react';
import type { Stream } from '../../src/client/index.js';
import type { Flow } from '../connection/traffic.js';
import { rateOf } from '../parts/format.js';
import { Empty, Panel } from '../parts/panel.js';
import { usePageVisible } from '../parts/use-page-visible.js';
import { Picture } from '../previews/picture.js';
import type { Filter } from '../show/filters.js';

const StreamPlayer = lazy(() =>
  import('../previews/stream-player.js').catch(() => ({
    default: () => <Empty>The player could not be loaded. Reload the page.</Empty>,
  })),
);

interface Props {
  readonly mixer: Filter<'videoMixer'> | undefined;
  readonly flows: readonly Flow[];
  readonly streams: readonly Stream[];
}

export function Programme({ mixer, flows, streams }: Props) {
  const [chosenId, choose] = useState<number>();
  const isVisible = usePageVisible();
  const playable = streams.filter(({ hls }) => hls);
  const stream = playable.find(({ id }) => id === chosenId);
  const output = flows.find(({ from }) => from === mixer?.id);

  const tools = playable.length > 0 && (
    <select
      aria-label="Monitor"
      value={stream?.id ?? 0}
      onChange={({ target }) => choose(Number(target.value))}
    >
      <option value={0}>Mixer, live</option>
      {playable.map(({ id, name }) => (
        <option key={id} value={id}>
          HLS {name}, with sound
        </option>
      ))}
    </select>
  );

  if (!stream && !mixer) {
    return (
      <Panel title="Programme" className="programme" tools={tools}>
        <Empty>There is no video mixer yet. Adding a camera makes one, with an RTSP output.</Empty>
      </Panel>
    );
  }
  return (
    <Panel title="Programme" className="programme" tools={tools}>
      <div className="screen">
        <Suspense>{stream?.hls && isVisible && <StreamPlayer address={stream.hls} />}</Suspense>
        {!stream && mixer && (
          <Picture filter={mixer.id} writer={-1} kind="monitor" label="Programme picture" />
        )}
      </div>
      <p className="toolbar figure">
        {mixer && `${mixer.width}×${mixer.height} · ${output ? rateOf(output) : 'no path leaves the mixer'}`}
        <span className="aside">
          {stream ? 'As viewers get it, some seconds late' : 'Preview at a lower rate'}
        </span>
      </p>
    </Panel>
  );
}
