import { z } from 'zod';
import { latencyProperty, rtpPort } from '../../../elements/network/properties.js';
import { rtpCaps } from '../../../elements/network/rtp-caps.js';
import { declareStage } from '../../stage-declaration.js';
import { sessionId } from './session-id.js';

const subsession = z.object({
  port: rtpPort.describe('The UDP port for RTP, which is also the writer id. RTCP comes to the next port'),
  medium: z
    .enum(['video', 'audio'])
    .optional()
    .describe(
      'Checked against the codec. MP2T gives its video on the writer `port` and its sound on `port` + 1, or with `audio` only its sound, on `port`',
    ),
  codec: z
    .string()
    .max(50)
    .describe(
      'H264, H265, VP8, JPEG, AAC (also MPEG4-GENERIC), opus, pcmu, g711 (PCMA), pcm (L16), mp3 (MPA) or MP2T',
    ),
  timestampFreq: z
    .int()
    .min(0)
    .optional()
    .describe('The RTP clock in Hz. AAC and pcm need it: it is the sample rate'),
  channels: z
    .int()
    .min(0)
    .max(8)
    .optional()
    .describe('Audio channels; unless given, 1 for pcmu, g711 and pcm, and otherwise 2'),
  bandwidth: z.number().min(0).optional().describe('Accepted for LMS clients: buffers do not depend on it'),
  fmtp: z
    .string()
    .max(8192)
    .optional()
    .describe("The parameters of the sender's `a=fmtp` line, where the stream needs any"),
});

export type Subsession = z.output<typeof subsession>;

const writerId = z.int().min(0).optional();

export const receiverDeclaration = declareStage({
  type: 'receiver',
  description: 'Takes in RTP streams and RTSP cameras',
  role: 'server',
  writers: { caps: rtpCaps().toString(), max: 1024 },
  actions: {
    addSession: {
      description: 'Listens for RTP on a `port` or a list of `subsessions`, or plays an RTSP `uri`',
      params: z.object({
        id: sessionId.optional().describe('Names the session; its first writer id unless given'),
        ...subsession.partial().shape,
        subsessions: z.array(subsession).min(1).max(32).optional().describe('The RTP streams of one sender'),
        uri: z.string().max(4096).optional().describe('rtsp://[user:password@]host[:port]/path'),
        progName: z.string().max(200).optional().describe('The User-Agent to give to the RTSP server'),
        keepAlive: z.boolean().default(true).describe('Send requests that keep the RTSP session alive'),
        transport: z
          .enum(['auto', 'tcp', 'udp'])
          .default('auto')
          .describe('`auto` is UDP, or TCP where that brings nothing'),
        writers: z
          .object({
            video: writerId.describe('The writer id of the video'),
            audio: writerId.describe('The writer id of the sound'),
          })
          .optional()
          .describe('Fixed writer ids for an RTSP session, so that paths can be made in advance'),
        latency: latencyProperty,
      }),
    },
    removeSession: {
      description: 'Ends a session. Its paths stay, and a new session can take over its writers',
      params: z.object({ id: sessionId.describe('The session') }),
    },
  },
});
