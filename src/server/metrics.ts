import { monitorEventLoopDelay } from 'node:perf_hooks';
import { Counter, Gauge, Registry } from 'prom-client';
import type { PipelineManager } from '../control/pipeline-manager.js';
import { activityOf } from '../control/watching/activity.js';
import { liveBufferCount } from '../core/buffer.js';
import { stateOf } from './commands.js';
import type { FilterState } from './messages.js';

const LAG_RESOLUTION_MS = 20;
const HEALTH_LEVELS = { ok: 0, warning: 1, error: 2 };

type Labels = Record<string, string | number>;
type Fields = Readonly<Record<string, unknown>>;
/** Something that is measured, and the labels that name it. */
type Subject<T> = readonly [labels: Labels, subject: T];

const listIn = (owner: Fields, field: string): Fields[] => (Array.isArray(owner[field]) ? owner[field] : []);
const seconds = (microseconds: unknown): number | undefined =>
  typeof microseconds === 'number' ? microseconds / 1e6 : undefined;

/** One scrape. The stages keep the counts, so nothing here outlives it, and a removed filter leaves no series. */
class Sheet {
  readonly registry = new Registry();

  /** A name that ends in `_total` is a counter. Subjects for which `read` gives no number are left out. */
  add<T>(name: string, help: string, subjects: readonly Subject<T>[], read: (subject: T) => unknown): void {
    const metric = new (name.endsWith('_total') ? Counter : Gauge)({
      name: `millrace_${name}`,
      help,
      labelNames: Object.keys(subjects[0]?.[0] ?? { none: '' }),
      registers: [this.registry],
    });
    for (const [labels, subject] of subjects) {
      const value = read(subject);
      // Loss, as RTP counts it, is negative after duplicates.
      if (typeof value === 'number' && Number.isFinite(value)) metric.inc(labels, Math.max(0, value));
    }
  }

  addOne(name: string, help: string, value: number): void {
    this.add(name, help, [[{}, value]], () => value);
  }
}

function addGraph(sheet: Sheet, manager: PipelineManager): void {
  const state = stateOf(manager);
  const activity = activityOf(manager.topology);
  const times = new Map(activity.filters.map(({ id, time }) => [id, time]));
  const filters = state.filters.map((filter) => [{ filter: filter.id, type: filter.type }, filter] as const);
  const paths = state.paths.map((path) => [{ path: path.id }, path] as const);
  const links = activity.links.map((link) => {
    const { path, from, writer, to, reader } = link;
    return [{ path, from, writer, to, reader }, link] as const;
  });
  sheet.addOne('filters', 'Filters in the graph', filters.length);
  sheet.addOne('paths', 'Paths in the graph', paths.length);
  sheet.add('frames_total', 'Frames that crossed a link', links, ({ frames }) => frames);
  sheet.add('bytes_total', 'Bytes that crossed a link', links, ({ bytes }) => bytes);
  sheet.add('dropped_frames_total', 'Frames that a full path dropped', paths, ({ lostBlocs }) => lostBlocs);
  sheet.add('path_delay_seconds', 'Time from origin to destination', paths, (path) => seconds(path.avgDelay));
  sheet.add('stage_time_seconds', "Time from a filter's reader to its writer", filters, ({ id }) =>
    seconds(times.get(id)),
  );
  sheet.add('skipped_frames_total', 'Frames skipped for lack of time', filters, (each) => each.skippedFrames);
  sheet.add(
    'health',
    '0 is ok, 1 a warning, 2 an error',
    filters,
    ({ health }) => HEALTH_LEVELS[health.status],
  );
  addSessions(sheet, state.filters);
}

function addSessions(sheet: Sheet, filters: readonly FilterState[]): void {
  const sessions = filters.flatMap((filter) =>
    listIn(filter, 'sessions').map(
      (each) => [{ filter: filter.id, session: String(each.id) }, each] as const,
    ),
  );
  const tracks = sessions.flatMap(([labels, session]) =>
    listIn(session, 'subsessions').map(
      (track) => [{ ...labels, writer: String(track.port) }, track] as const,
    ),
  );
  sheet.add('received_packets_total', 'RTP packets received', tracks, ({ packets }) => packets);
  sheet.add('lost_packets_total', 'RTP packets that never came', tracks, ({ lostPackets }) => lostPackets);
  sheet.add('jitter_seconds', 'RTP jitter', tracks, (track) => seconds(track.curJitterInMicroseconds));
  sheet.add('viewers', 'RTSP viewers', sessions, ({ viewers }) => viewers);
  sheet.add(
    'viewer_dropped_frames_total',
    'Frames that slow viewers missed',
    sessions,
    (session) => session.droppedFrames,
  );
}

/** The server's figures in Prometheus's format. */
export class Metrics {
  readonly #lag = monitorEventLoopDelay({ resolution: LAG_RESOLUTION_MS });
  readonly #manager: PipelineManager;
  readonly #connections: () => number;

  constructor(manager: PipelineManager, connections: () => number) {
    this.#manager = manager;
    this.#connections = connections;
    this.#lag.enable();
  }

  async scrape(): Promise<{ type: string; text: string }> {
    const sheet = new Sheet();
    addGraph(sheet, this.#manager);
    const lag = (nanoseconds: number): number => (nanoseconds || 0) / 1e9 - LAG_RESOLUTION_MS / 1e3;
    const { user, system } = process.cpuUsage();
    sheet.addOne('event_loop_lag_seconds', 'Mean since the last scrape', lag(this.#lag.mean));
    sheet.addOne('event_loop_lag_max_seconds', 'Longest since the last scrape', lag(this.#lag.max));
    this.#lag.reset();
    sheet.addOne('live_buffers', 'Frames and packets in memory', liveBufferCount());
    sheet.addOne('http_connections', 'Open HTTP and WebSocket connections', this.#connections());
    sheet.addOne('cpu_seconds_total', 'CPU time of the process', (user + system) / 1e6);
    sheet.addOne('resident_memory_bytes', 'Memory of the process', process.memoryUsage.rss());
    return { type: sheet.registry.contentType, text: await sheet.registry.metrics() };
  }

  close(): void {
    this.#lag.disable();
  }
}
