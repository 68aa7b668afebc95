import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import {
  formatRtspAddress,
  parseRequestTarget,
  parseRtspAddress,
  resolveControl,
} from '../../../src/protocols/rtsp/address.js';
import { authorizer, parseChallenges } from '../../../src/protocols/rtsp/auth.js';
import {
  formatRtpInfo,
  formatTransport,
  parseRtpInfo,
  parseSession,
  parseTransports,
} from '../../../src/protocols/rtsp/headers.js';
import { interleave } from '../../../src/protocols/rtsp/interleaved.js';
import { formatRequest, formatResponse } from '../../../src/protocols/rtsp/message.js';
import { RtspParser } from '../../../src/protocols/rtsp/parser.js';

function parse(data, chunkSize = data.length) {
  const items = [];
  const parser = new RtspParser({
    message: ({ method, body }) => items.push(method ?? body),
    packet: (channel, packet) => items.push([channel, packet]),
  });
  for (let at = 0; at < data.length; at += chunkSize) parser.push(data.subarray(at, at + chunkSize));
  return items;
}

describe('the parser', () => {
  it('finds the same messages and packets however the bytes are cut', () => {
    const item = fc.oneof(
      fc.string({ unit: 'grapheme' }).map((body) => [body, formatResponse(200, { CSeq: 1 }, body)]),
      fc
        .string({ unit: 'binary-ascii' })
        .map((text) => ['PLAY', formatRequest('PLAY', 'rtsp://a/b', { Session: text })]),
      fc
        .tuple(
          fc.nat(255),
          fc.uint8Array().map((array) => Buffer.from(array)),
        )
        .map((packet) => [packet, interleave(...packet)]),
    );
    fc.assert(
      fc.property(fc.array(item), fc.integer({ min: 1, max: 100 }), (items, size) => {
        expect(parse(Buffer.concat(items.map(([, data]) => Buffer.from(data))), size)).toEqual(
          items.map(([expected]) => expected),
        );
      }),
    );
  });

  it('takes bare line feeds, and refuses other protocols and what is too large', () => {
    const read = (text) => () => parse(Buffer.from(text));
    expect(read('\nRTSP/1.0 200 OK\ncontent-LENGTH:2\n\nhi')()).toEqual(['hi']);
    expect(read('GET / HTTP/1.1\r\n\r\n')).toThrow(/does not speak RTSP/);
    expect(read('x'.repeat(20_000))).toThrow(/longer than/);
    expect(read('RTSP/1.0 200 OK\r\nContent-Length: 999999999\r\n\r\n')).toThrow(/Content-Length/);
  });
});

describe('headers', () => {
  it('reads back Transport and RTP-Info', () => {
    const pair = fc.tuple(fc.integer({ min: 1, max: 255 }), fc.integer({ min: 1, max: 255 }));
    const word = fc.integer({ min: 0, max: 2 ** 32 - 1 });
    const transport = fc.record(
      { protocol: fc.constantFrom('tcp', 'udp'), interleaved: pair, clientPorts: pair, ssrc: word },
      { requiredKeys: ['protocol'] },
    );
    const info = fc.record(
      { url: fc.constantFrom('rtsp://a/b?c=d,e', 'track1'), sequence: fc.nat(65535), timestamp: word },
      { requiredKeys: ['url'] },
    );
    fc.assert(
      fc.property(fc.array(transport), fc.array(info), (transports, infos) => {
        expect(parseTransports(transports.map(formatTransport).join())).toEqual(transports);
        expect(parseRtpInfo(formatRtpInfo(infos))).toEqual(infos);
      }),
    );
  });

  it('leaves out multicast and impossible ports, and reads a timeout', () => {
    expect(parseTransports('RTP/AVP;multicast,RTP/SAVP,RTP/AVP;client_port=0-70000')).toEqual([
      { protocol: 'udp' },
    ]);
    expect(parseSession('abc; Timeout=5')).toEqual({ id: 'abc', timeoutSeconds: 5 });
  });
});

describe('authentication', () => {
  // The example of RFC 7616, section 3.9.1.
  const challenge = (algorithm) =>
    `Digest realm="http-auth@example.org", qop="auth, auth-int", algorithm=${algorithm}, nonce="7ypf/xlj9XXwfDPEoM4URrv/xwf94BcCAzFZH4GiTo0v"`;
  const answer = (header) =>
    authorizer(
      parseChallenges(header),
      { user: 'Mufasa', password: 'Circle of Life' },
      'f2/wE4q74E6zIJEtWaHKaf5wv/H5QzzpXusqGemxURZJ',
    )?.('GET', '/dir/index.html');

  it('answers the strongest challenge', () => {
    expect(answer(`Basic realm="x", ${challenge('MD5')}`)).toContain(
      'response="8ca523f5e9506fed4657c9700eebdbec"',
    );
    expect(answer(`${challenge('MD5')}, ${challenge('SHA-256')}`)).toContain(
      '753927fa0e85d155564e2e272a28d1802ca10daf4496794697cf8db5856cb6c1',
    );
    expect(answer('Negotiate')).toBeUndefined();
  });

  it('keeps any realm and nonce as they were', () => {
    const quoted = (text) => `"${text.replace(/["\\]/g, '\\$&')}"`;
    fc.assert(
      fc.property(fc.string(), fc.string(), (realm, nonce) => {
        const [echo] = parseChallenges(answer(`Digest realm=${quoted(realm)},nonce=${quoted(nonce)}`));
        expect(Object.fromEntries(echo.parameters)).toMatchObject({ realm, nonce });
      }),
    );
  });
});

describe('addresses', () => {
  it('takes any password out of an address', () => {
    fc.assert(
      fc.property(fc.string(), (password) => {
        expect(parseRtspAddress(`rtsp://me:${encodeURIComponent(password)}@[::1]/a%2fb?c=d@e`)).toEqual({
          uri: 'rtsp://[::1]/a%2fb?c=d@e',
          host: '::1',
          port: 554,
          credentials: { user: 'me', password },
        });
      }),
    );
    expect(parseRtspAddress('rtsp://me:5%@x#?@cam:8554').credentials.password).toBe('5%@x#?');
    expect(() => parseRtspAddress('rtsp://me:sec/ret@cam/')).toThrow(
      /^an RTSP address needs a host(?!.*sec)/,
    );
  });

  it.each([
    ['rtsp://cam/live/', 'track1', 'rtsp://cam/live/track1'],
    ['rtsp://cam/live?x=%41', 'track1', 'rtsp://cam/live?x=%41/track1'],
    ['rtsp://cam/live', '/other/', 'rtsp://cam/other/'],
    ['rtsp://cam/live', 'rtsp://else/t', 'rtsp://else/t'],
    ['rtsp://cam/live', '*', 'rtsp://cam/live'],
  ])('resolves %s and %s', (base, control, expected) => {
    expect(resolveControl(base, control)).toBe(expected);
  });

  it('finds any mount by the address given out for it', () => {
    fc.assert(
      fc.property(
        fc.string({ unit: 'grapheme', minLength: 1 }).filter((name) => !name.includes('/')),
        (name) => {
          expect(parseRequestTarget(`${formatRtspAddress('::1', 1, name)}?q/trackID=2`)).toEqual({
            path: name,
            track: 2,
          });
        },
      ),
    );
  });
});
