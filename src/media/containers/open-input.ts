import { stat } from 'node:fs/promises';
import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { AVERROR_EOF, AVERROR_INVALIDDATA } from 'node-av/constants';
import { Dictionary, FFmpegError, FormatContext } from 'node-av/lib';
import { schemeOf } from '../../protocols/address.js';

const FILE_OPTIONS = {
  // A playlist that poses as a media file must not reach the network.
  protocol_whitelist: 'file',
  // Otherwise % and * in a picture's name make it a pattern.
  pattern_type: 'none',
  fflags: '+genpts',
};

/** The path that a path or a `file:` address names. Throws on any other kind of address. */
export function pathOf(uri: string): string {
  const scheme = schemeOf(uri);
  if (scheme === undefined) return uri;
  if (scheme === 'file') return fileURLToPath(uri);
  throw new Error(`cannot open an address that starts with ${scheme}://; give a file`);
}

/** Opens a file and finds its streams. Throws one line that names the file and the cause. */
export async function openFile(path: string, signal?: AbortSignal): Promise<FormatContext> {
  const fail = (reason: string): never => {
    throw new Error(`cannot open ${JSON.stringify(path)}: ${reason}`);
  };
  const status = await stat(path).catch((error: NodeJS.ErrnoException) =>
    fail(error.code === 'ENOENT' || error.code === 'ENOTDIR' ? 'there is no such file' : error.message),
  );
  // Opening a pipe or a device could hold one of libuv's few threads for ever.
  if (!status.isFile()) fail(status.isDirectory() ? 'it is a folder' : 'it is not a regular file');
  if (status.size === 0) fail('it is empty');
  signal?.throwIfAborted();

  const context = new FormatContext();
  const options = Dictionary.fromObject(FILE_OPTIONS);
  const interrupt = (): void => context.interrupt();
  signal?.addEventListener('abort', interrupt);
  let result = await context.openInput(`file:${resolve(path)}`, null, options);
  options.free();
  if (result >= 0 && !signal?.aborted) result = await context.findStreamInfo(null);
  signal?.removeEventListener('abort', interrupt);
  if (result >= 0 && !signal?.aborted) return context;

  await context.closeInput();
  signal?.throwIfAborted();
  const unreadable = result === AVERROR_INVALIDDATA || result === AVERROR_EOF;
  return fail(unreadable ? 'it is damaged, or not a media file' : FFmpegError.strerror(result));
}
