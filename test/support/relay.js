import { event } from './server.js';
import { create, path } from './shows.js';

export const [RECEIVER, SENDER] = [1, 2];

/** Events that add `sessions` to a receiver, and pass its `writers` undecoded to readers 1, 2… of a transmitter. */
export function relay(sessions, writers) {
  const readers = writers.map((_, index) => index + 1);
  return [
    create(RECEIVER, 'receiver'),
    create(SENDER, 'transmitter'),
    ...sessions.map((session) => event('addSession', session, RECEIVER)),
    ...readers.map((reader) => path(reader, [RECEIVER, writers[reader - 1]], [], [SENDER, reader])),
    event('addRTSPConnection', { id: 1, name: 'relay', readers }, SENDER),
  ];
}

export async function filterState(server, id) {
  return (await server.state()).filters.find((filter) => filter.id === id);
}
