import { useRef, useState } from 'react';
import type { State, Stream } from '../../src/client/index.js';
import { useConnection } from '../connection/connection.js';
import { count } from '../parts/format.js';
import { Empty, Panel } from '../parts/panel.js';
import { filtersOf } from '../show/filters.js';

const COPIED_MS = 1500;

interface Output {
  readonly kind: string;
  readonly address: string;
  readonly note?: string;
}

/** A server that listens on every interface does not know by which name the operator reaches it. */
function reachable(uri: string): string {
  const isLocal = /^(localhost|127\.[\d.]+|\[::1\])$/.test(location.hostname);
  const unreachable = isLocal ? /\/\/(0\.0\.0\.0|\[::\]):/ : /\/\/(0\.0\.0\.0|\[::1?\]|127\.0\.0\.1):/;
  return uri.replace(unreachable, `//${location.hostname}:`);
}

function outputsOf(state: State, streams: readonly Stream[]): Output[] {
  const sessions = filtersOf(state, 'transmitter').flatMap((transmitter) => transmitter.sessions);
  const written = { recorder: ['File', 'file'], publisher: ['Push', 'uri'] } as Record<string, string[]>;
  return [
    ...sessions.map(({ uri, viewers = 0, ip, port }) =>
      uri
        ? { kind: 'RTSP', address: reachable(uri), note: count(viewers, 'viewer') }
        : { kind: 'RTP', address: `rtp://${ip?.includes(':') ? `[${ip}]` : ip}:${port}` },
    ),
    ...streams.flatMap(({ dash, hls }) => [
      { kind: 'HLS', address: hls ?? '' },
      { kind: 'DASH', address: dash ?? '' },
    ]),
    ...state.filters.map((filter) => {
      const [kind = '', field = ''] = written[filter.type] ?? [];
      return { kind, address: String(filter[field] ?? '') };
    }),
  ].filter(({ address }) => address);
}

function OutputRow({ kind, address, note }: Output) {
  const field = useRef<HTMLInputElement>(null);
  const [isCopied, setCopied] = useState(false);

  async function copy() {
    field.current?.select();
    // Browsers have `clipboard` only on HTTPS and loopback.
    await (navigator.clipboard?.writeText(address) ?? Promise.reject()).catch(() =>
      document.execCommand('copy'),
    );
    setCopied(true);
    setTimeout(setCopied, COPIED_MS, false);
  }

  return (
    <li className="output">
      <h3>{kind}</h3>
      <input ref={field} readOnly aria-label={`${kind} address`} title={address} value={address} />
      <button type="button" title={`Copy the ${kind} address`} onClick={copy}>
        {isCopied ? 'Copied' : 'Copy'}
      </button>
      {note && <span className="figure">{note}</span>}
    </li>
  );
}

export function Outputs({ state, streams }: { readonly state: State; readonly streams: readonly Stream[] }) {
  const { client, noteFailure } = useConnection();
  const outputs = outputsOf(state, streams);

  async function download() {
    const text = `${JSON.stringify(await client.show(), null, 2)}\n`;
    const href = URL.createObjectURL(new Blob([text], { type: 'application/json' }));
    Object.assign(document.createElement('a'), { href, download: 'show.json' }).click();
    URL.revokeObjectURL(href);
  }

  const tools = (
    <button
      type="button"
      title="The graph as a show file, without passwords and stream keys"
      onClick={() => download().catch(noteFailure)}
    >
      Download show
    </button>
  );
  return (
    <Panel title="Outputs" className="outputs" tools={tools}>
      {outputs.length === 0 ? (
        <Empty>Nothing goes out yet.</Empty>
      ) : (
        <ul className="list">
          {outputs.map((output) => (
            <OutputRow key={output.address} {...output} />
          ))}
        </ul>
      )}
    </Panel>
  );
}
