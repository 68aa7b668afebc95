import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { rtpCamera, rtspCamera } from '../../support/cameras.js';
import { run } from '../../support/programs.js';
import { event, startServer } from '../../support/server.js';
import { create, mixInput, mixOutput } from '../../support/shows.js';
import { BEEPS, FLASHES } from '../../support/signals.js';
import { beepOnsets } from '../../support/tones.js';
import { ffmpegViewer } from '../../support/viewers.js';

const INPUT = 10;

async function makeClip(folder, seconds) {
  const file = join(folder, 'clip.mp4');
  await run('ffmpeg', [
    ...['-f', 'lavfi', '-i', FLASHES, '-f', 'lavfi', '-i', BEEPS, '-t', seconds, '-pix_fmt', 'yuv420p'],
    ...['-c:v', 'libx264', '-g', 30, '-c:a', 'aac', '-ac', 2, file],
  ]);
  return file;
}

/** Each gives the events that bring flashes and beeps into the mix. */
const INPUTS = {
  async 'a looping file'(folder) {
    await makeClip(folder, 3);
    const configure = event('configure', { uri: 'clip.mp4', loop: true }, INPUT);
    return [create(INPUT, 'demuxer'), configure, mixInput(1, INPUT, { video: 0, audio: 1 })];
  },
  async 'an RTP camera'() {
    const { subsessions, videoPort, audioPort } = await rtpCamera({
      video: FLASHES,
      audio: BEEPS,
      exactReports: true,
    });
    const sessions = subsessions.map((subsession) => event('addSession', subsession, INPUT));
    return [create(INPUT, 'receiver'), sessions, mixInput(1, INPUT, { video: videoPort, audio: audioPort })];
  },
  async 'an RTSP camera'(folder) {
    const launch =
      `filesrc location=${await makeClip(folder, 40)} ! qtdemux name=d ` +
      'd.video_0 ! queue ! h264parse ! rtph264pay name=pay0 pt=96 config-interval=-1 ' +
      'd.audio_0 ! queue ! aacparse ! rtpmp4gpay name=pay1 pt=97';
    const writers = { video: 1, audio: 2 };
    const session = event(
      'addSession',
      { id: 'cam', uri: (await rtspCamera({ launch })).uri, writers },
      INPUT,
    );
    return [create(INPUT, 'receiver'), session, mixInput(1, INPUT, writers)];
  },
};

function flashTimes(frames) {
  const lit = frames.map((frame) => frame.at(0.5, 0.5)[1] > 128);
  return frames.filter((_, index) => lit[index] && lit[index - 1] === false).map(({ time }) => time);
}

/** How many ms after each of the last three whole flashes its beep begins. */
function lags(viewer) {
  const beeps = beepOnsets(viewer.samples());
  return flashTimes(viewer.frames())
    .slice(-4, -1)
    .map((flash) => beeps.map((beep) => Math.round(1000 * (beep - flash))))
    .map((distances) => distances.toSorted((a, b) => Math.abs(a) - Math.abs(b))[0]);
}

/** Plays the segments on the times that they carry, as a DASH player does. */
async function dashViewer(folder) {
  const tracks = ['m4v', 'm4a'].map((ending, index) => {
    const segments = readdirSync(folder)
      .filter((name) => new RegExp(`^mix_${index + 1}_\\d+\\.${ending}$`).test(name))
      .toSorted((a, b) => a.localeCompare(b, 'en', { numeric: true }));
    const parts = [`mix_${index + 1}_init.${ending}`, ...segments].map((name) =>
      readFileSync(join(folder, name)),
    );
    const file = join(folder, `../track${index}.mp4`);
    writeFileSync(file, Buffer.concat(parts));
    return file;
  });
  const joined = join(folder, '../joined.mkv');
  await run('ffmpeg', ['-copyts', ...tracks.flatMap((file) => ['-i', file]), '-c', 'copy', joined]);
  const viewer = ffmpegViewer(joined);
  await viewer.exited;
  return viewer;
}

it.each(Object.keys(INPUTS))(
  'a flash and a beep from %s leave within 40 ms, over RTSP and DASH',
  async (name) => {
    const server = await startServer();
    await server.run(mixOutput({ dash: true }), await INPUTS[name](server.mediaRoot));
    const rtsp = ffmpegViewer(server.rtspUrl('mix'), { transport: 'tcp' });
    // ffmpeg sends a sender report every five seconds, and only those say how its tracks line up.
    await rtsp.waitFor(
      (frames) => flashTimes(frames).length >= (name === 'an RTP camera' ? 10 : 6),
      'flashes',
    );
    await rtsp.stop();
    const measured = { rtsp: lags(rtsp), dash: lags(await dashViewer(join(server.mediaRoot, 'dash'))) };
    console.info(`sound after picture, in ms, from ${name}: ${JSON.stringify(measured)}`);
    expect([...measured.rtsp, ...measured.dash].filter((lag) => Math.abs(lag) <= 40)).toHaveLength(6);
  },
);
