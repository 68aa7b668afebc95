import { readFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import { basename, join } from 'node:path';
import { onTestFinished } from 'vitest';
import { Pipeline } from '../../../src/core/pipeline.js';
import { DashSink, DemuxSource } from '../../../src/elements/containers/index.js';
import { scratchFolder } from '../../support/folders.js';

/** Relays a looping file to DASH and HLS behind a plain web server, for the length of the current test. */
export async function relayLive(file, settings = {}) {
  const folder = scratchFolder();
  const source = new DemuxSource({ uri: file, isLive: true, loop: true, eosAtEnd: false });
  const sink = new DashSink({ folder, baseName: 'live', segmentDuration: 1, minBufferTime: 1, ...settings });
  const pipeline = new Pipeline().add(source, sink);
  source.on('pad-added', (pad) => pad.link(sink.requestPad()));

  const missing = [];
  const server = createServer(async (request, response) => {
    const name = basename(decodeURIComponent(new URL(request.url, 'http://localhost').pathname));
    const content = await readFile(join(folder, name)).catch(() => undefined);
    if (!content && /\.m4[va]$/.test(name)) missing.push(name);
    response.writeHead(content ? 200 : 404, {
      'cache-control': 'no-store',
      'content-length': content?.length ?? 0,
    });
    response.end(content);
  });
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  onTestFinished(async () => {
    server.close().closeAllConnections();
    await pipeline.setState('null');
  });
  await pipeline.setState('playing');
  const base = `http://127.0.0.1:${server.address().port}/${encodeURIComponent(sink.properties.baseName)}`;
  return { pipeline, source, folder, base, missing };
}
