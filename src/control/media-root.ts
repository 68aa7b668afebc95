import { lstatSync, realpathSync, statSync } from 'node:fs';
import { basename, dirname, isAbsolute, join, relative, resolve, sep } from 'node:path';
import { quote } from '../core/schema-errors.js';

/** How an address starts, also one with a slip in it or without its scheme. */
const ADDRESS_STARTS = [
  /^[^/]{2,}:\/\//,
  /^[^\w/]*(rtsp|rtmp|http|srt|udp)s?(:|\/\/)/i,
  /^[^/\\]*:[^/\\]*@/,
  /^(localhost|[\w-]+(\.[\w-]+)+):\d+[/?]/,
];

const REASONS: Readonly<Record<string, string>> = {
  ENOENT: 'it is a link that leads nowhere',
  ENOTDIR: 'a file stands in the place of one of its folders',
  ELOOP: 'its links lead round in a circle',
  ENAMETOOLONG: 'it is too long',
};

/** Messages about files repeat their names, so an address, with its password or stream key, must stop here. */
function checkSpelling(path: string): void {
  if (ADDRESS_STARTS.some((start) => start.test(path))) {
    throw new Error(
      'this looks like an address and was taken for a path: start a path with ./, or an address, ' +
        'where one is allowed, with scheme://',
    );
  }
  if (path.includes('\0')) throw new Error(`cannot use the path ${quote(path)}: it holds a NUL character`);
}

/** Follows every link in a path whose last parts may not exist yet. */
function followLinks(path: string): string {
  try {
    return realpathSync(path);
  } catch (error) {
    const { code = '' } = error as NodeJS.ErrnoException;
    const missing = code === 'ENOENT' && !lstatSync(path, { throwIfNoEntry: false });
    if (missing && dirname(path) !== path) return join(followLinks(dirname(path)), basename(path));
    throw new Error(REASONS[code] ?? `the system answers ${code}`);
  }
}

function contains(folder: string, path: string): boolean {
  const below = relative(folder, path);
  return below !== '..' && !below.startsWith(`..${sep}`) && !isAbsolute(below);
}

/** The folder that holds all files which commands name. */
export class MediaRoot {
  readonly folder: string;
  readonly #allowed: string[];

  constructor(folder: string) {
    if (!statSync(folder, { throwIfNoEntry: false })?.isDirectory()) {
      throw new Error(`the media root ${JSON.stringify(folder)} is not a folder`);
    }
    this.folder = realpathSync(folder);
    this.#allowed = [this.folder];
  }

  /** Lets commands name one more file or folder, which the operator gave on the command line. */
  allow(path: string): void {
    this.#allowed.push(followLinks(resolve(path)));
  }

  /** The real, absolute form of a path from a command. Throws when it leads out, by `..` or by a link. */
  resolve(path: string): string {
    checkSpelling(path);
    let real: string;
    try {
      real = followLinks(resolve(this.folder, path));
    } catch (cause) {
      throw new Error(`cannot use the path ${quote(path)}: ${(cause as Error).message}`);
    }
    if (this.#allowed.some((folder) => contains(folder, real))) return real;
    throw new Error(`the path ${quote(path)} is outside the media root (--media-root)`);
  }

  /** As `resolve`, for a file that is to be created: a link that has the file's own name is not followed. */
  resolveNew(path: string): string {
    checkSpelling(path);
    return join(this.resolve(dirname(path)), basename(path));
  }
}
