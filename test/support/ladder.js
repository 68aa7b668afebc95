import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { PresentationChecker } from './manifest-rules.js';
import { event, startServer } from './server.js';
import { create, path } from './shows.js';
import { until } from './wait.js';

export const DASHER = 1;
const TONE = 2;
const AUDIO_READER = 9;

/** A picture of one `color` for the dasher's reader `id`, over the path `id`. The rest is for its encoder. */
export function rendition(id, { width = 160, color = '#ff0000', ...encoding } = {}) {
  const [source, encoder] = [nextId++, nextId++];
  return [
    create(source, 'testSource'),
    event(
      'configure',
      { pattern: 'solid-color', foreground: color, width, height: (width * 9) / 16 },
      source,
    ),
    create(encoder, 'videoEncoder'),
    event('configure', { bitrate: 200, threads: 1, ...encoding }, encoder),
    path(id, [source, 0], [encoder], [DASHER, id]),
  ];
}
let nextId = 1000;

/** A server with a dasher that writes `out/live.mpd`. It has a tone on reader 9 unless `sound` is false. */
export async function startLadder({ settings, sound = true, ...options } = {}) {
  const server = await startServer(options);
  const folder = join(server.mediaRoot, 'out');
  const checker = new PresentationChecker(folder);
  await server.run(
    create(DASHER, 'dasher'),
    event('configure', { folder: 'out', segDurInSec: 1, maxSeg: 30, minBuffTime: 1, ...settings }, DASHER),
    sound
      ? [
          create(TONE, 'testSource'),
          create(3, 'audioEncoder'),
          event('configure', { codec: 'aac' }, 3),
          path(AUDIO_READER, [TONE, 1], [3], [DASHER, AUDIO_READER]),
        ]
      : [],
  );
  /** Checks the folder until `condition` holds for the last period, and returns that with the manifests. */
  const untilPeriod = (condition, what) =>
    until(async () => {
      await sleep(50);
      const seen = checker.check();
      const period = seen.mpd?.periods.at(-1);
      return period && condition(period) && { ...seen, period };
    }, what);
  return {
    ...server,
    folder,
    untilPeriod,
    untilListed: (readers, segments = 1) =>
      untilPeriod(
        ({ tracks }) =>
          String(Object.keys(tracks)) === String(readers) &&
          readers.every((id) => tracks[id].length >= segments),
        `${segments} segments of the readers ${readers}`,
      ),
    dasher: async () => (await server.state()).filters.find(({ id }) => id === DASHER),
    base: server.httpUrl(`/streams/${DASHER}/live`),
  };
}
