import { z } from 'zod';
import type { SinkPad } from '../../../core/pads/sink-pad.js';
import { Tee } from '../../../elements/flow/tee.js';
import { LiveTsMux } from '../../../elements/network/live-ts-mux.js';
import { rtpPort, viewerUser } from '../../../elements/network/properties.js';
import { rtpCaps } from '../../../elements/network/rtp-caps.js';
import { RtpSink } from '../../../elements/network/rtp-sink.js';
import { RtspSink } from '../../../elements/network/rtsp-sink.js';
import { normalizeMountPath } from '../../../protocols/rtsp/address.js';
import { MOST_TRACKS } from '../../../transport/rtsp/mount.js';
import type { Change } from '../../change.js';
import { type SavedAction, Stage } from '../../stage.js';
import { type ActionHandlers, declareStage } from '../../stage-declaration.js';
import { assertIdIsFree, entryWithId, type SessionId, sessionId } from './session-id.js';
import { describeSending } from './statistics.js';

const common = {
  id: sessionId.describe('Names the connection'),
  readers: z
    .array(z.int().min(0))
    .min(1)
    .max(MOST_TRACKS)
    .describe('The readers to send. Their paths may come later'),
};

const FORMATS =
  '`std` sends each reader as an RTP stream of its own, and `mpegts` a video and an audio reader as one';

const declaration = declareStage({
  type: 'transmitter',
  description: 'Serves streams over RTSP, and sends them as RTP',
  role: 'server',
  readers: { caps: rtpCaps().toString(), max: 1024 },
  actions: {
    addRTSPConnection: {
      description: 'Serves readers on the RTSP port, over UDP and TCP',
      params: z.object({
        ...common,
        txFormat: z.enum(['std', 'mpegts']).default('std').describe(FORMATS),
        name: z.string().min(1).max(200).describe('What follows the port in the address that viewers open'),
        info: z.string().max(1000).optional().describe("The session's description in SDP"),
        desc: z.string().max(1000).optional().describe("The session's name in SDP"),
        user: viewerUser.optional().describe('With `password`, what viewers must give, by Digest or Basic'),
        password: z.string().max(200).optional().describe('Goes with `user`'),
      }),
    },
    addRTPConnection: {
      description: 'Sends a reader to a UDP port, with sender reports to the next',
      params: z.object({
        ...common,
        txFormat: z
          .enum(['std', 'mpegts', 'ultragrid'])
          .default('std')
          .describe(`${FORMATS}. \`ultragrid\` sends one reader to UltraGrid`),
        ip: z
          .string()
          .regex(/^[\w.:%-]{1,253}$/, 'must be an IP address or a host name')
          .describe('The host to send to'),
        port: rtpPort.describe('The RTP port to send to'),
      }),
    },
    removeConnection: {
      description: 'Ends a connection, and disconnects its viewers',
      params: z.object({ id: common.id }),
    },
  },
});

interface Connection {
  readonly id: SessionId;
  readonly readers: readonly number[];
  readonly txFormat: string;
  readonly sink: RtpSink | RtspSink;
  /** Between the readers and the sink, for `mpegts`. */
  readonly mux?: LiveTsMux;
  readonly saved: SavedAction;
}

export class TransmitterStage extends Stage {
  static override readonly stageDeclaration = declaration;
  readonly #connections = new Map<string, Connection>();
  /** By reader. Each outlives its path, so that viewers stay when their input is replaced. */
  readonly #tees = new Map<number, Tee>();

  readonly actions: ActionHandlers<typeof declaration> = {
    addRTSPConnection: (given, change) => {
      const { name, info, desc, user, password, ...params } = given;
      const sink = new RtspSink({
        server: this.context.rtspServer,
        path: name,
        title: desc || name,
        info,
        userId: user,
        userPw: password,
        sync: false,
      });
      return this.#add(
        { ...params, sink, saved: { action: 'addRTSPConnection', params: given } },
        () => sink.requestPad(),
        change,
      );
    },
    addRTPConnection: (given, change) => {
      const { ip, port, ...params } = given;
      if (params.readers.length > 1 && params.txFormat !== 'mpegts')
        throw new Error(`txFormat "${params.txFormat}" sends one reader: add a connection for each`);
      const format = params.txFormat === 'ultragrid' ? 'ultragrid' : 'std';
      const sink = new RtpSink({ address: ip, port, format, sync: false, async: false });
      return this.#add(
        { ...params, sink, saved: { action: 'addRTPConnection', params: given } },
        () => sink.sink,
        change,
      );
    },
    removeConnection: ({ id }, change) => {
      const connection = entryWithId(this.#connections, id, 'connection');
      change.delete(this.#connections, String(id));
      change.onSwap(() => unlinkFromTees(connection));
      if (connection.mux) this.detachIn(change, connection.mux);
      this.detachIn(change, connection.sink);
    },
  };

  describe(): Record<string, unknown> {
    return { sessions: [...this.#connections.values()].map(describeConnection) };
  }

  save(): SavedAction[] {
    return [...this.#connections.values()].map(({ saved }) => saved);
  }

  protected override async createReader(id: number): Promise<SinkPad> {
    return (await this.#tee(id)).sink;
  }

  protected override destroyReader(_id: number, pad: SinkPad): void {
    pad.unlink();
  }

  async #tee(reader: number): Promise<Tee> {
    let tee = this.#tees.get(reader);
    if (!tee) {
      tee = new Tee({ name: `reader_${reader}`, independent: true });
      this.#tees.set(reader, tee);
      await this.attach(tee);
    }
    return tee;
  }

  async #add(given: Connection, nextSinkPad: () => SinkPad, change: Change): Promise<void> {
    const { id, readers, txFormat, sink } = given;
    assertIdIsFree(this.#connections, id, 'connection');
    if (new Set(readers).size < readers.length) throw new Error('"readers" names a reader twice');
    if (txFormat === 'mpegts' && readers.length > 2)
      throw new Error('txFormat "mpegts" sends at most two readers: a video and an audio one');
    const mux = txFormat === 'mpegts' ? new LiveTsMux() : undefined;
    const connection = mux ? { ...given, mux } : given;
    const pads = readers.map(() => (mux ? (mux.requestPad('sink_%u') as SinkPad) : nextSinkPad()));
    const names = sink instanceof RtspSink ? [`rtsp ${normalizeMountPath(sink.properties.path)}`] : [];
    await this.attachIn(change, sink, names);
    if (mux) {
      await this.attachIn(change, mux, []);
      mux.src.link(nextSinkPad());
    }
    change.put(this.#connections, String(id), connection);
    change.onRewire(async () => {
      change.onRollback(() => unlinkFromTees(connection));
      for (const [index, reader] of readers.entries())
        (await this.#tee(reader)).requestPad().link(pads[index] as SinkPad);
      void sink.sendUpstream({ type: 'force-keyframe' });
    });
  }
}

function unlinkFromTees({ mux, sink }: Connection): void {
  for (const { peer } of (mux ?? sink).sinkPads) peer?.parent?.releasePad(peer);
}

function describeConnection({ sink, id, readers, txFormat }: Connection): Record<string, unknown> {
  const settings = { id, readers, txFormat };
  if (sink instanceof RtspSink) {
    const { uri, viewers, dropped: droppedFrames, stats, properties } = sink;
    return {
      ...settings,
      name: properties.path,
      uri,
      viewers,
      droppedFrames,
      subsessionsStats: stats.map(describeSending),
    };
  }
  const { sdp = '', stats, properties } = sink;
  return {
    ...settings,
    ip: properties.address,
    port: properties.port,
    sdp,
    subsessionsStats: stats ? [describeSending(stats)] : [],
  };
}
