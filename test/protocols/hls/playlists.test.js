import { expect, test } from 'vitest';
import { writeMediaPlaylist, writeMultivariantPlaylist } from '../../../src/protocols/hls/playlists.js';

const video = {
  name: 'video',
  file: '#a b.m3u8',
  bandwidth: 1000.2,
  format: {
    medium: 'video',
    codec: 'avc1.64001f',
    width: 16,
    height: 9,
    frameRate: { numerator: 30_000, denominator: 1001 },
  },
};
const audio = {
  name: 'a "b"\n#c',
  file: 'a"\n.m3u8',
  bandwidth: 100,
  format: { medium: 'audio', codec: 'mp4a.40.2', channels: 2 },
};

test('video is offered with its audio, and names stay text', () => {
  expect(writeMultivariantPlaylist([video, audio]).split('\n').slice(2)).toEqual([
    '#EXT-X-MEDIA:TYPE=AUDIO,GROUP-ID="audio",NAME="a _b__#c",DEFAULT=YES,AUTOSELECT=YES,CHANNELS="2",URI="a%22%0A.m3u8"',
    '#EXT-X-STREAM-INF:BANDWIDTH=1101,CODECS="avc1.64001f,mp4a.40.2",RESOLUTION=16x9,FRAME-RATE=29.970,AUDIO="audio"',
    '%23a%20b.m3u8',
    '',
  ]);
});

test('audio alone is a variant of its own', () => {
  expect(writeMultivariantPlaylist([audio])).toContain(
    '#EXT-X-STREAM-INF:BANDWIDTH=100,CODECS="mp4a.40.2"\na%22',
  );
});

test('a media playlist counts what has left it, and marks each new format', () => {
  const segments = [
    { file: 'a', initFile: 'one', duration: 2.4e6, date: 0, discontinuities: 3 },
    { file: 'b', initFile: 'two', duration: 2e6, date: 9e6, discontinuities: 4 },
  ];
  const playlist = writeMediaPlaylist({ targetDuration: 2.4e6, sequence: 17, segments, ended: true });
  expect(playlist.split('\n').slice(2)).toEqual([
    '#EXT-X-TARGETDURATION:2',
    '#EXT-X-MEDIA-SEQUENCE:17',
    '#EXT-X-DISCONTINUITY-SEQUENCE:3',
    '#EXT-X-MAP:URI="one"',
    '#EXT-X-PROGRAM-DATE-TIME:1970-01-01T00:00:00.000Z',
    '#EXTINF:2.400000,',
    'a',
    '#EXT-X-DISCONTINUITY',
    '#EXT-X-MAP:URI="two"',
    '#EXT-X-PROGRAM-DATE-TIME:1970-01-01T00:00:09.000Z',
    '#EXTINF:2.000000,',
    'b',
    '#EXT-X-ENDLIST',
    '',
  ]);
});
