import { resolve } from 'node:path';
import type { PipelineManager } from '../pipeline-manager.js';
import { readDocument } from './document.js';
import { ShowFile } from './show-file.js';
import { StateFile } from './state-file.js';

/** Runs the state file, or the show file when there is no state yet, and keeps the state from then on. */
export async function openShow(
  manager: PipelineManager,
  files: { readonly show?: string; readonly state?: string },
): Promise<void> {
  if (files.show && files.state && resolve(files.show) === resolve(files.state)) {
    throw new Error('the state file must not be the show file, since it is rewritten at every change');
  }
  const state = files.state === undefined ? undefined : new StateFile(files.state);
  const restored = await state
    ?.read()
    .then((saved) => saved?.run(manager).then(() => true))
    .catch((cause) => {
      throw new Error(
        `${cause.message} (the state file was left as it is: mend it, or move it away to start afresh)`,
        { cause },
      );
    });
  if (!restored && files.show !== undefined) await new ShowFile(await readDocument(files.show)).run(manager);
  if (state) await manager.keepWith((show) => state.write(show));
}
