import fc from 'fast-check';
import { expect, it } from 'vitest';
import { buildSdp, parseSdp } from '../../../src/protocols/sdp/sdp.js';

it('reads odd letter case, an fmtp for the wrong type and static types', () => {
  const { tracks } = parseSdp(
    'v=0\nm=audio 0 RTP/AVP 97\na=rtpmap:97 mpeg4-generic/16000 \na=fmtp:96 SizeLength=13; Config=1408\na=control:1\nm=audio 0 RTP/AVP 8\n',
  );
  expect(tracks).toMatchObject([
    {
      control: '1',
      media: {
        encoding: 'mpeg4-generic',
        clockRate: 16000,
        parameters: { sizelength: '13', config: '1408' },
      },
    },
    { payloadType: 8, media: { encoding: 'PCMA', clockRate: 8000 } },
  ]);
});

it('keeps any name and description to their own lines', () => {
  const media = { medium: 'video', encoding: 'H264', clockRate: 90000, parameters: { sets: 'YQ==,Yg==' } };
  const tracks = [{ media, payloadType: 96, control: 'trackID=0' }];
  const text = fc
    .array(fc.oneof(fc.string(), fc.constantFrom('\r\n', '\n', 'm=audio 0 RTP/AVP 0', '%s')))
    .map((parts) => parts.join(''));
  fc.assert(
    fc.property(text, text, (name, info) => {
      expect(parseSdp(buildSdp({ name, info, address: '0.0.0.0', control: '*', tracks }))).toEqual({
        control: '*',
        tracks,
      });
    }),
  );
});

it('reads any lines without throwing', () => {
  const line = fc.tuple(
    fc.constantFrom('m=', 'm=video 0 RTP/AVP ', 'a=rtpmap:', 'a=rtpmap:0 ', 'a=fmtp:0 ', 'a=control:'),
    fc.string(),
  );
  fc.assert(
    fc.property(fc.array(line), (lines) =>
      parseSdp(lines.map((parts) => parts.join('')).join('\n')).tracks.every(
        ({ media }) => media.clockRate >= 0,
      ),
    ),
  );
});
