import { once } from 'node:events';
import { connect } from 'node:net';
import { expect, it } from 'vitest';
import { rtspCamera } from '../../support/cameras.js';
import { startServer } from '../../support/server.js';
import { colorName, ffmpegViewer, steadyRateOf } from '../../support/viewers.js';
import { until } from '../../support/wait.js';

const [RECEIVER, TRANSMITTER, DECODER] = [1, 2, 3];
/** Each has a mixer, shared memory, a resampler and an encoder, with these four ids from its own. */
const OUTPUTS = { programme: 10, grid: 20 };
const [RGB24, YUV420P] = [0, 2];

/** As LMS clients do it: a connection for each list, and one read of at most 64 KiB. */
async function sendAsLms({ host, port }, events) {
  const socket = connect(port, host);
  socket.write(JSON.stringify({ events }));
  const [data] = await once(socket, 'data');
  socket.destroy();
  const reply = JSON.parse(data.subarray(0, 65_536));
  expect(reply).toMatchObject({ error: null });
  expect(reply.warnings).toBeUndefined();
  return reply;
}

it('runs the sequence of an LMS mixer client, twice with the same ids', async () => {
  const { server, rtspUrl } = await startServer();
  const camera = await rtspCamera({ color: 0x00ff00 });
  const call = (action, params = {}, filterId) =>
    sendAsLms(server.addresses.control, [{ action, params, filterId }]);
  const create = (id, type) => call('createFilter', { id, type });
  const link = (id, orgFilterId, orgWriterId, midFiltersIds, dstFilterId, dstReaderId) =>
    call('createPath', { id, orgFilterId, dstFilterId, orgWriterId, dstReaderId, midFiltersIds });
  const filter = async (wanted) => (await call('getState')).filters.find(({ id }) => id === wanted);

  for (let round = 0; round < 2; round++) {
    await create(RECEIVER, 'receiver');
    await create(TRANSMITTER, 'transmitter');
    for (const [name, id] of Object.entries(OUTPUTS)) {
      const types = ['videoMixer', 'sharedMemory', 'videoResampler', 'videoEncoder'];
      for (const [offset, type] of types.entries()) await create(id + offset, type);
      await call('configure', { fps: 25, width: 320, height: 180 }, id);
      await call('configure', { pixelFormat: YUV420P }, id + 2);
      await call(
        'configure',
        { fps: 25, lookahead: 0, gop: 25, bitrate: 500, preset: 'superfast', threads: 1, annexb: true },
        id + 3,
      );
      await link(id, id, -1, [id + 1, id + 2, id + 3], TRANSMITTER, id);
      await call(
        'addRTSPConnection',
        { id, name, txFormat: 'std', readers: [id], info: name, desc: name },
        TRANSMITTER,
      );
    }
    const viewers = Object.keys(OUTPUTS).map((name) =>
      ffmpegViewer(rtspUrl(name), { transport: 'tcp', sound: false }),
    );
    const allShow = (color) =>
      Promise.all(
        viewers.map((viewer) =>
          viewer.waitFor((frames) => colorName(frames.at(-1).at(0.25, 0.25)) === color, color),
        ),
      );
    await allShow('black');

    await call('addSession', { uri: camera.uri, progName: '', id: 'input', keepAlive: true }, RECEIVER);
    const port = await until(
      async () => (await filter(RECEIVER)).sessions[0]?.subsessions[0]?.port,
      'the port',
    );
    await create(DECODER, 'videoDecoder');
    await link(port, RECEIVER, port, [], DECODER, -1);
    for (const id of Object.values(OUTPUTS)) {
      await create(id + 4, 'videoResampler');
      await call('configure', { fps: 25, pixelFormat: RGB24, width: 160, height: 90 }, id + 4);
      await link(id + 4, DECODER, -1, [id + 4], id, 7);
      await call(
        'configChannel',
        { id: 7, width: 0.5, height: 0.5, x: 0, y: 0, layer: 1, enabled: true, opacity: 1 },
        id,
      );
    }
    await allShow('green');
    expect((await filter(DECODER)).inputInfo).toEqual({ codec: 'H264', width: 320, height: 180 });

    const { programme } = OUTPUTS;
    await call('configure', { fps: 15, width: 480, height: 270 }, programme);
    await call('configure', { fps: 15 }, programme + 3);
    await call('configure', { fps: 15, width: 240, height: 135 }, programme + 4);
    await viewers[0].waitFor(
      (frames) => frames.length > 15 && Math.abs(steadyRateOf(frames.slice(-15)) - 15) < 1,
      '15 fps',
    );
    expect(viewers[0].stderr()).toContain('320x180');
    await until(async () => {
      const newcomer = ffmpegViewer(rtspUrl('programme'), { transport: 'tcp', sound: false });
      await newcomer.watchFor(0);
      await newcomer.kill();
      return newcomer.stderr().includes('480x270');
    }, 'the new size');
    await allShow('green');

    for (const id of [programme + 4, OUTPUTS.grid + 4, port]) await call('removePath', { id });
    await allShow('black');
    expect(await filter(DECODER)).toBeUndefined();
    for (const viewer of viewers) expect(viewer.complaints()).toEqual([]);
    await call('stop');
    expect(await call('getState')).toMatchObject({ filters: [], paths: [] });
    await Promise.all(viewers.map((viewer) => viewer.kill()));
  }
});
