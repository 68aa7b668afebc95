import { readFileSync } from 'node:fs';
import { join } from 'node:path';

const load = (path) => import(`../../dist/${path}.js`);
const textOf = (pieces) => Buffer.concat(pieces).toString();
const example = (name) => readFileSync(join(import.meta.dirname, '../../examples/shows', name));

/** For seeds of several parsers: an input's first byte chooses one, which gets the rest. */
function oneOf(parsers) {
  return {
    seeds: parsers.map(([, seed], index) => [Buffer.of(index), seed]),
    run: ([[choice = 0], ...rest]) => void parsers[choice % parsers.length][0](Buffer.concat(rest)),
  };
}

/** Each gives valid `seeds`, and `run`, which parses an input and may return a word on how far it came. */
export const TARGETS = {
  async control() {
    const { RequestReader } = await load('server/request-reader');
    const { readCommand, readParams, readRequest } = await load('control/spelling');
    const { STAGE_CLASSES } = await load('control/stage-types');
    const { parseDocument } = await load('control/shows/document');
    const { managerDeclaration } = await load('control/manager-actions');
    const declarations = [managerDeclaration, ...STAGE_CLASSES.map((each) => each.stageDeclaration)];
    const shows = await Promise.all(
      ['camera-wall.yaml', 'ladder.yaml'].map((name) => parseDocument(name, example(name))),
    );
    const events = shows.flatMap(({ value }) => value.events);
    // Commands are checked and never run, since a mutated address could be anybody's.
    function run(pieces) {
      const reader = new RequestReader();
      const request = pieces.reduce((whole, piece) => whole ?? reader.push(piece), undefined);
      if (!request) throw reader.cutOff('it ends');
      for (const { value: command } of readRequest(request).events.map(readCommand)) {
        const fitting = declarations.filter(({ actions }) => Object.hasOwn(actions, command.action));
        if (fitting.length === 1)
          readParams(fitting[0].type, command, fitting[0].actions[command.action].params);
      }
    }
    return {
      seeds: [...events, { events: events.slice(0, 9), atomic: true, a: ['\u00e9\n', -1.5e3, null] }].map(
        (each) => JSON.stringify(each),
      ),
      run,
    };
  },

  async shows() {
    const { parseDocument } = await load('control/shows/document');
    const { ShowFile } = await load('control/shows/show-file');
    const json =
      '{"version": 1, /* a */ "events": [{"action": "stop", "params": {"a": [1.5, "\\u00e9",]}}]} // b';
    const anchors = 'x-a: &a {id: 1}\nevents:\n  - params: {<<: *a}\n    action: >\n      stop\n';
    return {
      seeds: [json, anchors, Buffer.from(`\ufeff${json}`, 'utf16le'), example('switcher-fade.yaml')],
      run: async (pieces) => void new ShowFile(await parseDocument('show', Buffer.concat(pieces))),
    };
  },

  rtp: async () => (await import('./rtp-payloads.js')).rtpPayloads(),

  async rtcp() {
    const { buildGoodbye, buildReceiverReport, buildSenderReport, parseRtcp } =
      await load('protocols/rtcp/rtcp');
    const block = {
      ssrc: 2,
      fractionLost: 0.1,
      packetsLost: 3,
      highestSequence: 9,
      jitter: 5,
      lastSenderReport: 1,
      delaySinceReport: 1,
    };
    const sender = buildSenderReport(1, 'a', { wallTime: 1.7e15, rtpTime: 1, packets: 2, octets: 3 });
    return {
      seeds: [sender, buildReceiverReport(1, 'a', [block, block]), Buffer.concat([sender, buildGoodbye(1)])],
      run: (pieces) => parseRtcp(Buffer.concat(pieces)).length,
      neverThrows: true,
    };
  },

  async rtsp() {
    const { RtspParser } = await load('protocols/rtsp/parser');
    const { parseRtpInfo, parseSession, parseTransports } = await load('protocols/rtsp/headers');
    const { authorizer, parseChallenges } = await load('protocols/rtsp/auth');
    const { parseRequestTarget, parseRtspAddress, resolveControl } = await load('protocols/rtsp/address');
    const { parseSdp } = await load('protocols/sdp/sdp');
    const { payloadFormat } = await load('protocols/rtp/formats/index');
    const sdp =
      'v=0\r\no=- 1 1 IN IP4 127.0.0.1\r\ns=a\r\nt=0 0\r\na=control:*\r\nm=video 0 RTP/AVP 96\r\na=rtpmap:96 H264/90000\r\n' +
      'a=fmtp:96 packetization-mode=1;sprop-parameter-sets=Z0LADNoFBn58BEAAAAMAQAAADIPFCqg=,aM4PyA==\r\na=control:track1\r\n' +
      'm=audio 0 RTP/AVP 97\r\na=rtpmap:97 MPEG4-GENERIC/48000/2\r\na=fmtp:97 mode=AAC-hbr;sizeLength=13;indexLength=3;config=1190\r\n';
    const seeds = [
      'SETUP rtsp://op:p%40ss@127.0.0.1:554/a%20b/trackID=0?c=d RTSP/1.0\r\nCSeq: 1\r\nTransport: RTP/AVP;unicast;client_port=2-3,RTP/AVP/TCP;interleaved=0-1\r\n\r\n$\0\0\x02ab',
      'RTSP/1.0 401 No\r\nCSeq: 2\r\nWWW-Authenticate: Digest realm="a\\"", nonce="b", qop="auth", algorithm=SHA-256, Basic realm="a"\r\n\r\n',
      'RTSP/1.0 200 OK\r\nSession: a;timeout=5\r\nRTP-Info: url=rtsp://127.0.0.1/a;seq=1;rtptime=2,url=b;seq=3\r\n\r\n',
      [
        'RTSP/1.0 200 OK\r\nContent-Base: rtsp://127.0.0.1/a/?b\r\n',
        `Content-Length: ${sdp.length}\r\n\r\n`,
        sdp,
      ],
    ];
    function message({ uri, headers, body }) {
      const header = (name) => headers.get(name) ?? '';
      if (uri) [parseRequestTarget(uri), parseRtspAddress(uri)];
      [
        parseTransports(header('transport')),
        parseSession(header('session')),
        parseRtpInfo(header('rtp-info')),
      ];
      authorizer(parseChallenges(header('www-authenticate')), { user: 'a', password: 'b' })?.('PLAY', '/');
      for (const track of body?.length ? parseSdp(String(body)).tracks : []) {
        resolveControl(header('content-base'), track.control);
        payloadFormat(track.media.encoding).depacketizer(track.media, () => {});
      }
    }
    function run(pieces) {
      const parser = new RtspParser({ message, packet() {} });
      for (const piece of pieces) parser.push(piece);
    }
    return { seeds, run };
  },

  async parameterSets() {
    const { framesOf } = await import('./rtp-payloads.js');
    const { splitAnnexB, splitLengthPrefixed, joinLengthPrefixed } = await load('protocols/codecs/annex-b');
    const { parseH264Sps } = await load('protocols/codecs/h264-sps');
    const { buildAvcC, parseAvcC } = await load('protocols/codecs/avcc');
    const { parseAacConfig, stripAdts } = await load('protocols/codecs/aac');
    const units = splitAnnexB((await framesOf('h264'))[0]);
    const [sps, pps] = [7, 8].map((type) => units.find((unit) => (unit[0] & 31) === type));
    const { parseH265Sps } = await load('protocols/codecs/h265-sps');
    const h265Sps = splitAnnexB((await framesOf('hevc'))[0]).find((unit) => unit[0] >> 1 === 33);
    const { splitJpeg } = await load('protocols/codecs/jpeg');
    return oneOf([
      [parseH265Sps, h265Sps],
      [splitJpeg, (await framesOf('mjpeg'))[0].subarray(0, 800)],
      [parseH264Sps, sps],
      [parseAvcC, buildAvcC({ sps: [sps], pps: [pps] })],
      [splitLengthPrefixed, joinLengthPrefixed([sps, pps])],
      [parseAacConfig, Buffer.from('2b118800', 'hex')],
      [stripAdts, Buffer.from('fff14c80015ffc010203', 'hex')],
    ]);
  },

  async effectFiles() {
    const { decodeText } = await load('protocols/text');
    const { parseKeyFile } = await load('protocols/key-file');
    const { buildEffect } = await load('control/stages/effects/effect-description');
    const seeds = [
      '# a\n[Effect]\nName=A\\sb\nName[pt_BR]=\u00c9\nCategory=a;b\\;c;\nPipelineDescription=videobalance hue=0.5 ! videoflip method=4\n',
      '\ufeff[Other]\r\na = b\r\n[Effect]\r\nPipelineDescription = avfilter filters="hflip,hue=s=0:h=2"\r\n',
    ];
    function run(pieces) {
      const entries = parseKeyFile(decodeText(Buffer.concat(pieces))).get('Effect');
      if (!entries) return 'no effect';
      [entries.string('Name', 'pt_BR'), entries.list('Category')];
      return buildEffect(entries.string('PipelineDescription') ?? '').medium;
    }
    return { seeds, run };
  },

  async caps() {
    const { Caps } = await load('core/caps/index');
    const seeds = [
      'video/x-raw(memory:GLMemory), format={I420,"A B"}, width=[2,64,2], framerate=[0/1,30/1]; video/x-h264, codec_data=(buffer)01ff',
      'audio/x-raw, rate=(int)[8000,48000], channel-mask=(bitmask)0x3, gain=(double)[0.5,1e3], on=true, map=<1,<2,3>>',
      'ANY',
    ];
    const others = seeds.map((seed) => Caps.parse(seed));
    function run(pieces) {
      const caps = Caps.parse(textOf(pieces));
      return others.map((other) => caps.intersect(other).simplify().toString().length % 4).join();
    }
    return { seeds, run };
  },

  async launch() {
    const { parseLaunch } = await load('elements/index');
    const seeds = [
      'videotestsrc pattern=ball num-buffers=0x10 ! video/x-raw,width=[2,64] ! tee name=t t. ! queue ! m.sink_0 t.src_1 ! m. compositor name=m sink_0::xpos=3 ! fakesink',
      'bin.( name=b audiotestsrc freq=440.5 ! "audio/x-raw, rate=8000" ! ( volume mute=true ) ) ! fakesink name="a \\" b"',
      "videotestsrc ! textoverlay text='a ! b' ! x264enc tune=zerolatency+fastdecode ! fakesink",
    ];
    return { seeds, run: (pieces) => parseLaunch(textOf(pieces)).children.length };
  },
};
