import { authority } from '../server/addresses.js';
import type { ServerOptions } from '../server/options.js';
import { Server } from '../server/server.js';
import { reportLogger } from './log.js';

export async function serve(options: ServerOptions, shutdown: Promise<void>): Promise<void> {
  const server = await Server.start({ ...options, onReport: reportLogger() });
  const { control, http, rtsp } = server.addresses;
  console.log(`Millrace is listening.
  Control  ${authority(control)}
  HTTP     http://${authority(http)}/
  RTSP     rtsp://${authority(rtsp)}/`);
  await shutdown;
  await server.close();
}
