import { fileURLToPath } from 'node:url';
import { errorOf, sendRequest } from '../dist/server/control-client.js';
import { start } from './processes.js';

const here = (path) => fileURLToPath(new URL(path, import.meta.url));
const MILLRACE = here('../bin/millrace.cjs');

/** `millrace serve`, set up by `events`, which must serve an RTSP connection named `out`. */
export async function startMillrace(events, nodeOptions = []) {
  const server = start(process.execPath, [
    ...nodeOptions,
    MILLRACE,
    'serve',
    '--control-port=0',
    '--http-port=0',
    '--rtsp-port=0',
  ]);
  const [, controlPort, rtsp] = await server.printed(/Control +\S+:(\d+)[\s\S]*(rtsp:\S+\/)\n/);
  async function send(list, options) {
    const request = JSON.stringify({ events: list, ...options });
    const reply = await sendRequest({ host: '127.0.0.1', port: Number(controlPort) }, request);
    if (errorOf(reply)) throw new Error(reply.error);
    return reply;
  }
  await send(events);
  return { ...server, send, uri: `${rtsp}out` };
}

export async function startGstreamer(launchLine) {
  const server = start('/usr/bin/python3', [here('gstreamer-server.py'), launchLine]);
  const [, port] = await server.printed(/(\d+)\n/);
  return { ...server, uri: `rtsp://127.0.0.1:${port}/out` };
}
