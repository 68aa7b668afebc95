import { cpSync, mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { scratchFolder } from '../support/folders.js';
import { start } from '../support/programs.js';

function check(files) {
  const root = scratchFolder();
  cpSync('docs/architecture.md', join(root, 'docs/architecture.md'));
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(root, 'src', name)), { recursive: true });
    writeFileSync(join(root, 'src', name), text);
  }
  return start(process.execPath, ['scripts/check-imports.js', root]).exited;
}

test('passes imports that follow the table', async () => {
  const result = await check({
    'index.ts': "export * from './server/server.js';",
    'media/video/a.ts': "import { Frame } from 'node-av/lib';\nimport { b } from '../../core/b.js';",
    'transport/a.ts': "import { Socket } from 'node:net';\nimport { b } from './b.js';",
  });
  expect(result).toMatchObject({ code: 0, stderr: '' });
});

test('names each import that breaks a rule', async () => {
  const { code, stderr } = await check({
    'core/up.ts': "import type {\n  A,\n} from '../media/a.js';",
    'core/late.ts': "await import('../cli/main.js');",
    'core/root.ts': "export { a } from '../index.js';",
    'elements/codec.ts': "import 'node-av/lib';",
    'control/socket.ts': "import { createSocket } from 'node:dgram';",
    'attic/a.ts': '',
  });
  expect(code).toBe(1);
  expect(stderr.trim().split('\n').sort()).toEqual([
    'src/attic/a.ts: attic/ is not in docs/architecture.md',
    'src/control/socket.ts imports node:dgram: control/ may not use sockets',
    'src/core/late.ts imports ../cli/main.js: core/ may import only from core',
    'src/core/root.ts imports ../index.js: core/ may import only from core',
    'src/core/up.ts imports ../media/a.js: core/ may import only from core',
    'src/elements/codec.ts imports node-av/lib: only media/ may import node-av',
  ]);
});
