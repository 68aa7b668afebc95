import { readFile, stat } from 'node:fs/promises';

const REASONS: Readonly<Record<string, string>> = {
  ENOENT: 'there is no such file',
  EISDIR: 'it is a folder',
  EACCES: 'it may not be read',
};

/**
 * Reads a whole file, or throws `<file>: <why not>`. A pipe or device could hold one of libuv's few threads
 * for ever, so only a name that the operator typed should get `takesPipes`.
 */
export async function readSmallFile(file: string, mostMiB: number, takesPipes = false): Promise<Buffer> {
  try {
    const status = await stat(file);
    if (!takesPipes && !status.isFile() && !status.isDirectory()) throw new Error('it is not a regular file');
    if (status.size > mostMiB * 2 ** 20) throw new Error(`it is larger than ${mostMiB} MiB`);
    return await readFile(file);
  } catch (cause) {
    const { code = '', message } = cause as NodeJS.ErrnoException;
    throw new Error(`${file}: ${REASONS[code] ?? message}`, { cause });
  }
}
