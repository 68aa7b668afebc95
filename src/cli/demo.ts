import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { authority, type Endpoint, reachableHost } from '../server/addresses.js';
import type { ServerOptions } from '../server/options.js';
import { ListenError, Server } from '../server/server.js';
import { streamPath } from '../server/stream-routes.js';
import { buildDemoMix, DASHER, STREAM_NAME } from './demo-mix.js';
import { reportLogger } from './log.js';

type IsDefault = (option: string) => boolean;

/** A first try should not fail because some other program has 8080, so a port nobody asked for gives way. */
async function startServer(options: ServerOptions, isDefault: IsDefault): Promise<Server> {
  try {
    return await Server.start(options);
  } catch (error) {
    if (!(error instanceof ListenError && isDefault(error.option) && options[error.option] !== 0))
      throw error;
    return startServer({ ...options, [error.option]: 0 }, isDefault);
  }
}

function printAddresses({ addresses: { control, http, rtsp } }: Server): void {
  const at = ({ host, port }: Endpoint): string => authority({ host: reachableHost(host), port });
  console.log(`The demo is on air. Ctrl-C stops it.
  Console  http://${at(http)}/
  RTSP     rtsp://${at(rtsp)}/${STREAM_NAME}
  DASH     http://${at(http)}${streamPath(DASHER, `${STREAM_NAME}.mpd`)}
  HLS      http://${at(http)}${streamPath(DASHER, `${STREAM_NAME}.m3u8`)}
  Control  ${at(control)}`);
}

export async function demo(
  inputs: string[],
  options: ServerOptions,
  isDefault: IsDefault,
  shutdown: Promise<void>,
): Promise<void> {
  const folder = await mkdtemp(join(tmpdir(), 'millrace-demo-'));
  let server: Server | undefined;
  try {
    server = await startServer({ ...options, onReport: reportLogger() }, isDefault);
    const built = buildDemoMix(server, inputs, folder).then(() => true);
    if (await Promise.race([built, shutdown])) printAddresses(server);
    await shutdown;
  } finally {
    await server?.close();
    await rm(folder, { recursive: true, force: true });
  }
}
