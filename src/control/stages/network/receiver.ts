import { randomUUID } from 'node:crypto';
import type { Caps } from '../../../core/caps/index.js';
import type { SrcPad } from '../../../core/pads/src-pad.js';
import { quote } from '../../../core/schema-errors.js';
import type { TrackReport } from '../../../elements/network/received-track.js';
import { rtpCaps } from '../../../elements/network/rtp-caps.js';
import { RtpSrc } from '../../../elements/network/rtp-src.js';
import { RtspSrc } from '../../../elements/network/rtsp-src.js';
import { safeAddress } from '../../../protocols/address.js';
import { payloadFormat } from '../../../protocols/rtp/formats/index.js';
import { parseRtspAddress } from '../../../protocols/rtsp/address.js';
import type { Change } from '../../change.js';
import { type SavedAction, Stage } from '../../stage.js';
import type { ActionHandlers, ParamsOf } from '../../stage-declaration.js';
import { receiverDeclaration, type Subsession } from './receiver-declaration.js';
import { assertIdIsFree, entryWithId, type SessionId } from './session-id.js';
import { describeReception } from './statistics.js';

type SessionParams = ParamsOf<typeof receiverDeclaration, 'addSession'>;

/** RTSP writers look like ports to LMS clients. These are above the range that Linux hands out. */
const FIRST_CHOSEN_WRITER = 61000;

interface Writer {
  readonly id: number;
  readonly medium: string;
  readonly source: RtpSrc | RtspSrc;
  readonly padName: string;
}

interface Session {
  readonly id: SessionId;
  readonly writers: Writer[];
  /** What makes the same session again, with the same writer ids. */
  readonly params: SessionParams;
  readonly rtsp?: { readonly source: RtspSrc; readonly uri: string };
}

export class ReceiverStage extends Stage {
  static override readonly stageDeclaration = receiverDeclaration;
  readonly #sessions = new Map<string, Session>();
  #nextWriter = FIRST_CHOSEN_WRITER;

  readonly actions: ActionHandlers<typeof receiverDeclaration> = {
    addSession: (params, change) => {
      const { uri, port, subsessions } = params;
      if ([uri, port, subsessions].filter((form) => form !== undefined).length !== 1) {
        throw new Error('give exactly one of "uri" (RTSP), "port" and "subsessions" (RTP)');
      }
      return this.#add(uri === undefined ? this.#rtpSession(params) : this.#rtspSession(uri, params), change);
    },
    removeSession: ({ id }, change) => {
      const session = entryWithId(this.#sessions, id, 'session');
      change.delete(this.#sessions, String(id));
      change.onSwap(() => {
        for (const source of sourcesOf(session)) for (const pad of source.srcPads) pad.unlink();
      });
      for (const source of sourcesOf(session)) this.detachIn(change, source);
    },
  };

  describe(): Record<string, unknown> {
    return { sessions: [...this.#sessions.values()].map(describeSession) };
  }

  save(): SavedAction[] {
    return [...this.#sessions.values()].map(({ id, params }) => ({
      action: 'addSession',
      params: { ...params, id },
    }));
  }

  override writerIds(): number[] {
    return this.#writers().map(({ id }) => id);
  }

  /** A writer that no session has yet may still get a path, since a session can be added afterwards. */
  override writerCaps(id: number): Caps {
    return rtpCaps(this.#writers().find((writer) => writer.id === id)?.medium);
  }

  #writers(): Writer[] {
    return [...this.#sessions.values()].flatMap(({ writers }) => writers);
  }

  #chooseWriter(alsoTaken: readonly unknown[] = []): number {
    const taken = [...this.writerIds(), ...alsoTaken];
    while (taken.includes(this.#nextWriter)) this.#nextWriter++;
    return this.#nextWriter++;
  }

  #rtpSession(params: SessionParams): Session {
    const { id, subsessions, latency, ...single } = params;
    if (!subsessions && single.codec === undefined)
      throw new Error('an RTP session needs its "codec", such as "H264"');
    const streams = subsessions ?? [single as Subsession];
    const session = streams.length > 1 ? randomUUID() : undefined;
    const writers = streams.flatMap(({ port, medium, codec, timestampFreq, channels, fmtp }): Writer[] => {
      const format = payloadFormat(codec);
      if (medium && medium !== format.medium && !format.multiplexed)
        throw new Error(`medium is "${medium}", but ${format.encoding} is ${format.medium}`);
      if (!timestampFreq && !format.clockRate)
        throw new Error(`${codec} needs "timestampFreq": its sample rate in Hz`);
      const stream = { encodingName: codec, clockRate: timestampFreq, channels, fmtp };
      const source = new RtpSrc({ address: this.context.host, port, latency, session, ...stream });
      const main = { id: port, medium: format.medium, source, padName: 'src' };
      if (!format.multiplexed) return [main];
      // The next port carries this session's RTCP, so no other RTP session can have it as its writer.
      const sound = { id: port + 1, medium: 'audio', source, padName: 'audio' };
      return medium === 'audio' ? [{ ...sound, id: port }] : [main, sound];
    });
    return { id: id ?? String(writers[0]?.id), writers, params };
  }

  #rtspSession(uri: string, params: SessionParams): Session {
    const { id, writers: fixed = {}, transport, latency, keepAlive, progName } = params;
    const shown = safeAddress(parseRtspAddress(uri).uri);
    const source = new RtspSrc({
      location: uri,
      protocols: transport,
      latency,
      doRtspKeepAlive: keepAlive,
      userAgent: progName || undefined,
    });
    const writers = (['video', 'audio'] as const).map(
      (medium): Writer => ({
        id: fixed[medium] ?? this.#chooseWriter(Object.values(fixed)),
        medium,
        source,
        padName: `${medium}_0`,
      }),
    );
    const pinned = Object.fromEntries(writers.map((writer) => [writer.medium, writer.id]));
    return {
      id: id ?? String(writers[0]?.id),
      writers,
      params: { ...params, writers: pinned },
      rtsp: { source, uri: shown },
    };
  }

  async #add(session: Session, change: Change): Promise<void> {
    for (const [index, { id }] of session.writers.entries()) {
      const holder = [...this.#sessions.values()].find(({ writers }) =>
        writers.some((other) => other.id === id),
      );
      const what = `${session.rtsp ? 'writer' : 'port'} ${id}`;
      if (holder) throw new Error(`${what} is already in use by session ${quote(holder.id)}`);
      if (session.writers.findIndex((other) => other.id === id) < index)
        throw new Error(`${what} is given twice`);
    }
    assertIdIsFree(this.#sessions, session.id, 'session');
    const sources = sourcesOf(session);
    for (const source of sources) await this.attachIn(change, source, portsOf(source));
    change.put(this.#sessions, String(session.id), session);
    change.onSwap(() => {
      for (const source of sources) {
        for (const pad of source.srcPads) this.#connect(session, source, pad);
        source.on('pad-added', (pad) => this.#connect(session, source, pad as SrcPad));
      }
    });
  }

  #connect(session: Session, source: Writer['source'], pad: SrcPad): void {
    if (this.#sessions.get(String(session.id)) !== session) return;
    let writer = session.writers.find((each) => each.source === source && each.padName === pad.name);
    if (!writer) {
      if (!session.rtsp) return;
      writer = { id: this.#chooseWriter(), medium: pad.name.replace(/_.*/, ''), source, padName: pad.name };
      session.writers.push(writer);
    }
    // A path that cannot take this stream reports that itself, and must not stop the others.
    pad.linkUnchecked(this.writerPad(writer.id));
  }
}

function sourcesOf({ writers }: Session): Writer['source'][] {
  return [...new Set(writers.map(({ source }) => source))];
}

function portsOf(source: Writer['source']): string[] {
  return source instanceof RtpSrc ? [0, 1].map((next) => `udp ${source.properties.port + next}`) : [];
}

function trackOf({ source, padName }: Writer): TrackReport | undefined {
  return source.tracks.find(({ pad }) => pad.name === padName);
}

function describeSession({ id, writers, rtsp }: Session): Record<string, unknown> {
  const subsessions = writers.flatMap((writer) => {
    const track = trackOf(writer);
    if (!track) return [];
    const { medium, encoding: codec, clockRate: timestampFreq, channels, stats } = track;
    return { port: writer.id, medium, codec, timestampFreq, channels, ...describeReception(stats) };
  });
  if (!rtsp) return { id, subsessions };
  const { transport, properties } = rtsp.source;
  return {
    id,
    uri: rtsp.uri,
    connected: transport !== undefined,
    transport: transport ?? properties.protocols,
    subsessions,
  };
}
