import { getSystemErrorMap } from 'node:util';

/** One line that names the file and the cause, such as `cannot write "a.mp4": no space left on device`. */
export function fileError(doing: 'open' | 'write', path: string, cause: unknown): Error {
  const { code, errno = 0, message } = cause as NodeJS.ErrnoException;
  let reason = getSystemErrorMap().get(errno)?.[1] ?? message;
  if (code === 'EISDIR') reason = 'it is a folder';
  if (code === 'ENOENT' || code === 'ENOTDIR')
    reason = doing === 'open' ? 'there is no such file' : 'its folder does not exist';
  return new Error(`cannot ${doing} ${JSON.stringify(path)}: ${reason}`, { cause });
}
