import { realpath, stat } from 'node:fs/promises';
import { quote } from '../../core/schema-errors.js';

/** Linux's major device number for Video4Linux. */
const VIDEO_MAJOR = 81;

/** The real path of a Video4Linux device, through links such as /dev/v4l/by-id/…. Anything else is refused. */
export async function videoNode(name: string): Promise<string> {
  const path = name.startsWith('/dev/') ? await realpath(name).catch(() => '') : '';
  const status = /^\/dev\/video\d+$/.test(path) ? await stat(path).catch(() => undefined) : undefined;
  if (status?.isCharacterDevice() && ((status.rdev >> 8) & 0xfff) === VIDEO_MAJOR) return path;
  // One answer for all, so that it does not tell which files exist.
  throw new Error(`there is no video device ${quote(name)}; one has a name such as /dev/video0`);
}
