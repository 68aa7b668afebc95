import { access, mkdir, readdir, readFile, rename, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';

const REASONS: Readonly<Record<string, string>> = {
  ENOSPC: 'the disk is full',
  EDQUOT: 'the disk quota is used up',
  ENOENT: 'the folder is gone',
  ENOTDIR: 'a file stands in the place of the folder',
  EEXIST: 'a file stands in the place of the folder',
  EACCES: 'permission is denied',
  EROFS: 'the disk is read-only',
};

/** The cause of a failed write, in words that are the same whichever file it hit. */
export function whyUnwritable(error: NodeJS.ErrnoException): string {
  return REASONS[error.code ?? ''] ?? (error.code ? `the system answers ${error.code}` : error.message);
}

/** The file that a draft was to become, or undefined for any other name. A killed process leaves drafts. */
export function draftedName(name: string): string | undefined {
  return /^\.(.+)\.tmp$/s.exec(name)?.[1];
}

/** A folder that players read while it changes. It removes only what it was told is its own. */
export class OutputFolder {
  readonly path: string;
  readonly #own = new Set<string>();

  constructor(path: string) {
    this.path = path;
  }

  /** Creates the folder if need be, and returns the names in it. */
  async open(): Promise<Set<string>> {
    await mkdir(this.path, { recursive: true });
    return new Set(await readdir(this.path));
  }

  exists(name: string): Promise<boolean> {
    return access(join(this.path, name)).then(
      () => true,
      () => false,
    );
  }

  read(name: string): Promise<string> {
    return readFile(join(this.path, name), 'utf8');
  }

  /** A reader sees the old file or the whole new one. */
  async write(name: string, content: Buffer | string): Promise<void> {
    const draft = join(this.path, `.${name}.tmp`);
    try {
      await writeFile(draft, content);
      await rename(draft, join(this.path, name));
      this.#own.add(name);
    } catch (error) {
      await rm(draft, { force: true }).catch(() => {});
      throw error;
    }
  }

  async remove(name: string): Promise<void> {
    await rm(join(this.path, name), { force: true });
    this.#own.delete(name);
  }

  /** Removes the files written here that are not `needed`. */
  async keepOnly(needed: ReadonlySet<string>): Promise<void> {
    for (const name of this.#own) if (!needed.has(name)) await this.remove(name);
  }
}
