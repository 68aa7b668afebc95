import { FakeSink } from '../../../src/elements/flow/index.js';
import { AudioFrame } from '../../../src/media/audio/frame.js';
import { VideoFrame } from '../../../src/media/video/frame.js';
import { colorAt } from '../../support/pictures.js';
import { event, startServer } from '../../support/server.js';
import { create, path } from '../../support/shows.js';
import { joined, toneLevel } from '../../support/tones.js';
import { colorName } from '../../support/viewers.js';

export const [RED, BLUE, MIXER, SOUND, X, Y] = [1, 2, 3, 4, 5, 6];
const SMALL = { width: 64, height: 36, fps: 50 };
const TONES = [500, 1200];
const TONE_LEVEL = 0.2;

export const configured = (id, type, params) => [create(id, type), event('configure', params, id)];

function noteOf(buffer) {
  const { pts, delta, width, height, rate, channels } = buffer;
  if (buffer instanceof VideoFrame) return { pts, width, height, color: colorName(colorAt(buffer)) };
  if (buffer instanceof AudioFrame) return { pts, rate, channels, samples: buffer.floats(0).slice() };
  return { pts, keyframe: !delta };
}

/**
 * A server with a red and a blue source, of 500 and 1200 Hz. Both are in a video and an audio mixer, and red
 * shows. What it returns reads the media that leaves any writer.
 */
export async function openStudio() {
  const server = await startServer();
  await server.run(
    configured(RED, 'testSource', { ...SMALL, pattern: 'red', frequency: TONES[0] }),
    configured(BLUE, 'testSource', { ...SMALL, pattern: 'blue', frequency: TONES[1] }),
    configured(MIXER, 'videoMixer', SMALL),
    create(SOUND, 'audioMixer'),
    [RED, BLUE].map((id) => [path(id, [id, 0], [], [MIXER, id]), path(10 + id, [id, 1], [], [SOUND, id])]),
    event('configChannel', { id: RED, enabled: true }, MIXER),
  );

  const taps = new Map();
  function tap(id, writer = 1) {
    const key = `${id}/${writer}`;
    if (taps.has(key)) return taps.get(key);
    const stage = server.server.manager.topology.stage(id);
    const [sink, notes] = [new FakeSink({ async: false, sync: false }), []];
    sink.on('handoff', (buffer) => notes.push(noteOf(buffer)));
    stage.parent.add(sink);
    void sink.syncStateWithParent().then(() => stage.openBranch(writer).link(sink.sink));
    return taps.set(key, { notes, sink }).get(key);
  }
  const notes = (...at) => tap(...at).notes;
  return {
    ...server,
    notes,
    codec: (...at) => tap(...at).sink.sink.caps?.structures[0].name,
    color: (...at) => notes(...at).at(-1)?.color,
    size: (...at) => `${notes(...at).at(-1)?.width}x${notes(...at).at(-1)?.height}`,
    /** The level of each source's tone, as a part of what the source gives. */
    gains(...at) {
      const samples = joined(
        notes(...at)
          .slice(-8)
          .map((note) => note.samples),
      );
      return (
        samples.length > 4800 &&
        TONES.map((tone) => Math.round((10 * toneLevel(samples, tone)) / TONE_LEVEL) / 10).join()
      );
    },
  };
}
