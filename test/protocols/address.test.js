import fc from 'fast-check';
import { expect, test } from 'vitest';
import { safeAddress } from '../../src/protocols/address.js';

test.each([
  ['clips/a@b?.mp4', 'clips/a@b?.mp4'],
  ['file:///clips/a@b.mp4', 'file:///clips/a@b.mp4'],
  ['rtsp://me:p@ss@cam:554/live?channel=1&subtype=0', 'rtsp://cam:554/live?channel=1&subtype=0'],
  ['rtsp://me:12/34@cam/live', 'rtsp://***'],
  ['rtsp://cam/user=a&password=b&channel=1', 'rtsp://cam/user=a&password=***&channel=1'],
  ['RTMP://host/live/abcd-1234', 'rtmp://host/live/***'],
  ['rtmps://host:443/abcd-1234', 'rtmps://host:443/***'],
  ['rtmp://host/abcd-1234/', 'rtmp://host/***'],
  [
    'srt://[::1]:9000?mode=caller&passphrase=0123456789&streamid=#!::r=a,u=b',
    'srt://[::1]:9000?mode=caller&passphrase=***&streamid=***',
  ],
  ['https://cdn/a@2x/live.m3u8?Policy=abc&YWJjZA==#t', 'https://cdn/a@2x/live.m3u8?Policy=***&***'],
  ['udp://@239.0.0.1:5000', 'udp://239.0.0.1:5000'],
])('%s is shown as %s', (uri, shown) => {
  expect(safeAddress(uri)).toBe(shown);
  expect(safeAddress(shown)).toBe(shown);
});

test('no part of a secret is shown, whatever characters it holds', () => {
  const secretOf = (marks) =>
    fc.array(fc.constantFrom(...marks), { maxLength: 4 }).map((some) => `QQ${some.join('QQ')}QQ`);
  const addresses = fc.oneof(
    secretOf('@:/?#%&= \n').chain((secret) =>
      fc.constantFrom(
        `rtsp://me:${secret}@cam/a`,
        `https://me:${secret}@host:8/a?b=c`,
        `rtmp://me:${secret}@h`,
      ),
    ),
    secretOf('@:/?#%= \n').chain((secret) =>
      fc.constantFrom(
        `rtmp://host/live/${secret}`,
        `srt://host:9?passphrase=${secret}&mode=caller`,
        `srt://host:9?streamid=${secret}`,
        `http://host/a.m3u8?t=${secret}`,
      ),
    ),
  );
  fc.assert(
    fc.property(addresses, (uri) => !safeAddress(uri).includes('QQ')),
    { seed: 1, numRuns: 3000 },
  );
});
