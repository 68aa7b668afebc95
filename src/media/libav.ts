import { AV_LOG_QUIET } from 'node-av/constants';
import { FFmpegError, Log } from 'node-av/lib';

// Failures reach users as errors that name their element, so libav's own chatter stays off stderr.
Log.setLevel(AV_LOG_QUIET);

/** Returns a libav result, or throws `cannot <doing>: <libav's reason>` when it is an error code. */
export function check(result: number, doing: string): number {
  if (result < 0) throw new Error(`cannot ${doing}: ${FFmpegError.strerror(result)}`);
  return result;
}
