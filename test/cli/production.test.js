import { mkdirSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { FREE_PORTS, listening, millrace } from '../support/command.js';
import { scratchFolder } from '../support/folders.js';
import { create } from '../support/shows.js';

const manual = readFileSync('docs/production.md', 'utf8');

test("the service's command line brings its graph back after a kill", async () => {
  const folder = scratchFolder();
  mkdirSync(join(folder, 'media'));
  const line = /^ExecStart=.* millrace (.*)$/m.exec(manual)[1].replace('0.0.0.0', '127.0.0.1');
  const args = [...line.split(' ').map((word) => word.replace('/var/lib/millrace', folder)), ...FREE_PORTS];
  const start = () => millrace(args, { env: { ...process.env, MILLRACE_TOKEN: 'abc' } });

  const first = start();
  await (await listening(first)).send({ token: 'abc', ...create(4, 'receiver') });
  await first.kill('SIGKILL');
  const { send } = await listening(start());
  expect((await send({ action: 'getState' })).error).toContain('token');
  expect((await send({ token: 'abc', action: 'getState' })).filters).toMatchObject([{ id: 4 }]);
});

test('the health messages in the manual are the ones in the source', () => {
  const source = readdirSync('src', { recursive: true })
    .filter((file) => file.endsWith('.ts'))
    .map((file) => readFileSync(join('src', file), 'utf8'))
    .join();
  const rows = manual.slice(manual.indexOf('| Filter ')).match(/^\|.*/gm);
  const pieces = rows
    .flatMap((row) => row.split('|')[2].match(/(?<=`)[a-zA-Z][^`]+(?=`)/g) ?? [])
    .flatMap((message) => message.replace(/^cannot /, '').split('…'));
  expect(pieces.length).toBeGreaterThan(30);
  expect(pieces.filter((piece) => !source.includes(piece.trim()))).toEqual([]);
});
