import { type SyntheticEvent, useState } from 'react';
import { useConnection } from '../connection/connection.js';
import { useAttempt } from '../parts/use-attempt.js';
import { cameraPlan, type Mixers } from '../show/camera.js';
import { filtersOf } from '../show/filters.js';

/** The camera is tried before the graph is touched, and then added in one atomic list. */
export function AddCamera({ mixers }: { readonly mixers: Mixers }) {
  const connection = useConnection();
  const [address, setAddress] = useState('');
  const [name, setName] = useState('');
  const { isBusy, outcome, attempt } = useAttempt();

  async function add(): Promise<string> {
    const uri = address.trim();
    const camera = await connection.client.probe(uri);
    const state = await connection.client.state();
    const { commands, outcome } = cameraPlan({ ...camera, uri, name: name.trim() }, state, {
      video: filtersOf(state, 'videoMixer').find(({ id }) => id === mixers.video?.id),
      audio: filtersOf(state, 'audioMixer').find(({ id }) => id === mixers.audio?.id),
    });
    await connection.run(commands);
    setAddress('');
    setName('');
    return outcome;
  }

  function submit(event: SyntheticEvent) {
    event.preventDefault();
    attempt(add);
  }

  return (
    <form className="add-camera" onSubmit={submit} autoComplete="off" spellCheck={false}>
      <input
        aria-label="Camera address"
        placeholder="rtsp://user:password@host/path"
        required
        readOnly={isBusy}
        value={address}
        onChange={({ target }) => setAddress(target.value)}
      />
      <input
        aria-label="Camera name"
        placeholder="Name (optional)"
        readOnly={isBusy}
        value={name}
        onChange={({ target }) => setName(target.value)}
      />
      <button type="submit" className="primary" aria-disabled={isBusy}>
        {isBusy ? 'Connecting…' : 'Add camera'}
      </button>
      {outcome}
    </form>
  );
}
