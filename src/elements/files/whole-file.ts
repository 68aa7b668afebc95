import { type FileHandle, open, stat } from 'node:fs/promises';
import { type ReadAt, statedSize } from '../../media/containers/file-layout.js';

export function readerOf(file: FileHandle): ReadAt {
  return async (position, length) => {
    const { buffer, bytesRead } = await file.read(Buffer.allocUnsafe(length), 0, length, position);
    return buffer.subarray(0, bytesRead);
  };
}

/** Throws for a file that has lost its end, which libav would read without a word. Other faults are the demuxer's. */
export async function assertWhole(path: string): Promise<void> {
  const status = await stat(path).catch(() => undefined);
  const file = status?.isFile() ? await open(path).catch(() => undefined) : undefined;
  if (!status || !file) return;
  const stated = await statedSize(readerOf(file), status.size).finally(() => file.close());
  if (stated !== undefined && stated > status.size)
    throw new Error(
      `cannot open ${JSON.stringify(path)}: it is cut off after ${status.size} of ${stated} bytes`,
    );
}
