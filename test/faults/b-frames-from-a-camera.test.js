import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { splitAnnexB } from '../../src/protocols/codecs/annex-b.js';
import { scratchFolder } from '../support/folders.js';
import { DASHER, startLadder } from '../support/ladder.js';
import { decodeSegments } from '../support/manifests.js';
import { decodeAll, demuxAll, makeMediaFile } from '../support/media-files.js';
import { freeRtpPort } from '../support/ports.js';
import { rtpPacket, udpSocket } from '../support/rtp.js';
import { event } from '../support/server.js';
import { create, path } from '../support/shows.js';

/** Sends frames at 25 a second in decoding order. RTP carries their presentation times alone. */
async function sendAsCamera(frames, port) {
  const socket = await udpSocket();
  const began = performance.now();
  let sequence = 0;
  for (const [at, { data, pts }] of frames.entries()) {
    await sleep(Math.max(0, began + 40 * at - performance.now()));
    const units = splitAnnexB(data);
    for (const payload of units) {
      const timestamp = Math.round(pts * 0.09);
      socket.send(
        rtpPacket({ sequence: sequence++, timestamp, marker: payload === units.at(-1), payload }),
        port,
      );
    }
  }
}

test('B-frames that come over RTP are relayed into valid segments, and show in order', async () => {
  const options = { streams: ['video'], bFrames: 3, gop: 15, flashEvery: 0.7, duration: 2 };
  const frames = await demuxAll(await makeMediaFile(join(scratchFolder(), 'camera.mp4'), options));
  expect(frames.some(({ pts }, at) => pts < frames[at - 1]?.pts)).toBe(true);
  const { run, folder, untilListed } = await startLadder({ sound: false, settings: { segDurInSec: 0.5 } });
  const port = await freeRtpPort();
  await run(
    create(10, 'receiver'),
    event('addSession', { port, medium: 'video', codec: 'H264', timestampFreq: 90_000 }, 10),
    path(1, [10, port], [], [DASHER, 1]),
  );
  await sendAsCamera(frames, port);

  const { mpd } = await untilListed([1], 3);
  expect(mpd.periods[0].representations[1].startWithSAP).toBe('1');
  const { pictures } = await decodeSegments(folder, ...mpd.periods[0].tracks[1].slice(0, 3));
  const sent = (await decodeAll(frames)).pictures.slice(0, 45);
  expect(pictures.map(({ luma }) => luma)).toEqual(sent.map(({ luma }) => luma));
  for (const [at, { pts }] of pictures.slice(1).entries()) {
    expect(Math.abs(pts - pictures[at].pts - 40_000)).toBeLessThan(5000);
  }
});
