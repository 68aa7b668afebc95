import { fileURLToPath } from 'node:url';
import { start } from './processes.js';

const here = (path) => fileURLToPath(new URL(path, import.meta.url));
const MILLRACE = here('../bin/millrace.cjs');

/** `millrace serve`, set up by `events`, which must serve an RTSP connection named `out`. */
export async function startMillrace(events) {
  const server = start(process.execPath, [
    MILLRACE,
    'serve',
    '--control-port=0',
    '--http-port=0',
    '--rtsp-port=0',
  ]);
  const [, controlPort, rtsp] = await server.printed(/Control +\S+:(\d+)[\s\S]*(rtsp:\S+\/)\n/);
  await start(process.execPath, [
    MILLRACE,
    'send',
    '--control-port',
    controlPort,
    JSON.stringify({ events }),
  ]).result();
  return { ...server, uri: `${rtsp}out` };
}

export async function startGstreamer(launchLine) {
  const server = start('/usr/bin/python3', [here('gstreamer-server.py'), launchLine]);
  const [, port] = await server.printed(/(\d+)\n/);
  return { ...server, uri: `rtsp://127.0.0.1:${port}/out` };
}
