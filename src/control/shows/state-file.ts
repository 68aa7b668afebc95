import { existsSync } from 'node:fs';
import { open, realpath, rename, rm } from 'node:fs/promises';
import { dirname } from 'node:path';
import { whyUnwritable } from '../../elements/containers/packaging/output-folder.js';
import { readDocument } from './document.js';
import type { Show } from './show.js';
import { ShowFile } from './show-file.js';

/** It can hold passwords. */
const OWNER_ONLY = 0o600;

function textOf({ version, events }: Show): string {
  const savedAt = events.some(({ delay }) => delay) ? `  "savedAt": "${new Date().toISOString()}",\n` : '';
  const lines = events.map((event) => `\n    ${JSON.stringify(event)}`);
  return `{\n  "version": ${version},\n${savedAt}  "events": [${lines.join(',')}\n  ]\n}\n`;
}

/** Keeps a show on disk, so that a crash or a power cut at any moment leaves the old one or the new. */
export class StateFile {
  readonly #path: string;
  #written: string | undefined;

  constructor(path: string) {
    this.#path = path;
  }

  /** Undefined when there is no file yet. */
  async read(): Promise<ShowFile | undefined> {
    return existsSync(this.#path) ? new ShowFile(await readDocument(this.#path)) : undefined;
  }

  async write(show: Show): Promise<void> {
    const text = textOf(show);
    if (text === this.#written) return;
    this.#written = undefined;
    // Through a link, it is the file behind it that is replaced.
    const path = await realpath(this.#path).catch(() => this.#path);
    const draft = `${path}.new`;
    try {
      await rm(draft, { force: true });
      const file = await open(draft, 'wx', OWNER_ONLY);
      await file
        .writeFile(text)
        .then(() => file.sync())
        .finally(() => file.close());
      await rename(draft, path);
    } catch (cause) {
      await rm(draft, { force: true }).catch(() => {});
      throw new Error(`cannot write the state file ${this.#path}: ${whyUnwritable(cause as Error)}`, {
        cause,
      });
    }
    await syncFolder(dirname(path));
    this.#written = text;
  }
}

/** Makes a rename last. Not every system can. */
async function syncFolder(path: string): Promise<void> {
  const folder = await open(path).catch(() => undefined);
  await folder?.sync().catch(() => {});
  await folder?.close();
}
