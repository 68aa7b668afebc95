import { expect, it } from 'vitest';
import { freeRtpPort } from '../../../support/ports.js';
import { filterState } from '../../../support/relay.js';
import { udpSocket } from '../../../support/rtp.js';
import { event, startServer } from '../../../support/server.js';
import { create, path } from '../../../support/shows.js';
import { until } from '../../../support/wait.js';

const [MIXER, ENCODER, SENDER] = [1, 2, 3];

it.each([
  ['ultragrid', { codec: 'g711', channels: 1 }, 'ultragrid cannot carry pcm_alaw'],
  ['ultragrid', { codec: 'pcm', channels: 2 }, 'ultragrid carries 1 channel of sound, not 2'],
  ['mpegts', { codec: 'pcmu', channels: 1 }, 'MPEG-TS cannot hold pcm_mulaw'],
])('says why %s cannot carry %j, and sends once the encoder is changed', async (txFormat, wrong, message) => {
  const server = await startServer();
  const [peer, other] = [await udpSocket(await freeRtpPort()), await udpSocket(await freeRtpPort())];
  const connect = ({ port }, format) =>
    event('addRTPConnection', { id: port, readers: [1], ip: '127.0.0.1', port, txFormat: format }, SENDER);
  const health = async () => JSON.stringify((await filterState(server, SENDER)).health);
  await server.run(
    [create(MIXER, 'audioMixer'), create(ENCODER, 'audioEncoder'), create(SENDER, 'transmitter')],
    event('configure', { ...wrong, sampleRate: 48_000 }, ENCODER),
    [connect(peer, txFormat), connect(other, 'std')],
    path(1, [MIXER], [ENCODER], [SENDER, 1]),
  );
  await until(async () => (await health()).includes(message), message);
  await until(() => other.received.length > 10, 'the other connection');
  expect(peer.received).toEqual([]);

  await server.run(event('configure', { codec: 'mp3', channels: 1, bitrate: 64_000 }, ENCODER));
  await until(() => peer.received.length > 3, 'packets', 5000);
  await until(async () => !(await health()).includes(message), 'the error to clear', 5000);
});
