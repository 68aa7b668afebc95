import { once } from 'node:events';
import { createServer } from 'node:net';
import { onTestFinished } from 'vitest';
import { errorOf, sendRequest } from '../../src/server/control-client.js';
import { Server } from '../../src/server/server.js';
import { scratchFolder } from './folders.js';

/** One event of the protocol. Without `filterId` it is for the pipeline manager. */
export const event = (action, params = {}, filterId = undefined) => ({ action, params, filterId });

/** Ways to talk to the control port at `{ host, port }`. */
export function controlClient(address) {
  /** Sends an object, or text as it is, and returns the reply whether it failed or not. */
  const send = (request) =>
    sendRequest(address, typeof request === 'string' ? request : JSON.stringify(request));
  /** Sends events, or lists of them, as one list, and throws when one fails. */
  async function run(...events) {
    const reply = await send({ events: events.flat(Number.POSITIVE_INFINITY) });
    if (errorOf(reply)) throw new Error(reply.error);
    return reply;
  }
  return { send, run, state: () => run(event('getState')) };
}

/** A server for the current test, on free ports and with a scratch media root. */
export async function startServer(options = {}) {
  const mediaRoot = options.mediaRoot ?? scratchFolder();
  const server = await Server.start({ controlPort: 0, httpPort: 0, rtspPort: 0, ...options, mediaRoot });
  onTestFinished(() => server.close());
  const { control, http, rtsp } = server.addresses;
  return {
    ...controlClient(control),
    server,
    mediaRoot,
    rtspUrl: (name) => `rtsp://${rtsp.host}:${rtsp.port}/${name}`,
    /** A dasher's files are at `/streams/<its id>/<file>`. */
    httpUrl: (path) => `http://${http.host}:${http.port}${path}`,
  };
}

/** A TCP port on loopback that is taken until the current test ends. */
export async function takenPort() {
  const holder = createServer((socket) => socket.destroy()).listen(0, '127.0.0.1');
  await once(holder, 'listening');
  onTestFinished(() => holder.close());
  return holder.address().port;
}
