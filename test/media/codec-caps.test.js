import { Codec } from 'node-av/lib';
import { expect, onTestFinished, test, vi } from 'vitest';
import { Caps } from '../../src/core/caps/index.js';
import {
  COMPRESSED_AUDIO_CAPS,
  COMPRESSED_VIDEO_CAPS,
  codecCaps,
  codecNameOf,
  decoderFor,
} from '../../src/media/codec-caps.js';

test.each([
  ['h264', 'video/x-h264, stream-format=byte-stream, alignment=au', COMPRESSED_VIDEO_CAPS],
  ['mjpeg', 'image/jpeg', COMPRESSED_VIDEO_CAPS],
  ['prores', 'video/x-libav, codec=prores', COMPRESSED_VIDEO_CAPS],
  ['aac', 'audio/mpeg, mpegversion=4, stream-format=raw', COMPRESSED_AUDIO_CAPS],
  ['mp3', 'audio/mpeg, mpegversion=1, layer=3', COMPRESSED_AUDIO_CAPS],
  ['pcm_s16be', 'audio/x-libav, codec=pcm_s16be', COMPRESSED_AUDIO_CAPS],
])('%s is %s, both ways', (codec, text, template) => {
  const caps = Caps.parse(text);
  expect(codecCaps(codec).equals(caps)).toBe(true);
  expect(codecNameOf(caps)).toBe(codec);
  expect(caps.isSubsetOf(template)).toBe(true);
});

test('raw media and unknown codecs have no decoder', () => {
  expect(() => decoderFor(Caps.parse('video/x-raw'))).toThrow('there is no decoder for video/x-raw');
  expect(() => decoderFor(Caps.parse('audio/x-libav, codec=nonesuch'))).toThrow(/no decoder.*nonesuch/);
});

// Every change of a graph asks for such caps, and each listing would hold up the event loop.
test("libav's codecs are not listed again for each question", () => {
  codecCaps('pcm_s16be');
  const listing = vi.spyOn(Codec, 'getCodecList');
  onTestFinished(() => listing.mockRestore());
  expect(['pcm_s24le', 'prores'].map((codec) => codecCaps(codec).structures[0].name)).toEqual([
    'audio/x-libav',
    'video/x-libav',
  ]);
  expect(listing).not.toHaveBeenCalled();
});
