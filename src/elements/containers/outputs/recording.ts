import { extname } from 'node:path';
import { quote } from '../../../core/schema-errors.js';
import { whyUnwritable } from '../packaging/output-folder.js';
import type { Destination } from './live-mux-sink.js';
import { RecordingFile } from './recording-file.js';

/** Each of these reaches the file every half second, and plays without its end. */
const CONTAINERS: Readonly<Record<string, Pick<Destination, 'format' | 'options' | 'seekable'>>> = {
  '.mp4': { format: 'fragmented-mp4', options: { flush_packets: 1, frag_duration: 500_000 } },
  '.mkv': { format: 'matroska', seekable: true, options: { flush_packets: 1, cluster_time_limit: 500 } },
  '.ts': { format: 'mpegts', options: { flush_packets: 1 } },
};

/**
 * Recordings named after `file`. Throws when its extension names no container.
 *
 * @param locate gives the real path. It is asked for each recording, since a folder may become a link.
 */
export function recordingTo(file: string, locate: () => string): Destination {
  const container = CONTAINERS[extname(file).toLowerCase()];
  if (!container)
    throw new Error(`file must end in one of ${Object.keys(CONTAINERS).join(', ')}, not ${quote(file)}`);
  return {
    ...container,
    mostWaiting: 64 * 1024 * 1024,
    finishDeadline: 2500,
    explain: (error) => `cannot record to ${quote(file)}: ${whyUnwritable(error)}`,
    open() {
      const stream = new RecordingFile(locate);
      return { stream, isReady: true, write: (...values) => stream.writeAt(...values) };
    },
  };
}
